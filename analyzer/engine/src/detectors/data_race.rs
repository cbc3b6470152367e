use patchgate_ir::{FieldName, Op, Operand};
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::body::Wording;
use crate::event::{Action, Event};
use crate::heap::Note;
use crate::interface::Quorum;
use crate::values::{Source, UNKNOWN};

kind! {
    /// A field or a global that is nearly always used under a lock is used without it.
    ///
    /// # Why it matters
    /// Another thread can change it at the same moment, so updates are lost or half seen.
    ///
    /// # Reported
    /// ```c
    /// #include <pthread.h>
    /// struct account { pthread_mutex_t lock; int balance; };
    /// void transact(struct account *account, int amount) {
    ///     pthread_mutex_lock(&account->lock);
    ///     account->balance += amount;
    ///     account->balance -= account->balance / 100;
    ///     pthread_mutex_unlock(&account->lock);
    ///     account->balance = 0;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <pthread.h>
    /// struct account { pthread_mutex_t lock; int balance; };
    /// void transact(struct account *account, int amount) {
    ///     pthread_mutex_lock(&account->lock);
    ///     account->balance += amount;
    ///     account->balance -= account->balance / 100;
    ///     account->balance = 0;
    ///     pthread_mutex_unlock(&account->lock);
    /// }
    /// ```
    ///
    /// # Known limits
    /// `data-race/unguarded` is off by default, because nearly all of its findings on real code are wrong. A use
    /// counts as unguarded only in a function that itself takes the lock, before or after, since
    /// that shows that its callers do not hold it. A function that never locks, or locks only when
    /// an argument says so, is not judged. Nor is a field that is never written under the lock.
    "data-race" {
        UNGUARDED "unguarded" Minor 366 22 false "at least 80% of the uses of a field hold one lock, and this one does not",
        LOCK_LOST "lock-lost" Major 366 25 true "in a review of Java or C#: the change takes a write of a field out of its lock",
    }
}

/// The accesses that were made with no lock held: object, field, instruction and path.
#[derive(Default)]
struct Unlocked(Vec<(Term, patchgate_ir::InstId, Term)>);

/// The name that all accesses to one field or global share.
fn accessed(cx: &Context, at: patchgate_ir::InstId) -> Option<String> {
    let (Op::Load { address, shared: false, .. } | Op::Store { address, shared: false, .. }) =
        cx.body.op(at)
    else {
        return None;
    };
    match (cx.body.definition(address), address) {
        (Some(Op::Field { field, .. }), _) if FieldName::is_final_record(&field.record) => None,
        (Some(Op::Field { .. }), _) => {
            let fields = cx.body.address_steps(address).filter_map(|step| {
                if let Op::Field { field, .. } = step {
                    Some(format!("{}.{}", field.record, field.name))
                } else {
                    None
                }
            });
            Some(fields.collect::<Vec<_>>().join(" in "))
        }
        (_, Operand::Global(symbol)) => Some(symbol.to_string()),
        _ => None,
    }
}

/// A lock guards the object that it lies in; a global lock guards globals.
fn can_guard(cx: &Context, lock: Term, object: Term) -> bool {
    lock == object
        || (cx.body.is_managed && cx.holder_of(lock) == Some(object))
        || [lock, object].iter().all(|&base| matches!(cx.source(base), Source::Global(_)))
}

/// Whether a caller may hold the lock: the function keeps it, or takes it only when told to.
fn is_up_to_callers(cx: &mut Context, state: Term) -> bool {
    let is_flag = |cx: &Context, subject: Term| {
        matches!(cx.source(subject), Source::Param(_)) && cx.terms.base_of(subject).is_none()
    };
    cx.is_held(state) != Term::FALSE
        || cx.terms.subjects(state).into_iter().any(|subject| is_flag(cx, subject))
}

/// Whether unknown code has had a lock that could guard `object`, which may well still be held.
fn has_lost_sight_of_lock(cx: &mut Context, object: Term) -> bool {
    cx.locks_taken().into_iter().any(|(base, note)| {
        let state = cx.note(base, note);
        can_guard(cx, base, object) && cx.terms.classes(state) & UNKNOWN != 0
    })
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let is_access = matches!(event.action, Action::Dereference(_)) && event.via.is_none();
        let Some(base) = cx
            .terms
            .base_of(event.operands.first().copied().unwrap_or(Term::FALSE))
            .filter(|&base| is_access && !cx.is_own(base))
        else {
            return;
        };
        let held = cx.held_locks();
        if held.is_empty() && !has_lost_sight_of_lock(cx, base) {
            let access = (base, cx.at, cx.path());
            cx.facts::<Unlocked>().0.push(access);
        }
        for lock in held {
            if can_guard(cx, lock.base, base)
                && let Some((field, class)) =
                    accessed(cx, cx.at).zip(cx.lock_class(lock.base, lock.note))
            {
                if matches!(cx.body.op(cx.at), Op::Store { .. }) {
                    cx.vote(format!("{field} written under {class}"), cx.at);
                }
                cx.vote(format!("{field} under {class}"), cx.at);
            }
        }
    }

    fn on_exit(&self, cx: &mut Context) {
        let mut locks = Vec::new();
        for (base, object) in
            cx.objects().iter().filter(|entry| entry.1.note(Note::Released).is_none())
        {
            for &(note, state) in
                object.notes.iter().filter(|entry| matches!(entry.0, Note::Lock(_)))
            {
                if cx.terms.classes(state) & UNKNOWN == 0
                    && cx.locks_taken().contains(&(*base, note))
                    && !is_up_to_callers(cx, state)
                {
                    locks.extend(cx.lock_class(*base, note).map(|class| (*base, class)));
                }
            }
        }
        let mut accesses = std::mem::take(&mut cx.facts::<Unlocked>().0);
        // One that holds the lock in another iteration has only lost sight of it in this one.
        accesses.retain(|access| !cx.has_voted_at(access.1));
        for (base, at, path) in accesses {
            for (_, class) in
                locks.iter().filter(|lock| can_guard(cx, lock.0, base)).cloned().collect::<Vec<_>>()
            {
                let (Some(field), Op::Load { address, .. } | Op::Store { address, .. }) =
                    (accessed(cx, at), cx.body.op(at))
                else {
                    continue;
                };
                let (name, dissent) =
                    (cx.body.place_name(address), format!("{field} outside {class}"));
                cx.vote(dissent.clone(), at);
                let failure = crate::interface::Step {
                    at,
                    message: format!("`{name}` is used here without the lock"),
                    inside: None,
                };
                let message = format!("`{name}` is used without the lock that guards it elsewhere");
                let subject = cx.body.names(Wording::Stable).place_name(address);
                let suspicion =
                    cx.suspect_step(&UNGUARDED, Term::TRUE, None, (subject, message), failure);
                suspicion.reach = path;
                let example =
                    "it is used under the lock here, as it is nearly everywhere".to_owned();
                suspicion.quorum = Some(Quorum {
                    agree: format!("{field} under {class}"),
                    dissent,
                    premise: Some(format!("{field} written under {class}")),
                    min_votes: 4,
                    min_percent: 80,
                    example,
                });
            }
        }
    }
}
