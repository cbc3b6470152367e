//! The states of locks.

use patchgate_terms::Term;

use super::Heap;
use crate::body::innermost_field;
use crate::heap::Note;
use crate::values::{CauseId, CauseKind, Source, is_input};

#[derive(Clone, Copy)]
pub(crate) struct HeldLock {
    pub base: Term,
    pub note: Note,
    pub cause: CauseId,
}

impl Heap<'_> {
    /// The object, note and state of the one lock that an address names.
    pub fn lock_at(&mut self, address: Term) -> Option<(Term, Note, Term)> {
        let [target] = self.targets(address)[..] else { return None };
        let note = Note::Lock(self.fixed(target.offset)?);
        Some((target.base, note, self.note(target.base, note)))
    }

    /// Gives a lock the state that `cause` names, or an unknown one.
    pub fn set_lock(&mut self, address: Term, cause: Option<CauseId>, guard: Term) {
        // A lock that is reached again by a pointer that was forgotten has a new name.
        let is_stranger =
            self.lock_at(address).is_none_or(|lock| !self.has_locked.contains(&(lock.0, lock.1)));
        if is_stranger && cause.is_none_or(|cause| self.cause(cause).kind == CauseKind::Unlocked) {
            for (base, note) in self.has_locked.clone() {
                if self.holder_of(base).is_some() || !is_input(&self.terms, base) {
                    let unknown = self.unknown(32);
                    self.set_note(base, note, unknown, guard);
                }
            }
        }
        let state = match cause {
            Some(cause) => self.cause_value(cause),
            None => self.unknown(32),
        };
        for target in self.targets(address) {
            if let Some(offset) = self.fixed(target.offset) {
                let guard = self.terms.and(guard, target.guard);
                self.set_note(target.base, Note::Lock(offset), state, guard);
                if cause.is_some_and(|cause| self.cause(cause).kind == CauseKind::Locked)
                    && !self.has_locked.contains(&(target.base, Note::Lock(offset)))
                {
                    self.has_locked.push((target.base, Note::Lock(offset)));
                }
            }
        }
    }

    /// The causes in a lock's state that take it, each with its guard.
    pub fn locks_in(&mut self, state: Term) -> Vec<(CauseId, Term)> {
        let mut causes = self.noted_causes(state);
        causes.retain(|cause| self.cause(cause.0).kind == CauseKind::Locked);
        causes
    }

    /// Where a lock's state says that it is held.
    pub fn is_held(&mut self, state: Term) -> Term {
        self.locks_in(state).into_iter().fold(Term::FALSE, |held, it| self.terms.or(held, it.1))
    }

    /// The locks that this function holds in every execution that reaches the current point.
    pub fn held_locks(&mut self) -> Vec<HeldLock> {
        let locks = self.has_locked.clone().into_iter();
        let held = locks.filter_map(|(base, note)| {
            let state = self.note(base, note);
            let cause = self.noted_causes(state).first()?.0;
            (self.is_held(state) == Term::TRUE).then_some(HeldLock { base, note, cause })
        });
        held.collect()
    }

    /// A name that every function gives this lock: its global, or its field.
    pub fn lock_class(&self, base: Term, note: Note) -> Option<String> {
        let Note::Lock(offset) = note else { return None };
        match self.source(base) {
            // The lock is an object, which its field names.
            Source::Read(_, tag) if self.body.is_managed => Some(format!("{:?}", tag.inner)),
            Source::Param(0) if self.body.is_managed => {
                self.body.function.symbol.split_once('#').map(|it| it.0.to_owned())
            }
            Source::Global(symbol) => Some(format!("{symbol}+{offset}")),
            _ => {
                let field = innermost_field(self.field_names.get(&(base, offset))?);
                Some(format!(".{field}+{offset}"))
            }
        }
    }
}
