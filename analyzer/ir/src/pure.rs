//! Operations that the IR does not interpret, but that give equal results for equal inputs.
//!
//! Each is an [`Op::Unknown`] with one result and a name. The name ends in the types that it is
//! for, so one name never means two things:
//!
//! | Name | Result |
//! |---|---|
//! | `bits` | the input's bits as another type; a `float` or `double` constant is `bits` of an integer |
//! | `less.f64`, `equal.f64`, `unordered.f64` | one bit; every other comparison swaps or negates these |
//! | `fadd.f32`, `fneg.f64`, `mul.i128`, `fabs.f64`, `bswap.i32` | arithmetic |
//! | `sitofp.i32.f64`, `fpext.f32.f64` | a conversion from the first type to the second |
//! | `constant.i128.5` | a constant of more than 64 bits |

use crate::{Op, Operand, Temp};

/// Starts the first input; the name follows. No UTF-8 text starts so.
const PURE_TAG: &[u8] = b"\xffpure ";

impl Op {
    /// An operation whose result depends on nothing but its name and inputs.
    pub fn pure(name: &str, result: Temp, mut inputs: Vec<Operand>) -> Op {
        inputs.insert(0, Operand::Text([PURE_TAG, name.as_bytes()].concat().into()));
        Op::Unknown { results: vec![result], inputs, writes: false }
    }

    /// The name and the inputs of what [`Op::pure`] made.
    pub fn pure_operation(&self) -> Option<(&[u8], &[Operand])> {
        self.tagged(PURE_TAG, 1)
    }
}

/// The result of a pure operation on constants, each given by its zero-extended bits.
///
/// `None` for an operation that is not known here, a result that is undefined, and any NaN:
/// `a <= b` is lowered as the negation of `less(b, a)`, which holds only for numbers.
pub fn evaluate_pure(name: &[u8], inputs: &[u64]) -> Option<u64> {
    let mut words = str::from_utf8(name).ok()?.split('.');
    let (operation, from, to) = (words.next()?, words.next(), words.next());
    let (from, to) = match (operation, inputs) {
        ("bits", &[bits]) => return Some(bits),
        _ => (from?, to.or(from)?),
    };
    let number = match (operation, inputs) {
        ("sitofp" | "uitofp", &[bits]) => {
            let unused = 64 - width(from)?;
            let signed = ((bits << unused) as i64 >> unused).into();
            let whole: i128 = if operation == "sitofp" { signed } else { bits.into() };
            // Going through a double would round twice.
            if to == "f32" { (whole as f32).into() } else { whole as f64 }
        }
        (_, &[only]) => match (operation, decode(from, only)?) {
            ("fneg", only) => -only,
            ("fabs", only) => only.abs(),
            ("fpext" | "fptrunc", only) => only,
            ("fptosi" | "fptoui", only) => {
                return truncate(only, width(to)?, operation == "fptosi");
            }
            _ => return None,
        },
        (_, &[left, right]) => match (operation, decode(from, left)?, decode(from, right)?) {
            ("less", left, right) => return Some((left < right).into()),
            ("equal", left, right) => return Some((left == right).into()),
            ("unordered", ..) => return Some(0),
            // A double has digits enough to give these exactly as a float would.
            ("fadd", left, right) => left + right,
            ("fsub", left, right) => left - right,
            ("fmul", left, right) => left * right,
            ("fdiv", left, right) => left / right,
            _ => return None,
        },
        _ => return None,
    };
    match to {
        _ if number.is_nan() => None,
        "f32" => Some((number as f32).to_bits().into()),
        "f64" => Some(number.to_bits()),
        _ => None,
    }
}

fn width(ty: &str) -> Option<u32> {
    ty.strip_prefix('i')?.parse().ok().filter(|bits| (1..=64).contains(bits))
}

fn decode(ty: &str, bits: u64) -> Option<f64> {
    let number = match ty {
        "f32" => f32::from_bits(bits as u32).into(),
        "f64" => f64::from_bits(bits),
        _ => return None,
    };
    Some(number).filter(|it| !it.is_nan())
}

fn truncate(number: f64, bits: u32, is_signed: bool) -> Option<u64> {
    let lowest = if is_signed { -(1 << (bits - 1)) } else { 0 };
    let whole = number as i128;
    (lowest..lowest + (1 << bits))
        .contains(&whole)
        .then_some(whole as u64 & (u64::MAX >> (64 - bits)))
}
