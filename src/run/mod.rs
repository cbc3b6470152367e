//! The three jobs: scan, baseline and review.

mod base;
mod coverage;
mod inputs;
mod plain;
mod review;
mod shard;

use std::path::{Path, PathBuf};

use patchgate_program::{Analyser, Judged, Revision};

use crate::error::{Error, Result};
use crate::git::{Diff, Repository};
use crate::options::Options;
use crate::report::{self, NotAnalysed, Report, Stats, Verdict};
use crate::sources::Sources;
use crate::{console, gate, import, paths};

/// A report, and what its publishers need beside it.
pub struct Finished {
    pub report: Report,
    /// The working tree's text.
    pub sources: Sources,
    /// The id of a review's merge base.
    pub base: Option<String>,
    /// From the merge base to the working tree; empty outside a review.
    pub diff: Diff,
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
        let root = repository.as_ref().map_or(here, |git| git.root().to_owned());
        Ok(Self { root, repository })
    }

    /// The top of the repository, or the current folder outside one. Canonical.
    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn repository(&self) -> Result<&Repository> {
        self.repository.as_ref().ok_or_else(|| {
            Error::new("cannot compare revisions")
                .cause(format!("`{}` is not in a git repository", self.root.display()))
                .help("run from inside a clone, or use `patchgate scan`")
        })
    }

    pub fn scan(&self, options: &Options) -> Result<Finished> {
        self.scan_with(options, |_| {}, Analyser::save)
    }

    pub fn baseline(&self, options: &Options) -> Result<Finished> {
        self.scan_with(options, Analyser::check_cache, Analyser::save_as_baseline)
    }

    fn scan_with(
        &self,
        options: &Options,
        prepare: fn(&mut Analyser),
        save: fn(Analyser) -> Vec<String>,
    ) -> Result<Finished> {
        let settings = self.settings(&options.project)?;
        let commands = match self.compile_commands(&options.project, &settings) {
            Err(_) if self.needs_no_build(&options.project) => Vec::new(),
            commands => commands?,
        };
        let mut tracked = self.tracked_files()?;
        let sources = Sources::working_tree(&self.root);
        let imported = import::read(&options.import, &sources)?;
        let mut analyser = self.analyser(&options.project, &settings)?;
        prepare(&mut analyser);
        let revision = Revision {
            commands: &commands,
            plain_files: &plain::among(&tracked, &settings),
            ..Revision::default()
        };
        let mut analysis = analyse(&mut analyser, revision, "the project")?;
        save(analyser).into_iter().for_each(console::warn);

        tracked.retain(|file| paths::is_unit(file) && self.root.join(file).exists());
        let not_analysed = coverage::of_scan(&analysis.report, &tracked, &settings);
        let findings = gate::admit(&mut analysis, imported, &settings);
        let sorted = gate::sort_all(findings, &sources);
        Ok(Finished::new(sorted, not_analysed, Stats::from(&analysis), sources))
    }
}

fn analyse(analyser: &mut Analyser, revision: Revision, name: &'static str) -> Result<Judged> {
    let bar = console::Bar::new(name);
    Ok(analyser.judge(revision, &|progress| bar.show(progress))?)
}

impl Finished {
    fn new(
        sorted: gate::Sorted,
        not_analysed: Vec<NotAnalysed>,
        stats: Stats,
        sources: Sources,
    ) -> Self {
        let report = Report {
            schema: report::SCHEMA,
            verdict: Verdict::of(&sorted.findings, &not_analysed),
            findings: sorted.findings,
            fixed: sorted.fixed,
            dismissed: sorted.dismissed,
            not_analysed,
            added_ignores: sorted.added_ignores,
            notes: Vec::new(),
            stats,
        };
        Self { report, sources, base: None, diff: Diff::default() }
    }
}
