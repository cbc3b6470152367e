//! What a function owns at its end and nobody can reach, and where the last reference was lost.

use patchgate_findings::Detector;
use patchgate_ir::InstId;
use patchgate_terms::Term;
use rustc_hash::FxHashMap;

use super::{Holder, Moment, Suspicion, Uncertain, Witness};
use crate::Step;
use crate::cause::{CauseKind, Family};
use crate::execute::Executor;
use crate::memory::{Note, Sharing};
use crate::symbols::OWN;

const LOSSES_PER_OBJECT: usize = 4;

impl Executor<'_> {
    pub fn report_leaks(
        &mut self,
        detector: &'static Detector,
        is_wanted: impl Fn(&Family) -> bool,
    ) {
        if self.births.is_empty()
            || self.exit_path == Term::FALSE
            || &*self.body.function.name == "main"
        {
            return;
        }
        let (held, mut reported) = (self.held_at_exit(), Vec::new());
        for (base, _) in self.state.objects.clone().iter() {
            let Some(cause) = self.cause_of(*base).filter(|_| self.is_own(*base)) else { continue };
            let (CauseKind::Acquired(family), at) =
                (self.cause(cause).kind.clone(), self.cause(cause).step.at)
            else {
                continue;
            };
            let subject = self.cause(cause).actor.clone();
            if !is_wanted(&family) || self.is_over_budget() {
                continue;
            }
            let (owned, gone) = (self.note(*base, Note::Owned), self.is_gone(*base));
            let safe = self.terms.or(gone, held.get(base).copied().unwrap_or(Term::FALSE));
            let (mut reach, bad) = (self.terms.and(self.exit_path, owned), self.terms.not(safe));
            let failure = Step { at, message: String::new(), inside: None };
            let uncertain_object = self.companions.get(base).cloned().map(|companions| Uncertain {
                companions,
                absent: self.terms.and_not(self.births[base], owned),
            });
            // Each way of losing it is a finding, so that an old leak does not hide a new one.
            for _ in 0..LOSSES_PER_OBJECT {
                let mut suspicion = Suspicion {
                    is_at_exit: true,
                    uncertain_object: uncertain_object.clone(),
                    ..Suspicion::new(
                        detector,
                        reach,
                        bad,
                        Some(cause),
                        subject.clone(),
                        failure.clone(),
                    )
                };
                let Some(mut witness) = self.find_witness(&suspicion) else { break };
                let Some((at, how)) = self.where_lost(*base, &mut witness) else { break };
                for index in 0..self.journal.len() {
                    if self.journal[index].at == at
                        && !matches!(self.journal[index].moment, Moment::Branch(..))
                    {
                        reach = self.terms.and_not(reach, self.journal[index].path);
                    }
                }
                if !reported.contains(&(cause, at)) {
                    reported.push((cause, at));
                    suspicion.message =
                        format!("`{subject}` is not {} before {how}", family.released());
                    suspicion.failure = Step {
                        at,
                        message: format!(
                            "the last reference to `{subject}` is lost when {how} here"
                        ),
                        inside: None,
                    };
                    self.report(suspicion, witness);
                }
            }
        }
    }

    fn is_gone(&mut self, base: Term) -> Term {
        let (released, kept) =
            (self.note(base, Note::Released), self.note(base, Note::Shared(Sharing::Kept)));
        let released = self.terms.is_nonzero(released);
        self.terms.or(released, kept)
    }

    /// Where each object is in a result or in another object that lives on. What a leaked object
    /// holds counts as held, so that only the outermost is reported.
    fn held_at_exit(&mut self) -> FxHashMap<Term, Term> {
        let mut roots: Vec<(Option<Term>, Term, Term)> =
            self.results().into_iter().map(|result| (None, result, Term::TRUE)).collect();
        for (base, object) in self.state.objects.clone().iter() {
            if !self.is_on_stack(*base) {
                let released = self.note(*base, Note::Released);
                let mut lives = self.terms.is_zero(released);
                // An object that only some executions make keeps its cells through a join.
                if self.note(*base, Note::Owned) != Term::FALSE {
                    lives =
                        self.terms.and(lives, self.births.get(base).copied().unwrap_or(Term::TRUE));
                }
                roots.extend(object.values().map(|value| (Some(*base), value, lives)));
            }
        }
        let mut held = FxHashMap::default();
        for (holder, value, lives) in roots {
            if self.terms.classes(value) & OWN == 0 {
                continue;
            }
            for (base, case) in
                self.resources(value).into_iter().filter(|resource| Some(resource.0) != holder)
            {
                let here = self.terms.and(case, lives);
                let anywhere = self.terms.or(held.get(&base).copied().unwrap_or(Term::FALSE), here);
                held.insert(base, anywhere);
            }
        }
        held
    }

    fn where_lost(&mut self, base: Term, witness: &mut Witness) -> Option<(InstId, &'static str)> {
        let (mut holders, mut lost, mut left) = (Vec::new(), None, None);
        for index in self.replay(witness) {
            let (at, had_holder) = (self.journal[index].at, !holders.is_empty());
            let how = match self.journal[index].moment {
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
