//! Plays a callee's summary at a call.

use std::rc::Rc;
use std::sync::Arc;

use patchgate_ir::{Call, Operand, Symbol};
use patchgate_terms::{Importer, Ranges, Resolver, Term};

use super::{Behaviour, Change, Extent, Placeholder, Summary};
use crate::Inside;
use crate::cause::CauseKind;
use crate::event::{Action, Event, Subject, Via};
use crate::execute::Executor;
use crate::memory::{Note, Object, Place, Sharing, Tag, Target};
use crate::symbols::{CHOICE, OWN, TAINT, UNKNOWN};

/// One call of a summarised function.
pub(super) struct Instance<'e, 'a> {
    pub executor: &'e mut Executor<'a>,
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
                && self.terms().classes(operands[0])
                    & (crate::symbols::UNSET | crate::symbols::INPUT)
                    == 0
            {
                continue;
            }
            let guard = importer.import(self, obligation.guard);
            let inside =
                Some(Inside { callee: self.callee.clone(), explanation: obligation.explanation });
            let event = Event {
                guard: self.executor.bounded(guard),
                via: Some(Via { callee: self.name.clone(), inside }),
                ..Event::new(
                    obligation.action.clone(),
                    &operands,
                    Subject::Through(self.call, obligation.path.clone()),
                )
            };
            match obligation.action {
                Action::Span(usage) => {
                    let place = self.place_for(obligation.operands[0]);
                    self.executor.check_span(&event, usage, operands[0], operands[1], place);
                }
                _ => self.executor.emit(event),
            }
        }
    }

    /// Everything is read from the state before the call, and only then is that changed.
    fn apply(&mut self, importer: &mut Importer) -> Vec<Term> {
        let behaviour = self.behaviour;
        self.check_obligations(importer);
        let returns = importer.import(self, behaviour.returns);
        if behaviour.returns == Term::FALSE {
            self.executor.emit(Event::new(Action::Halt, &[], Subject::Value(&self.call.callee)));
        }
        self.executor.assume(returns);
        if self.executor.state.path == Term::FALSE {
            return Vec::new();
        }
        let misses = if !behaviour.misses.is_empty() && self.executor.knows_no_keys() {
            &behaviour.misses[..]
        } else {
            &[]
        };
        for &believed in behaviour.believed.iter().chain(misses) {
            let guard = importer.import(self, believed);
            self.executor.record_branch(guard, crate::report::Side::Truth(true));
        }
        if behaviour.fails != Term::FALSE && self.executor.wants_failures() {
            let fails = importer.import(self, behaviour.fails);
            self.executor.note_failure(fails);
        }
        let throws = importer.import(self, behaviour.throws);
        let results: Vec<Term> =
            behaviour.results.iter().map(|&result| importer.import(self, result)).collect();
        let mut effects = Vec::new();
        for effect in &behaviour.effects {
            let guard = importer.import(self, effect.guard);
            if self.executor.simplify(guard) != Term::FALSE {
                let pointer = importer.import(self, effect.pointer);
                if let Some(Placeholder::Read { is_pointer: false, .. }) =
                    behaviour.placeholder(effect.pointer)
                {
                    let handles = self.terms().leaves(pointer);
                    self.executor.untyped.extend(handles);
                }
                effects.push((&effect.change, pointer, self.executor.bounded(guard)));
            }
        }
        let (mut writes, mut touched) = (Vec::new(), behaviour.touched.clone());
        for write in &behaviour.writes {
            let [base, value, guard] =
                [write.base, write.value, write.guard].map(|term| importer.import(self, term));
            let place = Place {
                tag: self.tag_for(write.base, write.tag),
                array: self.place_for(write.base).array,
            };
            let pointer = self.terms().add_constant(base, write.start);
            self.executor.name_field(pointer, write.field.as_ref());
            let targets = self.executor.targets(pointer);
            if targets.iter().any(|target| {
                self.executor.may_be_alias(target.base)
                    && (place.tag != Tag::NONE
                        || self.executor.terms.classes(target.base) & UNKNOWN != 0)
            }) {
                touched.push(place.tag.outer);
            }
            let value = self.executor.simplify(value);
            let size = match write.extent {
                Extent::ContentOfSize(size) => Some(importer.import(self, size)),
                Extent::ContentUpTo(end) if end < crate::memory::OPEN_END => {
                    Some(self.executor.number(end.saturating_sub(write.start)))
                }
                _ => None,
            };
            writes.push((
                write,
                (pointer, size),
                targets,
                self.executor.bounded(value),
                guard,
                place,
            ));
        }

        let mut handed: Vec<(Option<Term>, Term)> =
            results.iter().map(|&result| (None, result)).collect();
        for &(base, content, _) in &self.acquired {
            self.executor.reset(base, content, Term::TRUE);
        }
        self.apply_effects(&effects);
        touched.sort_unstable();
        touched.dedup();
        self.executor.touch(&touched, None);
        self.executor.is_impure |= behaviour.is_impure;
        for (write, (pointer, size), targets, value, guard, place) in writes {
            if write.extent == Extent::Value && self.terms().classes(value) & OWN != 0 {
                let is_inner =
                    matches!(behaviour.placeholder(write.base), Some(Placeholder::Acquired { .. }));
                let stored = targets
                    .iter()
                    .fold(Term::FALSE, |any, target| self.executor.terms.or(any, target.guard));
                let nothing = self.terms().scale(value, 0);
                handed.push((
                    targets.first().filter(|_| is_inner).map(|target| target.base),
                    self.terms().select(stored, value, nothing),
                ));
            }
            match write.extent {
                Extent::Length => self.executor.set_length(pointer, value, guard),
                Extent::ContentUpTo(_) | Extent::ContentOfSize(_) => {
                    // Each call writes other bytes, even where the callee's symbol for them is one.
                    let content = if self.terms().classes(value) == UNKNOWN {
                        self.executor.unknown(64)
                    } else {
                        value
                    };
                    self.executor.fill(pointer, size, content, place, guard);
                }
                Extent::Value => {
                    for target in targets {
                        self.executor.spare_if_forgotten(target, value, place);
                        self.executor.write(target, value, place);
                    }
                }
            }
        }
        self.hand_over(&handed);
        if throws != Term::FALSE {
            let path = self.executor.terms.and(self.executor.state.path, throws);
            self.executor.throw(self.call.unwind, path);
            let stays = self.terms().not(throws);
            self.executor.assume(stays);
        }
        results.into_iter().map(|result| self.executor.simplify(result)).collect()
    }

    fn apply_effects(&mut self, effects: &[(&Change, Term, Term)]) {
        for &(change, pointer, guard) in effects {
            match change {
                Change::Share(sharing) => self.executor.share(pointer, *sharing, guard),
                Change::Forget => {
                    for target in self.executor.targets(pointer) {
                        let guard = self.terms().and(guard, target.guard);
                        self.executor.forget_bytes(target.base, guard);
                    }
                }
                Change::Unlink => {
                    for target in self.executor.targets(pointer) {
                        self.executor.unlink(target.base);
                    }
                }
                // Which function an unknown pointer calls is a guess, and so is what that releases.
                Change::Release(_) | Change::Move(_)
                    if self.executor.depends_on_unknown_callee(guard) =>
                {
                    self.executor.share(pointer, Sharing::Kept, guard)
                }
                Change::Release(origin) | Change::Move(origin) => {
                    let cause = self.cause(origin);
                    // A container that can grow will, sooner or later.
                    if matches!(change, Change::Move(_)) {
                        self.executor.moves.push(cause);
                        self.executor.record_branch(guard, crate::report::Side::Truth(true));
                    }
                    self.executor.release(pointer, cause, guard);
                }
                Change::Lock(origin) => {
                    let cause = origin.as_ref().map(|origin| self.cause(origin));
                    // Where a callee unlocks only sometimes, it knows more of the lock than we do.
                    if origin.as_ref().is_some_and(|origin| origin.kind == CauseKind::Unlocked)
                        && self.terms().classes(guard) & (crate::symbols::INPUT | UNKNOWN) != 0
                    {
                        self.executor.set_lock(pointer, None, Term::TRUE);
                    }
                    self.executor.set_lock(pointer, cause, guard);
                }
            }
        }
    }

    /// A new object is the caller's wherever a result, or an object of the caller's, holds it.
    fn hand_over(&mut self, handed: &[(Option<Term>, Term)]) {
        let executor = &mut *self.executor;
        for &(holder, value) in handed {
            let holder_exists =
                holder.map_or(Term::TRUE, |holder| executor.note(holder, Note::Owned));
            for (base, case) in executor.resources(value) {
                match self.acquired.iter().find(|acquired| acquired.0 == base) {
                    Some((_, _, Term::FALSE)) => executor.share(base, Sharing::Kept, Term::TRUE),
                    Some(&(_, _, owned)) => {
                        let guard = executor.terms.and(case, holder_exists);
                        let guard = executor.terms.and(guard, owned);
                        executor.set_note(base, Note::Owned, Term::TRUE, guard);
                    }
                    None => {}
                }
            }
        }
    }
}

impl<'a> Executor<'a> {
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
        let first_symbol = self.sources.len() as u32;
        let mut instance = Instance {
            executor: self,
            call,
            callee,
            name: &summary.name,
            behaviour,
            args,
            identity,
            acquired: Vec::new(),
        };
        let results = instance.apply(&mut Importer::new(&behaviour.recipe));
        for (base, ..) in instance.acquired {
            self.companions.insert(base, first_symbol..self.sources.len() as u32);
        }
        if let [answer] = results[..]
            && behaviour.is_pure()
            && self.terms.static_range(answer) == Ranges::between(0, 1)
        {
            self.note_predicate(answer);
        }
        if let Some(count) = behaviour
            .variadic_after
            .filter(|&count| count < args.len() && self.state.path != Term::FALSE)
        {
            // What becomes of the extra arguments is not tracked, but a plain format only reads them.
            let is_printed = call.args[..count].iter().any(
                |arg| matches!(arg, Operand::Text(format) if crate::models::only_prints(format)),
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
    fn spare_if_forgotten(&mut self, target: Target, value: Term, place: Place) {
        let is_tracked =
            |object: &Rc<Object>| object.values().any(|old| self.terms.classes(old) & OWN != 0);
        if self.terms.classes(value) & UNKNOWN == 0
            || !self.state.object(target.base).is_some_and(is_tracked)
        {
            return;
        }
        let old = self.read(target, i64::from(self.terms.bits(value) / 8), place);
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

    pub fn name_field(&mut self, pointer: Term, field: Option<&Arc<str>>) {
        let Some(field) = field else { return };
        for leaf in self.terms.leaves(pointer) {
            let (base, offset) = self.terms.without_constant(leaf);
            self.field_names.entry((base, offset as i64)).or_insert_with(|| field.clone());
        }
    }
}
