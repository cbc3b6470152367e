use patchgate_ir::Type;
use patchgate_terms::Term;

use super::Watcher;
use crate::event::{Action, Event};
use crate::execute::Executor;
use crate::memory::Place;
use crate::symbols::UNSET;

kind! {
    /// A value is read before anything has been stored in it.
    ///
    /// # Why it matters
    /// The value is whatever was there before, so the program misbehaves at random. Freeing or
    /// following such a pointer corrupts memory.
    ///
    /// # Reported
    /// ```c
    /// int sign(int number) {
    ///     int result;
    ///     if (number < 0)
    ///         result = -1;
    ///     return result;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// int sign(int number) {
    ///     int result = 1;
    ///     if (number < 0)
    ///         result = -1;
    ///     return result;
    /// }
    /// ```
    ///
    /// # Known limits
    /// Memory that unknown code can reach, or that is written at a computed index, is taken to be
    /// set. Copying a whole record is not a read of its fields.
    "uninitialized" {
        POINTER "pointer" Critical 824 82 true "a pointer is read before it is set",
        VALUE "value" Major 457 52 true "any other local, field, element or heap memory is read before it is set",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Executor<'a>, event: &Event<'a>) {
        let value = match event.action {
            Action::Load => event.operands[0],
            Action::ReadString => cx.load(event.operands[0], Type::Int(8), Place::default()),
            _ => return,
        };
        if cx.terms.classes(value) & UNSET == 0 {
            return;
        }
        // An unset bit is a test of an unset symbol, and has no leaf of its own.
        let cases = match cx.terms.subjects(value)[..] {
            [only] if cx.terms.bits(value) == 1 => [(only, Term::TRUE)].into_iter().collect(),
            _ => cx.terms.cases(value),
        };
        for (leaf, bad) in cases {
            let Some(cause) = cx.cause_of(leaf).filter(|_| cx.terms.classes(leaf) == UNSET) else {
                continue;
            };
            // Reading freed memory is the worse defect, and is reported as that.
            if cx.holder_of(leaf).is_some_and(|holder| !cx.releases_of(holder).is_empty()) {
                continue;
            }
            let is_pointer = cx.terms.base_of(leaf).is_some()
                || cx.body.op(cx.at).results().first().is_some_and(|temp| {
                    event.via.is_none() && cx.body.function.temps[temp.index()] == Type::Pointer
                });
            cx.suspect(
                if is_pointer { &POINTER } else { &VALUE },
                event,
                bad,
                Some(cause),
                |_, name| {
                    format!("`{name}` is read{} before it has a value", event.callee_suffix())
                },
            );
        }
    }
}
