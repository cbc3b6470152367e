//! What the analysis of one revision gives.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use patchgate_clang::Reach;
use patchgate_engine::Rule;
use patchgate_findings::{Certainty, Finding};
use serde::{Deserialize, Serialize};

use crate::{BlindSpots, Doubts};

/// The findings of one revision and the limits of what they cover.
///
/// All but [`Report::stats`] is the same whatever the cache holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    /// Sorted by location. One cause can show more than once, through several detectors or units.
    pub findings: Vec<Finding>,
    /// Sorted by file.
    pub gaps: Vec<Gap>,
    /// The files in the repository that at least one analysed unit read.
    pub files_read: BTreeSet<String>,
    /// An entry for each of [`Revision::changed_files`](crate::Revision::changed_files).
    pub changed_files: BTreeMap<String, FileDetails>,
    pub stats: Stats,
}

/// A report, with how sure its findings are and what the analysis left unsaid.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Judged {
    pub report: Report,
    /// One for each of [`Report::findings`].
    pub certainties: Vec<Certainty>,
    /// How often each rule and limit applied, for those that did.
    pub counts: Vec<(&'static Rule, u64)>,
    /// The answers to [`Questions::spots`](crate::Questions::spots), for the files that were read.
    pub blind_spots: BlindSpots,
    /// The flags and targets that were not honoured.
    pub doubts: Doubts,
    /// The files that only such units read, with what that may have changed in them.
    pub files_in_doubt: BTreeMap<String, Reach>,
    /// Of the functions in [`Questions::touched`](crate::Questions::touched).
    pub safeguards: crate::Safeguards,
    /// What those guarded against in the base and no longer do. All of it is only likely.
    pub lost_safety: Vec<Finding>,
    /// The uses of what a callee may make null. One counts only where a change brings it about.
    pub possible_nulls: Vec<Finding>,
    /// The commonest callees with no definition and no model, and how many functions call each.
    pub unknown_callees: Vec<(String, usize)>,
}

impl From<Report> for Judged {
    fn from(report: Report) -> Self {
        let certainties = vec![Certainty::Likely; report.findings.len()];
        Self { report, certainties, ..Self::default() }
    }
}

/// Code that was not analysed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Gap {
    pub file: String,
    pub cause: GapCause,
}

/// Why code was not analysed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum GapCause {
    /// The compile commands name a file that does not exist.
    MissingSource,
    /// The unit does not compile, or its compiled form cannot be read.
    UnitFailed { cause: String, help: String },
    /// The front end left out this function of the unit, as unreadable or over a limit.
    Skipped { function: String },
    /// The step budget ran out, so a part of the function is unchecked.
    OverBudget { function: FunctionSpan },
    /// The engine crashed on this function.
    Crashed { function: FunctionSpan, reason: String },
}

/// How one file takes part in the program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileDetails {
    /// The sources of the analysed units that read the file, sorted.
    pub units: Vec<String>,
    /// The functions that it defines, by line.
    pub functions: Vec<FunctionSpan>,
}

/// A function definition and the lines that it takes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FunctionSpan {
    pub first_line: u32,
    pub last_line: u32,
    /// As in [`Finding::function`].
    pub name: String,
    /// Differs between revisions when the compiled body does, also through a macro or a type.
    pub body: u64,
    /// Stays the same when the function is renamed or moved, or its variables are renamed.
    pub shape: u64,
}

/// The size of the program, and the work that the cache did not spare.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    pub units: usize,
    pub units_compiled: usize,
    pub functions: usize,
    pub functions_analysed: usize,
    pub functions_over_budget: usize,
    pub unknown_instructions: usize,
}

/// How far a long run has come. Reported from worker threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub phase: Phase,
    pub done: usize,
    pub total: usize,
}

/// What [`Progress`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Units that the cache lacks.
    Compiling,
    /// Passes over the functions that may have changed.
    Analysing,
}

pub(crate) type OnProgress<'a> = &'a (dyn Fn(Progress) + Sync);

/// Counts the work of one phase. A phase without work is never reported.
pub(crate) struct Meter<'a> {
    state: Mutex<Progress>,
    report: OnProgress<'a>,
}

impl<'a> Meter<'a> {
    pub fn start(phase: Phase, total: usize, report: OnProgress<'a>) -> Self {
        let state = Progress { phase, done: 0, total };
        if total > 0 {
            report(state);
        }
        Self { state: Mutex::new(state), report }
    }

    pub fn advance(&self) {
        let mut state = self.state.lock().expect("no panic while locked");
        state.done += 1;
        (self.report)(*state);
    }
}
