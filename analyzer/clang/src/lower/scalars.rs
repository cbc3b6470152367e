//! Splits LLVM's values into the IR's scalars.

use std::ops::Range;

use patchgate_ir::{Operand, Type};

use crate::llvm::{Form, Ty, Types};

/// A value with more parts than this stays one opaque value.
const MAX_PARTS: u64 = 32;

pub(super) fn int(bits: u8, value: i128) -> Operand {
    let value = value as u64 & (u64::MAX >> (64 - bits));
    Operand::Int { bits, value }
}

impl Types<'_> {
    pub(super) fn scalar(&self, ty: Ty) -> Type {
        match self.form(ty) {
            Form::Pointer => Type::Pointer,
            Form::Int(bits @ ..=64) => Type::Int(*bits as u8),
            _ => Type::Opaque(self.stored_size(ty).try_into().unwrap_or(u32::MAX)),
        }
    }

    pub(super) fn is_split(&self, ty: Ty) -> bool {
        let is_scalar = matches!(self.form(ty), Form::Pointer | Form::Int(_) | Form::Opaque(_));
        !is_scalar && self.scalar_count(ty) <= MAX_PARTS
    }

    /// The offset and type of each scalar in a value; none for `void`.
    pub(super) fn scalars(&self, ty: Ty) -> Vec<(u64, Type)> {
        if !self.is_split(ty) {
            return vec![(0, self.scalar(ty))];
        }
        if self.scalar_count(ty) == 0 {
            return Vec::new();
        }
        let parts = (0..).map_while(|index| self.part(ty, index));
        let shifted = |(start, part)| {
            let inner = self.scalars(part).into_iter();
            inner.map(move |(offset, scalar)| (start + offset, scalar))
        };
        parts.flat_map(shifted).collect()
    }

    /// Which of a split value's scalars the indices of `extractvalue` name, and their type.
    pub(super) fn scalar_range(&self, mut ty: Ty, indices: &[u64]) -> Option<(Range<usize>, Ty)> {
        let mut start = 0;
        for &index in indices {
            let inner = self.part(ty, index)?.1;
            (self.is_split(ty) && self.scalar_count(ty) > 0).then_some(())?;
            let earlier = (0..index).filter_map(|earlier| self.part(ty, earlier));
            start += earlier.map(|part| self.scalar_count(part.1)).sum::<u64>() as usize;
            ty = inner;
        }
        Some((start..start + self.scalar_count(ty) as usize, ty))
    }
}
