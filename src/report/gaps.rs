//! The code that a run did not analyse.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::counted;

/// How many reasons the sentence on a review's coverage names.
const REASONS_NAMED: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NotAnalysed {
    pub file: String,
    pub reason: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// The run had to analyse this file, so its verdict is `incomplete`.
    #[serde(default)]
    pub required: bool,
    pub cause: Cause,
    /// How many changed lines it covers.
    #[serde(default)]
    pub changed_lines: usize,
    /// The first and last of each run of them. A deleted line goes by the one after it.
    #[serde(default)]
    pub lines: Vec<[u32; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    Failed,
    OverBudget,
    Inactive,
    NoCode,
    NoBase,
    OtherLanguage,
    Excluded,
    OutsideBuild,
}

/// How much of a change was analysed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coverage {
    pub changed_lines: usize,
    pub analysed_lines: usize,
}

impl Cause {
    pub const ALL: [(Self, &str); 8] = [
        (Self::Failed, "failed"),
        (Self::OverBudget, "over-budget"),
        (Self::Inactive, "inactive"),
        (Self::NoCode, "no-code"),
        (Self::NoBase, "no-base"),
        (Self::OtherLanguage, "other-language"),
        (Self::Excluded, "excluded"),
        (Self::OutsideBuild, "outside-build"),
    ];
}

impl NotAnalysed {
    pub fn new(file: &str, cause: Cause, reason: impl Into<String>) -> Self {
        let (file, reason) = (file.to_owned(), reason.into());
        Self {
            file,
            reason,
            help: None,
            required: false,
            cause,
            changed_lines: 0,
            lines: Vec::new(),
        }
    }

    pub fn with_help(self, help: &str) -> Self {
        Self { help: Some(help.to_owned()), ..self }
    }

    /// Such as `a.c:3-5,9`.
    pub fn place(&self) -> String {
        const MAX_RUNS: usize = 4;
        let run = |&[first, last]: &[u32; 2]| match first == last {
            true => first.to_string(),
            false => format!("{first}-{last}"),
        };
        let mut runs: Vec<String> = self.lines.iter().take(MAX_RUNS).map(run).collect();
        runs.extend((self.lines.len() > MAX_RUNS).then(|| "…".into()));
        if runs.is_empty() || self.cause == Cause::Failed {
            self.file.clone()
        } else {
            format!("{}:{}", self.file, runs.join(","))
        }
    }

    /// Most projects have many of these, and they are no news.
    pub fn is_routine(&self) -> bool {
        !self.required
            && matches!(self.cause, Cause::OutsideBuild | Cause::OtherLanguage | Cause::Excluded)
    }

    /// Completes "3 are …".
    fn whereabouts(&self) -> &str {
        match self.cause {
            Cause::Inactive => &self.reason,
            Cause::Failed => "in code that could not be analysed",
            Cause::OverBudget => "in functions that are too complex",
            Cause::NoCode => "left out by the compiler",
            Cause::NoBase => "in code whose base is unknown",
            Cause::OtherLanguage => "in other languages",
            Cause::Excluded => "in excluded paths",
            Cause::OutsideBuild => "outside the build",
        }
    }
}

impl Coverage {
    /// Such as "41 of 44 changed lines analysed; 3 are under `#ifdef _WIN32`".
    pub fn sentence(&self, gaps: &[NotAnalysed]) -> String {
        if self.changed_lines == 0 {
            return "no line of code changed".into();
        }
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for gap in gaps.iter().filter(|gap| gap.changed_lines > 0) {
            *counts.entry(gap.whereabouts()).or_default() += gap.changed_lines;
        }
        let mut reasons = Vec::from_iter(counts);
        reasons.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let rest: usize = reasons.drain(REASONS_NAMED.min(reasons.len())..).map(|it| it.1).sum();
        reasons.extend((rest > 0).then_some(("left out for other reasons", rest)));
        let clause = |(place, count): (&str, usize)| {
            format!("; {count} {} {place}", if count == 1 { "is" } else { "are" })
        };
        let clauses: String = reasons.into_iter().map(clause).collect();
        format!(
            "{} of {} analysed{clauses}",
            self.analysed_lines,
            counted(self.changed_lines, "changed line")
        )
    }
}

/// One line for each cause of [routine](NotAnalysed::is_routine) gaps, with a few of the files.
pub fn routine_lines(gaps: &[NotAnalysed]) -> Vec<String> {
    let mut files: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for gap in gaps.iter().filter(|gap| gap.is_routine()) {
        files.entry(gap.whereabouts()).or_default().push(&gap.file);
    }
    let line = |(place, files): (&str, Vec<&str>)| {
        format!("{} {place}: {}", counted(files.len(), "file"), super::list(&files))
    };
    files.into_iter().map(line).collect()
}
