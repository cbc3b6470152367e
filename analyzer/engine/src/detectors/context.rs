//! What a detector may see and do.
//!
//! It can build terms, ask about memory and voice suspicions. It cannot write memory, drop
//! executions or weigh evidence.

use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use patchgate_findings::Detector;
use patchgate_ir::{Call, InstId, Operand, Predicate, Symbol, Type};
use patchgate_terms::{Ranges, Term};
use smallvec::SmallVec;

use super::Notebook;
use crate::body::Name;
use crate::event::Event;
use crate::heap::{Designator, HeldLock, Note, Object, Target};
use crate::interface::{GlobalFacts, Step};
use crate::interpreter::Interpreter;
use crate::journal::{Journal, Time};
use crate::rules::{self, Rule};
use crate::suspicion::{Silenced, Site, Suspicion};
use crate::values::{CauseId, MARK, Values};

pub(crate) struct Context<'r, 'a> {
    run: &'r mut Interpreter<'a>,
    notebook: &'r mut Notebook<'a>,
}

impl<'a> Deref for Context<'_, 'a> {
    type Target = Values<'a>;

    fn deref(&self) -> &Values<'a> {
        self.run
    }
}

impl DerefMut for Context<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.run
    }
}

/// Passes questions on to the rooms below, which document them.
macro_rules! questions {
    ($($name:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {
        $(pub fn $name(&mut self, $($argument: $type),*) -> $answer {
            self.run.$name($($argument),*)
        })*
    };
}

impl<'r, 'a> Context<'r, 'a> {
    pub(super) fn new(run: &'r mut Interpreter<'a>, notebook: &'r mut Notebook<'a>) -> Self {
        Self { run, notebook }
    }

    questions! {
        value(operand: &Operand) -> Term;
        compare(predicate: Predicate, left: Term, right: Term) -> Term;
        simplify(value: Term) -> Term;
        depends_on_iteration(value: Term) -> bool;
        targets(pointer: Term) -> SmallVec<[Target; 2]>;
        capacity(base: Term) -> Option<Term>;
        length(pointer: Term) -> Term;
        taints_of(pointer: Term) -> Vec<(CauseId, Term)>;
        note(base: Term, note: Note) -> Term;
        releases_of(value: Term) -> Vec<(CauseId, Term)>;
        is_gone(base: Term) -> Term;
        lock_at(address: Term) -> Option<(Term, Note, Term)>;
        held_locks() -> Vec<HeldLock>;
        locks_in(state: Term) -> Vec<(CauseId, Term)>;
        is_held(state: Term) -> Term;
        lock_class(base: Term, note: Note) -> Option<String>;
        global_facts(symbol: &Symbol) -> Option<GlobalFacts>;
        results() -> Vec<Term>;
        threw() -> Term;
        step_of(event: &Event, at: InstId) -> Step;
    }

    /// The condition under which the current point is reached; at the end, the end.
    pub fn path(&self) -> Term {
        self.run.state.path
    }

    /// The executions that reach the current point with `guard` holding.
    pub fn within(&mut self, guard: Term) -> Term {
        let path = self.path();
        self.terms.and(path, guard)
    }

    pub fn is_certain(&mut self, guard: Term) -> bool {
        let path = self.path();
        self.terms.implies(path, guard)
    }

    pub fn range_here(&mut self, value: Term) -> Ranges {
        let path = self.path();
        self.terms.range(value, path)
    }

    /// The values that the function has stored in an object.
    pub fn stored_in(&mut self, base: Term) -> Vec<Term> {
        self.run.object(base).values().collect()
    }

    pub fn first_byte(&mut self, pointer: Term) -> Term {
        self.run.load(pointer, Type::Int(8), Designator::default())
    }

    /// The objects that the function has touched, by base.
    pub fn objects(&self) -> Rc<Vec<(Term, Rc<Object>)>> {
        Rc::clone(&self.run.state.objects)
    }

    /// The path on which the function acquired a resource.
    pub fn birth(&self, base: Term) -> Option<Term> {
        self.run.births.get(&base).copied()
    }

    pub fn has_acquired(&self) -> bool {
        !self.run.births.is_empty()
    }

    /// The locks that the function has taken somewhere.
    pub fn locks_taken(&self) -> Vec<(Term, Note)> {
        self.run.has_locked.clone()
    }

    pub fn is_in_loop(&self) -> bool {
        self.run.is_in_loop()
    }

    pub fn is_modelled(&self, call: &Call) -> bool {
        matches!(&call.callee, Operand::Function(name)
            if self.run.models.find(name, call.args.len()).is_some())
    }

    pub fn journal(&self) -> &Journal {
        &self.run.journal
    }

    /// What a detector remembers about the function, in a type of its own.
    pub fn facts<T: std::any::Any + Default>(&mut self) -> &mut T {
        let facts = &mut self.notebook.facts;
        let index = facts.iter().position(|facts| facts.is::<T>()).unwrap_or_else(|| {
            facts.push(Box::<T>::default());
            facts.len() - 1
        });
        facts[index].downcast_mut().unwrap_or_else(|| unreachable!("found by its type"))
    }

    pub fn vote(&mut self, topic: String, at: InstId) {
        self.run.vote(topic, at);
    }

    pub fn has_voted_at(&self, at: InstId) -> bool {
        self.run.votes.iter().any(|vote| vote.at == at)
    }

    /// Passes `condition` on. If it holds, `rule` has kept `detector` quiet at `at`.
    pub fn excuses(
        &mut self,
        rule: &'static Rule,
        condition: bool,
        detector: &'static Detector,
        at: InstId,
    ) -> bool {
        if self.applies(rule, condition) {
            let silenced = Silenced { at, detector: detector.id, subject: String::new(), rule };
            self.notebook.silenced.push(silenced);
        }
        condition
    }

    /// Takes back the suspicions that `is_wrong` picks.
    pub fn withdraw(&mut self, rule: &'static Rule, is_wrong: impl Fn(&Suspicion) -> bool) {
        for suspicion in self.notebook.suspicions.extract_if(.., |it| is_wrong(it)) {
            self.run.counts.add(rule);
            self.notebook.silenced.push(suspicion.silenced(rule));
        }
    }

    /// Suspects that `failure` happens wherever the current point is reached and `bad` holds.
    /// The subject must be in the stable wording.
    pub fn suspect_step(
        &mut self,
        detector: &'static Detector,
        bad: Term,
        cause: Option<CauseId>,
        (subject, message): (String, String),
        failure: Step,
    ) -> &mut Suspicion<'a> {
        let (time, reach): (Time, Term) = (self.run.journal.stamp(), self.path());
        self.notebook.suspicions.push_mut(Suspicion {
            detector,
            time,
            reach,
            bad,
            premise: Term::TRUE,
            cause,
            subject,
            message,
            failure,
            site: Site::Step,
            quoted: None,
            for_callers: None,
            is_self_evident: false,
            needs_stated_branch: false,
            needs_busy_branch: false,
            holds_in_any_iteration: false,
            needs_confirmation: false,
            read_object: None,
            is_mistake_at_cause: false,
            quorum: None,
        })
    }

    /// Suspects that an event goes wrong where `bad` holds. `describe` gets the subject's name.
    pub fn suspect(
        &mut self,
        detector: &'static Detector,
        event: &Event<'a>,
        bad: Term,
        cause: Option<CauseId>,
        describe: impl FnOnce(&Self, &str) -> String,
    ) -> Option<&mut Suspicion<'a>> {
        let bad = self.terms.and(bad, event.guard);
        let (bad, at, reach) = (self.simplify(bad), self.at, self.path());
        if bad == Term::FALSE {
            return None;
        }
        let is_obscure = cause.is_none() && self.terms.exceeds(bad, 5);
        if self.excuses(&rules::NO_CAUSE, is_obscure, detector, at) {
            return None;
        }
        // An operand may be bad in several ways for one cause, and need not be so in any one.
        if let Some(last) = self.notebook.suspicions.last_mut().filter(|last| {
            cause.is_some()
                && last.quoted.is_none()
                && self.run.journal.is_latest(last.time)
                && (last.detector.id, last.failure.at, last.cause, last.reach)
                    == (detector.id, at, cause, reach)
        }) {
            last.bad = self.run.terms.or(last.bad, bad);
            return None;
        }
        let name = Name::new(|wording| self.run.worded_subject(&event.subject, wording));
        let (message, failure) = (describe(self, &name.shown), self.step_of(event, at));
        Some(self.suspect_step(detector, bad, cause, (name.stable, message), failure))
    }

    /// As [`Context::suspect`], for a released operand: where it is null, there is nothing to judge.
    pub fn suspect_released(
        &mut self,
        detector: &'static Detector,
        event: &Event<'a>,
        bad: Term,
        cause: CauseId,
        describe: impl FnOnce(&Self, &str) -> String,
    ) {
        let exists =
            self.terms.map_leaves(event.operands[0], |terms, leaf| match terms.base_of(leaf) {
                _ if terms.classes(leaf) & !MARK == 0 => Term::FALSE,
                Some(base) => terms.is_nonzero(base),
                None => Term::TRUE,
            });
        // A pointer that was reset after its release is a way for things to go right.
        let mut objects = self.resources(event.operands[0]);
        let is_stand_in = |base| self.cause_of(base).is_some_and(|cause| self.is_release(cause));
        objects.retain(|object| !is_stand_in(object.0));
        let exists = objects.into_iter().fold(exists, |any, (base, _)| {
            let released = self.note(base, Note::Released);
            let released = self.terms.is_nonzero(released);
            let is_set = self.terms.is_nonzero(base);
            let was_reset = self.terms.and(released, is_set);
            self.terms.or(any, was_reset)
        });
        let reach = self.within(exists);
        if let Some(suspicion) = self.suspect(detector, event, bad, Some(cause), describe) {
            (suspicion.reach, suspicion.premise) = (reach, exists);
        }
    }
}
