use patchgate_ir::{Call, InstId, Op, Operand, StandardName};
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::heap::Note;
use crate::interface::Step;
use crate::journal::{Holder, Moment};
use crate::models::Role;
use crate::rules;
use crate::suspicion::Site;
use crate::values::{CauseKind, OWN, Source, is_input};

kind! {
    /// The address of a local outlives the local.
    ///
    /// # Why it matters
    /// Later calls reuse the stack, so whoever follows the pointer reads or corrupts their data.
    ///
    /// # Reported
    /// ```c
    /// struct label { const char *text; char storage[2]; };
    /// void label_digit(struct label *label, char digit) {
    ///     char text[2] = {digit, 0};
    ///     label->text = text;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// struct label { const char *text; char storage[2]; };
    /// void label_digit(struct label *label, char digit) {
    ///     label->storage[0] = digit;
    ///     label->storage[1] = 0;
    ///     label->text = label->storage;
    /// }
    /// ```
    ///
    /// # Known limits
    /// An address that is left in a caller's object is reported whether or not anything follows it
    /// later, so that situation is minor. One that is stored before a call of the project's own
    /// code is taken to be lent to it. An address given to unknown code is not followed.
    "stack-escape" {
        RETURNED "returned" Critical 562 86 true "the address of a local is returned",
        USED "used-after-scope" Critical 562 87 true "a local is used through a pointer after its life has ended",
        THREAD "detached-thread" Major 562 67 true "a thread that refers to a local is detached, and the function returns without waiting",
        STORED "stored" Minor 562 40 true "the address of a local is left in memory that outlives the call",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action == Action::Detach {
            return on_detach(cx, event);
        } else if !matches!(event.action, Action::Dereference(_)) {
            return;
        }
        for (cause, bad) in cx.releases_of(event.operands[0]) {
            if cx.cause(cause).kind == CauseKind::ScopeEnded {
                cx.suspect(&USED, event, bad, Some(cause), |cx, name| {
                    format!(
                        "`{name}` is used{} after the life of `{}` has ended",
                        event.callee_suffix(),
                        cx.cause(cause).actor
                    )
                });
            }
        }
    }

    fn on_exit(&self, cx: &mut Context) {
        if cx.path() == Term::FALSE {
            return;
        }
        for result in cx.results() {
            for (local, bad) in locals_in(cx, result) {
                suspect_returned(cx, local, bad);
            }
        }
        for (base, object) in cx.objects().iter() {
            if !is_input(&cx.terms, *base)
                || cx.is_private_copy(*base)
                || object.note(Note::Released).is_some()
            {
                continue;
            }
            for cell in object.cells.iter().filter(|cell| !cell.is_content) {
                for (local, bad) in locals_in(cx, cell.value) {
                    match is_result(cx, *base) {
                        true => suspect_returned(cx, local, bad),
                        false => suspect_stored(cx, Holder::Cell(*base, cell.start), local, bad),
                    }
                }
            }
        }
    }
}

fn on_detach<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    for (local, bad) in locals_in(cx, event.operands[0]) {
        // Any later call or loop may wait for the thread to be done with it.
        let may_wait = may_be_lent(cx, cx.at)
            || cx.body.loops.iter().any(|it| it.header > cx.body.block_of(cx.at))
            || Role::EntryPoint.is_played_by(&cx.body.function.name);
        if !cx.excuses(&rules::ADDRESS_LENT, may_wait, &THREAD, cx.at) {
            let name = name_of(cx, local);
            cx.suspect(&THREAD, event, bad, None, |_, _| {
                format!("a thread that refers to the local `{name}` is detached, and outlives it")
            });
        }
    }
}

fn locals_in(cx: &mut Context, value: Term) -> Vec<(Term, Term)> {
    if cx.terms.classes(value) & OWN == 0 {
        return Vec::new();
    }
    let value = cx.simplify(value);
    let mut found = cx.resources(value);
    found.retain(|resource| cx.is_on_stack(resource.0) && cx.terms.bits(value) == 64);
    found
}

/// Whether an object is the one in which the function builds its result.
fn is_result(cx: &Context, base: Term) -> bool {
    cx.body.function.params.first().is_some_and(|it| it.name.is_none())
        && matches!(cx.source(base), Source::Param(0))
}

fn name_of(cx: &Context, local: Term) -> String {
    match cx.source(local) {
        Source::Local(local) => cx.body.local_name(*local).to_owned(),
        _ => "alloca(…)".to_owned(),
    }
}

fn suspect_returned(cx: &mut Context, local: Term, bad: Term) {
    let name = name_of(cx, local);
    let failure = Step {
        at: cx.at,
        message: format!("the address of `{name}` is returned here"),
        inside: None,
    };
    let message = format!("the address of the local `{name}` is returned");
    let site = Site::End { way: None, path: cx.path(), duties: Vec::new() };
    cx.suspect_step(&RETURNED, bad, None, (name, message), failure).site = site;
}

/// An address is often stored just for the calls that follow, and set again before its next use.
fn may_be_lent(cx: &Context, store: InstId) -> bool {
    let mut later = cx.body.function.insts[store.index() + 1..].iter();
    let only_cleans_up = |call: &Call| {
        matches!(&call.callee, Operand::Function(name)
            if StandardName::of(name).is_some_and(|it| matches!(it.member, "D1" | "D2")))
    };
    later.any(
        |inst| matches!(&inst.op, Op::Call(call) if !cx.is_modelled(call) && !only_cleans_up(call)),
    )
}

fn suspect_stored(cx: &mut Context, holder: Holder, local: Term, bad: Term) {
    let (mut stored, mut at) = (Term::FALSE, None);
    for index in 0..cx.journal().entries.len() {
        let entry = cx.journal().entries[index];
        let (here, path, Moment::Hold(own, value)) = (entry.at, entry.path, entry.moment) else {
            continue;
        };
        for (_, case) in
            cx.resources(value).into_iter().filter(|resource| own == holder && resource.0 == local)
        {
            let when = cx.terms.and(path, case);
            (stored, at) = (cx.terms.or(stored, when), at.or(Some(here)));
        }
    }
    let (Some(at), name) = (at, name_of(cx, local)) else { return };
    if cx.excuses(&rules::ADDRESS_LENT, may_be_lent(cx, at), &STORED, at) {
        return;
    }
    let failure = Step {
        at,
        message: format!(
            "the address of `{name}` is stored here, and is still there when the function returns"
        ),
        inside: None,
    };
    let message = format!("the address of the local `{name}` is left in memory that outlives it");
    let reach = cx.within(stored);
    cx.suspect_step(&STORED, bad, None, (name, message), failure).reach = reach;
}
