//! Arithmetic on input that wraps on its way to the size of an allocation.

use patchgate_ir::{BinaryOp, Op};
use patchgate_terms::{Operator, Ranges, Relation, Term};

use super::Context;
use super::buffer_overflow::SIZE_WRAPS;
use crate::event::Event;
use crate::interface::Step;
use crate::values::{TAINT, is_evidence};

/// Each result of a sum or product of input, with where it is too small and how that comes about.
#[derive(Default)]
struct Wrapped(Vec<(Term, Term, Step)>);

pub(super) fn on_arithmetic(cx: &mut Context, [left, right]: [Term; 2]) {
    let classes = cx.terms.classes(left) | cx.terms.classes(right);
    if classes & TAINT == 0 || !is_evidence(&cx.terms, left) || !is_evidence(&cx.terms, right) {
        return;
    }
    let Op::Binary { op, result, no_wrap: is_signed, .. } = *cx.body.op(cx.at) else { return };
    let (bits, (varying, other)) = (
        cx.terms.bits(left),
        if cx.terms.classes(left) == 0 { (right, left) } else { (left, right) },
    );
    let greatest = Ranges::full(bits).max() >> u32::from(is_signed);
    let (value, wraps) = match (op, cx.terms.as_constant(other)) {
        (BinaryOp::Add, Some(amount @ 1..)) if amount < greatest / 2 => (
            cx.terms.add(left, right),
            cx.terms.is_in(varying, &Ranges::between(greatest - amount + 1, greatest)),
        ),
        (BinaryOp::Add, None) if !is_signed => {
            let sum = cx.terms.add(left, right);
            (sum, cx.terms.compare(Relation::UnsignedLess, sum, left))
        }
        (BinaryOp::Mul, Some(factor @ 2..)) if factor < greatest / 2 => {
            let too_many = Ranges::between(greatest / factor + 1, greatest >> 1);
            (cx.terms.binary(Operator::Mul, left, right), cx.terms.is_in(varying, &too_many))
        }
        (BinaryOp::Mul, None) => {
            let large = Ranges::between(1 << (bits / 2), greatest >> 1);
            let [first, second] = [left, right].map(|it| cx.terms.is_in(it, &large));
            (cx.terms.binary(Operator::Mul, left, right), cx.terms.and(first, second))
        }
        _ => return,
    };
    if cx.simplify(wraps) != Term::FALSE {
        let name = cx.body.name(&patchgate_ir::Operand::Temp(result));
        let step = Step {
            at: cx.at,
            message: format!("`{name}` can exceed its {bits} bits"),
            inside: None,
        };
        cx.facts::<Wrapped>().0.push((value, wraps, step));
    }
}

pub(super) fn on_size<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let size = event.operands[0];
    if cx.terms.classes(size) & TAINT == 0 {
        return;
    }
    for (value, wraps, step) in cx.facts::<Wrapped>().0.clone() {
        // A signed result that wraps is negative, and no allocation of that size succeeds.
        let forms = [false, true].map(|is_signed| cx.terms.resize(value, 64, is_signed));
        let is_size = forms
            .iter()
            .any(|&it| cx.terms.without_constant(it).0 == cx.terms.without_constant(size).0);
        let is_small = cx.terms.is_in(size, &Ranges::between(0, 1 << 20));
        if is_size {
            let (bad, cause) = (cx.terms.and(wraps, is_small), cx.remark(step));
            let describe = |_: &Context, name: &str| {
                format!(
                    "input can make `{name}` wrap, so that too little is allocated{}",
                    event.callee_suffix()
                )
            };
            cx.suspect(&SIZE_WRAPS, event, bad, Some(cause), describe);
        }
    }
}
