//! Memory accesses and arithmetic.

use patchgate_ir::{BinaryOp, Op, Operand, Origin, Predicate, Type};

use super::values::Scalar;
use super::{Builder, addresses};
use crate::llvm::{Instruction, Operation, Ty, Typed, Value};
use crate::lower::scalars::int;
use crate::lower::shapes::Shape;

impl<'a> Builder<'a, '_> {
    /// Lowers anything but a terminator.
    pub(super) fn lower_instruction(&mut self, instruction: &Instruction<'a>) {
        let name = instruction.name;
        match &instruction.operation {
            Operation::Alloca(ty, count) => self.allocate(name, *ty, count.as_ref()),
            Operation::Load(ty, address, shared) => self.load(name, *ty, address, *shared),
            Operation::Store(value, address, shared) => self.store(value, address, *shared),
            Operation::Gep(gep) => match self.gep(gep, name) {
                Some(address) => self.bind(name, address),
                None => {
                    let base = self.operand(&gep.base);
                    let address = self.arbitrary(Type::Pointer, vec![base]);
                    self.bind(name, address);
                }
            },
            Operation::Binary { opcode, operands, .. } if self.is_opaque(operands[0].ty) => {
                let (ty, inputs) = (operands[0].ty, operands.each_ref().map(|it| self.operand(it)));
                let operation = self.pure_name(opcode, &[ty]);
                let result = self.pure(&operation, self.context.types.scalar(ty), inputs.into());
                self.bind(name, result);
            }
            Operation::Compare(predicate, operands) if self.is_opaque(operands[0].ty) => {
                let result = self.pure_comparison(predicate, operands);
                self.bind(name, result);
            }
            Operation::Binary { opcode, no_signed_wrap, operands } => {
                let [left, right] = operands.each_ref().map(|it| self.operand(it));
                let result = self.binary(opcode, left, right, *no_signed_wrap);
                self.bind(name, result);
            }
            Operation::Compare(predicate, operands) => {
                let [left, right] = operands.each_ref().map(|it| self.compared(it));
                let result = match self.test_of_handler(&right) {
                    Some(is_caught) => is_caught,
                    None => self.compare(predicate_of(predicate), left, right),
                };
                self.bind(name, result);
            }
            Operation::Cast(opcode, value, to) => {
                let result = self.cast(opcode, value, *to);
                self.bind(name, result);
            }
            Operation::Select([condition, if_true, if_false]) => {
                let condition = self.scalar_as(condition, Type::Int(1)).operand;
                let if_true = self.operand(if_true);
                let if_false = self.scalar_as(if_false, self.type_of(&if_true)).operand;
                let result = self.select(condition, if_true, if_false);
                self.bind(name, result);
            }
            Operation::Phi(ty, incoming) => self.read_phi(name, *ty, incoming),
            Operation::Extract(whole, indices) => {
                if let Some((range, ty)) = self.context.types.scalar_range(whole.ty, indices)
                    && let Some(parts) = self.parts(whole).get(range)
                {
                    self.bind_parts(name, ty, parts.to_vec());
                }
            }
            Operation::Insert(whole, part, indices) => {
                let (mut parts, new) = (self.parts(whole), self.parts(part));
                if let Some((range, _)) = self.context.types.scalar_range(whole.ty, indices)
                    && range.end <= parts.len()
                {
                    parts.splice(range, new);
                    self.bind_parts(name, whole.ty, parts);
                }
            }
            Operation::AtomicUpdate(opcode, address, value) => {
                self.update(name, opcode, address, value)
            }
            Operation::CompareExchange(operands) => {
                let inputs = Vec::from(operands.each_ref().map(|it| self.operand(it)));
                let types = [self.type_of(&inputs[1]), Type::Int(1)];
                let results = Vec::from(types.map(|ty| self.draft.temp(ty)));
                let parts = results.iter().copied().map(Operand::Temp).collect();
                self.bindings.insert(name, super::Binding::Parts(parts));
                self.emit(Op::Unknown { results, inputs, writes: true });
            }
            Operation::LandingPad { ty, .. } => {
                self.by_compiler(|it| it.unknown(name, *ty, Vec::new(), false))
            }
            Operation::Call(call) => self.call(name, call),
            Operation::Declare(address, variable) => self.declare(address, *variable),
            Operation::Other(text) => self.unread(text),
            _ => self.context.unknown_instructions += 1,
        }
    }

    pub(super) fn unknown(&mut self, name: &'a str, ty: Ty, inputs: Vec<Operand>, writes: bool) {
        let results = self.temps_for(ty);
        self.bind_temps(name, ty, &results);
        self.emit(Op::Unknown { results, inputs, writes });
    }

    fn allocate(&mut self, name: &'a str, ty: Ty, count: Option<&Typed<'a>>) {
        let mut size = self.context.types.size(ty);
        let Some(count) = count else {
            let pointee = addresses::pointee(&self.context.types, ty, Shape::Plain);
            let operand = Operand::Local(self.draft.local(size));
            return self.bind(name, Scalar { operand, pointee });
        };
        let mut bytes = self.operand(count);
        bytes = self.convert(bytes, Type::Int(64), false);
        if let Operand::Int { value, .. } = &mut bytes {
            *value = value.wrapping_mul(std::mem::replace(&mut size, 1));
        }
        if size != 1 {
            bytes = self.by_compiler(|it| it.binary("mul", bytes, int(64, size.into()), false));
        }
        let address =
            self.compute(Type::Pointer, |result| Op::StackAllocate { result, size: bytes });
        self.bind(name, address);
    }

    fn load(&mut self, name: &'a str, ty: Ty, address: &Typed<'a>, shared: bool) {
        let Scalar { operand: address, pointee } = self.accessed(address, ty);
        let is_split = self.context.types.is_split(ty);
        let is_made_slot = matches!(address, Operand::Local(local)
            if self.draft.function.locals[local.index()].name.is_none());
        if pointee.is_whole_record || is_split || is_made_slot {
            self.origin = Origin::Compiler;
        }
        if !is_split {
            let value = self.emit_load(self.context.types.scalar(ty), address, shared);
            return self.bind(name, value);
        }
        let parts = self.context.types.scalars(ty).into_iter().map(|(offset, part)| {
            let address = self.offset(address.clone(), offset);
            self.emit_load(part, address, shared)
        });
        let parts = parts.collect();
        self.bind_parts(name, ty, parts);
    }

    pub(super) fn emit_load(&mut self, ty: Type, address: Operand, shared: bool) -> Operand {
        self.compute(ty, |result| Op::Load { result, address, shared })
    }

    fn store(&mut self, value: &Typed<'a>, address: &Typed<'a>, shared: bool) {
        let Scalar { operand: address, pointee } = self.accessed(address, value.ty);
        if pointee.is_whole_record {
            self.origin = Origin::Compiler;
        }
        if !self.context.types.is_split(value.ty) {
            let value = self.operand(value);
            return self.emit(Op::Store { address, value, shared });
        }
        let offsets = self.context.types.scalars(value.ty);
        for ((offset, _), value) in offsets.into_iter().zip(self.parts(value)) {
            let address = self.offset(address.clone(), offset);
            self.emit(Op::Store { address, value, shared });
        }
    }

    fn update(&mut self, name: &'a str, opcode: &str, address: &Typed<'a>, value: &Typed<'a>) {
        let address = self.accessed(address, value.ty).operand;
        let mut value = self.operand(value);
        let old = self.emit_load(self.type_of(&value), address.clone(), true);
        if opcode != "xchg" {
            value = self.binary(opcode, old.clone(), value, false);
        }
        self.emit(Op::Store { address, value, shared: true });
        self.bind(name, old);
    }

    pub(super) fn binary(
        &mut self,
        opcode: &str,
        left: Operand,
        right: Operand,
        no_wrap: bool,
    ) -> Operand {
        let ty = self.type_of(&left);
        match binary_op(opcode).filter(|_| matches!(ty, Type::Int(_))) {
            Some(op) => self.compute(ty, |result| Op::Binary { result, op, left, right, no_wrap }),
            None => self.arbitrary(ty, vec![left, right]),
        }
    }

    /// The address of a weak symbol is null unless the linker finds it.
    fn compared(&mut self, typed: &Typed<'a>) -> Operand {
        if let Value::Global(name) = typed.value
            && let Some(entity) = self.context.entity(name)
            && self.context.module.entities[entity].is("extern_weak")
        {
            return Operand::Unknown(self.context.types.scalar(typed.ty));
        }
        self.operand(typed)
    }

    pub(super) fn compare(
        &mut self,
        predicate: Option<Predicate>,
        left: Operand,
        right: Operand,
    ) -> Operand {
        match predicate.filter(|_| !matches!(self.type_of(&left), Type::Opaque(_))) {
            Some(predicate) => {
                self.compute(Type::Int(1), |result| Op::Compare { result, predicate, left, right })
            }
            None => self.arbitrary(Type::Int(1), vec![left, right]),
        }
    }

    pub(super) fn select(
        &mut self,
        condition: Operand,
        if_true: Operand,
        if_false: Operand,
    ) -> Operand {
        let ty = self.type_of(&if_true);
        self.compute(ty, |result| Op::Select { result, condition, if_true, if_false })
    }

    pub(super) fn cast(&mut self, opcode: &str, value: &Typed<'a>, to: Ty) -> Scalar {
        let (scalar, types) = (self.scalar(value), [value.ty, to]);
        let to = self.context.types.scalar(to);
        match opcode {
            "bitcast" | "addrspacecast" | "freeze" if self.type_of(&scalar.operand) == to => scalar,
            _ if types.iter().any(|it| self.is_opaque(*it)) => {
                let operation = match opcode {
                    "bitcast" => "bits".into(),
                    "fneg" => self.pure_name(opcode, &types[..1]),
                    _ => self.pure_name(opcode, &types),
                };
                self.pure(&operation, to, vec![scalar.operand]).into()
            }
            _ => self.convert(scalar.operand, to, opcode == "sext").into(),
        }
    }
}

fn binary_op(opcode: &str) -> Option<BinaryOp> {
    Some(match opcode {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Sub,
        "mul" => BinaryOp::Mul,
        "udiv" => BinaryOp::UnsignedDiv,
        "sdiv" => BinaryOp::SignedDiv,
        "urem" => BinaryOp::UnsignedRem,
        "srem" => BinaryOp::SignedRem,
        "and" => BinaryOp::And,
        "or" => BinaryOp::Or,
        "xor" => BinaryOp::Xor,
        "shl" => BinaryOp::ShiftLeft,
        "lshr" => BinaryOp::UnsignedShiftRight,
        "ashr" => BinaryOp::SignedShiftRight,
        _ => return None,
    })
}

fn predicate_of(word: &str) -> Option<Predicate> {
    Some(match word {
        "eq" => Predicate::Equal,
        "ne" => Predicate::NotEqual,
        "ult" => Predicate::UnsignedLess,
        "ule" => Predicate::UnsignedLessOrEqual,
        "ugt" => Predicate::UnsignedGreater,
        "uge" => Predicate::UnsignedGreaterOrEqual,
        "slt" => Predicate::SignedLess,
        "sle" => Predicate::SignedLessOrEqual,
        "sgt" => Predicate::SignedGreater,
        "sge" => Predicate::SignedGreaterOrEqual,
        _ => return None,
    })
}
