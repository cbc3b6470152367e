//! What LLVM's names and constants stand for.

use patchgate_ir::{Op, Operand, Temp, Type};

use super::Builder;
use crate::llvm::{Ty, Typed, Value};
use crate::lower::scalars::int;
use crate::lower::shapes::Shape;

pub(super) enum Binding {
    Scalar(Scalar),
    Parts(Vec<Operand>),
}

#[derive(Clone)]
pub(super) struct Scalar {
    pub operand: Operand,
    pub pointee: Pointee,
}

/// What is known of the object at an address.
#[derive(Clone, Default)]
pub(super) struct Pointee {
    pub shape: Shape,
    /// The address is a constant, so clang left out the steps to a first field or element.
    pub is_folded: bool,
    /// An array here may run on past its declared length.
    pub is_open: bool,
    /// A direct load or store here is part of copying a whole record.
    pub is_whole_record: bool,
}

impl From<Operand> for Scalar {
    fn from(operand: Operand) -> Self {
        Self { operand, pointee: Pointee::default() }
    }
}

impl<'a> Builder<'a, '_> {
    pub(super) fn bind(&mut self, name: &'a str, scalar: impl Into<Scalar>) {
        self.bindings.insert(name, Binding::Scalar(scalar.into()));
    }

    pub(super) fn bind_parts(&mut self, name: &'a str, ty: Ty, mut parts: Vec<Operand>) {
        if self.context.types.is_split(ty) {
            self.bindings.insert(name, Binding::Parts(parts));
        } else if let Some(only) = parts.pop() {
            self.bind(name, only);
        }
    }

    pub(super) fn temps_for(&mut self, ty: Ty) -> Vec<Temp> {
        let parts = self.context.types.scalars(ty).into_iter();
        parts.map(|part| self.draft.temp(part.1)).collect()
    }

    pub(super) fn bind_temps(&mut self, name: &'a str, ty: Ty, temps: &[Temp]) {
        if !name.is_empty() {
            self.bind_parts(name, ty, temps.iter().copied().map(Operand::Temp).collect());
        }
    }

    pub(super) fn type_of(&self, operand: &Operand) -> Type {
        self.draft.function.type_of(operand)
    }

    pub(super) fn operand(&mut self, typed: &Typed<'a>) -> Operand {
        self.scalar(typed).operand
    }

    /// The result always has the written type, whatever the text holds.
    pub(super) fn scalar(&mut self, typed: &Typed<'a>) -> Scalar {
        let ty = self.context.types.scalar(typed.ty);
        let found = match (&typed.value, ty) {
            (Value::Local(name), _) => match self.bindings.get(name) {
                Some(Binding::Scalar(scalar)) => Some(scalar.clone()),
                _ => None,
            },
            (Value::Int(value), Type::Int(bits)) => Some(int(bits, *value).into()),
            (Value::Int(value), Type::Opaque(_)) => {
                self.opaque_constant(typed.ty, &value.to_string()).map(Scalar::from)
            }
            (Value::Float(text), Type::Opaque(_)) => {
                self.opaque_constant(typed.ty, text).map(Scalar::from)
            }
            (Value::Zero, _) => Some(zero(ty).into()),
            (Value::Global(name), _) => self.global(name),
            (Value::Gep(gep), _) => self.gep(gep, ""),
            (Value::Cast(opcode, value), _) => Some(self.cast(opcode, value, typed.ty)),
            _ => None,
        };
        let found = found.filter(|found| self.type_of(&found.operand) == ty);
        found.unwrap_or_else(|| Operand::Unknown(ty).into())
    }

    /// An operand that must be of this type.
    pub(super) fn scalar_as(&mut self, typed: &Typed<'a>, ty: Type) -> Scalar {
        match self.context.types.scalar(typed.ty) == ty {
            true => self.scalar(typed),
            false => Operand::Unknown(ty).into(),
        }
    }

    fn global(&mut self, name: &str) -> Option<Scalar> {
        let entity = self.context.entity(name)?;
        let operand = self.context.address(entity)?;
        let shape = match operand {
            Operand::Global(_) => self.context.shape(entity),
            _ => Shape::Plain,
        };
        let pointee = Pointee { shape, is_folded: true, ..Pointee::default() };
        Some(Scalar { operand, pointee })
    }

    /// One operand for each scalar of a value of any type.
    pub(super) fn parts(&mut self, typed: &Typed<'a>) -> Vec<Operand> {
        if !self.context.types.is_split(typed.ty) {
            return vec![self.operand(typed)];
        }
        let types = self.context.types.scalars(typed.ty).into_iter().map(|part| part.1);
        let types: Vec<_> = types.collect();
        let parts = match &typed.value {
            Value::Local(_) => self.mentioned(&typed.value),
            Value::Zero => types.iter().copied().map(zero).collect(),
            Value::Aggregate(parts) => parts.iter().flat_map(|part| self.parts(part)).collect(),
            _ => Vec::new(),
        };
        self.conform(parts, &types)
    }

    /// Unknown values of these types, unless the operands have them.
    pub(super) fn conform(&self, operands: Vec<Operand>, types: &[Type]) -> Vec<Operand> {
        match operands.iter().map(|it| self.type_of(it)).eq(types.iter().copied()) {
            true => operands,
            false => types.iter().copied().map(Operand::Unknown).collect(),
        }
    }

    /// The operands behind a name whose type is not written.
    pub(super) fn mentioned(&mut self, value: &Value) -> Vec<Operand> {
        match value {
            Value::Local(name) => match self.bindings.get(name) {
                Some(Binding::Scalar(scalar)) => vec![scalar.operand.clone()],
                Some(Binding::Parts(parts)) => parts.clone(),
                None => Vec::new(),
            },
            Value::Global(name) => Vec::from_iter(self.global(name).map(|it| it.operand)),
            _ => Vec::new(),
        }
    }

    /// A result that depends on `inputs` in a way that we do not follow.
    pub(super) fn arbitrary(&mut self, ty: Type, inputs: Vec<Operand>) -> Operand {
        self.compute(ty, |result| Op::Unknown { results: vec![result], inputs, writes: false })
    }

    /// Extends or truncates an integer or pointer.
    pub(super) fn convert(&mut self, value: Operand, to: Type, signed: bool) -> Operand {
        match (&value, self.type_of(&value), to) {
            (_, from, _) if from == to => value,
            (_, Type::Opaque(_), _) | (_, _, Type::Opaque(_)) => self.arbitrary(to, vec![value]),
            (&Operand::Int { bits, value }, _, Type::Int(wanted)) => {
                let unused = 64 - bits;
                let extended = ((value << unused) as i64) >> unused;
                int(wanted, if signed { extended.into() } else { value.into() })
            }
            _ => self.compute(to, |result| Op::Convert { result, value, signed }),
        }
    }
}

fn zero(ty: Type) -> Operand {
    match ty {
        Type::Int(bits) => int(bits, 0),
        Type::Pointer => Operand::Null,
        Type::Opaque(_) => Operand::Unknown(ty),
    }
}
