//! Exceptions: throwing one, choosing its handler, and the `finally` blocks on each way out.

use patchgate_ir::{BlockId, Op, Operand, Origin, Type};

use super::builder::{BOOLEAN, Builder, Value};
use super::flow::{Code, Frame, Next, Place};
use crate::format::{Clause, Handler, Instruction as I, Ty};
use crate::platform::EXCEPTION;

impl Builder<'_, '_> {
    /// Those that guard the current instruction, innermost first, by their place in the body's.
    fn guarding_clauses(&self) -> Vec<usize> {
        let clauses = &self.frames[self.place.frame].code.body.clauses;
        // An `async` method's last one only puts the exception into its task.
        let is_own =
            |last: &Clause| matches!(last.handler, Handler::Catch(_)) && self.machine.is_some();
        let count = clauses.len() - usize::from(clauses.last().is_some_and(is_own));
        (0..count).filter(|&it| clauses[it].guarded.contains(&self.place.at)).collect()
    }

    /// Where an exception at the current instruction goes, unless it leaves the method at once.
    pub fn unwind(&mut self) -> Option<BlockId> {
        let (code, mut next) = (self.code(), None);
        let before =
            (self.block, self.place, self.origin, self.position, std::mem::take(&mut self.stack));
        for index in self.guarding_clauses().into_iter().rev() {
            let clause = &code.body.clauses[index];
            self.place = before.1;
            let frame = self.place_of(clause.range.start).frame;
            // A copy of a `finally` does not guard itself.
            let frame = if self.frames[frame].range == clause.range {
                self.frames[frame].parent
            } else {
                frame
            };
            if !self.dispatchers.contains_key(&(frame, index)) {
                let outer = next.unwrap_or_else(|| {
                    self.position = before.3;
                    self.block_that_resumes(clause.range.end)
                });
                let block = self.new_block(clause.range.start);
                (self.block, self.place) = (block.index(), Place { at: clause.range.start, frame });
                self.take_position();
                self.by_compiler(|it| it.offer(clause, outer));
                self.dispatchers.insert((frame, index), block);
            }
            next = Some(self.dispatchers[&(frame, index)]);
        }
        (self.block, self.place, self.origin, self.position, self.stack) = before;
        next
    }

    fn block_that_resumes(&mut self, order: usize) -> BlockId {
        let block = self.new_block(order);
        self.block = block.index();
        self.by_compiler(|it| it.emit(Op::Resume));
        block
    }

    /// `outer` gets the exception if this clause does not keep it.
    fn offer(&mut self, clause: &Clause, outer: BlockId) {
        let op = match &clause.handler {
            // An iterator runs its `finally` blocks there, by its state.
            Handler::Fault if self.machine.is_some() => Op::Unreachable,
            Handler::Finally | Handler::Fault => Op::Jump(self.copy(clause.range.clone(), outer)),
            &Handler::Filter(start) => {
                self.push_exception();
                Op::Jump(self.copy(start..clause.range.start, outer))
            }
            Handler::Catch(class) => {
                let (thrown, base) = (self.push_exception(), self.class_global(class.name()));
                let takes_all = [EXCEPTION, "System.Object"].contains(&class.name());
                let condition = self.compute(BOOLEAN, |result| Op::derives(result, thrown, base));
                let if_true = self.target(clause.range.start);
                if takes_all {
                    Op::Jump(if_true)
                } else {
                    Op::Branch { condition, if_true, if_false: outer }
                }
            }
        };
        self.stack.clear();
        self.emit(op);
    }

    /// Gives its class.
    fn push_exception(&mut self) -> Operand {
        let class = self.compute(Type::Pointer, Op::class_in_flight);
        let exception = self.runtime("$caught", vec![class.clone()], false, Some(Type::Pointer));
        self.stack = vec![Value::new(exception, Ty::OBJECT)];
        class
    }

    fn copy(&mut self, range: std::ops::Range<usize>, next: BlockId) -> BlockId {
        let (code, parent, at) = (self.code(), self.place_of(range.start).frame, range.start);
        let is_alike = |it: &Frame| it.range == range && it.parent == parent && it.next == next;
        let frame = self.frames.iter().position(is_alike).unwrap_or_else(|| {
            self.frames.push(Frame { code, range, parent, next });
            self.frames.len() - 1
        });
        self.arrive(Place { at, frame })
    }

    pub fn leave(&mut self, target: usize) -> Next {
        let (code, clauses) = (self.code(), self.guarding_clauses());
        let left = clauses.iter().rev().map(|&it| &code.body.clauses[it]);
        let mut left = left
            .filter(|it| matches!(it.handler, Handler::Finally) && !it.guarded.contains(&target))
            .peekable();
        self.stack.clear();
        let last = match self.way_to_exit(&code, target) {
            Some(block) => block,
            None if left.peek().is_none() => return Next::At(target),
            None => self.target(target),
        };
        let first = left.fold(last, |next, clause| self.copy(clause.range.clone(), next));
        self.emit(Op::Jump(first));
        Next::Nothing
    }

    /// A `return` in a `try` leaves for an ending that all share, as does any in an `async` method.
    /// This gives it one of its own, with its position.
    fn way_to_exit(&mut self, code: &Code, target: usize) -> Option<BlockId> {
        let rest = code
            .body
            .instructions
            .get(target..)
            .filter(|_| self.frames[self.place.frame].next == Self::EXIT)?;
        let is_async_end = self.machine.as_ref().is_some_and(|it| !it.is_iterator)
            && code.body.clauses.last()?.range.end <= target;
        let load = match rest {
            _ if is_async_end => rest.iter().rfind(|it| it.code == I::LOAD),
            _ if self.machine.is_some() || !self.statement().contains("return") => return None,
            [load @ I { code: I::LOAD, .. }, I { code: I::RETURN, .. }, ..] => Some(load),
            [I { code: I::RETURN, .. }, ..] => None,
            _ => return None,
        };
        let variable = load.and_then(|it| code.locals.get(it.operand as usize));
        let (own, block) = (self.block, self.new_block(target));
        self.block = block.index();
        if let Some((slot, &variable)) = self.result.zip(variable) {
            let value = self.load(self.function.results[0], Operand::Local(variable));
            self.store(Operand::Local(slot), value);
        }
        self.emit(Op::Jump(Self::EXIT));
        self.block = own;
        Some(block)
    }

    pub fn end_finally(&mut self) -> Next {
        let next = self.frames[self.place.frame].next;
        self.by_compiler(|it| it.emit(Op::Jump(next)));
        Next::Nothing
    }

    pub fn end_filter(&mut self) -> Option<Next> {
        let (condition, if_false) = (self.pop(BOOLEAN)?, self.frames[self.place.frame].next);
        self.origin = Origin::Compiler;
        let if_true = self.new_block(self.place.at);
        self.emit(Op::Branch { condition, if_true, if_false });
        self.block = if_true.index();
        // The test of the class is what tells the engine that a handler is entered.
        let (thrown, base) = (self.push_exception(), self.class_global(EXCEPTION));
        self.compute(BOOLEAN, |result| Op::derives(result, thrown, base));
        let handler = self.target(self.place.at + 1);
        self.emit(Op::Jump(handler));
        Some(Next::Nothing)
    }

    /// Without an exception, it throws the one in flight again.
    pub fn throw(&mut self, exception: Option<Value>) -> Next {
        // These say that the author rules this out.
        let is_ruled_out = |it: &Value| {
            matches!(it.ty.plain_name(), "UnreachableException" | "SwitchExpressionException")
        };
        if exception.as_ref().is_some_and(is_ruled_out) {
            self.emit(Op::Unreachable);
            return Next::Nothing;
        } else if let Some(exception) = exception {
            let exception = self.convert(exception.operand, Type::Pointer, false);
            let class = self.runtime("$class_of", vec![exception], true, Some(Type::Pointer));
            self.emit(Op::raise(class));
        }
        let op = self.unwind().map_or(Op::Resume, Op::Jump);
        self.by_compiler(|it| it.emit(op));
        Next::Nothing
    }

    /// Nothing declares what it throws, so a written handler expects its exception of any call.
    pub fn note_exceptions(&mut self, does_input_or_output: bool) {
        let code = self.code();
        let is_written = |&index: &usize| {
            let Clause { handler, range, .. } = &code.body.clauses[index];
            let has_line = code.point(range.start).is_some_and(|it| it.line > 0);
            matches!(handler, Handler::Filter(_))
                || matches!(handler, Handler::Catch(class) if has_line || class.name() != "System.Object")
        };
        let expected = self.guarding_clauses().iter().any(is_written).then_some(Operand::Null);
        let real = does_input_or_output.then(|| self.class_global("System.IO.IOException"));
        let classes: Vec<Operand> = real.into_iter().chain(expected).collect();
        if !classes.is_empty() {
            self.emit(Op::throws_note(classes));
        }
    }
}
