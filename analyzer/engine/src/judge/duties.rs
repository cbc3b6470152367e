//! Judges what a function leaves undone, and finds the statement at which that becomes final.

use patchgate_ir::InstId;
use patchgate_terms::Term;

use super::{Judge, Witness};
use crate::journal::{Holder, Moment};
use crate::suspicion::{Duty, Site, Suspicion};
use crate::values::{Source, Tag};
use crate::{limits, rules};

impl<'a> Judge<'_, 'a> {
    /// Each way of neglecting a duty is a finding, so that an old leak does not hide a new one.
    pub(super) fn judge_duty(&mut self, mut suspicion: Suspicion<'a>, fails_somewhere: Term) {
        let Site::End { duties, .. } = suspicion.site.clone() else { return };
        let reported = self.neglected.iter().filter(|it| it.0 == suspicion.subject);
        for at in reported.map(|it| it.1).collect::<Vec<_>>() {
            self.leave_out(&mut suspicion, at);
        }
        for attempt in 0..limits::LOSSES.value {
            let mut witness = match self.find_witness(&suspicion, fails_somewhere) {
                Ok(witness) => witness,
                Err(_) if attempt > 0 => return,
                Err(rule) => return self.silence(&suspicion, rule),
            };
            let is_neglected = |duty: &&Duty| witness.model.holds(&self.terms, duty.neglected);
            let duty = duties.iter().find(is_neglected);
            let Some(found) = self.locate(&suspicion, duty, &mut witness) else { return };
            let at = found.failure.at;
            self.leave_out(&mut suspicion, at);
            let place = (found.subject.clone(), at);
            if self.neglected.contains(&place) {
                return;
            }
            self.neglected.push(place);
            if duty.is_some_and(|it| it.object.is_none()) && self.is_told_already(&found) {
                return self.silence(&found, &rules::ALREADY_REPORTED);
            }
            match self.is_failed_invariant(at) {
                true => self.silence(&found, &rules::IN_ASSERTION),
                false => self.report(found, witness),
            }
        }
        self.counts.add(&limits::LOSSES.rule);
    }

    /// One call can take a lock and the lock inside it.
    fn is_told_already(&self, found: &Suspicion) -> bool {
        let cause = found.cause.map(|cause| self.cause(cause).step.at);
        self.verdicts.defects.iter().any(|(defect, lead)| {
            (defect.at, defect.detector.as_str(), lead.cause)
                == (found.failure.at, found.detector.id, cause)
        })
    }

    /// Takes the executions that pass a statement out of a suspicion.
    fn leave_out(&mut self, suspicion: &mut Suspicion, at: InstId) {
        for index in 0..self.journal.entries.len() {
            let entry = self.journal.entries[index];
            if entry.at == at && !matches!(entry.moment, Moment::Branch(..)) {
                suspicion.reach = self.terms.and_not(suspicion.reach, entry.path);
            }
        }
    }

    /// Whether a `return` is that of an assertion. One about the arguments alone checks the caller,
    /// and is a way out like any other.
    fn is_failed_invariant(&mut self, at: InstId) -> bool {
        let Some(tests) = self.body.failed_assertion(at) else { return false };
        if tests.iter().any(|&test| self.body.may_abort(test)) {
            return true;
        }
        let entries = self.journal.entries.iter().filter(|entry| tests.contains(&entry.at));
        let guards: Vec<Term> = entries.map(|entry| entry.guard).collect();
        let is_about_arguments = |guard: Term| {
            self.terms.symbols_in(guard, !0).into_iter().all(|symbol| match self.source(symbol) {
                Source::Read(origin, Tag::NONE) => {
                    matches!(self.source(origin.base), Source::Param(_))
                }
                source => matches!(source, Source::Param(_)),
            })
        };
        !guards.into_iter().all(is_about_arguments)
    }

    /// The suspicion, with the cause and the place that it has in one execution.
    fn locate(
        &mut self,
        suspicion: &Suspicion<'a>,
        duty: Option<&Duty>,
        witness: &mut Witness,
    ) -> Option<Suspicion<'a>> {
        let mut found = suspicion.clone();
        found.cause = duty.map(|duty| duty.cause).or(found.cause);
        match duty.and_then(|duty| duty.object) {
            None => found.failure.at = self.where_left(witness)?,
            Some(object) => {
                let how;
                (found.failure.at, how) = self.where_lost(object, witness)?;
                found.message += how;
                found.failure.message += &format!("{how} here");
            }
        }
        Some(found)
    }

    fn where_lost(&mut self, base: Term, witness: &mut Witness) -> Option<(InstId, &'static str)> {
        let (mut holders, mut lost, mut left) = (Vec::new(), None, None);
        for index in self.replay(witness) {
            let (at, had_holder) = (self.journal.entries[index].at, !holders.is_empty());
            let how = match self.journal.entries[index].moment {
                Moment::Hold(holder, value) => {
                    holders.retain(|&own| own != holder);
                    if self.resource_of(witness.model.leaf(&self.terms, value)) == Some(base) {
                        holders.push(holder);
                        lost = None;
                    }
                    "it is overwritten"
                }
                Moment::Release(owner) => {
                    holders
                        .retain(|holder| !matches!(holder, Holder::Cell(own, _) if *own == owner));
                    "its holder is freed"
                }
                Moment::Result | Moment::Leave => {
                    let threw = witness.model.holds(&self.terms, self.threw());
                    left = left.or(Some((
                        at,
                        if threw {
                            "an exception leaves the function"
                        } else {
                            "the function returns"
                        },
                    )));
                    continue;
                }
                Moment::Branch(..) | Moment::Jump => continue,
            };
            if had_holder && holders.is_empty() {
                lost = Some((at, how));
            }
        }
        lost.or(left)
    }

    /// The statement by which the witness's execution leaves the function.
    fn where_left(&self, witness: &mut Witness) -> Option<InstId> {
        let mut entries =
            self.replay(witness).into_iter().map(|index| &self.journal.entries[index]);
        entries
            .find(|entry| matches!(entry.moment, Moment::Result | Moment::Leave))
            .map(|entry| entry.at)
    }
}
