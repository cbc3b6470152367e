//! The few things that we ask of git.
//!
//! libgit2 answers where it can. The `git` program serves the repositories that libgit2 cannot
//! read (partial clones, sparse checkouts, reftable and SHA-256), and lists changed files.

mod content_ids;
mod diff;
mod library;
mod program;
mod renames;

use std::path::{Path, PathBuf};

pub use content_ids::content_ids;
pub use diff::{Diff, FileChange, Hunk, MovedSubmodule, Version};

use crate::error::{Error, Result};
use library::Library;
use program::Program;

/// Commits and blobs are named by their full hexadecimal id.
trait Backend {
    fn resolve(&self, revision: &str) -> Result<Option<String>, String>;
    fn merge_base(&self, one: &str, other: &str) -> Result<Option<String>, String>;
    /// The paths whose content in the working tree may differ from that in `commit`.
    fn touched_since(&self, commit: &str, with_untracked: bool) -> Result<Vec<Touched>, String>;
    fn blob(&self, id: &str) -> Result<Vec<u8>, String>;
    fn tracked_files(&self) -> Result<Vec<String>, String>;
}

struct Touched {
    path: String,
    old: Option<Entry>,
    is_untracked: bool,
}

enum Entry {
    File(String),
    Link(String),
    Submodule(String),
}

pub struct Repository {
    root: PathBuf,
    library: Option<Library>,
    program: Program,
}

impl Repository {
    /// The repository whose working tree holds `folder`, a canonical path.
    pub fn discover(folder: &Path) -> Option<Self> {
        folder.ancestors().find_map(Self::open)
    }

    /// The repository whose top is `root`.
    pub fn open(root: &Path) -> Option<Self> {
        root.join(".git").exists().then(|| Self {
            root: root.to_owned(),
            library: Library::open(root),
            program: Program::new(root),
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    fn ask<T>(&self, question: impl Fn(&dyn Backend) -> Result<T, String>) -> Result<T> {
        if let Some(Ok(answer)) = self.library.as_ref().map(|library| question(library)) {
            return Ok(answer);
        }
        question(&self.program).map_err(|cause| {
            Error::new("cannot read the git repository")
                .cause(cause)
                .help("check that `git status` works here, then run again")
        })
    }

    /// The id of the commit that `revision` names, if the repository has it.
    pub fn resolve(&self, revision: &str) -> Result<Option<String>> {
        self.ask(|git| git.resolve(revision))
    }

    /// `None` when the histories are unrelated, or meet beyond the depth of a shallow clone.
    pub fn merge_base(&self, one: &str, other: &str) -> Result<Option<String>> {
        self.ask(|git| git.merge_base(one, other))
    }

    pub fn tracked_files(&self) -> Result<Vec<String>> {
        self.ask(|git| git.tracked_files())
    }

    /// The `git` program, set up to work here whoever owns the checkout. Fetching needs it.
    pub fn command(&self) -> std::process::Command {
        self.program.command()
    }

    /// From `commit` to the working tree, submodules included. Files that git does not track
    /// count only where `wants_untracked` says so, and without it are not looked for.
    pub fn changes_since(
        &self,
        commit: &str,
        wants_untracked: Option<&dyn Fn(&str) -> bool>,
    ) -> Result<Diff> {
        let mut diff = Diff::default();
        self.collect_changes(commit, "", wants_untracked, &mut diff)?;
        diff.files = renames::pair_up(diff.files);
        diff.files.sort_by(|a, b| a.path().cmp(b.path()));
        Ok(diff)
    }

    fn collect_changes(
        &self,
        commit: &str,
        prefix: &str,
        wants_untracked: Option<&dyn Fn(&str) -> bool>,
        diff: &mut Diff,
    ) -> Result<()> {
        // The program skips unchanged trees, and takes a third of libgit2's time on a large one.
        let list = |git: &dyn Backend| git.touched_since(commit, wants_untracked.is_some());
        for touched in list(&self.program).or_else(|_| self.ask(list))? {
            let path = format!("{prefix}{}", touched.path);
            if touched.is_untracked && !wants_untracked.is_some_and(|wants| wants(&path)) {
                continue;
            }
            let on_disk = self.root.join(&touched.path);
            let submodule = Self::open(&on_disk);
            let old = match (&touched.old, &submodule) {
                (Some(Entry::Submodule(id)), Some(inner)) if inner.resolve(id)?.is_some() => {
                    inner.collect_changes(id, &format!("{path}/"), wants_untracked, diff)?;
                    continue;
                }
                (Some(Entry::Submodule(id)), _) => {
                    diff.moved_submodules
                        .push(MovedSubmodule { path: path.clone(), old_commit: id.clone() });
                    diff.unknown_before.push(path);
                    continue;
                }
                (None, Some(inner)) => {
                    for file in inner.tracked_files()? {
                        let new = read_file(&inner.root.join(&file))?;
                        diff.add(&format!("{path}/{file}"), None, new, false);
                    }
                    continue;
                }
                (Some(Entry::File(id)), _) => Some(self.ask(|git| git.blob(id))?),
                (Some(Entry::Link(id)), _) => {
                    let target = self.ask(|git| git.blob(id))?;
                    let target = self.link_target(commit, &touched.path, &target)?;
                    if target.is_none() {
                        diff.unknown_before.push(path);
                        continue;
                    }
                    target
                }
                (None, None) => None,
            };
            diff.add(&path, old, read_file(&on_disk)?, touched.is_untracked);
        }
        Ok(())
    }

    /// The content in `commit` of the file that the symbolic link at `link` pointed to.
    fn link_target(&self, commit: &str, link: &str, target: &[u8]) -> Result<Option<Vec<u8>>> {
        let target = Path::new(link).with_file_name(&*String::from_utf8_lossy(target));
        let target = crate::paths::normalise(&target);
        let name = format!("{commit}:{}", target.display());
        Ok(self.ask(|git| git.blob(&name)).ok())
    }
}

/// `None` where no file is.
fn read_file(path: &Path) -> Result<Option<Vec<u8>>> {
    if !path.is_file() {
        return Ok(None);
    }
    std::fs::read(path).map(Some).map_err(|cause| {
        Error::new(format!("cannot read `{}`", path.display()))
            .cause(cause)
            .help("check the file's permissions, then run again")
    })
}
