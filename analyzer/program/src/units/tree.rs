//! The files of one revision: the working tree, seen through an overlay.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use patchgate_summaries_cache::Digest;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::content_ids::ContentIds;
use crate::cache::digest_of;

/// The coarsest clock of a file system. A file younger than this could change again unnoticed.
const CLOCK_TICK: Duration = Duration::from_secs(2);

pub type OverlayFiles = BTreeMap<String, Option<Vec<u8>>>;

/// What a file holds.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct FileState {
    /// `None` when there is no such file.
    pub content: Option<Digest>,
    /// While the file's metadata hashes to this, it need not be read again.
    stamp: Option<u64>,
    /// The same while [`ContentIds`] gives this.
    pub(super) id: Option<u64>,
}

/// The entries of a folder, by name.
pub type Listing = BTreeMap<String, EntryKind>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EntryKind {
    File,
    Folder,
    /// A symbolic link to this folder.
    Link(String),
}

/// The working tree, which is looked at once in a run.
pub struct Disk {
    pub root: PathBuf,
    pub content_ids: Box<ContentIds>,
    opened_at: SystemTime,
    files: Mutex<FxHashMap<String, FileState>>,
    links: Mutex<FxHashMap<String, bool>>,
    folders: Mutex<FxHashMap<String, Arc<Listing>>>,
}

impl Disk {
    pub fn new(root: &Path) -> Self {
        Self {
            root: root.canonicalize().unwrap_or_else(|_| root.to_owned()),
            content_ids: Box::new(|_| Vec::new()),
            opened_at: SystemTime::now(),
            files: Mutex::default(),
            links: Mutex::default(),
            folders: Mutex::default(),
        }
    }

    pub(super) fn has_seen(&self, file: &str) -> bool {
        self.files.lock().expect("no panic while locked").contains_key(file)
    }

    /// Whether the file was seen with that content.
    pub(super) fn has_content(&self, file: &str, state: &FileState) -> bool {
        let files = self.files.lock().expect("no panic while locked");
        files.get(file).is_some_and(|seen| seen.content == state.content)
    }

    pub(super) fn has_stamp(&self, file: &str, state: &FileState) -> bool {
        let metadata = self.root.join(file).metadata().ok();
        state.stamp.is_some() && metadata.and_then(|it| stamp(&it, self.opened_at)) == state.stamp
    }

    /// Takes a file to be as it was in another checkout.
    pub(super) fn assume(&self, file: &str, state: FileState) {
        remember(&self.files, file, || FileState { stamp: None, ..state });
    }

    /// If so, its digest may not be of the text that clang saw.
    pub fn was_written_during_run(&self, file: &str) -> bool {
        let written = self.root.join(file).metadata().and_then(|file| file.modified());
        written.is_ok_and(|time| (self.opened_at..=SystemTime::now()).contains(&time))
    }

    fn read_state(&self, file: &str, earlier: FileState) -> FileState {
        let path = self.root.join(file);
        let mut metadata = path.symlink_metadata().ok();
        if metadata.as_ref().is_some_and(fs::Metadata::is_symlink) {
            // A unit reads the file behind the link too, which an overlay may replace.
            if let Some(target) = self.own_file_behind(&path) {
                return FileState {
                    content: Some(digest_of(&("link", target))),
                    ..FileState::default()
                };
            }
            metadata = path.metadata().ok();
        }
        let Some(metadata) = metadata.filter(fs::Metadata::is_file) else {
            return FileState::default();
        };
        let stamp = stamp(&metadata, self.opened_at - CLOCK_TICK);
        if stamp.is_some() && stamp == earlier.stamp {
            return earlier;
        }
        let content = fs::read(path).ok().map(|bytes| Digest::of(&bytes));
        FileState { content, stamp: content.and(stamp), id: None }
    }

    fn own_file_behind(&self, link: &Path) -> Option<PathBuf> {
        let target = link.is_symlink().then(|| link.canonicalize().ok())??;
        Some(target.strip_prefix(&self.root).ok()?.to_owned())
    }

    fn read_listing(&self, folder: &str) -> Listing {
        let describe = |entry: fs::DirEntry| {
            let kind = match entry.file_type().ok()? {
                kind if kind.is_dir() => EntryKind::Folder,
                kind if kind.is_symlink() => self.follow(&entry.path())?,
                _ => EntryKind::File,
            };
            Some((entry.file_name().into_string().ok()?, kind))
        };
        let entries = fs::read_dir(self.root.join(folder)).into_iter().flatten();
        entries.flatten().filter_map(describe).collect()
    }

    fn follow(&self, link: &Path) -> Option<EntryKind> {
        if link.metadata().ok()?.is_file() {
            return Some(EntryKind::File);
        }
        let target = link.canonicalize().ok()?;
        let target = target.strip_prefix(&self.root).unwrap_or(&target);
        Some(EntryKind::Link(target.to_string_lossy().into_owned()))
    }
}

/// The change time, unlike the modification time, cannot be set back.
#[cfg(unix)]
fn stamp(file: &fs::Metadata, settled_before: SystemTime) -> Option<u64> {
    use std::os::unix::fs::MetadataExt;

    let changed = SystemTime::UNIX_EPOCH + Duration::from_secs(file.ctime().try_into().ok()?);
    let times = (file.ctime(), file.ctime_nsec(), file.mtime(), file.mtime_nsec());
    (changed < settled_before).then(|| digest_of(&(file.len(), file.ino(), times)).short())
}

#[cfg(not(unix))]
fn stamp(_: &fs::Metadata, _: SystemTime) -> Option<u64> {
    None
}

/// One revision's files. Paths are relative to the root, or absolute.
pub struct Tree<'a> {
    pub disk: &'a Disk,
    pub overlay: &'a OverlayFiles,
    overlay_digests: FxHashMap<&'a str, Option<Digest>>,
    folders: Mutex<FxHashMap<String, Arc<Listing>>>,
}

impl<'a> Tree<'a> {
    pub fn new(disk: &'a Disk, overlay: &'a OverlayFiles) -> Self {
        let digests =
            overlay.iter().map(|(file, bytes)| (&**file, bytes.as_deref().map(Digest::of)));
        Self { disk, overlay, overlay_digests: digests.collect(), folders: Mutex::default() }
    }

    /// `earlier` is the file's state in any earlier run, or the default.
    pub fn state(&self, file: &str, earlier: FileState) -> FileState {
        match self.overlay_digests.get(file) {
            Some(&content) => FileState { content, ..FileState::default() },
            None => remember(&self.disk.files, file, || self.disk.read_state(file, earlier)),
        }
    }

    pub fn content(&self, file: &str) -> Option<Digest> {
        self.state(file, FileState::default()).content
    }

    pub fn read(&self, file: &str) -> Option<Vec<u8>> {
        let on_disk = || fs::read(self.disk.root.join(file)).ok();
        self.overlay.get(file).cloned().unwrap_or_else(on_disk)
    }

    /// Whether it is only another name for one of the repository's files.
    pub fn is_link(&self, file: &str) -> bool {
        let look = || self.disk.own_file_behind(&self.disk.root.join(file)).is_some();
        remember(&self.disk.links, file, look)
    }

    pub fn read_unless_link(&self, file: &str) -> Option<Vec<u8>> {
        if self.is_link(file) { None } else { self.read(file) }
    }

    pub fn size(&self, file: &str) -> u64 {
        self.disk.root.join(file).metadata().map_or(0, |file| file.len())
    }

    /// Empty for a folder that does not exist. The root is the empty string.
    pub fn listing(&self, folder: &str) -> Arc<Listing> {
        remember(&self.folders, folder, || {
            let read = || Arc::new(self.disk.read_listing(folder));
            let mut listing = remember(&self.disk.folders, folder, read);
            let prefix = join(folder, "");
            let overlaid = self.overlay.range(prefix.clone()..);
            let inside =
                overlaid.map_while(|(file, bytes)| Some((file.strip_prefix(&prefix)?, bytes)));
            for (path, bytes) in inside {
                let listing = Arc::make_mut(&mut listing);
                match (path.split_once('/'), bytes) {
                    (None, None) => drop(listing.remove(path)),
                    (None, Some(_)) => drop(listing.insert(path.to_owned(), EntryKind::File)),
                    (Some((name, _)), Some(_)) => {
                        let kind = listing.entry(name.to_owned()).or_insert(EntryKind::Folder);
                        if *kind == EntryKind::File {
                            *kind = EntryKind::Folder;
                        }
                    }
                    (Some(_), None) => {}
                }
            }
            listing
        })
    }

    /// Every folder that [`Tree::listing`] was asked about.
    pub fn listed_folders(&self) -> Vec<(String, Arc<Listing>)> {
        let folders = self.folders.lock().expect("no panic while locked");
        folders.iter().map(|(path, listing)| (path.clone(), listing.clone())).collect()
    }
}

pub fn join(folder: &str, name: &str) -> String {
    match folder {
        "" | "/" => format!("{folder}{name}"),
        _ => format!("{folder}/{name}"),
    }
}

pub fn is_in_repository(path: &str) -> bool {
    Path::new(path).is_relative()
}

/// Computes without holding the lock. Of two threads that race, the first result stands.
pub fn remember<T: Clone>(
    known: &Mutex<FxHashMap<String, T>>,
    key: &str,
    compute: impl FnOnce() -> T,
) -> T {
    let lock = || known.lock().expect("no panic while locked");
    if let Some(value) = lock().get(key) {
        return value.clone();
    }
    let value = compute();
    lock().entry(key.to_owned()).or_insert(value).clone()
}
