use crate::interface::lock_order;
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::interface::Quorum;

kind! {
    /// Two locks are taken in one order here and in the other elsewhere, directly or through further locks.
    ///
    /// # Why it matters
    /// Two threads can each get one lock and then wait for ever for the other.
    ///
    /// # Reported
    /// ```c
    /// #include <pthread.h>
    /// pthread_mutex_t disk, network;
    /// void upload(void) {
    ///     pthread_mutex_lock(&disk); pthread_mutex_lock(&network);
    ///     pthread_mutex_unlock(&network); pthread_mutex_unlock(&disk);
    /// }
    /// void download(void) {
    ///     pthread_mutex_lock(&network); pthread_mutex_lock(&disk);
    ///     pthread_mutex_unlock(&disk); pthread_mutex_unlock(&network);
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <pthread.h>
    /// pthread_mutex_t disk, network;
    /// void upload(void) {
    ///     pthread_mutex_lock(&disk); pthread_mutex_lock(&network);
    ///     pthread_mutex_unlock(&network); pthread_mutex_unlock(&disk);
    /// }
    /// void download(void) {
    ///     pthread_mutex_lock(&disk); pthread_mutex_lock(&network);
    ///     pthread_mutex_unlock(&network); pthread_mutex_unlock(&disk);
    /// }
    /// ```
    ///
    /// # Known limits
    /// Locks are told apart by global or by field, so two locks in objects of one type count as
    /// one. Only pairs taken under no third lock count; one that a caller holds is not seen.
    "deadlock" {
        ORDER "lock-order" Major 833 51 true "the orders in which locks are taken form a cycle, with no common lock held around them",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action != Action::Lock {
            return;
        }
        let Some((base, note, _)) = cx.lock_at(event.operands[0]) else { return };
        let [outer] = cx.held_locks()[..] else { return };
        let Some((first, second)) =
            cx.lock_class(outer.base, outer.note).zip(cx.lock_class(base, note))
        else {
            return;
        };
        // A monitor that is reached through other objects is often the same one by another name.
        if cx.body.is_managed && [base, outer.base].iter().any(|&it| cx.lineage(it).count() > 2) {
            return;
        }
        cx.vote(lock_order(&first, &second), cx.at);
        // A cycle is reported once, where its greatest lock is held.
        if first <= second {
            return;
        }
        let held = cx.cause(outer.cause).actor.clone();
        let describe = |_: &Context, name: &str| {
            format!(
                "`{name}` is locked while `{held}` is held, and elsewhere the order is the opposite"
            )
        };
        if let Some(suspicion) = cx.suspect(&ORDER, event, Term::TRUE, Some(outer.cause), describe)
        {
            let example = "the same two locks are taken in the opposite order here".to_owned();
            suspicion.quorum = Some(Quorum {
                agree: lock_order(&second, &first),
                dissent: String::new(),
                // The program looks for a longer way back from an order that is the premise.
                premise: Some(lock_order(&first, &second)),
                min_votes: 1,
                min_percent: 0,
                example,
            });
        }
    }
}
