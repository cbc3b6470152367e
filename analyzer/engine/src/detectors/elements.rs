//! An element that a standard container does not have.

use patchgate_terms::{Relation, Term};

use super::Context;
use super::buffer_overflow::{NO_ELEMENT, ONE_TOO_MANY};
use crate::event::Event;
use crate::rules;

pub(super) fn on_element<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let [index, count] = [0, 1].map(|it| cx.simplify(event.operands[it]));
    let exists = cx.is_position(index, count);
    let bad = cx.terms.not(exists);
    let bad = cx.simplify(bad);
    let is_assumed = bad == Term::TRUE && cx.depends_on_iteration(index);
    if bad == Term::FALSE || cx.excuses(&rules::ARBITRARY_ITERATION, is_assumed, &NO_ELEMENT, cx.at)
    {
        return;
    }
    let is_first = cx.terms.as_constant(index) == Some(0);
    let is_negative = cx.body.is_managed && cx.range_here(index).signed_hull(32).1 < 0;
    let input = [index, count].into_iter().find_map(|it| cx.cause_in(it, crate::values::TAINT));
    let input = input.filter(|_| cx.body.is_managed);
    // `i < list.size()` holds for an empty list only if `i` is negative, which nobody expects.
    let is_bounded =
        cx.body.is_managed && input.is_none() && !is_negative && count_tests(cx, index) > 0;
    let is_empty = cx.terms.as_constant(count) == Some(0);
    if cx.excuses(&rules::ARBITRARY_ITERATION, is_bounded && is_empty, &NO_ELEMENT, cx.at) {
        return;
    }
    // A test of a counter against the length need not hold in the first round.
    let is_early = cx.body.is_managed
        && cx.is_in_loop()
        && input.is_none()
        && cx.terms.as_constant(index).is_some_and(|it| it > 0)
        && cx.terms.as_constant(count).is_none();
    if cx.excuses(&rules::ARBITRARY_ITERATION, is_early, &NO_ELEMENT, cx.at) {
        return;
    }
    let describe = |_: &Context, name: &str| match is_first {
        true => {
            format!("an element of `{name}` is used{} where it is empty", event.callee_suffix())
        }
        false if is_negative => {
            format!("`{name}` is indexed{} before its first element", event.callee_suffix())
        }
        false => format!("`{name}` is indexed{} past its last element", event.callee_suffix()),
    };
    if let Some(suspicion) = cx.suspect(&NO_ELEMENT, event, bad, input, describe) {
        (suspicion.needs_stated_branch, suspicion.needs_busy_branch) = (true, true);
    }
    let less = if cx.body.is_managed { Relation::SignedLess } else { Relation::UnsignedLess };
    // The author has compared the two, and lets them be equal.
    let (is_beyond, is_equal) =
        (cx.terms.compare(less, count, index), cx.terms.compare(Relation::Equal, count, index));
    let varies = [index, count]
        .iter()
        .all(|&it| cx.terms.is_leaf(it) && cx.terms.classes(it) == crate::values::INPUT);
    if varies
        && event.via.is_none()
        && is_beyond != Term::FALSE
        && (!cx.body.is_managed || !cx.is_in_loop())
        && cx.within(is_beyond) == Term::FALSE
    {
        let describe = |_: &Context, name: &str| {
            format!("`{name}` is indexed at its size, which the check before it allows")
        };
        if let Some(suspicion) = cx.suspect(&ONE_TOO_MANY, event, is_equal, None, describe) {
            suspicion.is_self_evident = true;
        }
    }
}

/// How many of the tests on the way here have to do with a value.
fn count_tests(cx: &mut Context, value: Term) -> usize {
    let (symbols, path) = (cx.terms.symbols_in(value, !0), cx.path());
    let mut tests = cx.terms.subjects(path);
    tests.retain(|&it| cx.terms.symbols_in(it, !0).iter().any(|symbol| symbols.contains(symbol)));
    tests.len()
}
