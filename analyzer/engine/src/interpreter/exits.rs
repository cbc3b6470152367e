//! The ways out of a function, and the state at its end.

use std::cell::RefCell;

use patchgate_ir::{BlockId, InstId};
use patchgate_terms::Term;

use super::{Interpreter, Observer};
use crate::heap::State;
use crate::journal::Moment;

/// The state at one `return`, before it is joined with the others and loses precision.
pub(super) struct WayOut {
    at: InstId,
    state: State,
}

impl<'a> Interpreter<'a> {
    /// Keeps the state at a written jump to the function's end, if it may have a duty to check.
    pub(super) fn note_way_out(&mut self) {
        if self.births.is_empty() && self.has_locked.is_empty() {
            return;
        }
        let result = self.body.result_slot().and_then(|slot| self.state.variables[slot]);
        if result.iter().len() == self.body.function.results.len() {
            let state = self.ending(result.as_slice(), Term::FALSE, self.state.path);
            self.ways_out.push(WayOut { at: self.at, state });
        }
    }

    /// Sends the executions on `path` to a handler, or out of the function.
    pub fn throw(&mut self, handler: Option<BlockId>, path: Term) {
        if let Some(handler) = handler {
            return self.send(handler, path);
        }
        let bits: Vec<u8> = self.body.function.results.iter().map(|&ty| self.bits_of(ty)).collect();
        let values: Vec<Term> = bits.iter().map(|&bits| self.terms.constant(0, bits)).collect();
        let guard = self.simplify(path);
        self.record(guard, Moment::Leave);
        self.leave(&values, Term::TRUE, path);
    }

    pub(super) fn leave(&mut self, results: &[Term], threw: Term, path: Term) {
        if path != Term::FALSE {
            let (state, waiting) = (self.ending(results, threw, path), self.exit.take());
            self.exit = Some(self.join_into(waiting, state));
        }
    }

    fn ending(&self, results: &[Term], threw: Term, path: Term) -> State {
        let mut variables = vec![None; self.body.variables.len()];
        variables.extend(results.iter().chain([&threw]).copied().map(Some));
        let State { objects, versions, .. } = &self.state;
        State { path, variables, objects: objects.clone(), versions: versions.clone() }
    }

    /// Shows the observer each way out, and then all of them together.
    pub(super) fn finish(&mut self, observer: &RefCell<dyn Observer<'a> + 'a>) {
        match self.exit.take() {
            Some(exit) => self.state = exit,
            None => self.state.path = Term::FALSE,
        }
        self.exit_path = self.state.path;
        if self.exit_path != Term::FALSE {
            self.settle_sharing();
        }
        let end = self.state.clone();
        for WayOut { at, state } in std::mem::take(&mut self.ways_out) {
            self.state = state;
            self.settle_sharing();
            observer.borrow_mut().on_way_out(self, at);
        }
        self.state = end;
        observer.borrow_mut().on_exit(self);
    }
}
