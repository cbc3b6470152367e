//! Merges the states of two sets of executions into one.

use std::rc::Rc;

use patchgate_terms::Term;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::read::View;
use super::{Cell, Heap, Note, Object, State};
use crate::limits;
use crate::limits::Limit;
use crate::values::{MARK, OWN, Source, TAINT, Tag, UNKNOWN, UNSET, VERDICT};

impl Heap<'_> {
    /// A value that equals `value` in the executions that reach the current point.
    pub fn simplify(&mut self, value: Term) -> Term {
        self.values.terms.restrict(value, self.state.path)
    }

    pub fn bounded_path(&mut self, path: Term) -> Term {
        if self.outgrows(&limits::PATH, path) { self.boxed_path(path) } else { path }
    }

    /// The same condition in a box, and beside it what it says of the values that are still in use.
    pub fn boxed_path(&mut self, path: Term) -> Term {
        let notes = self.state.objects.iter().flat_map(|entry| &entry.1.notes).map(|note| note.1);
        let in_use: Vec<Term> =
            self.state.variables.iter().flatten().copied().chain(notes).collect();
        let mut kept = FxHashSet::default();
        for value in in_use {
            kept.extend(self.terms.subjects(value));
            kept.extend(self.terms.leaves(value));
        }
        let known = self.terms.exists(path, &|_, subject| !kept.contains(&subject));
        let boxed = self.terms.boxed(path);
        if self.outgrows(&limits::KNOWN_BESIDE_BOX, known) {
            boxed
        } else {
            self.terms.and(known, boxed)
        }
    }

    /// The same value, or one that says less, within the size limit.
    pub fn bounded(&mut self, value: Term) -> Term {
        if !self.outgrows(&limits::VALUE, value) {
            return value;
        }
        let shrunk = self.terms.shrunk(value);
        let hides_objects = self.terms.is_leaf(shrunk)
            && self
                .terms
                .leaves(value)
                .iter()
                .any(|&leaf| self.terms.base_of(leaf).is_some() || self.is_own(leaf));
        if hides_objects { self.blur(&[value]) } else { shrunk }
    }

    /// The option that `which` numbers.
    pub fn pick(&mut self, which: Term, options: &[Term]) -> Term {
        options.iter().enumerate().skip(1).fold(options[0], |rest, (index, &option)| {
            let chosen = self.terms.is_in(which, &patchgate_terms::Ranges::single(index as u64));
            self.terms.select(chosen, option, rest)
        })
    }

    fn join_values(&mut self, first: Term, left: Term, right: Term) -> Term {
        if left == right {
            return left;
        }
        let value = self.terms.select(first, left, right);
        self.bounded(value)
    }

    fn join_contents(&mut self, first: Term, left: Term, right: Term) -> Term {
        let is_unknown =
            |content| self.terms.classes(content) == UNKNOWN && self.terms.is_leaf(content);
        if left != right && is_unknown(left) && is_unknown(right) {
            self.unknown(64)
        } else {
            self.join_data(first, left, right, &limits::CELL_WEIGHT)
        }
    }

    /// Joins two values, keeping which is which only if that is cheap or a detector may need it.
    fn join_data(&mut self, first: Term, left: Term, right: Term, limit: &'static Limit) -> Term {
        if left == right {
            return left;
        }
        let weight = [first, left, right]
            .iter()
            .fold(0u16, |total, &term| total.saturating_add(self.terms.weight(term)));
        if usize::from(weight) <= self.falling(limit) || self.is_telling(left, right) {
            return self.join_values(first, left, right);
        }
        self.counts.add(&limit.rule);
        let values =
            self.terms.static_range(left).union(&self.terms.static_range(right)).coarsened(2);
        let blurred = self.blur_within(&[left, right], values);
        self.note_cut(blurred, &[first]);
        blurred
    }

    /// Whether two values hold own objects, failures or unset data, or are flags and verdicts.
    fn is_telling(&mut self, left: Term, right: Term) -> bool {
        let (mut is_verdict, mut count) = (true, 0);
        let (lefts, rights) = (self.terms.leaves(left), self.terms.leaves(right));
        for &leaf in lefts.iter().chain(&rights) {
            let classes = self.terms.classes(self.terms.base_of(leaf).unwrap_or(leaf));
            if matches!(classes, OWN | MARK | UNSET | TAINT) {
                return true;
            }
            is_verdict &= classes == 0 || self.terms.as_symbol(leaf).is_some();
            count += usize::from(classes & !VERDICT != 0);
        }
        is_verdict && count <= 2
    }

    /// Also gives the guard that tells the executions of `left` from those of `right`.
    pub fn join(&mut self, mut left: State, right: State) -> (State, Term) {
        let path = self.terms.or(left.path, right.path);
        let mut first = self.terms.restrict(left.path, path);
        if self.outgrows(&limits::VALUE, first) {
            let second = self.terms.restrict(right.path, path);
            first = if self.outgrows(&limits::VALUE, second) {
                self.terms.boxed(first)
            } else {
                self.terms.not(second)
            };
        }
        let mut variables = std::mem::take(&mut left.variables);
        self.terms.steps += variables.len() as u64 / 16;
        for (index, (joined, &other)) in variables.iter_mut().zip(&right.variables).enumerate() {
            if *joined != other {
                let [a, b] = [*joined, other]
                    .map(|value| value.unwrap_or_else(|| self.unset_variable(index)));
                let (a, b) =
                    (self.terms.restrict(a, left.path), self.terms.restrict(b, right.path));
                // Callers tell outcomes apart by the result, so it is never blurred.
                *joined = Some(match self.body.is_returned(index) {
                    true => self.join_values(first, a, b),
                    false => self.join_data(first, a, b, &limits::VARIABLE_WEIGHT),
                });
            }
        }
        let objects = if Rc::ptr_eq(&left.objects, &right.objects) {
            Rc::clone(&left.objects)
        } else {
            self.join_memory(first, &left, &right)
        };
        let versions = left.versions.joined(&right.versions);
        let thrown = match (left.thrown, right.thrown) {
            (Some(one), Some(other)) => Some(self.join_values(first, one, other)),
            (one, other) => one.or(other),
        };
        (State { path: self.bounded_path(path), variables, objects, versions, thrown }, first)
    }

    fn join_memory(
        &mut self,
        first: Term,
        left: &State,
        right: &State,
    ) -> Rc<Vec<(Term, Rc<Object>)>> {
        let (mut lefts, mut rights) =
            (left.objects.iter().peekable(), right.objects.iter().peekable());
        let mut objects = Vec::with_capacity(left.objects.len());
        self.terms.steps += left.objects.len() as u64 / 4;
        while let Some(base) =
            lefts.peek().into_iter().chain(rights.peek()).map(|entry| entry.0).min()
        {
            let [a, b] = [&mut lefts, &mut rights]
                .map(|side| side.next_if(|entry| entry.0 == base).map(|entry| &entry.1));
            let born_on_one_side =
                self.is_own(base) && !matches!(self.source(base), Source::Local(_));
            let joined = match (a, b) {
                (Some(a), Some(b)) if Rc::ptr_eq(a, b) => Rc::clone(a),
                (Some(only), None) | (None, Some(only)) if born_on_one_side => {
                    let exists = if a.is_some() { first } else { self.terms.not(first) };
                    self.existing_where(only, exists)
                }
                _ => {
                    let [a, b] = [a, b]
                        .map(|side| side.cloned().unwrap_or_else(|| Rc::new(self.pristine(base))));
                    Rc::new(self.join_objects(
                        base,
                        first,
                        (&a, &left.versions),
                        (&b, &right.versions),
                    ))
                }
            };
            objects.push((base, joined));
        }
        Rc::new(objects)
    }

    /// Nothing points to an object where it does not exist, so only its ownership needs a guard.
    fn existing_where(&mut self, object: &Rc<Object>, exists: Term) -> Rc<Object> {
        let Some(owned) = object.note(Note::Owned) else {
            return Rc::clone(object);
        };
        let mut object = Object::clone(object);
        let owned = self.join_values(exists, owned, Term::FALSE);
        object.set_note(Note::Owned, owned);
        Rc::new(object)
    }

    pub(super) fn join_objects(
        &mut self,
        base: Term,
        first: Term,
        left: View,
        right: View,
    ) -> Object {
        let (a, b) = (left.0, right.0);
        let mut joined = Object { cells: Vec::new(), notes: SmallVec::from_slice(&a.notes), ..*a };
        if a.stamp == b.stamp && a.rest == b.rest && a.cells == b.cells {
            joined.cells = a.cells.clone();
        } else {
            joined.cells = self.join_cells(base, first, left, right);
            joined.rest = self.join_contents(first, a.rest, b.rest);
            joined.recent = a.recent.filter(|_| a.recent == b.recent);
            joined.stamp = self.next_stamp();
        }
        for &(note, _) in
            a.notes.iter().chain(b.notes.iter().filter(|entry| a.note(entry.0).is_none()))
        {
            let [x, y] =
                [a, b].map(|side| side.note(note).unwrap_or_else(|| self.absent_note(note)));
            let value = self.join_values(first, x, y);
            joined.set_note(note, value);
        }
        joined.exposed = a.exposed.into_iter().chain(b.exposed).min();
        joined
    }

    fn join_cells(&mut self, base: Term, first: Term, left: View, right: View) -> Vec<Cell> {
        let cells = left.0.cells.iter().chain(&right.0.cells);
        let mut bounds = Vec::with_capacity(2 * (left.0.cells.len() + right.0.cells.len()));
        cells.for_each(|cell| bounds.extend([cell.start, cell.end]));
        // Each side is sorted already, which this sort makes use of.
        bounds.sort();
        bounds.dedup();
        self.terms.steps += bounds.len() as u64;
        let mut joined = Vec::with_capacity(left.0.cells.len());
        let is_near = matches!(self.source(base), Source::Param(_));
        let mut ahead = [&left.0.cells[..], &right.0.cells[..]];
        for span in bounds.windows(2) {
            let (start, end) = (span[0], span[1]);
            let [a, b] = ahead.each_mut().map(|cells| {
                while cells.first().is_some_and(|cell| cell.end <= start) {
                    *cells = &cells[1..];
                }
                cells.first().filter(|cell| cell.start < end)
            });
            if a.is_none() && b.is_none() {
                continue;
            }
            let tag = a.into_iter().chain(b).fold(Tag::NONE, |tag, cell| tag.or(cell.tag));
            let is_content = a.into_iter().chain(b).all(|cell| cell.is_content);
            let [x, y] = [(a, left), (b, right)].map(|(cell, side)| match cell {
                Some(cell) if !cell.is_content && (cell.start, cell.end) == (start, end) => {
                    cell.value
                }
                _ if !is_content => self.read_at(base, side, start, end - start, tag),
                Some(cell) => cell.value,
                None => side.0.rest,
            });
            let value = if is_content {
                self.join_contents(first, x, y)
            } else {
                self.join_data(
                    first,
                    x,
                    y,
                    if is_near && [x, y].iter().any(|&side| self.terms.is_leaf(side)) {
                        &limits::NEAR_CELL_WEIGHT
                    } else {
                        &limits::CELL_WEIGHT
                    },
                )
            };
            joined.push(Cell { start, end, value, is_content, tag });
        }
        joined
    }
}
