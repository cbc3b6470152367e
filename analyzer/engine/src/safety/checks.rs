//! Comparisons in a normal form, so that `a < b` and `!(b <= a)` are one check.

use patchgate_ir::Call;
use std::collections::BTreeMap;

use patchgate_ir::{BinaryOp, InstId, Op, Operand, Predicate, Type};
use patchgate_terms::{Ranges, signed};

use super::statements::{Words, call_text, text_of};
use crate::body::{Body, is_end_word, is_length_word, without_ampersand};

/// What one side of a comparison establishes.
#[derive(Clone, Debug)]
pub(super) struct Check {
    pub at: InstId,
    pub truth: bool,
    pub form: Form,
    /// As the programmer would write it.
    pub shown: String,
    pub words: Words,
    /// Where it does not hold, the function fails at once.
    pub rejects: bool,
    /// Some run has seen it go both ways.
    pub can_fail: bool,
    /// If it compares a parameter with a constant: which, and the values that pass.
    pub of_param: Option<(usize, Ranges)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Form {
    NotNull(String),
    NotZero(String),
    /// A question to the standard library, such as `v.empty()`, with its answer.
    Answer(String, bool),
    /// The named values, each times its factor, add up to no more than `most`.
    AtMost {
        sum: BTreeMap<String, i128>,
        most: i128,
    },
}

impl Form {
    pub fn implies(&self, other: &Self) -> bool {
        match (self, other) {
            (Form::AtMost { sum, most }, Form::AtMost { sum: others, most: limit }) => {
                sum == others && most <= limit
            }
            (Form::AtMost { .. }, Form::NotZero(name)) => self.only_excludes_zero() == Some(name),
            _ => self == other,
        }
    }

    /// Whether both bound the same sum from the same side.
    pub fn is_about(&self, other: &Self) -> bool {
        self.implies(other) || other.implies(self)
    }

    /// The value of which it says no more than that it is not zero, or that it is positive.
    pub fn only_excludes_zero(&self) -> Option<&String> {
        match self {
            Form::NotZero(name) => Some(name),
            Form::AtMost { sum, most: -1 } if sum.len() == 1 => {
                sum.iter().find(|it| *it.1 == -1).map(|it| it.0)
            }
            _ => None,
        }
    }

    /// Whether it is there to keep arithmetic from overflowing: its limit is huge or a quotient, or
    /// it compares a sum with one of its parts.
    pub fn guards_arithmetic(&self) -> bool {
        matches!(self, Form::AtMost { sum, most }
            if most.abs() >= 1 << 24 || sum.iter().any(|it| it.0.contains(" / ") || *it.1 == 0))
    }
}

/// Both sides of every comparison that establishes something.
pub(super) fn all(body: &Body) -> Vec<Check> {
    let places = (0..body.function.insts.len() as u32).map(InstId);
    places.flat_map(|at| [true, false].map(|truth| check(body, at, truth))).flatten().collect()
}

fn check(body: &Body, at: InstId, truth: bool) -> Option<Check> {
    use Predicate::*;
    if let Op::Call(call) = body.op(at)
        && body.is_question(at)
    {
        return Some(answer(body, at, call, truth));
    }
    let Op::Compare { predicate, left, right, .. } = body.op(at) else { return None };
    let is_signed =
        matches!(predicate, SignedLess | SignedLessOrEqual | SignedGreater | SignedGreaterOrEqual);
    let (is_less, is_strict) = match predicate {
        // A count that is stopped at its type's greatest value stays below it.
        Equal | NotEqual if truth == (*predicate == NotEqual) && is_greatest(right) => (true, true),
        // `p != end` keeps a cursor below its end.
        Equal | NotEqual if truth == (*predicate == NotEqual) && is_end_of(body, right, left) => {
            (true, true)
        }
        Equal | NotEqual if truth == (*predicate == NotEqual) => {
            return inequality(body, at, truth);
        }
        // `parts.length == 2` lets the code read `parts[1]`.
        Equal | NotEqual if body.is_managed && constant_of(right).is_some_and(|it| it.0 > 0) => {
            (false, false)
        }
        UnsignedLess | SignedLess => (truth, truth),
        UnsignedLessOrEqual | SignedLessOrEqual => (truth, !truth),
        UnsignedGreater | SignedGreater => (!truth, truth),
        UnsignedGreaterOrEqual | SignedGreaterOrEqual => (!truth, !truth),
        _ => return None,
    };
    let (mut sum, mut constant, sign) = (BTreeMap::new(), 0, if is_less { 1 } else { -1 });
    for (side, factor) in [(left, sign), (right, -sign)] {
        match *side {
            Operand::Int { value, .. } if !is_signed => constant += factor * i128::from(value),
            _ => add_up(body, side, factor, &mut sum, &mut constant),
        }
    }
    // The other side of `count > 0` is one case among two, and no bound.
    let is_zero_case =
        !is_signed && is_less && !is_strict && constant_of(right).is_some_and(|it| it.0 == 0);
    if is_zero_case {
        return None;
    }
    let side = |side: &Operand| match *side {
        Operand::Int { bits, value } if is_signed || value < 1 << 16 => {
            body.constant_name(at, value, bits)
        }
        Operand::Int { value, .. } => {
            body.function.spelling(at, value).map_or(format!("{value:#x}"), str::to_owned)
        }
        _ => body.name(side),
    };
    let sign = if is_less {
        "<"
    } else if matches!(predicate, Equal | NotEqual) {
        "="
    } else {
        ">"
    };
    let relation = format!("{sign}{}", if is_strict { "" } else { "=" });
    let of_param = param_of(body, left).zip(constant_of(right)).map(|(index, (value, bits))| {
        let value = if is_signed { signed(value, bits).into() } else { i128::from(value) };
        let (least, greatest) = if is_signed {
            Ranges::full(bits).signed_hull(bits)
        } else {
            (0, Ranges::full(bits).max().into())
        };
        let gap = i128::from(is_strict);
        let (low, high) = if is_less { (least, value - gap) } else { (value + gap, greatest) };
        (index, Ranges::wrapping(low, high, bits))
    });
    Some(Check {
        at,
        truth,
        rejects: body.fails_unless(at, truth),
        can_fail: false,
        form: Form::AtMost { sum, most: -constant - i128::from(is_strict) },
        shown: format!("{} {relation} {}", side(left), side(right)),
        words: Words::of(&format!("{} {}", text_of(body, left), text_of(body, right))),
        of_param,
    })
}

fn answer(body: &Body, at: InstId, call: &Call, truth: bool) -> Check {
    let (text, result) = (call_text(body, call), body.name(&Operand::Temp(call.results[0])));
    let first = call.args.first().map(|it| body.name(it)).unwrap_or_default();
    let (first, not) = (without_ampersand(&first), if truth { "" } else { "!" });
    let is_iterator =
        matches!(&call.callee, Operand::Function(it) if it.contains("iter") || it.contains("Iter"));
    let shown = if is_iterator {
        format!("{first} != end()")
    } else if result.contains("operator") {
        format!("{first} != nullptr")
    } else {
        format!("{not}{result}")
    };
    let (words, rejects) = (Words::of(first), body.fails_unless(at, truth));
    Check {
        at,
        truth,
        form: Form::Answer(text, truth),
        shown,
        words,
        rejects,
        can_fail: false,
        of_param: None,
    }
}

fn inequality(body: &Body, at: InstId, truth: bool) -> Option<Check> {
    let Op::Compare { left, right, .. } = body.op(at) else { return None };
    let is_nothing = |it: &Operand| matches!(it, Operand::Null | Operand::Int { value: 0, .. });
    let (tested, other) = if is_nothing(left) { (right, left) } else { (left, right) };
    let name = text_of(body, tested);
    if !is_nothing(other) || body.function.type_of(body.unconverted(tested)) == Type::Int(1) {
        return None;
    }
    Some(Check {
        at,
        truth,
        rejects: body.fails_unless(at, truth),
        can_fail: false,
        shown: format!("{} != {}", body.name(tested), body.name(other)),
        words: Words::of(&name),
        of_param: param_of(body, tested).map(|index| (index, Ranges::between(1, u64::MAX))),
        form: if *other == Operand::Null { Form::NotNull(name) } else { Form::NotZero(name) },
    })
}

fn add_up<'a>(
    body: &Body<'a>,
    operand: &'a Operand,
    factor: i128,
    sum: &mut BTreeMap<String, i128>,
    constant: &mut i128,
) {
    let operand = body.unconverted(operand);
    let (first, second, sign) = match (constant_of(operand), body.definition(operand)) {
        (Some((value, bits)), _) => return *constant += factor * i128::from(signed(value, bits)),
        (_, Some(Op::Binary { op: BinaryOp::Add, left, right, .. })) => (left, right, 1),
        (_, Some(Op::Binary { op: BinaryOp::Sub, left, right, .. })) => (left, right, -1),
        (_, Some(Op::Index { base, index, length: None, .. })) => (base, index, 1),
        _ => return *sum.entry(text_of(body, operand)).or_default() += factor,
    };
    add_up(body, first, factor, sum, constant);
    add_up(body, second, factor * sign, sum, constant);
}

/// Whether only one side of a comparison is named as the end of a buffer, or as its length.
fn is_end_of(body: &Body, end: &Operand, cursor: &Operand) -> bool {
    let is_pointer = body.function.type_of(end) == Type::Pointer;
    let is_limit = |it: &Operand| {
        Words::of(&body.name(it)).any(if is_pointer { is_end_word } else { is_length_word })
    };
    matches!((end, cursor), (Operand::Temp(_), Operand::Temp(_)))
        && is_limit(end)
        && !is_limit(cursor)
}

fn is_greatest(operand: &Operand) -> bool {
    constant_of(operand)
        .is_some_and(|(value, bits)| bits >= 32 && value == Ranges::full(bits).max() >> 1)
}

fn constant_of(operand: &Operand) -> Option<(u64, u8)> {
    match *operand {
        Operand::Int { bits, value } => Some((value, bits)),
        _ => None,
    }
}

/// The parameter that an operand is, if nothing else is ever assigned to it.
fn param_of(body: &Body, operand: &Operand) -> Option<usize> {
    let Op::Load { address, .. } = body.definition(operand)? else { return None };
    match body.only_value(address)? {
        Operand::Temp(temp) if temp.index() < body.function.params.len() => Some(temp.index()),
        _ => None,
    }
}
