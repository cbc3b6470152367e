//! The store: the packs of a folder, and the values not yet written.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::pack::Pack;
use crate::{Digest, Key, Value, folder};

/// New values go to disk in portions of this size, which bounds memory and what a killed run loses.
const PORTION_BYTES: usize = 64 << 20;
/// Every miss asks every pack, so beyond this many the smaller ones are joined.
const MAX_PACKS: usize = 24;

/// Values by key, shared between threads. Reading never fails: what is unreadable is missing.
#[derive(Default)]
pub struct Store {
    folder: Option<PathBuf>,
    unreadable: Vec<Damage>,
    state: RwLock<State>,
}

#[derive(Default)]
struct State {
    /// The largest first.
    packs: Vec<Pack>,
    /// With their place in the order of arrival, which keeps related values in one block.
    unsaved: BTreeMap<Key, (usize, Value)>,
    bytes_since_last_write: usize,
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
            match Pack::open(&path) {
                Ok(pack) => state.add_pack(pack),
                Err(error) => note(&path, error),
            }
        }
        Self { folder: Some(folder.to_owned()), unreadable, state: RwLock::new(state) }
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        let state = self.read();
        let unsaved = state.unsaved.get(key).map(|(_, value)| value.clone());
        unsaved.or_else(|| state.packs.iter().find_map(|pack| pack.get(key)))
    }

    /// The keys with this subject, sorted.
    pub fn keys_of(&self, subject: Digest) -> Vec<Key> {
        let state = self.read();
        let unsaved = state.unsaved.range(Key::from(subject)..).map(|(key, _)| *key);
        let mut keys: Vec<Key> = unsaved.take_while(|key| key.subject == subject).collect();
        keys.extend(state.packs.iter().flat_map(|pack| pack.keys_of(subject)));
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// Adds a value, unless a readable copy is there.
    pub fn put(&self, key: Key, value: impl Into<Value>) {
        if self.get(&key).is_some() {
            return;
        }
        let value = value.into();
        let mut state = self.write();
        state.bytes_since_last_write += value.len();
        let place = state.unsaved.len();
        state.unsaved.insert(key, (place, value));
        if state.bytes_since_last_write > PORTION_BYTES {
            // On failure the values stay in memory, and `save` tells.
            let _ = self.in_folder(|folder| state.write_unsaved(folder));
        }
    }

    /// Adds every readable value of another store.
    pub fn absorb(&self, other: &Store) {
        for pack in &other.read().packs {
            for entry in pack.entries() {
                if let Some(value) = pack.value(&entry) {
                    self.put(entry.key, value);
                }
            }
        }
    }

    /// Writes the new values.
    pub fn save(&self) -> Result<(), WriteError> {
        let mut state = self.write();
        self.in_folder(|folder| match state.packs.len() < MAX_PACKS {
            true => state.write_unsaved(folder),
            false => state.rewrite(folder, MAX_PACKS / 2, &|_| true),
        })
    }

    /// Replaces all that this store has seen by one pack of the values to keep. What other runs
    /// wrote meanwhile stays.
    pub fn retain(&self, keep: &dyn Fn(&Key) -> bool) -> Result<(), WriteError> {
        let mut state = self.write();
        self.in_folder(|folder| {
            state.rewrite(folder, 0, keep)?;
            // The new pack can have the name of a damaged one whose content it restores.
            let is_in_use = |path: &Path| state.packs.iter().any(|pack| pack.path == path);
            for damage in
                self.unreadable.iter().filter(|it| it.path != folder && !is_in_use(&it.path))
            {
                folder::remove(&damage.path)?;
            }
            folder::remove_abandoned(folder)
        })
    }

    /// The files that could not be opened.
    pub fn unreadable(&self) -> &[Damage] {
        &self.unreadable
    }

    /// Reads everything on disk and checks it, naming each readable value.
    pub fn verify(&self, mut on_readable: impl FnMut(&Key)) -> Vec<Damage> {
        let mut damage = self.unreadable.clone();
        for pack in &self.read().packs {
            let mut entries = pack.entries();
            entries.retain(|entry| pack.value(entry).is_some());
            entries.iter().for_each(|entry| on_readable(&entry.key));
            let readable = entries.len() as u64;
            if readable < pack.len() {
                let cause =
                    format!("{} of its {} values are damaged", pack.len() - readable, pack.len());
                damage.push(Damage { path: pack.path.clone(), cause });
            }
        }
        damage
    }

    pub fn usage(&self) -> Usage {
        let packs = &self.read().packs;
        Usage {
            packs: packs.len(),
            values: packs.iter().map(Pack::len).fold(0, u64::saturating_add),
            bytes: packs.iter().map(|pack| pack.bytes).sum(),
        }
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
    fn add_pack(&mut self, pack: Pack) {
        self.packs.retain(|other| other.path != pack.path);
        let place = self.packs.partition_point(|other| other.bytes >= pack.bytes);
        self.packs.insert(place, pack);
    }

    fn write_unsaved(&mut self, folder: &Path) -> io::Result<()> {
        self.bytes_since_last_write = 0;
        match self.unsaved.is_empty() {
            true => Ok(()),
            false => self.rewrite(folder, self.packs.len(), &|_| true),
        }
    }

    /// Joins the unsaved values and the packs from `first` on into one pack.
    fn rewrite(
        &mut self,
        folder: &Path,
        first: usize,
        keep: &dyn Fn(&Key) -> bool,
    ) -> io::Result<()> {
        let mut unsaved: Vec<_> = self.unsaved.iter().collect();
        unsaved.sort_unstable_by_key(|(_, (place, _))| place);
        let saved = self.packs[first..].iter().flat_map(|pack| {
            let entries = pack.entries().into_iter().filter(|entry| keep(&entry.key));
            entries.filter_map(|entry| Some((entry.key, pack.value(&entry)?)))
        });
        let unsaved = unsaved.into_iter().map(|(key, (_, value))| (*key, value.clone()));
        let mut written = HashSet::new();
        let mut values = saved.chain(unsaved).filter(|(key, _)| keep(key) && written.insert(*key));
        let joined = folder::write_pack(folder, |writer| {
            values.try_for_each(|(key, value)| writer.add(key, &value))
        })?;
        drop(values);

        self.unsaved.clear();
        let mut replaced = self.packs.split_off(first);
        replaced.retain(|pack| pack.path != joined.path);
        self.add_pack(joined);
        replaced.iter().try_for_each(|pack| folder::remove(&pack.path))
    }
}
