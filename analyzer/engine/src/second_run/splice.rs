//! Builds the function that the second run executes: the witness's way through the original, with
//! the bodies of some callees in place of their calls.

use std::sync::Arc;

use patchgate_ir::{
    BlockId, Call, Function, Inst, InstId, Local, LocalId, Op, Operand, Origin, Temp,
};

use super::BodyId;

/// One activation of a function.
pub(super) struct Frame {
    pub body: BodyId,
    pub function: Arc<Function>,
    /// The call that it replaces; `None` for the outermost.
    pub call: Option<FramePoint>,
    /// The branches that may go only one way.
    pub way: Vec<(InstId, BlockId)>,
}

/// An instruction in one frame, which is given by its number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FramePoint {
    pub frame: usize,
    pub at: InstId,
}

pub(super) struct Spliced {
    pub function: Function,
    /// Where each instruction comes from.
    pub positions: Vec<FramePoint>,
}

/// Whether a callee's body can stand in for this call of it.
pub(super) fn fits(caller: &Function, call: &Call, callee: &Function) -> bool {
    let named = if callee.variadic { callee.params.len() } else { call.args.len() };
    let arguments = call.args.iter().take(named).map(|arg| caller.type_of(arg));
    let results = call.results.iter().map(|temp| caller.temps[temp.index()]);
    !callee.blocks.is_empty()
        && !call.traits.returns_twice
        && callee.params.iter().all(|param| param.by_value.is_none())
        && arguments.eq(callee.temps[..callee.params.len()].iter().copied())
        && results.eq(callee.results.iter().copied())
}

pub(super) fn splice(frames: &[Frame]) -> Spliced {
    let outermost = &frames[0].function;
    let function = Function {
        temps: Vec::new(),
        locals: Vec::new(),
        blocks: Vec::new(),
        insts: Vec::new(),
        ..Function::clone(outermost)
    };
    let spliced = Spliced { function, positions: Vec::new() };
    let mut splicer = Splicer { frames, spliced, labels: Vec::new(), dead_end: BlockId(0) };
    splicer.dead_end = splicer.new_labels(1);
    splicer.add_frame(0, None);
    splicer.start_block(splicer.dead_end);
    splicer.add(Op::Unreachable, Origin::Compiler, FramePoint { frame: 0, at: InstId(0) });
    let Splicer { mut spliced, labels, .. } = splicer;
    for inst in &mut spliced.function.insts {
        inst.op.for_each_target_mut(|target| *target = labels[target.index()]);
    }
    spliced
}

/// While it works, a [`BlockId`] is a label.
struct Splicer<'a> {
    frames: &'a [Frame],
    spliced: Spliced,
    /// The block of each label.
    labels: Vec<BlockId>,
    dead_end: BlockId,
}

/// How an inner frame is joined to its caller.
struct Link {
    arguments: Vec<Operand>,
    results: Vec<LocalId>,
    after: BlockId,
    unwind: Option<BlockId>,
}

impl Splicer<'_> {
    /// Gives the first of them.
    fn new_labels(&mut self, count: usize) -> BlockId {
        self.labels.resize(self.labels.len() + count, BlockId(0));
        BlockId((self.labels.len() - count) as u32)
    }

    fn start_block(&mut self, label: BlockId) {
        let function = &mut self.spliced.function;
        self.labels[label.index()] = BlockId(function.blocks.len() as u32);
        function.blocks.push(InstId(function.insts.len() as u32));
    }

    fn add(&mut self, op: Op, origin: Origin, position: FramePoint) {
        self.spliced.function.insts.push(Inst { op, origin });
        self.spliced.positions.push(position);
    }

    fn add_frame(&mut self, frame: usize, link: Option<&Link>) {
        let Frame { function, way, call, .. } = &self.frames[frame];
        let whole = &mut self.spliced.function;
        let (temps, locals) = (whole.temps.len() as u32, whole.locals.len() as u32);
        whole.temps.extend(&function.temps);
        whole.locals.extend_from_slice(&function.locals);
        let labels = self.new_labels(function.blocks.len()).0;
        if let Some(call) = *call {
            self.add(Op::Jump(BlockId(labels)), Origin::Compiler, call);
        }
        for block in 0..function.blocks.len() as u32 {
            self.start_block(BlockId(labels + block));
            for index in function.block_range(BlockId(block)) {
                let position = FramePoint { frame, at: InstId(index as u32) };
                let Inst { mut op, origin } = function.insts[index].clone();
                let only = way.iter().find(|step| step.0 == position.at).map(|step| step.1);
                op.for_each_target_mut(|target| match only {
                    Some(only) if only != *target => *target = self.dead_end,
                    _ => target.0 += labels,
                });
                renumber(&mut op, temps, locals, link.map_or(&[], |link| &link.arguments));
                self.add_instruction(op, origin, position, link);
            }
        }
    }

    fn add_instruction(
        &mut self,
        op: Op,
        origin: Origin,
        position: FramePoint,
        link: Option<&Link>,
    ) {
        match (op, link) {
            (Op::Call(mut call), _) => {
                call.unwind = call.unwind.or(link.and_then(|link| link.unwind));
                match self.frames.iter().position(|frame| frame.call == Some(position)) {
                    Some(callee) => self.add_callee(callee, *call, position),
                    None => self.add(Op::Call(call), origin, position),
                }
            }
            (Op::Return(values), Some(link)) => {
                for (&slot, value) in link.results.iter().zip(values) {
                    let store = Op::Store { address: Operand::Local(slot), value, shared: false };
                    self.add(store, Origin::Compiler, position);
                }
                self.add(Op::Jump(link.after), Origin::Compiler, position);
            }
            (Op::Resume, Some(&Link { unwind: Some(handler), .. })) => {
                self.add(Op::Jump(handler), Origin::Compiler, position);
            }
            (op, _) => self.add(op, origin, position),
        }
    }

    fn add_callee(&mut self, callee: usize, call: Call, position: FramePoint) {
        let whole = &mut self.spliced.function;
        let mut results = Vec::new();
        for result in &call.results {
            results.push(LocalId(whole.locals.len() as u32));
            let size = whole.size_of(whole.temps[result.index()]).into();
            whole.locals.push(Local { name: None, size });
        }
        let after = self.new_labels(1);
        let mut arguments = call.args;
        arguments.truncate(self.frames[callee].function.params.len());
        let link = Link { arguments, results, after, unwind: call.unwind };
        self.add_frame(callee, Some(&link));
        self.start_block(after);
        // This keeps the callee's `return` from looking like one of the caller's.
        let barrier = Op::Unknown { results: Vec::new(), inputs: Vec::new(), writes: false };
        self.add(barrier, Origin::Compiler, position);
        for (result, slot) in call.results.into_iter().zip(link.results) {
            let load = Op::Load { result, address: Operand::Local(slot), shared: false };
            self.add(load, Origin::Compiler, position);
        }
    }
}

/// Moves an operation's temporaries and locals, and puts the arguments in place of the parameters.
fn renumber(op: &mut Op, temps: u32, locals: u32, arguments: &[Operand]) {
    op.results_mut().iter_mut().for_each(|temp| temp.0 += temps);
    op.for_each_operand_mut(|operand| match operand {
        Operand::Temp(temp) => {
            let moved = Operand::Temp(Temp(temp.0 + temps));
            *operand = arguments.get(temp.index()).cloned().unwrap_or(moved);
        }
        Operand::Local(local) => local.0 += locals,
        _ => {}
    });
    if let Op::ScopeStart(local) | Op::ScopeEnd(local) = op {
        local.0 += locals;
    }
}
