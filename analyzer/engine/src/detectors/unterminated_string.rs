use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::values::CauseKind;

kind! {
    /// A buffer that has no terminator is used as a string.
    ///
    /// # Why it matters
    /// String functions run on past the buffer until they meet a zero.
    ///
    /// # Reported
    /// ```c
    /// #include <stdio.h>
    /// #include <string.h>
    /// void greet(void) {
    ///     char name[4];
    ///     strncpy(name, "stranger", sizeof name);
    ///     puts(name);
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdio.h>
    /// #include <string.h>
    /// void greet(void) {
    ///     char name[4];
    ///     strncpy(name, "stranger", sizeof name);
    ///     name[3] = '\0';
    ///     puts(name);
    /// }
    /// ```
    ///
    /// # Known limits
    /// A source whose length is unknown is not taken to be too long, unless it is input. Any
    /// later write to the buffer is taken to terminate it.
    "unterminated-string" {
        USED "used" Major 170 47 true "`strncpy`, `memcpy` or `read` leaves no terminator, and the buffer is used as a string",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action != Action::ReadString {
            return;
        }
        let length = cx.length(event.operands[0]);
        for (leaf, bad) in cx.terms.cases(length) {
            if let Some(cause) =
                cx.cause_of(leaf).filter(|&cause| cx.cause(cause).kind == CauseKind::Unterminated)
            {
                cx.suspect(&USED, event, bad, Some(cause), |_, name| {
                    format!(
                        "`{name}` is read as a string{} although it may have no terminator",
                        event.callee_suffix()
                    )
                });
            }
        }
    }
}
