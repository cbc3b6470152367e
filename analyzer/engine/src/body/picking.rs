//! Which tests pick the iterations of a loop that get to an access.

use fixedbitset::FixedBitSet;
use patchgate_ir::{BlockId, BranchKind, InstId, Op, Operand};

use super::{Body, Loop};

impl Body<'_> {
    /// Whether a branch asks about a cursor that `access` is made of, as `if (mask & (1 << i))`
    /// does for `table[i]`, and only one of its sides gets there in that iteration.
    pub fn picks_iterations(&self, branch: InstId, access: InstId) -> bool {
        let Op::Branch { condition, if_true, if_false } = self.op(branch) else { return false };
        let [from, to] = [branch, access].map(|at| self.block_of(at));
        let around = self
            .loops
            .iter()
            .filter(|it| [from, to].iter().all(|at| it.blocks.contains(at.index())));
        let Some(cycle) = around.min_by_key(|it| it.size) else { return false };
        let sides = [*if_true, *if_false];
        let is_own_test = self.branch_kind(branch) == BranchKind::LoopTest
            && sides.iter().any(|side| !cycle.blocks.contains(side.index()));
        if is_own_test || self.gets_to(sides[0], to, cycle) == self.gets_to(sides[1], to, cycle) {
            return false;
        }
        let mut operands = Vec::new();
        match self.op(access) {
            Op::Load { address, .. } | Op::Store { address, .. } => operands.push(address),
            op => op.for_each_operand(|operand| operands.push(operand)),
        }
        let used = self.cursors_in(operands, branch);
        self.cursors_in(vec![condition], branch).iter().any(|cursor| used.contains(cursor))
    }

    /// Within one iteration.
    fn gets_to(&self, start: BlockId, goal: BlockId, cycle: &Loop) -> bool {
        let (mut seen, mut open) = (FixedBitSet::new(), vec![start]);
        while let Some(block) = open.pop() {
            if block != cycle.header
                && cycle.blocks.contains(block.index())
                && !seen.contains(block.index())
            {
                seen.grow_and_insert(block.index());
                open.extend(&self.successors[block.index()]);
            }
        }
        seen.contains(goal.index())
    }

    /// The element that a cursor selects says nothing of the cursor, so loads end the search.
    fn cursors_in<'s>(&'s self, mut open: Vec<&'s Operand>, at: InstId) -> Vec<usize> {
        let mut cursors = Vec::new();
        while let Some(operand) = open.pop() {
            match self.definition(operand) {
                Some(Op::Load { address, .. }) => {
                    cursors
                        .extend(self.variable(address).filter(|&it| self.is_loop_cursor(it, at)));
                }
                Some(op) => op.for_each_operand(|operand| open.push(operand)),
                None => {}
            }
        }
        cursors
    }
}
