//! How far each side of a branch shows that its author expects it to be taken.

use patchgate_ir::{BranchKind, Op, Origin};
use patchgate_terms::Term;

use super::Interpreter;
use crate::body::Loop;
use crate::journal::{Belief, Moment, Side};
use crate::values::is_input;

impl Interpreter<'_> {
    /// Records that the executions where `condition` holds go this way at the current instruction.
    pub fn record_branch(&mut self, condition: Term, side: Side) {
        let kind = self.body.branch_kind(self.at);
        let belief = self.belief(kind, condition, side);
        self.record(condition, Moment::Branch(side, belief));
        if !matches!(kind, BranchKind::InMacro | BranchKind::Assertion | BranchKind::Compiler) {
            let subjects = self.terms.subjects(condition);
            self.journal.tested_by_author.extend(subjects);
        }
    }

    fn belief(&mut self, kind: BranchKind, condition: Term, side: Side) -> Belief {
        match (kind, side, self.body.op(self.at)) {
            (BranchKind::Assertion | BranchKind::Compiler, ..) => Belief::None,
            // A `default:` that is missing or does nothing is for values that the author rules out.
            (_, Side::Default, &Op::Switch { default, .. })
                if kind != BranchKind::Written || !self.body.does_something(default) =>
            {
                Belief::None
            }
            (BranchKind::InMacro, ..) => Belief::Unspoken,
            (BranchKind::LastElseIf, Side::Truth(truth), _)
                if self.body.function.missing_else(self.at) == Some(truth) =>
            {
                Belief::Unspoken
            }
            _ if self.skips_loop_by_chance(condition, side) => Belief::None,
            (BranchKind::LoopTest, ..) => Belief::Implied,
            (_, _, Op::Branch { .. }) if self.looping.is_in_header() => Belief::Implied,
            _ => Belief::Stated,
        }
    }

    /// Whether a loop is left before its first pass. That this can happen is likely only where
    /// callers out of sight decide it.
    fn skips_loop_by_chance(&self, condition: Term, side: Side) -> bool {
        let (Side::Truth(truth), &Op::Branch { if_true, if_false, .. }) =
            (side, self.body.op(self.at))
        else {
            return false;
        };
        let (header, target) =
            (self.body.block_of(self.at), if truth { if_true } else { if_false });
        let is_left = |cycle: &Loop| cycle.header == header && cycle.exits.contains(&target);
        self.looping.is_in_header()
            && !self.looping.is_at_loop_test()
            && self.body.loops.iter().any(is_left)
            && (self.body.is_private() || !is_input(&self.terms, condition))
    }

    /// A `?:` between plain values is a branch too.
    pub(super) fn record_choice(&mut self, condition: Term) {
        if self.origin() == Origin::Source && !self.terms.is_leaf(condition) {
            let opposite = self.terms.not(condition);
            self.record_branch(condition, Side::Truth(true));
            self.record_branch(opposite, Side::Truth(false));
        }
    }
}
