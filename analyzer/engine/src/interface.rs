//! The plain data that crosses the engine's border.

use std::sync::Arc;

use patchgate_ir::{Global, InstId, Symbol};
use serde::{Deserialize, Serialize};

/// The detector whose defects are only possible. One counts where a change brings it about.
pub const NEWLY_NULL: &str = "null-dereference/newly-null";

/// The possible callees of an indirect call.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Targets {
    /// Sorted; may name library functions such as `free`. Empty when unknown or too many.
    pub functions: Vec<Symbol>,
    /// The pointer is read from a global variable or from a field of one, so it is a setting of
    /// the whole program and not a property of some object.
    pub is_global_hook: bool,
}

/// A global and what the whole program does with it.
#[derive(Clone, Debug)]
pub struct GlobalFacts {
    pub definition: Arc<Global>,
    /// It is read-only, or nothing writes it and its address goes nowhere.
    pub is_constant: bool,
}

/// One step of a trace.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Step {
    pub at: InstId,
    pub message: String,
    /// The steps inside a callee that follow this one.
    pub inside: Option<Inside>,
}

/// Names an entry of the [`Analysis::explanations`](crate::Analysis) whose summary the caller was given.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Inside {
    pub callee: Symbol,
    pub explanation: u32,
}

/// A finding without positions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Defect {
    pub detector: String,
    pub at: InstId,
    pub message: String,
    pub subject: String,
    pub likelihood: f32,
    pub trace: Vec<Step>,
    /// Present when the defect counts only if the rest of the program behaves otherwise.
    pub quorum: Option<Quorum>,
}

/// One observation for the statistics over the whole program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Vote {
    pub topic: String,
    pub at: InstId,
}

/// Holds when `agree` has at least `min_votes`, and at least `min_percent` of the votes for it
/// and `dissent` together, and `premise` has a vote. One that needs no votes bears two against it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quorum {
    pub agree: String,
    /// A second topic may follow, on a line of its own.
    pub dissent: String,
    pub premise: Option<String>,
    pub min_votes: u32,
    pub min_percent: u32,
    /// Opens the trace, at the first vote for `agree` in order of function symbol. Empty for
    /// no such step.
    pub example: String,
}

impl Quorum {
    /// Holds unless more than two places vote for `dissent`.
    pub(crate) fn few_dissent(dissent: String) -> Self {
        let (agree, example) = Default::default();
        Self { agree, dissent, premise: None, min_votes: 0, min_percent: 100, example }
    }
}

/// The topic of a vote that one lock is taken while another is held.
pub fn lock_order(held: &str, taken: &str) -> String {
    format!("lock {held} before {taken}")
}

/// The two locks of such a topic.
pub fn locks_in_order(topic: &str) -> Option<(&str, &str)> {
    topic.strip_prefix("lock ")?.split_once(" before ")
}
