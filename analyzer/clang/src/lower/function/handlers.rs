//! `catch`: which calls it waits for, and which class it takes.

use patchgate_ir::{BlockId, Op, Operand, Type};
use rustc_hash::FxHashSet;

use super::Builder;
use crate::llvm::{Block, Operation, Typed};

/// The landing pads that lead to a written `catch`, and not only to destructors or `terminate`.
pub(super) fn catching_pads(blocks: &[Block]) -> FxHashSet<BlockId> {
    let catches = |block: &Block| {
        let mut operations = block.instructions.iter().map(|it| &it.operation);
        !block.label.starts_with("terminate.")
            && operations.any(|it| matches!(it, Operation::LandingPad { catches: true, .. }))
    };
    (0..).map(BlockId).zip(blocks).filter(|it| catches(it.1)).map(|it| it.0).collect()
}

impl<'a> Builder<'a, '_> {
    /// A handler's class comes as a number, which is then compared with the exception's.
    pub(super) fn handled_class(&mut self, name: &'a str, class: &Typed<'a>) {
        let class = self.scalar_as(class, Type::Pointer).operand;
        let number = self.draft.temp(Type::Int(32));
        self.emit(Op::Unknown { results: vec![number], inputs: Vec::new(), writes: false });
        self.handled_classes.insert(number, class);
        self.bind(name, Operand::Temp(number));
    }

    /// Whether the exception in flight is for the handler whose number this is.
    pub(super) fn test_of_handler(&mut self, number: &Operand) -> Option<Operand> {
        let Operand::Temp(number) = number else { return None };
        let base = self.handled_classes.get(number)?.clone();
        let class = self.compute(Type::Pointer, Op::class_in_flight);
        Some(self.compute(Type::Int(1), |result| Op::derives(result, class, base)))
    }

    /// An author who writes a `catch` says that the calls before it can throw.
    pub(super) fn note_expected_exception(&mut self, unwind: Option<BlockId>) {
        if unwind.is_some_and(|pad| self.catching_pads.contains(&pad)) {
            self.emit(Op::throws_note(vec![Operand::Null]));
        }
    }
}
