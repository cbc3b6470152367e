//! Checks the rules that every consumer of the IR may rely on.

use crate::{
    BlockId, Function, Global, InitialValue, InstId, Op, Operand, Temp, Type, Unit,
    reverse_postorder,
};

/// A broken rule, with where it was found.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{place}`: {rule}")]
pub struct Invalid {
    pub place: String,
    pub rule: String,
}

type Checked = Result<(), &'static str>;

fn require(holds: bool, rule: &'static str) -> Checked {
    holds.then_some(()).ok_or(rule)
}

fn at(place: &str) -> impl Fn(&str) -> Invalid {
    move |rule| Invalid { place: place.into(), rule: rule.into() }
}

impl Unit {
    pub fn verify(&self) -> Result<(), Invalid> {
        for global in &self.globals {
            global.verify()?;
        }
        for definition in &self.definitions {
            let (function, positions) = (&definition.function, &definition.positions);
            function.verify()?;
            let mut all = positions.insts.iter().chain([&positions.declaration]);
            let is_placed = positions.insts.len() == function.insts.len()
                && all.all(|position| (position.file as usize) < positions.files.len());
            require(is_placed, "an instruction has no position").map_err(at(&function.symbol))?;
        }
        Ok(())
    }
}

impl Global {
    pub fn verify(&self) -> Result<(), Invalid> {
        check_global(self).map_err(at(&self.symbol))
    }
}

fn check_global(global: &Global) -> Checked {
    let is_sorted = global.initial.is_sorted_by_key(|entry| entry.offset);
    require(is_sorted, "the initial values are out of order")?;
    global.initial.iter().try_for_each(|entry| {
        let size = match &entry.value {
            InitialValue::Bytes(bytes) => bytes.len() as u64,
            InitialValue::Unknown(size) => *size,
            InitialValue::Address(
                Operand::Global(_) | Operand::Function(_) | Operand::Text(_),
                _,
            ) => 1,
            InitialValue::Address(..) => return Err("an initial address is not a constant"),
        };
        let fits = entry.offset.checked_add(size).is_some_and(|end| end <= global.size);
        require(fits, "an initial value lies outside the global")
    })
}

impl Function {
    /// Checks indices, block structure and types, and that every assignment comes before its uses
    /// on all paths.
    pub fn verify(&self) -> Result<(), Invalid> {
        self.check_layout().map_err(at(&self.symbol))?;
        let each = |check: &mut dyn FnMut(usize, &Op) -> Checked| {
            self.insts.iter().enumerate().try_for_each(|(index, inst)| {
                check(index, &inst.op).map_err(|rule| {
                    let text = self.display_inst(InstId(index as u32));
                    at(&self.symbol)(&format!("{rule} in `{text}`"))
                })
            })
        };
        each(&mut |_, op| self.check_indices(op))?;
        each(&mut |_, op| require(self.is_well_typed(op), "the types do not fit"))?;

        let mut assigned_at = vec![None; self.temps.len()];
        each(&mut |index, op| {
            let is_new = |it: &Temp| {
                it.index() >= self.params.len() && assigned_at[it.index()].replace(index).is_none()
            };
            require(op.results().iter().all(is_new), "a temporary is assigned twice")
        })?;
        let dominators = Dominators::of(self);
        let block_of = |inst| self.blocks.partition_point(|it| it.index() <= inst) - 1;
        each(&mut |index, op| {
            let mut is_ready = true;
            op.for_each_operand(|operand| {
                let Operand::Temp(temp) = operand else { return };
                is_ready &= match assigned_at[temp.index()] {
                    None => temp.index() < self.params.len(),
                    Some(home) if block_of(home) == block_of(index) => home < index,
                    Some(home) => dominators.dominates(block_of(home), block_of(index)),
                };
            });
            require(is_ready, "a temporary may be used before it is assigned")
        })
    }

    fn check_layout(&self) -> Checked {
        require((1..=8).contains(&self.pointer_bytes), "a pointer must have 1 to 8 bytes")?;
        require(self.params.len() <= self.temps.len(), "a parameter has no type")?;
        let mut types = self.temps.iter().chain(&self.results);
        require(types.all(|ty| is_valid(*ty)), "an integer must have 1 to 64 bits")?;
        let is_divided = self.blocks.first() == Some(&InstId(0))
            && self.blocks.is_sorted_by(|a, b| a < b)
            && self.blocks.last().is_some_and(|it| it.index() < self.insts.len());
        require(is_divided, "a block is missing or empty")?;
        (0..self.blocks.len() as u32).try_for_each(|block| {
            let insts = &self.insts[self.block_range(BlockId(block))];
            let end = insts.iter().position(|inst| inst.op.is_terminator());
            require(end == Some(insts.len() - 1), "a block must end in its only terminator")
        })
    }

    fn check_indices(&self, op: &Op) -> Checked {
        let mut exists = op.results().iter().all(|it| it.index() < self.temps.len())
            && op.targets().iter().all(|it| it.index() < self.blocks.len());
        op.for_each_operand(|operand| {
            exists &= match *operand {
                Operand::Temp(temp) => temp.index() < self.temps.len(),
                Operand::Local(local) => local.index() < self.locals.len(),
                Operand::Int { bits, value } => {
                    is_valid(Type::Int(bits)) && value >> (bits - 1) <= 1
                }
                Operand::Unknown(ty) => is_valid(ty),
                _ => true,
            };
        });
        exists &= match op {
            Op::ScopeStart(local) | Op::ScopeEnd(local) => local.index() < self.locals.len(),
            Op::Call(call) => {
                let mut named = call.traits.size_args.iter().chain(&call.traits.non_null_args);
                named.all(|arg| (*arg as usize) < call.args.len())
            }
            _ => true,
        };
        require(exists, "something is out of range")
    }

    fn is_well_typed(&self, op: &Op) -> bool {
        use Type::{Int, Opaque, Pointer};
        let mut inputs = Vec::new();
        op.for_each_operand(|operand| inputs.push(self.type_of(operand)));
        let result = op.results().first().map(|temp| self.temps[temp.index()]);
        match (op, &inputs[..], result) {
            (Op::Load { .. } | Op::Store { .. } | Op::Call(_), [Pointer, ..], _)
            | (Op::Field { .. }, [Pointer], Some(Pointer))
            | (Op::Index { .. }, [Pointer, Int(64)], Some(Pointer))
            | (Op::Convert { .. }, [Int(_) | Pointer], Some(Int(_) | Pointer))
            | (Op::StackAllocate { .. }, [Int(64)], Some(Pointer))
            | (Op::Branch { .. }, [Int(1)], _)
            | (Op::Switch { .. }, [Int(_)], _)
            | (Op::Unknown { .. }, ..)
            | (Op::ScopeStart(_) | Op::ScopeEnd(_) | Op::Jump(_) | Op::JumpAny(_), ..)
            | (Op::Resume | Op::Unreachable, ..) => true,
            (Op::Binary { .. }, &[left @ Int(_), right], _)
            | (Op::Select { .. }, &[Int(1), left, right], _) => {
                left == right && result == Some(left)
            }
            (Op::Compare { .. }, [left, right], Some(Int(1))) => {
                left == right && !matches!(left, Opaque(_))
            }
            (Op::Return(_), ..) => inputs == self.results,
            _ => false,
        }
    }
}

fn is_valid(ty: Type) -> bool {
    !matches!(ty, Type::Int(0 | 65..))
}

/// The nearest block that every path to a block passes, found by intersecting over predecessors
/// until nothing changes. Blocks go by their rank in reverse postorder.
struct Dominators {
    ranks: Vec<Option<usize>>,
    parents: Vec<Option<usize>>,
}

impl Dominators {
    fn of(function: &Function) -> Self {
        let order = reverse_postorder(function.blocks.len(), |it| function.successors(it));
        let mut ranks = vec![None; function.blocks.len()];
        for (rank, block) in order.iter().enumerate() {
            ranks[block.index()] = Some(rank);
        }
        let mut tree = Self { ranks, parents: vec![None; order.len()] };
        tree.parents[0] = Some(0);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (from, block) in order.iter().enumerate() {
                for target in function.successors(*block) {
                    let to = tree.ranks[target.index()].unwrap_or(0);
                    let parent = tree.parents[to].map_or(from, |old| tree.common(old, from));
                    changed |= tree.parents[to].replace(parent) != Some(parent);
                }
            }
        }
        tree
    }

    fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (a.min(b), self.parents[a.max(b)].unwrap_or(0));
        }
        a
    }

    /// Anything dominates a block that cannot be reached.
    fn dominates(&self, earlier: usize, later: usize) -> bool {
        match (self.ranks[earlier], self.ranks[later]) {
            (Some(earlier), Some(later)) => self.common(earlier, later) == earlier,
            (_, later) => later.is_none(),
        }
    }
}
