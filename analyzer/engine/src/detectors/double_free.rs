use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::values::CauseKind;

kind! {
    /// Memory is freed twice.
    ///
    /// # Why it matters
    /// It corrupts the allocator's records, which ends in a crash or in two owners of one block.
    ///
    /// # Reported
    /// ```c
    /// #include <stdlib.h>
    /// static int submit(char *job, int is_full) {
    ///     if (is_full) { free(job); return -1; }
    ///     return 0;
    /// }
    /// void run(char *job, int is_full) {
    ///     if (submit(job, is_full) < 0)
    ///         free(job);
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdlib.h>
    /// static int submit(char *job, int is_full) { return is_full ? -1 : 0; }
    /// void run(char *job, int is_full) {
    ///     if (submit(job, is_full) < 0)
    ///         free(job);
    /// }
    /// ```
    ///
    /// # Known limits
    /// A release that depends on a reference count whose value is not known is not taken to
    /// happen. Elements of an array are not told apart beyond the first iterations of a loop.
    "double-free" {
        TWICE "twice" Critical 415 95 true "memory is freed twice on one path, directly, in a callee or through a dangling field",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action == Action::ReleaseAgain {
            return super::aliases::suspect(cx, event, &TWICE, "freed");
        } else if !matches!(event.action, Action::Release(_)) {
            return;
        }
        for (cause, bad) in cx.releases_of(event.operands[0]) {
            if matches!(&cx.cause(cause).kind, CauseKind::Released(family) if family.is_memory()) {
                cx.suspect_released(&TWICE, event, bad, cause, |cx, name| {
                    format!("`{name}` is freed again after {}", cx.release_phrase(cause))
                });
            }
        }
    }
}
