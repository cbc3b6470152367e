//! What can be read off a function body without executing it.

mod branches;
mod conventions;
mod cxx_names;
mod float_names;
mod loops;
mod managed_names;
mod members;
mod naming;
mod picking;
mod stand_ins;
mod variables;
mod wording;

pub(crate) use conventions::{is_end_word, is_length_word, is_release_word};
use fixedbitset::FixedBitSet;
pub(crate) use loops::{Element, Loop};
pub(crate) use managed_names::{in_managed_spelling, is_c_sharp, method_name};
pub(crate) use members::{innermost_field, worded_member};
pub(crate) use naming::{member_of, readable, without_ampersand};
use patchgate_ir::{BlockId, Function, InstId, Op, Operand, Temp, Type};
pub(crate) use variables::{Change, Variable};
pub(crate) use wording::{Name, Wording};

pub(crate) struct Body<'a> {
    pub function: &'a Function,
    /// Its language frees nothing, checks its arrays and gives every variable a value.
    pub is_managed: bool,
    pub successors: Vec<Vec<BlockId>>,
    predecessors: Vec<Vec<BlockId>>,
    /// Every reachable block, after the blocks that lead to it.
    pub order: Vec<Element>,
    pub loops: Vec<Loop>,
    /// For each local that is only ever loaded and stored whole, its number as a variable.
    pub variable_of: Vec<Option<usize>>,
    pub variables: Vec<Variable<'a>>,
    /// For each block, the variables whose value may still be read.
    pub live: Vec<FixedBitSet>,
    definitions: Vec<Option<InstId>>,
    first_uses: Vec<Option<InstId>>,
    /// For each local.
    uses: Vec<stand_ins::Uses>,
    redirected_calls: Vec<InstId>,
    result_slot: Option<usize>,
    /// The variables that are copied to it.
    returned: Vec<usize>,
}

impl<'a> Body<'a> {
    pub fn new(function: &'a Function) -> Self {
        let mut definitions = vec![None; function.temps.len()];
        let mut first_uses = definitions.clone();
        for (index, inst) in function.insts.iter().enumerate() {
            let id = InstId(index as u32);
            inst.op.results().iter().for_each(|temp| definitions[temp.index()] = Some(id));
            inst.op.for_each_operand(|operand| {
                if let Operand::Temp(temp) = operand {
                    first_uses[temp.index()].get_or_insert(id);
                }
            });
        }
        let blocks = (0..function.blocks.len() as u32).map(BlockId);
        let successors: Vec<_> = blocks.clone().map(|block| function.successors(block)).collect();
        let mut predecessors = vec![Vec::new(); successors.len()];
        for (block, successors) in blocks.zip(&successors) {
            successors.iter().for_each(|next| predecessors[next.index()].push(block));
        }
        let mut body = Self {
            function,
            is_managed: function.is_managed(),
            successors,
            predecessors,
            order: Vec::new(),
            loops: Vec::new(),
            variable_of: Vec::new(),
            variables: Vec::new(),
            live: Vec::new(),
            definitions,
            first_uses,
            uses: stand_ins::uses_of_locals(function),
            redirected_calls: naming::redirected_calls(function),
            result_slot: None,
            returned: Vec::new(),
        };
        body.find_variables();
        body.result_slot = function.insts.iter().rev().find_map(|inst| match &inst.op {
            Op::Return(values) => body.loaded_variable(values.first()?),
            _ => None,
        });
        let returned = function.insts.iter().filter_map(|inst| match &inst.op {
            Op::Store { address, value, .. } if body.is_result_slot(body.variable(address)?) => {
                body.loaded_variable(value)
            }
            _ => None,
        });
        body.returned = returned.collect();
        body.find_loops();
        body.find_liveness();
        body
    }

    pub fn op(&self, inst: InstId) -> &'a Op {
        &self.function.insts[inst.index()].op
    }

    pub fn ops(&self, block: BlockId) -> impl DoubleEndedIterator<Item = &'a Op> + use<'a> {
        self.function.insts[self.function.block_range(block)].iter().map(|inst| &inst.op)
    }

    pub fn defined_at(&self, operand: &Operand) -> Option<InstId> {
        match operand {
            Operand::Temp(temp) => self.definitions[temp.index()],
            _ => None,
        }
    }

    pub fn definition(&self, operand: &Operand) -> Option<&'a Op> {
        self.defined_at(operand).map(|inst| self.op(inst))
    }

    pub fn first_use(&self, temp: Temp) -> Option<&'a Op> {
        self.first_uses[temp.index()].map(|inst| self.op(inst))
    }

    /// Whether a value goes to a variable that is only ever stored again, as when a field is saved
    /// and restored.
    pub fn is_only_saved(&self, temp: Temp) -> bool {
        let Some(Op::Store { address, value: Operand::Temp(stored), .. }) = self.first_use(temp)
        else {
            return false;
        };
        let variable = self.variable(address).filter(|_| *stored == temp);
        let is_put_back = |loaded: Temp| {
            matches!(self.first_use(loaded), Some(Op::Store { address, value, .. })
                if *value == Operand::Temp(loaded) && self.variable(address).is_none())
        };
        variable.is_some_and(|variable| !self.is_result_slot(variable))
            && self.function.insts.iter().all(|inst| match &inst.op {
                Op::Load { address, result, .. } => {
                    self.variable(address) != variable || is_put_back(*result)
                }
                _ => true,
            })
    }

    /// The operand before any change of width.
    pub fn unconverted(&self, mut operand: &'a Operand) -> &'a Operand {
        while let Some(Op::Convert { value, .. }) = self.definition(operand) {
            operand = value;
        }
        operand
    }

    /// The operations that compute an address, from the last back to the first.
    pub fn address_steps(&self, address: &Operand) -> impl Iterator<Item = &'a Op> + use<'a, '_> {
        let is_step = |op: &&Op| matches!(op, Op::Field { .. } | Op::Index { .. });
        std::iter::successors(self.definition(address).filter(is_step), move |step| match step {
            Op::Field { base, .. } | Op::Index { base, .. } => {
                self.definition(base).filter(is_step)
            }
            _ => None,
        })
    }

    /// The pointer that an address is computed from.
    pub fn root(&self, address: &'a Operand) -> &'a Operand {
        match self.address_steps(address).last() {
            Some(Op::Field { base, .. } | Op::Index { base, .. }) => base,
            _ => address,
        }
    }

    pub fn block_of(&self, inst: InstId) -> BlockId {
        BlockId(self.function.blocks.partition_point(|&start| start <= inst) as u32 - 1)
    }

    /// Whether a loop around an instruction assigns the variable.
    pub fn is_loop_cursor(&self, variable: usize, inst: InstId) -> bool {
        let block = self.block_of(inst).index();
        self.loops.iter().any(|cycle| {
            cycle.blocks.contains(block) && cycle.changes.iter().any(|change| change.0 == variable)
        })
    }

    /// Whether more than one edge leads to a block.
    pub fn is_join(&self, block: BlockId) -> bool {
        self.predecessors[block.index()].len() > 1
    }

    /// Whether a variable is the compiler's slot for the function's result.
    pub fn is_result_slot(&self, variable: usize) -> bool {
        self.result_slot == Some(variable)
    }

    /// Whether some `return` gives a variable's value.
    pub fn is_returned(&self, variable: usize) -> bool {
        self.is_result_slot(variable) || self.returned.contains(&variable)
    }

    /// Whether some path leads from one instruction to another.
    pub fn leads_to(&self, from: InstId, to: InstId) -> bool {
        let mut reached = FixedBitSet::with_capacity(self.successors.len());
        let mut waiting = vec![self.block_of(from)];
        while let Some(block) = waiting.pop() {
            if !reached.put(block.index()) {
                waiting.extend(&self.successors[block.index()]);
            }
        }
        reached.contains(self.block_of(to).index())
    }

    /// The number returned, if a jump belongs to a statement such as `return 0`.
    pub fn literal_result(&self, jump: InstId) -> Option<u64> {
        let mut earlier = self.function.insts[..jump.index()].iter().rev().map(|inst| &inst.op);
        match earlier.find(|op| !matches!(op, Op::ScopeEnd(_)))? {
            Op::Store { address, value: Operand::Int { value, .. }, .. } => {
                self.is_result_slot(self.variable(address)?).then_some(*value)
            }
            _ => None,
        }
    }

    /// Whether nothing but the end of the function follows an instruction.
    pub fn only_returns_after(&self, inst: InstId) -> bool {
        let rest = self.function.insts[inst.index() + 1..].iter().map(|inst| &inst.op);
        match rest.into_iter().find(|op| !matches!(op, Op::ScopeEnd(_))) {
            Some(Op::Jump(next)) => self.is_epilogue(*next),
            other => matches!(other, Some(Op::Return(_))),
        }
    }

    /// Whether the code after an instruction stops the program before it comes to any decision.
    pub fn only_aborts_after(&self, inst: InstId) -> bool {
        let next = |block: &BlockId| match self.successors[block.index()][..] {
            [only] => Some(only),
            _ => None,
        };
        let blocks = std::iter::successors(Some(self.block_of(inst)), next);
        blocks.take(8).any(|block| matches!(self.ops(block).next_back(), Some(Op::Unreachable)))
    }

    /// Whether nothing but the end of the function follows.
    pub fn is_epilogue(&self, mut block: BlockId) -> bool {
        for _ in 0..16 {
            for op in self.ops(block) {
                match op {
                    Op::Return(_) => return true,
                    Op::Jump(next) => block = *next,
                    Op::ScopeEnd(_) => {}
                    Op::Load { address: Operand::Local(local), .. }
                        if self.function.locals[local.index()].name.is_none() => {}
                    _ => return false,
                }
            }
        }
        false
    }

    /// Whether a value, or a sum or product that it is a part of, is converted to a wider type.
    pub fn is_widened(&self, temp: Temp) -> bool {
        match self.first_use(temp) {
            Some(Op::Convert { result, .. }) => {
                let size = |it: Temp| self.function.size_of(self.function.temps[it.index()]);
                size(*result) > size(temp)
            }
            Some(Op::Binary { result, .. }) => self.is_widened(*result),
            _ => false,
        }
    }

    /// Whether an address is an element of what a pointer points to, or a byte there.
    pub fn reads_buffer(&self, address: &'a Operand) -> bool {
        let is_byte = |op: &Op| {
            matches!(op, Op::Load { result, address: own, .. }
                if own == address && self.function.temps[result.index()] == Type::Int(8))
        };
        match (self.address_steps(address).last(), address) {
            (Some(step), _) => matches!(step, Op::Index { length: None, .. }),
            (None, Operand::Temp(temp)) => self.first_use(*temp).is_some_and(is_byte),
            _ => false,
        }
    }

    /// Whether the next `return` after an instruction gives this variable. In a second run, that
    /// may be the `return` of a callee that has been stepped into.
    pub fn returns_next(&self, variable: usize, at: InstId) -> bool {
        let is_unnamed =
            |it: usize| self.function.locals[self.variables[it].local.index()].name.is_none();
        let next = self.function.insts[at.index()..].iter().find_map(|inst| match &inst.op {
            Op::Store { address, value, .. } if self.variable(address).is_some_and(is_unnamed) => {
                Some(value)
            }
            Op::Return(values) => values.first(),
            _ => None,
        });
        next.is_some_and(|it| self.loaded_variable(it) == Some(variable))
    }

    /// The parameter that follows a pointer, if it is named as a length and not for another.
    pub fn length_beside(&self, pointer: usize) -> Option<usize> {
        let name = self.function.params.get(pointer + 1)?.name.as_deref()?;
        let is_number = matches!(self.function.temps[pointer + 1], Type::Int(16..));
        (is_number
            && conventions::is_length_of(name, self.function.params[pointer].name.as_deref()?))
        .then_some(pointer + 1)
    }

    pub fn subtracts_pointers(&self, at: InstId) -> bool {
        let is_pointer = |it| self.function.type_of(self.unconverted(it)) == Type::Pointer;
        matches!(self.op(at), Op::Binary { op: patchgate_ir::BinaryOp::Sub, left, right, .. }
            if is_pointer(left) && is_pointer(right))
    }
}
