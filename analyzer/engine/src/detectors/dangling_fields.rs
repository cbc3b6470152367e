//! A field that a function frees in order to replace it, and on one way out only frees.

use patchgate_ir::Op;
use patchgate_ir::Operand;
use patchgate_terms::Term;

use super::Context;
use super::use_after_free::LEFT_DANGLING;
use crate::body::Wording;
use crate::heap::{Note, Object};
use crate::interface::Step;
use crate::journal::{Entry, Moment};
use crate::values::{CauseKind, INPUT, OWN, Source, Tag};

pub(super) fn suspect(cx: &mut Context) {
    for (old, object) in cx.objects().iter() {
        let (Some(note), &Source::Read(origin, tag)) =
            (object.note(Note::Released), cx.source(*old))
        else {
            continue;
        };
        let is_field_of_argument =
            tag != Tag::NONE && matches!(cx.source(origin.base), Source::Param(_));
        let holders = cx.objects();
        let Some((_, holder)) = holders.iter().find(|it| it.0 == origin.base) else { continue };
        if cx.terms.classes(*old) != INPUT
            || !is_field_of_argument
            || holder.note(Note::Released).is_some()
        {
            continue;
        }
        // A destructor leaves its fields dangling too, but never gives one a new block.
        let offset = cx.terms.as_constant(origin.offset).map(|it| it as i64);
        let is_replaced = holder
            .cells
            .iter()
            .any(|it| Some(it.start) == offset && cx.terms.classes(it.value) & OWN != 0);
        if !is_replaced {
            continue;
        }
        let (unchanged, exists) =
            (where_unchanged(cx, origin.base, holder), cx.terms.is_nonzero(*old));
        let stale = cx.terms.and(unchanged, exists);
        for (cause, released) in cx.noted_causes(note) {
            let bad = cx.terms.and(released, stale);
            let (failing, at) = (cx.within(bad), cx.cause(cause).step.at);
            let is_memory =
                matches!(&cx.cause(cause).kind, CauseKind::Released(it) if it.is_memory());
            let Op::Call(call) = cx.body.op(at) else { continue };
            let is_field = |it: &&Operand| {
                let Some(Op::Load { address, .. }) = cx.body.definition(it) else { return false };
                matches!(cx.body.definition(address), Some(Op::Field { field, .. })
                    if Tag::of(&field.record, &field.name).inner == tag.inner)
                    && matches!(call.callee, Operand::Function(_))
            };
            let Some(field) =
                call.args.iter().rfind(is_field).filter(|_| is_memory && !cx.is_move(cause))
            else {
                continue;
            };
            let mut ways: Vec<Entry> = cx.journal().entries.clone();
            ways.retain(|it| {
                matches!(it.moment, Moment::Result | Moment::Leave)
                    && cx.terms.and(it.path, failing) != Term::FALSE
            });
            let Some(way) = ways.first().filter(|_| !cx.terms.tests_a_box(bad)) else { continue };
            let (name, subject) = (cx.body.name(field), cx.body.names(Wording::Stable).name(field));
            let message = format!(
                "`{name}` is freed and left dangling, with nothing to tell the next call so"
            );
            let failure = Step {
                at: way.at,
                message: format!(
                    "the function returns, and `{name}` still points to the freed block"
                ),
                inside: None,
            };
            cx.suspect_step(&LEFT_DANGLING, bad, Some(cause), (subject, message), failure)
                .is_self_evident = true;
        }
    }
}

/// Where no field has another value than on entry, so that none can be a flag for the release.
fn where_unchanged(cx: &mut Context, base: Term, object: &Object) -> Term {
    let entry = cx.entry_content;
    let untouched = cx.terms.where_leaf(object.rest, |_, leaf| leaf == entry);
    object.cells.iter().fold(untouched, |all, cell| {
        let mut old = cx.terms.leaves(cell.value);
        old.retain(|leaf| {
            *leaf == entry
                || matches!(cx.source(*leaf), Source::Read(origin, _)
                    if origin.base == base && cx.terms.as_constant(origin.offset) == Some(cell.start as u64))
        });
        let is_old = cx.terms.where_leaf(cell.value, |_, leaf| old.contains(&leaf));
        cx.terms.and(all, is_old)
    })
}
