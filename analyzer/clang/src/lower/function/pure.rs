//! Floats, vectors and wide integers, as operations that give equal results for equal inputs.

use patchgate_ir::{Op, Operand, Type, evaluate_pure};

use super::Builder;
use crate::llvm::{Form, Ty, Typed};
use crate::lower::scalars::int;

impl<'a> Builder<'a, '_> {
    pub(super) fn is_opaque(&self, ty: Ty) -> bool {
        matches!(self.context.types.scalar(ty), Type::Opaque(_))
    }

    /// `operation` followed by the types that it is for.
    pub(super) fn pure_name(&self, operation: &str, types: &[Ty]) -> String {
        let mut name = operation.to_owned();
        for ty in types {
            name.push('.');
            match *self.context.types.form(*ty) {
                Form::Int(bits) => name += &format!("i{bits}"),
                Form::Opaque("float") => name += "f32",
                Form::Opaque("double") => name += "f64",
                Form::Opaque(text) => name.extend(text.chars().filter(char::is_ascii_alphanumeric)),
                _ => name += "other",
            }
        }
        name
    }

    pub(super) fn pure(&mut self, name: &str, ty: Type, inputs: Vec<Operand>) -> Operand {
        // An address that passes through here would escape unseen.
        if ty == Type::Pointer || inputs.iter().any(|it| self.type_of(it) == Type::Pointer) {
            return self.arbitrary(ty, inputs);
        }
        let known = |input: &Operand| match input {
            Operand::Int { value, .. } => Some(*value),
            Operand::Temp(temp) => self.constants.get(temp).copied(),
            _ => None,
        };
        let constants: Option<Vec<u64>> = inputs.iter().map(known).collect();
        let folded = constants.and_then(|it| evaluate_pure(name.as_bytes(), &it));
        (folded.and_then(|bits| self.with_bits(ty, bits)))
            .unwrap_or_else(|| self.compute(ty, |result| Op::pure(name, result, inputs)))
    }

    fn with_bits(&mut self, ty: Type, bits: u64) -> Option<Operand> {
        match ty {
            Type::Int(width) => Some(int(width, bits.into())),
            Type::Opaque(bytes @ 1..=8) => {
                let result = self.draft.temp(ty);
                self.emit(Op::pure("bits", result, vec![int(bytes as u8 * 8, bits.into())]));
                self.constants.insert(result, bits);
                Some(Operand::Temp(result))
            }
            _ => None,
        }
    }

    /// A float or a wide integer, as LLVM writes it.
    pub(super) fn opaque_constant(&mut self, ty: Ty, text: &str) -> Option<Operand> {
        // A `float` too is written as the double of the same value.
        let double = || match text.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok().map(f64::from_bits),
            None => text.parse().ok(),
        };
        let scalar = self.context.types.scalar(ty);
        match self.context.types.form(ty) {
            Form::Opaque("double") => self.with_bits(scalar, double()?.to_bits()),
            Form::Opaque("float") => self.with_bits(scalar, (double()? as f32).to_bits().into()),
            _ => {
                let name = format!("{}.{text}", self.pure_name("constant", &[ty]));
                Some(self.pure(&name, scalar, Vec::new()))
            }
        }
    }

    /// Every way to write a test shares one operation, so that `a <= b` is known to fail where
    /// `a > b` held. That takes NaN to be absent, unless the code asks for it.
    pub(super) fn pure_comparison(
        &mut self,
        predicate: &str,
        operands: &[Typed<'a>; 2],
    ) -> Operand {
        let ty = operands[0].ty;
        let [left, right] = operands.each_ref().map(|it| self.operand(it));
        let less = match (self.context.types.form(ty), predicate.get(..1)) {
            (Form::Int(_), Some("s")) => "signed-less",
            (Form::Int(_), _) => "unsigned-less",
            _ => "less",
        };
        let is_constant = matches!(&left, Operand::Temp(it) if self.constants.contains_key(it));
        let relation = predicate.get(predicate.len().saturating_sub(2)..).unwrap_or_default();
        let (sign, operation, is_swapped, is_negated) = match (predicate, relation) {
            ("uno", _) => ("isunordered", "unordered", is_constant, false),
            ("ord", _) => ("!isunordered", "unordered", is_constant, true),
            (_, "eq") => ("==", "equal", is_constant, false),
            (_, "ne") => ("!=", "equal", is_constant, true),
            (_, "lt") => ("<", less, false, false),
            (_, "ge") => (">=", less, false, true),
            (_, "gt") => (">", less, true, false),
            (_, "le") => ("<=", less, true, true),
            _ => return self.arbitrary(Type::Int(1), vec![left, right]),
        };
        let inputs = if is_swapped { vec![right, left] } else { vec![left, right] };
        let result = match self.pure(&self.pure_name(operation, &[ty]), Type::Int(1), inputs) {
            holds if !is_negated => holds,
            Operand::Int { value, .. } => int(1, (value ^ 1).into()),
            holds => self.binary("xor", holds, int(1, 1), false),
        };
        let block = &mut self.draft.blocks[self.block.index()];
        if let (Operand::Temp(_), Some(last)) = (&result, block.last()) {
            block.insert(block.len() - 1, last.described_by(Op::written_as_note(sign)));
        }
        result
    }
}
