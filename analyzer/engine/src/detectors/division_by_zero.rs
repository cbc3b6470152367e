use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::values::TAINT;

kind! {
    /// An integer is divided by zero.
    ///
    /// # Why it matters
    /// Most processors trap, which ends the program.
    ///
    /// # Reported
    /// ```c
    /// #include <stdio.h>
    /// int share(int total) {
    ///     int people;
    ///     if (scanf("%d", &people) != 1)
    ///         return 0;
    ///     return total / people;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdio.h>
    /// int share(int total) {
    ///     int people;
    ///     if (scanf("%d", &people) != 1 || people <= 0)
    ///         return 0;
    ///     return total / people;
    /// }
    /// ```
    ///
    /// # Known limits
    /// A parameter is not zero merely because it could be: each caller is judged instead.
    /// Floating-point division is not checked. `division-by-zero/let-through` is off by default,
    /// since callers mostly rule zero out.
    "division-by-zero" {
        ZERO "zero" Critical 369 72 true "a divisor was assigned zero, compared with zero or returned as zero",
        LET_THROUGH "let-through" Major 369 38 false "a check stops negative divisors, but not zero",
        FROM_INPUT "from-input" Critical 369 71 true "input decides a divisor, and can make it zero",
        CHECK_LOST "check-lost" Major 369 25 true "in a review: the change removes the check of a divisor",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action != Action::Divide {
            return;
        }
        let divisor = event.operands[0];
        let (bad, input) = (cx.terms.is_zero(divisor), cx.cause_in(divisor, TAINT));
        let detector = if input.is_some() { &FROM_INPUT } else { &ZERO };
        let describe = |_: &Context, name: &str| {
            format!("`{name}` can be zero when it is the divisor{}", event.callee_suffix())
        };
        if let Some(suspicion) = cx.suspect(detector, event, bad, input, describe) {
            suspicion.needs_stated_branch = true;
        }
        let bits = cx.terms.bits(divisor);
        let is_checked = event.via.is_none()
            && cx.journal().tested_by_author.contains(&divisor)
            && cx.terms.static_range(divisor).signed_hull(bits).0 < 0;
        if is_checked && cx.range_here(divisor).signed_hull(bits).0 == 0 {
            let describe = |_: &Context, name: &str| {
                format!("`{name}` is the divisor after a check that lets zero through")
            };
            if let Some(suspicion) = cx.suspect(&LET_THROUGH, event, bad, None, describe) {
                suspicion.is_self_evident = true;
            }
        }
    }
}
