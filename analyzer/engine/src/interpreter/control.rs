//! Blocks and the edges between them.

use patchgate_ir::{BlockId, InstId, Op, Operand, Origin, Type};
use patchgate_terms::{Ranges, Term};

use super::Interpreter;
use crate::body::Element;
use crate::event::{Action, Event, Subject, Use};
use crate::heap::State;
use crate::journal::{Moment, Side};
use crate::values::UNKNOWN;

impl<'a> Interpreter<'a> {
    pub(super) fn run_elements(&mut self, elements: &[Element]) {
        for element in elements {
            match *element {
                _ if self.is_over_budget() => return,
                Element::Loop(index) => self.run_loop(&self.body.loops[index]),
                Element::Block(block) => {
                    if let Some(state) = self.pending[block.index()].take() {
                        self.run_block(block, state);
                    }
                }
            }
        }
    }

    pub(super) fn run_block(&mut self, block: BlockId, state: State) {
        self.state = state;
        for index in self.body.function.block_range(block) {
            if self.state.path == Term::FALSE || self.is_over_budget() {
                return;
            }
            self.at = InstId(index as u32);
            self.terms.steps += 4;
            let op = self.body.op(self.at);
            match op.is_terminator() {
                true => self.terminate(op),
                false if self.shows_steps => self.execute_shown(op),
                false => self.execute(op),
            }
        }
    }

    fn terminate(&mut self, op: &'a Op) {
        match op {
            Op::Jump(target) => {
                if self.origin() != Origin::Compiler {
                    let leaves = self.body.is_epilogue(*target);
                    self.record(Term::TRUE, if leaves { Moment::Leave } else { Moment::Jump });
                    self.note_way_out(*target);
                } else if self.body.follows_result(self.at) {
                    self.note_way_out(*target);
                }
                self.send(*target, self.state.path);
            }
            Op::Branch { condition, if_true, if_false } => {
                let holds = self.value(condition);
                self.emit(Event::new(Action::Branch, &[holds], Subject::Value(condition)));
                let fails = self.terms.not(holds);
                self.branch(*if_true, holds, Side::Truth(true));
                self.branch(*if_false, fails, Side::Truth(false));
            }
            Op::Switch { value, cases, default } => self.switch(value, cases, *default),
            Op::JumpAny(targets) => {
                let which = self.arbitrary(
                    UNKNOWN,
                    32,
                    Ranges::between(0, targets.len().saturating_sub(1) as u64),
                );
                for (index, &target) in targets.iter().enumerate() {
                    let chosen = self.terms.is_in(which, &Ranges::single(index as u64));
                    let path = self.heap.values.terms.and(self.heap.state.path, chosen);
                    self.send(target, path);
                }
            }
            Op::Return(operands) => {
                let values: Vec<Term> = operands
                    .iter()
                    .map(|operand| self.value_or_null(operand, "null is returned here"))
                    .collect();
                for (operand, &value) in operands.iter().zip(&values) {
                    if self.body.function.type_of(operand) == Type::Pointer
                        && self
                            .body
                            .loaded_variable(operand)
                            .is_none_or(|variable| self.is_named(variable))
                    {
                        self.emit(Event::new(
                            Action::Copy(Use::Return),
                            &[value],
                            Subject::Value(operand),
                        ));
                    }
                }
                self.record(Term::TRUE, Moment::Leave);
                self.leave(&values, Term::FALSE, self.state.path);
            }
            Op::Resume => self.throw(None, self.state.path, None),
            _ => {}
        }
    }

    fn switch(&mut self, value: &Operand, cases: &[(u64, BlockId)], default: BlockId) {
        let value = self.value(value);
        let mut sorted = cases.to_vec();
        sorted.sort_by_key(|case| (case.1, case.0));
        let mut listed = Ranges::default();
        for group in sorted.chunk_by(|a, b| a.1 == b.1) {
            let values: Ranges = group.iter().map(|case| Ranges::single(case.0)).collect();
            let chosen = self.directly(|this| this.terms.is_in(value, &values));
            listed = listed.union(&values);
            self.branch(group[0].1, chosen, Side::Case(value));
        }
        let others = listed.complement(self.terms.bits(value));
        let chosen = self.terms.is_in(value, &others);
        self.branch(default, chosen, Side::Default);
    }

    /// Builds a test that counts as the function's own decision.
    pub(super) fn directly(&mut self, test: impl FnOnce(&mut Self) -> Term) -> Term {
        self.terms.testing_directly = !self.looping.is_at_loop_test();
        let result = test(self);
        self.terms.testing_directly = false;
        result
    }

    fn branch(&mut self, target: BlockId, condition: Term, side: Side) {
        let path = self.heap.values.terms.and(self.heap.state.path, condition);
        if path != Term::FALSE && path != self.state.path && self.origin() != Origin::Compiler {
            self.record_branch(condition, side);
        } else if let (true, Side::Truth(truth)) = (path != Term::FALSE && self.is_in_loop(), side)
        {
            self.looping.forced.push((self.heap.values.at, truth));
        }
        self.send(target, path);
    }

    /// Lets the current state's executions on `path` wait at `target`.
    pub(super) fn send(&mut self, target: BlockId, path: Term) {
        if path == Term::FALSE || self.looping.withholds(target, path) {
            return;
        }
        let mut state = State { path: self.bounded_path(path), ..self.state.clone() };
        for dead in self.body.live[target.index()].zeroes() {
            state.variables[dead] = None;
        }
        let waiting = self.pending[target.index()].take();
        self.pending[target.index()] = Some(self.join_into(waiting, state));
    }

    pub(super) fn join_into(&mut self, waiting: Option<State>, state: State) -> State {
        match waiting {
            // The newcomer's path is the simpler one, so it makes the better test.
            Some(waiting) => self.join(state, waiting).0,
            None => state,
        }
    }
}
