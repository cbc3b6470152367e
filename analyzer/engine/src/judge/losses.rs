//! Where the last reference to an object is lost.

use patchgate_ir::InstId;
use patchgate_terms::Term;

use super::{Judge, Witness};
use crate::interface::Step;
use crate::journal::{Holder, Moment};
use crate::limits;
use crate::suspicion::Suspicion;

impl<'a> Judge<'_, 'a> {
    /// Each way of losing an object is a finding, so that an old leak does not hide a new one.
    pub(super) fn judge_losses(&mut self, mut suspicion: Suspicion<'a>, base: Term, verb: &str) {
        for _ in 0..limits::LOSSES_PER_OBJECT.value {
            let mut witness = match self.find_witness(&suspicion, Term::FALSE) {
                Ok(witness) => witness,
                Err(rule) => return self.silence(&suspicion, rule),
            };
            let Some((at, how)) = self.where_lost(base, &mut witness) else { return };
            let (mut found, subject) = (suspicion.clone(), &suspicion.subject);
            found.message = format!("`{subject}` is not {verb} before {how}");
            let message = format!("the last reference to `{subject}` is lost when {how} here");
            found.failure = Step { at, message, inside: None };
            for index in 0..self.journal.entries.len() {
                let entry = self.journal.entries[index];
                if entry.at == at && !matches!(entry.moment, Moment::Branch(..)) {
                    suspicion.reach = self.terms.and_not(suspicion.reach, entry.path);
                }
            }
            if self.lost.insert((suspicion.cause, at)) {
                self.report(found, witness);
            }
        }
        self.counts.add(&limits::LOSSES_PER_OBJECT.rule);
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
                Moment::Leave => {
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
}
