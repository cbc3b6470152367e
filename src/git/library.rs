//! Git through libgit2.

use std::path::Path;

use git2::{Delta, DiffDelta, DiffOptions, ErrorCode, FileMode, Oid};

use super::{Backend, Entry, Touched};

pub struct Library(git2::Repository);

impl Library {
    pub fn open(root: &Path) -> Option<Self> {
        // In a container job another user owns the checkout. The check guards against commands in
        // that user's git configuration, and libgit2 runs none.
        // SAFETY: this sets a global flag, and only this thread uses libgit2.
        unsafe { git2::opts::set_verify_owner_validation(false) }.ok()?;
        let repository = git2::Repository::open(root).ok()?;
        // libgit2 would take the files outside a sparse checkout for deleted.
        let is_sparse = repository.config().ok()?.get_bool("core.sparseCheckout").unwrap_or(false);
        (!is_sparse).then_some(Self(repository))
    }

    pub fn index(&self) -> Option<git2::Index> {
        self.0.index().ok()
    }

    fn touched(&self, commit: &str, with_untracked: bool) -> Result<Vec<Touched>, git2::Error> {
        let tree = self.0.find_commit(Oid::from_str(commit)?)?.tree()?;
        let mut options = DiffOptions::new();
        options
            .include_untracked(with_untracked)
            .recurse_untracked_dirs(true)
            .include_typechange(true);
        let diff = self.0.diff_tree_to_workdir_with_index(Some(&tree), Some(&mut options))?;
        Ok(diff.deltas().filter_map(|delta| touched_by(&delta)).collect())
    }
}

fn touched_by(delta: &DiffDelta) -> Option<Touched> {
    let old = delta.old_file();
    let id = old.id().to_string();
    let entry = match old.mode() {
        _ if old.id().is_zero() => None,
        FileMode::Commit => Some(Entry::Submodule(id)),
        FileMode::Link => Some(Entry::Link(id)),
        _ => Some(Entry::File(id)),
    };
    Some(Touched {
        path: String::from_utf8_lossy(old.path_bytes()?).into_owned(),
        is_untracked: entry.is_none() && delta.status() == Delta::Untracked,
        old: entry,
    })
}

fn message(error: git2::Error) -> String {
    error.message().to_owned()
}

fn if_found(result: Result<Oid, git2::Error>) -> Result<Option<String>, String> {
    match result {
        Ok(id) => Ok(Some(id.to_string())),
        Err(error) if error.code() == ErrorCode::NotFound => Ok(None),
        Err(error) => Err(message(error)),
    }
}

impl Backend for Library {
    fn resolve(&self, revision: &str) -> Result<Option<String>, String> {
        if_found(
            self.0.revparse_single(revision).and_then(|object| Ok(object.peel_to_commit()?.id())),
        )
    }

    fn merge_base(&self, one: &str, other: &str) -> Result<Option<String>, String> {
        let id = |text| Oid::from_str(text).map_err(message);
        if_found(self.0.merge_base(id(one)?, id(other)?))
    }

    fn touched_since(&self, commit: &str, with_untracked: bool) -> Result<Vec<Touched>, String> {
        self.touched(commit, with_untracked).map_err(message)
    }

    fn blob(&self, id: &str) -> Result<Vec<u8>, String> {
        let blob = self.0.revparse_single(id).and_then(|object| object.peel_to_blob());
        Ok(blob.map_err(message)?.content().to_vec())
    }

    fn tracked_files(&self) -> Result<Vec<String>, String> {
        let index = self.0.index().map_err(message)?;
        Ok(index.iter().map(|entry| String::from_utf8_lossy(&entry.path).into_owned()).collect())
    }
}
