//! The verbs of models that acquire, release and lock.

use crate::models::{SOME_RECURSIVE_LOCK, recursive_topic};
use patchgate_ir::{Operand, Type};
use patchgate_terms::{Ranges, Term};

use super::{Buffer, Play};
use crate::body::{Name, Wording, member_of, without_ampersand};
use crate::event::{Action, Sink, Use};
use crate::heap::{Designator, Note, Sharing};
use crate::models::{Clause, Expression, Verb};
use crate::values::{CHOICE, CauseKind, Failure, Family, INPUT, MARK, OWN, VERDICT};

impl<'a> Play<'_, 'a> {
    pub(super) fn fail(&mut self, clause: &Clause) {
        let value = self.evaluate(&clause.args[0]);
        let value = self.run.terms.resize(value, self.result_bits, true);
        let acquires = |wanted: fn(&Family) -> bool| {
            self.model
                .clauses
                .iter()
                .any(|own| own.verb != Verb::Release && own.family.as_ref().is_some_and(wanted))
        };
        let (is_allocation, gives_handle) =
            (acquires(Family::is_memory), acquires(Family::is_descriptor));
        let is_pointer = self
            .call
            .results
            .first()
            .is_some_and(|temp| self.run.body.function.temps[temp.index()] == Type::Pointer);
        self.failure = Some(match self.run.terms.as_constant(value) {
            Some(constant) if (is_pointer && constant == 0) || gives_handle => {
                let failure = if is_allocation { Failure::Allocation } else { Failure::Library };
                let message = format!(
                    "`{}` can fail and return {}",
                    self.name,
                    if is_pointer { "null" } else { "-1" }
                );
                let cause = self.cause(CauseKind::Failed(failure), message);
                self.run.mark(cause, constant, self.result_bits)
            }
            _ => value,
        });
        let succeeds = self.run.arbitrary(
            if clause.verb == Verb::Fail { CHOICE } else { VERDICT },
            1,
            Ranges::full(1),
        );
        if is_allocation {
            let fails = self.run.terms.not(succeeds);
            self.run.note_failure(fails);
        }
        self.succeeds = self.run.terms.and(self.succeeds, succeeds);
    }

    fn name_of(&self, operand: &Operand) -> Name {
        Name::new(|wording| self.run.body.names(wording).name(operand))
    }

    /// Where the result is stored, or else the call itself.
    fn result_name(&self) -> Name {
        Name::new(|wording| {
            let names = self.run.body.names(wording);
            names.destination_name(self.call).unwrap_or_else(|| match wording {
                Wording::Shown => format!("{}(…)", self.name),
                Wording::Stable => format!("{}(…)", names.name(self.callee)),
            })
        })
    }

    fn acquire(&mut self, family: &Family, subject: Name, size: Option<Term>, bits: u8) -> Term {
        let message = if family.is_memory() {
            format!("`{}` allocates memory here", self.name)
        } else {
            format!("`{}` acquires `{}` here", self.name, subject.shown)
        };
        let cause =
            self.run.add_named_cause(CauseKind::Acquired(family.clone()), subject, message, None);
        let base = self.run.new_resource(cause, size, bits);
        self.run.set_note(base, Note::Owned, Term::TRUE, self.succeeds);
        base
    }

    pub(super) fn allocate(&mut self, clause: &Clause, family: &Family) -> Term {
        let amount = self.optional(clause.args.first());
        let size = amount.map(|amount| {
            self.run.terms.add_constant(amount, (clause.verb == Verb::AllocateString).into())
        });
        if let Some(size) = size.filter(|_| clause.verb != Verb::AllocateString) {
            self.emit(Action::Sink(Sink::Size), &[size], self.operand(&clause.args[0]), Term::TRUE);
        }
        let base = self.acquire(family, self.result_name(), size, self.result_bits);
        let content = match (clause.verb, clause.args.first()) {
            (Verb::AllocateZeroed, _) => self.run.number(0),
            (Verb::Allocate, Some(_)) => self.run.unset_content(
                &self.name.clone(),
                format!("`{}` gives memory that has no value yet", self.name),
            ),
            (Verb::AllocateString, Some(length)) => {
                let source = Self::param_in(length).map(|index| self.args[index]);
                self.content_like(source)
            }
            _ => return base,
        };
        self.run.reset(base, content, Term::TRUE);
        if let Some(length) = amount.filter(|_| clause.verb == Verb::AllocateString) {
            self.run.set_length(base, length, Term::TRUE);
        }
        base
    }

    pub(super) fn allocate_into(&mut self, clause: &Clause, family: &Family) {
        let (buffer, size) = (self.buffer(&clause.args[0]), self.optional(clause.args.get(1)));
        let ty = if family.is_descriptor() { Type::Int(32) } else { Type::Pointer };
        let bytes =
            self.run.heap.values.number(self.run.heap.values.body.function.size_of(ty).into());
        self.access(buffer, Some(bytes), Use::Write);
        let subject = self.name_of(buffer.operand).map(|name| {
            match (
                &clause.args[0],
                self.model.clauses.iter().filter(|own| own.verb == Verb::AllocateInto).count(),
            ) {
                (_, 1) => member_of(name, None),
                (first, _) => format!(
                    "{}[{}]",
                    without_ampersand(name),
                    u8::from(!matches!(first, Expression::Param(_)))
                ),
            }
        });
        let base = self.acquire(family, subject, size, self.run.bits_of(ty));
        self.run.store(buffer.pointer, base, ty, buffer.place, self.succeeds);
    }

    pub(super) fn resize(&mut self, clause: &Clause, family: &Family) {
        let (old, size) = (self.buffer(&clause.args[0]), self.evaluate(&clause.args[1]));
        self.emit(Action::Sink(Sink::Size), &[size], self.operand(&clause.args[1]), Term::TRUE);
        self.suspect_lost_on_failure(old, family);
        self.run.share(old.pointer, Sharing::ContentsKept, self.succeeds);
        self.release(&clause.args[0], family, Some("can move and free"));
        self.result = Some(self.acquire(family, self.result_name(), Some(size), 64));
    }

    /// In `s->p = realloc(s->p, n)` the function holds the only reference, although it did not
    /// allocate the block. A new object stands for the block where the call fails.
    fn suspect_lost_on_failure(&mut self, old: Buffer, family: &Family) {
        let (body, name) = (self.run.body, self.name_of(old.operand));
        let is_overwritten = body.loaded_variable(old.operand).is_none()
            && body.names(Wording::Stable).destination_name(self.call).as_ref()
                == Some(&name.stable);
        if is_overwritten
            && self.run.terms.classes(old.pointer) == INPUT
            && !self.run.state.variables.contains(&Some(old.pointer))
        {
            let message = format!(
                "if `{}` fails, `{}` stays allocated but is overwritten with null",
                self.name, name.shown
            );
            let cause =
                self.run.add_named_cause(CauseKind::Acquired(family.clone()), name, message, None);
            let (block, is_set) =
                (self.run.new_resource(cause, None, 64), self.run.terms.is_nonzero(old.pointer));
            let fails = self.run.terms.and_not(is_set, self.succeeds);
            self.run.set_note(block, Note::Owned, Term::TRUE, fails);
        }
    }

    /// Allocates into a pointer that is still null, and otherwise reuses its block.
    pub(super) fn grow_into(&mut self, clause: &Clause, family: &Family) {
        let slot = self.buffer(&clause.args[0]);
        self.access(slot, None, Use::Write);
        let old = self.run.load(slot.pointer, Type::Pointer, slot.place);
        let is_null =
            self.run.terms.where_leaf(old, |terms, leaf| terms.classes(leaf) & !MARK == 0);
        let subject = self.name_of(slot.operand).map(|name| member_of(name, None));
        let usual = std::mem::replace(&mut self.succeeds, is_null);
        let new = self.acquire(family, subject, None, 64);
        self.succeeds = usual;
        // A block of the caller's may be moved, to a place that is not known.
        let (is_own, moved) = (
            self.run.terms.where_leaf(old, |terms, leaf| terms.classes(leaf) == OWN),
            self.run.blur(&[old]),
        );
        let kept = self.run.terms.select(is_own, old, moved);
        let (block, cause) = (self.run.terms.select(is_null, new, kept), self.input_cause());
        let content = self.run.input_value(cause, 64, Ranges::full(64));
        self.run.store(slot.pointer, block, Type::Pointer, slot.place, Term::TRUE);
        self.run.fill(block, None, content, Designator::default(), Term::TRUE);
    }

    pub(super) fn adopt(&mut self, clause: &Clause) {
        let handle = self.buffer(&clause.args[0]).pointer;
        self.run.share(handle, Sharing::Kept, self.succeeds);
        self.run.adopted.extend(self.result.map(|holder| (holder, handle)));
    }

    pub(super) fn release(
        &mut self,
        argument: &Expression,
        family: &Family,
        wording: Option<&str>,
    ) {
        let buffer = self.buffer(argument);
        if !buffer.is_optional && self.run.terms.bits(buffer.pointer) == 64 && !family.is_memory() {
            let is_null = self.run.is_null(buffer.pointer);
            self.emit(Action::Dereference(Use::Read), &[buffer.pointer], buffer.operand, is_null);
        }
        self.emit(Action::Release(family.clone()), &[buffer.pointer], buffer.operand, Term::TRUE);
        let subject = self.run.body.name(buffer.operand);
        let message = match wording {
            Some(wording) => format!("`{}` {wording} `{subject}`", self.name),
            None => format!("`{subject}` is {} here", family.released()),
        };
        let cause = self.cause(CauseKind::Released(family.clone()), message);
        if wording.is_some() {
            self.run.note_move(cause);
        }
        self.run.release(buffer.pointer, cause, self.succeeds);
    }

    /// Other threads can change any data, but not which locks this one holds.
    pub(super) fn change_by_others(&mut self, argument: &Expression) {
        let (object, locks) = (self.buffer(argument).pointer, self.run.has_locked.clone());
        let states: Vec<Term> = locks.iter().map(|lock| self.run.note(lock.0, lock.1)).collect();
        self.run.share(object, Sharing::Changed, self.succeeds);
        for ((base, note), state) in locks.into_iter().zip(states) {
            if self.run.note(base, note) != state {
                self.run.set_note(base, note, state, Term::TRUE);
            }
        }
    }

    pub(super) fn lock(&mut self, clause: &Clause) {
        let buffer = self.buffer(&clause.args[0]);
        if self.run.terms.bits(buffer.pointer) != 64 {
            return;
        }
        self.access(buffer, None, Use::Write);
        self.run.name_field_at(buffer.pointer, buffer.operand);
        let name = self.name_of(buffer.operand).map(|name| without_ampersand(name).to_owned());
        let state = self.run.lock_at(buffer.pointer).map(|lock| lock.2);
        let may_be_held = state.is_some_and(|state| self.run.is_held(state) != Term::FALSE);
        let (action, kind, done) = match clause.verb {
            // Readers may hold a lock several times over, and that is not counted.
            Verb::LockShared if may_be_held => {
                return self.run.set_lock(buffer.pointer, None, Term::TRUE);
            }
            Verb::Lock | Verb::LockShared => (Action::Lock, CauseKind::Locked, "locked"),
            Verb::Unlock => (Action::Unlock, CauseKind::Unlocked, "unlocked"),
            _ => return self.run.set_lock(buffer.pointer, None, Term::TRUE),
        };
        // An attempt that can fail does not wait, so it cannot hang.
        if self.failure.is_none() {
            self.emit(action, &[buffer.pointer], buffer.operand, Term::TRUE);
        }
        let message = format!("`{}` is {done} here", name.shown);
        let cause = self.run.add_named_cause(kind, name, message, None);
        self.run.set_lock(buffer.pointer, Some(cause), self.succeeds);
    }

    /// A lock that has no name of its own may be any.
    pub(super) fn allow_relocking(&mut self, args: &[Expression]) {
        let is_plain = self.optional(args.get(1)).is_some_and(|it| self.run.is_null_constant(it));
        let class = args.first().and_then(|lock| {
            let lock = self.buffer(lock);
            self.run.name_field_at(lock.pointer, lock.operand);
            let (base, note, _) = self.run.lock_at(lock.pointer)?;
            self.run.lock_class(base, note)
        });
        if !is_plain {
            self.run.vote(recursive_topic(class.as_deref()), self.run.at);
            self.run.vote(SOME_RECURSIVE_LOCK.to_owned(), self.run.at);
        }
    }
}
