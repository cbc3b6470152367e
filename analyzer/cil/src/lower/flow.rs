//! Follows a method's jumps, and carries the stack from one block to the next.

use std::rc::Rc;

use patchgate_ir::{BlockId, LocalId, Op, Operand, Origin, Position, Predicate, Type};

use super::builder::{BOOLEAN, Builder, INT, Known, Value, number};
use crate::format::{Body, Instruction, Point, Ty};

/// Nested `finally` blocks can make very many copies.
const MAX_BLOCKS: usize = 50_000;

/// A method's body, ready to be lowered.
pub struct Code {
    pub body: Body,
    pub points: Vec<Point>,
    /// For each slot.
    pub locals: Vec<LocalId>,
    pub stores: Vec<usize>,
    pub is_addressed: Vec<bool>,
    /// It has another use than a test right after a store.
    pub is_read_later: Vec<bool>,
    is_target: Vec<bool>,
}

/// One copy of some code: the method, a `finally` block for one way out, or a method that is inlined.
#[derive(Clone)]
pub struct Frame {
    pub code: Rc<Code>,
    /// The instructions that it copies. The others are its parent's.
    pub range: std::ops::Range<usize>,
    pub parent: usize,
    /// Where it goes on at its end.
    pub next: BlockId,
}

/// An instruction in a frame.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub at: usize,
    pub frame: usize,
}

pub struct Label {
    block: BlockId,
    /// The blocks that lead to it, each with the stack that it leaves.
    arrivals: Vec<(usize, Vec<Value>)>,
    /// The stack that it has been lowered with.
    entered: Option<Vec<Value>>,
}

/// What follows an instruction.
pub enum Next {
    Following,
    /// This instruction, in the same block if that is possible.
    At(usize),
    /// The block has ended.
    Nothing,
}

/// Whether they start by storing a value, loading it again and branching on it.
pub fn is_test_of_variable(instructions: &[Instruction]) -> bool {
    use Instruction as I;
    let [store, load, branch, ..] = instructions else { return false };
    (store.code, load.code) == (I::STORE, I::LOAD)
        && store.operand == load.operand
        && matches!(branch.code, I::JUMP_IF_FALSE | I::JUMP_IF_TRUE)
}

impl Code {
    /// The last statement of the author's that starts at or before an instruction.
    pub fn written_point(&self, at: usize) -> Option<&Point> {
        let offset = self.body.instructions.get(at)?.offset;
        let earlier = &self.points[..self.points.partition_point(|it| it.offset <= offset)];
        earlier.iter().rfind(|it| it.line > 0)
    }

    pub fn point(&self, at: usize) -> Option<&Point> {
        let offset = self.body.instructions.get(at)?.offset;
        self.points[..self.points.partition_point(|it| it.offset <= offset)].last()
    }
}

impl<'a> Builder<'a, '_> {
    /// Starts a frame for all of a method's body.
    pub fn enter_body(&mut self, method: usize, next: BlockId) -> Option<BlockId> {
        let (assembly, body) = (self.assembly, self.assembly.body(method)?);
        let (mut is_target, mut stores) =
            (vec![false; body.instructions.len() + 1], vec![0; body.variables.len()]);
        let mut is_addressed = vec![false; body.variables.len()];
        for instruction in &body.instructions {
            instruction.targets.iter().for_each(|&it| is_target[it] = true);
            if instruction.code == Instruction::STORE {
                *stores.get_mut(instruction.operand as usize)? += 1;
            } else if instruction.code == Instruction::LOAD + 1 {
                *is_addressed.get_mut(instruction.operand as usize)? = true;
            }
        }
        let mut is_read_later = is_addressed.clone();
        for (at, load) in
            body.instructions.iter().enumerate().filter(|it| it.1.code == Instruction::LOAD)
        {
            let is_tested =
                at > 0 && !is_target[at] && is_test_of_variable(&body.instructions[at - 1..]);
            *is_read_later.get_mut(load.operand as usize)? |= !is_tested;
        }
        // The object that holds captured variables is left out of their names.
        let name = |slot: usize| {
            assembly
                .pdb
                .names
                .get(&(method, slot))
                .map(|it| if it.starts_with("CS$") { "this" } else { it })
        };
        let locals = (0..body.variables.len()).map(|slot| self.local(name(slot))).collect();
        let (range, points) = (0..usize::MAX, assembly.pdb.points(method).to_vec());
        let code =
            Rc::new(Code { body, points, locals, stores, is_addressed, is_read_later, is_target });
        self.frames.push(Frame { code, range, parent: 0, next });
        Some(self.arrive(Place { at: 0, frame: self.frames.len() - 1 }))
    }

    pub fn code(&self) -> Rc<Code> {
        self.frames[self.place.frame].code.clone()
    }

    /// The copy of an instruction that the current frame sees.
    pub fn place_of(&self, at: usize) -> Place {
        let mut frame = self.place.frame;
        while !self.frames[frame].range.contains(&at) {
            frame = self.frames[frame].parent;
        }
        Place { at, frame }
    }

    /// The block for a jump from the current one, with the current stack.
    pub fn arrive(&mut self, place: Place) -> BlockId {
        if !self.labels.contains_key(&place) {
            let block = self.new_block(place.at);
            self.labels.insert(place, Label { block, arrivals: Vec::new(), entered: None });
            self.pending.insert(place);
        }
        let label = self.labels.get_mut(&place).expect("it has just been made");
        label.arrivals.push((self.block, self.stack.clone()));
        label.block
    }

    pub fn target(&mut self, at: usize) -> BlockId {
        self.arrive(self.place_of(at))
    }

    /// All ways into a block with something on the stack come from earlier instructions.
    pub fn lower_blocks(&mut self) -> Option<()> {
        while let Some(place) = self.pending.pop_first() {
            let label = self.labels.get_mut(&place).filter(|_| self.blocks.len() < MAX_BLOCKS)?;
            let arrivals = std::mem::take(&mut label.arrivals);
            (self.block, self.place) = (label.block.index(), place);
            self.take_position();
            self.stack = self.by_compiler(|it| it.join_stacks(&arrivals))?;
            self.labels.get_mut(&place)?.entered = Some(self.stack.clone());
            self.lower_block()?;
        }
        let is_steady =
            |label: &Label| label.arrivals.iter().all(|it| Some(&it.1) == label.entered.as_ref());
        self.labels.values().all(is_steady).then_some(())
    }

    pub fn take_position(&mut self) {
        let code = self.code();
        let own = code.points.iter().rfind(|it| it.line > 0).map(|it| it.document);
        if let Some(point) = code.written_point(self.place.at).filter(|it| Some(it.document) == own)
        {
            self.position = Position { file: 0, line: point.line, column: point.column };
        }
        self.origin = match code.point(self.place.at) {
            None | Some(Point { line: 0, .. }) => Origin::Compiler,
            // Each copy of a `finally` serves one way out, where a test may always go one way.
            _ if self.place.frame > 0 => Origin::Macro,
            _ => Origin::Source,
        };
    }

    fn lower_block(&mut self) -> Option<()> {
        let code = self.code();
        // These instructions are copied from the start of another block, and keep the position.
        let mut copied = 0..0;
        loop {
            let at = self.place.at;
            if !copied.contains(&at) {
                copied = at..self.end_of_ending(&code, at).unwrap_or(at);
                // An ending belongs to the statement before it.
                if copied.is_empty()
                    || self.blocks[self.block].insts.is_empty()
                        && code.point(at).is_some_and(|it| it.line > 0)
                {
                    self.take_position();
                }
            }
            let (next, is_jump) = match self.lower_instruction(&code)? {
                Next::Nothing => return Some(()),
                Next::Following => (self.place.at + 1, false),
                Next::At(target) => (target, true),
            };
            if (is_jump || *code.is_target.get(next)?) && !copied.contains(&next) {
                let Some(end) = self.end_of_ending(&code, next) else {
                    let target = self.target(next);
                    self.origin = if is_jump { self.origin } else { Origin::Compiler };
                    self.emit(Op::Jump(target));
                    return Some(());
                };
                copied = next..end;
            }
            self.place.at = next;
        }
    }

    /// Code that is not optimised tests or returns a value by way of a variable, in a block that
    /// several others share. With a copy in each, it is like the optimised code.
    fn end_of_ending(&self, code: &Code, at: usize) -> Option<usize> {
        use Instruction as I;
        let is_unnamed = |it: &I| {
            code.locals
                .get(it.operand as usize)
                .is_some_and(|local| self.function.locals[local.index()].name.is_none())
        };
        match code.body.instructions.get(at..)? {
            rest @ [store, ..]
                if is_test_of_variable(rest)
                    && is_unnamed(store)
                    && code.body.variables[store.operand as usize] == Ty::BOOL =>
            {
                Some(at + 3)
            }
            [load @ I { code: I::LOAD, .. }, I { code: I::RETURN, .. }, ..] if is_unnamed(load) => {
                Some(at + 2)
            }
            _ => None,
        }
    }

    /// What differs between the ways into a block goes through a local.
    fn join_stacks(&mut self, arrivals: &[(usize, Vec<Value>)]) -> Option<Vec<Value>> {
        let (own, position, mut joined) = (self.block, self.position, Vec::new());
        for (depth, first) in arrivals.first()?.1.iter().enumerate() {
            let values: Vec<&Value> =
                arrivals.iter().map(|it| it.1.get(depth)).collect::<Option<_>>()?;
            if values.iter().all(|it| *it == first) {
                joined.push(first.clone());
                continue;
            }
            let is_truth = |it: &&Value| {
                self.type_of(&it.operand) == BOOLEAN
                    || matches!(it.operand, Operand::Int { bits: 32, value: 0 | 1 })
            };
            let widest = values
                .iter()
                .max_by_key(|it| (self.type_of(&it.operand), it.operand != Operand::Null))?;
            let (ty, lowered) = if values.iter().all(is_truth) {
                (Ty::BOOL, BOOLEAN)
            } else {
                (widest.ty.clone(), self.type_of(&widest.operand))
            };
            let slot = Operand::Local(self.local(None));
            for (&(block, _), value) in arrivals.iter().zip(values) {
                let last = self.blocks[block]
                    .insts
                    .iter()
                    .rposition(|it| !it.op.is_terminator() && !it.op.is_note());
                let end = self.blocks[block].insts.split_off(last.map_or(0, |it| it + 1));
                (self.block, self.position) = (block, end.last()?.position);
                let operand = self.convert(value.operand.clone(), lowered, true);
                self.store(slot.clone(), operand);
                self.blocks[block].insts.extend(end);
            }
            (self.block, self.position) = (own, position);
            joined.push(Value::new(self.load(lowered, slot), ty));
        }
        Some(joined)
    }

    /// The source's test is the opposite of that of a jump forwards.
    pub fn branch(&mut self, instruction: &Instruction) -> Option<Next> {
        let (far, next, right) = (instruction.targets[0], self.place.at + 1, self.stack.pop()?);
        let is_forwards = far > self.place.at;
        let (condition, jumps_if) =
            match (instruction.code, self.type_of(&right.operand), right.known) {
                (code @ ..=Instruction::JUMP_IF_TRUE, BOOLEAN, known) => match known {
                    Known::Negation(operand) => (operand, code == Instruction::JUMP_IF_FALSE),
                    _ => (right.operand, code == Instruction::JUMP_IF_TRUE),
                },
                (code, ty, _) => {
                    use Predicate::*;
                    let tests = [
                        Equal,
                        NotEqual,
                        Equal,
                        SignedGreaterOrEqual,
                        SignedGreater,
                        SignedLessOrEqual,
                        SignedLess,
                        NotEqual,
                        UnsignedGreaterOrEqual,
                        UnsignedGreater,
                        UnsignedLessOrEqual,
                        UnsignedLess,
                    ];
                    let test = tests[usize::from(code - Instruction::JUMP_IF_FALSE)];
                    let (left, right) = match ty {
                        _ if code > Instruction::JUMP_IF_TRUE => {
                            (self.stack.pop()?.operand, right.operand)
                        }
                        Type::Pointer => (right.operand, Operand::Null),
                        _ => (right.operand, number(ty, 0)),
                    };
                    (
                        self.compare(
                            if is_forwards { super::arithmetic::opposite(test) } else { test },
                            left,
                            right,
                        ),
                        !is_forwards,
                    )
                }
            };
        if let Operand::Int { value, .. } = condition {
            return Some(Next::At(if (value != 0) == jumps_if { far } else { next }));
        }
        let [if_true, if_false] =
            if jumps_if { [far, next] } else { [next, far] }.map(|it| self.target(it));
        self.classify_branch(&condition, next);
        self.emit(Op::Branch { condition, if_true, if_false });
        Some(Next::Nothing)
    }

    pub fn switch(&mut self, targets: &[usize]) -> Option<Next> {
        let (value, next) = (self.pop(INT)?, self.place.at + 1);
        if let Operand::Int { value, .. } = value {
            return Some(Next::At(targets.get(value as usize).copied().unwrap_or(next)));
        }
        let (cases, default) = (
            (0..).zip(targets).map(|(case, &it)| (case, self.target(it))).collect(),
            self.target(next),
        );
        self.by_compiler(|it| it.emit(Op::Switch { value, cases, default }));
        Some(Next::Nothing)
    }
}
