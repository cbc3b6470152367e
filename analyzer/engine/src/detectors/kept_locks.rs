//! The locks that a function gives back on some ways out, and keeps on others.

use patchgate_findings::Detector;
use patchgate_ir::{InstId, Type};
use patchgate_terms::{Ranges, Term};

use super::Context;
use super::duties::{Returns, Undone};
use crate::heap::Note;
use crate::interface::{Quorum, Step};
use crate::rules;
use crate::suspicion::Duty;
use crate::values::{CauseId, CauseKind};

#[derive(Default)]
struct Kept {
    returns: Returns,
    /// The lock that each cause takes.
    locks: Vec<(CauseId, Term, Note)>,
}

fn given_back_topic(class: &str) -> String {
    format!("{class} given back for another function")
}

/// Votes if the function unlocks what it has not locked itself.
pub(super) fn note_unlock(cx: &mut Context, base: Term, note: Note, state: Term) {
    let taken = cx.locks_in(state);
    let is_own = !taken.is_empty() && taken.iter().all(|it| cx.cause(it.0).step.inside.is_none());
    if let Some(class) = cx.lock_class(base, note).filter(|_| !is_own) {
        cx.vote(given_back_topic(&class), cx.at);
    }
}

pub(super) fn note_return(cx: &mut Context, at: InstId) {
    let (path, held) = (cx.path(), still_held(cx));
    cx.facts::<Kept>().returns.add(at, path, held);
}

pub(super) fn suspect_kept(cx: &mut Context, detector: &'static Detector) {
    let at_end = still_held(cx);
    let Kept { returns, locks } = std::mem::take(cx.facts::<Kept>());
    for neglect in returns.neglects(cx, at_end) {
        let (cause, at) = (neglect.things[0].cause, neglect.way.unwrap_or(cx.at));
        let Some(&(_, base, note)) = locks.iter().find(|lock| lock.0 == cause) else { continue };
        let given_back = given_back(cx, base, note);
        // A method that gives it back only as it throws is there to take it.
        let threw = if cx.body.is_managed { cx.threw() } else { Term::FALSE };
        if cx.terms.and_not(given_back, threw) == Term::FALSE {
            continue;
        }
        let mut quorum = None;
        if may_be_handed_over(cx, given_back, neglect.things[0].neglected) {
            let class = cx.lock_class(base, note);
            cx.excuses(&rules::LOCK_HANDED_OVER, class.is_none(), detector, at);
            let Some(class) = class else { continue };
            let agree = format!("{class} kept");
            cx.vote(agree.clone(), at);
            let (dissent, example) = (given_back_topic(&class), String::new());
            quorum = Some(Quorum {
                agree,
                dissent,
                premise: None,
                min_votes: 1,
                min_percent: 100,
                example,
            });
        }
        let (name, subject) = (&cx.cause(cause).actor, cx.cause(cause).subject.clone());
        let step = format!("the function returns here with `{name}` still locked");
        let message = format!("`{name}` stays locked on this way out, but not on others");
        let failure = Step { at, message: step, inside: None };
        let suspicion =
            cx.suspect_step(detector, Term::TRUE, Some(cause), (subject, message), failure);
        suspicion.quorum = quorum;
        neglect.describe(suspicion);
    }
}

pub(super) fn still_held(cx: &mut Context) -> Vec<Undone> {
    let mut found = Vec::new();
    for (base, note) in cx.locks_taken() {
        let state = cx.note(base, note);
        let touched = cx.terms.is_nonzero(state);
        for (cause, held) in cx.locks_in(state) {
            let (due, neglected) = (cx.within(touched), cx.within(held));
            cx.facts::<Kept>().locks.push((cause, base, note));
            found.push(Undone { thing: Duty { cause, object: None, neglected }, due, neglected });
        }
    }
    found
}

/// Where the function ends with a lock given back that it took.
fn given_back(cx: &mut Context, base: Term, note: Note) -> Term {
    let state = cx.note(base, note);
    let (taken, mut given_back) = (cx.locks_in(state), Term::FALSE);
    for (cause, guard) in cx.noted_causes(state) {
        // A function that either locks or unlocks, as it is told, forgets nothing.
        let at = cx.cause(cause).step.at;
        let follows_lock = taken.iter().map(|lock| cx.cause(lock.0).step.at).any(|locked| {
            // What one callee both takes and gives back is reported there.
            cx.body.leads_to(locked, at) && !(cx.body.is_managed && locked == at)
        });
        if cx.cause(cause).kind == CauseKind::Unlocked && follows_lock {
            given_back = cx.terms.or(given_back, guard);
        }
    }
    cx.within(given_back)
}

/// Whether the result can tell callers that the lock is theirs to give back.
fn may_be_handed_over(cx: &mut Context, given_back: Term, held: Term) -> bool {
    let (succeeds, says_held) = match cx.results().first().zip(cx.body.function.results.first()) {
        Some((&result, Type::Pointer)) => (cx.terms.is_nonzero(result), Term::FALSE),
        Some((&result, _)) => {
            // Success is zero, unless failures are negative.
            let (bits, values) = (cx.terms.bits(result), cx.terms.static_range(result));
            let has_codes =
                bits > 1 && values.signed_hull(bits).0 < 0 && values != Ranges::full(bits);
            let successes =
                if has_codes { Ranges::negative(bits).complement(bits) } else { Ranges::single(0) };
            (cx.terms.is_in(result, &successes), cx.terms.is_in(result, &Ranges::single(1)))
        }
        None => return false,
    };
    let mut meet = |one: Term, other: Term| cx.terms.and(one, other) != Term::FALSE;
    !meet(given_back, succeeds) || (!meet(given_back, says_held) && meet(held, says_held))
}
