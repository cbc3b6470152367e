//! The ways out of a function, and the state at its end.

use std::cell::RefCell;

use patchgate_ir::{BlockId, InstId};
use patchgate_terms::Term;

use super::{Interpreter, Observer};
use crate::heap::State;
use crate::limits;

/// The state at a `return` or a `goto`, before it is joined with others and loses precision.
pub(super) struct WayOut {
    at: InstId,
    target: BlockId,
    state: State,
}

impl<'a> Interpreter<'a> {
    /// Keeps the state at a written jump, if the function may have a duty to check.
    pub(super) fn note_way_out(&mut self, target: BlockId) {
        let has_duties = !self.births.is_empty() || !self.has_locked.is_empty();
        if has_duties && self.observer.is_some() && self.body.tail_length(target).is_some() {
            self.ways_out.push(WayOut { at: self.at, target, state: self.state.clone() });
        }
    }

    /// Runs the rest of the function again for one way out alone, and leaves no record of that.
    fn run_tail(&mut self, WayOut { target, state, .. }: WayOut) -> Option<State> {
        let (at, entries) = (self.at, self.journal.entries.len());
        let (deferred, failures) = (self.deferred.len(), self.failures.len());
        self.pending[target.index()] = Some(state);
        self.run_elements(&self.body.order);
        self.at = at;
        self.journal.entries.truncate(entries);
        self.deferred.truncate(deferred);
        self.failures.truncate(failures);
        self.exit.take().filter(|_| !self.is_over_budget())
    }

    pub(super) fn leave(&mut self, results: &[Term], threw: Term, path: Term) {
        if path != Term::FALSE {
            let mut variables = vec![None; self.body.variables.len()];
            variables.extend(results.iter().chain([&threw]).copied().map(Some));
            let thrown = self.state.thrown.filter(|_| threw != Term::FALSE);
            let (state, waiting) =
                (State { path, variables, thrown, ..self.state.clone() }, self.exit.take());
            self.exit = Some(self.join_into(waiting, state));
        }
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
        // Where the joined state is exact, running the clean-up code again would show nothing new.
        let is_vague = !self.ways_out.is_empty() && observer.borrow_mut().doubts_duties(self);
        for way in std::mem::take(&mut self.ways_out) {
            let (at, length) = (way.at, self.body.tail_length(way.target).unwrap_or_default());
            let is_wanted = self.body.is_epilogue(way.target)
                || (is_vague && !self.passes(&limits::TAIL, length));
            if let Some(state) = is_wanted.then(|| self.run_tail(way)).flatten() {
                self.state = state;
                self.settle_sharing();
                observer.borrow_mut().on_way_out(self, at);
            }
        }
        self.state = end;
        observer.borrow_mut().on_exit(self);
    }
}
