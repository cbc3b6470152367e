use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term};

use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::heap::Note;
use crate::interface::{Quorum, Step};
use crate::models::RECURSIVE_LOCKS;
use crate::rules;
use crate::suspicion::Site;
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
    /// If the program sets the type of any mutex, locking twice is not reported. A function that
    /// keeps the lock exactly when it succeeds is taken to do so on purpose.
    "lock-misuse" {
        LOCKED_TWICE "locked-twice" Critical 764 74 true "a lock that is held is taken again",
        UNLOCKED_TWICE "unlocked-twice" Major 765 54 true "a lock that has been given back is given back again",
        STILL_HELD "still-held" Major 667 53 true "a lock is given back on some ways out of a function but not on others",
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
            let describe = |_: &Context, name: &str| {
                format!("`{name}` is {done} again while it is already {done}")
            };
            if let Some(suspicion) = cx.suspect(detector, event, bad, Some(cause), describe) {
                let dissent = RECURSIVE_LOCKS.to_owned();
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

    fn on_exit(&self, cx: &mut Context) {
        for (base, object) in cx.objects().iter() {
            for &(note, state) in
                object.notes.iter().filter(|entry| matches!(entry.0, Note::Lock(_)))
            {
                if cx.path() != Term::FALSE && !cx.terms.is_leaf(state) {
                    let state = cx.note(*base, note);
                    check_exits(cx, state);
                }
            }
        }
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

fn check_exits(cx: &mut Context, state: Term) {
    let causes = cx.noted_causes(state);
    let mut given_back = Term::FALSE;
    for &(cause, guard) in &causes {
        // A function that either locks or unlocks, as it is told, forgets nothing.
        let follows_lock = causes.iter().any(|&(other, _)| {
            cx.cause(other).kind == CauseKind::Locked
                && cx.body.leads_to(cx.cause(other).step.at, cx.cause(cause).step.at)
        });
        if cx.cause(cause).kind == CauseKind::Unlocked && follows_lock {
            given_back = cx.terms.or(given_back, guard);
        }
    }
    let given_back = cx.within(given_back);
    let (succeeds, says_held) = match cx.results().first().zip(cx.body.function.results.first()) {
        Some((&result, Type::Pointer)) => (cx.terms.is_nonzero(result), Term::FALSE),
        Some((&result, _)) => {
            // Success is zero, unless failures are negative.
            let (bits, values) = (cx.terms.bits(result), cx.terms.static_range(result));
            let failures =
                if bits > 1 && values.signed_hull(bits).0 < 0 && values != Ranges::full(bits) {
                    Ranges::negative(bits)
                } else {
                    Ranges::single(0).complement(bits)
                };
            (
                cx.terms.is_in(result, &failures.complement(bits)),
                cx.terms.is_in(result, &Ranges::single(1)),
            )
        }
        None => (Term::TRUE, Term::FALSE),
    };
    let (is_handed_over, end) = (cx.terms.and(given_back, succeeds) == Term::FALSE, cx.at);
    if cx.excuses(&rules::LOCK_HANDED_OVER, is_handed_over, &STILL_HELD, end) {
        return;
    }
    let excused =
        if cx.terms.and(given_back, says_held) == Term::FALSE { says_held } else { Term::FALSE };
    for (cause, held) in causes {
        let name = cx.cause(cause).actor.clone();
        if cx.cause(cause).kind != CauseKind::Locked {
            continue;
        }
        let failure = Step {
            at: cx.at,
            message: format!("the function returns here with `{name}` still locked"),
            inside: None,
        };
        let touched = cx.terms.is_nonzero(state);
        let (reach, bad) = (cx.within(touched), cx.terms.and_not(held, excused));
        let message = format!("`{name}` stays locked on this way out, but not on others");
        let suspicion = cx.suspect_step(&STILL_HELD, bad, Some(cause), (name, message), failure);
        (suspicion.reach, suspicion.site) = (reach, Site::WayOut);
    }
}
