//! Lists the code that was not analysed, and decides whether a verdict can stand without it.

mod lines;
mod unbuilt;

use patchgate_clang::Skipped;
use patchgate_program::{Gap, GapCause, Judged, Report as Analysis};
use patchgate_source::Structure;

pub use self::lines::changed_spots;
use self::unbuilt::Built;
use super::units::Units;
use crate::git::Diff;
use crate::paths;
use crate::report::{Cause, Coverage, NotAnalysed};
use crate::settings::Settings;
use crate::sources::Sources;

/// One revision, with what it was analysed from.
pub struct Analysed<'a> {
    pub judged: &'a Judged,
    pub units: &'a Units,
    pub sources: &'a Sources,
    pub settings: &'a Settings,
}

impl Analysed<'_> {
    /// `sources` are the files that the build might be expected to have.
    pub fn gaps_of_scan(&self, sources: &[String]) -> Vec<NotAnalysed> {
        let gaps = self.gaps().map(|gap| describe(gap, is_failure(gap)));
        let listed = sources.iter().chain(self.units.skipped.keys());
        let unread = listed.filter(|file| !self.settings.excludes(file) && !self.was_tried(file));
        let built = Built::of(&self.judged.report);
        sorted(gaps.chain(unread.map(|file| self.unread(file, &built))).collect())
    }

    /// What the base lacked too, in a file that the change leaves alone, is not the change's fault.
    pub fn gaps_of_review(&self, base: &Analysis, diff: &Diff) -> (Vec<NotAnalysed>, Coverage) {
        let (mut gaps, mut coverage) = self.account_for(diff);
        for path in diff.moved_submodules.iter().map(|submodule| &submodule.path) {
            gaps.push(self.submodule(path));
            coverage.changed_lines += 1;
        }
        let mut old = Vec::new();
        for gap in self.gaps() {
            let is_touched = function_of(gap).is_none() && diff.by_new_path(&gap.file).is_some();
            let is_new = is_touched || !base.gaps.iter().any(|old| is_alike(old, gap));
            let entry = describe(gap, is_new && is_failure(gap));
            match gaps.iter_mut().find(|it| (&it.file, &it.reason) == (&entry.file, &entry.reason))
            {
                Some(listed) => listed.required |= entry.required,
                None if is_new => gaps.push(entry),
                None => old.extend(function_of(gap).is_none().then_some(entry)),
            }
        }
        for gap in &mut gaps {
            unbuilt::judge(gap, base, diff, self.settings);
            self.settings.judge_gap(gap);
        }
        gaps.extend(old);
        (sorted(gaps), coverage)
    }

    /// For a run that was given C or C++ and has analysed no function of it.
    pub fn emptiness(&self) -> Option<NotAnalysed> {
        let report = &self.judged.report;
        let first_listed =
            self.units.first_listed.as_ref().filter(|_| report.stats.functions == 0)?;
        let has_function = |file: &&String| {
            let source = self.sources.file(file).unwrap_or_default();
            !Structure::of(source.text().as_bytes()).bodies.is_empty()
        };
        let (file, reason, help) = match self.units.commands.is_empty() {
            true => {
                (first_listed, "the settings exclude it and every other unit", "shorten `exclude`")
            }
            false => (
                report.files_read.iter().find(has_function)?,
                "the build's flags leave out its functions, and no other unit has any",
                "check that the compile commands define the macros that this code needs",
            ),
        };
        Some(NotAnalysed {
            required: true,
            ..NotAnalysed::new(file, Cause::Failed, reason).with_help(help)
        })
    }

    /// A unity file counts even where it is excluded, for the sources that it includes.
    fn gaps(&self) -> impl Iterator<Item = &Gap> {
        let counts =
            |file: &str| !self.settings.excludes(file) || self.units.members.contains_key(file);
        self.judged.report.gaps.iter().filter(move |gap| counts(&gap.file))
    }

    fn was_tried(&self, file: &str) -> bool {
        self.judged.report.files_read.contains(file) || self.gaps().any(|gap| gap.file == file)
    }

    /// For a file that no unit has read or tried to.
    fn unread(&self, file: &str, built: &Built) -> NotAnalysed {
        let (cause, reason) = match (self.units.skipped.get(file), paths::other_language(file)) {
            (Some(Skipped::Unreadable(why)), _) => {
                let entry =
                    NotAnalysed::new(file, Cause::Failed, format!("its compile command {why}"));
                let help = "build the project once, so that the command's files exist";
                return NotAnalysed { required: true, ..entry.with_help(help) };
            }
            (_, Some("Java")) => {
                (built.cause_for(file), "it is in Java, and has no class file".into())
            }
            (_, Some("C#")) => (built.cause_for(file), "it is in C#, and in no assembly".into()),
            (Some(&Skipped::Language(name)), _) | (_, Some(name)) => (
                Cause::OtherLanguage,
                format!("it is in {name}, whose functions patchgate does not analyse"),
            ),
            _ if paths::is_unit(file) => {
                (Cause::OutsideBuild, "not in the compile commands".into())
            }
            _ => (Cause::OutsideBuild, "no analysed unit includes it".into()),
        };
        NotAnalysed::new(file, cause, reason)
    }

    fn submodule(&self, path: &str) -> NotAnalysed {
        let inside = format!("{path}/");
        let mut files =
            self.judged.report.files_read.iter().filter(|file| file.starts_with(&inside));
        let entry = match files.any(|file| !self.settings.excludes(file)) {
            true => NotAnalysed {
                required: true,
                ..NotAnalysed::new(
                    path,
                    Cause::NoBase,
                    "this clone lacks the commit that the submodule moves from",
                )
                .with_help("run `git fetch --unshallow` in the submodule")
            },
            false if self.settings.excludes(path) => excluded(path),
            false => {
                NotAnalysed::new(path, Cause::OutsideBuild, "no analysed unit reads this submodule")
            }
        };
        NotAnalysed { changed_lines: 1, ..entry }
    }
}

fn excluded(file: &str) -> NotAnalysed {
    NotAnalysed::new(file, Cause::Excluded, "the settings exclude it")
}

fn sorted(mut gaps: Vec<NotAnalysed>) -> Vec<NotAnalysed> {
    gaps.sort();
    gaps.dedup();
    gaps
}

fn is_alike(one: &Gap, other: &Gap) -> bool {
    one.file == other.file
        && std::mem::discriminant(&one.cause) == std::mem::discriminant(&other.cause)
        && function_of(one) == function_of(other)
}

/// As opposed to a limit that the analysis has on purpose.
fn is_failure(gap: &Gap) -> bool {
    matches!(
        gap.cause,
        GapCause::UnitFailed { .. }
            | GapCause::MissingSource
            | GapCause::Skipped { .. }
            | GapCause::Crashed { .. }
    )
}

fn function_of(gap: &Gap) -> Option<&str> {
    match &gap.cause {
        GapCause::OverBudget { function } | GapCause::Crashed { function, .. } => {
            Some(&function.name)
        }
        GapCause::Skipped { function } => Some(function),
        _ => None,
    }
}

fn describe(gap: &Gap, required: bool) -> NotAnalysed {
    let (reason, help) = match &gap.cause {
        GapCause::UnitFailed { cause, help } => (cause.clone(), Some(help.as_str())),
        GapCause::MissingSource => (
            "the compile commands list it, but it does not exist".to_owned(),
            Some(
                "build the project if the file is generated, else write the compile commands again",
            ),
        ),
        GapCause::Skipped { function } => (
            format!("`{function}` is too large, or its compiled form cannot be read"),
            Some("split the function, or list the file under `exclude`"),
        ),
        GapCause::OverBudget { function } => {
            (format!("`{}` is too complex to be analysed to its end", function.name), None)
        }
        GapCause::Crashed { function, reason } => (
            format!("the analysis of `{}` failed: {reason}", function.name),
            Some(
                "report this as a bug of patchgate, and list the file under `exclude` until it is fixed",
            ),
        ),
    };
    let cause = if is_failure(gap) { Cause::Failed } else { Cause::OverBudget };
    NotAnalysed {
        help: help.map(str::to_owned),
        required,
        ..NotAnalysed::new(&gap.file, cause, reason)
    }
}
