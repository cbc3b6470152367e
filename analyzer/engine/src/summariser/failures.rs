//! Learns how a function reports failure, from what it returns when something in it fails.
//!
//! A negative number always counts. Beyond that projects differ: some return 0 or null, and some
//! any number but 0.

use patchgate_ir::Type;
use patchgate_terms::Term;

use super::Summariser;
use super::outcomes::Outcome;
use crate::values::CHOICE;

impl Summariser<'_, '_> {
    pub(super) fn mark_failures(&mut self, outcomes: &mut [Outcome]) {
        let Some(zero) = outcomes.iter().find(|outcome| outcome.is_zero()).map(|it| it.path) else {
            return;
        };
        if outcomes.len() == 1 || outcomes.iter().any(|outcome| outcome.fails) {
            return;
        }
        let (mut gives_zero, mut gives_other) = (false, false);
        for (path, guard) in self.failures.clone() {
            let ends = self.run.heap.values.terms.and(path, self.run.exit_path);
            let failed = self.terms.and(ends, guard);
            // A result that is the same without the failure says nothing of it.
            let regardless = self.terms.restrict(zero, ends);
            if failed != Term::FALSE && !self.terms.is_leaf(regardless) {
                let result_is_zero = self.terms.restrict(zero, failed);
                gives_zero |= result_is_zero == Term::TRUE;
                gives_other |= result_is_zero == Term::FALSE;
            }
        }
        // A lone 1 says "yes" more often than "failed".
        let is_code = matches!(self.body.function.results[..], [Type::Int(32)])
            && outcomes.iter().flat_map(|it| &it.results).any(|results| results.max() > 1);
        for outcome in outcomes {
            outcome.fails = match (gives_zero, gives_other) {
                (true, false) => outcome.is_zero(),
                (false, true) => is_code && !outcome.is_zero() && outcome.results.is_some(),
                _ => false,
            };
        }
    }

    /// Whether a function that can return a new object gives null, in these executions, only
    /// because something in it fails. It is then as real a choice as that failure.
    pub(super) fn is_failure_to_create(&mut self, outcome: Term) -> bool {
        let (&[result], [Type::Pointer]) = (&self.results()[..], &self.body.function.results[..])
        else {
            return false;
        };
        let mut unexplained = outcome;
        for (path, guard) in self.failures.clone() {
            let failed = self.terms.and(path, guard);
            if self.terms.classes(guard) == CHOICE {
                unexplained = self.terms.and_not(unexplained, failed);
            }
        }
        let is_null = self.is_null(result);
        unexplained == Term::FALSE
            && self.terms.implies(outcome, is_null)
            && self.terms.leaves(result).iter().any(|&leaf| self.is_own(leaf))
    }
}
