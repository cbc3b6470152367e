//! Splits the executions of a function into a few outcomes that callers can tell apart.

use patchgate_ir::Type;
use patchgate_terms::{Node, Ranges, Term, Terms};

use super::Summariser;
use super::lapses::Lapse;
use crate::heap::Note;
use crate::limits;
use crate::limits::Limit;
use crate::values::{CHOICE, MARK, OWN, Source, TAINT, VERDICT, is_evidence, is_input};

/// A set of executions that callers can tell from the others.
#[derive(Clone)]
pub(super) struct Outcome {
    pub path: Term,
    /// What the first result is known to be in all of them.
    pub results: Option<Ranges>,
    /// They report a failure.
    pub fails: bool,
}

impl Outcome {
    fn any(path: Term) -> Self {
        Self { path, results: None, fails: false }
    }

    pub fn is_zero(&self) -> bool {
        self.results == Some(Ranges::single(0))
    }
}

/// How the outcome of a call follows from its inputs.
pub(super) struct Selection {
    pub returns: Term,
    pub outcome: Term,
    pub forced: Vec<(u64, Term)>,
    pub lapses: Vec<(u64, u64, Term)>,
}

impl Summariser<'_, '_> {
    /// Disjoint outcomes that together make up the function's executions.
    pub(super) fn split_outcomes(&mut self) -> (Vec<Outcome>, Vec<Lapse>) {
        let thrown =
            self.run.heap.values.terms.and(self.run.heap.state.path, self.run.heap.threw());
        let returned =
            self.run.heap.values.terms.and_not(self.run.heap.state.path, self.run.heap.threw());
        let mut outcomes = match self.results().first().zip(self.body.function.results.first()) {
            Some((&result, Type::Pointer)) => self.split_by_pointer(returned, result),
            Some((&result, Type::Int(_))) => self.split_by_number(returned, result),
            _ => vec![Outcome::any(returned)],
        };
        outcomes.retain(|outcome| outcome.path != Term::FALSE);
        self.mark_failures(&mut outcomes);
        outcomes.push(Outcome { fails: true, ..Outcome::any(thrown) });
        outcomes.retain(|outcome| outcome.path != Term::FALSE);
        let status = self.test_of_status();
        for test in status.into_iter().chain(self.tests_of_effects()) {
            for index in (0..outcomes.len()).rev() {
                let relative = self.terms.restrict(test, outcomes[index].path);
                let is_telling = Some(test) == status
                    || (!outcomes[index].fails && !is_input(&self.terms, relative));
                // A box may hide that one of the two parts is empty.
                let is_boxed =
                    [relative, outcomes[index].path].iter().any(|&it| self.terms.tests_a_box(it));
                if is_telling && !is_boxed && !self.passes(&limits::OUTCOMES, outcomes.len() + 1) {
                    let rest = self.split_off(&mut outcomes[index], test);
                    outcomes.splice(index..index, rest);
                }
            }
        }
        let lapses = self.split_lapses(&mut outcomes);
        (outcomes, lapses)
    }

    /// Takes from an outcome the executions where `test` holds, if that leaves some on both sides.
    pub(super) fn split_off(&mut self, outcome: &mut Outcome, test: Term) -> Option<Outcome> {
        let [with, without] =
            [self.terms.and(outcome.path, test), self.terms.and_not(outcome.path, test)];
        (with != Term::FALSE && without != Term::FALSE).then(|| {
            outcome.path = without;
            Outcome { path: with, ..outcome.clone() }
        })
    }

    fn split_by_pointer(&mut self, path: Term, result: Term) -> Vec<Outcome> {
        let result = self.terms.restrict(result, path);
        if self.terms.is_leaf(result)
            && (is_input(&self.terms, result) || !self.terms.is_subject(result))
        {
            return vec![Outcome::any(path)];
        }
        let is_null = self.is_null(result);
        let is_given = self.terms.where_leaf(result, |terms, leaf| {
            terms.base_of(leaf).is_some_and(|base| is_input(terms, base))
        });
        let is_new = self.terms.where_leaf(result, |terms, leaf| {
            terms.classes(leaf) == OWN && terms.base_of(leaf) == Some(leaf)
        });
        let mut outcomes: Vec<Outcome> = self
            .partition(path, &[is_new, is_given, is_null])
            .into_iter()
            .map(Outcome::any)
            .collect();
        // Success comes first: it is what a call is taken to do when nothing says otherwise.
        outcomes.swap(2, 3);
        outcomes[2].results = Some(Ranges::between(1, u64::MAX));
        outcomes[3].results = Some(Ranges::single(0));
        outcomes
    }

    fn split_by_number(&mut self, path: Term, result: Term) -> Vec<Outcome> {
        let result = self.terms.restrict(result, path);
        let bits = self.terms.bits(result);
        if self.terms.is_leaf(result)
            && (is_input(&self.terms, result) || !self.terms.is_subject(result))
            && !matches!(self.terms.node(result), Node::Boxed(_))
        {
            let results = self.terms.as_constant(result).map(Ranges::single);
            return vec![Outcome { results, ..Outcome::any(path) }];
        }
        let leaves = self.terms.leaves(result);
        let mut constants: Vec<u64> = leaves
            .iter()
            .filter_map(|&leaf| self.terms.as_constant(leaf))
            .filter(|&value| value != 0)
            .collect();
        constants.sort_unstable();
        let is_computed = |terms: &Terms, leaf| {
            terms.as_constant(leaf).is_none()
                && !terms.is_subject(leaf)
                && terms.classes(leaf) & (VERDICT | MARK) == 0
        };
        // Beside error codes, a count that came out negative is one more failure to its callers.
        let is_negative = |&value: &u64| Ranges::negative(bits).contains(value);
        let counts_or_fails = bits >= 32
            && constants.iter().any(is_negative)
            && leaves.iter().any(|&leaf| is_computed(&self.terms, leaf));
        constants.retain(|value| !counts_or_fails || !is_negative(value));
        let mut sets = vec![Ranges::single(0)];
        if constants.len() <= 3 {
            sets.extend(constants.into_iter().map(Ranges::single));
        }
        let listed: Ranges = sets.iter().cloned().collect();
        sets.extend(
            [Ranges::negative(bits).complement(bits), Ranges::negative(bits)]
                .map(|half| half.intersection(&listed.complement(bits))),
        );
        // A computed result says as much left whole, and needs no outcomes of its own.
        let mut tests = vec![if counts_or_fails {
            Term::FALSE
        } else {
            self.terms.where_leaf(result, is_computed)
        }];
        tests.extend(sets[..sets.len() - 1].iter().map(|set| self.terms.is_in(result, set)));
        let mut parts = self.partition(path, &tests).into_iter();
        let mut outcomes: Vec<Outcome> = parts.next().map(Outcome::any).into_iter().collect();
        outcomes.extend(parts.zip(sets).filter(|part| !part.1.is_empty()).map(|(path, set)| {
            Outcome { path, fails: bits >= 32 && set.signed_hull(bits).1 < 0, results: Some(set) }
        }));
        outcomes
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

    /// Where an out-parameter that gets one of a few codes, as `*error` does, gets 0.
    fn test_of_status(&mut self) -> Option<Term> {
        self.state.objects.clone().iter().find_map(|(base, object)| {
            let [cell] = object.cells[..] else { return None };
            let is_code = matches!(self.source(*base), Source::Param(_))
                && !cell.is_content
                && !self.field_names.contains_key(&(*base, cell.start))
                && self.terms.bits(cell.value) <= 32
                && !self.terms.is_leaf(cell.value)
                && self.terms.leaves(cell.value).iter().all(|&it| self.terms.classes(it) == 0);
            is_code.then(|| self.terms.is_zero(cell.value))
        })
    }

    /// The guards of what callers most need to keep apart: new objects, failures, releases, locks.
    fn tests_of_effects(&mut self) -> Vec<Term> {
        let mut tests = Vec::new();
        for (base, object) in self.state.objects.clone().iter() {
            if !is_input(&self.terms, *base) || self.lineage(*base).count() > 2 {
                continue;
            }
            for value in
                object.values().filter(|&value| !self.terms.is_leaf(value)).collect::<Vec<_>>()
            {
                if self.terms.leaves(value).iter().any(|&leaf| self.terms.classes(leaf) == OWN) {
                    tests.push(
                        self.terms.where_leaf(value, |terms, leaf| terms.classes(leaf) == OWN),
                    );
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
    pub(super) fn deciding_inputs(&mut self, values: &[Term], limit: &'static Limit) -> Vec<Term> {
        let mut inputs = Vec::new();
        for &value in values {
            for subject in self.terms.subjects(value) {
                if is_input(&self.terms, subject)
                    && self.terms.weight(subject) <= 12
                    && !inputs.contains(&subject)
                    && self.is_shallow(subject)
                {
                    inputs.push(subject);
                }
            }
        }
        // Callers most often know their arguments, and then what those point to.
        inputs.sort_by_cached_key(|&subject| self.depth(subject));
        if self.passes(limit, inputs.len()) {
            inputs.truncate(limit.value);
        }
        inputs
    }

    /// Where `guard` can hold, as far as the `inputs` tell.
    pub(super) fn possibly(&mut self, guard: Term, inputs: &[Term]) -> Term {
        self.terms.exists(guard, &|_: &Terms, subject| !inputs.contains(&subject))
    }

    pub(super) fn select_outcome(&mut self, all: &[Term], lapses: &[Lapse]) -> Selection {
        // A lapse is chosen second, among the calls that its usual outcome stands for.
        let mut outcomes = all[..all.len() - lapses.len()].to_vec();
        for lapse in lapses {
            outcomes[lapse.usual] = self.terms.or(outcomes[lapse.usual], all[lapse.own]);
        }
        let exit = self.state.path;
        let mut guards: Vec<Term> =
            outcomes.iter().map(|&outcome| self.terms.restrict(outcome, exit)).collect();
        guards.push(exit);
        let inputs = self.deciding_inputs(&guards, &limits::OUTCOME_INPUTS);
        let possible: Vec<Term> =
            outcomes.iter().map(|&outcome| self.possibly(outcome, &inputs)).collect();
        let returns = possible.iter().fold(Term::FALSE, |any, &guard| self.terms.or(any, guard));
        let mut forced = Vec::new();
        for (index, &outcome) in outcomes.iter().enumerate() {
            if self.terms.classes(guards[index]) & (CHOICE | TAINT) == 0 {
                continue;
            }
            let others = self.terms.and_not(exit, outcome);
            let may_differ = self.terms.exists(others, &|terms: &Terms, subject| {
                !is_evidence(terms, subject) && !inputs.contains(&subject)
            });
            let certain = match self.is_failure_to_create(outcome) {
                true => outcome,
                false => self.terms.and_not(outcome, may_differ),
            };
            let when = self.possibly(certain, &inputs);
            if when != Term::FALSE {
                forced.push((index as u64, self.terms.restrict(when, returns)));
            }
        }
        let options: Vec<(Term, Term)> = (0..)
            .zip(possible)
            .map(|(index, guard)| (guard, self.terms.constant(index, 8)))
            .collect();
        let outcome = self.any_of(&options);
        let lapses = lapses.iter().map(|lapse| {
            let relative = self.terms.restrict(all[lapse.own], exit);
            let (inputs, choice) = (
                self.deciding_inputs(&[relative], &limits::OUTCOME_INPUTS),
                self.arbitrary(VERDICT, 1, Ranges::full(1)),
            );
            let [may_lapse, may_not] =
                [lapse.own, lapse.usual].map(|index| self.possibly(all[index], &inputs));
            let either = self.terms.select(may_not, choice, Term::TRUE);
            (lapse.usual as u64, lapse.own as u64, self.terms.and(may_lapse, either))
        });
        let lapses = lapses.collect();
        Selection { returns, outcome: self.terms.restrict(outcome, returns), forced, lapses }
    }

    /// One of the values whose guard holds; it is not known which.
    pub(super) fn any_of(&mut self, options: &[(Term, Term)]) -> Term {
        let Some(&(_, last)) = options.last() else { return self.terms.constant(0, 8) };
        let first = options
            .iter()
            .rev()
            .fold(last, |rest, &(guard, value)| self.terms.select(guard, value, rest));
        let which = self.selector(VERDICT, options.len());
        options.iter().enumerate().skip(1).fold(first, |rest, (index, &(guard, value))| {
            let chosen = self.terms.is_in(which, &Ranges::single(index as u64));
            let chosen = self.terms.and(chosen, guard);
            self.terms.select(chosen, value, rest)
        })
    }
}
