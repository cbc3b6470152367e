//! Plays a callee's summary at a call.

use std::sync::Arc;

use patchgate_ir::{Call, Operand, Symbol, Type};
use patchgate_terms::{Importer, Ranges, Resolver, Term, Terms};

use super::{Behaviour, Change, Explained, Extent, Path, Placeholder, Root, Summary};
use crate::Inside;
use crate::body::{member_of, without_ampersand};
use crate::cause::{CauseId, CauseKind};
use crate::event::{Action, Event, Subject, Via};
use crate::execute::Executor;
use crate::memory::{Note, Place, Sharing, Tag, Target};
use crate::symbols::{CHOICE, MARK, OWN, Source, TAINT, UNKNOWN};

/// A test that decides the outcome is boxed beyond this size: it goes into every value written.
const OUTCOME_TEST_LIMIT: usize = 4;

/// One call of a summarised function.
struct Instance<'e, 'a> {
    executor: &'e mut Executor<'a>,
    call: &'a Call,
    callee: &'e Symbol,
    name: &'e Arc<str>,
    behaviour: &'e Behaviour,
    args: &'e [Term],
    /// For a pure callee, what its results depend on.
    identity: Option<(Vec<Term>, u64)>,
    /// The new objects: symbol, content and whether the caller must release them.
    acquired: Vec<(Term, Term, bool)>,
}

impl Resolver for Instance<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        &mut self.executor.terms
    }

    fn resolve(&mut self, importer: &mut Importer, symbol: u32, bits: u8) -> Term {
        match &self.behaviour.symbols[symbol as usize] {
            Placeholder::Param(index) => match self.args.get(*index as usize) {
                Some(&arg) => self.executor.terms.resize(arg, bits, false),
                None => self.executor.unknown(bits),
            },
            Placeholder::Read { base, offset, tag, field, is_pointer } => {
                let place = Place { tag: self.tag_for(*base, *tag), array: None };
                let (base, offset) = (importer.import(self, *base), importer.import(self, *offset));
                self.executor.treat_as_pointer(base);
                let pointer = self.executor.terms.add(base, offset);
                self.executor.name_field(pointer, field.as_ref());
                let value = self.executor.load(pointer, if *is_pointer && bits == 64 { Type::Pointer } else { Type::Int(bits) }, place);
                if field.is_none() && bits == 64 {
                    let leaves = self.executor.terms.leaves(value);
                    self.executor.untyped.extend(leaves);
                }
                value
            }
            Placeholder::Property { string, key } => {
                let string = importer.import(self, *string);
                match key.map(|key| importer.import(self, key)) {
                    Some(key) => self.executor.contains(string, key),
                    None => self.executor.length(string),
                }
            }
            Placeholder::Address(operand) => self.executor.value(operand),
            Placeholder::Outcome => self.behaviour.lapses.iter().fold(self.outcome(importer), |outcome, &(usual, own, when)| {
                let (when, is_usual) = (importer.import(self, when), self.terms().is_in(outcome, &Ranges::single(usual)));
                let (lapses, own) = (self.terms().and(is_usual, when), self.terms().constant(own, 8));
                self.terms().select(lapses, own, outcome)
            }),
            Placeholder::Dangling(origin) => {
                let cause = self.cause(origin);
                let (base, released) = (self.executor.new_resource(cause, None, bits), self.executor.cause_value(cause));
                self.executor.set_note(base, Note::Released, released, Term::TRUE);
                base
            }
            Placeholder::Unknown { classes, values, is_pointer } => {
                let make = |executor: &mut Executor| executor.arbitrary(*classes, bits, values.clone());
                let value = match self.identity.clone() {
                    Some((terms, number)) => self.executor.remembered(terms, number << 16 | u64::from(symbol), make),
                    None => make(self.executor),
                };
                if *is_pointer {
                    self.executor.treat_as_pointer(value);
                }
                value
            }
            Placeholder::Caused { origin, classes, values } => {
                let cause = self.cause(origin);
                if *classes == MARK {
                    return self.executor.mark(cause, values.min(), bits);
                }
                let symbol = self.executor.new_symbol(Source::Caused(cause), bits, *classes, values.clone());
                self.executor.terms.as_value(symbol)
            }
            Placeholder::Acquired { origin, size, content, is_owned } => {
                let (cause, size) = (self.cause(origin), size.map(|size| importer.import(self, size)));
                let (base, content) = (self.executor.new_resource(cause, size, bits), importer.import(self, *content));
                self.acquired.push((base, content, *is_owned));
                base
            }
        }
    }
}

impl<'a> Instance<'_, 'a> {
    /// The argument that a term of the recipe is, or is an offset from.
    fn argument(&self, mut term: Term) -> Option<&'a Operand> {
        if let patchgate_terms::Node::Sum(_, addends) = self.behaviour.recipe.node(term) {
            let is_pointer = |own: &Term| matches!(self.behaviour.placeholder(*own), Some(Placeholder::Param(index))
                if self.call.args.get(*index as usize).is_some_and(|arg| self.executor.body.function.type_of(arg) == Type::Pointer));
            term = addends.iter().map(|addend| addend.0).find(is_pointer)?;
        }
        match self.behaviour.placeholder(term)? {
            Placeholder::Param(index) => self.call.args.get(*index as usize),
            _ => None,
        }
    }

    fn place_for(&mut self, pointer: Term) -> Place {
        self.argument(pointer).map(|argument| self.executor.place_of(argument)).unwrap_or_default()
    }

    fn tag_for(&mut self, base: Term, own: Tag) -> Tag {
        self.place_for(base).tag.or(own)
    }

    fn small(&mut self, importer: &mut Importer, term: Term) -> Term {
        let value = importer.import(self, term);
        let value = self.executor.simplify(value);
        if self.terms().exceeds(value, OUTCOME_TEST_LIMIT) { self.terms().boxed(value) } else { value }
    }

    fn outcome(&mut self, importer: &mut Importer) -> Term {
        let behaviour = self.behaviour;
        let mut forced: Vec<(u64, Term)> = behaviour.forced.iter().map(|&(index, when)| (index, self.small(importer, when))).collect();
        forced.retain(|entry| entry.1 != Term::FALSE);
        // The real choice is made first, so that the diagrams test it before the unknown one.
        let choice = self.executor.selector(CHOICE, forced.len() + 1);
        self.terms().is_zero(choice);
        let by_inputs = self.small(importer, behaviour.outcome);
        let possible = self.terms().static_range(by_inputs);
        if possible.as_single().is_some() {
            return by_inputs;
        }
        let always: Ranges = forced.iter().filter(|entry| entry.1 == Term::TRUE).map(|entry| Ranges::single(entry.0)).collect();
        if possible.intersection(&always) == possible {
            return self.executor.arbitrary(CHOICE, 8, possible);
        }
        (1..).zip(forced).fold(by_inputs, |rest, (number, (index, when))| {
            let terms = self.terms();
            let chosen = terms.is_in(choice, &Ranges::single(number));
            let (chosen, index) = (terms.and(chosen, when), terms.constant(index, 8));
            terms.select(chosen, index, rest)
        })
    }

    fn cause(&mut self, origin: &Explained) -> CauseId {
        let is_null = self.call.results.first().is_some_and(|temp| self.executor.body.function.temps[temp.index()] == Type::Pointer);
        let (callee, subject) = (self.name, self.executor.path_name(self.call, &origin.path));
        let is_result = origin.path.root == Root::Result && origin.path.fields.is_empty();
        let subject = without_ampersand(&subject);
        let object = if subject.starts_with('…') { "it".to_owned() } else { format!("`{subject}`") };
        let message = match &origin.kind {
            CauseKind::Failed(_) if is_result => format!("`{callee}` can return {}", if is_null { "null" } else { "-1" }),
            CauseKind::Failed(_) if object == "it" => format!("`{callee}` finds nothing"),
            CauseKind::Failed(_) => format!("`{callee}` can leave {object} null"),
            CauseKind::Acquired(family) if family.is_memory() => format!("{object} is allocated in `{callee}`"),
            CauseKind::Acquired(_) => format!("{object} is acquired in `{callee}`"),
            CauseKind::Released(family) => format!("{object} is {} in `{callee}`", family.released()),
            CauseKind::Unset => format!("`{callee}` gives memory that has no value yet"),
            CauseKind::Input => format!("`{callee}` gives data from outside the program"),
            CauseKind::Unterminated => format!("`{callee}` leaves a string without its terminator"),
            CauseKind::Locked => format!("{object} is locked in `{callee}`"),
            CauseKind::Unlocked => format!("{object} is unlocked in `{callee}`"),
            CauseKind::ScopeEnded | CauseKind::Remark => format!("`{callee}` is called"),
        };
        let actor = if matches!(origin.kind, CauseKind::Acquired(_) | CauseKind::Locked) { subject } else { callee };
        let inside = Inside { callee: self.callee.clone(), explanation: origin.explanation };
        self.executor.add_cause(origin.kind.clone(), actor, message, Some(inside))
    }

    fn check_obligations(&mut self, importer: &mut Importer) {
        for obligation in &self.behaviour.obligations {
            let operands: Vec<Term> = obligation.operands.iter().map(|&operand| importer.import(self, operand)).collect();
            if obligation.action == Action::Load && self.terms().classes(operands[0]) & (crate::symbols::UNSET | crate::symbols::INPUT) == 0 {
                continue;
            }
            let guard = importer.import(self, obligation.guard);
            let inside = Some(Inside { callee: self.callee.clone(), explanation: obligation.explanation });
            let event = Event {
                guard: self.executor.bounded(guard),
                via: Some(Via { callee: self.name.clone(), inside }),
                ..Event::new(obligation.action.clone(), &operands, Subject::Through(self.call, obligation.path.clone()))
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
        for &believed in &behaviour.believed {
            let guard = importer.import(self, believed);
            self.executor.record_branch(guard, crate::report::Side::Truth(true));
        }
        let throws = importer.import(self, behaviour.throws);
        let results: Vec<Term> = behaviour.results.iter().map(|&result| importer.import(self, result)).collect();
        let mut effects = Vec::new();
        for effect in &behaviour.effects {
            let guard = importer.import(self, effect.guard);
            if self.executor.simplify(guard) != Term::FALSE {
                effects.push((&effect.change, importer.import(self, effect.pointer), self.executor.bounded(guard)));
            }
        }
        let (mut writes, mut touched) = (Vec::new(), behaviour.touched.clone());
        for write in &behaviour.writes {
            let [base, value, guard] = [write.base, write.value, write.guard].map(|term| importer.import(self, term));
            let place = Place { tag: self.tag_for(write.base, write.tag), array: self.place_for(write.base).array };
            let pointer = self.terms().add_constant(base, write.start);
            self.executor.name_field(pointer, write.field.as_ref());
            let targets = self.executor.targets(pointer);
            if targets.iter().any(|target| self.executor.may_be_alias(target.base) && (place.tag != Tag::NONE || self.executor.terms.classes(target.base) & UNKNOWN != 0)) {
                touched.push(place.tag);
            }
            let value = self.executor.simplify(value);
            let size = match write.extent {
                Extent::ContentOfSize(size) => Some(importer.import(self, size)),
                Extent::ContentUpTo(end) if end < crate::memory::OPEN_END => Some(self.executor.number(end.saturating_sub(write.start))),
                _ => None,
            };
            writes.push((write, (pointer, size), targets, self.executor.bounded(value), guard, place));
        }

        let mut handed: Vec<(Option<Term>, Term)> = results.iter().map(|&result| (None, result)).collect();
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
                let is_inner = matches!(behaviour.placeholder(write.base), Some(Placeholder::Acquired { .. }));
                let stored = targets.iter().fold(Term::FALSE, |any, target| self.executor.terms.or(any, target.guard));
                let nothing = self.terms().scale(value, 0);
                handed.push((targets.first().filter(|_| is_inner).map(|target| target.base), self.terms().select(stored, value, nothing)));
            }
            match write.extent {
                Extent::Length => self.executor.set_length(pointer, value, guard),
                Extent::ContentUpTo(_) | Extent::ContentOfSize(_) => {
                    // Each call writes other bytes, even where the callee's symbol for them is one.
                    let content = if self.terms().classes(value) == UNKNOWN { self.executor.unknown(64) } else { value };
                    self.executor.fill(pointer, size, content, place, guard);
                }
                Extent::Value => {
                    for target in targets {
                        self.executor.write(Target { guard: target.guard, ..target }, value, place);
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
                Change::Release(origin) => {
                    let cause = self.cause(origin);
                    self.executor.release(pointer, cause, guard);
                }
                Change::Lock(origin) => {
                    let cause = origin.as_ref().map(|origin| self.cause(origin));
                    self.executor.set_lock(pointer, cause, guard);
                }
            }
        }
    }

    /// A new object is the caller's wherever a result, or an object of the caller's, holds it.
    fn hand_over(&mut self, handed: &[(Option<Term>, Term)]) {
        let executor = &mut *self.executor;
        for &(holder, value) in handed {
            let holder_exists = holder.map_or(Term::TRUE, |holder| executor.note(holder, Note::Owned));
            for (base, case) in executor.resources(value) {
                match self.acquired.iter().find(|acquired| acquired.0 == base) {
                    Some((_, _, true)) => {
                        let guard = executor.terms.and(case, holder_exists);
                        executor.set_note(base, Note::Owned, Term::TRUE, guard);
                    }
                    Some(_) => executor.share(base, Sharing::Kept, Term::TRUE),
                    None => {}
                }
            }
        }
    }
}

impl<'a> Executor<'a> {
    pub fn apply_summary(&mut self, call: &'a Call, callee: &Symbol, summary: &Summary, args: &[Term]) -> Vec<Term> {
        let Some(behaviour) = &summary.behaviour else { return Vec::new() };
        let is_repeatable = behaviour.is_pure() && behaviour.symbols.iter().any(|symbol| matches!(symbol, Placeholder::Unknown { .. }));
        let identity = is_repeatable.then(|| {
            let callee = self.value(&Operand::Function(callee.clone()));
            self.identity_of_call(callee, args)
        });
        let mut instance = Instance { executor: self, call, callee, name: &summary.name, behaviour, args, identity, acquired: Vec::new() };
        instance.apply(&mut Importer::new(&behaviour.recipe))
    }

    /// What the result of a pure function depends on: its arguments, and the memory they reach.
    pub fn identity_of_call(&mut self, callee: Term, args: &[Term]) -> (Vec<Term>, u64) {
        let mut terms = vec![callee];
        let mut reached: Vec<Term> = args.to_vec();
        let mut next = 0;
        while let Some(&value) = reached.get(next).filter(|_| next < 64) {
            next += 1;
            for leaf in self.terms.leaves(value) {
                if let Some(object) = self.terms.base_of(leaf).and_then(|base| self.state.object(base)).cloned() {
                    terms.push(self.terms.constant(object.stamp.into(), 32));
                    reached.extend(object.values().filter(|&value| self.terms.classes(value) & !(CHOICE | TAINT) != 0));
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

    /// What the caller calls the thing that a callee's path leads to.
    pub fn path_name(&self, call: &Call, path: &Path) -> String {
        let root = match &path.root {
            Root::Result => self.body.destination_name(call).unwrap_or_else(|| format!("{}(…)", self.body.callee_name(call))),
            Root::Param(index) => call.args.get(*index as usize).map_or("…".to_owned(), |arg| self.body.name(arg)),
            Root::Named(name) => name.to_string(),
        };
        path.fields.iter().fold(root, |pointer, field| member_of(&pointer, field.as_deref()))
    }
}
