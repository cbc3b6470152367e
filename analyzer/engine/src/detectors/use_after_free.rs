use super::{dangling_fields, references};
use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event, Use};
use crate::values::{CauseKind, Storage};

kind! {
    /// Memory is used after it has been freed.
    ///
    /// # Why it matters
    /// The memory may already belong to something else, so the program reads or corrupts
    /// unrelated data. This is often exploitable.
    ///
    /// # Reported
    /// ```c
    /// #include <stdlib.h>
    /// static void drop(int *value) { free(value); }
    /// int take(int *value) {
    ///     drop(value);
    ///     return *value;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdlib.h>
    /// static void drop(int *value) { free(value); }
    /// int take(int *value) {
    ///     int copy = *value;
    ///     drop(value);
    ///     return copy;
    /// }
    /// ```
    ///
    /// # Known limits
    /// A release that depends on a reference count counts only where the count is known, or where
    /// the function gives up the reference that it was given. Two parameters are one object only
    /// where a caller passes the same pointer twice. A freed pointer may be passed to a function of
    /// the project that only compares it.
    "use-after-free" {
        DEREFERENCE "dereference" Critical 416 90 true "freed memory, or the old block after `realloc`, is read or written",
        MOVED "moved" Major 416 66 true "a pointer into a block is used after a callee that can reallocate the block",
        PASSED "passed" Major 416 65 true "a freed pointer is passed, stored or returned",
        CONTAINER "container" Critical 416 72 true "a pointer or reference into a standard string or container is used after that was destroyed or grew",
        NO_LONGER_ALIVE "no-longer-alive" Major 416 25 true "in a review: a use may now follow a release, or a released field is no longer reset",
        LAST_REFERENCE "last-reference" Major 416 64 true "an object is used after the function has given up the reference that it was given",
        LEFT_DANGLING "left-dangling" Major 825 44 true "a function that replaces a field frees it on one way out, and leaves it so",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let (detector, usage) = match event.action {
            Action::Dereference(Use::Call) => return,
            Action::Dereference(usage) => (&DEREFERENCE, usage),
            Action::UseAfterRelease => {
                return super::aliases::suspect(cx, event, &DEREFERENCE, "used");
            }
            Action::Copy(usage) => (&PASSED, usage),
            _ => return,
        };
        for (cause, bad) in cx.releases_of(event.operands[0]) {
            if matches!(&cx.cause(cause).kind, CauseKind::Released(family) if family.is_memory()) {
                if detector.id == DEREFERENCE.id && references::was_last(cx, event.operands[0], bad)
                {
                    let describe = |cx: &Context, name: &str| {
                        format!(
                            "`{name}` is used{} after `{}` gave up what may be its last reference",
                            event.callee_suffix(),
                            cx.cause(cause).actor
                        )
                    };
                    if let Some(suspicion) =
                        cx.suspect(&LAST_REFERENCE, event, bad, Some(cause), describe)
                    {
                        suspicion.is_self_evident = true;
                    }
                    continue;
                }
                let may_have_moved = cx.is_move(cause) && cx.cause(cause).step.inside.is_some();
                cx.suspect_released(
                    if may_have_moved { &MOVED } else { detector },
                    event,
                    bad,
                    cause,
                    |cx, name| {
                        let used = if event.via.is_some() { "used" } else { usage.participle() };
                        format!(
                            "`{name}` is {used}{} after {}",
                            event.callee_suffix(),
                            cx.release_phrase(cause)
                        )
                    },
                );
            } else if let CauseKind::Released(family) = &cx.cause(cause).kind
                && let Some(storage) = Storage::of(family)
            {
                // A view of a dead string is at fault even if it might be empty.
                let event = &Event { guard: Term::TRUE, ..event.clone() };
                cx.suspect_released(&CONTAINER, event, bad, cause, |_, name| {
                    format!(
                        "`{name}` is {}{} after {}",
                        usage.participle(),
                        event.callee_suffix(),
                        storage.phrase()
                    )
                });
            }
        }
    }

    fn on_exit(&self, cx: &mut Context) {
        dangling_fields::suspect(cx);
    }
}
