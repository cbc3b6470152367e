//! Objects: their fields, their elements, their classes and their monitors.

use std::hash::BuildHasher;

use cafebabe::bytecode::Opcode;
use cafebabe::constant_pool::{MemberRef, ObjectArrayType};
use patchgate_ir::{FIRST_FIELD, FieldName, Op, Operand, Predicate, Type};
use rustc_hash::FxBuildHasher;

use super::builder::{BOOLEAN, Builder, INT, Known, Value, number};
use super::globals::field_symbol;
use crate::code::access_of;
use crate::descriptor::{JavaType, dotted};

/// The fields of classes that are out of sight lie somewhere in so many words behind all others.
const FAR_WORDS: u64 = 1 << 16;

/// The type of the elements, and whether the instruction stores one.
fn element_of(opcode: &Opcode) -> Option<(JavaType<'static>, bool)> {
    use Opcode::*;
    let ty = match opcode {
        Aaload | Aastore => "[",
        Baload | Bastore => "B",
        Caload | Castore => "C",
        Saload | Sastore => "S",
        Iaload | Iastore => "I",
        Laload | Lastore => "J",
        Faload | Fastore => "F",
        Daload | Dastore => "D",
        _ => return None,
    };
    Some((
        JavaType(ty),
        matches!(
            opcode,
            Aastore | Bastore | Castore | Sastore | Iastore | Lastore | Fastore | Dastore
        ),
    ))
}

impl<'a> Builder<'a, '_> {
    /// `None` for an instruction of another sort.
    pub fn lower_object_instruction(&mut self, opcode: &'a Opcode<'a>) -> Option<Option<()>> {
        Some(match opcode {
            _ if let Some((ty, stores)) = element_of(opcode) => self.use_element(ty, stores),
            Opcode::Getfield(field) => self.use_field(field, false, false),
            Opcode::Putfield(field) => self.use_field(field, false, true),
            Opcode::Getstatic(field) => self.use_field(field, true, false),
            Opcode::Putstatic(field) => self.use_field(field, true, true),
            Opcode::New(_) => {
                self.stack.push(Value { operand: Operand::Null, known: Known::Unmade(self.at) });
                Some(())
            }
            Opcode::Newarray(_) | Opcode::Anewarray(_) => self.new_array(1),
            Opcode::Multianewarray(_, dimensions) => self.new_array(*dimensions),
            Opcode::Arraylength => self.pop(Type::Pointer).and_then(|array| {
                let length = self.machine("$length", vec![array], true, Some(INT));
                self.push(length, false)
            }),
            Opcode::Instanceof(class) => self.test_class(class),
            Opcode::Monitorenter | Opcode::Monitorexit => {
                self.use_monitor(matches!(opcode, Opcode::Monitorenter))
            }
            _ => return None,
        })
    }

    fn access(
        &mut self,
        address: Operand,
        ty: JavaType,
        stored: Option<Operand>,
        shared: bool,
    ) -> Option<()> {
        match stored {
            Some(value) => {
                self.emit(Op::Store { address, value, shared });
                Some(())
            }
            None => {
                let value = self.load(ty.lowered(), address, shared);
                self.push(value, ty.0 == "C")
            }
        }
    }

    fn field_address(&mut self, base: Operand, offset: u64, field: FieldName) -> Operand {
        self.compute(Type::Pointer, |result| Op::Field {
            result,
            base,
            offset,
            field,
            array_size: None,
        })
    }

    fn use_element(&mut self, ty: JavaType, stores: bool) -> Option<()> {
        let stored = if stores { Some(self.pop(ty.lowered())?) } else { None };
        let (index, array) = (self.pop(INT)?, self.pop(Type::Pointer)?);
        self.machine("$element", vec![array.clone(), index.clone()], true, None);
        if let Some(value @ Operand::Temp(_)) = stored.clone().filter(|_| ty.is_array()) {
            self.machine("$stored", vec![array.clone(), value], false, None);
        }
        let (index, stride) =
            (self.convert(index, Type::Int(64), true)?, self.function.size_of(ty.lowered()).into());
        let base = self.field_address(array, FIRST_FIELD, FieldName::elements(ty.is_array()));
        let address = self.compute(Type::Pointer, |result| Op::Index {
            result,
            base,
            index,
            stride,
            length: None,
            no_wrap: true,
        });
        self.access(address, ty, stored, false)
    }

    fn use_field(
        &mut self,
        member: &'a MemberRef<'a>,
        is_static: bool,
        stores: bool,
    ) -> Option<()> {
        let (name, ty) = (&*member.name_and_type.name, JavaType(&member.name_and_type.descriptor));
        let stored = if stores { Some(self.pop(ty.lowered())?) } else { None };
        let named = dotted(&member.class_name);
        let found = self.context.hierarchy.field(&named, name);
        let class = found.as_ref().map_or(&named, |it| &it.0.interface.name);
        let (is_final, is_volatile) =
            found.as_ref().map_or((false, false), |it| (it.1.is_final, it.1.is_volatile));
        let address = if !is_static {
            let far = || FIRST_FIELD + 8 * (FAR_WORDS + FxBuildHasher.hash_one(name) % FAR_WORDS);
            let (object, offset) =
                (self.pop(Type::Pointer)?, found.as_ref().map_or_else(far, |it| it.2));
            self.field_address(object, offset, FieldName::of_class(class, name, is_final))
        } else if name == "$assertionsDisabled" {
            return if stores { Some(()) } else { self.push(number(BOOLEAN, 0), false) };
        } else if stores
            && self.function.symbol.contains("<clinit>")
            && self.context.constants.iter().any(|it| it.0 == name)
        {
            return Some(());
        } else if !stores && is_final && self.context.hierarchy.is_of_platform(class) {
            return self.read_platform_constant(class, name, ty);
        } else {
            let symbol = field_symbol(class, name);
            self.field_address(
                Operand::Global(symbol.clone()),
                0,
                FieldName::of_class(&symbol, "", is_final),
            )
        };
        self.access(address, ty, stored, is_volatile)
    }

    fn new_array(&mut self, dimensions: u8) -> Option<()> {
        let lengths: Vec<Operand> =
            (0..dimensions).map(|_| self.pop(INT)).collect::<Option<_>>()?;
        let array =
            self.machine("$new_array", vec![lengths.last()?.clone()], false, Some(Type::Pointer));
        self.push(array, false)
    }

    fn test_class(&mut self, class: &ObjectArrayType) -> Option<()> {
        let object = self.pop(Type::Pointer)?;
        let base = match class {
            ObjectArrayType::BinaryName(name) => self.context.class_global(&dotted(name)),
            ObjectArrayType::ArrayType(array) => {
                self.context.class_global(&JavaType(&array.to_string()).plain_name())
            }
        };
        let asks_to_close =
            matches!(class, ObjectArrayType::BinaryName(name) if name.ends_with("Closeable"));
        let answer = self.by_compiler(|this| {
            if asks_to_close {
                this.machine("$kept", vec![object.clone()], false, None);
            }
            let (condition, _) =
                this.compare(Predicate::NotEqual, object.clone(), Operand::Null)?;
            let class = this.machine("$class_of", vec![object], false, Some(Type::Pointer));
            let if_true = this.compute(BOOLEAN, |result| Op::derives(result, class, base));
            Some(this.compute(BOOLEAN, |result| Op::Select {
                result,
                condition,
                if_true,
                if_false: number(BOOLEAN, 0),
            }))
        })?;
        self.push(answer, false)
    }

    /// The compiler keeps the object in a slot, which it uses just before either instruction.
    fn use_monitor(&mut self, enters: bool) -> Option<()> {
        let object = self.pop(Type::Pointer)?;
        let slot = self
            .at
            .checked_sub(1)
            .and_then(|it| access_of(self.code.opcode(it)?))
            .map_or(u16::MAX, |it| it.slot);
        let local = self.monitors.get(&slot).copied().unwrap_or_else(|| self.local(None));
        self.monitors.insert(slot, local);
        if enters {
            let before = self.machine("$monitor_enter", vec![object], true, Some(INT));
            self.by_compiler(|it| it.store(local, before));
        } else {
            let before = self.by_compiler(|it| it.load(INT, Operand::Local(local), false));
            self.machine("$monitor_exit", vec![object, before], false, None);
        }
        Some(())
    }
}
