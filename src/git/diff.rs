//! What differs between a commit (old) and the working tree (new), line by line.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use git2::{DiffOptions, Patch};

use crate::sources::SourceFile;

#[derive(Debug, Default)]
pub struct Diff {
    /// Sorted by [`FileChange::path`].
    pub files: Vec<FileChange>,
    /// Submodules and links that changed, and whose old content is not in this clone.
    pub unknown_before: Vec<String>,
    /// The submodules among those.
    pub moved_submodules: Vec<MovedSubmodule>,
}

#[derive(Debug, PartialEq)]
pub struct MovedSubmodule {
    pub path: String,
    pub old_commit: String,
}

/// A file that was added, deleted, edited or renamed.
#[derive(Debug)]
pub struct FileChange {
    pub old: Option<Version>,
    pub new: Option<Version>,
    /// In order, and without context lines.
    pub hunks: Vec<Hunk>,
    pub is_untracked: bool,
}

#[derive(Debug)]
pub struct Version {
    pub path: String,
    pub bytes: Arc<[u8]>,
    /// Empty for a binary file.
    pub source: Rc<SourceFile>,
}

/// The lines `old` became the lines `new`. An empty range starts at the line after the gap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hunk {
    pub old: Range<u32>,
    pub new: Range<u32>,
}

impl Diff {
    pub(super) fn add(
        &mut self,
        path: &str,
        old: Option<Vec<u8>>,
        new: Option<Vec<u8>>,
        is_untracked: bool,
    ) {
        if old != new {
            let version = |bytes| Version::new(path, bytes);
            self.files.push(FileChange::new(old.map(version), new.map(version), is_untracked));
        }
    }

    pub fn by_new_path(&self, path: &str) -> Option<&FileChange> {
        let first = self.files.partition_point(|file| file.path() < path);
        let mut same_path = self.files[first..].iter().take_while(|file| file.path() == path);
        same_path.find(|file| file.new.is_some())
    }

    pub fn by_old_path(&self, path: &str) -> Option<&FileChange> {
        self.files.iter().find(|file| file.old.as_ref().is_some_and(|old| old.path == path))
    }

    /// Whether the change added or edited a line of the working tree.
    pub fn wrote(&self, path: &str, line: u32) -> bool {
        self.old_position(path, line).is_none()
    }

    /// Where a line of the working tree stood in the commit; `None` if the change wrote it.
    pub fn old_position<'a>(&'a self, path: &'a str, line: u32) -> Option<(&'a str, u32)> {
        let Some(file) = self.by_new_path(path) else {
            return Some((path, line));
        };
        let before = file.hunks.iter().rfind(|hunk| hunk.new.start <= line);
        let old_line = match before {
            Some(hunk) => hunk.old.end + line.checked_sub(hunk.new.end)?,
            None => line,
        };
        Some((&file.old.as_ref()?.path, old_line))
    }
}

impl FileChange {
    pub(super) fn new(old: Option<Version>, new: Option<Version>, is_untracked: bool) -> Self {
        fn text(version: &Option<Version>) -> &str {
            version.as_ref().map_or("", |version| version.source.text())
        }
        let hunks = Hunk::between(text(&old), text(&new));
        Self { old, new, hunks, is_untracked }
    }

    /// Whether one of its hunks changes more than layout and comments.
    pub fn changes_code(&self, hunk: &Hunk) -> bool {
        fn code<'a>(version: &'a Option<Version>, lines: &Range<u32>) -> Vec<&'a str> {
            version.iter().flat_map(|version| version.source.code(lines.clone())).collect()
        }
        code(&self.old, &hunk.old) != code(&self.new, &hunk.new)
    }

    /// The path under which a diff shows the file: its new one, unless it was deleted.
    pub fn path(&self) -> &str {
        self.new.as_ref().or(self.old.as_ref()).map_or("", |version| &version.path)
    }
}

impl Version {
    fn new(path: &str, bytes: Vec<u8>) -> Self {
        // Git's own test, but for UTF-16 with a byte-order mark.
        let is_wide = bytes.starts_with(&[0xFF, 0xFE]) || bytes.starts_with(&[0xFE, 0xFF]);
        let is_binary = !is_wide && bytes.iter().take(8000).any(|&byte| byte == 0);
        let source = if is_binary { SourceFile::default() } else { SourceFile::new(&bytes) };
        Self { path: path.to_owned(), bytes: bytes.into(), source: Rc::new(source) }
    }
}

impl Hunk {
    pub fn between(old: &str, new: &str) -> Vec<Self> {
        // Git numbers an empty range by the line before it.
        let range = |start: u32, count: u32| {
            let start = start + u32::from(count == 0);
            start..start + count
        };
        let compare = || -> Result<Vec<Self>, git2::Error> {
            let mut options = DiffOptions::new();
            options.context_lines(0).force_text(true).indent_heuristic(true);
            let patch = Patch::from_buffers(
                old.as_bytes(),
                None,
                new.as_bytes(),
                None,
                Some(&mut options),
            )?;
            (0..patch.num_hunks())
                .map(|index| {
                    let (hunk, _) = patch.hunk(index)?;
                    Ok(Self {
                        old: range(hunk.old_start(), hunk.old_lines()),
                        new: range(hunk.new_start(), hunk.new_lines()),
                    })
                })
                .collect()
        };
        let whole = |text: &str| 1..1 + text.lines().count() as u32;
        compare().unwrap_or_else(|_| vec![Self { old: whole(old), new: whole(new) }])
    }
}
