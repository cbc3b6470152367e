//! Tells a defect that the program shows from one that only our ignorance allows.
//!
//! That a failure is *possible* says little: two tests that look independent are often tied by
//! an invariant that the analysis cannot see. What we rely on is that every branch the author
//! wrote can be taken, and that real choices (an allocation fails, input is hostile) go either
//! way. So a suspicion has evidence when there is **one** branch, its *pivot*, such that for some
//! real choices every execution that takes it arrives and fails, whatever the unknown values are.

use patchgate_ir::Op;
use patchgate_terms::{Term, Terms};

use super::Judge;
use super::slice::{Slice, Witness};
use crate::journal::{Belief, Entry, Moment, Side};
use crate::limits;
use crate::rules::{self, Rule};
use crate::suspicion::{Site, Suspicion};
use crate::values::{
    CHOICE, COUNTER, CauseKind, INPUT, TAINT, UNKNOWN, UNSET, is_evidence, is_own_decision,
};

pub(super) type Proof = Result<Witness, &'static Rule>;

/// A suspicion as the search for its pivot sees it.
struct Case<'s, 'a> {
    suspicion: &'s Suspicion<'a>,
    slice: Slice,
    /// What the author never doubts: that untested pointers are set, and a `switch` lists all cases.
    usual: Term,
    reach: Term,
    failing: Term,
    passing: Term,
    /// The executions that go wrong for the same cause, here or elsewhere.
    fails_somewhere: Term,
    /// The executions that end without getting here, once they are needed.
    avoiding: Option<Term>,
}

impl Judge<'_, '_> {
    pub(super) fn find_witness(&mut self, suspicion: &Suspicion, fails_somewhere: Term) -> Proof {
        if self.is_over_budget() {
            return Err(&rules::JUDGING_BUDGET);
        }
        if suspicion.needs_stated_branch && self.is_in_failed_assertion(suspicion) {
            return Err(&rules::IN_ASSERTION);
        }
        let (valid, listed) =
            (self.pointers_are_valid(suspicion), self.cases_are_listed(suspicion));
        let (usual, calm) = (self.terms.and(valid, listed), self.input_is_accepted(suspicion));
        let usual = self.terms.and(usual, calm);
        let reach = self.terms.and(suspicion.reach, usual);
        let failing = self.terms.and(reach, suspicion.bad);
        if failing == Term::FALSE {
            let is_possible = self.terms.and(suspicion.reach, suspicion.bad) != Term::FALSE;
            return Err(if is_possible { &rules::DEFENSIVE_CHECK } else { &rules::IMPOSSIBLE });
        }
        if self.body.is_managed && !suspicion.is_at_end() && self.needs_unlisted_member(failing) {
            return Err(&rules::DEFENSIVE_CHECK);
        }
        let mut slice = self.slice_of(suspicion);
        if !suspicion.is_at_end() {
            slice.fails_elsewhere = fails_somewhere;
        }
        if suspicion.is_self_evident {
            // Whoever chooses a text also chooses how the tests of it go.
            let is_input =
                suspicion.cause.is_some_and(|it| self.cause(it).kind == CauseKind::Input);
            if is_input && self.body.is_managed {
                slice.fails_elsewhere = Term::TRUE;
            }
            return self.witness(failing, &slice, None);
        }
        let passing = self.terms.and_not(reach, suspicion.bad);
        let mut case = Case {
            suspicion,
            slice,
            usual,
            reach,
            failing,
            passing,
            fails_somewhere,
            avoiding: None,
        };
        let mut certain = self.whatever_is_unknown(failing, passing);
        if let Site::End { way: Some(_), path, .. } = suspicion.site {
            // The `return` is the pivot, so the duty must not hang on another decision.
            let path = self.terms.and(path, usual);
            let not_due = self.terms.and_not(path, reach);
            certain = self.unavoidably(certain, not_due, &case.slice);
        }
        match certain {
            Term::FALSE => self.find_pivot(&mut case),
            _ => self.witness(certain, &case.slice, None),
        }
    }

    /// Whether a real choice or a test of the author's bears on the failure. Most suspicions end
    /// here, so it costs no attempt.
    pub(super) fn can_have_evidence(&mut self, suspicion: &Suspicion) -> bool {
        let bad = self.terms.restrict(suspicion.bad, suspicion.reach);
        bad == Term::TRUE
            || suspicion.is_self_evident
            || self.terms.subjects(bad).into_iter().any(|subject| {
                is_evidence(&self.terms, subject)
                    || self.journal.tested_by_author.contains(&subject)
            })
    }

    /// Tries the branches on the slice, from the latest back.
    fn find_pivot(&mut self, case: &mut Case) -> Proof {
        let (mut tried, mut solved, mut rule) = (0, 0, &rules::NO_FORCING_BRANCH);
        for index in (0..self.journal.entries.len()).rev() {
            let Some(branch) = self.believed_branch(index, case) else { continue };
            if case.suspicion.needs_busy_branch && self.only_skips(index) {
                rule = &rules::PRECAUTION;
                continue;
            }
            tried += 1;
            if tried > limits::BRANCHES.value {
                return Err(&limits::BRANCHES.rule);
            } else if self.passes(&limits::SOLVER_CALLS, solved + 1) {
                return Err(rule);
            } else if self.is_over_budget() {
                return Err(&rules::JUDGING_BUDGET);
            }
            let [failing, passing] =
                [case.failing, case.passing].map(|guard| self.terms.and(guard, branch));
            let mut certain = self.whatever_is_unknown(failing, passing);
            if certain != Term::FALSE && !self.is_failed_call(index, case.suspicion) {
                let avoiding = self.avoiding(case);
                let avoiding = self.terms.and(avoiding, branch);
                certain = self.unavoidably(certain, avoiding, &case.slice);
                rule = &rules::TWO_DECISIONS;
            }
            if certain != Term::FALSE {
                match self.witness(certain, &case.slice, Some(index)) {
                    Ok(witness) => return Ok(witness),
                    Err(own) => rule = own,
                }
                solved += usize::from(!std::ptr::eq(rule, &rules::TIED));
            }
        }
        Err(rule)
    }

    /// `if (p && p->next) …` does nothing where `p` is null, unlike `if (!p) warn();`.
    fn only_skips(&self, entry: usize) -> bool {
        let Entry { at, moment, .. } = self.journal.entries[entry];
        match (self.body.op(at), moment) {
            (&Op::Branch { if_true, if_false, .. }, Moment::Branch(Side::Truth(truth), _)) => {
                !self.body.calls_something(if truth { if_true } else { if_false })
            }
            _ => true,
        }
    }

    /// That a call fails has nothing to do with the decisions that made a duty.
    fn is_failed_call(&self, entry: usize, suspicion: &Suspicion) -> bool {
        suspicion.is_at_end() && self.terms.classes(self.journal.entries[entry].guard) & CHOICE != 0
    }

    fn avoiding(&mut self, case: &mut Case) -> Term {
        *case.avoiding.get_or_insert_with(|| {
            // An arbitrary iteration ends the function only if it is the last.
            let is_count = |terms: &Terms, subject| terms.classes(subject) & COUNTER != 0;
            let exit = self.exit_path;
            let ending = self.terms.exists(exit, &is_count);
            let ending = self.terms.and(ending, case.usual);
            let ending = self.terms.and(ending, case.suspicion.premise);
            let ending = self.terms.and_not(ending, case.fails_somewhere);
            self.terms.and_not(ending, case.reach)
        })
    }

    /// The part of `certain` that no second decision can turn into `avoiding`. What a call answers
    /// is no decision, unless it is tied to the slice.
    fn unavoidably(&mut self, certain: Term, avoiding: Term, slice: &Slice) -> Term {
        if certain == Term::FALSE || avoiding == Term::FALSE {
            return certain;
        }
        let mut free = self.terms.subjects(certain);
        free.retain(|&it| !self.depends_on_unknown_callee(it));
        free.retain(|&it| {
            !is_own_decision(&self.terms, it)
                && !self.is_tied(it, slice)
                && !self.is_asked_twice(it, slice)
        });
        let may_avoid = self.terms.exists(avoiding, &|_, subject| !free.contains(&subject));
        self.terms.and_not(certain, may_avoid)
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

    /// The executions that take a branch of the author's on the slice, if some of them fail.
    fn believed_branch(&mut self, index: usize, case: &Case) -> Option<Term> {
        let Entry { at, path, guard, moment: Moment::Branch(_, belief) } =
            self.journal.entries[index]
        else {
            return None;
        };
        let suspicion = case.suspicion;
        let is_believed = match belief {
            Belief::None => false,
            Belief::Sometime => self.is_for_any_iteration(suspicion, at),
            Belief::Unspoken => suspicion.is_at_end(),
            Belief::Implied => {
                !suspicion.needs_stated_branch
                    && (suspicion.is_at_end() || at <= suspicion.failure.at)
            }
            Belief::Stated => !suspicion.needs_stated_branch || at <= suspicion.failure.at,
        };
        if !is_believed {
            return None;
        }
        let subjects = self.terms.subjects(guard);
        // `if (p) free(p)` does not ask whether `p` has a value.
        let tests_unset = subjects.iter().any(|&subject| self.terms.classes(subject) == UNSET);
        let is_on_slice = subjects.iter().any(|subject| case.slice.deciding.contains(subject));
        let leads_out = matches!(suspicion.site, Site::End { way: Some(way), .. }
            if self.is_failed_call(index, suspicion) && self.body.branches_before(way).contains(&at));
        if tests_unset || !(is_on_slice || leads_out) {
            return None;
        }
        let branch = self.terms.and(path, guard);
        (self.terms.restrict(branch, case.failing) != Term::FALSE).then_some(branch)
    }

    /// A branch that only aborts says that its condition cannot hold.
    fn is_in_failed_assertion(&self, suspicion: &Suspicion) -> bool {
        suspicion.reach != Term::TRUE
            && self.exit_path != Term::FALSE
            && self.body.only_aborts_after(suspicion.failure.at)
    }

    /// A `switch` with no `default:` says that its cases are all there are.
    fn cases_are_listed(&mut self, suspicion: &Suspicion) -> Term {
        let is_unlisted =
            |it: &&Entry| matches!(it.moment, Moment::Branch(Side::Default, Belief::None));
        let defaults: Vec<Entry> =
            self.journal.entries.iter().filter(is_unlisted).copied().collect();
        if defaults.is_empty() || suspicion.is_at_end() {
            return Term::TRUE;
        }
        let (bad, mut listed) = (self.terms.restrict(suspicion.bad, suspicion.reach), Term::TRUE);
        let deciding = self.terms.subjects(bad);
        for Entry { path, guard, .. } in defaults {
            if self.terms.subjects(guard).iter().any(|it| deciding.contains(it)) {
                let taken = self.terms.and(path, guard);
                listed = self.terms.and_not(listed, taken);
            }
        }
        listed
    }

    /// `if (mode == A)` here and `if (mode == B)` there list the members of an enum as a `switch` does.
    fn needs_unlisted_member(&mut self, failing: Term) -> bool {
        self.terms.subjects(failing).into_iter().any(|subject| {
            let excluded = self.terms.range(subject, failing).complement(64);
            self.terms.bits(subject) == 64
                && !excluded.is_empty()
                && excluded.as_single().is_none()
                && excluded.max() < 64
        })
    }

    /// Whoever chooses the input can avoid an exception that a handler merely expects.
    fn input_is_accepted(&mut self, suspicion: &Suspicion) -> Term {
        if self.journal.expected_throws.is_empty() || self.terms.classes(suspicion.bad) & TAINT == 0
        {
            return Term::TRUE;
        }
        let throws = self.journal.expected_throws.clone();
        throws.into_iter().fold(Term::TRUE, |calm, thrown| self.terms.and_not(calm, thrown))
    }

    /// A pointer that only macros and callees test is not null: their checks are defensive.
    fn pointers_are_valid(&mut self, suspicion: &Suspicion) -> Term {
        let mut subjects = self.terms.subjects(suspicion.reach);
        subjects.extend(self.terms.subjects(suspicion.bad));
        let mut valid = Term::TRUE;
        // Elsewhere a null field may be the very thing that the suspicion is about.
        let with_fields = suspicion.is_at_end()
            || suspicion.cause.is_some_and(|cause| self.cause(cause).kind == CauseKind::Unset);
        for subject in subjects.into_iter().rev() {
            let is_given = matches!(self.terms.classes(subject), INPUT | UNKNOWN)
                && self.terms.base_of(subject) == Some(subject);
            if is_given
                && !self.journal.null_tests.contains_key(&subject)
                && (with_fields || self.holder_of(subject).is_none())
            {
                let is_set = self.terms.is_nonzero(subject);
                valid = self.terms.and(valid, is_set);
            }
        }
        valid
    }
}
