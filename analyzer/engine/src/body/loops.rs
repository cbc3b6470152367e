//! Orders blocks for execution, with each cycle as one nested element.

use fixedbitset::FixedBitSet;
use patchgate_ir::{BlockId, Op};

use super::{Body, Change};

#[derive(Clone, Copy)]
pub(crate) enum Element {
    Block(BlockId),
    Loop(usize),
}

pub(crate) struct Loop {
    pub header: BlockId,
    /// Everything but the header.
    pub rest: Vec<Element>,
    pub blocks: FixedBitSet,
    /// The number of instructions.
    pub size: usize,
    /// The blocks outside that the loop can pass control to.
    pub exits: Vec<BlockId>,
    pub header_exits: bool,
    /// Nothing but the header's test, or the end of the program, stops the loop.
    pub runs_to_completion: bool,
    pub changes: Vec<(usize, Change)>,
}

impl Loop {
    pub fn is_innermost(&self) -> bool {
        self.rest.iter().all(|element| matches!(element, Element::Block(_)))
    }
}

impl Body<'_> {
    pub(super) fn find_loops(&mut self) {
        let mut all = FixedBitSet::with_capacity(self.successors.len());
        all.insert_range(..);
        self.order = self.decompose(&[BlockId(0)], all);
    }

    /// The strongly connected components of `region`, in topological order.
    fn decompose(&mut self, starts: &[BlockId], mut region: FixedBitSet) -> Vec<Element> {
        let order = self.reverse_postorder(starts, &mut region);
        let mut unplaced = FixedBitSet::with_capacity(region.len());
        unplaced.extend(order.iter().map(|block| block.index()));
        let mut elements = Vec::new();
        for header in order {
            if !unplaced.contains(header.index()) {
                continue;
            }
            unplaced.remove(header.index());
            let (mut members, mut next) = (vec![header], 0);
            while let Some(&member) = members.get(next) {
                next += 1;
                for &before in &self.predecessors[member.index()] {
                    if unplaced.contains(before.index()) {
                        unplaced.remove(before.index());
                        members.push(before);
                    }
                }
            }
            let is_cycle = members.len() > 1 || self.successors[header.index()].contains(&header);
            elements.push(if is_cycle { self.add_loop(&members) } else { Element::Block(header) });
        }
        elements
    }

    /// Removes the blocks that it visits from `unvisited`.
    fn reverse_postorder(&self, starts: &[BlockId], unvisited: &mut FixedBitSet) -> Vec<BlockId> {
        let mut finished = Vec::new();
        let mut stack = vec![(None, starts)];
        while let Some((block, remaining)) = stack.pop() {
            let Some((&next, earlier)) = remaining.split_last() else {
                finished.extend(block);
                continue;
            };
            stack.push((block, earlier));
            if unvisited.contains(next.index()) {
                unvisited.remove(next.index());
                stack.push((Some(next), &self.successors[next.index()]));
            }
        }
        finished.reverse();
        finished
    }

    fn add_loop(&mut self, members: &[BlockId]) -> Element {
        let header = members[0];
        let mut blocks = FixedBitSet::with_capacity(self.successors.len());
        blocks.extend(members.iter().map(|block| block.index()));
        let mut inside = blocks.clone();
        inside.remove(header.index());
        let rest = self.decompose(&self.successors[header.index()].clone(), inside);
        let exits_of = |block: &BlockId| {
            self.successors[block.index()]
                .iter()
                .copied()
                .filter(|next| !blocks.contains(next.index()))
        };
        let mut exits: Vec<BlockId> = members.iter().flat_map(exits_of).collect();
        exits.sort_unstable();
        exits.dedup();
        let header_exits = matches!(self.ops(header).next_back(), Some(Op::Branch { .. }))
            && exits_of(&header).any(|exit| {
                self.successors[header.index()].iter().rev().take(2).any(|&next| next == exit)
            });
        let aborts = |exit| matches!(self.ops(exit).next_back(), Some(Op::Unreachable));
        let only_by_exception = |block: &BlockId, exit| {
            !self.ops(*block).next_back().is_some_and(|last| last.targets().contains(&exit))
        };
        let runs_to_completion = header_exits
            && members[1..].iter().all(|block| {
                exits_of(block).all(|exit| aborts(exit) || only_by_exception(block, exit))
            });
        let size = members.iter().map(|&block| self.function.block_range(block).len()).sum();
        let mut found = Loop {
            header,
            rest,
            blocks,
            size,
            exits,
            header_exits,
            runs_to_completion,
            changes: Vec::new(),
        };
        found.changes = self.changes_in(&found);
        self.loops.push(found);
        Element::Loop(self.loops.len() - 1)
    }

    /// Whether `block` runs exactly once in every full iteration.
    pub(super) fn runs_once_per_iteration(&self, cycle: &Loop, block: BlockId) -> bool {
        if block == cycle.header {
            return true;
        }
        if !cycle.rest.iter().any(|element| matches!(element, Element::Block(own) if *own == block))
        {
            return false;
        }
        let mut unvisited = cycle.blocks.clone();
        unvisited.remove(block.index());
        self.reverse_postorder(&self.successors[cycle.header.index()], &mut unvisited);
        unvisited.contains(cycle.header.index())
    }
}
