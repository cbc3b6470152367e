//! Turns address arithmetic back into fields and elements.

use std::sync::Arc;

use patchgate_ir::{FieldName, Op, Operand, Type};

use super::Builder;
use super::values::{Pointee, Scalar};
use crate::llvm::{Form, Gep, MAX_NESTING, Ty, Typed, Types, Value};
use crate::lower::names;
use crate::lower::scalars::int;
use crate::lower::shapes::{Shape, Step, Way};

/// Where a walk into a constant address ends.
#[derive(Clone, Copy)]
enum Goal {
    /// At the outermost part that starts at the address.
    Address,
    /// At the innermost part that holds so many bytes.
    Access(u64),
    /// At the record or array of this type.
    Object(Ty),
}

fn describes(shape: &Shape, types: &Types, ty: Ty) -> bool {
    match (shape, types.form(ty)) {
        (Shape::Array { stride, count, .. }, Form::Array { count: wanted, element }) => {
            count == wanted && *stride == types.size(*element)
        }
        (Shape::Record(record), Form::Struct { name, .. }) => {
            record.size == types.size(ty)
                && record.is_union == name.starts_with("union.")
                && match names::record_name(name) {
                    Some(name) => *record.name == name,
                    None => record.name.starts_with('{'),
                }
        }
        _ => false,
    }
}

/// What can be said of an object from its LLVM type alone.
pub(super) fn pointee(types: &Types, ty: Ty, shape: Shape) -> Pointee {
    let name = match types.form(ty) {
        Form::Struct { name, .. } => Some(name),
        _ => None,
    };
    let is_union = name.is_some_and(|name| name.starts_with("union."));
    Pointee {
        shape,
        is_folded: false,
        is_open: is_union,
        is_whole_record: name.is_some() && !is_union,
    }
}

impl<'a> Builder<'a, '_> {
    /// `name` is the instruction's, and empty for a constant.
    pub(super) fn gep(&mut self, gep: &Gep<'a>, name: &str) -> Option<Scalar> {
        let mut place = self.scalar_as(&gep.base, Type::Pointer);
        let (first, rest) = gep.indices.split_first()?;
        let is_folded = place.pointee.is_folded && name.is_empty();
        let stride = self.context.types.size(gep.element);
        if let (Value::Int(index), []) = (&first.value, rest) {
            let index = u64::try_from(*index).ok();
            if let Some(slot) = index.and_then(|slot| self.virtual_slot(&place.operand, slot)) {
                return Some(slot.into());
            }
            if let Some(offset) = index.filter(|_| is_folded && stride == 1) {
                return Some(self.descend(place, offset, Goal::Address));
            }
        }

        if rest.is_empty() || !matches!(first.value, Value::Int(0)) {
            let index = self.operand(first);
            let element = self.index(place.operand, index, stride, None, gep.in_bounds);
            place = element.into();
            place.pointee = pointee(&self.context.types, gep.element, Shape::Plain);
        } else if place.pointee.is_folded {
            place = self.descend(place, 0, Goal::Object(gep.element));
        }
        // The decay of an array to a pointer is no access to its first element.
        let is_decay = name.starts_with("arraydecay")
            || matches!(place.operand, Operand::Text(_))
                && self.context.constant_offset(gep) == Some(0);
        let mut ty = gep.element;
        for index in if is_folded { self.without_cast(gep.element, rest) } else { rest } {
            (place, ty) = match *self.context.types.form(ty) {
                Form::Array { element, .. } if is_decay => (place.operand.into(), element),
                Form::Array { count, element } => {
                    (self.element(place, index, count, element, gep.in_bounds), element)
                }
                Form::Struct { .. } => self.field(place, ty, index, name)?,
                _ => return None,
            };
        }
        place.pointee.is_folded = is_folded;
        place.pointee.is_whole_record |= name.starts_with("coerce.dive");
        Some(place)
    }

    /// With typed pointers, clang writes `(void *)&table` as the way to the table's first byte.
    fn without_cast<'g>(&self, ty: Ty, indices: &'g [Typed<'a>]) -> &'g [Typed<'a>] {
        let types = &self.context.types;
        let step = |ty: Ty, index: &Typed| match (types.form(ty), &index.value) {
            (Form::Array { element, .. }, _) => Some(*element),
            (_, Value::Int(index)) => Some(types.part(ty, u64::try_from(*index).ok()?)?.1),
            _ => None,
        };
        let ends_at_byte = indices.iter().try_fold(ty, step).is_some_and(|it| types.size(it) == 1);
        let zeros = indices.iter().rev().take_while(|it| matches!(it.value, Value::Int(0))).count();
        &indices[..indices.len() - if ends_at_byte { zeros } else { 0 }]
    }

    fn virtual_slot(&mut self, vtable: &Operand, slot: u64) -> Option<Operand> {
        let Operand::Temp(temp) = vtable else {
            return None;
        };
        let field = self.context.virtual_slot(self.vtables.get(temp)?, slot);
        let offset = slot.checked_mul(self.draft.function.pointer_bytes.into())?;
        Some(self.by_compiler(|it| it.emit_field(vtable.clone(), offset, field, None)))
    }

    fn element(
        &mut self,
        array: Scalar,
        index: &Typed<'a>,
        count: u64,
        element: Ty,
        in_bounds: bool,
    ) -> Scalar {
        // A length of one is the old way to declare an array of unknown length.
        let binds = count > 1 || (count == 1 && matches!(array.operand, Operand::Local(_)));
        let length = (binds && !array.pointee.is_open).then_some(count);
        let shape = match array.pointee.shape {
            Shape::Array { element, .. } => Shape::clone(&element),
            _ => Shape::Plain,
        };
        let (index, stride) = (self.operand(index), self.context.types.size(element));
        Scalar {
            operand: self.index(array.operand, index, stride, length, in_bounds),
            pointee: pointee(&self.context.types, element, shape),
        }
    }

    fn field(
        &mut self,
        base: Scalar,
        record_ty: Ty,
        index: &Typed,
        hint: &str,
    ) -> Option<(Scalar, Ty)> {
        let Value::Int(index) = index.value else {
            return None;
        };
        if index == 0 {
            self.need_value(&base.operand, record_ty);
        }
        let (types, index) = (&self.context.types, u64::try_from(index).ok()?);
        let (offset, ty) = types.part(record_ty, index)?;
        let Form::Struct { name: llvm_name, fields } = types.form(record_ty) else {
            return None;
        };
        if llvm_name.is_empty() {
            // A record seen as the registers that carry it, or a vtable, or a complex number.
            let mut part = Scalar::from(self.offset(base.operand, offset));
            part.pointee.is_whole_record = true;
            return Some((part, ty));
        }

        let shapes = &mut self.context.shapes;
        let record = match &base.pointee.shape {
            Shape::Record(record) if describes(&base.pointee.shape, types, record_ty) => {
                Some(record.clone())
            }
            _ => shapes.record_of(types, record_ty, offset, hint),
        };
        let member = record.as_ref().and_then(|it| Some((it, it.member_at(offset, hint)?)));
        let is_last = match member {
            Some((record, _)) => {
                record.is_union || record.members.iter().all(|it| it.offset <= offset)
            }
            // One more field may be padding.
            None => index as usize + 2 >= fields.len(),
        };
        let shape = member.map_or(Shape::Plain, |(_, member)| shapes.of_member(member));
        let mut pointee = pointee(types, ty, shape);
        let is_array = matches!(types.form(ty), Form::Array { .. })
            && !member.is_some_and(|(_, member)| member.is_bit_field);
        // An array that stands for a tail of any length is declared short.
        let is_long = matches!(types.form(ty), Form::Array { count, .. } if *count > 16)
            && member.is_some_and(|(record, _)| !record.is_union);
        let is_open = is_array && is_last && !is_long;
        pointee.is_open |= is_open;
        let array_size = (is_array && !is_open).then(|| types.size(ty));
        let llvm_name = *llvm_name;
        let field = match member {
            Some((record, member)) => record.field(member),
            None => FieldName {
                record: names::record_name(llvm_name).unwrap_or_default().into(),
                name: self.name_from_hint(hint),
            },
        };
        let operand = match hint.starts_with("coerce.dive") || llvm_name.starts_with("union.") {
            true => self.offset(base.operand, offset),
            false => self.emit_field(base.operand, offset, field, array_size),
        };
        Some((Scalar { operand, pointee }, ty))
    }

    /// For a class that the debug information only declares. The source has the name, except in
    /// macros and implicit code; there we go by LLVM adding digits only to a name that is taken.
    fn name_from_hint(&mut self, hint: &str) -> Arc<str> {
        let stem = hint.trim_end_matches(|last: char| last.is_ascii_digit());
        if stem.is_empty() || stem.contains('.') {
            return "".into();
        }
        let mut names = (stem.len()..=hint.len()).map(|length| &hint[..length]);
        let written = self.position.and_then(|position| {
            let text = self.context.files.text(position.file)?;
            let word = text.word_at(text.offset(position)?);
            names.clone().find(|name| name.as_bytes() == word)
        });
        let taken = || names.find(|name| self.bindings.contains_key(name));
        written.or_else(taken).unwrap_or(hint).into()
    }

    /// The address for a load or store of this type.
    pub(super) fn accessed(&mut self, address: &Typed<'a>, ty: Ty) -> Scalar {
        let place = self.scalar_as(address, Type::Pointer);
        match place.pointee.is_folded && !self.context.types.is_split(ty) {
            true => self.descend(place, 0, Goal::Access(self.context.types.stored_size(ty))),
            false => place,
        }
    }

    /// Rebuilds from the declared type the steps that clang folded into a byte offset.
    fn descend(&mut self, mut place: Scalar, mut offset: u64, goal: Goal) -> Scalar {
        let mut steps: Vec<Step> = Vec::new();
        while steps.len() < MAX_NESTING as usize {
            let shape = steps.last().map_or(&place.pointee.shape, |it| &it.inner);
            let next = match goal {
                Goal::Address if offset == 0 => break,
                Goal::Object(ty) if describes(shape, &self.context.types, ty) => break,
                _ => self.context.shapes.step(shape, offset),
            };
            match (next, goal) {
                (None, Goal::Object(_)) => return place,
                (None, _) => break,
                (Some(step), Goal::Access(size)) if step.size < size => break,
                (Some(step), _) => {
                    offset -= step.start;
                    steps.push(step);
                }
            }
        }
        for (depth, step) in steps.into_iter().enumerate() {
            // An offset cannot tell the end of one field from the start of the next, so only the
            // outermost bound is kept.
            let operand = match step.way {
                Way::Field(field) => self.emit_field(place.operand, step.start, field, None),
                Way::Element { count } => {
                    let binds = depth == 0 && count > 1 && !place.pointee.is_open;
                    let index = int(64, (step.start / step.size).into());
                    self.index(place.operand, index, step.size, binds.then_some(count), true)
                }
            };
            let pointee = Pointee { shape: step.inner, is_folded: true, ..Pointee::default() };
            place = Scalar { operand, pointee };
        }
        match offset {
            0 => place,
            _ => self.index(place.operand, int(64, offset.into()), 1, None, true).into(),
        }
    }

    fn emit_field(
        &mut self,
        base: Operand,
        offset: u64,
        field: FieldName,
        array_size: Option<u64>,
    ) -> Operand {
        self.compute(Type::Pointer, |result| Op::Field { result, base, offset, field, array_size })
    }

    fn index(
        &mut self,
        base: Operand,
        index: Operand,
        stride: u64,
        length: Option<u64>,
        no_wrap: bool,
    ) -> Operand {
        let index = self.convert(index, Type::Int(64), true);
        self.compute(Type::Pointer, |result| Op::Index {
            result,
            base,
            index,
            stride,
            length,
            no_wrap,
        })
    }

    /// A step of so many bytes that nobody wrote.
    pub(super) fn offset(&mut self, base: Operand, bytes: u64) -> Operand {
        match bytes {
            0 => base,
            _ => self.by_compiler(|it| it.index(base, int(64, bytes.into()), 1, None, true)),
        }
    }
}
