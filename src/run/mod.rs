//! The three jobs: scan, baseline and review.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::git::{Diff, Repository};
use crate::options::Options;
use crate::report::Report;
use crate::sources::Sources;

/// A report, and what its publishers need beside it.
pub struct Outcome {
    pub report: Report,
    /// The working tree's text.
    pub sources: Sources,
    /// From the merge base to the working tree; empty outside a review.
    pub diff: Diff,
    /// The base's fingerprint to the head's, for old findings whose fingerprint a rename changed.
    pub renamed_fingerprints: BTreeMap<String, String>,
}

/// The project around the current folder.
pub struct Workspace {
    root: PathBuf,
    repository: Option<Repository>,
}

impl Workspace {
    pub fn open() -> Result<Self> {
        let here = Path::new(".").canonicalize().map_err(|cause| {
            Error::new("cannot read the current folder")
                .cause(cause)
                .help("run from inside the project")
        })?;
        let repository = Repository::discover(&here);
        let root = repository
            .as_ref()
            .map_or(here, |git| git.root().to_owned());
        Ok(Self { root, repository })
    }

    /// The top of the repository, or the current folder outside one. Canonical.
    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn repository(&self) -> Result<&Repository> {
        self.repository.as_ref().ok_or_else(|| {
            Error::new("cannot compare revisions")
                .cause(format!(
                    "`{}` is not in a git repository",
                    self.root.display()
                ))
                .help("run from inside a clone, or use `patchgate scan`")
        })
    }

    pub fn scan(&self, _options: &Options) -> Result<Outcome> {
        Err(Error::new("the analysis is not connected yet"))
    }

    pub fn baseline(&self, options: &Options) -> Result<Outcome> {
        self.scan(options)
    }

    /// Compares the working tree with its merge base with `base`.
    pub fn review(&self, options: &Options, _base: &str) -> Result<Outcome> {
        self.scan(options)
    }
}
