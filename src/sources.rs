//! The text of one revision's files, read when first asked for.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::encoding::decode;
use crate::git::Diff;

/// A decoded file.
#[derive(Debug, Default)]
pub struct SourceFile {
    text: String,
    line_starts: Vec<usize>,
}

impl SourceFile {
    pub fn new(bytes: &[u8]) -> Self {
        let text = decode(bytes);
        let after_breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0)
            .chain(after_breaks)
            .filter(|&at| at < text.len())
            .collect();
        Self { text, line_starts }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Lines count from 1.
    pub fn line(&self, number: u32) -> Option<&str> {
        let start = *self.line_starts.get(number.checked_sub(1)? as usize)?;
        self.text[start..].split('\n').next()
    }
}

/// The working tree, or the base revision as the working tree with a diff undone.
#[derive(Debug, Default)]
pub struct Sources {
    root: PathBuf,
    files: RefCell<HashMap<String, Option<Rc<SourceFile>>>>,
}

impl Sources {
    pub fn working_tree(root: &Path) -> Self {
        Self {
            root: root.to_owned(),
            files: RefCell::default(),
        }
    }

    pub fn before(diff: &Diff, root: &Path) -> Self {
        let gone = diff
            .files
            .iter()
            .filter_map(|file| Some((file.new.as_ref()?.path.clone(), None)));
        let restored = diff.files.iter().filter_map(|file| file.old.as_ref());
        let restored = restored.map(|old| (old.path.clone(), Some(Rc::clone(&old.source))));
        Self {
            root: root.to_owned(),
            files: RefCell::new(gone.chain(restored).collect()),
        }
    }

    /// `None` for a file that is unreadable or outside the repository: reports are published, and
    /// must not quote the rest of the machine.
    pub fn file(&self, path: &str) -> Option<Rc<SourceFile>> {
        let read = || {
            let real = self.root.join(path).canonicalize().ok()?;
            let inside = real.strip_prefix(&self.root).ok()?;
            if inside.starts_with(".git") || !real.is_file() {
                return None;
            }
            Some(Rc::new(SourceFile::new(&std::fs::read(real).ok()?)))
        };
        self.files
            .borrow_mut()
            .entry(path.to_owned())
            .or_insert_with(read)
            .clone()
    }

    pub fn line(&self, path: &str, number: u32) -> Option<String> {
        Some(self.file(path)?.line(number)?.to_owned())
    }
}
