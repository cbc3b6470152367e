//! Ways out of a function that break the rule which its other ways with that result keep.
//!
//! A caller cannot tell them from the usual ones, so it cannot have ruled them out by testing the
//! result. That the author wrote such a way is evidence that it is taken.

use patchgate_ir::Type;
use patchgate_terms::{Answer, Ranges, Term};

use super::Summariser;
use super::outcomes::Outcome;
use crate::heap::Note;
use crate::journal::Moment;
use crate::limits;
use crate::values::{CauseKind, INPUT, MARK, OWN, Source, is_input};

/// Two outcomes, by number.
pub(super) struct Lapse {
    pub usual: usize,
    pub own: usize,
}

impl Summariser<'_, '_> {
    /// Moves to outcomes of their own the failures that release what the caller still holds, and
    /// the successes that leave an out-parameter unset.
    pub(super) fn split_lapses(&mut self, outcomes: &mut Vec<Outcome>) -> Vec<Lapse> {
        let mut lapses: Vec<Lapse> = Vec::new();
        let gives_pointer = self.body.function.results == [Type::Pointer];
        if !gives_pointer && !matches!(self.body.function.results[..], [Type::Int(32..)]) {
            return lapses;
        }
        let mut releases = Vec::new();
        for (premise, lapse) in self.releases_for_callers(gives_pointer) {
            // A pointer that is only computed may well be an error's text, and null no failure.
            let is_null =
                self.results().first().filter(|_| gives_pointer).map_or(Term::TRUE, |&it| {
                    self.terms.where_leaf(it, |terms, leaf| terms.classes(leaf) & !MARK == 0)
                });
            let ways = self.ways_out_where(premise, lapse, None);
            releases.push(self.terms.and(ways, is_null));
        }
        let unset = if gives_pointer { Vec::new() } else { self.unset_out_parameters() };
        for usual in 0..outcomes.len() {
            let tests = if outcomes[usual].fails || (gives_pointer && outcomes[usual].is_zero()) {
                releases.clone()
            } else {
                let Some(results) = outcomes[usual].results.clone() else { continue };
                let ways = |&lapse| self.ways_out_where(Term::TRUE, lapse, Some(&results));
                unset.iter().map(ways).collect()
            };
            if !self.passes(&limits::LAPSES, lapses.len() + 1)
                && let Some(lapse) = tests
                    .iter()
                    .find_map(|&test| self.split_off_if_possible(&mut outcomes[usual], test))
            {
                lapses.push(Lapse { usual, own: outcomes.len() });
                outcomes.push(lapse);
            }
        }
        lapses
    }

    /// Boxed guards hide contradictions, and a lapse counts as evidence, so the solver decides.
    fn split_off_if_possible(&mut self, outcome: &mut Outcome, test: Term) -> Option<Outcome> {
        let both = self.terms.and(outcome.path, test);
        matches!(self.terms.solve(both), Answer::Possible(_))
            .then(|| self.split_off(outcome, test))
            .flatten()
    }

    /// The executions of the `return` and `goto` statements at which `premise` makes `lapse`
    /// certain. One that is merely possible may be our own imprecision. With `literals`, only
    /// statements that return one of them count.
    fn ways_out_where(&mut self, premise: Term, lapse: Term, literals: Option<&Ranges>) -> Term {
        let mut ways = Term::FALSE;
        for index in 0..self.journal.entries.len() {
            let entry = &self.run.heap.journal.entries[index];
            let is_wanted = match entry.moment {
                Moment::Leave => literals.is_none_or(|literals| {
                    self.body.literal_result(entry.at).is_some_and(|it| literals.contains(it))
                }),
                Moment::Jump => literals.is_none(),
                _ => false,
            };
            if is_wanted {
                let way = self.run.heap.values.terms.and(entry.path, premise);
                let way = self.run.heap.values.terms.and(way, self.run.exit_path);
                if self.terms.implies(way, lapse) {
                    ways = self.terms.or(ways, way);
                }
            }
        }
        ways
    }

    /// Where an argument has been released, or a released object is left in what one points to;
    /// each after the guard under which there is something to release.
    fn releases_for_callers(&mut self, gives_pointer: bool) -> Vec<(Term, Term)> {
        let mut tests = Vec::new();
        for (base, object) in self.state.objects.clone().iter() {
            if !matches!(self.source(*base), Source::Param(_)) {
                continue;
            }
            let released = self.note(*base, Note::Released);
            // A function that gives null and releases its argument is like `realloc` with a size of 0.
            if !gives_pointer {
                tests.push((self.lineage_is_valid(*base), self.terms.is_nonzero(released)));
            }
            for value in object
                .values()
                .filter(|&value| self.terms.classes(value) & OWN != 0)
                .collect::<Vec<_>>()
            {
                let dangling =
                    self.resources(value).into_iter().fold(Term::FALSE, |any, (base, case)| {
                        // One that a callee left dangling is that callee's lapse.
                        let is_made_here = self.cause_of(base).is_some_and(|cause| {
                            matches!(self.cause(cause).kind, CauseKind::Acquired(_))
                        });
                        let released = self.note(base, Note::Released);
                        let released = self.terms.is_nonzero(released);
                        let here =
                            self.terms.and(case, if is_made_here { released } else { Term::FALSE });
                        self.terms.or(any, here)
                    });
                tests.push((
                    self.terms.where_leaf(value, |terms, leaf| terms.classes(leaf) & !MARK != 0),
                    dangling,
                ));
            }
        }
        tests.retain(|test| test.1 != Term::FALSE);
        tests
    }

    /// Where what a parameter points to is as it was on entry, for one that is never read.
    fn unset_out_parameters(&mut self) -> Vec<Term> {
        let mut tests = Vec::new();
        for (base, object) in self.state.objects.clone().iter() {
            let is_param = match *self.source(*base) {
                Source::Param(index) => self.body.function.temps[index as usize] == Type::Pointer,
                _ => false,
            };
            let [cell] = object.cells[..] else { continue };
            // One that is tested for null is optional, and one with fields has a value already.
            if !is_param
                || cell.is_content
                || cell.start != 0
                || self.journal.null_tests.contains_key(base)
                || self.field_names.contains_key(&(*base, 0))
            {
                continue;
            }
            let old =
                self.terms.leaves(cell.value).into_iter().find(|&leaf| {
                    is_input(&self.terms, leaf) && self.holder_of(leaf) == Some(*base)
                });
            let Some(old) = old.filter(|&old| !self.terms.is_subject(old)) else { continue };
            if self
                .terms
                .leaves(cell.value)
                .iter()
                .all(|&leaf| leaf == old || !self.terms.symbols_in(leaf, INPUT).contains(&old))
            {
                tests.push(self.terms.where_leaf(cell.value, |_, leaf| leaf == old));
            }
        }
        tests
    }
}
