//! Lists the code that was not analysed, and decides whether a verdict can stand without it.

use patchgate_program::{Gap, GapCause, Report as Analysis};

use crate::git::Diff;
use crate::paths;
use crate::report::NotAnalysed;
use crate::settings::Settings;
use crate::sources::Sources;

pub fn of_scan(analysis: &Analysis, units: &[String], settings: &Settings) -> Vec<NotAnalysed> {
    let gaps = analysis.gaps.iter().map(|gap| describe(gap, is_failure(gap)));
    finish(gaps.chain(units.iter().filter_map(|file| unread(file, analysis))), settings)
}

/// What the base lacked too, in a file that the change leaves alone, is not the change's fault.
pub fn of_review(
    base: &Analysis,
    head: &Analysis,
    diff: &Diff,
    sources: &Sources,
    settings: &Settings,
) -> Vec<NotAnalysed> {
    let gaps = head.gaps.iter().filter_map(|gap| {
        let is_touched = match &gap.cause {
            GapCause::OverBudget { function } | GapCause::Crashed { function, .. } => {
                let hunks = diff.by_new_path(&gap.file).into_iter().flat_map(|file| &file.hunks);
                hunks.into_iter().any(|hunk| {
                    hunk.new.start <= function.last_line && function.first_line < hunk.new.end
                })
            }
            _ => diff.by_new_path(&gap.file).is_some(),
        };
        let is_new =
            is_touched || !base.gaps.iter().any(|old| old.file == gap.file && is_alike(old, gap));
        (is_new || function_of(gap).is_none()).then(|| describe(gap, is_new && is_failure(gap)))
    });
    let changed = diff.files.iter().filter_map(|file| Some(&file.new.as_ref()?.path));
    let changed = changed.filter(|file| paths::is_unit(file) || paths::is_header(file));
    let unread = changed.filter_map(|file| {
        let plain = unread(file, head)?;
        Some(match failed_includer(file, head, sources) {
            Some(gap) => {
                let unit = describe(gap, true);
                let reason =
                    format!("`{}` includes it and does not compile: {}", unit.file, unit.reason);
                NotAnalysed { file: plain.file, reason, ..unit }
            }
            None => plain,
        })
    });
    finish(gaps.chain(unread), settings)
}

/// What a unit that fails would have read is unknown, so this goes by its own `#include` lines.
fn failed_includer<'a>(header: &str, head: &'a Analysis, sources: &Sources) -> Option<&'a Gap> {
    let names_header = |line: &str| {
        let mut words = line.split(['"', '<', '>', '/']);
        line.trim_start().starts_with('#') && words.any(|word| word == paths::file_name(header))
    };
    head.gaps.iter().find(|gap| {
        matches!(gap.cause, GapCause::UnitFailed { .. })
            && sources.file(&gap.file).is_some_and(|unit| unit.text().lines().any(names_header))
    })
}

fn finish(files: impl Iterator<Item = NotAnalysed>, settings: &Settings) -> Vec<NotAnalysed> {
    let mut files: Vec<_> = files.filter(|it| !settings.excludes(&it.file)).collect();
    files.sort();
    files.dedup();
    files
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

fn is_alike(one: &Gap, other: &Gap) -> bool {
    std::mem::discriminant(&one.cause) == std::mem::discriminant(&other.cause)
        && function_of(one) == function_of(other)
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
    NotAnalysed { file: gap.file.clone(), reason, help: help.map(str::to_owned), required }
}

fn unread(file: &str, analysis: &Analysis) -> Option<NotAnalysed> {
    if analysis.files_read.contains(file) || analysis.gaps.iter().any(|gap| gap.file == file) {
        return None;
    }
    let reason = if paths::is_unit(file) {
        "not in the compile commands"
    } else {
        "no analysed unit includes it"
    };
    Some(NotAnalysed {
        file: file.to_owned(),
        reason: reason.to_owned(),
        help: None,
        required: false,
    })
}
