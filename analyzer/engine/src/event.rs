//! What the execution tells detectors, and passes on to callers when they must judge it.

use std::sync::Arc;

use patchgate_ir::{Call, InstId, Operand};
use patchgate_terms::Term;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::body::without_ampersand;
use crate::cause::Family;
use crate::detectors::WATCHERS;
use crate::execute::Executor;
use crate::summary::Path;
use crate::symbols::{INPUT, STATIC, is_input};
use crate::{Inside, Step};

/// Something that the program does. Each variant lists its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Action {
    /// Pointer.
    Dereference(Use),
    /// Pointer, size: an access to a caller's object, whose capacity is not known here.
    Span(Use),
    /// Offset, size, capacity.
    Bounds(Use),
    /// Pointer: it is handed on, but not followed.
    Copy(Use),
    /// Pointer or handle.
    Release(Family),
    /// Handle.
    UseHandle,
    /// Iterator.
    Iterate(Iteration),
    /// The value that was loaded.
    Load,
    /// Pointer.
    ReadString,
    /// Divisor.
    Divide,
    /// Amount, width.
    Shift,
    /// Destination, source, size.
    CopyDisjoint,
    /// Value or string.
    Sink(Sink),
    /// Address.
    Lock,
    /// Address.
    Unlock,
    /// The two operands of the current instruction.
    Arithmetic,
    /// The two operands of the current instruction.
    Compare,
    /// The condition of the current instruction.
    Branch,
    /// Nothing: the current call does not return.
    Halt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Use {
    Read,
    Write,
    Call,
    Pass,
    Store,
    Return,
}

impl Use {
    pub fn participle(self) -> &'static str {
        match self {
            Use::Read => "read",
            Use::Write => "written",
            Use::Call => "called",
            Use::Pass => "passed on",
            Use::Store => "stored",
            Use::Return => "returned",
        }
    }
}

/// What is done with an iterator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Iteration {
    /// Its element is reached.
    Element,
    /// It is moved, or names a place.
    Step,
    /// It is given to a container that is not its own.
    Foreign,
}

/// A use of a value that input must not control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Sink {
    Size,
    LoopBound,
    Format,
    Command,
}

impl Sink {
    pub fn role(self) -> &'static str {
        match self {
            Sink::Size => "the size of an allocation",
            Sink::LoopBound => "the bound of a loop",
            Sink::Format => "a format string",
            Sink::Command => "a command",
        }
    }
}

/// How to name what an event is about. Few events are ever reported, so names are made late.
#[derive(Clone)]
pub(crate) enum Subject<'a> {
    Value(&'a Operand),
    /// The value that an instruction computes.
    Result(InstId),
    /// What is stored at this address.
    Place(&'a Operand),
    /// What a callee reaches from the arguments of a call.
    Through(&'a Call, Arc<Path>),
}

/// The callee in which an event takes place.
#[derive(Clone)]
pub(crate) struct Via {
    pub callee: Arc<str>,
    pub inside: Option<Inside>,
}

#[derive(Clone)]
pub(crate) struct Event<'a> {
    pub action: Action,
    pub operands: SmallVec<[Term; 3]>,
    /// Narrows the current path to the executions in which it happens.
    pub guard: Term,
    pub subject: Subject<'a>,
    pub via: Option<Via>,
}

impl<'a> Event<'a> {
    pub fn new(action: Action, operands: &[Term], subject: Subject<'a>) -> Self {
        Self { action, operands: operands.into(), guard: Term::TRUE, subject, via: None }
    }

    pub fn with(&self, action: Action, operands: &[Term], guard: Term) -> Self {
        Self { action, operands: operands.into(), guard, ..self.clone() }
    }

    /// Ends a sentence: "here", or the callee that does it.
    pub fn place(&self) -> String {
        self.via.as_ref().map_or("here".to_owned(), |via| format!("in `{}`", via.callee))
    }

    /// As [`Event::place`], with a leading blank, but nothing for "here".
    pub fn callee_suffix(&self) -> String {
        self.via.as_ref().map_or(String::new(), |via| format!(" in `{}`", via.callee))
    }
}

/// An event on the function's inputs, which only a caller can judge.
#[derive(Clone)]
pub(crate) struct Deferred<'a> {
    pub event: Event<'a>,
    pub at: InstId,
    pub path: Term,
}

impl<'a> Executor<'a> {
    pub fn emit(&mut self, mut event: Event<'a>) {
        event.guard = self.simplify(event.guard);
        if event.guard == Term::FALSE {
            return;
        }
        #[cfg(test)]
        crate::truthfulness::note_claim(self, &event);
        self.defer_input_cases(&event);
        for watcher in WATCHERS {
            watcher.on_event(self, &event);
        }
    }

    fn defer_input_cases(&mut self, event: &Event<'a>) {
        use Action::{Arithmetic, Branch, Compare, Copy, Halt};
        // A global lock has a state that only callers know, although its address is fixed.
        let callers = if matches!(event.action, Action::Lock | Action::Unlock) {
            INPUT | STATIC
        } else {
            INPUT
        };
        if matches!(event.action, Copy(_) | Arithmetic | Compare | Branch | Halt)
            || event.operands.iter().all(|&operand| self.terms.classes(operand) & callers == 0)
        {
            return;
        }
        // The operand that varies most is split into cases; the others must be inputs as they are.
        let varying =
            event.operands.iter().position(|&operand| !self.terms.is_leaf(operand)).unwrap_or(0);
        for (leaf, case) in self.terms.cases(event.operands[varying]) {
            let mut operands = event.operands.clone();
            operands.iter_mut().for_each(|operand| *operand = self.terms.restrict(*operand, case));
            operands[varying] = match event.action {
                Action::Dereference(_) => self.terms.base_of(leaf).unwrap_or(leaf),
                _ => leaf,
            };
            let is_simple =
                |&operand: &Term| is_input(&self.terms, operand) && self.terms.weight(operand) < 7;
            if !operands.iter().all(is_simple)
                || operands.iter().all(|&operand| self.terms.classes(operand) & callers == 0)
            {
                continue;
            }
            let mut guard = self.terms.and(event.guard, case);
            if let Some(untouched) = self.state_is_as_on_entry(&event.action, operands[0]) {
                guard = self.terms.and(guard, untouched);
                let event = Event { operands, guard, ..event.clone() };
                self.deferred.push(Deferred { event, at: self.at, path: self.state.path });
            }
        }
    }

    /// A caller judges an event by its state before the call. Where is that still the state?
    fn state_is_as_on_entry(&mut self, action: &Action, operand: Term) -> Option<Term> {
        match action {
            Action::Lock | Action::Unlock => {
                let (_, _, state) = self.lock_at(operand)?;
                Some(self.terms.is_zero(state))
            }
            Action::ReadString | Action::Sink(Sink::Format | Sink::Command) => {
                let object = self.state.object(self.terms.base_of(operand)?);
                object.is_none_or(|object| object.stamp == 0).then_some(Term::TRUE)
            }
            // A global always has a value, and a hook in one is not the caller's concern.
            Action::Load | Action::Dereference(Use::Call)
                if self.lineage(operand).any(|base| self.terms.classes(base) == STATIC) =>
            {
                None
            }
            Action::Load => self.holder_of(operand).map(|_| Term::TRUE),
            _ => Some(Term::TRUE),
        }
    }

    pub fn subject_name(&self, subject: &Subject) -> String {
        let name = match subject {
            Subject::Value(operand) => self.body.name(operand),
            Subject::Result(at) => self.body.name(&Operand::Temp(self.body.op(*at).results()[0])),
            Subject::Place(address) => self.body.place_name(address),
            Subject::Through(call, path) => self.path_name(call, path),
        };
        without_ampersand(&name).to_owned()
    }

    /// The step of a trace at which an event happens.
    pub fn step_of(&self, event: &Event, at: InstId) -> Step {
        let what = match &event.action {
            Action::Dereference(Use::Call) => "is called".to_owned(),
            Action::Dereference(_) => "is dereferenced".to_owned(),
            Action::Span(usage) | Action::Bounds(usage) | Action::Copy(usage) => {
                format!("is {}", usage.participle())
            }
            Action::Release(family) => format!("is {}", family.released()),
            Action::Load => "is read".to_owned(),
            Action::ReadString => "is read as a string".to_owned(),
            Action::Divide => "is the divisor".to_owned(),
            Action::Shift => "is the amount of a shift".to_owned(),
            Action::CopyDisjoint => "is copied to".to_owned(),
            Action::Sink(sink) => format!("is used as {}", sink.role()),
            Action::Lock => "is locked".to_owned(),
            Action::Unlock => "is unlocked".to_owned(),
            Action::Compare | Action::Branch => "is tested".to_owned(),
            Action::Arithmetic => "is computed".to_owned(),
            Action::Halt => "is called".to_owned(),
            Action::UseHandle | Action::Iterate(_) => "is used".to_owned(),
        };
        let is_plain = matches!(event.action, Action::Release(_) | Action::Lock | Action::Unlock)
            && event.via.as_ref().is_none_or(|via| via.inside.is_none());
        let place = if is_plain { "here".to_owned() } else { event.place() };
        let message = format!("`{}` {what} {place}", self.subject_name(&event.subject));
        Step { at, message, inside: event.via.as_ref().and_then(|via| via.inside.clone()) }
    }
}
