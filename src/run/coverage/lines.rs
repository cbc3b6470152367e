//! Accounts for each changed line of code: it was analysed, or it is listed with the reason.

use std::collections::BTreeMap;
use std::ops::Range;

use patchgate_program::{Blind, Gap, GapCause, Spot};

use super::{Analysed, Built, describe, excluded, is_failure};
use crate::git::{Diff, FileChange, Version};
use crate::paths;
use crate::report::{Cause, Coverage, NotAnalysed};

/// By file of the head, the lines whose code the change wrote, and the gaps where it deleted some.
/// A line that was edited counts once.
pub fn changed_spots(diff: &Diff) -> BTreeMap<String, Vec<Spot>> {
    let spots = |file: &FileChange| Some((file.new.as_ref()?.path.clone(), spots_in(file)));
    diff.files.iter().filter_map(spots).filter(|(_, spots)| !spots.is_empty()).collect()
}

fn spots_in(file: &FileChange) -> Vec<Spot> {
    let with_code = |version: &Option<Version>, lines: &Range<u32>| -> Vec<u32> {
        let has_code =
            |line: &u32| version.iter().any(|it| it.source.code(*line..line + 1).next().is_some());
        lines.clone().filter(has_code).collect()
    };
    let mut spots = Vec::new();
    for hunk in file.hunks.iter().filter(|hunk| file.changes_code(hunk)) {
        let written = with_code(&file.new, &hunk.new);
        let deleted = with_code(&file.old, &hunk.old).len().saturating_sub(written.len());
        spots.extend(written.into_iter().map(|line| Spot { line, is_gap: false }));
        spots.extend(std::iter::repeat_n(Spot { line: hunk.new.end, is_gap: true }, deleted));
    }
    spots
}

impl Analysed<'_> {
    pub(super) fn account_for(&self, diff: &Diff) -> (Vec<NotAnalysed>, Coverage) {
        let (mut gaps, mut changed_lines) = (Vec::new(), 0);
        let built = Built::of(&self.judged.report);
        for (file, spots) in changed_spots(diff).iter().filter(|(file, _)| self.is_code(file)) {
            changed_lines += spots.len();
            let whole = self.reason_against(file, &built);
            let mut by_reason: BTreeMap<NotAnalysed, Vec<u32>> = BTreeMap::new();
            for (index, &spot) in spots.iter().enumerate() {
                if let Some(reason) = whole.clone().or_else(|| self.reason_at(file, index, spot)) {
                    by_reason.entry(reason).or_default().push(spot.line);
                }
            }
            gaps.extend(by_reason.into_iter().map(|(reason, lines)| {
                let runs = lines.chunk_by(|line, next| next - line <= 1);
                let runs = runs.map(|run| [run[0], run[run.len() - 1]]).collect();
                NotAnalysed { changed_lines: lines.len(), lines: runs, ..reason }
            }));
        }
        let missed: usize = gaps.iter().map(|gap| gap.changed_lines).sum();
        (gaps, Coverage { changed_lines, analysed_lines: changed_lines - missed })
    }

    /// A link stands for its target, whose own changes count.
    fn is_code(&self, file: &str) -> bool {
        let is_known = paths::is_code(file) || paths::other_language(file).is_some();
        (is_known || self.was_tried(file) || self.units.skipped.contains_key(file))
            && !self.sources.is_link(file)
    }

    /// Why no line of a file was analysed.
    fn reason_against(&self, file: &str, built: &Built) -> Option<NotAnalysed> {
        if self.settings.excludes(file) {
            return Some(excluded(file));
        }
        if self.judged.blind_spots.contains_key(file) {
            return None;
        }
        if let Some(gap) =
            self.gaps().find(|gap| gap.file == file && super::function_of(gap).is_none())
        {
            return Some(describe(gap, true));
        }
        let Some(gap) = self.failed_includer(file) else {
            return Some(self.unread(file, built));
        };
        let unit = describe(gap, true);
        let reason = format!("`{}` includes it and does not compile: {}", unit.file, unit.reason);
        Some(NotAnalysed { file: file.to_owned(), reason, ..unit })
    }

    /// For the spot at `index` of a file that was read.
    fn reason_at(&self, file: &str, index: usize, spot: Spot) -> Option<NotAnalysed> {
        let is_unfinished = |gap: &&Gap| match &gap.cause {
            GapCause::OverBudget { function } | GapCause::Crashed { function, .. } => {
                gap.file == file && spot.is_within(&(function.first_line..=function.last_line))
            }
            _ => false,
        };
        let (cause, reason) = match self.judged.blind_spots.get(file)?.get(index)? {
            None => {
                return self.gaps().find(is_unfinished).map(|gap| describe(gap, is_failure(gap)));
            }
            Some(Blind::Inactive { condition }) => (Cause::Inactive, format!("under {condition}")),
            Some(Blind::Template) => {
                (Cause::NoCode, "in a template that nothing instantiates".into())
            }
            Some(Blind::Arm) => {
                (Cause::NoCode, "under an `if` that is decided when compiling".into())
            }
            Some(_) => (Cause::NoCode, "in a function for which the compiler gives no code".into()),
        };
        let is_skipped =
            |gap: &Gap| gap.file == file && matches!(gap.cause, GapCause::Skipped { .. });
        let required = cause == Cause::NoCode && self.gaps().any(is_skipped);
        Some(NotAnalysed { required, ..NotAnalysed::new(file, cause, reason) })
    }

    /// What a unit that fails would have read is unknown, so this goes by its own `#include` lines.
    fn failed_includer(&self, file: &str) -> Option<&Gap> {
        let names_it = |line: &str| {
            let mut words = line.split(['"', '<', '>', '/']);
            line.trim_start().starts_with('#') && words.any(|word| word == paths::file_name(file))
        };
        self.gaps().filter(|gap| matches!(gap.cause, GapCause::UnitFailed { .. })).find(|gap| {
            self.units
                .members
                .get(&gap.file)
                .is_some_and(|members| members.iter().any(|it| it == file))
                || self
                    .sources
                    .file(&gap.file)
                    .is_some_and(|unit| unit.text().lines().any(names_it))
        })
    }
}
