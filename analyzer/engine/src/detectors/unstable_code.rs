use patchgate_ir::{BinaryOp, Op, Operand, Origin, Predicate};
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event, Subject};
use crate::interface::Step;
use crate::models::Role;

kind! {
    /// A check can succeed only after undefined behaviour, so the optimiser may delete it.
    ///
    /// # Why it matters
    /// Such checks usually guard against overflow. They work in a debug build and vanish in the
    /// release.
    ///
    /// # Reported
    /// ```c
    /// int grow(int size) {
    ///     if (size + 100 < size)
    ///         return -1;
    ///     return size + 100;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <limits.h>
    /// int grow(int size) {
    ///     if (size > INT_MAX - 100)
    ///         return -1;
    ///     return size + 100;
    /// }
    /// ```
    ///
    /// # Known limits
    /// The operation must be in the check itself. With `-fwrapv` or `-fno-strict-overflow`, wrapping
    /// is defined and nothing is reported. A null check after a dereference is
    /// `null-dereference/checked-after-use`.
    "unstable-code" {
        POINTER "pointer-wrap" Major 758 44 true "a check for a pointer wrapping around, such as `p + n < p`",
        SIGNED "signed-wrap" Major 758 43 true "a check for signed overflow after the fact, such as `x + 100 < x` or `abs(x) < 0`",
        SHIFT "oversized-shift" Major 758 42 true "a check for a shift past the width, such as `!(1 << n)`",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let (Action::Compare, Origin::Source, Op::Compare { predicate, left, right, result }) =
            (&event.action, cx.origin(), cx.body.op(cx.at))
        else {
            return;
        };
        // The operand that the check asks to be the smaller, and the other.
        let (small, large) = match predicate {
            Predicate::SignedGreater
            | Predicate::UnsignedGreater
            | Predicate::SignedLessOrEqual
            | Predicate::UnsignedLessOrEqual => (right, left),
            _ => (left, right),
        };
        let is_signed = matches!(
            predicate,
            Predicate::SignedLess
                | Predicate::SignedGreater
                | Predicate::SignedLessOrEqual
                | Predicate::SignedGreaterOrEqual
        );
        let is_equality = matches!(predicate, Predicate::Equal | Predicate::NotEqual);
        let Some((at, operation)) = cx.body.defined_at(small).zip(cx.body.definition(small)) else {
            return;
        };
        let (value, limit) = (cx.value(small), cx.value(large));
        let is_zero = cx.terms.as_constant(limit) == Some(0);
        let (detector, fault) = match operation {
            _ if cx.terms.as_constant(value).is_some()
                || cx.body.function.insts[at.index()].origin != Origin::Source =>
            {
                return;
            }
            Op::Index { base, index, no_wrap: true, .. }
                if !is_equality && is_same(cx, base, large) && is_unsigned(cx, index) =>
            {
                (&POINTER, "wraps around the address space")
            }
            Op::Binary { op: BinaryOp::Add, left, right, no_wrap: true, .. }
                if is_signed && cannot_fall_below(cx, [left, right], large) =>
            {
                (&SIGNED, "overflows")
            }
            Op::Binary { op: BinaryOp::Mul, left, right, no_wrap: true, .. }
                if is_signed && is_zero && is_natural(cx, left) && is_natural(cx, right) =>
            {
                (&SIGNED, "overflows")
            }
            Op::Call(call)
                if is_signed
                    && is_zero
                    && matches!(&call.callee, Operand::Function(name) if Role::AbsoluteValue.is_played_by(name)) =>
            {
                (&SIGNED, "overflows")
            }
            Op::Binary { op: BinaryOp::ShiftLeft, left: Operand::Int { value, .. }, .. }
                if is_equality && is_zero && value & 1 == 1 =>
            {
                (&SHIFT, "shifts past the width")
            }
            _ => return,
        };
        let (culprit, check) = (cx.body.name(small), cx.body.name(&Operand::Temp(*result)));
        let cause = cx.remark(Step {
            at,
            message: format!("the behaviour is undefined if `{culprit}` {fault}"),
            inside: None,
        });
        let event = Event { subject: Subject::Value(small), ..event.clone() };
        cx.suspect(detector, &event, Term::TRUE, Some(cause), |_, _| format!("the optimiser may delete the check `{check}`, which matters only if `{culprit}` {fault}"));
    }
}

/// Two variables may be equal only for now, such as in a loop's first iteration.
fn is_same(cx: &mut Context, a: &Operand, b: &Operand) -> bool {
    cx.value(a) == cx.value(b) && cx.body.name(a) == cx.body.name(b)
}

fn is_natural(cx: &mut Context, operand: &Operand) -> bool {
    let value = cx.value(operand);
    cx.range_here(value).signed_hull(cx.terms.bits(value)).0 >= 0
}

/// A negative index makes `p + n < p` a meaningful check.
fn is_unsigned(cx: &mut Context, index: &Operand) -> bool {
    is_natural(cx, index) || matches!(cx.body.definition(index), Some(Op::Load { .. }))
}

/// Whether a sum that does not overflow is never less than `limit`, while one that does can be.
fn cannot_fall_below(cx: &mut Context, [left, right]: [&Operand; 2], limit: &Operand) -> bool {
    let [a, b, least] = [left, right, limit].map(|operand| cx.value(operand));
    let bits = cx.terms.bits(a);
    let greatest: i128 = [a, b].map(|value| cx.range_here(value).signed_hull(bits).1).iter().sum();
    let is_bound = [(left, right), (right, left)].into_iter().any(|(own, other)| {
        is_natural(cx, other)
            && (is_same(cx, own, limit)
                || (cx.terms.as_constant(least) == Some(0) && is_natural(cx, own)))
    });
    is_bound && greatest > (patchgate_terms::mask(bits) / 2).into()
}
