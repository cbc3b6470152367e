use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event, Iteration};
use crate::interpreter::end_cases;
use crate::values::{CauseKind, Storage};

kind! {
    /// An iterator of a standard container is used where it is not valid.
    ///
    /// # Why it matters
    /// The iterator points to freed memory or to no element, so the program crashes or corrupts
    /// the container.
    ///
    /// # Reported
    /// ```cpp
    /// #include <list>
    /// void drop_zeroes(std::list<int> &numbers) {
    ///     for (auto it = numbers.begin(); it != numbers.end(); ++it)
    ///         if (*it == 0)
    ///             numbers.erase(it);
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```cpp
    /// #include <list>
    /// void drop_zeroes(std::list<int> &numbers) {
    ///     for (auto it = numbers.begin(); it != numbers.end();)
    ///         if (*it == 0)
    ///             it = numbers.erase(it);
    ///         else
    ///             ++it;
    /// }
    /// ```
    ///
    /// # Known limits
    /// Reverse iterators and those of `deque` are not followed. `erase` invalidates only the
    /// local iterators at the erased element. A result of `find` that is never compared with
    /// `end()` is taken to be an element. After `reserve` in the same function, a vector is taken
    /// to grow in place.
    "iterator-misuse" {
        INVALIDATED "invalidated" Critical 416 72 true "an iterator is used after `erase`, or after its container grew or was destroyed",
        AT_END "at-end" Major 119 70 true "an iterator is dereferenced, advanced or erased where it equals `end()`",
        FOREIGN "other-container" Major 119 70 true "an iterator of one container is given to another",
        CHECK_LOST "check-lost" Major 119 25 true "in a review: the change removes the comparison with `end()` that protected a use",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let Action::Iterate(iteration) = event.action else { return };
        if iteration == Iteration::Foreign {
            cx.suspect(&FOREIGN, event, Term::TRUE, None, |_, name| {
                format!("`{name}` is given an iterator of another container")
            });
            return;
        }
        // An iterator that is passed by value, or that drives a range `for`, has no name.
        let quoted = |name: &str| {
            if name.contains('…') || name.starts_with("__") {
                "an iterator".to_owned()
            } else {
                format!("`{name}`")
            }
        };
        for (cause, bad) in cx.releases_of(event.operands[0]) {
            if let CauseKind::Released(family) = &cx.cause(cause).kind
                && let Some(storage) = Storage::of(family)
            {
                // Where it is the end, it is of no more use afterwards.
                let is_end = end_cases(cx, event.operands[0]);
                let bad = if cx.terms.or(bad, is_end) == Term::TRUE
                    && cx.terms.leaves(event.operands[0]).len() == 2
                {
                    Term::TRUE
                } else {
                    bad
                };
                cx.suspect_released(&INVALIDATED, event, bad, cause, |cx, name| {
                    if let Some(collection) = name
                        .strip_suffix(".iterator()")
                        .or(name.strip_suffix(".GetEnumerator()"))
                        .filter(|_| cx.body.is_managed)
                    {
                        return format!(
                            "the loop over `{collection}` goes on after that was changed"
                        );
                    }
                    format!(
                        "{} is used{} after {}",
                        quoted(name),
                        event.callee_suffix(),
                        storage.phrase()
                    )
                });
            }
        }
        if matches!(iteration, Iteration::Element | Iteration::Advance) {
            let bad = end_cases(cx, event.operands[0]);
            let describe = |_: &Context, name: &str| {
                format!("{} is used{} where it equals `end()`", quoted(name), event.callee_suffix())
            };
            if let Some(suspicion) = cx.suspect(&AT_END, event, bad, None, describe) {
                suspicion.needs_stated_branch = true;
            }
        }
    }
}
