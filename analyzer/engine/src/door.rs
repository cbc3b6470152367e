//! What the engine asks of the whole program, and what it answers for one function.

use std::sync::Arc;

use patchgate_ir::{InstId, Symbol};
use serde::{Deserialize, Serialize};

use crate::interface::{Defect, GlobalFacts, Step, Targets, Vote};
use crate::summary::Summary;

/// The only door from one function to the rest of the program.
///
/// An [`Analysis`] is a pure function of the body, the models and these answers, so whoever
/// records the questions knows when it is stale. Names resolve as from the function's own unit.
pub trait Program {
    /// The summary of a direct callee or of one of [`Program::targets_of`]. `None` when the
    /// function has no definition, or is in a cycle and has not been summarised yet.
    fn summary_of(&self, callee: &Symbol) -> Option<Arc<Summary>>;

    /// The functions that an indirect call can reach.
    fn targets_of(&self, call: InstId) -> Targets;

    /// A global that the program defines.
    fn global(&self, symbol: &Symbol) -> Option<GlobalFacts>;
}

/// The result of analysing one function.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    pub summary: Arc<Summary>,
    /// How each fact of the summary comes about. Callers refer to these by index, so a change
    /// here alone does not make them stale.
    pub explanations: Vec<Vec<Step>>,
    pub defects: Vec<Defect>,
    pub votes: Vec<Vote>,
    /// The step budget ran out: the rest of the body is unchecked.
    pub over_budget: bool,
}
