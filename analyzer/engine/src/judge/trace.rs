//! The steps that a reader needs: the cause, the branches that matter, the failure.

use patchgate_terms::signed;

use super::{Judge, Witness};
use crate::interface::Step;
use crate::journal::Moment;
use crate::suspicion::Suspicion;

const BRANCH_STEPS: usize = 4;

impl Judge<'_, '_> {
    /// The journal entries of the witness's execution.
    pub(super) fn replay(&self, witness: &mut Witness) -> Vec<usize> {
        let mut happens = |index: &usize| {
            let entry = &self.journal.entries[*index];
            witness.model.holds(&self.terms, entry.path)
                && witness.model.holds(&self.terms, entry.guard)
        };
        (0..self.journal.entries.len()).filter(|index| happens(index)).collect()
    }

    pub(super) fn trace(&mut self, suspicion: &Suspicion, witness: &mut Witness) -> Vec<Step> {
        let cause = suspicion.cause.map(|cause| self.cause(cause).step.clone());
        let mut steps = self.deciding_branches(suspicion, witness);
        for step in self.way_out(suspicion, witness, &steps) {
            if steps.iter().all(|own| own.at != step.at) {
                steps.insert(steps.iter().take_while(|own| own.at < step.at).count(), step);
            }
        }
        steps.retain(|step| step.at != suspicion.failure.at);
        // A cause that comes later than a branch in the source is, outside loops, later in time.
        let first = cause
            .as_ref()
            .map_or(0, |first| steps.iter().take_while(|step| step.at < first.at).count());
        steps.splice(first..first, cause);
        let mut failure = suspicion.failure.clone();
        if let Some((name, term)) =
            suspicion.quoted.as_ref().filter(|quoted| quoted.0.parse::<i64>().is_err())
        {
            let value = signed(witness.model.value(&self.terms, *term), self.terms.bits(*term));
            failure.message += &format!(", when {name} is {value}");
        }
        steps.push(failure);
        steps
    }

    /// The branches whose other side would have avoided the failure.
    fn deciding_branches(&mut self, suspicion: &Suspicion, witness: &mut Witness) -> Vec<Step> {
        let bad = self.terms.restrict(suspicion.bad, suspicion.reach);
        let mut deciding = self.terms.subjects(bad);
        let failing = self.terms.and(suspicion.reach, suspicion.bad);
        let mut steps: Vec<Step> = Vec::new();
        let cause_at = suspicion.cause.map(|cause| self.cause(cause).step.at);
        let taken = self.replay(witness);
        // The branch that leads to the failure decides most; those before it only let it be reached.
        let last = witness.pivot.filter(|branch| taken.contains(branch));
        for index in taken.into_iter().rev() {
            let entry = &self.journal.entries[index];
            let (at, path, guard, Moment::Branch(side, _)) =
                (entry.at, entry.path, entry.guard, entry.moment)
            else {
                continue;
            };
            if at > suspicion.failure.at && Some(index) != last {
                continue;
            }
            let tested = self.terms.subjects(guard);
            let other_side = self.terms.and_not(path, guard);
            let matters = Some(index) == last
                || (tested.iter().any(|subject| deciding.contains(subject))
                    && (last.is_none()
                        || self.terms.restrict(failing, other_side)
                            == patchgate_terms::Term::FALSE)
                    && cause_at.is_none_or(|cause| cause <= at || last.is_none()));
            if matters && steps.len() < BRANCH_STEPS && steps.iter().all(|step| step.at != at) {
                deciding.retain(|subject| !tested.contains(subject));
                steps.extend(self.describe_branch(at, side, witness).map(|message| Step {
                    at,
                    message,
                    inside: None,
                }));
            }
        }
        steps.reverse();
        steps
    }
}
