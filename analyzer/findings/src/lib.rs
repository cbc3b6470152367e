//! What detectors are and what they report.
//!
//! This crate knows no engine, git or output format.

use serde::{Deserialize, Serialize};

/// How bad a finding is; the worst sorts last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Minor,
    Major,
    Critical,
}

/// A class of defect that users filter by.
#[derive(Debug)]
pub struct Kind {
    pub name: &'static str,
    /// Markdown: a one-line summary, then `# Why it matters`, `# Reported` and `# Fixed` (each
    /// of those two with one fenced example) and `# Known limits`.
    pub doc: &'static str,
    pub detectors: &'static [Detector],
}

impl Kind {
    /// The reference text, without the blank that a doc comment leaves before each line.
    pub fn text(&self) -> String {
        let is_comment = self.doc.starts_with(' ');
        let lines = self.doc.lines();
        let lines = lines.map(|line| line.get(usize::from(is_comment)..).unwrap_or_default());
        lines.collect::<Vec<_>>().join("\n").trim().to_owned()
    }
}

/// One situation within a kind.
#[derive(Debug)]
pub struct Detector {
    /// `KIND/SITUATION`.
    pub id: &'static str,
    pub situation: &'static str,
    pub severity: Severity,
    pub cwe: u16,
    /// Among findings of one severity with one cause, the highest is kept.
    pub priority: u8,
    pub on_by_default: bool,
}

/// A place in the source. The path is relative to the repository root, with `/`, or absolute
/// when outside it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

/// One step on the way to a defect.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TraceStep {
    pub location: Location,
    pub function: String,
    pub message: String,
}

/// A defect in one revision, before settings, deduplication and comparison.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// A [`Detector::id`].
    pub detector: String,
    pub location: Location,
    pub function: String,
    pub message: String,
    /// The expression at fault, in the programmer's names: part of the finding's identity.
    pub subject: String,
    /// The share of the executions reaching `location` that go wrong.
    pub likelihood: f32,
    /// From the cause to the failure.
    pub trace: Vec<TraceStep>,
}

impl Finding {
    pub fn kind(&self) -> &str {
        self.detector.split('/').next().unwrap_or_default()
    }
}

/// How sure a finding is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Certainty {
    /// The code gives evidence for it, but no exact run has shown it.
    #[default]
    Likely,
    /// An exact run of its witness fails.
    Confirmed,
}

impl Certainty {
    /// The severity that a finding has when its detector's is `usual`.
    pub fn cap(self, usual: Severity) -> Severity {
        match self {
            Self::Likely => usual.min(Severity::Major),
            Self::Confirmed => usual,
        }
    }
}
