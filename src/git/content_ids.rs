//! Git's ids for the files of the working tree, where its index shows that they still hold.

use std::fs::Metadata;
use std::path::Path;

use git2::{IndexEntry, IndexEntryExtendedFlag};

use super::library::Library;

const PLAIN_FILE_MODES: [u32; 2] = [0o100644, 0o100755];

/// Each covers the size too, since one blob can be checked out with either kind of line end.
pub fn content_ids(root: &Path, files: &[&str]) -> Vec<Option<u64>> {
    let read = || {
        let index = Library::open(root)?.index()?;
        let written = index.path()?.metadata().ok()?.modified().ok()?;
        let id = |file: &&str| {
            let metadata = root.join(file).symlink_metadata().ok()?;
            // libgit2 panics at a path that is not plain.
            file.split('/').all(|name| !matches!(name, "" | "." | "..")).then_some(())?;
            let entry = index.get_path(Path::new(file), 0)?;
            // A file that is as young as the index may have been written again in the same tick.
            (metadata.modified().ok()? < written && describes(&entry, &metadata)).then_some(())?;
            Some(u64::from_le_bytes(*entry.id.as_bytes().first_chunk()?) ^ metadata.len())
        };
        Some(files.iter().map(id).collect())
    };
    read().unwrap_or_default()
}

#[cfg(unix)]
fn describes(entry: &IndexEntry, file: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;

    let times = [entry.ctime, entry.mtime].map(|it| (it.seconds().into(), it.nanoseconds().into()));
    let is_blank = entry.flags_extended & IndexEntryExtendedFlag::INTENT_TO_ADD.bits() != 0;
    PLAIN_FILE_MODES.contains(&entry.mode)
        && !is_blank
        && times == [(file.ctime(), file.ctime_nsec()), (file.mtime(), file.mtime_nsec())]
        && (entry.ino, entry.file_size) == (file.ino() as u32, file.len() as u32)
}

#[cfg(not(unix))]
fn describes(_: &IndexEntry, _: &Metadata) -> bool {
    false
}
