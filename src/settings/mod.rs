//! `.patchgate.yml`: what to analyse, what to report and what blocks.

mod globs;
mod models;
mod nesting;
mod read;

use patchgate_findings::Severity;

use crate::report::{Cause, NotAnalysed};
use globs::Globs;

pub const DEFAULT_PATH: &str = ".patchgate.yml";
pub const TEMPLATE: &str = include_str!("template.yml");
pub const JSON_SCHEMA: &str = include_str!("schema.json");

#[derive(Debug)]
pub struct Settings {
    exclude: Globs,
    /// `None` is `never`.
    block_on: Option<Severity>,
    min_likelihood: f32,
    models: Vec<String>,
    overrides: Vec<Override>,
    failing_gaps: Vec<Cause>,
    confirms_ignores: bool,
}

/// Changes the findings that match all that it names.
#[derive(Debug, Default)]
struct Override {
    kind: Option<String>,
    detector: Option<String>,
    tool: Option<String>,
    paths: Option<Globs>,
    enabled: Option<bool>,
    severity: Option<Severity>,
    blocking: Option<bool>,
}

/// A finding as its detector or tool gave it.
pub struct Candidate<'a> {
    pub kind: &'a str,
    pub detector: &'a str,
    pub file: &'a str,
    pub likelihood: f32,
    pub severity: Severity,
    pub on_by_default: bool,
    pub is_imported: bool,
}

/// What the settings make of a finding that they keep.
pub struct Ruling {
    pub severity: Severity,
    pub blocking: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            exclude: Globs::default(),
            block_on: Some(Severity::Critical),
            min_likelihood: 0.0,
            models: Vec::new(),
            overrides: Vec::new(),
            failing_gaps: Vec::new(),
            confirms_ignores: false,
        }
    }
}

impl Settings {
    pub fn excludes(&self, path: &str) -> bool {
        self.exclude.matches(path)
    }

    /// [`Settings::excludes`], to keep.
    pub fn exclusion(&self) -> impl Fn(&str) -> bool + use<> {
        let exclude = self.exclude.clone();
        move |path| exclude.matches(path)
    }

    /// Lets a gap in the review of a change fail it, if the project wants that.
    pub fn judge_gap(&self, gap: &mut NotAnalysed) {
        if !gap.required && self.failing_gaps.contains(&gap.cause) {
            gap.required = true;
            gap.help = Some(
                "`fail-on-gaps` is set: have the build compile this code, or narrow that setting"
                    .into(),
            );
        }
    }

    /// Whether a new ignore of a blocking finding needs a maintainer's reply.
    pub fn confirms_ignores(&self) -> bool {
        self.confirms_ignores
    }

    /// The project's library models, one to a line.
    pub fn models(&self) -> String {
        self.models.join("\n")
    }

    /// `None` for a finding that is not to be reported.
    pub fn rule_on(&self, finding: &Candidate) -> Option<Ruling> {
        let matching: Vec<&Override> =
            self.overrides.iter().rev().filter(|it| it.matches(finding)).collect();
        let enabled = matching.iter().find_map(|it| it.enabled).unwrap_or(finding.on_by_default);
        if !enabled || finding.likelihood < self.min_likelihood || self.excludes(finding.file) {
            return None;
        }
        let chosen = matching.iter().find_map(|it| it.severity);
        let severity = chosen.unwrap_or(finding.severity);
        // Another tool's own idea of severity has not earned the right to block.
        let is_trusted = !finding.is_imported || chosen.is_some();
        let by_severity = is_trusted && self.block_on.is_some_and(|least| severity >= least);
        let blocking = matching.iter().find_map(|it| it.blocking).unwrap_or(by_severity);
        Some(Ruling { severity, blocking })
    }
}

impl Override {
    fn matches(&self, finding: &Candidate) -> bool {
        let tool = match finding.detector.split_once('/') {
            Some((tool, _)) if finding.is_imported => tool,
            _ => "patchgate",
        };
        let fits = |wanted: &Option<String>, actual: &str| {
            wanted.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(actual))
        };
        fits(&self.kind, finding.kind)
            && fits(&self.detector, finding.detector)
            && fits(&self.tool, tool)
            && self.paths.as_ref().is_none_or(|paths| paths.matches(finding.file))
    }
}
