use patchgate_ir::{BinaryOp, Op, Predicate};
use patchgate_terms::{Relation, Term};

use super::{Context, Watcher};
use crate::event::{Action, Event, Subject};
use crate::values::TAINT;

kind! {
    /// An operation is given operands for which the language does not define it.
    ///
    /// # Why it matters
    /// The result differs between processors, compilers and optimisation levels.
    ///
    /// # Reported
    /// ```c
    /// static unsigned low_bits(int count) { return (1u << count) - 1; }
    /// unsigned all_bits(void) { return low_bits(32); }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// static unsigned low_bits(int count) { return count < 32 ? (1u << count) - 1 : ~0u; }
    /// unsigned all_bits(void) { return low_bits(32); }
    /// ```
    ///
    /// # Known limits
    /// Signed overflow is reported only when it is certain.
    "undefined-operation" {
        SHIFT "shift" Major 1335 41 true "the amount of a shift is negative or not less than the width",
        OVERFLOW "signed-overflow" Major 190 39 true "signed arithmetic certainly overflows",
        OVERLAP "overlapping-copy" Major 475 46 true "the source and the destination of `memcpy` overlap",
        CHECK_LOST "check-lost" Major 190 25 true "in a review: the change removes the check that kept a shift or arithmetic in range",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        match (&event.action, &event.operands[..]) {
            (Action::Shift, &[amount, width]) => {
                let fits = cx.terms.compare(Relation::UnsignedLess, amount, width);
                let (bad, input) = (cx.terms.not(fits), cx.cause_in(amount, TAINT));
                let describe = |_: &Context, name: &str| {
                    format!(
                        "`{name}` is out of range as the amount of a shift{}",
                        event.callee_suffix()
                    )
                };
                if let Some(suspicion) = cx.suspect(&SHIFT, event, bad, input, describe) {
                    suspicion.quoted = Some(("the amount".to_owned(), amount));
                    suspicion.needs_stated_branch = true;
                }
            }
            (Action::Arithmetic, &[left, right]) => on_arithmetic(cx, event, left, right),
            (Action::CopyDisjoint, &[to, from, size]) => on_copy(cx, event, to, from, size),
            _ => {}
        }
    }
}

fn on_arithmetic<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>, left: Term, right: Term) {
    let predicate = match cx.body.op(cx.at) {
        Op::Binary { op: BinaryOp::Add, no_wrap: true, .. } => Predicate::SignedAddOverflows,
        Op::Binary { op: BinaryOp::Sub, no_wrap: true, .. } => Predicate::SignedSubOverflows,
        Op::Binary { op: BinaryOp::Mul, no_wrap: true, .. } => Predicate::SignedMulOverflows,
        _ => return,
    };
    let is_known =
        |operand| cx.terms.as_constant(operand).is_some() || cx.terms.is_subject(operand);
    if is_known(left) && is_known(right) && cx.compare(predicate, left, right) == Term::TRUE {
        let event = Event { subject: Subject::Result(cx.at), ..event.clone() };
        cx.suspect(&OVERFLOW, &event, Term::TRUE, None, |_, name| {
            format!("`{name}` overflows its signed type")
        });
    }
}

fn on_copy<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>, to: Term, from: Term, size: Term) {
    let distance = cx.terms.sub(to, from);
    let distance = cx.simplify(distance);
    let Some(distance) = cx
        .terms
        .as_constant(distance)
        .filter(|&distance| distance != 0 && cx.terms.base_of(to).is_some())
    else {
        return;
    };
    let distance = cx.terms.constant((distance as i64).unsigned_abs(), 64);
    let bad = cx.terms.compare(Relation::UnsignedLess, distance, size);
    cx.suspect(&OVERLAP, event, bad, None, |_, name| {
        format!("`{name}` overlaps the source that is copied to it{}", event.callee_suffix())
    });
}
