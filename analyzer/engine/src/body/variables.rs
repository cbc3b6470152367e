//! Locals that need no memory: which they are, where they are live, how loops change them.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use patchgate_ir::{BinaryOp, BlockId, FieldName, InstId, LocalId, Op, Operand, Type};
use patchgate_terms::signed;

use super::{Body, Loop};

pub(crate) struct Variable<'a> {
    pub local: LocalId,
    pub ty: Type,
    /// The outermost field, if the variable only ever holds the address of one.
    pub embedded_in: Option<&'a FieldName>,
}

/// What one iteration of a loop does to a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Step(i64),
    Grows,
    Shrinks,
    Any,
}

impl Body<'_> {
    pub fn variable(&self, address: &Operand) -> Option<usize> {
        match address {
            Operand::Local(local) => self.variable_of[local.index()],
            _ => None,
        }
    }

    /// The variable that `operand` was loaded from.
    pub fn loaded_variable(&self, operand: &Operand) -> Option<usize> {
        match self.definition(operand)? {
            Op::Load { address, .. } => self.variable(address),
            Op::Convert { value, .. } => self.loaded_variable(value),
            _ => None,
        }
    }

    pub(super) fn find_variables(&mut self) {
        let function = self.function;
        let mut types: Vec<Option<Type>> = vec![None; function.locals.len()];
        let mut in_memory = FixedBitSet::with_capacity(types.len());
        for inst in &function.insts {
            let access = match &inst.op {
                Op::Load { result, address: address @ Operand::Local(local), shared: false } => {
                    Some((address, local.index(), function.temps[result.index()]))
                }
                Op::Store { address: address @ Operand::Local(local), value, shared: false } => {
                    Some((address, local.index(), function.type_of(value)))
                }
                _ => None,
            };
            if let Some((_, local, ty)) = access
                && (*types[local].get_or_insert(ty) != ty
                    || u64::from(function.size_of(ty)) > function.locals[local].size)
            {
                in_memory.insert(local);
            }
            inst.op.for_each_operand(|operand| {
                if let Operand::Local(local) = operand
                    && !access.is_some_and(|access| std::ptr::eq(access.0, operand))
                {
                    in_memory.insert(local.index());
                }
            });
        }
        for (index, ty) in types.into_iter().enumerate() {
            let is_variable = !in_memory.contains(index);
            self.variable_of.push(is_variable.then_some(self.variables.len()));
            if is_variable {
                self.variables.push(Variable {
                    local: LocalId(index as u32),
                    ty: ty.unwrap_or(Type::Int(8)),
                    embedded_in: None,
                });
            }
        }
        let mut is_assigned = FixedBitSet::with_capacity(self.variables.len());
        for inst in &function.insts {
            if let Op::Store { address, value, .. } = &inst.op
                && let Some(variable) = self.variable(address).filter(|_| *value != Operand::Null)
            {
                let fields = self.address_steps(value).filter_map(|step| {
                    if let Op::Field { field, .. } = step { Some(field) } else { None }
                });
                self.variables[variable].embedded_in =
                    fields.last().filter(|_| !is_assigned.put(variable));
                is_assigned.insert(variable);
            }
        }
    }

    pub(super) fn find_liveness(&mut self) {
        let empty = FixedBitSet::with_capacity(self.variables.len());
        let count = self.successors.len();
        let (mut live, mut assigned) = (vec![empty.clone(); count], vec![empty; count]);
        for block in 0..count {
            for op in self.ops(BlockId(block as u32)).rev() {
                let (variable, reads) = match op {
                    Op::Load { address, .. } => (self.variable(address), true),
                    Op::Store { address, .. } => (self.variable(address), false),
                    Op::ScopeStart(local) => (self.variable_of[local.index()], false),
                    // A handler sees the variables as they are in the middle of the block.
                    Op::Call(call) if call.unwind.is_some() => {
                        assigned[block].clear();
                        continue;
                    }
                    _ => continue,
                };
                if let Some(variable) = variable {
                    live[block].set(variable, reads);
                    assigned[block].set(variable, !reads);
                }
            }
        }
        let mut changed = true;
        let mut passing = FixedBitSet::with_capacity(self.variables.len());
        while std::mem::take(&mut changed) {
            for block in (0..count).rev() {
                passing.clear();
                self.successors[block]
                    .iter()
                    .for_each(|next| passing.union_with(&live[next.index()]));
                passing.difference_with(&assigned[block]);
                changed |= !passing.is_subset(&live[block]);
                live[block].union_with(&passing);
            }
        }
        self.live = live;
    }

    pub(super) fn changes_in(&self, cycle: &Loop) -> Vec<(usize, Change)> {
        let mut stores: BTreeMap<usize, Vec<(BlockId, Option<i64>)>> = BTreeMap::new();
        for block in cycle.blocks.ones().map(|block| BlockId(block as u32)) {
            for op in self.ops(block) {
                if let Op::Store { address, value, .. } = op
                    && let Some(variable) = self.variable(address)
                {
                    stores
                        .entry(variable)
                        .or_default()
                        .push((block, self.increment(variable, value)));
                }
            }
        }
        let change = |stores: &[(BlockId, Option<i64>)]| match *stores {
            [(block, Some(step))] if self.runs_once_per_iteration(cycle, block) => {
                Change::Step(step)
            }
            _ if stores.iter().all(|store| store.1.is_some_and(|step| step > 0)) => Change::Grows,
            _ if stores.iter().all(|store| store.1.is_some_and(|step| step < 0)) => Change::Shrinks,
            _ => Change::Any,
        };
        stores.into_iter().map(|(variable, stores)| (variable, change(&stores))).collect()
    }

    /// The constant by which `value` exceeds the variable.
    fn increment(&self, variable: usize, value: &Operand) -> Option<i64> {
        let (from, amount, factor) = match self.definition(value)? {
            Op::Binary { op: BinaryOp::Add, left, right, .. } => (left, right, 1),
            Op::Binary { op: BinaryOp::Sub, left, right, .. } => (left, right, -1),
            Op::Index { base, index, stride, .. } => (base, index, *stride as i64),
            _ => return None,
        };
        match (self.definition(from)?, amount) {
            (Op::Load { address, .. }, Operand::Int { bits, value })
                if self.variable(address) == Some(variable) =>
            {
                signed(*value, *bits).checked_mul(factor)
            }
            _ => None,
        }
    }

    /// Whether what an instruction accesses, passes or computes with is the same in every pass of
    /// the loops around it.
    pub fn has_steady_operands(&self, at: InstId) -> bool {
        let mut open = Vec::new();
        match self.op(at) {
            Op::Load { address, .. } | Op::Store { address, .. } => open.push(address),
            op => op.for_each_operand(|operand| open.push(operand)),
        }
        while let Some(operand) = open.pop() {
            match self.definition(operand) {
                None => {}
                Some(Op::Load { address, .. })
                    if self.variable(address).is_none_or(|it| self.is_loop_cursor(it, at)) =>
                {
                    return false;
                }
                Some(Op::Call(_) | Op::Unknown { .. }) => return false,
                Some(op) => op.for_each_operand(|operand| open.push(operand)),
            }
        }
        true
    }
}
