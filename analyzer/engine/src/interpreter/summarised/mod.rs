//! Plays a callee's summary at a call.

mod resolve;

use crate::journal::Side;
use std::rc::Rc;
use std::sync::Arc;

use patchgate_ir::{Call, Operand, Symbol};
use patchgate_terms::{Importer, Ranges, Resolver, Term};

use crate::event::{Action, Event, Sink, Subject, Via};
use crate::heap::{Designator, Note, Object, Sharing, Target};
use crate::interface::Inside;
use crate::interpreter::Interpreter;
use crate::rules;
use crate::summary::{Behaviour, Change, Extent, Placeholder, Summary};
use crate::values::{CHOICE, CauseKind, Flow, OWN, TAINT, Tag, UNKNOWN};

/// One call of a summarised function.
pub(super) struct Instance<'e, 'a> {
    pub run: &'e mut Interpreter<'a>,
    pub call: &'a Call,
    pub callee: &'e Symbol,
    pub name: &'e Arc<str>,
    pub behaviour: &'e Behaviour,
    pub args: &'e [Term],
    /// For a pure callee, what its results depend on.
    pub identity: Option<(Vec<Term>, u64)>,
    /// The new objects: symbol, content and where the caller must release them.
    pub acquired: Vec<(Term, Term, Term)>,
}

impl<'a> Instance<'_, 'a> {
    fn check_obligations(&mut self, importer: &mut Importer) {
        for obligation in &self.behaviour.obligations {
            let operands: Vec<Term> =
                obligation.operands.iter().map(|&operand| importer.import(self, operand)).collect();
            if obligation.action == Action::Load
                && self.terms().classes(operands[0]) & (crate::values::UNSET | crate::values::INPUT)
                    == 0
            {
                continue;
            }
            let guard = importer.import(self, obligation.guard);
            let inside =
                Some(Inside { callee: self.callee.clone(), explanation: obligation.explanation });
            let event = Event {
                guard: self.run.bounded(guard),
                via: Some(Via { callee: self.name.clone(), inside }),
                ..Event::new(
                    obligation.action.clone(),
                    &operands,
                    Subject::Through(self.call, obligation.path.clone()),
                )
            };
            let argument = self.argument(obligation.operands[0]);
            match obligation.action {
                Action::Span(usage) => {
                    let place = self.place_for(obligation.operands[0]);
                    self.run.check_span(&event, usage, operands[0], operands[1], place);
                }
                Action::Sink(Sink::Injection(label)) => self.run.emit_for_origins(event, label),
                Action::Dereference(_) if self.run.passes_register(operands[0], argument) => {}
                _ => self.run.emit(event),
            }
        }
    }

    /// Everything is read from the state before the call, and only then is that changed.
    fn apply(&mut self, importer: &mut Importer) -> Vec<Term> {
        let behaviour = self.behaviour;
        self.check_obligations(importer);
        let returns = importer.import(self, behaviour.returns);
        self.run.is_configurable |= behaviour.may_return_elsewhere;
        if behaviour.returns == Term::FALSE && !behaviour.may_return_elsewhere {
            self.run.emit(Event::new(Action::Halt, &[], Subject::Value(&self.call.callee)));
        }
        self.run.assume(returns);
        if self.run.state.path == Term::FALSE {
            return Vec::new();
        }
        let misses = if !behaviour.misses.is_empty() && self.run.knows_no_keys() {
            &behaviour.misses[..]
        } else {
            &[]
        };
        for &believed in behaviour.believed.iter().chain(misses) {
            let guard = importer.import(self, believed);
            self.run.record_branch(guard, Side::Truth(true));
        }
        if behaviour.fails != Term::FALSE && self.run.wants_failures() {
            let fails = importer.import(self, behaviour.fails);
            self.run.note_failure(fails);
        }
        let [throws, thrown] =
            [behaviour.throws, behaviour.thrown].map(|it| importer.import(self, it));
        let results: Vec<Term> =
            behaviour.results.iter().map(|&result| importer.import(self, result)).collect();
        for &(to, from, labels) in &behaviour.flows {
            let [to, from] = [to, from].map(|term| importer.import(self, term));
            self.run.add_flow(to, Flow { from, guard: Term::TRUE, labels });
        }
        let mut effects = Vec::new();
        for effect in &behaviour.effects {
            let guard = importer.import(self, effect.guard);
            if self.run.simplify(guard) != Term::FALSE {
                let pointer = importer.import(self, effect.pointer);
                if let Some(Placeholder::Read { is_pointer: false, .. }) =
                    behaviour.placeholder(effect.pointer)
                {
                    let handles = self.terms().leaves(pointer);
                    self.run.untyped.extend(handles);
                }
                effects.push((&effect.change, pointer, self.run.bounded(guard)));
            }
        }
        let (mut writes, mut touched) = (Vec::new(), behaviour.touched.clone());
        for write in &behaviour.writes {
            let [base, value, guard] =
                [write.base, write.value, write.guard].map(|term| importer.import(self, term));
            let place = Designator {
                tag: self.tag_for(write.base, write.tag),
                array: self.place_for(write.base).array,
            };
            let pointer = self.terms().add_constant(base, write.start);
            self.run.name_member(pointer, self.argument(write.base), write.field.as_ref());
            let targets = self.run.targets(pointer);
            if targets.iter().any(|target| {
                self.run.may_be_alias(target.base)
                    && (place.tag != Tag::NONE
                        || self.run.terms.classes(target.base) & UNKNOWN != 0)
            }) {
                touched.push(place.tag.outer);
            }
            let value = self.run.simplify(value);
            let size = match write.extent {
                Extent::ContentOfSize(size) => Some(importer.import(self, size)),
                Extent::ContentUpTo(end) if end < crate::heap::OPEN_END => {
                    Some(self.run.number(end.saturating_sub(write.start)))
                }
                _ => None,
            };
            writes.push((write, (pointer, size), targets, self.run.bounded(value), guard, place));
        }

        let mut handed: Vec<(Option<Term>, Term)> =
            results.iter().map(|&result| (None, result)).collect();
        for &(base, content, _) in &self.acquired {
            self.run.reset(base, content, Term::TRUE);
        }
        self.apply_effects(&effects);
        touched.sort_unstable();
        touched.dedup();
        self.run.touch(&touched, None);
        self.run.is_impure |= behaviour.is_impure;
        for (write, (pointer, size), targets, value, guard, place) in writes {
            if write.extent == Extent::Value && self.terms().classes(value) & OWN != 0 {
                let is_inner =
                    matches!(behaviour.placeholder(write.base), Some(Placeholder::Acquired { .. }));
                let stored = targets
                    .iter()
                    .fold(Term::FALSE, |any, target| self.run.terms.or(any, target.guard));
                let nothing = self.terms().scale(value, 0);
                handed.push((
                    targets.first().filter(|_| is_inner).map(|target| target.base),
                    self.terms().select(stored, value, nothing),
                ));
            }
            match write.extent {
                Extent::Length => self.run.set_length(pointer, value, guard),
                Extent::ContentUpTo(_) | Extent::ContentOfSize(_) => {
                    // Each call writes other bytes, even where the callee's symbol for them is one.
                    let content = if self.terms().classes(value) == UNKNOWN {
                        self.run.unknown(64)
                    } else {
                        value
                    };
                    self.run.fill(pointer, size, content, place, guard);
                }
                Extent::Value => {
                    for target in targets {
                        self.run.spare_if_forgotten(target, value, place);
                        self.run.write(target, value, place);
                    }
                }
            }
        }
        self.hand_over(&handed);
        // What a constructor loses as it throws is reported there.
        if self.callee.contains("#<init>") {
            for &(base, ..) in &self.acquired {
                self.run.share(base, Sharing::Kept, throws);
            }
        }
        if throws != Term::FALSE {
            self.run.throw_where(throws, self.call.unwind, thrown);
        }
        results.into_iter().map(|result| self.run.simplify(result)).collect()
    }

    fn apply_effects(&mut self, effects: &[(&Change, Term, Term)]) {
        for &(change, pointer, guard) in effects {
            match change {
                Change::Share(sharing) => self.run.share(pointer, *sharing, guard),
                Change::Forget => {
                    for target in self.run.targets(pointer) {
                        let guard = self.terms().and(guard, target.guard);
                        self.run.forget_bytes(target.base, guard);
                    }
                }
                Change::Unlink => {
                    for target in self.run.targets(pointer) {
                        self.run.unlink(target.base);
                    }
                }
                // Which function an unknown pointer calls is a guess, and so is what that releases.
                Change::Release(_) | Change::Move(_)
                    if self.run.depends_on_unknown_callee(guard) =>
                {
                    self.run.counts.add(&rules::GUESSED_EFFECT);
                    self.run.share(pointer, Sharing::Kept, guard)
                }
                Change::Release(origin) | Change::Move(origin) => {
                    let cause = self.cause(origin);
                    // A container that can grow will, sooner or later.
                    if matches!(change, Change::Move(_)) {
                        self.run.note_move(cause);
                        self.run.record_branch(guard, Side::Truth(true));
                    }
                    self.run.release(pointer, cause, guard);
                }
                Change::Lock(origin) => {
                    let cause = origin.as_ref().map(|origin| self.cause(origin));
                    // Where a callee unlocks only sometimes, it knows more of the lock than we do.
                    if origin.as_ref().is_some_and(|origin| origin.kind == CauseKind::Unlocked)
                        && self.terms().classes(guard) & (crate::values::INPUT | UNKNOWN) != 0
                    {
                        self.run.set_lock(pointer, None, Term::TRUE);
                    }
                    self.run.set_lock(pointer, cause, guard);
                }
            }
        }
    }

    /// A new object is the caller's wherever a result, or an object of the caller's, holds it.
    fn hand_over(&mut self, handed: &[(Option<Term>, Term)]) {
        let run = &mut *self.run;
        for &(holder, value) in handed {
            let holder_exists = holder.map_or(Term::TRUE, |holder| run.note(holder, Note::Owned));
            for (base, case) in run.resources(value) {
                match self.acquired.iter().find(|acquired| acquired.0 == base) {
                    Some((_, _, Term::FALSE)) => run.share(base, Sharing::Kept, Term::TRUE),
                    Some(&(_, _, owned)) => {
                        let guard = run.terms.and(case, holder_exists);
                        let guard = run.terms.and(guard, owned);
                        run.set_note(base, Note::Owned, Term::TRUE, guard);
                    }
                    None => {}
                }
            }
        }
    }
}

impl<'a> Interpreter<'a> {
    pub fn apply_summary(
        &mut self,
        call: &'a Call,
        callee: &Symbol,
        summary: &Summary,
        args: &[Term],
    ) -> Vec<Term> {
        let Some(behaviour) = &summary.behaviour else { return Vec::new() };
        let is_repeatable = behaviour.is_pure()
            && behaviour.symbols.iter().any(|symbol| matches!(symbol, Placeholder::Unknown { .. }));
        let identity = is_repeatable.then(|| {
            let callee = self.value(&Operand::Function(callee.clone()));
            self.identity_of_call(callee, args)
        });
        let mut instance = Instance {
            run: self,
            call,
            callee,
            name: &summary.name,
            behaviour,
            args,
            identity,
            acquired: Vec::new(),
        };
        let results = instance.apply(&mut Importer::new(&behaviour.recipe));
        // `&owner->member` reads no memory, and still needs an object.
        if let ([pointer], [result]) = (&results[..], &call.results[..])
            && patchgate_ir::StandardName::of(callee)
                .is_some_and(|it| it.class == "unique_ptr" && it.member == "pt")
            && matches!(self.body.first_use(*result), Some(patchgate_ir::Op::Field { .. }))
        {
            self.emit(Event::new(
                Action::Dereference(crate::event::Use::Read),
                &[*pointer],
                Subject::Value(&call.args[0]),
            ));
        }
        if let [answer] = results[..]
            && behaviour.is_pure()
            && self.terms.static_range(answer) == Ranges::between(0, 1)
        {
            // What a smart pointer answers is the author's own test for null.
            if patchgate_ir::StandardName::of(callee).is_some_and(|it| it.class == "unique_ptr")
                && let ([pointer], Some(owner)) = (
                    &self.terms.subjects(answer)[..],
                    call.args.iter().find(|it| **it != Operand::Null),
                )
            {
                self.note_null_test(*pointer, owner);
            }
            self.note_predicate(answer);
        }
        if let Some(count) = behaviour
            .variadic_after
            .filter(|&count| count < args.len() && self.state.path != Term::FALSE)
        {
            // What becomes of the extra arguments is not tracked, but a plain format only reads them.
            let is_printed = call.args[..count].iter().any(
                |arg| matches!(arg, Operand::Text(format) if super::library::only_prints(format)),
            );
            for &arg in &args[count..] {
                let is_local =
                    self.resources(arg).iter().any(|resource| self.is_on_stack(resource.0));
                if is_local || !is_printed {
                    self.share(
                        arg,
                        if is_local { Sharing::Changed } else { Sharing::Kept },
                        Term::TRUE,
                    );
                }
            }
        }
        results
    }

    /// A value that the callee lost track of may be the object that was there, or its successor.
    fn spare_if_forgotten(&mut self, target: Target, value: Term, place: Designator) {
        let is_tracked =
            |object: &Rc<Object>| object.values().any(|old| self.terms.classes(old) & OWN != 0);
        if self.terms.classes(value) & UNKNOWN == 0
            || !self.state.object(target.base).is_some_and(is_tracked)
        {
            return;
        }
        let old = self.heap.read(target, i64::from(self.heap.values.terms.bits(value) / 8), place);
        if self.terms.classes(old) & OWN != 0 {
            let is_forgotten =
                self.terms.where_leaf(value, |terms, leaf| terms.classes(leaf) == UNKNOWN);
            let guard = self.terms.and(target.guard, is_forgotten);
            self.share(old, Sharing::Kept, guard);
        }
    }

    /// What the result of a pure function depends on: its arguments, and the memory they reach.
    pub fn identity_of_call(&mut self, callee: Term, args: &[Term]) -> (Vec<Term>, u64) {
        let mut terms = vec![callee];
        let mut reached: Vec<Term> = args.to_vec();
        let mut next = 0;
        while let Some(&value) = reached.get(next).filter(|_| next < 64) {
            next += 1;
            for leaf in self.terms.leaves(value) {
                if let Some(object) =
                    self.terms.base_of(leaf).and_then(|base| self.state.object(base)).cloned()
                {
                    terms.push(self.terms.constant(object.stamp.into(), 32));
                    reached.extend(
                        object
                            .values()
                            .filter(|&value| self.terms.classes(value) & !(CHOICE | TAINT) != 0),
                    );
                }
            }
        }
        terms.extend(args);
        (terms, self.state.versions.latest.into())
    }
}
