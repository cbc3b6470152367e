//! Turns an access to memory into the events that detectors check.

use crate::values::STATIC;
use std::sync::Arc;

use patchgate_ir::{Op, Operand, Type};
use patchgate_terms::Term;

use super::Interpreter;
use crate::event::{Action, Event, Subject, Use};
use crate::heap::Designator;
use crate::values::{INPUT, Tag, is_input};

impl<'a> Interpreter<'a> {
    pub fn place_of(&mut self, address: &'a Operand) -> Designator {
        let mut place = Designator::default();
        let body = self.body;
        for step in body.address_steps(address) {
            let array = match step {
                Op::Field { result, field, array_size, .. } => {
                    place.tag = Tag::of(&field.record, &field.name).around(place.tag);
                    array_size.map(|size| (Operand::Temp(*result), size))
                }
                Op::Index { base, stride, length, .. } => {
                    length.map(|length| (base.clone(), length.saturating_mul(*stride)))
                }
                _ => None,
            };
            if let (None, Some((start, size @ 1..))) = (place.array, array) {
                place.array = Some((self.value(&start), size));
            }
        }
        if let Some(assigned) = body
            .loaded_variable(body.root(address))
            .and_then(|variable| body.variables[variable].embedded_in)
        {
            place.tag = Tag::of(&assigned.record, &assigned.name).around(place.tag);
        }
        place
    }

    /// Checks a load or a store, and gives its address.
    pub(super) fn access_operand(
        &mut self,
        address: &'a Operand,
        ty: Type,
        usage: Use,
    ) -> (Term, Designator) {
        let (pointer, place) = (self.value(address), self.place_of(address));
        let size = self.heap.values.number(self.heap.values.body.function.size_of(ty).into());
        let event = Event::new(
            Action::Dereference(usage),
            &[pointer],
            Subject::Value(self.body.root(address)),
        );
        let is_register = self.is_register(address);
        let guard = self.terms.not(is_register);
        self.emit(Event { guard, ..event.clone() });
        let pointer = self.simplify(pointer);
        if !self.body.is_managed {
            let event = Event { subject: Subject::Place(address), ..event };
            self.check_span(&event, usage, pointer, size, place);
            self.check_outer_indices(address, usage);
        }
        self.name_field_at(pointer, address);
        (pointer, place)
    }

    /// In `grid[row][column]`, a good column does not make up for a bad row.
    fn check_outer_indices(&mut self, address: &'a Operand, usage: Use) {
        let body = self.body;
        let is_array = |it: &&Op| {
            matches!(
                it,
                Op::Index { length: Some(1..), .. } | Op::Field { array_size: Some(1..), .. }
            )
        };
        for step in body.address_steps(address).skip_while(|it| !is_array(it)).skip(1) {
            let Op::Index { index, stride: stride @ 1.., length: Some(length @ 1..), .. } = step
            else {
                continue;
            };
            let index = self.value(index);
            let index = self.terms.resize(index, 64, true);
            let offset = self.terms.scale(index, *stride);
            let [size, capacity] =
                [*stride, length.saturating_mul(*stride)].map(|it| self.terms.constant(it, 64));
            let offset = self.simplify(offset);
            self.emit_in_loops(Event::new(
                Action::Bounds(usage),
                &[offset, size, capacity],
                Subject::Place(address),
            ));
        }
    }

    /// Remembers the name of the field, if any, whose address an operand is.
    pub(super) fn name_field_at(&mut self, pointer: Term, address: &Operand) {
        if let Some(Op::Field { base, field, .. }) = self.body.definition(address) {
            self.name_member(pointer, Some(base), Some(&field.name));
        }
    }

    /// Remembers a member's name, behind those of the fields that lead to its record.
    pub(super) fn name_member(
        &mut self,
        pointer: Term,
        record: Option<&'a Operand>,
        member: Option<&Arc<str>>,
    ) {
        let (body, Some(member)) = (self.body, member) else { return };
        self.name_field(pointer, || match record {
            Some(record) => body.member_within(record, member),
            None => Arc::clone(member),
        });
    }

    /// Where the current access is a volatile one to an address that the author gave as a number.
    fn is_register(&mut self, address: &'a Operand) -> Term {
        let (Op::Load { shared: true, .. } | Op::Store { shared: true, .. }) =
            self.body.op(self.at)
        else {
            return Term::FALSE;
        };
        match self.body.root(address) {
            Operand::Null => Term::TRUE,
            root => {
                let pointer = self.value(root);
                self.is_fixed_address(pointer)
            }
        }
    }

    /// Where a pointer is a number other than zero. One that was set to null is never that.
    fn is_fixed_address(&mut self, pointer: Term) -> Term {
        self.terms
            .where_leaf(pointer, |terms, leaf| terms.as_constant(leaf).is_some_and(|it| it != 0))
    }

    /// Whether a callee is handed such a number. Its summary does not say which accesses are
    /// volatile, but nobody passes a register's address for any other kind.
    pub(super) fn passes_register(&mut self, pointer: Term, argument: Option<&'a Operand>) -> bool {
        let root = argument.map_or(pointer, |argument| self.value(self.body.root(argument)));
        [pointer, root].into_iter().all(|it| self.is_fixed_address(it) == Term::TRUE)
    }

    /// The compiler folds a constant row of a global into an address, which may lie beyond it.
    fn is_past_global(&mut self, address: Term) -> bool {
        if self.terms.classes(address) != STATIC || !self.terms.is_leaf(address) {
            return false;
        }
        let (base, offset) = self.terms.without_constant(address);
        let size = self.capacity(base).and_then(|it| self.terms.as_constant(it));
        size.is_some_and(|size| (size.max(1)..1 << 40).contains(&offset))
    }

    /// Checks that `size` bytes at `pointer` lie within their array or object.
    pub fn check_span(
        &mut self,
        event: &Event<'a>,
        usage: Use,
        pointer: Term,
        size: Term,
        place: Designator,
    ) {
        if let Some((start, capacity)) = place.array.filter(|it| !self.is_past_global(it.0)) {
            let (offset, capacity) =
                (self.terms.sub(pointer, start), self.terms.constant(capacity, 64));
            let offset = self.simplify(offset);
            return self.emit_in_loops(event.with(
                Action::Bounds(usage),
                &[offset, size, capacity],
                event.guard,
            ));
        }
        for target in self.targets(pointer) {
            let guard = self.terms.and(event.guard, target.guard);
            if let Some(capacity) = self.capacity(target.base) {
                self.emit_in_loops(event.with(
                    Action::Bounds(usage),
                    &[target.offset, size, capacity],
                    guard,
                ));
            } else if (place.tag == Tag::NONE
                || (usage == Use::Write
                    && self.holder_of(target.base).is_none()
                    && self.terms.as_constant(target.offset).is_some()))
                && self.terms.classes(target.base) == INPUT
                && is_input(&self.terms, target.base)
            {
                let leaf = self.terms.add(target.base, target.offset);
                self.emit_in_loops(event.with(Action::Span(usage), &[leaf, size], guard));
            }
        }
    }
}
