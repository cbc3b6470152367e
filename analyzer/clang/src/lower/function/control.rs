//! Terminators, and the phis that follow them.

use patchgate_ir::{BlockId, LocalId, Op, Operand, Origin, Type};

use super::Builder;
use crate::llvm::{Block, Instruction, Operation, Ty, Typed};

/// Blocks that hold nothing the author wrote. A label in the source cannot contain a dot.
const MADE_BLOCKS: [&str; 5] =
    ["vaarg.in_", "vaarg.maybe", "catch.dispatch", "eh.resume", "terminate."];
/// Blocks that a test which nobody wrote leads to, such as the one for null in `delete`.
const MADE_CHOICES: [&str; 15] = [
    "vaarg.",
    "delete.notnull",
    "new.notnull",
    "cast.notnull",
    "dynamic_cast.",
    "typeid.",
    "init.",
    "cleanup.action",
    "nrvo.",
    "memptr.",
    "arraydestroy.",
    "arrayctor.",
    "arrayinit.",
    "cmpxchg.",
    "vla-init.",
];

pub(super) fn is_made_block(label: &str) -> bool {
    MADE_BLOCKS.iter().any(|start| label.starts_with(start))
}

impl<'a> Builder<'a, '_> {
    pub(super) fn targets(&self, labels: &[&str]) -> Vec<BlockId> {
        labels.iter().filter_map(|it| self.labels.get(it)).copied().collect()
    }

    pub(super) fn end_block(&mut self, blocks: &[Block<'a>], last: &Instruction<'a>) {
        let labels = last.operation.labels();
        let mut targets = self.targets(&labels);
        let is_made_choice = |it: &&str| MADE_CHOICES.iter().any(|start| it.starts_with(start));
        if matches!(last.operation, Operation::Branch(..)) && labels.iter().any(is_made_choice) {
            self.origin = Origin::Compiler;
            let test = self.draft.blocks[self.block.index()].last_mut();
            if let Some(test) = test.filter(|it| matches!(it.op, Op::Compare { .. })) {
                test.origin = Origin::Compiler;
            }
        }
        let op = match (&last.operation, &targets[..]) {
            (Operation::Jump(_), &[target]) => Op::Jump(target),
            (Operation::Branch(condition, ..), &[if_true, if_false]) => {
                let condition = self.scalar_as(condition, Type::Int(1)).operand;
                Op::Branch { condition, if_true, if_false }
            }
            (Operation::Switch(value, _, cases), &[.., default])
                if targets.len() == labels.len() =>
            {
                let value = self.operand(value);
                match self.type_of(&value) {
                    Type::Int(bits) => {
                        let values = cases.iter().map(|it| it.0 as u64 & (u64::MAX >> (64 - bits)));
                        Op::Switch { value, cases: values.zip(targets.clone()).collect(), default }
                    }
                    _ => Op::JumpAny(targets.clone()),
                }
            }
            (Operation::Return(value), _) => {
                let parts = value.as_ref().map_or(Vec::new(), |it| self.parts(it));
                Op::Return(self.conform(parts, &self.draft.function.results))
            }
            (Operation::Call(call), &[next, _]) => {
                self.call(last.name, call);
                self.origin = Origin::Compiler;
                if self.has_halted() { Op::Unreachable } else { Op::Jump(next) }
            }
            (Operation::Resume, _) => Op::Resume,
            (Operation::Unreachable, _) => Op::Unreachable,
            _ => {
                self.lower_instruction(last);
                match targets.is_empty() {
                    true => Op::Unreachable,
                    false => Op::JumpAny(targets.clone()),
                }
            }
        };
        targets.sort_unstable();
        targets.dedup();
        for target in targets {
            let from = blocks[self.block.index()].label;
            self.by_compiler(|it| it.write_phis(from, &blocks[target.index()]));
        }
        self.emit(op);
    }

    fn phi_slots(&mut self, name: &'a str, ty: Ty) -> Vec<LocalId> {
        let draft = &mut self.draft;
        let slots = self.phi_slots.entry(name).or_insert_with(|| {
            let parts = self.context.types.scalars(ty).into_iter();
            parts.map(|part| draft.local(draft.function.size_of(part.1).into())).collect()
        });
        slots.clone()
    }

    fn write_phis(&mut self, from: &str, target: &Block<'a>) {
        for phi in &target.instructions {
            let Operation::Phi(ty, incoming) = &phi.operation else {
                break;
            };
            if let Some((value, _)) = incoming.iter().find(|it| it.1 == from)
                && incoming.len() > 1
            {
                for (slot, value) in
                    self.phi_slots(phi.name, *ty).into_iter().zip(self.parts(value))
                {
                    self.emit(Op::Store { address: Operand::Local(slot), value, shared: false });
                }
            }
        }
    }

    pub(super) fn read_phi(&mut self, name: &'a str, ty: Ty, incoming: &[(Typed<'a>, &str)]) {
        self.origin = Origin::Compiler;
        let parts = match incoming {
            [(only, _)] => self.parts(only),
            _ => {
                let slots = self.phi_slots(name, ty).into_iter().map(Operand::Local);
                let parts = slots.zip(self.context.types.scalars(ty));
                parts.map(|(slot, part)| self.emit_load(part.1, slot, false)).collect()
            }
        };
        self.bind_parts(name, ty, parts);
    }
}
