//! Constants, variables, the stack's own instructions, and jumps.

use cafebabe::bytecode::Opcode;
use cafebabe::constant_pool::{LiteralConstant, Loadable};
use patchgate_ir::{BinaryOp, BlockId, BranchKind, LocalId, Op, Operand, Origin, Predicate, Type};

use super::builder::{BOOLEAN, Builder, INT, Known, Value, number};
use crate::code::{access_of, cases_of};

const LONG: Type = Type::Int(64);

pub fn integer_constant(opcode: &Opcode) -> Option<(i64, Type)> {
    let value = match *opcode {
        Opcode::IconstM1 => -1,
        Opcode::Iconst0 => 0,
        Opcode::Iconst1 => 1,
        Opcode::Iconst2 => 2,
        Opcode::Iconst3 => 3,
        Opcode::Iconst4 => 4,
        Opcode::Iconst5 => 5,
        Opcode::Bipush(value) => value.into(),
        Opcode::Sipush(value) => value.into(),
        Opcode::Ldc(Loadable::LiteralConstant(LiteralConstant::Integer(value)))
        | Opcode::LdcW(Loadable::LiteralConstant(LiteralConstant::Integer(value))) => value.into(),
        Opcode::Lconst0 => return Some((0, LONG)),
        Opcode::Lconst1 => return Some((1, LONG)),
        Opcode::Ldc2W(Loadable::LiteralConstant(LiteralConstant::Long(value))) => {
            return Some((value, LONG));
        }
        _ => return None,
    };
    Some((value, INT))
}

/// The source's test, which is the opposite of the jump's, and whether it has a second operand.
fn test_of(opcode: &Opcode) -> Option<(Predicate, bool)> {
    use Opcode::*;
    let predicate = match opcode {
        Ifeq(_) | IfIcmpeq(_) | IfAcmpeq(_) | Ifnull(_) => Predicate::NotEqual,
        Ifne(_) | IfIcmpne(_) | IfAcmpne(_) | Ifnonnull(_) => Predicate::Equal,
        Iflt(_) | IfIcmplt(_) => Predicate::SignedGreaterOrEqual,
        Ifle(_) | IfIcmple(_) => Predicate::SignedGreater,
        Ifgt(_) | IfIcmpgt(_) => Predicate::SignedLessOrEqual,
        Ifge(_) | IfIcmpge(_) => Predicate::SignedLess,
        _ => return None,
    };
    Some((
        predicate,
        !matches!(
            opcode,
            Ifeq(_) | Ifne(_) | Iflt(_) | Ifle(_) | Ifgt(_) | Ifge(_) | Ifnull(_) | Ifnonnull(_)
        ),
    ))
}

impl<'a> Builder<'a, '_> {
    pub fn lower_instruction(&mut self, opcode: &'a Opcode<'a>) -> Option<()> {
        use Opcode::*;
        match opcode {
            _ if let Some((value, ty)) = integer_constant(opcode) => {
                self.push(number(ty, value), false)
            }
            _ if access_of(opcode).is_some() => self.use_variable(opcode),
            _ if let Some((predicate, has_two)) = test_of(opcode) => {
                self.branch(predicate, has_two)
            }
            _ if let Some((cases, default)) = cases_of(opcode) => self.switch(cases, default),
            Nop | Checkcast(_) => Some(()),
            AconstNull => self.push(Operand::Null, false),
            Ldc(constant) | LdcW(constant) | Ldc2W(constant) => self.load_constant(constant),
            Pop => self.take_words(1).map(drop),
            Pop2 => self.take_words(2).map(drop),
            Dup => self.duplicate(1, 0),
            DupX1 => self.duplicate(1, 1),
            DupX2 => self.duplicate(1, 2),
            Dup2 => self.duplicate(2, 0),
            Dup2X1 => self.duplicate(2, 1),
            Dup2X2 => self.duplicate(2, 2),
            Swap => self.duplicate(1, 1).and_then(|()| self.stack.pop()).map(drop),
            Goto(far) => self.target(*far).map(|target| self.emit(Op::Jump(target))),
            Areturn | Dreturn | Freturn | Ireturn | Lreturn | Return => self.leave(),
            Athrow => self.throw(),
            Invokevirtual(_) | Invokeinterface(..) | Invokestatic(_) | Invokespecial(_) => {
                self.invoke(opcode)
            }
            Invokedynamic(call) => self.invoke_dynamic(call),
            _ => self
                .lower_object_instruction(opcode)
                .unwrap_or_else(|| self.lower_arithmetic(opcode)),
        }
    }

    fn load_constant(&mut self, constant: &Loadable) -> Option<()> {
        let value = match constant {
            Loadable::LiteralConstant(LiteralConstant::String(text)) => {
                Operand::Text([text.as_bytes(), &[0]].concat().into())
            }
            Loadable::LiteralConstant(LiteralConstant::Float(value)) => {
                self.float((*value).into(), 4)
            }
            Loadable::LiteralConstant(LiteralConstant::Double(value)) => self.float(*value, 8),
            Loadable::ClassInfo(class) => {
                Operand::Global(super::globals::class_symbol(&crate::descriptor::dotted(class)))
            }
            Loadable::Dynamic(constant) => Operand::Unknown(
                crate::descriptor::JavaType(&constant.name_and_type.descriptor).lowered(),
            ),
            _ => Operand::Unknown(Type::Pointer),
        };
        self.push(value, false)
    }

    fn use_variable(&mut self, opcode: &Opcode) -> Option<()> {
        let (number_of_variable, access) =
            (self.variables.of_instruction[self.at], access_of(opcode)?);
        let (variable, local) =
            (&self.variables.all[number_of_variable], LocalId(number_of_variable as u32));
        if access.loads {
            let known = self.known.get(&number_of_variable).cloned().unwrap_or(Known::Nothing);
            let operand = self.load(variable.ty, Operand::Local(local), false);
            self.stack.push(Value { operand, known });
        }
        if let Opcode::Iinc(_, step) = *opcode {
            let (left, right) = (self.pop(INT)?, number(INT, step.into()));
            let sum = self.compute(INT, |result| Op::Binary {
                result,
                op: BinaryOp::Add,
                left,
                right,
                no_wrap: true,
            });
            self.push(sum, false)?;
        }
        if access.stores {
            if let known @ (Known::Lambda(_) | Known::Page) = &self.stack.last()?.known
                && variable.stores == 1
            {
                self.known.insert(number_of_variable, known.clone());
            }
            let value = self.pop(variable.ty)?;
            self.store(local, value);
        }
        Some(())
    }

    /// The values that fill so many words at the top of the stack. A long or a double takes two.
    fn take_words(&mut self, mut words: usize) -> Option<Vec<Value>> {
        let mut taken = Vec::new();
        while words > 0 {
            let value = self.stack.pop()?;
            words = words.checked_sub(
                if matches!(self.type_of(&value.operand), LONG | Type::Opaque(8)) { 2 } else { 1 },
            )?;
            taken.insert(0, value);
        }
        Some(taken)
    }

    fn duplicate(&mut self, words: usize, under: usize) -> Option<()> {
        let (copied, passed) = (self.take_words(words)?, self.take_words(under)?);
        self.stack.extend([copied.clone(), passed, copied].concat());
        Some(())
    }

    fn target(&self, distance: i32) -> Option<BlockId> {
        Some(Self::label(self.code.block_of(self.code.jump(self.at, distance)?)))
    }

    fn branch(&mut self, predicate: Predicate, has_two: bool) -> Option<()> {
        let [next, far] = self.code.blocks[self.code.block_of(self.at)].successors[..] else {
            return None;
        };
        let (mut if_true, mut if_false) = (Self::label(next), Self::label(far));
        let last = self.stack.pop()?;
        let (left, right) = match (last.known, self.type_of(&last.operand)) {
            _ if has_two => (self.stack.pop()?.operand, last.operand),
            (Known::Compared(left, right), _) => (left, right),
            (_, Type::Pointer) => (last.operand, Operand::Null),
            (_, ty) => (last.operand, number(ty, 0)),
        };
        let is_flag = self.type_of(&left) == BOOLEAN && right == number(BOOLEAN, 0);
        let (condition, is_negated) = match predicate {
            Predicate::Equal | Predicate::NotEqual if is_flag => {
                (left, predicate == Predicate::Equal)
            }
            _ => self.compare(predicate, left, right)?,
        };
        if is_negated {
            std::mem::swap(&mut if_true, &mut if_false);
        }
        if self.idioms.is_asserted[self.at] {
            self.emit(Op::branch_note(BranchKind::Assertion));
        }
        self.emit(Op::Branch { condition, if_true, if_false });
        Some(())
    }

    fn switch(&mut self, cases: Vec<(i32, i32)>, far: i32) -> Option<()> {
        let (value, default) = (self.pop(INT)?, self.target(far)?);
        let listed = cases.into_iter().filter(|case| case.1 != far);
        let cases = listed
            .map(|(value, far)| Some((u64::from(value as u32), self.target(far)?)))
            .collect::<Option<_>>()?;
        // With no `default:`, the way for other values is the one that the cases come to.
        let (own, blocks) = (self.code.block_of(self.at), &self.code.blocks);
        let is_join = (0..blocks.len())
            .any(|it| it != own && blocks[it].successors.contains(&(default.index() - 1)));
        let is_written = (0..2).any(|above| {
            self.context
                .source
                .line(self.code.lines[blocks[default.index() - 1].range.start] - above)
                .contains("default")
        });
        if self.origin == Origin::Source && (is_join || !is_written) {
            self.emit(Op::branch_note(BranchKind::NoDefault));
        }
        self.emit(Op::Switch { value, cases, default });
        Some(())
    }

    fn leave(&mut self) -> Option<()> {
        if let Some(slot) = self.result {
            let value = self.pop(self.function.results[0])?;
            self.store(slot, value);
        }
        self.emit(Op::Jump(Self::EXIT));
        Some(())
    }
}
