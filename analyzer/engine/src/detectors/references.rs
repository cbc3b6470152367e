//! Reference counts: a use after the caller's own reference is gone, and one that is never given
//! back.

use patchgate_terms::{Ranges, Term};

use super::Context;
use super::resource_leak::REFERENCE;
use crate::body::Name;
use crate::heap::{Note, Sharing};
use crate::interface::Step;
use crate::journal::{Entry, Moment};
use crate::values::{INPUT, Source};

/// The field of `object` whose value on entry alone decides `released`, and that value.
fn deciding_count(cx: &mut Context, object: Term, released: Term) -> Option<(Term, u64)> {
    let mut subjects = cx.terms.subjects(released);
    subjects.retain(|&it| cx.holder_of(it) == Some(object) && cx.terms.base_of(it).is_none());
    let [count] = subjects[..] else { return None };
    let positive = Ranges::between(0, Ranges::full(cx.terms.bits(count)).max() >> 1);
    let value = cx.terms.range(count, released).intersection(&positive);
    (cx.terms.classes(count) == INPUT && value.max() <= 1).then(|| (count, value.max()))
}

/// Whether an object is released just where the reference that the function was given is its last.
pub(super) fn was_last(cx: &mut Context, pointer: Term, released: Term) -> bool {
    let Some(object) = cx.terms.base_of(pointer) else { return false };
    let Some((count, 1)) = deciding_count(cx, object, released) else { return false };
    let (is_last, lowered) =
        (cx.terms.is_in(count, &Ranges::single(1)), cx.terms.add_constant(count, -1));
    let (kept, values) = (cx.terms.and_not(is_last, released), cx.stored_in(object));
    !cx.journal().tested_by_author.contains(&count)
        && cx.within(kept) == Term::FALSE
        && values.into_iter().any(|it| cx.terms.leaves(it).contains(&lowered))
}

/// A failure keeps the reference that the other ways out take and give back.
pub(super) fn suspect_kept(cx: &mut Context) {
    let Some(&result) = cx.results().first() else { return };
    for (base, object) in cx.objects().iter() {
        let Some(note) = object
            .note(Note::Released)
            .filter(|_| object.note(Note::Shared(Sharing::Kept)).is_none())
        else {
            continue;
        };
        let released = cx.terms.is_nonzero(note);
        let Some((count, 0)) = deciding_count(cx, *base, released) else { continue };
        let Source::Param(index) = *cx.source(*base) else { continue };
        let raised = cx.terms.add_constant(count, 1);
        let fails = match cx.terms.bits(result) {
            64 if cx.body.function.results[0] == patchgate_ir::Type::Pointer => cx.is_null(result),
            bits => cx.terms.is_in(result, &Ranges::negative(bits)),
        };
        let keeps = object.values().fold(Term::FALSE, |any, value| {
            let here = cx.terms.where_leaf(value, |_, leaf| leaf == raised);
            cx.terms.or(any, here)
        });
        let bad = cx.terms.and(keeps, fails);
        let failing = cx.within(bad);
        let mut ways: Vec<Entry> = cx.journal().entries.clone();
        ways.retain(|it| matches!(it.moment, Moment::Result) && cx.terms.implies(it.path, failing));
        let Some(&Entry { at, path, .. }) = ways.first() else { continue };
        let name =
            Name::from(cx.body.function.params[index as usize].name.as_deref().unwrap_or("…"));
        let message = format!(
            "the reference taken to `{}` is not given back on this way out, but is on others",
            name.shown
        );
        let failure = Step {
            at,
            message: format!("the function fails with the count of `{}` still raised", name.shown),
            inside: None,
        };
        let suspicion = cx.suspect_step(&REFERENCE, bad, None, (name.stable, message), failure);
        (suspicion.reach, suspicion.is_self_evident) = (path, true);
    }
}
