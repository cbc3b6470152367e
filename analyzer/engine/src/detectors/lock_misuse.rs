use patchgate_ir::InstId;
use patchgate_terms::Term;

use super::duties::is_vague;
use super::{Context, Watcher, kept_locks};
use crate::event::{Action, Event};
use crate::heap::Note;
use crate::interface::Quorum;
use crate::models::{SOME_RECURSIVE_LOCK, recursive_topic};
use crate::rules;
use crate::values::CauseKind;

kind! {
    /// A lock is taken twice, given back twice, or given back on only some ways out.
    ///
    /// # Why it matters
    /// The thread, or the next one that wants the lock, waits for ever; or two threads enter
    /// together.
    ///
    /// # Reported
    /// ```c
    /// #include <pthread.h>
    /// struct queue { pthread_mutex_t lock; int length; };
    /// int pop(struct queue *queue) {
    ///     pthread_mutex_lock(&queue->lock);
    ///     if (queue->length == 0)
    ///         return -1;
    ///     queue->length--;
    ///     pthread_mutex_unlock(&queue->lock);
    ///     return 0;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <pthread.h>
    /// struct queue { pthread_mutex_t lock; int length; };
    /// int pop(struct queue *queue) {
    ///     pthread_mutex_lock(&queue->lock);
    ///     int is_empty = queue->length == 0;
    ///     queue->length -= !is_empty;
    ///     pthread_mutex_unlock(&queue->lock);
    ///     return -is_empty;
    /// }
    /// ```
    ///
    /// # Known limits
    /// A mutex that is initialised with attributes may be locked twice; if a wrapper does that to
    /// its argument, any may. A function that keeps the lock exactly when it succeeds is taken to
    /// do so on purpose, unless no function gives that lock back for another.
    "lock-misuse" {
        LOCKED_TWICE "locked-twice" Critical 764 74 true "a lock that is held is taken again",
        UNLOCKED_TWICE "unlocked-twice" Major 765 54 true "a lock that has been given back is given back again",
        STILL_HELD "still-held" Major 667 53 true "a lock is given back on some ways out of a function but not on others",
        UNLOCK_LOST "unlock-lost" Major 667 25 true "in a review: the change removes an unlock, and not its lock",
    }
}

/// The locks whose second unlock only matches a second lock.
#[derive(Default)]
struct LockedTwice(Vec<(Term, Note)>);

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let (detector, repeated, done) = match event.action {
            Action::Lock => (&LOCKED_TWICE, CauseKind::Locked, "locked"),
            Action::Unlock => (&UNLOCKED_TWICE, CauseKind::Unlocked, "unlocked"),
            _ => return,
        };
        let Some((base, note, state)) = cx.lock_at(event.operands[0]) else { return };
        if event.action == Action::Unlock {
            kept_locks::note_unlock(cx, base, note, state);
        }
        // Its locks can be taken again.
        if cx.body.is_managed {
            return;
        }
        if cx.facts::<LockedTwice>().0.contains(&(base, note)) && event.action == Action::Unlock {
            return;
        }
        for (cause, bad) in cx.noted_causes(state) {
            if cx.cause(cause).kind != repeated {
                continue;
            }
            let (is_special, at) = (has_special_type(cx, base), cx.at);
            if cx.excuses(&rules::SPECIAL_LOCK, is_special, detector, at) {
                continue;
            }
            let dissent = match cx.lock_class(base, note) {
                Some(class) => {
                    format!("{}\n{}", recursive_topic(Some(&class)), recursive_topic(None))
                }
                None => SOME_RECURSIVE_LOCK.to_owned(),
            };
            let describe = |_: &Context, name: &str| {
                format!("`{name}` is {done} again while it is already {done}")
            };
            if let Some(suspicion) = cx.suspect(detector, event, bad, Some(cause), describe) {
                suspicion.quorum = Some(Quorum {
                    agree: "plain locks".to_owned(),
                    dissent,
                    premise: None,
                    min_votes: 1,
                    min_percent: 100,
                    example: String::new(),
                });
                cx.vote("plain locks".to_owned(), cx.at);
                if event.action == Action::Lock {
                    cx.facts::<LockedTwice>().0.push((base, note));
                }
            }
        }
    }

    fn doubts_duties(&self, cx: &mut Context) -> bool {
        is_vague(kept_locks::still_held(cx), cx)
    }

    fn on_way_out(&self, cx: &mut Context, at: InstId) {
        kept_locks::note_return(cx, at);
    }

    fn on_exit(&self, cx: &mut Context) {
        kept_locks::suspect_kept(cx, &STILL_HELD);
    }
}

/// A static initialiser that is not all zeros makes a mutex recursive or error-checking.
fn has_special_type(cx: &mut Context, base: Term) -> bool {
    let crate::values::Source::Global(symbol) = cx.source(base).clone() else { return false };
    let is_set = |initial: &patchgate_ir::Initial| match &initial.value {
        patchgate_ir::InitialValue::Bytes(bytes) => bytes.iter().any(|&byte| byte != 0),
        _ => false,
    };
    cx.global_facts(&symbol).is_some_and(|facts| facts.definition.initial.iter().any(is_set))
}
