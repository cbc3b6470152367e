//! Shows events to whoever watches, and keeps those that only a caller can judge.

use crate::heap::Note;
use crate::values::Source;
use patchgate_ir::{Call, InstId, Operand};
use patchgate_terms::Term;

use super::Interpreter;
use crate::body::{Wording, member_of, without_ampersand, worded_member};
use crate::event::{Action, Deferred, Event, Path, Root, Sink, Subject, Use};
use crate::interface::Step;
use crate::journal::NullTest;
use crate::values::{INPUT, STATIC, is_input};

/// Watches a run.
pub(crate) trait Observer<'a> {
    fn on_event(&mut self, run: &mut Interpreter<'a>, event: &Event<'a>);

    /// Called around each instruction but terminators, if [`Interpreter::shows_steps`] is set.
    fn before_step(&mut self, _run: &mut Interpreter<'a>) {}

    fn after_step(&mut self, _run: &mut Interpreter<'a>) {}

    /// Whether the state at the end is too vague to tell if the function has done its duties.
    fn doubts_duties(&mut self, _run: &mut Interpreter<'a>) -> bool {
        false
    }

    /// Called for each pass of a `return` or `goto` at which the function may hold something, with its state.
    fn on_way_out(&mut self, _run: &mut Interpreter<'a>, _at: InstId) {}

    /// Called once, with the state in which the function ends.
    fn on_exit(&mut self, _run: &mut Interpreter<'a>) {}
}

impl<'a> Interpreter<'a> {
    pub fn emit(&mut self, mut event: Event<'a>) {
        // Nothing is ever freed or unset there.
        if self.body.is_managed
            && matches!(
                event.action,
                Action::Load | Action::Copy(_) | Action::Shift | Action::Sink(Sink::LoopBound)
            )
        {
            return;
        }
        event.guard = self.simplify(event.guard);
        if event.guard == Term::FALSE {
            return;
        }
        self.defer_input_cases(&event);
        if let Some(observer) = self.observer.clone() {
            observer.borrow_mut().on_event(self, &event);
        }
        match event.action {
            Action::Dereference(_) => {
                self.defer_aliases(&event, Action::UseAfterRelease);
                self.survive_dereference(&event);
            }
            // The read that follows is the same mistake.
            Action::Unwrap if self.body.is_managed => self.survive_dereference(&event),
            Action::Unwrap if event.via.as_ref().is_some_and(|via| via.inside.is_some()) => {
                let is_empty = self
                    .terms
                    .where_leaf(event.operands[0], |terms, it| terms.as_constant(it) == Some(0));
                let fails = self.terms.and(is_empty, event.guard);
                let goes_on = self.terms.not(fails);
                self.is_approximate |= fails != Term::FALSE;
                self.assume(goes_on);
            }
            Action::Modify => self.invalidate_iterators_of(&event),
            Action::Remove if event.via.is_some() => self.remove_element(&event),
            Action::Release(_) if self.body.is_managed => self.close_dependants_of(&event),
            Action::Release(ref family) if family.is_memory() => {
                self.defer_aliases(&event, Action::ReleaseAgain)
            }
            _ => {}
        }
    }

    pub(super) fn execute_shown(&mut self, op: &'a patchgate_ir::Op) {
        let Some(observer) = self.observer.clone() else { return self.execute(op) };
        observer.borrow_mut().before_step(self);
        self.execute(op);
        observer.borrow_mut().after_step(self);
    }

    /// Only a caller knows whether the argument that is followed is the one that has been freed.
    fn defer_aliases(&mut self, event: &Event<'a>, action: Action) {
        let Some(used) = self.terms.base_of(event.operands[0]) else { return };
        if self.freed_inputs.is_empty() || !matches!(self.source(used), Source::Param(_)) {
            return;
        }
        for freed in self.freed_inputs.clone() {
            let released = self.note(freed, Note::Released);
            let released = self.terms.is_nonzero(released);
            let guard = self.terms.and(released, event.guard);
            // Two fields of a record that is freed are no concern of every caller.
            let is_wanted = action == Action::UseAfterRelease || self.holder_of(freed).is_none();
            if is_wanted && guard != Term::FALSE && self.lineage(freed).all(|it| it != used) {
                let event = event.with(action.clone(), &[used, freed], guard);
                self.deferred.push(Deferred { event, at: self.at, path: self.state.path });
            }
        }
    }

    /// The executions that follow null go no further, unless that would leave none to analyse.
    fn survive_dereference(&mut self, event: &Event) {
        let pointer = self.simplify(event.operands[0]);
        let mut nulls = self.terms.leaves(pointer);
        nulls.retain(|leaf| self.is_in_null_page(*leaf));
        if nulls.is_empty() {
            return;
        }
        let is_null = self.terms.where_leaf(pointer, |_, leaf| nulls.contains(&leaf));
        let crashes = self.terms.and(is_null, event.guard);
        if !self.heap.values.terms.implies(self.heap.state.path, crashes) {
            let survives = self.terms.not(crashes);
            // A pointer that must be null for the call to get through is not taken to be set.
            for subject in self.terms.subjects(event.guard) {
                self.journal.null_tests.entry(subject).or_insert(NullTest::Routine);
            }
            self.assume(survives);
        }
    }

    fn defer_input_cases(&mut self, event: &Event<'a>) {
        use Action::{Arithmetic, Branch, Compare, Copy, Detach, Halt};
        // A global lock has a state that only callers know, although its address is fixed.
        let callers = if matches!(event.action, Action::Lock | Action::Unlock) {
            INPUT | STATIC
        } else {
            INPUT
        };
        if matches!(event.action, Copy(_) | Arithmetic | Compare | Branch | Halt | Detach)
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
            if let Some(untouched) = self.state_is_as_on_entry(event, operands[0]) {
                guard = self.terms.and(guard, untouched);
                let event = Event { operands, guard, ..event.clone() };
                self.deferred.push(Deferred { event, at: self.at, path: self.state.path });
            }
        }
    }

    /// A caller judges an event by its state before the call. Where is that still the state?
    fn state_is_as_on_entry(&mut self, event: &Event<'a>, operand: Term) -> Option<Term> {
        match event.action {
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
            // A record that is passed in registers arrives as parameters, and is put in a local.
            Action::Load => {
                let is_in_record = matches!(event.subject, Subject::Place(address)
                    if matches!(self.body.root(address), patchgate_ir::Operand::Local(_)));
                let is_part = is_in_record && matches!(self.source(operand), Source::Param(_));
                (is_part || self.holder_of(operand).is_some()).then_some(Term::TRUE)
            }
            _ => Some(Term::TRUE),
        }
    }

    pub fn subject_name(&self, subject: &Subject) -> String {
        self.worded_subject(subject, Wording::Shown)
    }

    pub fn worded_subject(&self, subject: &Subject, wording: Wording) -> String {
        let names = self.body.names(wording);
        let name = match subject {
            Subject::Value(operand) => names.name(operand),
            Subject::Result(at) => names.name(&Operand::Temp(self.body.op(*at).results()[0])),
            Subject::Place(address) => names.place_name(address),
            Subject::Through(call, path) => self.path_name(call, path, wording),
        };
        without_ampersand(&name).to_owned()
    }

    /// The step of a trace at which an event happens.
    pub fn step_of(&self, event: &Event, at: InstId) -> Step {
        let what = match &event.action {
            Action::Dereference(Use::Call) => "is called".to_owned(),
            Action::Dereference(_) | Action::DereferenceSometimes | Action::UseAfterRelease => {
                "is dereferenced".to_owned()
            }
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
            Action::Element => "is asked for the element".to_owned(),
            Action::Contents | Action::Unwrap => "is read".to_owned(),
            Action::Detach => "is detached".to_owned(),
            Action::Modify => "is changed".to_owned(),
            Action::Remove => "loses an element".to_owned(),
            Action::Delete => "is deleted".to_owned(),
            Action::ReleaseAgain => "is freed".to_owned(),
            Action::Halt => "is called".to_owned(),
            Action::UseHandle | Action::Iterate(_) => "is used".to_owned(),
        };
        let is_plain = matches!(event.action, Action::Release(_) | Action::Lock | Action::Unlock)
            && event.via.as_ref().is_none_or(|via| via.inside.is_none());
        let place = if is_plain { "here".to_owned() } else { event.place() };
        let message = format!("`{}` {what} {place}", self.subject_name(&event.subject));
        Step { at, message, inside: event.via.as_ref().and_then(|via| via.inside.clone()) }
    }

    /// What the caller calls the thing that a callee's path leads to.
    pub fn path_name(&self, call: &Call, path: &Path, wording: Wording) -> String {
        let names = self.body.names(wording);
        let root = match &path.root {
            Root::Result => names
                .destination_name(call)
                .unwrap_or_else(|| format!("{}(…)", names.callee_name(call))),
            Root::Param(index) => {
                call.args.get(*index as usize).map_or("…".to_owned(), |arg| names.name(arg))
            }
            Root::Named(name) => name.get(wording).to_owned(),
        };
        path.fields.iter().fold(root, |pointer, field| {
            member_of(&pointer, field.as_deref().and_then(|field| worded_member(field, wording)))
        })
    }
}
