//! A branch in a loop is there for some iteration, which need not be one of the first.

use patchgate_ir::InstId;
use patchgate_terms::Term;
use rustc_hash::FxHashSet;

use super::{Belief, Moment, Suspicion};
use crate::body::Loop;
use crate::event::Action;
use crate::execute::Executor;
use crate::symbols::is_own_decision;

/// How much has been recorded at some point of the execution.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    entries: usize,
    suspicions: usize,
    deferred: usize,
}

impl Executor<'_> {
    pub fn progress(&self) -> Progress {
        Progress {
            entries: self.journal.len(),
            suspicions: self.suspicions.len(),
            deferred: self.deferred.len(),
        }
    }

    /// Withdraws the evidence of the decisions that only the iterations from `start` to `end` make.
    /// The arbitrary iteration has been run since, and finds what holds in any.
    pub fn doubt_first_iterations(&mut self, start: Progress, end: Progress) {
        let mut lasting = FxHashSet::default();
        for index in end.entries..self.journal.len() {
            lasting.extend(self.decisions_at(index));
        }
        let mut doubted = FxHashSet::default();
        for index in start.entries..end.entries {
            let mut decisions = self.decisions_at(index);
            decisions.retain(|subject| !lasting.contains(subject));
            if let Moment::Branch(_, belief) = &mut self.journal[index].moment {
                let was_implied = *belief == Belief::Implied;
                match belief {
                    Belief::Implied => *belief = Belief::None,
                    Belief::Stated if !decisions.is_empty() => *belief = Belief::Sometime,
                    _ => {}
                }
                doubted.extend(decisions.into_iter().filter(|_| !was_implied));
            }
        }
        for index in (start.suspicions..end.suspicions).rev() {
            let suspicion = &self.suspicions[index];
            if !suspicion.is_self_evident
                && !self.is_release_within_loop(suspicion, suspicion.failure.at)
                && self.terms.subjects(suspicion.reach).iter().any(|it| doubted.contains(it))
            {
                self.suspicions.remove(index);
            }
        }
    }

    /// An index is known in an iteration after the first, but nothing says that a loop over a
    /// terminated table gets there.
    pub fn doubt_positions_since(&mut self, start: Progress) {
        let mut found = self.suspicions.split_off(start.suspicions);
        found.retain(|suspicion| !suspicion.needs_stated_branch);
        self.suspicions.append(&mut found);
        let mut deferred = self.deferred.split_off(start.deferred);
        deferred.retain(|entry| !matches!(entry.event.action, Action::Span(_)));
        self.deferred.append(&mut deferred);
    }

    /// Whether one loop holds `branch`, a release and the misuse that follows. Then any iteration
    /// would do, and the arbitrary one may have lost sight of the object.
    pub(super) fn is_release_within_loop(&self, suspicion: &Suspicion, branch: InstId) -> bool {
        let Some(cause) = suspicion.cause else { return false };
        let places = [branch, self.cause(cause).step.at, suspicion.failure.at];
        self.is_release(cause) && self.are_in_one_loop(&places)
    }

    pub(super) fn are_in_one_loop(&self, places: &[InstId]) -> bool {
        self.body.loops.iter().any(|cycle| {
            places.iter().all(|&at| cycle.blocks.contains(self.body.block_of(at).index()))
        })
    }

    /// An iteration that started with only a part of its state widened pairs a later iteration's
    /// flags with the first one's memory. Only what arises within it still counts.
    pub fn doubt_causes_before(&mut self, cycle: &Loop, first_suspicion: usize) {
        let mut found = self.suspicions.split_off(first_suspicion);
        found.retain(|suspicion| {
            let origin = suspicion.cause.map(|cause| self.body.block_of(self.cause(cause).step.at));
            suspicion.is_self_evident || origin.is_some_and(|it| cycle.blocks.contains(it.index()))
        });
        self.suspicions.append(&mut found);
    }

    fn decisions_at(&mut self, entry: usize) -> Vec<Term> {
        let entry = &self.journal[entry];
        let Moment::Branch(..) = entry.moment else { return Vec::new() };
        let mut subjects = self.terms.subjects(entry.guard);
        subjects.retain(|&subject| is_own_decision(&self.terms, subject));
        subjects
    }
}
