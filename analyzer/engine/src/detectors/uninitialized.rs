use crate::event::Subject;
use patchgate_ir::Type;
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::values::{Source, Tag, UNSET};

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
    /// set. Copying a whole record is not a read of its fields. A constructor that assigns no
    /// member is taken to leave them to the object's user.
    "uninitialized" {
        POINTER "pointer" Critical 824 82 true "a pointer is read before it is set",
        VALUE "value" Major 457 52 true "any other local, field, element or heap memory is read before it is set",
        NO_LONGER_SET "no-longer-set" Major 457 25 true "in a review: the change removes an assignment, and a read may now come first",
        EMPTY "empty-optional" Major 457 51 true "an `optional` or an `expected` is read where it holds no value",
        MEMBER "member" Major 824 50 true "a constructor skips a pointer that a member function tests for null",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let value = match event.action {
            Action::Compare => return super::members::on_compare(cx, event),
            Action::Unwrap => return on_unwrap(cx, event),
            Action::Load => event.operands[0],
            // A callee that loads a pointer may only copy it, so its use of one is judged too.
            Action::Dereference(_) | Action::Release(_) if event.via.is_some() => event.operands[0],
            Action::ReadString => cx.first_byte(event.operands[0]),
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
            let is_pointer = match event.action {
                Action::Load => event.via.is_none() && gives_pointer(cx),
                Action::ReadString => false,
                _ => cx.terms.bits(leaf) == 64,
            };
            // A test of the unset value itself is no protection.
            let guard = cx.terms.exists(event.guard, &|_, subject| subject == leaf);
            let (event, is_element) = (Event { guard, ..event.clone() }, is_element(cx, leaf));
            let describe = |_: &Context, name: &str| {
                format!("`{name}` is read{} before it has a value", event.callee_suffix())
            };
            let is_cleaning_up = matches!(event.action, Action::Release(_))
                && !cx.body.is_in_loop(cx.at)
                && cx.holder_of(leaf).is_some_and(|it| !cx.is_on_stack(it));
            let detector = if is_pointer && !is_element { &POINTER } else { &VALUE };
            if let Some(suspicion) = cx.suspect(detector, &event, bad, Some(cause), describe) {
                suspicion.needs_stated_branch = is_element;
                // A second run has no call left whose result could be missing.
                suspicion.is_self_evident =
                    matches!(event.subject, Subject::Result(_)) && suspicion.bad == Term::TRUE;
                // Clean-up that frees every element meets an unset one however far the loop has got.
                suspicion.holds_in_any_iteration = is_element && is_cleaning_up;
            }
        }
    }

    fn on_exit(&self, cx: &mut Context) {
        super::members::vote(cx);
    }
}

fn on_unwrap<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let bit = cx.terms.resize(event.operands[0], 1, false);
    let (is_empty, is_given) = (cx.terms.not(bit), cx.terms.is_leaf(event.operands[0]));
    let describe = |_: &Context, name: &str| format!("`{name}` is read where it holds no value");
    if let Some(suspicion) = cx.suspect(&EMPTY, event, is_empty, None, describe) {
        // `if (port) …` alone may be a precaution, unless the function itself left it empty.
        suspicion.needs_busy_branch = is_given;
    }
}

fn gives_pointer(cx: &Context) -> bool {
    let result = cx.body.op(cx.at).results().first();
    result.is_some_and(|temp| cx.body.function.temps[temp.index()] == Type::Pointer)
}

/// Whether a value was read from an array, which as a rule a loop fills as far as it is used.
fn is_element(cx: &mut Context, value: Term) -> bool {
    let Source::Read(origin, Tag::NONE) = *cx.source(value) else { return false };
    let size = cx.capacity(origin.base).and_then(|size| cx.terms.as_constant(size));
    size != Some(u64::from(cx.terms.bits(value) / 8))
}
