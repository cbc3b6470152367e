//! The frames of a second run, and the run itself.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use patchgate_ir::{BlockId, Inst, InstId, Op, Operand, Symbol, Temp};

use super::splice::{Frame, FramePoint, fits, splice};
use super::{Bodies, BodyId};
use crate::body::Body;
use crate::detectors::Notebook;
use crate::door::Program;
use crate::interface::{GlobalFacts, Targets};
use crate::interpreter::Interpreter;
use crate::judge::{Failing, Lead, Rerun, find_again};
use crate::models::Models;
use crate::summary::Summary;
use crate::suspicion::Suspicion;
use crate::{limits, rules};

pub(super) struct Stack<'a> {
    bodies: &'a dyn Bodies,
    models: &'a Models,
    pub frames: Vec<Frame>,
    /// Where each instruction of the last run comes from.
    pub positions: Vec<FramePoint>,
}

impl<'a> Stack<'a> {
    pub fn new(
        bodies: &'a dyn Bodies,
        models: &'a Models,
        body: BodyId,
        way: Vec<(InstId, BlockId)>,
    ) -> Option<Self> {
        let frame = Frame { body, function: bodies.function(body)?, call: None, way };
        Some(Self { bodies, models, frames: vec![frame], positions: Vec::new() })
    }

    /// The body that a call runs, if the project defines it and no model stands for it.
    pub fn callee_at(&self, call: FramePoint) -> Option<BodyId> {
        self.body_of(call, None)
    }

    /// `target` is what the call has reached, if it goes through a pointer.
    fn body_of(&self, call: FramePoint, target: Option<&Symbol>) -> Option<BodyId> {
        let frame = &self.frames[call.frame];
        let Op::Call(call) = &frame.function.insts[call.at.index()].op else { return None };
        let symbol = if let Operand::Function(symbol) = &call.callee { symbol } else { target? };
        let is_modelled = self.models.find(symbol, call.args.len()).is_some();
        self.bodies.callee(frame.body, symbol).filter(|_| !is_modelled)
    }

    /// Steps into a call from the next run on, and tells whether that is possible.
    pub fn enter(&mut self, call: FramePoint, target: Option<&Symbol>) -> bool {
        let is_entered = self.frames.iter().any(|frame| frame.call == Some(call));
        let Some(body) = self.body_of(call, target).filter(|_| !is_entered) else { return false };
        let caller = &self.frames[call.frame].function;
        let function = self.bodies.function(body).filter(|callee| {
            matches!(&caller.insts[call.at.index()].op, Op::Call(call) if fits(caller, call, callee))
        });
        let frame =
            function.map(|function| Frame { body, function, call: Some(call), way: Vec::new() });
        frame.map(|frame| self.frames.push(frame)).is_some()
    }

    /// Tells whether it has entered any of these calls of the last run.
    pub fn enter_all(&mut self, calls: &[InstId]) -> bool {
        calls.iter().fold(false, |any, call| self.enter(self.positions[call.index()], None) | any)
    }

    /// Enters the calls on a failure's slice, and tells whether that is worth another run.
    pub fn enter_slice(&mut self, failing: &Failing, lead: &Lead) -> bool {
        let entered = self.frames.len();
        self.enter_all(&failing.calls);
        if let Some((call, target)) = failing.callee.as_ref().filter(|_| failing.guess.is_none()) {
            self.enter(self.positions[call.index()], Some(target));
        }
        let is_trusted =
            |frame: &Frame| lead.is_duty() && self.is_wrapper(frame.body, limits::WRAPPER_DEPTH);
        !self.frames[entered..].iter().all(is_trusted)
    }

    /// Whether a function only passes a request on, as `xmalloc` does. Its summary loses nothing.
    fn is_wrapper(&self, body: BodyId, depth: usize) -> bool {
        let Some(function) = self.bodies.function(body) else { return false };
        let is_plain = |(at, inst): (usize, &Inst)| match &inst.op {
            Op::Call(call) => match &call.callee {
                Operand::Function(symbol) => (self.bodies.callee(body, symbol))
                    .filter(|_| !call.results.is_empty())
                    .is_none_or(|callee| depth > 0 && self.is_wrapper(callee, depth - 1)),
                _ => self.bodies.program(body).targets_of(InstId(at as u32)).is_global_hook,
            },
            _ => true,
        };
        function.insts.len() <= limits::WRAPPER.value
            && Body::new(&function).loops.is_empty()
            && function.insts.iter().enumerate().all(is_plain)
    }

    pub fn entered_instructions(&self) -> usize {
        self.frames[1..].iter().map(|frame| frame.function.insts.len()).sum()
    }

    /// `position`, the call that its frame replaces, and so on outwards.
    pub fn calls_around(&self, position: FramePoint) -> impl Iterator<Item = FramePoint> {
        std::iter::successors(Some(position), |position| self.frames[position.frame].call)
    }

    /// The instruction of the defect's own function in which one of the last run lies.
    pub fn own_place(&self, at: InstId) -> Option<InstId> {
        let is_own = |position: &FramePoint| self.frames[position.frame].body == BodyId::OWN;
        self.calls_around(self.positions[at.index()]).filter(is_own).last().map(|it| it.at)
    }

    pub fn run(&mut self, lead: &Lead) -> Rerun {
        let spliced = splice(&self.frames);
        self.positions = spliced.positions;
        let (body, notebook) =
            (Body::new(&spliced.function), Rc::new(RefCell::new(Notebook::default())));
        let mut run = Interpreter::new(&body, self, self.models);
        run.be_exact(if lead.is_duty() { limits::DUTY_BUDGET } else { u64::MAX });
        let is_complete = run.run(notebook.clone());
        let is_wanted = |suspicion: &Suspicion, cause: Option<InstId>| {
            let is_here = lead.failure.map_or(suspicion.is_at_end(), |failure| {
                self.own_place(suspicion.failure.at) == Some(failure)
            });
            // What is unset or zeroed in a callee's eyes may have no cause of its own.
            let cause = cause.and_then(|at| self.own_place(at));
            let has_cause = lead.failure.is_some() || cause == lead.cause;
            suspicion.kind() == lead.kind && is_here && has_cause
        };
        let is_pivot = |at: InstId| {
            let FramePoint { frame, at } = self.positions[at.index()];
            self.frames[frame].body == BodyId::OWN && lead.pivot == Some(at)
        };
        let mut suspicions = notebook.take().suspicions;
        for &index in lead.set_pointers.iter().filter(|_| self.frames[0].body == BodyId::OWN) {
            let pointer = run.value(&Operand::Temp(Temp(index)));
            let is_set = run.terms.is_nonzero(pointer);
            suspicions.iter_mut().for_each(|it| it.reach = run.terms.and(it.reach, is_set));
        }
        let is_pivot = lead.pivot.map(|_| &is_pivot as &dyn Fn(InstId) -> bool);
        match find_again(&mut run, suspicions, is_wanted, is_pivot) {
            Rerun::DoesNotFail if !is_complete => Rerun::CannotTell(&rules::JUDGING_BUDGET),
            search => search,
        }
    }
}

/// Each name is resolved by a function that uses it.
impl Program for Stack<'_> {
    fn summary_of(&self, callee: &Symbol) -> Option<Arc<Summary>> {
        self.frames.iter().find_map(|frame| self.bodies.program(frame.body).summary_of(callee))
    }

    fn targets_of(&self, call: InstId) -> Targets {
        let FramePoint { frame, at } = self.positions[call.index()];
        self.bodies.program(self.frames[frame].body).targets_of(at)
    }

    fn global(&self, symbol: &Symbol) -> Option<GlobalFacts> {
        self.bodies.program(BodyId::OWN).global(symbol)
    }
}
