//! From the outcomes of functions to findings with today's positions.

mod confirm;
mod safeguards;
mod spans;
mod traces;
mod votes;

use std::sync::Arc;

pub use confirm::{Shelf, rule_on};
pub use safeguards::{Safeguards, Touched};
pub use spans::{file_of, functions_in, lines_of};
pub use traces::ResolvedFindings;
pub use votes::Tally;

use patchgate_engine::Summary;
use patchgate_ir::Global;
use patchgate_summaries_cache::Digest;

use crate::cache::{Cache, digest_of};
use crate::functions::{Decoded, Digested, Engine, Plan, TaskId, View};
use crate::link::{Linked, Node};
use crate::name::Name;

/// A program whose every task has its outcome.
pub struct Analysed<'a> {
    pub program: &'a Linked<'a>,
    pub plan: &'a Plan,
    pub outcomes: &'a [Arc<Digested>],
    pub cache: &'a Cache,
    pub engine: &'a Engine,
}

impl<'a> Analysed<'a> {
    pub fn node(&self, task: TaskId) -> &'a Node<'a> {
        &self.program.nodes[self.plan.tasks[task]]
    }

    pub fn fingerprint(&self, task: TaskId) -> Digest {
        let positions = self.node(task).outline.positions;
        digest_of(&(self.outcomes[task].key, positions))
    }

    /// The very pass whose summary `task` was given, which in a cycle may be a draft.
    pub fn callee(&self, task: TaskId, callee: Name) -> Option<TaskId> {
        let edges = &self.program.edges[self.plan.tasks[task]];
        self.plan.sources[task][edges.binary_search_by_key(&callee, |edge| edge.name).ok()?]
    }

    /// The final pass over the function that a call reaches.
    pub fn definition(&self, task: TaskId, callee: Name) -> Option<TaskId> {
        let edges = &self.program.edges[self.plan.tasks[task]];
        let edge = edges[edges.binary_search_by_key(&callee, |edge| edge.name).ok()?];
        Some(self.plan.final_task[edge.callee])
    }

    /// Every function that calls this one, if nothing out of sight can.
    pub fn all_callers(&self, task: TaskId) -> Option<Vec<TaskId>> {
        let (own, outline) = (self.plan.tasks[task], self.node(task).outline);
        if !outline.is_private_to_unit || self.program.pointers.is_address_taken(outline.name) {
            return None;
        }
        let calls_it = |&node: &usize| self.program.edges[node].iter().any(|it| it.callee == own);
        let callers = (0..self.program.nodes.len()).filter(calls_it);
        Some(callers.map(|node| self.plan.final_task[node]).collect())
    }

    /// The program as the engine saw it from a task.
    pub fn view<'s>(
        &self,
        task: TaskId,
        summaries: &'s Decoded<Summary>,
        globals: &'s Decoded<Global>,
    ) -> View<'s>
    where
        'a: 's,
    {
        let calls = self.program.edges[self.plan.tasks[task]].iter().zip(&self.plan.sources[task]);
        let callees =
            calls.filter_map(|(edge, &source)| Some((edge.name, self.outcomes[source?].summary?)));
        View {
            program: self.program,
            node: self.node(task),
            callees: callees.collect(),
            cache: self.cache,
            summaries,
            globals,
            asked_globals: Default::default(),
            is_spoilt: Default::default(),
        }
    }
}
