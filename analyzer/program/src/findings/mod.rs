//! From the outcomes of functions to findings with today's positions.

mod spans;
mod traces;
mod votes;

use std::sync::Arc;

pub use spans::functions_in;
pub use traces::ResolvedFindings;
pub use votes::Tally;

use crate::cache::Cache;
use crate::functions::{Outcome, Plan, TaskId};
use crate::link::{Linked, Node};

/// A program whose every task has its outcome.
pub struct Analysed<'a> {
    pub program: &'a Linked<'a>,
    pub plan: &'a Plan,
    pub outcomes: &'a [Arc<Outcome>],
    pub cache: &'a Cache,
}

impl<'a> Analysed<'a> {
    pub fn node(&self, task: TaskId) -> &'a Node<'a> {
        &self.program.nodes[self.plan.tasks[task]]
    }
}
