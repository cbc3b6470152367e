use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::values::CauseKind;

kind! {
    /// The contents of a standard string or container are read after it was moved from.
    ///
    /// # Why it matters
    /// A move leaves the contents unspecified. As a rule they are gone, so the program goes on with
    /// nothing, or reads an element that is not there.
    ///
    /// # Reported
    /// ```cpp
    /// #include <string>
    /// void send(std::string line);
    /// unsigned long post(std::string line) {
    ///     send(std::move(line));
    ///     return line.size();
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```cpp
    /// #include <string>
    /// void send(std::string line);
    /// unsigned long post(std::string line) {
    ///     unsigned long size = line.size();
    ///     send(std::move(line));
    ///     return size;
    /// }
    /// ```
    ///
    /// # Known limits
    /// Asking whether it is empty, and adding to it, are not reported. The read must be in the
    /// function that makes the move, or in a caller of that. A smart pointer is null after a move, so
    /// its use is a `null-dereference`.
    "use-after-move" {
        CONTENTS "contents" Major 672 73 true "the size or the elements of a string or container are read, or copied, after a move",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action != Action::Contents {
            return;
        }
        for (leaf, bad) in cx.terms.cases(event.operands[0]) {
            if let Some(cause) =
                cx.cause_of(leaf).filter(|&it| cx.cause(it).kind == CauseKind::Moved)
            {
                cx.suspect(&CONTENTS, event, bad, Some(cause), |_, name| {
                    format!("`{name}` is read{} after it was moved from", event.callee_suffix())
                });
            }
        }
    }
}
