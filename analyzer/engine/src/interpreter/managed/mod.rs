//! What the interpreter does for a managed language alone.

mod dispatch;
mod iterations;
mod known;
mod methods;

pub(super) use iterations::Iterations;
pub(super) use known::Known;
use patchgate_ir::{FieldName, ObjectWord, Type};
use patchgate_terms::Term;

use super::Interpreter;
use crate::event::Event;
use crate::heap::Designator;
use crate::values::{CauseKind, Label, Source, Tag};

/// What an optional holds is a reference, and stays. A collection's size does not.
fn place_of(word: ObjectWord, ty: Type) -> Designator {
    let is_final = matches!(word, ObjectWord::Class | ObjectWord::Length) || ty == Type::Pointer;
    let field = FieldName::of_class(
        "object",
        ["class", "length", "content", "keys"][word as usize / 8],
        is_final,
    );
    Designator { tag: Tag::of(&field.record, &field.name), array: None }
}

impl<'a> Interpreter<'a> {
    /// One that needs no closing.
    pub(super) fn new_object(&mut self) -> Term {
        let cause =
            self.add_cause(CauseKind::Remark, "", "the object is made here".to_owned(), None);
        self.new_resource(cause, None, 64)
    }

    pub(super) fn word(&mut self, object: Term, word: ObjectWord, ty: Type) -> Term {
        // The bytes of a literal are its characters.
        let object = self.map_leaves(object, |heap, leaf| match heap.source(leaf) {
            Source::Text(_) => heap.remembered(vec![leaf], 0, |it| it.some_object()),
            _ => leaf,
        });
        let address = self.terms.add_constant(object, word as i64);
        self.load(address, ty, place_of(word, ty))
    }

    pub(super) fn set_word(&mut self, object: Term, word: ObjectWord, value: Term, ty: Type) {
        let address = self.terms.add_constant(object, word as i64);
        self.store(address, value, ty, place_of(word, ty), Term::TRUE);
    }

    /// Of an array or a string.
    pub(super) fn length_of(&mut self, object: Term) -> Term {
        match self.source(object) {
            Source::Text(text) if text.is_ascii() => {
                let length = text.len().saturating_sub(1) as u64;
                self.terms.constant(length, 32)
            }
            _ => self.word(object, ObjectWord::Length, Type::Int(32)),
        }
    }

    /// Shows a use of text once for each thing that the text is made from.
    pub(super) fn emit_for_origins(&mut self, event: Event<'a>, label: Label) {
        let value = self.simplify(event.operands[0]);
        for origin in self.origins_of(value).into_iter().filter(|it| it.labels & label.bit() != 0) {
            let guard = self.terms.and(event.guard, origin.guard);
            self.emit(event.with(event.action.clone(), &[origin.from], guard));
        }
    }
}
