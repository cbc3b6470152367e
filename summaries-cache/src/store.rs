//! The store: the values not yet written, the packs of a folder, and those of a bucket.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::{Duration, Instant};

use crate::join::{self, Joiner};
use crate::pack::{Memory, Pack};
use crate::remote::Remote;
use crate::{Access, Bucket, Digest, Key, Trouble, Value, folder};

/// New values go to disk in portions of this size, which bounds memory.
const PORTION_BYTES: usize = 64 << 20;
/// What an unsaved value takes beside its bytes.
const OVERHEAD_BYTES: usize = 160;
/// They also go there after this long, which bounds what a killed run loses.
const PORTION_TIME: Duration = Duration::from_secs(10);
/// Every miss asks every pack, so beyond this many that have room the smaller ones are joined.
const MAX_PACKS: usize = 24;

/// Values by key, shared between threads. Reading never fails: what is unreadable is missing.
#[derive(Default)]
pub struct Store {
    folder: Option<PathBuf>,
    unreadable: Vec<Damage>,
    state: RwLock<State>,
    remote: Option<Remote>,
}

struct State {
    memory: Arc<Memory>,
    /// The largest first.
    packs: Vec<Pack>,
    /// With their place in the order of arrival, which keeps related values in one block.
    unsaved: BTreeMap<Key, (usize, Value)>,
    bytes_since_last_write: usize,
    last_write: Instant,
    portion_time: Duration,
}

impl Default for State {
    fn default() -> Self {
        Self {
            memory: Arc::default(),
            packs: Vec::new(),
            unsaved: BTreeMap::new(),
            bytes_since_last_write: 0,
            last_write: Instant::now(),
            portion_time: PORTION_TIME,
        }
    }
}

/// A file that cannot be read, wholly or in part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage {
    pub path: PathBuf,
    pub cause: String,
}

/// The size of a store on disk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub packs: usize,
    pub values: u64,
    pub bytes: u64,
}

/// The folder cannot be written. What it held before is still there.
#[derive(Debug, thiserror::Error)]
#[error("cannot write the cache in `{}`: {cause}", folder.display())]
pub struct WriteError {
    pub folder: PathBuf,
    pub cause: io::Error,
}

impl Store {
    /// A store that is never written.
    pub fn in_memory() -> Self {
        Self::default()
    }

    /// Opens the packs that are in `folder` now. The folder need not exist.
    pub fn open(folder: &Path) -> Self {
        let mut unreadable = Vec::new();
        let mut note = |path: &Path, error: io::Error| {
            // Another run's pruning may take a pack away between listing and opening.
            if error.kind() != io::ErrorKind::NotFound {
                let (path, cause) = (path.to_owned(), error.to_string());
                unreadable.push(Damage { path, cause });
            }
        };
        let paths = folder::pack_paths(folder).map_err(|error| note(folder, error));
        let mut state = State::default();
        for path in paths.unwrap_or_default() {
            match Pack::open(&path, &state.memory) {
                Ok(pack) => state.add_pack(pack),
                Err(error) => note(&path, error),
            }
        }
        Self {
            folder: Some(folder.to_owned()),
            unreadable,
            state: RwLock::new(state),
            remote: None,
        }
    }

    /// Adds the packs that are in `bucket` now. Their parts are fetched when they are read.
    pub fn with_bucket(mut self, bucket: Box<dyn Bucket>, access: Access) -> Self {
        let memory = self.read().memory.clone();
        self.remote = Some(Remote::open(bucket, access, &memory));
        self
    }

    /// Makes [`Store::has`] and [`Store::verify`] fetch and check the bucket's values. Otherwise
    /// they take the word of its tables of keys, until something proves damaged.
    pub fn distrust_bucket(&self) {
        self.remote.iter().for_each(Remote::distrust);
    }

    /// What has gone wrong with the bucket so far.
    pub fn trouble(&self) -> Option<Trouble> {
        self.remote.as_ref()?.trouble()
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        let state = self.read();
        let unsaved = state.unsaved.get(key).map(|(_, value)| value.clone());
        let own = unsaved.or_else(|| state.packs.iter().find_map(|pack| pack.get(key)));
        drop(state);
        own.or_else(|| self.remote.as_ref()?.get(key))
    }

    /// Whether [`Store::get`] would give a value. It decompresses none.
    pub fn has(&self, key: &Key) -> bool {
        let is_own = self.read().has(key);
        is_own || self.remote.as_ref().is_some_and(|remote| remote.has(key))
    }

    /// The keys with this subject, sorted.
    pub fn keys_of(&self, subject: Digest) -> Vec<Key> {
        let state = self.read();
        let unsaved = state.unsaved.range(Key::from(subject)..).map(|(key, _)| *key);
        let mut keys: Vec<Key> = unsaved.take_while(|key| key.subject == subject).collect();
        keys.extend(state.packs.iter().flat_map(|pack| pack.keys_of(subject)));
        drop(state);
        keys.extend(self.remote_packs().iter().flat_map(|pack| pack.keys_of(subject)));
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// Adds a value, unless a readable copy is on this machine. Asking the bucket would cost more.
    pub fn put(&self, key: Key, value: impl Into<Value>) {
        if self.read().has(&key) {
            return;
        }
        let value = value.into();
        let mut state = self.write();
        state.bytes_since_last_write += value.len() + OVERHEAD_BYTES;
        let place = state.unsaved.len();
        state.unsaved.insert(key, (place, value));
        let is_due = state.bytes_since_last_write > PORTION_BYTES
            || state.last_write.elapsed() >= state.portion_time;
        if is_due && self.in_folder(|folder| state.write_unsaved(folder)).is_err() {
            // The values stay in memory, and `save` tells.
            state.portion_time = Duration::MAX;
        }
    }

    /// Sets how long new values may wait to be written while more arrive.
    pub fn save_every(&self, time: Duration) {
        self.write().portion_time = time;
    }

    /// Adds every readable value of another store.
    pub fn absorb(&self, other: &Store) {
        for pack in &other.read().packs {
            for entry in pack.entries(|_| true) {
                if let Some(value) = pack.value(&entry) {
                    self.put(entry.key, value);
                }
            }
        }
    }

    /// Writes the new values. A bucket that may be written gets all that it lacks.
    pub fn save(&self) -> Result<(), WriteError> {
        let mut state = self.write();
        let saved = self.in_folder(|folder| state.write_unsaved(folder));
        if let Some(remote) = &self.remote {
            remote.add(&|folder, old, keep| state.join_all(folder, old, keep));
        }
        saved
    }

    /// Replaces all that this store has seen by the values to keep, in as few packs as hold them.
    /// What other runs wrote meanwhile stays. A bucket that may be written is pruned likewise.
    pub fn retain(&self, keep: &dyn Fn(&Key) -> bool) -> Result<(), WriteError> {
        let mut state = self.write();
        let saved = self.in_folder(|folder| {
            state.rewrite(folder, |_| true, keep)?;
            // The new pack can have the name of a damaged one whose content it restores.
            let is_in_use = |path: &Path| state.packs.iter().any(|pack| pack.path == path);
            for damage in
                self.unreadable.iter().filter(|it| it.path != folder && !is_in_use(&it.path))
            {
                folder::remove(&damage.path)?;
            }
            folder::remove_abandoned(folder)
        });
        if let Some(remote) = &self.remote {
            remote.retain(&|folder, old, keep| state.join_all(folder, old, keep), keep);
        }
        saved
    }

    /// The files that could not be opened.
    pub fn unreadable(&self) -> &[Damage] {
        &self.unreadable
    }

    /// Reads everything on disk and checks it, naming each readable value.
    pub fn verify(&self, mut on_readable: impl FnMut(&Key)) -> Vec<Damage> {
        let mut damage = self.unreadable.clone();
        damage.extend(self.remote.iter().flat_map(Remote::unreadable).cloned());
        for pack in self.read().packs.iter().chain(self.remote_packs()) {
            let readable = pack.verify(&mut on_readable);
            if readable < pack.len() {
                let cause =
                    format!("{} of its {} values are damaged", pack.len() - readable, pack.len());
                damage.push(Damage { path: pack.path.clone(), cause });
            }
        }
        damage
    }

    pub fn usage(&self) -> Usage {
        let state = self.read();
        let packs: Vec<&Pack> = state.packs.iter().chain(self.remote_packs()).collect();
        Usage {
            packs: packs.len(),
            values: packs.iter().map(|pack| pack.len()).fold(0, u64::saturating_add),
            bytes: packs.iter().map(|pack| pack.bytes).sum(),
        }
    }

    fn remote_packs(&self) -> &[Pack] {
        self.remote.as_ref().map_or(&[], Remote::packs)
    }

    fn in_folder(&self, change: impl FnOnce(&Path) -> io::Result<()>) -> Result<(), WriteError> {
        let Some(folder) = &self.folder else {
            return Ok(());
        };
        change(folder).map_err(|cause| WriteError { folder: folder.clone(), cause })
    }

    fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, State> {
        self.state.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn has(&self, key: &Key) -> bool {
        self.unsaved.contains_key(key) || self.packs.iter().any(|pack| pack.has(key))
    }

    fn add_pack(&mut self, pack: Pack) {
        self.packs.retain(|other| other.path != pack.path);
        let place = self.packs.partition_point(|other| other.bytes >= pack.bytes);
        self.packs.insert(place, pack);
    }

    fn write_unsaved(&mut self, folder: &Path) -> io::Result<()> {
        self.bytes_since_last_write = 0;
        let with_room: Vec<&Pack> = self.packs.iter().filter(|it| join::has_room(it)).collect();
        let small = if with_room.len() < MAX_PACKS { &[] } else { &with_room[MAX_PACKS / 2..] };
        let small: Vec<PathBuf> = small.iter().map(|pack| pack.path.clone()).collect();
        self.rewrite(folder, |pack| small.contains(&pack.path), &|_| true)?;
        self.last_write = Instant::now();
        Ok(())
    }

    /// Writes what is to be kept of the chosen packs and of the unsaved values.
    fn join(
        &self,
        folder: &Path,
        chosen: &[&Pack],
        keep: &dyn Fn(&Key) -> bool,
    ) -> io::Result<Vec<Pack>> {
        let mut joiner = Joiner::new(folder, &self.memory);
        joiner.add_packs(chosen, keep)?;
        // Two threads may have put the same value, one of them before a portion was written.
        let is_new = |key: &Key| keep(key) && !chosen.iter().any(|pack| pack.has(key));
        let mut unsaved: Vec<_> = self.unsaved.iter().filter(|it| is_new(it.0)).collect();
        unsaved.sort_unstable_by_key(|(_, (place, _))| place);
        unsaved.into_iter().try_for_each(|(key, (_, value))| joiner.add(*key, value))?;
        joiner.finish()
    }

    /// Own packs come first, since what they hold need not be fetched from the `others`.
    fn join_all(
        &self,
        folder: &Path,
        others: &[&Pack],
        keep: &dyn Fn(&Key) -> bool,
    ) -> io::Result<Vec<Pack>> {
        self.join(
            folder,
            &self.packs.iter().chain(others.iter().copied()).collect::<Vec<_>>(),
            keep,
        )
    }

    /// Replaces the chosen packs and the unsaved values.
    fn rewrite(
        &mut self,
        folder: &Path,
        is_chosen: impl Fn(&Pack) -> bool,
        keep: &dyn Fn(&Key) -> bool,
    ) -> io::Result<()> {
        let chosen: Vec<&Pack> = self.packs.iter().filter(|pack| is_chosen(pack)).collect();
        let joined = self.join(folder, &chosen, keep)?;

        self.unsaved.clear();
        let mut replaced: Vec<Pack> = self.packs.extract_if(.., |pack| is_chosen(pack)).collect();
        replaced.retain(|old| joined.iter().all(|new| new.path != old.path));
        joined.into_iter().for_each(|pack| self.add_pack(pack));
        replaced.iter().try_for_each(|pack| folder::remove(&pack.path))
    }
}
