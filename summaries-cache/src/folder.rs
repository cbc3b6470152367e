//! The files of a cache folder. Files under other names are never touched.

use std::fs;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tempfile::TempPath;

use crate::format::Writer;
use crate::pack::{Memory, Pack};

pub(crate) const PACK_PREFIX: &str = "patchgate-";
pub(crate) const PACK_SUFFIX: &str = ".pack";
const UNFINISHED_SUFFIX: &str = ".unfinished";
/// Tells backup tools to skip the folder.
const BACKUP_TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n";
/// No run pauses for this long while it writes a pack.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

pub(crate) fn pack_paths(folder: &Path) -> io::Result<Vec<PathBuf>> {
    own_files(folder, PACK_SUFFIX)
}

/// A pack that is being written. It appears whole or not at all.
pub(crate) struct NewPack {
    pub writer: Writer<BufWriter<fs::File>>,
    path: TempPath,
}

impl NewPack {
    pub fn start(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        if fs::read_dir(folder)?.next().is_none() {
            fs::write(folder.join(".gitignore"), "*\n")?;
            fs::write(folder.join("CACHEDIR.TAG"), BACKUP_TAG)?;
        }
        let mut builder = tempfile::Builder::new();
        builder.prefix(PACK_PREFIX).suffix(UNFINISHED_SUFFIX);
        // Unlike a temporary file's, the usual permissions let another user's job read the cache.
        let (file, path) = builder.make_in(folder, |path| fs::File::create_new(path))?.into_parts();
        Ok(Self { writer: Writer::new(BufWriter::new(file))?, path })
    }

    pub fn finish(self, memory: &Arc<Memory>) -> io::Result<Pack> {
        let digest = self.writer.finish()?;
        let mut pack = Pack::open(&self.path, memory)?;
        pack.take_as_sound();
        pack.path.set_file_name(format!("{PACK_PREFIX}{:016x}{PACK_SUFFIX}", digest.short()));
        self.path.persist(&pack.path)?;
        Ok(pack)
    }
}

/// Removes a pack, unless another run just did.
pub(crate) fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

/// Removes what killed runs left behind.
pub(crate) fn remove_abandoned(folder: &Path) -> io::Result<()> {
    for path in own_files(folder, UNFINISHED_SUFFIX)? {
        let written = path.metadata().and_then(|file| file.modified());
        if written.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED_AFTER)) {
            remove(&path)?;
        }
    }
    Ok(())
}

fn own_files(folder: &Path, suffix: &str) -> io::Result<Vec<PathBuf>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let is_own = |name: &str| name.starts_with(PACK_PREFIX) && name.ends_with(suffix);
    let mut paths: Vec<PathBuf> = (entries.flatten())
        .filter(|entry| entry.file_name().to_str().is_some_and(is_own))
        .map(|entry| entry.path())
        .filter(|path| path.is_file())
        .collect();
    paths.sort();
    Ok(paths)
}
