//! Changing the parts of an operation in place.

use crate::{BlockId, Op, Operand, Temp};

impl Op {
    /// Like [`Op::results`].
    pub fn results_mut(&mut self) -> &mut [Temp] {
        match self {
            Op::Load { result, .. }
            | Op::Field { result, .. }
            | Op::Index { result, .. }
            | Op::Binary { result, .. }
            | Op::Compare { result, .. }
            | Op::Convert { result, .. }
            | Op::Select { result, .. }
            | Op::StackAllocate { result, .. } => std::slice::from_mut(result),
            Op::Call(call) => &mut call.results,
            Op::Unknown { results, .. } => results,
            _ => &mut [],
        }
    }

    /// Like [`Op::for_each_operand`].
    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        match self {
            Op::Load { address: only, .. }
            | Op::Field { base: only, .. }
            | Op::Convert { value: only, .. }
            | Op::StackAllocate { size: only, .. }
            | Op::Branch { condition: only, .. }
            | Op::Switch { value: only, .. } => visit(only),
            Op::Store { address: left, value: right, .. }
            | Op::Index { base: left, index: right, .. }
            | Op::Binary { left, right, .. }
            | Op::Compare { left, right, .. } => [left, right].into_iter().for_each(visit),
            Op::Select { condition, if_true, if_false, .. } => {
                [condition, if_true, if_false].into_iter().for_each(visit);
            }
            Op::Call(call) => {
                visit(&mut call.callee);
                call.args.iter_mut().for_each(visit);
            }
            Op::Unknown { inputs: all, .. } | Op::Return(all) => all.iter_mut().for_each(visit),
            Op::ScopeStart(_)
            | Op::ScopeEnd(_)
            | Op::Jump(_)
            | Op::JumpAny(_)
            | Op::Resume
            | Op::Unreachable => {}
        }
    }

    /// Visits what [`Op::targets`] lists.
    pub fn for_each_target_mut(&mut self, mut visit: impl FnMut(&mut BlockId)) {
        match self {
            Op::Jump(target) => visit(target),
            Op::Branch { if_true, if_false, .. } => [if_true, if_false].into_iter().for_each(visit),
            Op::Switch { cases, default, .. } => {
                cases.iter_mut().for_each(|case| visit(&mut case.1));
                visit(default);
            }
            Op::JumpAny(targets) => targets.iter_mut().for_each(visit),
            Op::Call(call) => call.unwind.iter_mut().for_each(visit),
            _ => {}
        }
    }
}
