//! What a branch is to its author, from the front end's notes.

use patchgate_ir::Operand;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use patchgate_ir::{BlockId, BranchKind, InstId, Op, Origin};

use super::Body;

impl Body<'_> {
    /// As the front end says. But the parts of a predicate macro are the macro's own: who writes
    /// `if (IS_TEXT(node))` has not asked whether `node` is null.
    pub fn branch_kind(&self, at: InstId) -> BranchKind {
        match self.function.branch_kind(at) {
            BranchKind::Wrapped if self.is_one_of_several_tests(at) => BranchKind::InMacro,
            kind => kind,
        }
    }

    /// Whether the author asks the question that an instruction is a part of.
    pub fn is_authors_test(&self, at: InstId) -> bool {
        self.function.insts[at.index()].origin == Origin::Source
            || self.kind_of_test(at) == BranchKind::Wrapped
    }

    /// The kind of the branch that an instruction leads up to.
    pub fn kind_of_test(&self, at: InstId) -> BranchKind {
        self.branch_kind(self.terminator(self.block_of(at)))
    }

    fn terminator(&self, block: BlockId) -> InstId {
        InstId(self.function.block_range(block).end as u32 - 1)
    }

    /// The tests of `a && b` and of `a || b` follow each other, and share a target.
    fn is_one_of_several_tests(&self, at: InstId) -> bool {
        let block = self.block_of(at).index();
        let targets = &self.successors[block];
        targets.iter().chain(&self.predecessors[block]).any(|&other| {
            self.function.branch_kind(self.terminator(other)) == BranchKind::Wrapped
                && self.successors[other.index()].iter().any(|it| targets.contains(it))
        })
    }

    /// The terminators that lead straight to an instruction's block.
    pub fn branches_before(&self, at: InstId) -> Vec<InstId> {
        let before = &self.predecessors[self.block_of(at).index()];
        before.iter().map(|&block| self.terminator(block)).collect()
    }

    /// Whether a block has one way in, and calls or stores.
    pub fn does_something(&self, block: BlockId) -> bool {
        !self.is_join(block)
            && self.ops(block).any(|op| matches!(op, Op::Call(_) | Op::Store { .. }))
    }

    /// Whether a block has one way in, and calls.
    pub fn calls_something(&self, block: BlockId) -> bool {
        !self.is_join(block) && self.ops(block).any(|op| matches!(op, Op::Call(_)))
    }

    /// The tests of the assertion whose failure ends in this `return`, if it is one: only a macro's
    /// code stands between them, and the tests assert or the macro may abort.
    pub fn failed_assertion(&self, at: InstId) -> Option<Vec<InstId>> {
        const MOST_BLOCKS: usize = 8;
        let is_macros = |range: Range<usize>| {
            self.function.insts[range].iter().all(|inst| inst.origin != Origin::Source)
        };
        let last = self.block_of(at);
        let returns =
            self.ops(last).any(|op| matches!(op, Op::Jump(next) if self.is_epilogue(*next)));
        if !returns || !is_macros(self.function.block_range(last).start..at.index() + 1) {
            return None;
        }
        let tests = self.branches_before(at);
        if !tests.is_empty()
            && tests.iter().all(|&it| self.branch_kind(it) == BranchKind::Assertion)
        {
            return Some(tests);
        }
        // `if (is_strict) abort(); return 1;` is one in a setting of the program.
        let (mut blocks, mut next) = (vec![last], 0);
        while let Some(&block) = blocks.get(next).filter(|_| next < MOST_BLOCKS) {
            next += 1;
            for &before in &self.predecessors[block.index()] {
                let is_own =
                    self.function.insts[self.terminator(before).index()].origin != Origin::Source;
                if is_own && self.may_abort(self.terminator(before)) {
                    return Some(vec![self.terminator(before)]);
                }
                let is_inner = self.is_join(block) || self.successors[before.index()].len() == 1;
                if is_own && is_inner && !blocks.contains(&before) {
                    blocks.push(before);
                }
            }
        }
        None
    }

    /// Whether the function has more to do than to return, after this instruction in its source.
    pub fn has_later_code(&self, at: InstId) -> bool {
        let later = &self.function.insts[at.index() + 1..];
        later.iter().any(|inst| matches!(inst.op, Op::Store { .. } | Op::Call(_)))
    }

    /// Whether only its own file can name the function.
    pub fn is_private(&self) -> bool {
        self.function.symbol.contains('@')
    }

    /// Whether one side of a branch ends the program at once.
    pub fn may_abort(&self, branch: InstId) -> bool {
        let aborts = |it: &BlockId| matches!(self.op(self.terminator(*it)), Op::Unreachable);
        self.successors[self.block_of(branch).index()].iter().any(aborts)
    }

    pub fn is_in_loop(&self, at: InstId) -> bool {
        self.are_in_one_loop(&[at])
    }

    pub fn are_in_one_loop(&self, places: &[InstId]) -> bool {
        self.loops
            .iter()
            .any(|cycle| places.iter().all(|&at| cycle.blocks.contains(self.block_of(at).index())))
    }

    /// How many instructions can follow the start of a block, if no loop is among them.
    pub fn tail_length(&self, block: BlockId) -> Option<usize> {
        let (mut seen, mut open, mut length) = (FixedBitSet::new(), vec![block], 0);
        while let Some(block) = open.pop() {
            if self.loops.iter().any(|cycle| cycle.header == block) {
                return None;
            } else if !seen.contains(block.index()) {
                seen.grow_and_insert(block.index());
                length += self.function.block_range(block).len();
                open.extend(&self.successors[block.index()]);
            }
        }
        Some(length)
    }

    /// Whether an instruction stores what a `return` gives.
    pub fn gives_result(&self, at: InstId) -> bool {
        let is_slot = |variable| {
            self.is_result_slot(variable)
                && self.function.locals[self.variables[variable].local.index()].name.is_none()
        };
        self.function.insts[at.index()].origin != Origin::Compiler
            && matches!(self.op(at), Op::Store { address, .. } if self.variable(address).is_some_and(is_slot))
    }

    /// A `return` at the end of a scope has no jump of its own, but its result is in the block.
    pub fn follows_result(&self, jump: InstId) -> bool {
        self.function
            .block_range(self.block_of(jump))
            .any(|at| self.gives_result(InstId(at as u32)))
    }

    /// Whether the comparison at `at` leads straight to a failure where it is not `truth`.
    pub fn fails_unless(&self, at: InstId, truth: bool) -> bool {
        let Op::Branch { condition, if_true, if_false } =
            self.op(self.terminator(self.block_of(at)))
        else {
            return false;
        };
        let is_failure = |op: &Op| match op {
            Op::Store { address, value, .. }
                if self.variable(address).is_some_and(|it| self.is_returned(it)) =>
            {
                matches!(value, Operand::Null | Operand::Int { .. })
            }
            _ => false,
        };
        let other = if truth { *if_false } else { *if_true };
        let skips_on = |op: &Op| matches!(op, Op::Jump(next) if self.is_join(*next) && self.tail_length(*next).is_some());
        let is_goto =
            self.function.insts[self.terminator(other).index()].origin != Origin::Compiler;
        self.defined_at(condition) == Some(at)
            && self.ops(other).any(skips_on)
            && (is_goto || self.ops(other).any(is_failure))
    }

    pub fn is_free_function(&self) -> bool {
        self.function.params.iter().take(2).all(|it| it.name.as_deref() != Some("this"))
    }

    pub fn is_constructor(&self) -> bool {
        let mut names = self.function.name.rsplit("::");
        !self.is_free_function() && names.next() == names.next()
    }

    /// Whether a value is loaded from a slot of the compiler's, as a small record is to be passed.
    pub fn is_part_of_temporary(&self, operand: &Operand) -> bool {
        matches!(self.definition(operand), Some(Op::Load { address, .. })
            if matches!(self.root(address), Operand::Local(it) if self.function.locals[it.index()].name.is_none()))
    }

    /// Whether an instruction is a call that gives a truth, which is only branched on.
    pub fn is_question(&self, at: InstId) -> bool {
        let Op::Call(call) = self.op(at) else { return false };
        let is_branch = |op: &Op| {
            matches!(op, Op::Branch { .. } | Op::Binary { right: Operand::Int { bits: 1, .. }, .. })
        };
        let is_standard = matches!(&call.callee, Operand::Function(it) if patchgate_ir::StandardName::of(it).is_some());
        (is_standard || self.is_managed)
            && matches!(call.results[..], [only] if self.first_use(only).is_some_and(is_branch))
    }
}
