//! Lowers the blocks in order, and carries the operand stack from one to the next.

use patchgate_ir::{BlockId, Op, Operand, Origin, Type, reverse_postorder};

use super::builder::{BOOLEAN, Builder, INT, Known, Value};

impl Builder<'_, '_> {
    pub fn lower_blocks(&mut self) -> Option<()> {
        let code = self.code;
        let successors = |block: BlockId| {
            let all = code.blocks[block.index()]
                .successors
                .iter()
                .copied()
                .chain(code.handler_blocks(block.index()));
            all.map(|it| BlockId(it as u32)).collect()
        };
        // For each block, those that lead to it, with the stack that each leaves.
        let mut arrivals: Vec<Vec<(usize, Vec<Value>)>> = vec![Vec::new(); code.blocks.len()];
        let mut entered: Vec<Option<Vec<Value>>> = vec![None; code.blocks.len()];
        for number in
            reverse_postorder(code.blocks.len(), successors).into_iter().map(BlockId::index)
        {
            let block = &code.blocks[number];
            (self.block, self.at, self.origin) =
                (Self::label(number).index(), block.range.start, Origin::Compiler);
            self.stack = match code.handlers.iter().any(|it| it.block == number) {
                true => vec![self.caught_exception().into()],
                false => self.join_stacks(&arrivals[number])?,
            };
            entered[number] = Some(self.stack.clone());
            for index in block.range.clone() {
                (self.at, self.origin) = (index, self.idioms.origins[index]);
                self.lower_instruction(&code.opcodes[index].1)?;
            }
            if self.blocks[self.block].last().is_none_or(|it| !it.op.is_terminator()) {
                self.by_compiler(|it| it.emit(Op::Jump(Self::label(number + 1))));
            }
            for &next in &block.successors {
                // No compiler lets a loop change what lies on the stack.
                if entered[next].as_ref().is_some_and(|stack| *stack != self.stack) {
                    return None;
                }
                arrivals[next].push((self.block, self.stack.clone()));
            }
        }
        for number in (0..code.blocks.len()).filter(|&it| entered[it].is_none()) {
            self.block = Self::label(number).index();
            self.by_compiler(|it| it.emit(Op::Unreachable));
        }
        Some(())
    }

    /// What differs between the ways into a block goes through a local.
    fn join_stacks(&mut self, arrivals: &[(usize, Vec<Value>)]) -> Option<Vec<Value>> {
        let Some((_, first)) = arrivals.first() else { return Some(Vec::new()) };
        let (own, mut joined) = (self.block, Vec::new());
        for (depth, value) in first.iter().enumerate() {
            let values: Vec<&Value> =
                arrivals.iter().map(|it| it.1.get(depth)).collect::<Option<_>>()?;
            if values.iter().all(|it| *it == value) {
                joined.push(value.clone());
                continue;
            }
            let is_truth = |it: &&Value| {
                self.type_of(&it.operand) == BOOLEAN
                    || matches!(it.operand, Operand::Int { bits: 32, value: 0 | 1 })
            };
            let ty = match self.type_of(&value.operand) {
                _ if values.iter().all(is_truth) => BOOLEAN,
                Type::Int(1) => INT,
                ty => ty,
            };
            let slot = self.local(None);
            for ((block, _), value) in arrivals.iter().zip(values) {
                self.block = *block;
                let last = self.blocks[*block]
                    .iter()
                    .rposition(|it| !it.op.is_terminator() && !it.op.is_note());
                let end = self.blocks[*block].split_off(last.map_or(0, |it| it + 1));
                let operand = self.convert(value.operand.clone(), ty, true)?;
                self.store(slot, operand);
                if let (Some(store), Some(jump)) = (self.blocks[*block].last_mut(), end.last()) {
                    store.line = jump.line;
                }
                self.blocks[*block].extend(end);
            }
            self.block = own;
            joined.push(Value {
                operand: self.load(ty, Operand::Local(slot), false),
                known: Known::Nothing,
            });
        }
        Some(joined)
    }
}
