//! The tests that a failure depends on, and one execution that shows it.
//!
//! The rest of the path is taken to be feasible unless the solver refutes it: the author wrote it.

use patchgate_ir::Op;
use patchgate_terms::{Model, Node, Search, Term};

use super::Judge;
use super::evidence::Proof;
use crate::journal::{Entry, Moment};
use crate::rules;
use crate::suspicion::{Site, Suspicion};
use crate::values::{Ancestry, CHOICE, TAINT, is_evidence};

pub(super) struct Slice {
    /// The subjects that tell the failing executions from the others that get there.
    pub deciding: Vec<Term>,
    pub ancestry: Ancestry,
    /// The executions that the same cause harms at another place.
    pub fails_elsewhere: Term,
}

/// One failing execution.
pub(super) struct Witness {
    pub model: Model,
    /// The journal entry of its pivot.
    pub pivot: Option<usize>,
    /// The plain tests of the slice that it makes.
    pub tests: Vec<Term>,
}

impl Judge<'_, '_> {
    pub(super) fn slice_of(&mut self, suspicion: &Suspicion) -> Slice {
        let bad = self.terms.restrict(suspicion.bad, suspicion.reach);
        let mut deciding = self.terms.subjects(bad);
        if let Site::End { way: Some(_), path, .. } = suspicion.site {
            let due = self.terms.restrict(suspicion.reach, path);
            deciding.extend(self.terms.subjects(due));
        }
        let mut slice = self.slice_through(deciding);
        slice.ancestry.measured = suspicion.read_object;
        slice
    }

    pub(super) fn slice_through(&mut self, deciding: Vec<Term>) -> Slice {
        let mut plain = deciding.clone();
        plain.retain(|&subject| !self.is_box(subject));
        Slice { ancestry: self.ancestry(&plain), deciding, fails_elsewhere: Term::FALSE }
    }

    fn is_box(&self, subject: Term) -> bool {
        matches!(self.terms.node(subject), Node::Boxed(_))
    }

    /// Whether a test off the slice may follow from one on it, in a way that has been lost.
    pub(super) fn is_tied(&mut self, subject: Term, slice: &Slice) -> bool {
        if slice.ancestry.is_empty() || slice.deciding.contains(&subject) || self.is_box(subject) {
            return false;
        }
        let own = self.ancestry(&[subject]);
        self.is_tied_to(&own, &slice.ancestry)
    }

    /// Whether another test on the slice asks about the same thing, as two calls of `strcmp` may.
    pub(super) fn is_asked_twice(&mut self, subject: Term, slice: &Slice) -> bool {
        let own = self.ancestry(&[subject]);
        let others = slice.deciding.iter().copied().filter(|&it| it != subject).collect();
        let others = self.slice_through(others).ancestry;
        own.asks_the_same_as(&others)
            || (self.body.is_managed && self.is_written_twice(subject, slice))
            || (!is_evidence(&self.terms, subject) && self.repeats_call(&own, &others))
    }

    /// `a.mode()` gives one answer twice as a rule, whatever unknown code has run in between.
    fn is_written_twice(&mut self, subject: Term, slice: &Slice) -> bool {
        let (mut own, mut others) = (Vec::new(), Vec::new());
        for Entry { at, guard, .. } in self.journal.entries.clone() {
            let Op::Branch { condition, .. } = self.body.op(at) else { continue };
            let tested = match self.body.definition(condition) {
                Some(Op::Compare { left, .. }) => left,
                _ => condition,
            };
            // With no arguments, a call may draw something new each time.
            if matches!(self.body.definition(tested), Some(Op::Call(call)) if call.args.is_empty())
            {
                continue;
            }
            let subjects = self.terms.subjects(guard);
            if subjects.contains(&subject) {
                own.push(tested);
            } else if subjects.iter().any(|it| slice.deciding.contains(it)) {
                others.push(self.body.name(tested));
            }
        }
        own.into_iter()
            .map(|it| self.body.name(it))
            .any(|it| it.contains(['.', '>']) && others.contains(&it))
    }

    /// The executions that are taken to exist, whatever it takes to get there: those that take the
    /// pivot, or else those that reach the last test of a real choice on the slice.
    fn believed(&mut self, slice: &Slice, pivot: Option<usize>) -> Term {
        // The way there may have used up the freedom of the input.
        if slice.deciding.iter().any(|&it| self.terms.classes(it) & TAINT != 0) {
            return Term::TRUE;
        }
        if let Some(Entry { path, guard, .. }) = pivot.map(|it| self.journal.entries[it]) {
            return self.terms.and(path, guard);
        }
        for index in (0..self.journal.entries.len()).rev() {
            let Entry { path, guard, moment, .. } = self.journal.entries[index];
            if matches!(moment, Moment::Branch(..))
                && self.terms.classes(guard) & CHOICE != 0
                && self.terms.subjects(guard).iter().any(|it| slice.deciding.contains(it))
            {
                return path;
            }
        }
        Term::TRUE
    }

    /// An execution in `failing` that needs no tied test to go one way.
    pub(super) fn witness(&mut self, failing: Term, slice: &Slice, pivot: Option<usize>) -> Proof {
        let mut tied = self.terms.subjects(failing);
        tied.retain(|&it| self.terms.is_tested_directly(it) && self.is_tied(it, slice));
        let mut untied = failing;
        if !tied.is_empty() {
            let (believed, harmed) =
                (self.believed(slice, pivot), self.terms.or(failing, slice.fails_elsewhere));
            let other = self.terms.and_not(believed, harmed);
            let may_differ = self.terms.exists(other, &|_, subject| tied.contains(&subject));
            untied = self.terms.and_not(failing, may_differ);
            if untied == Term::FALSE {
                return Err(&rules::TIED);
            }
        }
        let untied = self.with_true_lengths(untied);
        let (mut model, assumed) = match self.terms.search(untied) {
            Search::Found { model, assumed } => (model, assumed),
            Search::Impossible => return Err(&rules::IMPOSSIBLE),
            _ => return Err(&rules::SOLVER),
        };
        for subject in assumed {
            if self.ancestry(&[subject]).shares_symbol_with(&slice.ancestry) {
                return Err(&rules::SOLVER);
            }
            self.counts.add(&rules::ASSUMED_FEASIBLE);
        }
        let mut tests = Vec::new();
        for &subject in &slice.deciding {
            tests.extend(self.terms.tests_on_way(subject, &mut model));
        }
        Ok(Witness { model, pivot, tests })
    }
}
