//! The IR as text: `Display` writes it and `FromStr` reads it back, without positions.
//!
//! ```text
//! function first(t0:ptr list) -> i32 {
//!   local $list.0 8
//! b0:
//!   store $list.0, t0 !compiler
//!   t1:ptr = load $list.0
//!   t2:ptr = field t1, 8, node value
//!   t3:i32 = load t2
//!   return t3
//! }
//! ```
//!
//! Operands are `t3`, `-1:i32`, `null`, `$local.0`, `@global`, `&function`, `"text\00"` and
//! `?i32`. A name with unusual characters is quoted. A line such as `note loop-test` describes
//! the next instruction.

mod print;
mod read;
mod tokens;

pub use read::ReadError;

use crate::{BinaryOp, Predicate};

const BINARY_OPS: [(&str, BinaryOp); 13] = [
    ("add", BinaryOp::Add),
    ("sub", BinaryOp::Sub),
    ("mul", BinaryOp::Mul),
    ("udiv", BinaryOp::UnsignedDiv),
    ("sdiv", BinaryOp::SignedDiv),
    ("urem", BinaryOp::UnsignedRem),
    ("srem", BinaryOp::SignedRem),
    ("and", BinaryOp::And),
    ("or", BinaryOp::Or),
    ("xor", BinaryOp::Xor),
    ("shl", BinaryOp::ShiftLeft),
    ("ushr", BinaryOp::UnsignedShiftRight),
    ("sshr", BinaryOp::SignedShiftRight),
];

const PREDICATES: [(&str, Predicate); 15] = [
    ("eq", Predicate::Equal),
    ("ne", Predicate::NotEqual),
    ("ult", Predicate::UnsignedLess),
    ("ule", Predicate::UnsignedLessOrEqual),
    ("ugt", Predicate::UnsignedGreater),
    ("uge", Predicate::UnsignedGreaterOrEqual),
    ("slt", Predicate::SignedLess),
    ("sle", Predicate::SignedLessOrEqual),
    ("sgt", Predicate::SignedGreater),
    ("sge", Predicate::SignedGreaterOrEqual),
    ("uadd-overflows", Predicate::UnsignedAddOverflows),
    ("umul-overflows", Predicate::UnsignedMulOverflows),
    ("sadd-overflows", Predicate::SignedAddOverflows),
    ("ssub-overflows", Predicate::SignedSubOverflows),
    ("smul-overflows", Predicate::SignedMulOverflows),
];

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-' | b'/' | b'@')
}
