//! Splits the executions of a function into a few outcomes that callers can tell apart.

use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term, Terms};

use crate::execute::Executor;
use crate::memory::Note;
use crate::symbols::{CHOICE, MARK, OWN, TAINT, VERDICT, is_evidence, is_input};

const OUTCOME_LIMIT: usize = 6;
/// The most tests of inputs that decide between outcomes.
const DECIDING_INPUTS: usize = 5;

/// How the outcome of a call follows from its inputs.
pub(super) struct Selection {
    pub returns: Term,
    pub outcome: Term,
    pub forced: Vec<(u64, Term)>,
}

impl Executor<'_> {
    /// Where the function reports a failure in a usual way: by an exception or a negative number.
    pub(super) fn failing(&mut self) -> Term {
        let negative = match self.results().first().zip(self.body.function.results.first()) {
            Some((&result, &Type::Int(bits @ 32..))) => {
                let codes = self.terms.where_leaf(result, |terms, leaf| terms.as_constant(leaf).is_some() || terms.classes(leaf) & (VERDICT | MARK) != 0);
                let negative = self.terms.is_in(result, &Ranges::negative(bits));
                self.terms.and(codes, negative)
            }
            _ => Term::FALSE,
        };
        self.terms.or(negative, self.threw())
    }

    /// Disjoint path conditions that together make up the function's.
    pub(super) fn split_outcomes(&mut self) -> Vec<Term> {
        let thrown = self.terms.and(self.state.path, self.threw());
        let returned = self.terms.and_not(self.state.path, self.threw());
        let mut outcomes = match self.results().first().zip(self.body.function.results.first()) {
            Some((&result, Type::Pointer)) => self.split_by_pointer(returned, result),
            Some((&result, Type::Int(_))) => self.split_by_number(returned, result),
            _ => vec![returned],
        };
        outcomes.push(thrown);
        outcomes.retain(|&outcome| outcome != Term::FALSE);
        let failing = self.failing();
        for test in self.tests_of_effects() {
            let mut index = 0;
            while index < outcomes.len() && outcomes.len() < OUTCOME_LIMIT {
                let relative = self.terms.restrict(test, outcomes[index]);
                if !is_input(&self.terms, relative) && !self.terms.implies(outcomes[index], failing) {
                    let [with, without] = [self.terms.and(outcomes[index], test), self.terms.and_not(outcomes[index], test)];
                    if with != Term::FALSE && without != Term::FALSE {
                        outcomes[index] = with;
                        index += 1;
                        outcomes.insert(index, without);
                    }
                }
                index += 1;
            }
        }
        outcomes
    }

    fn split_by_pointer(&mut self, path: Term, result: Term) -> Vec<Term> {
        let result = self.terms.restrict(result, path);
        if self.terms.is_leaf(result) && (is_input(&self.terms, result) || !self.terms.is_subject(result)) {
            return vec![path];
        }
        let is_null = self.is_null(result);
        let is_given = self.terms.where_leaf(result, |terms, leaf| terms.base_of(leaf).is_some_and(|base| is_input(terms, base)));
        let is_new = self.terms.where_leaf(result, |terms, leaf| terms.classes(leaf) == OWN && terms.base_of(leaf) == Some(leaf));
        let fails = self.where_cause(result, |kind| !matches!(kind, crate::cause::CauseKind::Failed(crate::cause::Failure::Assigned | crate::cause::Failure::Returned)));
        let fails = self.terms.and(fails, is_null);
        let mut parts = self.partition(path, &[is_new, is_given, fails, is_null]);
        // Success comes first: it is what a call is taken to do when nothing says otherwise.
        parts[2..].rotate_right(1);
        parts
    }

    /// Where a value is a mark whose cause `wanted` picks.
    fn where_cause(&mut self, value: Term, wanted: impl Fn(&crate::cause::CauseKind) -> bool) -> Term {
        self.map_leaves(value, |this, leaf| {
            let cause = this.cause_of(leaf).filter(|_| this.is_mark(leaf));
            if cause.is_some_and(|cause| wanted(&this.cause(cause).kind)) { Term::TRUE } else { Term::FALSE }
        })
    }

    fn split_by_number(&mut self, path: Term, result: Term) -> Vec<Term> {
        let result = self.terms.restrict(result, path);
        let bits = self.terms.bits(result);
        if self.terms.is_leaf(result) && (is_input(&self.terms, result) || !self.terms.is_subject(result)) {
            return vec![path];
        }
        let leaves = self.terms.leaves(result);
        let mut constants: Vec<u64> = leaves.iter().filter_map(|&leaf| self.terms.as_constant(leaf)).collect();
        constants.sort_unstable();
        let mut sets = vec![Ranges::single(0)];
        if constants.len() <= 4 {
            sets.extend(constants.into_iter().filter(|&value| value != 0).map(Ranges::single));
        }
        sets.push(Ranges::negative(bits).complement(bits));
        // A computed result says as much left whole, and needs no outcomes of its own.
        let is_computed = self.terms.where_leaf(result, |terms, leaf| {
            terms.as_constant(leaf).is_none() && !terms.is_subject(leaf) && terms.classes(leaf) & (VERDICT | MARK) == 0
        });
        let mut tests = vec![is_computed];
        tests.extend(sets.iter().map(|set| self.terms.is_in(result, set)));
        let mut parts = self.partition(path, &tests);
        parts.retain(|&part| part != Term::FALSE);
        while parts.len() >= OUTCOME_LIMIT {
            let last = parts.remove(parts.len() - 1);
            let index = parts.len() - 1;
            parts[index] = self.terms.or(parts[index], last);
        }
        parts
    }

    /// For each test, the part of `path` where it is the first to hold; then the rest.
    fn partition(&mut self, mut path: Term, tests: &[Term]) -> Vec<Term> {
        let mut parts = Vec::new();
        for &test in tests {
            parts.push(self.terms.and(path, test));
            path = self.terms.and_not(path, test);
        }
        parts.push(path);
        parts
    }

    /// The guards of what callers most need to keep apart: new objects, failures, releases, locks.
    fn tests_of_effects(&mut self) -> Vec<Term> {
        let mut tests = Vec::new();
        for (base, object) in self.state.objects.clone().iter() {
            if !is_input(&self.terms, *base) || self.lineage(*base).count() > 2 {
                continue;
            }
            for value in object.values().filter(|&value| !self.terms.is_leaf(value)).collect::<Vec<_>>() {
                if self.terms.leaves(value).iter().any(|&leaf| self.terms.classes(leaf) == OWN) {
                    tests.push(self.terms.where_leaf(value, |terms, leaf| terms.classes(leaf) == OWN));
                }
            }
            for &(note, value) in &object.notes {
                match note {
                    Note::Released => tests.push(self.terms.is_nonzero(value)),
                    Note::Lock(_) => tests.push(self.is_held(value)),
                    _ => {}
                }
            }
        }
        tests.truncate(3);
        tests
    }

    /// The first tests of inputs in these values that are simple enough to hand to callers.
    pub(super) fn deciding_inputs(&mut self, values: &[Term], limit: usize) -> Vec<Term> {
        let mut inputs = Vec::new();
        for &value in values {
            for subject in self.terms.subjects(value) {
                if is_input(&self.terms, subject) && self.terms.weight(subject) <= 12 && !inputs.contains(&subject) && self.is_shallow(subject) {
                    inputs.push(subject);
                }
            }
        }
        // Callers most often know their arguments, and then what those point to.
        inputs.sort_by_cached_key(|&subject| self.depth(subject));
        inputs.truncate(limit);
        inputs
    }

    /// Where `guard` can hold, as far as the `inputs` tell.
    pub(super) fn possibly(&mut self, guard: Term, inputs: &[Term]) -> Term {
        self.terms.exists(guard, &|_: &Terms, subject| !inputs.contains(&subject))
    }

    pub(super) fn select_outcome(&mut self, outcomes: &[Term]) -> Selection {
        let exit = self.state.path;
        let mut guards: Vec<Term> = outcomes.iter().map(|&outcome| self.terms.restrict(outcome, exit)).collect();
        guards.push(exit);
        let inputs = self.deciding_inputs(&guards, DECIDING_INPUTS);
        let possible: Vec<Term> = outcomes.iter().map(|&outcome| self.possibly(outcome, &inputs)).collect();
        let returns = possible.iter().fold(Term::FALSE, |any, &guard| self.terms.or(any, guard));
        let mut forced = Vec::new();
        for (index, &outcome) in outcomes.iter().enumerate() {
            if self.terms.classes(guards[index]) & (CHOICE | TAINT) == 0 {
                continue;
            }
            let others = self.terms.and_not(exit, outcome);
            let may_differ = self.terms.exists(others, &|terms: &Terms, subject| !is_evidence(terms, subject) && !inputs.contains(&subject));
            let certain = self.terms.and_not(outcome, may_differ);
            let when = self.possibly(certain, &inputs);
            if when != Term::FALSE {
                forced.push((index as u64, self.terms.restrict(when, returns)));
            }
        }
        let options: Vec<(Term, Term)> = (0..).zip(possible).map(|(index, guard)| (guard, self.terms.constant(index, 8))).collect();
        let outcome = self.any_of(&options);
        Selection { returns, outcome: self.terms.restrict(outcome, returns), forced }
    }

    /// One of the values whose guard holds; it is not known which.
    pub(super) fn any_of(&mut self, options: &[(Term, Term)]) -> Term {
        let Some(&(_, last)) = options.last() else { return self.terms.constant(0, 8) };
        let first = options.iter().rev().fold(last, |rest, &(guard, value)| self.terms.select(guard, value, rest));
        let which = self.selector(VERDICT, options.len());
        options.iter().enumerate().skip(1).fold(first, |rest, (index, &(guard, value))| {
            let chosen = self.terms.is_in(which, &Ranges::single(index as u64));
            let chosen = self.terms.and(chosen, guard);
            self.terms.select(chosen, value, rest)
        })
    }
}
