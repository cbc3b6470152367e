//! Objects and structs: their fields, their elements and their classes.

use std::hash::BuildHasher;

use patchgate_ir::{FIRST_FIELD, FieldName, Op, Operand, Predicate, Type};
use rustc_hash::FxBuildHasher;

use super::builder::{BOOLEAN, Builder, INT, Known, LONG, Value, number};
use super::flow::{Code, Next};
use crate::format::{FieldRef, Instruction as I, Ty};

/// A field's place is one of so many words, by its name, since its class's bases may be out of sight.
const WORDS: u64 = 1 << 24;
const VOLATILE: u16 = 0xfe13;

/// What the instructions of one row of the specification's table load, by their types' codes.
const LOADED: [u8; 11] = [4, 5, 6, 7, 8, 9, 10, 10, 12, 13, 0x1c];

/// As the source has it. The engine leaves out `val$` and `this$0`, which lead to what is captured.
pub fn field_name(field: &FieldRef) -> String {
    let is_captured = field.class.name().contains("$0<>c__Display");
    match field.name.strip_prefix('<').and_then(|it| it.split_once('>')) {
        _ if field.name == "<>4__this" || field.name.starts_with("CS$") => "this$0".to_owned(),
        Some((name, _)) if !name.is_empty() => name.to_owned(),
        None if is_captured => format!("val${}", field.name),
        _ => field.name.replace(['<', '>'], ""),
    }
}

impl Builder<'_, '_> {
    /// `None` for an instruction of another sort.
    pub fn lower_object_instruction(&mut self, instruction: &I) -> Option<Option<()>> {
        let named = || self.assembly.named_type(instruction.operand);
        let listed =
            |types: &[u8], first: u16| Ty::Primitive(types[usize::from(instruction.code - first)]);
        Some(match instruction.code {
            0x46..=0x50 => self.load_indirect(listed(&LOADED, 0x46)),
            0x51..=0x57 => self.store_indirect(listed(&[0x1c, 4, 6, 8, 10, 12, 13], 0x51)),
            0xdf => self.store_indirect(Ty::LONG),
            0x71 => named().and_then(|it| self.load_indirect(it)),
            0x81 => named().and_then(|it| self.store_indirect(it)),
            0xfe15 => named().and_then(|it| self.store_default(it)),
            0x90..=0x9a => self.take_element(listed(&LOADED, 0x90), 0),
            0x9b..=0xa2 => self.take_element(listed(&[10, 4, 6, 8, 10, 12, 13, 0x1c], 0x9b), 2),
            0x8f => named().and_then(|it| self.take_element(it, 1)),
            0xa3 | 0xa4 => {
                named().and_then(|it| self.take_element(it, (instruction.code - 0xa3) * 2))
            }
            0x8d => named().zip(self.pop(INT)).map(|(ty, length)| {
                let array = self.runtime("$new_array", vec![length], false, Some(Type::Pointer));
                self.push(array, Ty::Array(ty.into()));
            }),
            0x8e => self.pop(Type::Pointer).map(|array| {
                let length = self.runtime("$length", vec![array], true, Some(INT));
                self.push(length, Ty::INT);
            }),
            // `castclass` and `unbox.any`, `box`, and `unbox`.
            0x74 | 0xa5 => {
                named().zip(self.stack.pop()).map(|(ty, value)| self.push(value.operand, ty))
            }
            0x8c => self.stack.pop().map(|value| self.push_boxed(value)),
            0x79 => named().zip(self.stack.pop()).map(|(ty, _)| {
                self.push(Operand::Unknown(Type::Pointer), Ty::Reference(ty.into()))
            }),
            0x75 => named().and_then(|it| self.cast(it, instruction)),
            _ => return None,
        })
    }

    /// A box of a value that is no reference is never null.
    fn push_boxed(&mut self, value: Value) {
        let boxed = match self.type_of(&value.operand) {
            Type::Pointer => value.operand,
            _ => self.by_compiler(|it| {
                let number = it.convert(value.operand, LONG, true);
                it.runtime("$box", vec![number], false, Some(Type::Pointer))
            }),
        };
        self.push(boxed, Ty::OBJECT);
    }

    /// Gives the type that the address is known to have, or else `written`.
    fn pop_address(&mut self, written: Ty) -> Option<(Operand, Ty)> {
        let address = self.stack.pop()?;
        Some(match address.pointee() {
            Some(ty) => (address.operand.clone(), ty.clone()),
            None => (Operand::Unknown(Type::Pointer), written),
        })
    }

    pub fn load_indirect(&mut self, written: Ty) -> Option<()> {
        let (address, ty) = self.pop_address(written)?;
        let value = self.load(ty.lowered(), address);
        self.push(value, ty);
        Some(())
    }

    pub fn store_indirect(&mut self, written: Ty) -> Option<()> {
        let (value, (address, ty)) = (self.stack.pop()?, self.pop_address(written)?);
        let value = self.convert(value.operand, ty.lowered(), true);
        self.store(address, value);
        Some(())
    }

    fn store_default(&mut self, written: Ty) -> Option<()> {
        let ty = self.stack.last()?.pointee().cloned().unwrap_or(written);
        let value = match ty {
            _ if ty.name() == "System.Nullable$1" => Operand::Null,
            Ty::Primitive(_) => number(ty.lowered(), 0),
            _ => Operand::Unknown(ty.lowered()),
        };
        self.push(value, ty.clone());
        self.store_indirect(ty)
    }

    pub fn field_address(&mut self, base: Operand, offset: u64, field: FieldName) -> Operand {
        self.compute(Type::Pointer, |result| Op::Field {
            result,
            base,
            offset,
            field,
            array_size: None,
        })
    }

    /// `usage` is 0 to load, 1 for the address, and 2 to store.
    fn access(
        &mut self,
        address: Operand,
        [declared, actual]: [Ty; 2],
        stored: Option<Operand>,
        (usage, shared): (u16, bool),
    ) {
        match stored {
            Some(value) => self.emit(Op::Store { address, value, shared }),
            None if usage == 1 => self.push(address, Ty::Reference(declared.into())),
            None => {
                let value =
                    self.compute(declared.lowered(), |result| Op::Load { result, address, shared });
                self.push(value, actual);
            }
        }
    }

    fn take_element(&mut self, written: Ty, usage: u16) -> Option<()> {
        let stored = if usage == 2 { Some(self.stack.pop()?.operand) } else { None };
        let (index, array) = (self.pop(INT)?, self.stack.pop()?);
        let ty = if let Ty::Array(element) = &array.ty { (**element).clone() } else { written };
        let (array, lowered) = (self.convert(array.operand, Type::Pointer, false), ty.lowered());
        let stored = stored.map(|it| self.convert(it, lowered, true));
        self.runtime("$element", vec![array.clone(), index.clone()], true, None);
        if let Some(value @ Operand::Temp(_)) = stored.clone().filter(|_| lowered == Type::Pointer)
        {
            self.runtime("$stored", vec![array.clone(), value], false, None);
        }
        let (index, stride) =
            (self.convert(index, LONG, true), self.function.size_of(lowered).into());
        let base = self.field_address(array, FIRST_FIELD, FieldName::elements(stride == 8));
        let address = self.compute(Type::Pointer, |result| Op::Index {
            result,
            base,
            index,
            stride,
            length: None,
            no_wrap: true,
        });
        self.access(address, [ty.clone(), ty], stored, (usage, false));
        Some(())
    }

    pub fn use_field(&mut self, code: &Code, instruction: &I) -> Option<Next> {
        let field = self.assembly.named_field(instruction.operand)?;
        let (index, actual) =
            (instruction.code - I::LOAD_FIELD, field.ty.given([field.class.arguments(), &[]]));
        let (is_static, usage) = (index >= 3, index % 3);
        if !is_static
            && self.stack.iter().nth_back(usize::from(usage == 2))?.known == Known::Machine
        {
            return self.use_hoisted_variable(code, &field, usage);
        }
        let stored = if usage == 2 { Some(self.pop(field.ty.lowered())?) } else { None };
        let (class, name) = (field.class.name(), field_name(&field));
        let is_final = self.context.hierarchy.field(&field).is_some_and(|it| it.is_read_only);
        let address = if is_static {
            if stored.clone().is_some_and(|it| self.define_constant(code, &field, it)) {
                return Some(Next::Following);
            }
            let symbol = format!("{class}.{name}");
            let place = FieldName::of_class(&symbol, "", is_final);
            self.field_address(Operand::Global(symbol.into()), 0, place)
        } else {
            let object = self.stack.pop()?;
            if object.pointee().is_some()
                || object.ty.is_struct()
                || self.type_of(&object.operand) != Type::Pointer
            {
                self.use_part_of_struct(object, (&name, actual), stored, usage);
                return Some(Next::Following);
            }
            let offset = FIRST_FIELD
                + 8 * (FxBuildHasher.hash_one((class, &field.name)) >> 16) % (8 * WORDS);
            self.field_address(object.operand, offset, FieldName::of_class(class, &name, is_final))
        };
        let is_volatile = self
            .place
            .at
            .checked_sub(1)
            .is_some_and(|it| code.body.instructions[it].code == VOLATILE);
        let may_overlap = !is_static
            && self.context.hierarchy.class(class).is_some_and(|it| it.class().has_explicit_layout);
        // The compiler keeps its lambdas in fields that need no lock.
        self.access(
            address,
            [field.ty, actual],
            stored,
            (usage, is_volatile || field.class.name().ends_with("$0<>c")),
        );
        // What was stored through another field may be in this one.
        if may_overlap && usage == 0 {
            let ty = self.stack.pop()?.ty;
            self.push(Operand::Unknown(ty.lowered()), ty);
        }
        Some(Next::Following)
    }

    /// A struct is one value. Its fields follow from that, and writing one gives it another.
    fn use_part_of_struct(
        &mut self,
        object: Value,
        (name, ty): (&str, Ty),
        stored: Option<Operand>,
        usage: u16,
    ) {
        let whole = object.pointee().map(Ty::lowered);
        if usage == 0 {
            let value = whole.map_or(object.operand.clone(), |it| self.load(it, object.operand));
            let part = self.pure(&format!("part {name}"), ty.lowered(), vec![value]);
            return self.push(part, ty);
        }
        if let Some(whole) = whole {
            self.by_compiler(|it| it.store(object.operand, Operand::Unknown(whole)));
        }
        match stored {
            Some(value) => self.lose_sight_of(value),
            None => self.push(Operand::Unknown(Type::Pointer), Ty::Reference(ty.into())),
        }
    }

    /// `as` gives null for another class. Where only a test follows, as for `is`, it gives that test's answer.
    fn cast(&mut self, ty: Ty, instruction: &I) -> Option<()> {
        let (object, base, code) =
            (self.pop(Type::Pointer)?, self.class_global(ty.name()), self.code());
        if ty.name().ends_with("Disposable") {
            self.lose_sight_of(object.clone());
        }
        let answer = self.by_compiler(|this| {
            let condition = this.compare(Predicate::NotEqual, object.clone(), Operand::Null);
            let class = this.runtime("$class_of", vec![object.clone()], false, Some(Type::Pointer));
            // One class has many instances, which no global tells apart.
            let if_true = match ty.arguments().is_empty() && matches!(ty, Ty::Named { .. }) {
                true => this.compute(BOOLEAN, |result| Op::derives(result, class, base)),
                false => this.pure(&format!("is {ty}"), BOOLEAN, vec![class]),
            };
            this.compute(BOOLEAN, |result| Op::Select {
                result,
                condition,
                if_true,
                if_false: number(BOOLEAN, 0),
            })
        });
        let rest = &code.body.instructions
            [code.body.instructions.partition_point(|it| it.offset <= instruction.offset)..];
        match rest {
            [I { code: I::JUMP_IF_FALSE | I::JUMP_IF_TRUE, .. }, ..] => self.push(answer, Ty::BOOL),
            [I { code: 0x14, .. }, I { code: 0xfe03, .. }, ..] => {
                self.place.at += 2;
                self.push(answer, Ty::BOOL);
            }
            _ => {
                let result = self.runtime("$as", vec![object, answer], false, Some(Type::Pointer));
                self.stack.push(Value::new(
                    result,
                    if ty.lowered() == Type::Pointer { ty } else { Ty::OBJECT },
                ));
            }
        }
        Some(())
    }
}
