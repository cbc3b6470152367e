//! A pointer that a constructor skips, although null in it means something to the class.

use patchgate_ir::{Inst, Op, Operand, Temp, Type};
use patchgate_terms::Term;

use super::Context;
use super::uninitialized::MEMBER;
use crate::event::Event;
use crate::interface::Quorum;
use crate::values::{INPUT, Source};

/// A pointer is looked for no further into an object.
const MOST_BYTES: i64 = 512;

/// The class of `this` and its value, in a member function that uses one of its own fields.
fn own_class(cx: &mut Context) -> Option<(String, Term)> {
    let function = cx.body.function;
    function.params.first().filter(|it| it.name.as_deref() == Some("this"))?;
    let class = function.name.rsplit("::").nth(1)?;
    let record = function.insts.iter().find_map(|inst| match &inst.op {
        Op::Field { base, field, .. } if cx.body.name(base) == "this" => {
            patchgate_ir::link_name(&field.record)
                .rsplit([':', '.'])
                .next()
                .filter(|it| *it == class)
                .map(|_| &field.record)
        }
        _ => None,
    })?;
    Some((record.to_string(), cx.value(&Operand::Temp(Temp(0)))))
}

fn set_topic(class: &str, offset: i64) -> String {
    format!("{class} is given a value at {offset}")
}

/// A constructor votes for what it sets, and any other member for what it sets to null unread.
pub(super) fn vote(cx: &mut Context) {
    let Some((class, this)) = own_class(cx).filter(|_| cx.path() != Term::FALSE) else { return };
    let objects = cx.objects();
    let Some((_, object)) = objects.iter().find(|it| it.0 == this && it.1.rest == cx.entry_content)
    else {
        return;
    };
    let (is_constructor, at) = (cx.body.is_constructor(), patchgate_ir::InstId(0));
    // One that assigns nothing is mostly the compiler's, for a record that its users fill in.
    let assigns = |it: &Inst| {
        matches!(&it.op, Op::Store { address, .. }
            if matches!(cx.body.definition(address), Some(Op::Field { .. })))
    };
    if is_constructor {
        if !cx.body.function.insts.iter().any(assigns) {
            return;
        }
        cx.vote(format!("{class} is constructed"), at);
    }
    for cell in &object.cells {
        let resets = cx.is_null_constant(cell.value)
            && cx.terms.bits(cell.value) == 64
            && !cx.journal().null_tests.keys().any(|&it| cx.holder_of(it) == Some(this));
        if is_constructor || resets {
            let start = cell.start.max(0) / 8 * 8;
            (start..cell.end.min(MOST_BYTES))
                .step_by(8)
                .for_each(|it| cx.vote(set_topic(&class, it), at));
        }
    }
}

pub(super) fn on_compare<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let pointer = event.operands[0];
    let Op::Compare { left, right: Operand::Null, .. } = cx.body.op(cx.at) else { return };
    let Source::Read(origin, _) = *cx.source(pointer) else { return };
    let is_field = matches!(cx.body.definition(left), Some(Op::Load { address, .. })
        if matches!(cx.body.definition(address), Some(Op::Field { base, .. }) if cx.body.name(base) == "this"));
    if !is_field
        || cx.origin() != patchgate_ir::Origin::Source
        || cx.terms.classes(pointer) != INPUT
        || cx.body.function.type_of(left) != Type::Pointer
        || cx.body.is_constructor()
    {
        return;
    }
    let offset = cx
        .terms
        .as_constant(origin.offset)
        .map(|it| it as i64)
        .filter(|it| (0..MOST_BYTES).contains(it));
    let Some(((class, _), offset)) = own_class(cx).zip(offset) else { return };
    let describe = |_: &Context, name: &str| {
        format!("`{name}` is tested for null, but a constructor gives it no value")
    };
    if let Some(suspicion) = cx.suspect(&MEMBER, event, Term::TRUE, None, describe) {
        suspicion.is_self_evident = true;
        // More constructors than those that set it.
        suspicion.quorum = Some(Quorum {
            agree: format!("{class} is constructed"),
            dissent: set_topic(&class, offset),
            premise: None,
            min_votes: 1,
            min_percent: 51,
            example: "this is a constructor of the class".to_owned(),
        });
    }
}
