//! The text of one revision's files, read when first asked for.

mod encoding;
mod tokens;

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use encoding::{decode, decode_or_warn};
use tokens::Token;
pub use tokens::{is_name, tokens_of};

use crate::git::Diff;

/// A decoded file.
#[derive(Debug, Default)]
pub struct SourceFile {
    text: String,
    line_starts: Vec<usize>,
    tokens: OnceCell<Vec<Token>>,
}

impl SourceFile {
    pub fn new(bytes: &[u8]) -> Self {
        let text = decode(bytes);
        let after_breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts =
            std::iter::once(0).chain(after_breaks).filter(|&at| at < text.len()).collect();
        Self { text, line_starts, tokens: OnceCell::new() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Lines count from 1.
    pub fn line(&self, number: u32) -> Option<&str> {
        self.text[self.line_start(number)?..].split('\n').next()
    }

    pub fn line_start(&self, number: u32) -> Option<usize> {
        self.line_starts.get(number.checked_sub(1)? as usize).copied()
    }

    fn tokens(&self, lines: Range<u32>) -> &[Token] {
        let tokens = self.tokens.get_or_init(|| tokens::split(&self.text));
        let first_from = |line| tokens.partition_point(|token| token.line < line);
        &tokens[first_from(lines.start)..first_from(lines.end.max(lines.start))]
    }

    /// The tokens on these lines, without comments: what reformatting leaves alone.
    pub fn code(&self, lines: Range<u32>) -> impl Iterator<Item = &str> {
        let code = self.tokens(lines).iter().filter(|token| !token.is_comment);
        code.map(|token| &self.text[token.bytes.clone()])
    }

    /// Each line's part of the comments on these lines.
    pub fn comments(&self, lines: Range<u32>) -> impl Iterator<Item = (u32, &str)> {
        let comments = self.tokens(lines).iter().filter(|token| token.is_comment);
        comments.map(|token| (token.line, &self.text[token.bytes.clone()]))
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
        Self { root: root.to_owned(), files: RefCell::default() }
    }

    pub fn before(diff: &Diff, root: &Path) -> Self {
        let gone =
            diff.files.iter().filter_map(|file| Some((file.new.as_ref()?.path.clone(), None)));
        let restored = diff.files.iter().filter_map(|file| file.old.as_ref());
        let restored = restored.map(|old| (old.path.clone(), Some(Rc::clone(&old.source))));
        Self { root: root.to_owned(), files: RefCell::new(gone.chain(restored).collect()) }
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
        self.files.borrow_mut().entry(path.to_owned()).or_insert_with(read).clone()
    }

    pub fn is_link(&self, path: &str) -> bool {
        self.root.join(path).is_symlink()
    }

    pub fn line(&self, path: &str, number: u32) -> Option<String> {
        Some(self.file(path)?.line(number)?.to_owned())
    }
}
