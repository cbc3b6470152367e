//! The three jobs: scan, baseline and review.

mod base;
mod bytecode;
mod coverage;
mod inputs;
mod lost_safety;
mod new_nulls;
mod plain;
mod review;
mod shard;
mod units;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use patchgate_clang::{Clang, Reach};
use patchgate_program::{Analyser, Judged, Questions, Revision};
use patchgate_summaries_cache::Access;

use self::coverage::Analysed;
pub use self::review::Scope;
use self::units::Units;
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
    clang: OnceCell<Result<Clang, patchgate_clang::Error>>,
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
        Ok(Self { root, repository, clang: OnceCell::new() })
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
        self.scan_with(options, Access::Read, |_| {}, Analyser::save)
    }

    pub fn baseline(&self, options: &Options) -> Result<Finished> {
        self.scan_with(options, Access::Write, Analyser::check_cache, Analyser::save_as_baseline)
    }

    fn scan_with(
        &self,
        options: &Options,
        access: Access,
        prepare: fn(&mut Analyser),
        save: fn(Analyser) -> Vec<String>,
    ) -> Result<Finished> {
        let settings = self.settings(&options.project)?;
        let units = match self.units(&options.project, &settings) {
            Err(_) if self.needs_no_build(&options.project) => Units::default(),
            units => units?,
        };
        let mut tracked = self.tracked_files()?;
        let sources = Sources::working_tree(&self.root);
        let imported = import::read(&options.import, &sources)?;
        let mut analyser = self.analyser_with(access, &options.project, &settings)?;
        prepare(&mut analyser);
        let plain_files = plain::among(&tracked, &settings);
        let revision = Revision {
            commands: &units.commands,
            plain_files: &plain_files,
            ..Revision::default()
        };
        let mut questions = units.questions();
        questions.wants_unknown_callees = true;
        let (managed, mut notes) = (bytecode::sources_among(&plain_files), Vec::new());
        questions.bytecode = self.bytecode(&analyser, &options.project, &managed, &mut notes)?;
        let mut analysis = analyse(&mut analyser, revision, &questions, "the project")?;
        save(analyser).into_iter().for_each(console::warn);

        tracked.retain(|file| paths::is_unit(file) && self.root.join(file).exists());
        if !questions.bytecode.is_empty() {
            tracked.extend(
                managed
                    .into_iter()
                    .filter(|it| !it.ends_with("-info.java") && self.root.join(it).exists()),
            );
        }
        let analysed =
            Analysed { judged: &analysis, units: &units, sources: &sources, settings: &settings };
        let mut not_analysed = analysed.gaps_of_scan(&tracked);
        not_analysed.extend(analysed.emptiness().filter(|_| plain_files.is_empty()));
        let findings = gate::admit(&mut analysis, imported, &settings, &sources);
        let sorted = gate::sort_all(findings, &sources);
        let mut outcome = Finished::new(sorted, not_analysed, Stats::from(&analysis), sources);
        notes.extend(notes_on_doubts(&analysis).chain(note_on_unknown_callees(&analysis)));
        outcome.report.notes = notes;
        Ok(outcome)
    }
}

fn analyse(
    analyser: &mut Analyser,
    revision: Revision,
    questions: &Questions,
    name: &'static str,
) -> Result<Judged> {
    let bar = console::Bar::new(name);
    Ok(analyser.judge_and_answer(revision, questions, &|progress| bar.show(progress))?)
}

fn notes_on_doubts(analysis: &Judged) -> impl Iterator<Item = String> {
    analysis.doubts.iter().map(|(doubt, units)| {
        let units = report::list(&units.iter().map(String::as_str).collect::<Vec<_>>());
        match doubt.reach {
            Reach::Nothing => doubt.note.clone(),
            Reach::Layout => {
                format!("{}; in {units}, findings that may depend on that do not block", doubt.note)
            }
            Reach::Everything => format!("{}; findings in {units} do not block", doubt.note),
        }
    })
}

fn note_on_unknown_callees(analysis: &Judged) -> Option<String> {
    let named =
        analysis.unknown_callees.iter().map(|(name, callers)| format!("`{name}` ({callers})"));
    let names = named.reduce(|all, next| format!("{all}, {next}"))?;
    Some(format!(
        "what goes into these functions is not checked, since they have no source here and no \
         entry under `models`; the commonest, with their callers: {names}"
    ))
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
            coverage: None,
            added_ignores: sorted.added_ignores,
            notes: Vec::new(),
            stats,
        };
        Self { report, sources, base: None, diff: Diff::default() }
    }
}
