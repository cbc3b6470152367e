//! A function under construction, and its final, canonical form.

use patchgate_ir::{
    BlockId, Definition, Function, Inst, InstId, Local, LocalId, Op, Operand, Origin, Position,
    Positions, Temp, Type, reverse_postorder,
};

use super::source::Files;

#[derive(Clone)]
pub(super) struct Placed {
    pub op: Op,
    pub origin: Origin,
    /// Its `file` counts the unit's files.
    pub position: Option<Position>,
}

impl Placed {
    pub fn by_compiler(op: Op) -> Self {
        Self { op, origin: Origin::Compiler, position: None }
    }

    /// A note to put directly before this instruction.
    pub fn described_by(&self, note: Op) -> Self {
        Self { op: note, origin: Origin::Compiler, position: self.position }
    }
}

pub(super) struct Draft {
    /// Everything but its blocks and instructions.
    pub function: Function,
    pub blocks: Vec<Vec<Placed>>,
    pub declaration: Position,
}

impl Draft {
    pub fn temp(&mut self, ty: Type) -> Temp {
        self.function.temps.push(ty);
        Temp(self.function.temps.len() as u32 - 1)
    }

    pub fn local(&mut self, size: u64) -> LocalId {
        self.function.locals.push(Local { name: None, size });
        LocalId(self.function.locals.len() as u32 - 1)
    }

    pub fn successors(&self, block: BlockId) -> Vec<BlockId> {
        let insts = self.blocks[block.index()].iter();
        insts.flat_map(|inst| inst.op.targets()).collect()
    }

    /// Drops what cannot run, and numbers blocks and temporaries in the order of control flow.
    pub fn finish(mut self, files: &Files) -> Definition {
        let order = reverse_postorder(self.blocks.len(), |block| self.successors(block));
        let mut block_numbers = vec![BlockId(0); self.blocks.len()];
        for (number, block) in (0..).zip(&order) {
            block_numbers[block.index()] = BlockId(number);
        }
        let function = &mut self.function;
        let old_types = function.temps.clone();
        function.temps.truncate(function.params.len());
        let mut temps: Vec<_> =
            (0..function.params.len() as u32).map(|it| Some(Temp(it))).collect();
        temps.resize(old_types.len(), None);

        let count = self.blocks.iter().map(Vec::len).sum();
        function.insts.reserve_exact(count);
        let mut positions = Vec::with_capacity(count);
        let mut position = self.declaration;
        for block in order {
            let insts = std::mem::take(&mut self.blocks[block.index()]);
            if block.0 > 0 {
                position = insts.iter().find_map(|it| it.position).unwrap_or(position);
            }
            function.blocks.push(InstId(function.insts.len() as u32));
            for Placed { mut op, origin, position: own } in insts {
                op.for_each_operand_mut(|operand| {
                    if let Operand::Temp(old) = *operand {
                        let unknown = Operand::Unknown(old_types[old.index()]);
                        *operand = temps[old.index()].map_or(unknown, Operand::Temp);
                    }
                });
                for result in op.results_mut() {
                    let new = Temp(function.temps.len() as u32);
                    function.temps.push(old_types[result.index()]);
                    temps[result.index()] = Some(new);
                    *result = new;
                }
                op.for_each_target_mut(|target| *target = block_numbers[target.index()]);
                position = own.unwrap_or(position);
                positions.push(position);
                function.insts.push(Inst { op, origin });
            }
        }
        drop_unused_locals(function);
        Definition {
            positions: with_own_files(self.declaration, positions, files),
            function: self.function,
        }
    }
}

fn for_each_local(function: &mut Function, mut visit: impl FnMut(&mut LocalId)) {
    for inst in &mut function.insts {
        match &mut inst.op {
            Op::ScopeStart(local) | Op::ScopeEnd(local) => visit(local),
            other => other.for_each_operand_mut(|operand| {
                if let Operand::Local(local) = operand {
                    visit(local);
                }
            }),
        }
    }
}

fn drop_unused_locals(function: &mut Function) {
    let mut is_used: Vec<_> = function.locals.iter().map(|it| it.name.is_some()).collect();
    for_each_local(function, |local| is_used[local.index()] = true);
    let count_before = |kept: &mut u32, &used: &bool| {
        *kept += u32::from(used);
        Some(*kept - u32::from(used))
    };
    let numbers: Vec<_> = is_used.iter().scan(0, count_before).collect();
    for_each_local(function, |local| local.0 = numbers[local.index()]);
    let mut is_used = is_used.into_iter();
    function.locals.retain(|_| is_used.next() == Some(true));
}

fn with_own_files(mut declaration: Position, mut insts: Vec<Position>, files: &Files) -> Positions {
    let mut used = Vec::new();
    for position in [&mut declaration].into_iter().chain(&mut insts) {
        let known = used.iter().position(|file| *file == position.file);
        position.file = known.unwrap_or_else(|| {
            used.push(position.file);
            used.len() - 1
        }) as u32;
    }
    Positions {
        files: used.iter().map(|file| files.name(*file).clone()).collect(),
        declaration,
        insts,
    }
}
