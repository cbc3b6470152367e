//! The entry point: analyses revisions of one working tree through one cache.

use std::collections::BTreeMap;
use std::path::PathBuf;

use patchgate_clang::{Clang, CompileCommand};
use patchgate_engine::ModelError;

use crate::{Progress, Report};

/// What stays the same between the revisions of one run.
#[derive(Clone, Debug)]
pub struct Options {
    pub root: PathBuf,
    pub clang: Clang,
    /// Without one, revisions of this run still share their work.
    pub cache_dir: Option<PathBuf>,
    /// The project's own library models.
    pub models: String,
    pub jobs: usize,
}

/// One version of the project.
#[derive(Clone, Copy, Debug, Default)]
pub struct Revision<'a> {
    /// The units to analyse. One whose source the overlay removes is left out.
    pub commands: &'a [CompileCommand],
    /// Files that differ from the working tree: their content, or `None` when absent.
    pub overlay: Option<&'a BTreeMap<String, Option<Vec<u8>>>>,
    /// The files to describe in [`Report::changed_files`].
    pub changed_files: &'a [String],
}

/// Why no analysis was possible. Trouble with the cache is never one of these.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Models(#[from] ModelError),
    #[error(transparent)]
    FrontEnd(#[from] patchgate_clang::Error),
    #[error("cannot start worker threads\n  cause: {0}\n  help: try a lower `--jobs`")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// Analyses revisions of one working tree. Each reuses the work of those before it.
pub struct Analyser {}

impl Analyser {
    pub fn new(_options: Options) -> Result<Self, Error> {
        Ok(Self {})
    }

    /// For a review, analyse the base first and the head second.
    pub fn analyse(
        &mut self,
        _revision: Revision,
        _progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        Ok(Report::default())
    }

    /// Adds this run's work to the cache. Returns warnings about the cache, for the user.
    pub fn save(self) -> Vec<String> {
        Vec::new()
    }

    /// As [`Analyser::save`], but leaves only what the last revision needs.
    pub fn save_as_baseline(self) -> Vec<String> {
        Vec::new()
    }
}
