use patchgate_ir::{InstId, Op, Operand, Type};
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event};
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
        NEGATIVE "negative-descriptor" Minor 252 25 true "a descriptor is used although getting it can fail",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let (detector, used) = match event.action {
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
