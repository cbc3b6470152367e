//! The elements at known positions: whether they exist, what they hold, and when they end.

use patchgate_ir::{Op, Operand, Origin, Type};
use patchgate_terms::{Ranges, Term};

use super::Member;
use super::containers::Shape;
use crate::event::{Action, Event, Subject};
use crate::heap::Designator;
use crate::interpreter::Interpreter;
use crate::values::{CauseKind, GREATEST_SIZE, Storage, UNKNOWN};

/// No element lies at the very start, so that an iterator to one is never taken for the end.
const FIRST_OFFSET: i64 = 8;
const MOST_KNOWN_ELEMENTS: u64 = 4;

impl Member<'_, '_> {
    /// The element at `index`, where -1 is the last.
    pub(super) fn element_at(&mut self, index: Term) -> Term {
        let (elements, count) = (self.elements(), self.count());
        let [number, known_count] = [index, count].map(|it| self.cx.terms.as_constant(it));
        let number = if number == Some(u64::MAX) {
            known_count.and_then(|it| it.checked_sub(1))
        } else {
            number
        };
        if let Some((number, stride)) = number
            .filter(|&it| it < MOST_KNOWN_ELEMENTS)
            .zip(self.cx.containers.strides.get(&elements))
        {
            let offset = FIRST_OFFSET + number as i64 * stride;
            return self.cx.terms.add_constant(elements, offset);
        }
        let offset = self.cx.remembered(vec![elements, count, index], 0, |cx| {
            cx.arbitrary(UNKNOWN, 64, Ranges::between(1, GREATEST_SIZE))
        });
        self.cx.terms.add(elements, offset)
    }

    /// A string has a terminator after its last element.
    pub(super) fn check_index(&mut self, index: Term, shape: Shape) {
        if !self.call.results.is_empty() && !self.uses_element() {
            return;
        }
        let count = self.count();
        let has_terminator = shape == Shape::Text && self.name.member == "ix";
        let room = self.cx.terms.add_constant(count, has_terminator.into());
        if !has_terminator || self.cx.terms.as_constant(index) != Some(0) {
            self.cx.emit_in_loops(Event::new(
                Action::Element,
                &[index, room],
                Subject::Value(&self.call.args[0]),
            ));
        }
    }

    /// `&v[0]` and `&v[v.size()]` only name a place.
    fn uses_element(&self) -> bool {
        let element = Operand::Temp(self.call.results[0]);
        match self.cx.body.first_use(self.call.results[0]) {
            Some(Op::Load { .. } | Op::Field { .. }) => true,
            Some(Op::Store { address, .. }) => *address == element || self.name.member != "ix",
            Some(Op::Call(call)) => {
                // The compiler copies a record with `memcpy`.
                let at = self.cx.body.defined_at(&element).map_or(0, |it| it.index() + 1);
                let is_copied = self
                    .cx
                    .body
                    .function
                    .insts
                    .get(at)
                    .is_some_and(|it| it.origin == Origin::Compiler);
                is_copied
                    || call.traits.non_null_args.iter().any(|&it| call.args[it as usize] == element)
            }
            _ => false,
        }
    }

    pub(super) fn pop(&mut self, shape: Shape) -> Vec<Term> {
        let is_first = self.name.member == "pop_front" || self.name.class == "queue";
        let (zero, which) = (self.cx.number(0), self.cx.number(if is_first { 0 } else { -1 }));
        self.check_index(zero, shape);
        if shape != Shape::Text {
            let (element, elements, count) =
                (self.element_at(which), self.elements(), self.count());
            self.cx.invalidate_references(element, &self.subject(0));
            let container = Subject::Value(&self.call.args[0]);
            self.cx.emit(Event::new(Action::Remove, &[elements, count, which], container));
        }
        let count = self.count();
        match self.cx.terms.as_constant(count) {
            Some(number @ 1..) if !is_first => {
                let fewer = self.cx.number(number as i64 - 1);
                self.set_count(fewer);
            }
            _ => drop(self.recount()),
        }
        if is_first && self.cx.terms.as_constant(count).is_some() {
            self.forget(0, 8);
        }
        Vec::new()
    }

    /// The words of the few pointers or views that a local vector will hold after `push_back`.
    pub(super) fn words_after_push(&mut self) -> Option<(Vec<Term>, i64)> {
        let stride = self.stride_of_plain_elements().filter(|_| self.name.member == "push_back")?;
        let (count, elements) = (self.count(), self.elements());
        let count = self.cx.terms.as_constant(count).filter(|&it| it < MOST_KNOWN_ELEMENTS)?;
        if count > 0 && !self.cx.containers.strides.contains_key(&elements) {
            return None;
        }
        let first = self.cx.terms.add_constant(elements, FIRST_OFFSET);
        let mut words = self.words_at(first, count as i64 * stride);
        words.extend(self.words_at(self.args[1], stride));
        Some((words, stride))
    }

    pub(super) fn words_of_list(&mut self, count: Term) -> Option<(Vec<Term>, i64)> {
        let stride = self.stride_of_plain_elements()?;
        let count = self.cx.terms.as_constant(count).filter(|&it| it <= MOST_KNOWN_ELEMENTS)?;
        Some((self.words_at(self.args[1], count as i64 * stride), stride))
    }

    fn stride_of_plain_elements(&self) -> Option<i64> {
        let element =
            self.name.arguments.strip_prefix('I').filter(|_| self.name.class == "vector")?;
        let is_view = ["St", "NS_"].iter().any(|it| {
            element.strip_prefix(it).is_some_and(|it| it.starts_with("17basic_string_view"))
        });
        let stride = if element.starts_with('P') { Some(8) } else { is_view.then_some(16) };
        stride.filter(|_| self.cx.is_on_stack(self.args[0]) && self.is_pointer(1))
    }

    fn words_at(&mut self, start: Term, bytes: i64) -> Vec<Term> {
        let word = |offset: i64| {
            let address = self.cx.terms.add_constant(start, offset);
            self.cx.load(address, Type::Int(64), Designator::default())
        };
        (0..bytes).step_by(8).map(word).collect()
    }

    pub(super) fn set_elements(&mut self, (words, stride): (Vec<Term>, i64)) {
        let cause = self.cx.add_cause(
            CauseKind::Remark,
            "",
            "the elements are stored here".to_owned(),
            None,
        );
        let elements = self.cx.new_resource(cause, None, 64);
        for (offset, word) in (FIRST_OFFSET..).step_by(8).zip(words) {
            let address = self.cx.terms.add_constant(elements, offset);
            self.cx.store(address, word, Type::Int(64), Designator::default(), Term::TRUE);
        }
        self.cx.containers.strides.insert(elements, stride);
        self.set_first_word(0, elements);
    }
}

impl Interpreter<'_> {
    /// A callee takes the first or the last element of a container.
    pub(in crate::interpreter) fn remove_element(&mut self, event: &Event) {
        let known = self.recall(&(event.operands.to_vec(), 0));
        if let Some(offset) = known.filter(|_| event.guard == Term::TRUE) {
            let element = self.terms.add(event.operands[0], offset);
            self.invalidate_references(element, &self.subject_name(&event.subject));
        }
    }

    /// Every variable that refers to the element now refers to something dead.
    fn invalidate_references(&mut self, element: Term, container: &str) {
        let variables = 0..self.body.variables.len();
        let referring: Vec<usize> =
            variables.filter(|&it| self.state.variables[it] == Some(element)).collect();
        if !referring.is_empty() {
            let message = format!("an element of `{container}` is removed here");
            let dead = self.dead_element(Storage::Erased, message);
            referring.into_iter().for_each(|it| self.state.variables[it] = Some(dead));
        }
    }

    /// A stand-in for an element whose life has ended.
    pub(super) fn dead_element(&mut self, storage: Storage, message: String) -> Term {
        let cause = self.add_cause(CauseKind::Released(storage.family()), "", message, None);
        let dead = self.arbitrary(UNKNOWN, 64, Ranges::between(1, u64::MAX));
        self.treat_as_pointer(dead);
        self.release(dead, cause, Term::TRUE);
        dead
    }
}
