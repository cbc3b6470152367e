//! Makes unknown what a loop changes.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term, mask};

use super::Interpreter;
use crate::body::{Change, Loop};
use crate::heap::{Cell, Designator, Note, Object, Sharing, State, Target};
use crate::values::{GREATEST_SIZE, Source, UNKNOWN};

/// What has been widened for one loop so far.
#[derive(Clone)]
pub(super) struct Widening<'a> {
    cycle: &'a Loop,
    count: Term,
    variables: FixedBitSet,
    /// Pointers that were taken to stay within one object.
    bases: Vec<(usize, Term)>,
    parts: BTreeSet<(Term, Part)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Bytes(i64, i64),
    Rest,
    Ownership,
    Lock(i64),
}

impl<'a> Widening<'a> {
    pub fn new(cycle: &'a Loop, count: Term) -> Self {
        Self {
            cycle,
            count,
            variables: FixedBitSet::new(),
            bases: Vec::new(),
            parts: BTreeSet::new(),
        }
    }

    fn covers(&self, base: Term, cell: &Cell) -> bool {
        let earlier = (base, Part::Bytes(i64::MIN, 0))..=(base, Part::Bytes(cell.start, i64::MAX));
        self.parts.range(earlier).any(|it| matches!(it.1, Part::Bytes(_, end) if cell.end <= end))
    }

    pub fn without_variables(&self) -> Self {
        let mut widening = self.clone();
        widening.bases.clear();
        self.cycle.changes.iter().for_each(|change| widening.variables.grow_and_insert(change.0));
        widening
    }
}

impl Interpreter<'_> {
    /// Widens variables that the loop assigns, whether or not they have been seen to change:
    /// counters at first, then integers, then all.
    pub(super) fn widen_variables(
        &mut self,
        widening: &mut Widening,
        state: &mut State,
        round: usize,
    ) {
        for &(variable, change) in &widening.cycle.changes {
            let is_pointer = self.body.variables[variable].ty == Type::Pointer;
            let is_due = matches!(change, Change::Step(_)) || round >= 2 + usize::from(is_pointer);
            if is_due
                && !widening.variables.contains(variable)
                && self.body.live[widening.cycle.header.index()].contains(variable)
            {
                let value =
                    state.variables[variable].unwrap_or_else(|| self.unset_variable(variable));
                state.variables[variable] =
                    Some(self.widened(widening, variable, change, value, None));
            }
        }
    }

    /// Widens in `state` what differs between `before` and `after`. Tells whether any of it is new.
    pub(super) fn widen(
        &mut self,
        widening: &mut Widening,
        state: &mut State,
        before: &State,
        after: &State,
    ) -> bool {
        let mut is_new = false;
        for &(variable, change) in &widening.cycle.changes {
            let Some(new) =
                after.variables[variable].map(|value| self.terms.restrict(value, after.path))
            else {
                continue;
            };
            let old = before.variables[variable].unwrap_or_else(|| self.unset_variable(variable));
            let old = self.terms.restrict(old, after.path);
            let current = state.variables[variable].unwrap_or(old);
            if let Some(index) = widening
                .bases
                .iter()
                .position(|&(own, base)| own == variable && self.single_base(new) != Some(base))
            {
                widening.bases.remove(index);
                state.variables[variable] = Some(self.blur(&[current, new]));
                is_new = true;
            } else if old != new && !widening.variables.contains(variable) {
                let other = if current == old { new } else { old };
                state.variables[variable] =
                    Some(self.widened(widening, variable, change, current, Some(other)));
                is_new = true;
            }
        }
        std::mem::swap(&mut self.state, state);
        let touched = self.touched_since(&after.versions, before.versions.latest);
        for (base, object) in after.objects.iter() {
            let old = match before.object(*base) {
                Some(old) if std::rc::Rc::ptr_eq(old, object) => continue,
                Some(old) => std::rc::Rc::clone(old),
                None if self.outlives_iteration(*base, before) => self.pristine(*base).into(),
                None => continue,
            };
            is_new |= self.widen_object(widening, *base, &old, object, after.path);
        }
        self.touch(&touched, None);
        std::mem::swap(&mut self.state, state);
        is_new
    }

    /// Whether the next iteration can reach an object that `before` had not touched, by this name.
    fn outlives_iteration(&self, base: Term, before: &State) -> bool {
        match self.source(base) {
            Source::Param(_) | Source::Global(_) | Source::Local(_) => true,
            Source::Read(origin, _) => {
                origin.version <= before.versions.latest
                    && self.terms.as_constant(origin.offset).is_some()
                    && (before.object(origin.base).is_some()
                        || self.outlives_iteration(origin.base, before))
            }
            Source::Blur(_) | Source::Acquired { .. } | Source::Stack { .. } => false,
            _ => before.variables.contains(&Some(base)),
        }
    }

    fn single_base(&mut self, value: Term) -> Option<Term> {
        let leaves = self.terms.leaves(value);
        let base = self.terms.base_of(leaves[0]).filter(|&base| !self.is_mark(base))?;
        leaves.iter().all(|&leaf| self.terms.base_of(leaf) == Some(base)).then_some(base)
    }

    fn widened(
        &mut self,
        widening: &mut Widening,
        variable: usize,
        change: Change,
        value: Term,
        other: Option<Term>,
    ) -> Term {
        widening.variables.grow_and_insert(variable);
        let bits = self.terms.bits(value);
        let (amount, factor) = match change {
            Change::Step(step) if bits >= 8 => {
                (self.terms.resize(widening.count, bits, false), step)
            }
            Change::Grows | Change::Shrinks if bits >= 32 => {
                let amount = self.arbitrary(
                    UNKNOWN,
                    bits,
                    Ranges::between(0, GREATEST_SIZE.min(mask(bits) / 4)),
                );
                self.note_cut(amount, &[value, other.unwrap_or(value), widening.count]);
                (amount, if change == Change::Grows { 1 } else { -1 })
            }
            _ => {
                let base = self.single_base(value);
                let Some(base) =
                    base.filter(|_| other.is_some_and(|other| self.single_base(other) == base))
                else {
                    return self.blur(&[value, other.unwrap_or(value)]);
                };
                widening.bases.push((variable, base));
                let offset = self.unknown(64);
                self.note_cut(offset, &[value, other.unwrap_or(value)]);
                return self.terms.add(base, offset);
            }
        };
        self.terms.add_scaled(value, amount, factor as u64)
    }

    fn widen_object(
        &mut self,
        widening: &mut Widening,
        base: Term,
        old: &Object,
        new: &Object,
        path: Term,
    ) -> bool {
        let known = widening.parts.len();
        let differ = |this: &mut Self, a: Term, b: Term| {
            a != b && this.terms.restrict(a, path) != this.terms.restrict(b, path)
        };
        let is_scoped = self.is_on_stack(base) && new.note(Note::Released).is_some();
        if is_scoped {
            return false;
        }
        if differ(self, old.rest, new.rest) && widening.parts.insert((base, Part::Rest)) {
            self.forget_bytes(base, Term::TRUE);
        }
        if old.stamp != new.stamp && !widening.parts.contains(&(base, Part::Rest)) {
            for cell in &new.cells {
                if self.cell_changed(base, cell, old, path) && !widening.covers(base, cell) {
                    widening.parts.insert((base, Part::Bytes(cell.start, cell.end)));
                    self.widen_cell(base, cell);
                }
            }
        }
        for &(note, value) in &new.notes {
            let was = old.note(note).unwrap_or_else(|| self.absent_note(note));
            match note {
                _ if !differ(self, was, value) => {}
                Note::Lock(offset)
                    if self.lock_changed(was, value, path)
                        && widening.parts.insert((base, Part::Lock(offset))) =>
                {
                    let unknown = self.unknown(32);
                    self.set_note(base, note, unknown, Term::TRUE);
                }
                // Some iteration may have released or shared it; which one is not known.
                Note::Released | Note::Shared(_) => {
                    let sharing =
                        if let Note::Shared(sharing) = note { sharing } else { Sharing::Kept };
                    self.shared_for_good.push((base, sharing));
                    if note == Note::Released && self.is_own(base) {
                        widening.parts.insert((base, Part::Ownership));
                    }
                }
                _ => {}
            }
        }
        widening.parts.len() > known
    }

    /// An iteration that takes and gives back a lock does not change it.
    fn lock_changed(&mut self, was: Term, is: Term, path: Term) -> bool {
        let [was, is] = [was, is].map(|state| {
            let held = self.is_held(state);
            self.terms.restrict(held, path)
        });
        was != is
    }

    fn cell_changed(&mut self, base: Term, cell: &Cell, old: &Object, path: Term) -> bool {
        let was = match *old.overlapping(cell.start, cell.end) {
            [was]
                if (was.start, was.end, was.is_content)
                    == (cell.start, cell.end, cell.is_content) =>
            {
                was.value
            }
            [was]
                if was.is_content
                    && cell.is_content
                    && was.start <= cell.start
                    && cell.end <= was.end =>
            {
                was.value
            }
            [] if cell.is_content => old.rest,
            [] => {
                let value = self.terms.restrict(cell.value, path);
                let Source::Read(origin, _) = self.source(value) else { return true };
                return (origin.base, origin.content, self.terms.as_constant(origin.offset))
                    != (base, old.rest, Some(cell.start as u64));
            }
            _ => return true,
        };
        was != cell.value && self.terms.restrict(was, path) != self.terms.restrict(cell.value, path)
    }

    fn widen_cell(&mut self, base: Term, cell: &Cell) {
        if cell.is_content {
            for covered in self
                .object(base)
                .overlapping(cell.start, cell.end)
                .iter()
                .filter(|covered| !covered.is_content)
            {
                self.share(covered.value, Sharing::Kept, Term::TRUE);
            }
            let content = self.unknown(64);
            return self.fill_exactly(base, cell.start, cell.end, content, cell.tag, Term::TRUE);
        }
        let target = Target { base, offset: self.number(cell.start), guard: Term::TRUE };
        let place = Designator { tag: cell.tag, array: None };
        let current = self.read(target, cell.end - cell.start, place);
        self.untyped.insert(current);
        let unknown = self.blur(&[current, cell.value]);
        self.write(target, unknown, place);
    }
}
