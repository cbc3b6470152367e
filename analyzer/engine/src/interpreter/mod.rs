//! Runs one function's instructions, calls and models, merging states wherever control flow joins.
//!
//! This room knows nothing of what is reported: it shows its events to an [`Observer`].

mod access;
mod arithmetic;
mod beliefs;
mod call;
mod control;
mod counters;
mod events;
mod exceptions;
mod exits;
mod instruction;
mod iterations;
mod library;
mod loops;
mod managed;
mod standard;
mod summarised;
mod widen;

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

pub(crate) use events::Observer;
use patchgate_ir::{InstId, Type};
use patchgate_terms::{Ranges, Term};
pub(crate) use standard::end_cases;

use crate::body::Body;
use crate::door::Program;
use crate::event::Deferred;
use crate::heap::{Heap, State};
use crate::interface::Vote;
use crate::limits;
use crate::models::Models;
use crate::values::{INPUT, Source, Values};

pub(crate) struct Interpreter<'a> {
    pub heap: Heap<'a>,
    pub models: &'a Models,
    /// The condition under which the function ends, once it is known.
    pub exit_path: Term,
    /// Some executions may have been left out, so that nothing is known to be unreachable.
    pub is_approximate: bool,
    /// Two calls with the same arguments may give different results.
    pub is_impure: bool,
    /// Another configuration may change the function, or let a callee return that here does not.
    pub is_configurable: bool,
    /// The observer is shown every instruction, and not only events.
    pub shows_steps: bool,
    pub deferred: Vec<Deferred<'a>>,
    /// The first few executions in which an allocation or a callee fails, as path and guard.
    pub failures: Vec<(Term, Term)>,
    pub votes: Vec<Vote>,
    program: &'a dyn Program,
    observer: Option<Rc<RefCell<dyn Observer<'a> + 'a>>>,
    temps: Vec<Term>,
    /// For each block, the executions that wait to enter it.
    pending: Vec<Option<State>>,
    exit: Option<State>,
    ways_out: Vec<exits::WayOut>,
    looping: loops::Nesting,
    containers: standard::Containers,
    iterations: managed::Iterations,
    known: managed::Known,
}

impl<'a> Deref for Interpreter<'a> {
    type Target = Heap<'a>;

    fn deref(&self) -> &Heap<'a> {
        &self.heap
    }
}

impl DerefMut for Interpreter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.heap
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(body: &'a Body<'a>, program: &'a dyn Program, models: &'a Models) -> Self {
        Self {
            heap: Heap::new(Values::new(body), |symbol| program.global(symbol)),
            models,
            exit_path: Term::TRUE,
            is_approximate: false,
            is_impure: false,
            is_configurable: body.function.is_configurable(),
            shows_steps: false,
            deferred: Vec::new(),
            failures: Vec::new(),
            votes: Vec::new(),
            program,
            observer: None,
            temps: vec![Term::FALSE; body.function.temps.len()],
            pending: vec![None; body.function.blocks.len()],
            exit: None,
            ways_out: Vec::new(),
            looping: loops::Nesting::default(),
            containers: standard::Containers::default(),
            iterations: managed::Iterations::default(),
            known: managed::Known::default(),
        }
    }

    /// Tells whether the run got to the end within its budget. If so, the state is that of the end.
    pub fn run(&mut self, observer: Rc<RefCell<dyn Observer<'a> + 'a>>) -> bool {
        let function = self.body.function;
        for index in 0..function.params.len() {
            let (ty, bits) = (function.temps[index], self.bits_of(function.temps[index]));
            let param =
                self.new_symbol(Source::Param(index as u32), bits, INPUT, Ranges::full(bits));
            if ty == Type::Pointer {
                self.treat_as_pointer(param);
            }
            self.temps[index] = self.terms.as_value(param);
        }
        self.observer = Some(Rc::clone(&observer));
        if !function.blocks.is_empty() {
            self.pending[0] = Some(self.state.clone());
            self.run_elements(&self.body.order);
        }
        self.observer = None;
        let is_complete = !self.is_over_budget();
        self.renew_budget();
        if is_complete {
            self.finish(&observer);
        }
        is_complete
    }

    pub fn vote(&mut self, topic: String, at: InstId) {
        let vote = Vote { topic, at };
        if self.votes.last() != Some(&vote) {
            self.votes.push(vote);
        }
    }

    pub fn wants_failures(&self) -> bool {
        !self.passes(&limits::FAILURE_SAMPLES, self.failures.len() + 1)
            && matches!(self.body.function.results[..], [Type::Int(_) | Type::Pointer])
    }

    /// An allocation or a callee fails here, where `guard` holds.
    pub fn note_failure(&mut self, guard: Term) {
        if self.wants_failures() {
            self.failures.push((self.state.path, guard));
        }
    }
}
