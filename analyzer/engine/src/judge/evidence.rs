//! Tells a defect that the program shows from one that only our ignorance allows.
//!
//! That a failure is *possible* says little: two tests that look independent are often tied by
//! an invariant that the analysis cannot see. What we rely on is that every branch the author
//! wrote can be taken, and that real choices (an allocation fails, input is hostile) go either
//! way. So a suspicion has evidence when there is **one** branch such that, for some real choices,
//! every execution that takes it arrives and fails, whatever the unknown values are.

use patchgate_terms::{Answer, Model, Node, Term, Terms};

use super::Judge;
use crate::journal::{Belief, Entry, Moment};
use crate::limits;
use crate::rules::{self, Rule};
use crate::suspicion::{Site, Suspicion, Uncertain};
use crate::values::{
    CHOICE, COUNTER, INPUT, Source, TAINT, UNKNOWN, UNSET, VERDICT, is_evidence, is_own_decision,
};

/// One failing execution.
pub(crate) struct Witness {
    pub model: Model,
    /// The journal entry of the branch that leads to the failure.
    pub branch: Option<usize>,
}

impl Judge<'_, '_> {
    /// `fails_somewhere` are the executions that misuse the same released object, here or elsewhere.
    pub(super) fn find_witness(
        &mut self,
        suspicion: &Suspicion,
        fails_somewhere: Term,
    ) -> Result<Witness, &'static Rule> {
        if self.is_over_budget() {
            return Err(&rules::JUDGING_BUDGET);
        }
        let bad = self.terms.restrict(suspicion.bad, suspicion.reach);
        let deciding = self.terms.subjects(bad);
        let can_tell = |&subject: &Term| {
            is_evidence(&self.terms, subject) || self.journal.tested_by_author.contains(&subject)
        };
        if bad != Term::TRUE && !suspicion.is_self_evident && !deciding.iter().any(can_tell) {
            return Err(&rules::NOTHING_DECIDES);
        }
        if suspicion.needs_stated_branch && self.is_checked_against_unknown(bad, suspicion.reach) {
            return Err(&rules::CHECKED_AGAINST_UNKNOWN);
        }
        if suspicion.needs_stated_branch && self.is_in_failed_assertion(suspicion) {
            return Err(&rules::IN_ASSERTION);
        }
        let usual = self.pointers_are_valid(suspicion);
        let reach = self.terms.and(suspicion.reach, usual);
        let failing = self.terms.and(reach, suspicion.bad);
        if failing == Term::FALSE {
            let is_possible = self.terms.and(suspicion.reach, suspicion.bad) != Term::FALSE;
            return Err(if is_possible { &rules::DEFENSIVE_CHECK } else { &rules::IMPOSSIBLE });
        }
        if suspicion.is_self_evident {
            return self.solve(failing, None);
        }
        let passing = self.terms.and_not(reach, suspicion.bad);
        let certain = self.whatever_is_unknown(failing, passing);
        if certain != Term::FALSE {
            return self.solve(certain, None);
        }
        let (mut tried, mut solved, mut avoiding) = (0, 0, None);
        let mut rule = &rules::NO_BRANCH;
        for index in (0..self.journal.entries.len()).rev() {
            let Some(branch) = self.believed_branch(index, suspicion, &deciding, failing) else {
                continue;
            };
            tried += 1;
            if tried > self.falling(&limits::BRANCHES) {
                return Err(&limits::BRANCHES.rule);
            } else if solved == limits::SOLVER_CALLS.value {
                return Err(&limits::SOLVER_CALLS.rule);
            } else if self.is_over_budget() {
                return Err(&rules::JUDGING_BUDGET);
            }
            let [failing, passing] = [failing, passing].map(|guard| self.terms.and(guard, branch));
            let mut certain = self.whatever_is_unknown(failing, passing);
            // That a call fails has nothing to do with the decisions that came before.
            let is_failure = matches!(suspicion.site, Site::Loss(..))
                && self.terms.classes(self.journal.entries[index].guard) & CHOICE != 0;
            if certain != Term::FALSE && !is_failure {
                let avoiding = *avoiding.get_or_insert_with(|| {
                    // An arbitrary iteration ends the function only if it is the last.
                    let ending = self
                        .run
                        .heap
                        .values
                        .terms
                        .exists(self.run.exit_path, &|terms: &Terms, subject| {
                            terms.classes(subject) & COUNTER != 0
                        });
                    let ending = self.terms.and(ending, usual);
                    let ending = self.terms.and_not(ending, fails_somewhere);
                    self.terms.and_not(ending, reach)
                });
                let avoiding = self.terms.and(avoiding, branch);
                let fixed = self.terms.subjects(certain);
                let is_untied =
                    !matches!(suspicion.site, Site::Loss(..)) && self.tests_blurred_pointer(index);
                let may_avoid =
                    self.run.heap.values.terms.exists(avoiding, &|terms: &Terms, subject| {
                        is_untied
                            || self.run.heap.journal.echoes.contains(&subject)
                            || is_own_decision(terms, subject)
                            || !fixed.contains(&subject)
                    });
                certain = self.terms.and_not(certain, may_avoid);
                rule = &rules::TWO_DECISIONS;
            }
            if certain != Term::FALSE {
                solved += 1;
                match self.solve(certain, Some(index)) {
                    Ok(witness) => return Ok(witness),
                    Err(own) => rule = own,
                }
            }
        }
        Err(rule)
    }

    /// A blurred pointer has lost its ties to all that was decided before.
    fn tests_blurred_pointer(&mut self, entry: usize) -> bool {
        self.run
            .heap
            .values
            .terms
            .subjects(self.run.heap.journal.entries[entry].guard)
            .into_iter()
            .any(|subject| {
                matches!(self.source(subject), Source::Blur(_))
                    && self.terms.base_of(subject).is_some()
            })
    }

    /// The part of `failing` whose real choices rule out `passing`.
    fn whatever_is_unknown(&mut self, failing: Term, passing: Term) -> Term {
        let may_pass =
            self.terms.exists(passing, &|terms: &Terms, subject| !is_evidence(terms, subject));
        let certain = self.terms.and_not(failing, may_pass);
        if may_pass == Term::FALSE || certain == Term::FALSE {
            return certain;
        }
        // The choices must bring the failure about, and not merely end the other executions early.
        let could_pass = self.terms.exists(passing, &|terms: &Terms, subject| {
            terms.classes(subject) & (CHOICE | TAINT) != 0
        });
        self.terms.and(certain, could_pass)
    }

    /// The executions that take a branch of the author's, if some of them fail.
    fn believed_branch(
        &mut self,
        index: usize,
        suspicion: &Suspicion,
        deciding: &[Term],
        failing: Term,
    ) -> Option<Term> {
        let Entry { at, path, guard, moment: Moment::Branch(_, belief) } =
            self.journal.entries[index]
        else {
            return None;
        };
        let is_believed = match belief {
            Belief::None => false,
            Belief::Sometime => self.is_release_within_loop(suspicion, at),
            Belief::Implied => {
                !suspicion.needs_stated_branch
                    && (matches!(suspicion.site, Site::Loss(..)) || at <= suspicion.failure.at)
            }
            Belief::Stated => !suspicion.needs_stated_branch || at <= suspicion.failure.at,
        };
        // Such as the tail of a list that the loop builds.
        let is_untied = matches!(suspicion.site, Site::Loss(..))
            && self.are_in_one_loop(&[at, suspicion.failure.at])
            && self.tests_blurred_pointer(index);
        if !is_believed || is_untied {
            return None;
        }
        let subjects = self.terms.subjects(guard);
        // Nobody tests a variable to ask whether it has a value.
        let tests_unset = subjects.iter().any(|&subject| self.terms.classes(subject) == UNSET);
        if tests_unset || !subjects.iter().any(|subject| deciding.contains(subject)) {
            return None;
        }
        let branch = self.terms.and(path, guard);
        if let Some(object) = &suspicion.uncertain_object
            && self.asks_whether_given(object, subjects, deciding, branch)
        {
            return None;
        }
        (self.terms.restrict(branch, failing) != Term::FALSE).then_some(branch)
    }

    /// Whether a branch may be the test for the object, such as of a length or a tag that came
    /// with it. The summary has lost how the two are tied.
    fn asks_whether_given(
        &mut self,
        object: &Uncertain,
        mut subjects: Vec<Term>,
        deciding: &[Term],
        branch: Term,
    ) -> bool {
        // So may an enclosing test of another pointer that came with it.
        let enclosing = self.terms.subjects(branch).into_iter().filter(|subject| {
            deciding.contains(subject)
                && self.terms.classes(*subject) == UNKNOWN
                && self.terms.base_of(*subject).is_some()
        });
        subjects.extend(enclosing);
        let is_companion = |terms: &Terms, symbol: Term| {
            terms.as_symbol(symbol).is_some_and(|id| object.companions.contains(&id))
        };
        subjects.iter().any(|&subject| {
            self.terms.is_tested_directly(subject)
                && (self.terms.symbols_in(subject, UNKNOWN | VERDICT).into_iter())
                    .any(|symbol| is_companion(&self.terms, symbol))
        }) && self.terms.and(branch, object.absent) != Term::FALSE
    }

    /// A branch that only aborts says that its condition cannot hold.
    fn is_in_failed_assertion(&self, suspicion: &Suspicion) -> bool {
        suspicion.reach != Term::TRUE
            && self.exit_path != Term::FALSE
            && self.body.only_aborts_after(suspicion.failure.at)
    }

    /// Input that has been compared with something forgotten may be within bounds.
    fn is_checked_against_unknown(&mut self, bad: Term, reach: Term) -> bool {
        let input = self.terms.symbols_in(bad, TAINT);
        !input.is_empty()
            && self.terms.subjects(reach).into_iter().any(|subject| {
                matches!(self.terms.node(subject), Node::Order(..) | Node::Boxed(_))
                    && self.terms.classes(subject) & UNKNOWN != 0
                    && self.terms.symbols_in(subject, TAINT).iter().any(|it| input.contains(it))
            })
    }

    /// A pointer that only macros and callees test is not null: their checks are defensive.
    fn pointers_are_valid(&mut self, suspicion: &Suspicion) -> Term {
        let mut subjects = self.terms.subjects(suspicion.reach);
        subjects.extend(self.terms.subjects(suspicion.bad));
        let mut valid = Term::TRUE;
        for subject in subjects.into_iter().rev() {
            let is_given = matches!(self.terms.classes(subject), INPUT | UNKNOWN)
                && self.terms.base_of(subject) == Some(subject);
            if is_given
                && !self.journal.null_tests.contains_key(&subject)
                && (matches!(suspicion.site, Site::Loss(..))
                    || self.holder_of(subject).is_none()
                    || self.journal.null_by_chance.contains(&subject))
            {
                let is_set = self.terms.is_nonzero(subject);
                valid = self.terms.and(valid, is_set);
            }
        }
        valid
    }

    fn solve(&mut self, guard: Term, branch: Option<usize>) -> Result<Witness, &'static Rule> {
        match self.terms.solve(guard) {
            Answer::Possible(model) => Ok(Witness { model, branch }),
            Answer::Impossible => Err(&rules::IMPOSSIBLE),
            Answer::Unknown => Err(&rules::SOLVER),
        }
    }
}
