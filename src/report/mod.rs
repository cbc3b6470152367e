//! What a run found, and its formats. [`Report`] is the JSON format.

mod gaps;
mod html;
pub mod sarif;
mod text;
mod write;

use std::collections::BTreeMap;
use std::process::ExitCode;

pub use gaps::{Cause, Coverage, NotAnalysed, routine_lines};
use patchgate_engine::Ground;
pub use patchgate_findings::{Certainty, Severity};
use patchgate_program::Judged;
use serde::{Deserialize, Serialize};
pub use write::{deliver, render, write};

/// Raised when a field changes its meaning or goes away.
pub const SCHEMA: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub schema: u32,
    pub verdict: Verdict,
    /// In a review, the new ones only. Sorted worst first.
    pub findings: Vec<Finding>,
    /// With the positions that they had in the base.
    pub fixed: Vec<Finding>,
    pub dismissed: Vec<Dismissed>,
    pub not_analysed: Vec<NotAnalysed>,
    /// Of a review.
    #[serde(default)]
    pub coverage: Option<Coverage>,
    /// The `patchgate-ignore` comments that the reviewed change adds.
    #[serde(default)]
    pub added_ignores: Vec<Ignore>,
    /// What limits this result, such as a base that could not be rebuilt exactly.
    #[serde(default)]
    pub notes: Vec<String>,
    pub stats: Stats,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Block,
    Incomplete,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub kind: String,
    /// `KIND/SITUATION`, or `TOOL/RULE` for an imported finding.
    pub detector: String,
    pub severity: Severity,
    pub blocking: bool,
    /// Only a confirmed finding is critical, unless the settings say otherwise.
    #[serde(default)]
    pub certainty: Certainty,
    pub likelihood: f32,
    pub cwe: Option<u16>,
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub function: String,
    pub message: String,
    /// The expression at fault.
    #[serde(default)]
    pub subject: String,
    /// 32 hexadecimal digits, unique within a report.
    pub fingerprint: String,
    /// The other detectors that report this cause.
    pub also: Vec<String>,
    pub anchor: Option<Anchor>,
    pub trace: Vec<Step>,
    /// The comment by which the reviewed change would keep this finding from blocking.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ignore: Option<Ignore>,
}

/// The line of the diff that gets a finding's comment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Anchor {
    /// The path that the diff shows: a renamed file's new one, on either side.
    pub file: String,
    pub line: u32,
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Side {
    /// A deleted line, numbered as in the base.
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub file: String,
    pub line: u32,
    #[serde(default)]
    pub column: u32,
    #[serde(default)]
    pub function: String,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dismissed {
    #[serde(flatten)]
    pub finding: Finding,
    pub dismissal: Dismissal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dismissal {
    pub how: DismissedAs,
    pub reason: String,
    /// Absent for a comment in the source.
    pub by: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DismissedAs {
    Wontfix,
    FalsePositive,
    InSource,
}

/// A `patchgate-ignore KIND: REASON` comment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ignore {
    pub file: String,
    pub line: u32,
    pub kind: String,
    pub reason: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stats {
    pub units: usize,
    pub units_compiled: usize,
    pub functions: usize,
    pub functions_analysed: usize,
    pub functions_over_budget: usize,
    #[serde(default)]
    pub gave_up: GaveUp,
    /// How often each rule and limit applied, by name.
    #[serde(default)]
    pub rules: BTreeMap<String, u64>,
}

/// How often the analysis stopped short of an answer, in the whole project.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct GaveUp {
    pub solver: u64,
    pub precision: u64,
    pub judging_budget: u64,
    pub unknown_instructions: u64,
}

impl From<&Judged> for Stats {
    fn from(Judged { report, counts, .. }: &Judged) -> Self {
        let on =
            |ground: Ground| counts.iter().filter(|it| it.0.ground == ground).map(|it| it.1).sum();
        Self {
            units: report.stats.units,
            units_compiled: report.stats.units_compiled,
            functions: report.stats.functions,
            functions_analysed: report.stats.functions_analysed,
            functions_over_budget: report.stats.functions_over_budget,
            gave_up: GaveUp {
                solver: on(Ground::Solver),
                precision: on(Ground::Precision),
                judging_budget: on(Ground::Budget),
                unknown_instructions: report.stats.unknown_instructions as u64,
            },
            rules: counts.iter().map(|(rule, count)| (rule.name.to_owned(), *count)).collect(),
        }
    }
}

impl Report {
    /// Moves the findings that `dismissal_of` answers for to `dismissed`, and decides again.
    pub fn dismiss(&mut self, dismissal_of: impl Fn(&Finding) -> Option<Dismissal>) {
        for finding in std::mem::take(&mut self.findings) {
            match dismissal_of(&finding) {
                Some(dismissal) => self.dismissed.push(Dismissed { finding, dismissal }),
                None => self.findings.push(finding),
            }
        }
        self.verdict = Verdict::of(&self.findings, &self.not_analysed);
    }
}

impl Finding {
    pub fn severity_name(&self) -> &'static str {
        severity_name(self.severity)
    }

    /// Whether it would be critical if a second run had confirmed it.
    pub fn is_capped(&self) -> bool {
        let usual = crate::catalogue::detector(&self.detector).map(|it| it.severity);
        self.certainty == Certainty::Likely
            && usual == Some(Severity::Critical)
            && self.severity < Severity::Critical
    }

    /// The trace, with the finding's own place added at the end if it is not on the way.
    pub fn steps_to_failure(&self) -> Vec<Step> {
        let mut steps = self.trace.clone();
        if steps.iter().all(|step| (&step.file, step.line) != (&self.file, self.line)) {
            steps.push(Step {
                file: self.file.clone(),
                line: self.line,
                column: self.column,
                function: self.function.clone(),
                message: self.message.clone(),
            });
        }
        steps
    }
}

/// What reports say of a finding that is not critical for want of confirmation.
pub const LIKELY: &str = "likely but not confirmed";

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first three paths, and how many follow.
pub fn list(paths: &[&str]) -> String {
    match paths {
        [first, second, third, rest @ ..] if !rest.is_empty() => {
            format!("`{first}`, `{second}`, `{third}` and {} more", rest.len())
        }
        _ => format!("`{}`", paths.join("`, `")),
    }
}

/// Gathers the items that one changed line causes, keeping their order.
pub fn by_cause<'a, T>(
    items: impl IntoIterator<Item = &'a T>,
    anchor: impl Fn(&T) -> Option<&Anchor>,
) -> Vec<Vec<&'a T>> {
    let mut groups: Vec<Vec<&T>> = Vec::new();
    for item in items {
        let shared =
            anchor(item).and_then(|own| groups.iter().position(|it| anchor(it[0]) == Some(own)));
        match shared {
            Some(group) => groups[group].push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}

pub fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Critical => "critical",
        Severity::Major => "major",
        Severity::Minor => "minor",
    }
}

impl Verdict {
    pub fn of(findings: &[Finding], not_analysed: &[NotAnalysed]) -> Self {
        if not_analysed.iter().any(|file| file.required) {
            Self::Incomplete
        } else if findings.iter().any(|finding| finding.blocking) {
            Self::Block
        } else {
            Self::Pass
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Block => "block",
            Self::Incomplete => "incomplete",
        }
    }

    pub fn exit_code(self) -> ExitCode {
        ExitCode::from(match self {
            Self::Pass => 0,
            Self::Block => 1,
            Self::Incomplete => 2,
        })
    }
}

impl From<patchgate_findings::TraceStep> for Step {
    fn from(step: patchgate_findings::TraceStep) -> Self {
        Self {
            file: step.location.file,
            line: step.location.line,
            column: step.location.column,
            function: step.function,
            message: step.message,
        }
    }
}
