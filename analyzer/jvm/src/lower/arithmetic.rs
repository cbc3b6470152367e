//! Arithmetic, conversions and comparisons. That on floats becomes the IR's pure operations.

use cafebabe::bytecode::Opcode;
use patchgate_ir::{BinaryOp, Op, Operand, Predicate, Type};

use super::builder::{BOOLEAN, Builder, INT, Known, Value, number};

const LONG: Type = Type::Int(64);
const FLOAT: Type = Type::Opaque(4);
const DOUBLE: Type = Type::Opaque(8);

fn type_name(ty: Type) -> &'static str {
    match ty {
        FLOAT => "f32",
        DOUBLE => "f64",
        LONG => "i64",
        _ => "i32",
    }
}

impl Builder<'_, '_> {
    pub fn lower_arithmetic(&mut self, opcode: &Opcode) -> Option<()> {
        use Opcode::*;
        let value = match opcode {
            Iadd | Ladd => self.binary(BinaryOp::Add)?,
            Isub | Lsub => self.binary(BinaryOp::Sub)?,
            Imul | Lmul => self.binary(BinaryOp::Mul)?,
            Idiv | Ldiv => self.binary(BinaryOp::SignedDiv)?,
            Irem | Lrem => self.binary(BinaryOp::SignedRem)?,
            Iand | Land => self.binary(BinaryOp::And)?,
            Ior | Lor => self.binary(BinaryOp::Or)?,
            Ixor | Lxor => self.binary(BinaryOp::Xor)?,
            Ishl | Lshl => self.shift(BinaryOp::ShiftLeft)?,
            Ishr | Lshr => self.shift(BinaryOp::SignedShiftRight)?,
            Iushr | Lushr => self.shift(BinaryOp::UnsignedShiftRight)?,
            Ineg | Lneg => {
                let zero = number(if matches!(opcode, Ineg) { INT } else { LONG }, 0);
                self.stack.insert(self.stack.len().checked_sub(1)?, zero.into());
                self.binary(BinaryOp::Sub)?
            }
            Fadd | Dadd => self.of_floats("fadd", 2)?,
            Fsub | Dsub => self.of_floats("fsub", 2)?,
            Fmul | Dmul => self.of_floats("fmul", 2)?,
            Fdiv | Ddiv => self.of_floats("fdiv", 2)?,
            Frem | Drem => self.of_floats("frem", 2)?,
            Fneg | Dneg => self.of_floats("fneg", 1)?,
            Fconst0 => self.float(0.0, 4),
            Fconst1 => self.float(1.0, 4),
            Fconst2 => self.float(2.0, 4),
            Dconst0 => self.float(0.0, 8),
            Dconst1 => self.float(1.0, 8),
            I2l => self.pop(LONG)?,
            L2i => self.pop(INT)?,
            I2b => self.pop(Type::Int(8))?,
            I2s | I2c => self.pop(Type::Int(16))?,
            I2f | L2f | D2f => self.conversion(FLOAT)?,
            I2d | L2d | F2d => self.conversion(DOUBLE)?,
            F2i | D2i => self.conversion(INT)?,
            F2l | D2l => self.conversion(LONG)?,
            Lcmp | Fcmpl | Fcmpg | Dcmpl | Dcmpg => {
                let (right, left) = (self.stack.pop()?.operand, self.stack.pop()?.operand);
                self.stack.push(Value {
                    operand: Operand::Unknown(INT),
                    known: Known::Compared(left, right),
                });
                return Some(());
            }
            _ => return None,
        };
        self.push(value, matches!(opcode, I2c))
    }

    /// The wider of two integers' types. Two booleans stay what they are if `keeps_bits`.
    fn common_type(&self, one: &Operand, other: &Operand, keeps_bits: bool) -> Type {
        match self.type_of(one).max(self.type_of(other)) {
            BOOLEAN if !keeps_bits => INT,
            ty => ty,
        }
    }

    fn binary(&mut self, op: BinaryOp) -> Option<Operand> {
        let (right, left) = (self.stack.pop()?.operand, self.stack.pop()?.operand);
        let ty = self.common_type(
            &left,
            &right,
            matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::Xor),
        );
        let (left, right) = (self.convert(left, ty, true)?, self.convert(right, ty, true)?);
        Some(self.compute(ty, |result| Op::Binary { result, op, left, right, no_wrap: false }))
    }

    /// Only the low bits of the amount count.
    fn shift(&mut self, op: BinaryOp) -> Option<Operand> {
        let amount = self.pop(INT)?;
        let mask = if self.type_of(&self.stack.last()?.operand) == LONG { 63 } else { 31 };
        let amount = match amount {
            Operand::Int { value, .. } => number(INT, value as i64 & mask),
            left => self.compute(INT, |result| Op::Binary {
                result,
                op: BinaryOp::And,
                left,
                right: number(INT, mask),
                no_wrap: false,
            }),
        };
        self.push(amount, false)?;
        self.binary(op)
    }

    pub fn float(&mut self, value: f64, bytes: u32) -> Operand {
        let bits = if bytes == 4 {
            number(INT, (value as f32).to_bits().into())
        } else {
            number(LONG, value.to_bits() as i64)
        };
        self.pure("bits", Type::Opaque(bytes), vec![bits])
    }

    fn pure(&mut self, name: &str, ty: Type, inputs: Vec<Operand>) -> Operand {
        self.compute(ty, |result| Op::pure(name, result, inputs))
    }

    fn of_floats(&mut self, name: &str, count: usize) -> Option<Operand> {
        let inputs: Vec<Operand> =
            self.stack.drain(self.stack.len().checked_sub(count)?..).map(|it| it.operand).collect();
        let ty = self.type_of(&inputs[0]);
        Some(self.pure(&format!("{name}.{}", type_name(ty)), ty, inputs))
    }

    fn conversion(&mut self, to: Type) -> Option<Operand> {
        let from = self.type_of(&self.stack.last()?.operand).max(INT);
        let name = match (from, to) {
            (Type::Int(_), _) => "sitofp",
            (_, Type::Int(_)) => "fptosi",
            (FLOAT, _) => "fpext",
            _ => "fptrunc",
        };
        let value = self.pop(from)?;
        Some(self.pure(&format!("{name}.{}.{}", type_name(from), type_name(to)), to, vec![value]))
    }

    /// The test, and whether it says the opposite of `predicate`.
    pub fn compare(
        &mut self,
        predicate: Predicate,
        left: Operand,
        right: Operand,
    ) -> Option<(Operand, bool)> {
        let ty = self.common_type(&left, &right, false);
        let (left, right) = (self.convert(left, ty, true)?, self.convert(right, ty, true)?);
        let Type::Opaque(_) = ty else {
            return Some((
                self.compute(BOOLEAN, |result| Op::Compare { result, predicate, left, right }),
                false,
            ));
        };
        let (name, inputs) = match predicate {
            Predicate::Equal | Predicate::NotEqual => ("equal", vec![left, right]),
            Predicate::SignedLess | Predicate::SignedGreaterOrEqual => ("less", vec![left, right]),
            _ => ("less", vec![right, left]),
        };
        let is_negated = matches!(
            predicate,
            Predicate::NotEqual | Predicate::SignedGreaterOrEqual | Predicate::SignedLessOrEqual
        );
        Some((self.pure(&format!("{name}.{}", type_name(ty)), BOOLEAN, inputs), is_negated))
    }
}
