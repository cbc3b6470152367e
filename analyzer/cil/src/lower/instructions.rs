//! Constants, variables, and the choice among all other instructions.

use patchgate_ir::{LocalId, Op, Operand, Type};

use super::builder::{Builder, INT, Known, LONG, Value, number};
use super::flow::{Code, Next, is_test_of_variable};
use crate::format::{Instruction as I, Ty};

impl Builder<'_, '_> {
    pub fn lower_instruction(&mut self, code: &Code) -> Option<Next> {
        let instruction = code.body.instructions.get(self.place.at)?;
        let operand = instruction.operand;
        match instruction.code {
            I::JUMP => return Some(Next::At(instruction.targets[0])),
            I::JUMP_IF_FALSE..I::SWITCH => return self.branch(instruction),
            I::SWITCH => return self.switch(&instruction.targets),
            I::LEAVE => return Some(self.leave(instruction.targets[0])),
            I::RETURN => return self.lower_return(),
            I::CALL | I::CALL_VIRTUAL | I::NEW => return self.invoke(code, instruction),
            I::LOAD_FIELD..=I::STORE_STATIC => return self.use_field(code, instruction),
            0x7a => return self.stack.pop().map(|it| self.throw(Some(it))),
            0xfe1a => return Some(self.throw(None)),
            0xdc => return Some(self.end_finally()),
            0xfe11 => return self.end_filter(),
            // Prefixes are read by what follows them.
            0x00 | 0x01 | 0xc3 | 0xfe12..=0xfe14 | 0xfe16 | 0xfe19 | 0xfe1e => {}
            I::LOAD_ARGUMENT..=I::STORE => self.use_variable(code, instruction)?,
            0x14 => self.push(Operand::Null, Ty::OBJECT),
            I::INT => self.push(number(INT, operand), Ty::INT),
            0x21 => self.push(number(LONG, operand), Ty::LONG),
            0x22 | 0x23 => {
                let ty = Ty::Primitive(instruction.code as u8 - 0x22 + 12);
                let value = self.pure("float", ty.lowered(), vec![number(LONG, operand)]);
                self.push(value, ty);
            }
            0x25 => self.stack.push(self.stack.last()?.clone()),
            0x26 => drop(self.stack.pop()?),
            0x72 => {
                let text = self.assembly.named_text(operand)? + "\0";
                self.push(Operand::Text(text.as_bytes().into()), Ty::OBJECT);
            }
            0x29 => self.call_address(operand)?,
            0xfe06 | 0xfe07 => self.take_method(instruction)?,
            0xd0 => {
                let name = self
                    .assembly
                    .named_type(operand)
                    .map(|it| Operand::Text(format!("{it}\0").as_bytes().into()));
                let handle =
                    name.map_or(Operand::Unknown(LONG), |it| self.pure("token", LONG, vec![it]));
                self.push(handle, Ty::LONG);
            }
            // `arglist` and `sizeof`; the typed references and `localloc`; `cpobj`; `cpblk` and `initblk`.
            0xfe00 | 0xfe1c => self.push(Operand::Unknown(INT), Ty::INT),
            0xc2 | 0xc6 | 0xfe0f | 0xfe1d => self.step_over(1, true)?,
            0x70 => self.step_over(2, false)?,
            0xfe17 | 0xfe18 => self.step_over(3, false)?,
            code => self
                .lower_object_instruction(instruction)
                .unwrap_or_else(|| self.lower_arithmetic(code))?,
        }
        Some(Next::Following)
    }

    pub fn step_over(&mut self, count: usize, has_result: bool) -> Option<()> {
        let inputs =
            self.stack.drain(self.stack.len().checked_sub(count)?..).map(|it| it.operand).collect();
        self.emit(Op::Unknown { results: Vec::new(), inputs, writes: true });
        if has_result {
            self.push(Operand::Unknown(LONG), Ty::LONG);
        }
        Some(())
    }

    fn use_variable(&mut self, code: &Code, instruction: &I) -> Option<()> {
        let (slot, usage) =
            (instruction.operand as usize, (instruction.code - I::LOAD_ARGUMENT) % 3);
        let (local, ty) = match instruction.code >= I::LOAD {
            true => (*code.locals.get(slot)?, code.body.variables[slot].clone()),
            false if self.machine.is_some() => {
                self.stack
                    .push(Value { known: Known::Machine, ..Value::new(Operand::Null, Ty::OBJECT) });
                return Some(());
            }
            false => self.arguments.get(slot)?.clone(),
        };
        let stored =
            self.last_stored.as_ref().filter(|it| (it.0, it.1, usage) == (self.block, local, 0));
        if let Some((.., value)) = stored {
            self.stack.push(Value { known: Known::Loaded(local), ..value.clone() });
            return Some(());
        } else if instruction.code != I::STORE {
            return self.access_variable(local, ty, usage);
        }
        let is_unnamed = self.function.locals[local.index()].name.is_none();
        let is_tested_at_once = is_test_of_variable(&code.body.instructions[self.place.at..]);
        let value = self.stack.last()?.clone();
        if is_unnamed && is_tested_at_once && ty == Ty::BOOL {
            self.place.at += 1;
            if code.is_read_later[slot] {
                let value = self.convert(value.operand, Type::Int(1), false);
                self.by_compiler(|it| it.store(Operand::Local(local), value));
            }
            return Some(());
        }
        // A machine is always in its first state, since its `await` and `yield` do not leave it.
        if self.contents.get(&local).is_some_and(|it| it.known == Known::State) {
            return self.stack.pop().map(drop);
        } else if matches!(value.known, Known::State | Known::Machine)
            || (is_unnamed && ty.is_awaitable() && ty.name().contains("Awaiter"))
        {
            self.contents.insert(local, value);
            return self.stack.pop().map(drop);
        } else if matches!(value.known, Known::Delegate(_)) && code.stores[slot] == 1 {
            self.contents.insert(local, value);
        } else if is_unnamed && !code.is_addressed[slot] {
            self.last_stored = Some((self.block, local, Value::new(value.operand, ty.clone())))
                .filter(|it| self.type_of(&it.2.operand) == ty.lowered() && ty.lowered() >= INT);
        }
        self.access_variable(local, ty, usage)
    }

    /// `usage` is 0 to load, 1 for the address, and 2 to store.
    pub fn access_variable(&mut self, local: LocalId, ty: Ty, usage: u16) -> Option<()> {
        let address = Operand::Local(local);
        match (usage, self.contents.get(&local).cloned()) {
            (2, _) => self.pop(ty.lowered()).map(|value| self.store(address, value))?,
            (_, Some(value)) if !matches!(value.known, Known::Delegate(_)) => {
                self.stack.push(value)
            }
            (1, _) => {
                self.contents.remove(&local);
                self.push(address, Ty::Reference(ty.into()));
            }
            (_, content) => {
                let value = self.load(ty.lowered(), address);
                self.push(value, ty);
                self.stack.last_mut()?.known = content.map_or(Known::Loaded(local), |it| it.known);
            }
        }
        Some(())
    }

    fn lower_return(&mut self) -> Option<Next> {
        if let Some(slot) = self.result.filter(|_| self.machine.is_none()) {
            let value = self.pop(self.function.results[0])?;
            self.store(Operand::Local(slot), value);
        }
        self.emit(Op::Jump(self.frames[self.place.frame].next));
        Some(Next::Nothing)
    }
}
