//! Puts the blocks in the order of the source, in which a loop's test comes before its body.

use std::collections::BTreeSet;

use patchgate_ir::{BlockId, Definition, Inst, InstId, Position, Positions, reverse_postorder};

use super::builder::{Block, Builder};

fn order_of(blocks: &[Block]) -> Vec<usize> {
    let successors = |block: usize| blocks[block].insts.iter().flat_map(|it| it.op.targets());
    let reached = reverse_postorder(blocks.len(), |it| successors(it.index()).collect());
    let mut ranks = vec![0; blocks.len()];
    reached.iter().enumerate().for_each(|(rank, block)| ranks[block.index()] = rank);
    let forwards = |block: usize| {
        let ranks = &ranks;
        successors(block).map(BlockId::index).filter(move |&it| ranks[it] > ranks[block])
    };
    let mut waiting = vec![0; blocks.len()];
    reached.iter().flat_map(|it| forwards(it.index())).for_each(|it| waiting[it] += 1);
    let (mut ready, mut order) = (BTreeSet::from([(0, 0)]), Vec::new());
    while let Some((_, block)) = ready.pop_first() {
        order.push(block);
        for next in forwards(block) {
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some((blocks[next].order, next)));
        }
    }
    order
}

impl Builder<'_, '_> {
    /// `None` if the result breaks a rule of the IR.
    pub fn finish(self, declaration: Position) -> Option<Definition> {
        let Builder { mut function, mut blocks, context, .. } = self;
        let (order, mut numbers) = (order_of(&blocks), vec![BlockId(0); blocks.len()]);
        order.iter().zip(0..).for_each(|(&block, number)| numbers[block] = BlockId(number));
        let mut positions =
            Positions { files: vec![context.source.path.into()], declaration, insts: Vec::new() };
        for block in order {
            function.blocks.push(InstId(function.insts.len() as u32));
            for mut placed in std::mem::take(&mut blocks[block].insts) {
                placed.op.for_each_target_mut(|target| *target = numbers[target.index()]);
                function.insts.push(Inst { op: placed.op, origin: placed.origin });
                positions.insts.push(placed.position);
            }
        }
        function.verify().is_ok().then_some(Definition { function, positions })
    }
}
