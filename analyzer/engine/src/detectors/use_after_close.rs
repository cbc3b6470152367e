use patchgate_ir::{InstId, Op, Operand, Type};
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::body::Wording;
use crate::event::{Action, Event, Use};
use crate::interface::Step;
use crate::models::Role;
use crate::rules;
use crate::values::{Cause, CauseId, CauseKind, Storage};

kind! {
    /// A file, socket or other handle is used when it is not open.
    ///
    /// # Why it matters
    /// The number of a closed descriptor is soon reused, so the program reads, writes or closes
    /// somebody else's file. A closed `FILE` is freed memory.
    ///
    /// # Reported
    /// ```c
    /// #include <unistd.h>
    /// long farewell(int socket) {
    ///     close(socket);
    ///     return write(socket, "bye", 3);
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <unistd.h>
    /// long farewell(int socket) {
    ///     long sent = write(socket, "bye", 3);
    ///     close(socket);
    ///     return sent;
    /// }
    /// ```
    ///
    /// # Known limits
    /// Descriptors that are constants, such as 0, 1 and 2, are not tracked. Closing again after
    /// `close` has failed is not reported.
    "use-after-close" {
        USED "used" Critical 910 75 true "a handle is used after it was closed",
        CLOSED_AGAIN "closed-again" Critical 1341 76 true "a handle is closed twice",
        RETURNED "returned" Major 910 74 true "in Java or C#: a method returns what it has closed",
        STORED "stored" Major 910 73 true "in Java or C#: a method stores an object in a field, and closes it before anything can use it",
        NEGATIVE "negative-descriptor" Minor 252 25 true "a descriptor is used although getting it can fail",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let (detector, used) = match event.action {
            Action::Dereference(Use::Write) if cx.body.is_managed && event.via.is_none() => {
                return note_store(cx, event);
            }
            // A closed object is still an object, and closing it again does nothing.
            Action::Dereference(_) | Action::Release(_) if cx.body.is_managed => return,
            Action::Dereference(_) | Action::UseHandle => (&USED, "used"),
            Action::Release(_) => (&CLOSED_AGAIN, "released again"),
            _ => return,
        };
        for (cause, bad) in cx.releases_of(event.operands[0]) {
            if let CauseKind::Released(family) = cx.cause(cause).kind.clone()
                && !family.is_memory()
                && Storage::of(&family).is_none()
                && !cx.excuses(&rules::CLOSE_RETRIED, is_retry(cx, cause), detector, cx.at)
            {
                let is_sure = where_closed_for_sure(cx, event, cause);
                let bad = cx.terms.and(bad, is_sure);
                cx.suspect_released(detector, event, bad, cause, |cx, name| {
                    format!("`{name}` is {used} after {}", cx.release_phrase(cause))
                });
            }
        }
        // The call fails on -1, and its result tells.
        if event.action != Action::UseHandle || cx.body.is_managed || is_result_used(cx) {
            return;
        }
        for (leaf, bad) in cx.terms.cases(event.operands[0]) {
            if let Some(cause) = cx.cause_of(leaf).filter(|_| cx.is_mark(leaf)) {
                cx.suspect(&NEGATIVE, event, bad, Some(cause), |cx, name| {
                    format!(
                        "`{name}` is used{} although `{}` can make it -1",
                        event.callee_suffix(),
                        cx.cause(cause).actor
                    )
                });
            }
        }
    }

    fn on_way_out(&self, cx: &mut Context, at: InstId) {
        if cx.body.is_managed && cx.body.function.results == [Type::Pointer] {
            let result = cx.results()[0];
            suspect_returned(cx, result, at);
        }
    }

    fn on_exit(&self, cx: &mut Context) {
        if cx.body.is_managed {
            let stores = std::mem::take(&mut cx.facts::<FieldStores>().0);
            stores.into_iter().for_each(|store| suspect_stored(cx, store));
        }
    }
}

/// Where a method stores an object in a field of another, that other object, and on which path.
#[derive(Default)]
struct FieldStores(Vec<(InstId, Term, Term)>);

fn note_store(cx: &mut Context, event: &Event) {
    let Op::Store { value: value @ Operand::Temp(_), .. } = cx.body.op(cx.at) else { return };
    let holder = cx.terms.base_of(event.operands[0]).filter(|&it| !cx.is_own(it));
    if cx.body.function.type_of(value) == Type::Pointer && !cx.is_in_loop() {
        let store = holder.map(|holder| (cx.at, holder, cx.path()));
        cx.facts::<FieldStores>().0.extend(store);
    }
}

/// A field may hand an object to the methods that run before it is closed. With none, it was meant to last.
fn suspect_stored(cx: &mut Context, (at, holder, path): (InstId, Term, Term)) {
    let Op::Store { address, value, .. } = cx.body.op(at) else { return };
    let (stored, threw) = (cx.value(value), cx.threw());
    for (object, case) in cx.resources(stored) {
        for (cause, closed) in cx.releases_of(object) {
            let Cause { kind, step, .. } = cx.cause(cause).clone();
            let is_close = matches!(&kind, CauseKind::Released(it) if Storage::of(it).is_none());
            if !is_close || !cx.body.leads_to(at, step.at) || has_call_between(cx, at, step.at) {
                continue;
            }
            let mut kept = Term::FALSE;
            for value in cx.stored_in(holder) {
                for (_, guard) in cx.resources(value).into_iter().filter(|it| it.0 == object) {
                    kept = cx.terms.or(kept, guard);
                }
            }
            let bad = [path, case, closed].into_iter().fold(kept, |all, it| cx.terms.and(all, it));
            let (bad, name) = (cx.terms.and_not(bad, threw), cx.body.place_name(address));
            let message = format!("`{name}` keeps an object after {}", cx.release_phrase(cause));
            let failure = Step { at, message: format!("`{name}` gets it here"), inside: None };
            let subject = cx.body.names(Wording::Stable).place_name(address);
            cx.suspect_step(&STORED, bad, Some(cause), (subject, message), failure);
        }
    }
}

/// Reading a property or what the runtime does by itself is no work with the field.
fn has_call_between(cx: &Context, from: InstId, to: InstId) -> bool {
    let does_work = |op: &Op| {
        matches!(op, Op::Call(call) if !matches!(&call.callee, Operand::Function(it)
            if it.starts_with('$') || it.contains("#get:") || it.contains("#set:")))
    };
    (from.0 + 1..to.0).map(InstId).any(|it| {
        does_work(cx.body.op(it)) && cx.body.leads_to(from, it) && cx.body.leads_to(it, to)
    }) || to < from
}

fn suspect_returned(cx: &mut Context, result: Term, at: InstId) {
    for (object, case) in cx.resources(result) {
        let Some(made) = cx.cause_of(object) else { continue };
        let Cause { actor: name, subject, .. } = cx.cause(made).clone();
        for (cause, closed) in cx.releases_of(object) {
            if matches!(&cx.cause(cause).kind, CauseKind::Released(it) if Storage::of(it).is_none())
            {
                let message = format!("`{name}` is returned after {}", cx.release_phrase(cause));
                let failure =
                    Step { at, message: format!("`{name}` is returned here"), inside: None };
                let bad = cx.terms.and(case, closed);
                cx.suspect_step(&RETURNED, bad, Some(cause), (subject.clone(), message), failure);
            }
        }
    }
}

/// POSIX does not say whether a descriptor is still open after `close` fails, so some close again.
fn where_closed_for_sure(cx: &mut Context, event: &Event, closed: CauseId) -> Term {
    let Op::Call(call) = cx.body.op(cx.cause(closed).step.at) else { return Term::TRUE };
    match (&event.action, &call.results[..]) {
        (Action::Release(_), &[result])
            if Role::MayStayOpen.is_played_by(&cx.body.callee_name(call))
                && cx.body.first_use(result).is_some() =>
        {
            let result = cx.value(&Operand::Temp(result));
            cx.terms.is_zero(result)
        }
        _ => Term::TRUE,
    }
}

/// A loop that closes again and looks at the result is waiting for the first close to succeed.
fn is_retry(cx: &Context, closed: CauseId) -> bool {
    cx.cause(closed).step.at == cx.at && is_result_used(cx)
}

fn is_result_used(cx: &Context) -> bool {
    cx.body.op(cx.at).results().first().is_some_and(|&it| cx.body.first_use(it).is_some())
}
