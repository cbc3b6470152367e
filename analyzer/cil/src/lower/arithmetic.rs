//! Arithmetic, conversions and comparisons. That on floats becomes the IR's pure operations.

use patchgate_ir::{BinaryOp, Op, Operand, Predicate, Type};

use super::builder::{BOOLEAN, Builder, INT, Known, LONG, Placed, Value, number};
use crate::format::Ty;

pub fn opposite(predicate: Predicate) -> Predicate {
    use Predicate::*;
    let pairs = [
        (Equal, NotEqual),
        (SignedLess, SignedGreaterOrEqual),
        (SignedGreater, SignedLessOrEqual),
        (UnsignedLess, UnsignedGreaterOrEqual),
        (UnsignedGreater, UnsignedLessOrEqual),
    ];
    pairs
        .iter()
        .flat_map(|&(a, b)| [(a, b), (b, a)])
        .find(|it| it.0 == predicate)
        .map_or(predicate, |it| it.1)
}

/// The code of the type that a conversion gives.
fn converted_type(code: u16) -> Option<u8> {
    Some(match code {
        0x67 | 0x82 | 0xb3 => 4,
        0xd2 | 0x86 | 0xb4 => 5,
        0x68 | 0x83 | 0xb5 => 6,
        0xd1 | 0x87 | 0xb6 => 7,
        0x69 | 0x6d | 0x84 | 0x88 | 0xb7 | 0xb8 => 8,
        0x6a | 0xb9 | 0xba | 0xd3..=0xd5 => 10,
        0x6e | 0x85 | 0x89..=0x8b | 0xe0 => 11,
        0x6b => 12,
        0x6c | 0x76 => 13,
        _ => return None,
    })
}

fn evaluate(predicate: Predicate, left: u64, right: u64, bits: u8) -> bool {
    use Predicate::*;
    let is_signed =
        matches!(predicate, SignedLess | SignedLessOrEqual | SignedGreater | SignedGreaterOrEqual);
    let [left, right] = [left, right].map(|it| it ^ u64::from(is_signed) << (bits - 1));
    match predicate {
        Equal => left == right,
        SignedLess | UnsignedLess => left < right,
        SignedGreater | UnsignedGreater => left > right,
        _ => !evaluate(
            opposite(predicate),
            left ^ u64::from(is_signed) << (bits - 1),
            right ^ u64::from(is_signed) << (bits - 1),
            bits,
        ),
    }
}

impl Builder<'_, '_> {
    pub fn lower_arithmetic(&mut self, code: u16) -> Option<()> {
        use BinaryOp::*;
        let operations = [
            Add,
            Sub,
            Mul,
            SignedDiv,
            UnsignedDiv,
            SignedRem,
            UnsignedRem,
            And,
            Or,
            Xor,
            ShiftLeft,
            SignedShiftRight,
            UnsignedShiftRight,
        ];
        match code {
            0x58..=0x64 => self.binary(operations[usize::from(code - 0x58)]),
            // These throw where the others wrap.
            0xd6..=0xdb => self.binary([Add, Mul, Sub][usize::from(code - 0xd6) / 2]),
            0x65 | 0x66 => {
                let first = Value::new(number(INT, if code == 0x65 { 0 } else { -1 }), Ty::INT);
                self.stack.insert(self.stack.len().checked_sub(1)?, first);
                self.binary(Sub)
            }
            0xfe01..=0xfe05 => {
                use Predicate::*;
                self.push_comparison(
                    [Equal, SignedGreater, UnsignedGreater, SignedLess, UnsignedLess]
                        [usize::from(code - 0xfe01)],
                )
            }
            _ => {
                let (ty, value) = (Ty::Primitive(converted_type(code)?), self.stack.pop()?);
                let operand = self.convert(value.operand, ty.lowered(), ty != Ty::Primitive(11));
                self.push(operand, ty);
                Some(())
            }
        }
    }

    /// Two booleans stay what they are if `keeps_bits`.
    fn common_type(&self, one: &Operand, other: &Operand, keeps_bits: bool) -> Type {
        match self.type_of(one).max(self.type_of(other)) {
            BOOLEAN if !keeps_bits => INT,
            ty => ty,
        }
    }

    fn binary(&mut self, op: BinaryOp) -> Option<()> {
        let (right, left) = (self.stack.pop()?, self.stack.pop()?);
        let ty = self.common_type(
            &left.operand,
            &right.operand,
            matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::Xor),
        );
        let described = match ty {
            BOOLEAN => Ty::BOOL,
            INT => Ty::INT,
            LONG => Ty::LONG,
            Type::Opaque(_) => Ty::DOUBLE,
            _ => left.ty,
        };
        let [left, right] = [left.operand, right.operand].map(|it| self.convert(it, ty, true));
        let result = match (ty, &left, &right) {
            (_, &Operand::Int { value: a, .. }, &Operand::Int { value: b, .. })
                if op == BinaryOp::Sub =>
            {
                number(ty, a.wrapping_sub(b) as i64)
            }
            (Type::Int(_), ..) => self.compute(ty, |result| Op::Binary {
                result,
                op,
                left,
                right,
                no_wrap: op == BinaryOp::Add && ty == INT,
            }),
            _ => self.pure(&format!("{op:?}"), described.lowered(), vec![left, right]),
        };
        self.push(result, described);
        Some(())
    }

    pub fn compare(&mut self, predicate: Predicate, left: Operand, right: Operand) -> Operand {
        let ty = self.common_type(&left, &right, false);
        let [left, right] = [left, right].map(|it| self.convert(it, ty, true));
        // There is no instruction for "not equal".
        let predicate = match (predicate, &right) {
            (Predicate::UnsignedGreater, Operand::Null | Operand::Int { value: 0, .. }) => {
                Predicate::NotEqual
            }
            _ => predicate,
        };
        match (ty, &left, &right) {
            (_, &Operand::Int { bits, value }, &Operand::Int { value: other, .. }) => {
                number(BOOLEAN, evaluate(predicate, value, other, bits).into())
            }
            (Type::Opaque(_), ..) => {
                self.pure(&format!("{predicate:?}"), BOOLEAN, vec![left, right])
            }
            _ => self.compute(BOOLEAN, |result| Op::Compare { result, predicate, left, right }),
        }
    }

    fn push_comparison(&mut self, predicate: Predicate) -> Option<()> {
        let (right, left) = (self.stack.pop()?.operand, self.stack.pop()?);
        let is_negation = predicate == Predicate::Equal
            && self.type_of(&left.operand) == BOOLEAN
            && right == number(INT, 0);
        let is_shared = self.stack.contains(&left);
        let value = match (self.blocks[self.block].insts.last_mut(), &left.known) {
            _ if !is_negation => Value::new(self.compare(predicate, left.operand, right), Ty::BOOL),
            (_, Known::Negation(operand)) => Value::new(operand.clone(), Ty::BOOL),
            (Some(Placed { op: Op::Compare { result, predicate, .. }, .. }), _)
                if Operand::Temp(*result) == left.operand && !is_shared =>
            {
                *predicate = opposite(*predicate);
                left
            }
            _ => self.negation(left.operand),
        };
        self.stack.push(value);
        Some(())
    }

    fn negation(&mut self, operand: Operand) -> Value {
        if let Operand::Int { value, .. } = operand {
            return Value::new(number(BOOLEAN, (value == 0).into()), Ty::BOOL);
        }
        let (left, right) = (operand.clone(), number(BOOLEAN, 1));
        let negated = self.compute(BOOLEAN, |result| Op::Binary {
            result,
            op: BinaryOp::Xor,
            left,
            right,
            no_wrap: false,
        });
        Value { known: Known::Negation(operand), ..Value::new(negated, Ty::BOOL) }
    }
}
