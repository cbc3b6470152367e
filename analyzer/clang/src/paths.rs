//! Spells every path one way: relative to the repository root, or absolute when outside it.

use std::cell::RefCell;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

/// The repository root, with symbolic links resolved.
pub(crate) struct Root {
    path: PathBuf,
    real_folders: RefCell<FxHashMap<PathBuf, PathBuf>>,
}

impl Root {
    pub fn new(path: &Path) -> Self {
        Self {
            path: path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            real_folders: RefCell::default(),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The root itself is the empty string.
    pub fn folder_name(&self, folder: &Path) -> String {
        self.spell(&self.real_folder(&self.path.join(folder)))
    }

    /// The name under which a file's code is reported: a link to one of the repository's files
    /// goes by that file's name.
    pub fn file_name(&self, file: &Path) -> String {
        let name = self.link_name(file);
        let path = self.path.join(&name);
        let target = path.is_symlink().then(|| path.canonicalize().ok()).flatten();
        target.filter(|it| it.starts_with(&self.path)).map_or(name, |it| self.spell(&it))
    }

    /// A link in the last component is kept, because it decides where `#include "..."` looks.
    pub fn link_name(&self, file: &Path) -> String {
        let file = self.path.join(file);
        match (file.parent(), file.file_name()) {
            (Some(folder), Some(name)) => self.spell(&self.real_folder(folder).join(name)),
            _ => self.spell(&file),
        }
    }

    fn spell(&self, real: &Path) -> String {
        let name = real.strip_prefix(&self.path).unwrap_or(real);
        name.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
    }

    /// Resolves links as far as the folder exists; another revision's folder may not.
    fn real_folder(&self, folder: &Path) -> PathBuf {
        if let Some(known) = self.real_folders.borrow().get(folder) {
            return known.clone();
        }
        let existing = |start: &'_ Path| Some((start.canonicalize().ok()?, start.to_owned()));
        let (mut real, start) = folder.ancestors().find_map(existing).unwrap_or_default();
        for component in folder.strip_prefix(start).unwrap_or(folder).components() {
            match component {
                Component::ParentDir => drop(real.pop()),
                Component::CurDir => {}
                other => real.push(other),
            }
        }
        let mut known = self.real_folders.borrow_mut();
        known.insert(folder.to_owned(), real.clone());
        real
    }
}
