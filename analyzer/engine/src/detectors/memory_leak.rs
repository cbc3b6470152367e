use patchgate_findings::Detector;
use patchgate_ir::InstId;

use super::duties::{Returns, is_vague};
use super::leaks::{Leak, note_return, suspect_leaks, unreleased};
use super::{Context, Watcher};
use crate::values::Family;

kind! {
    /// The last pointer to allocated memory is lost.
    ///
    /// # Why it matters
    /// A program that runs for long, or that an attacker can drive down the path, runs out of
    /// memory.
    ///
    /// # Reported
    /// ```c
    /// #include <stdlib.h>
    /// int is_ready(void);
    /// int work(void) {
    ///     char *buffer = malloc(64);
    ///     if (!is_ready())
    ///         return -1;
    ///     free(buffer);
    ///     return 0;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdlib.h>
    /// int is_ready(void);
    /// int work(void) {
    ///     char *buffer = malloc(64);
    ///     int status = is_ready() ? 0 : -1;
    ///     free(buffer);
    ///     return status;
    /// }
    /// ```
    ///
    /// # Known limits
    /// Memory that unknown code, an array or a cache may hold is taken to be theirs. What `main`
    /// still holds when it returns is not reported. A missing decrement of a reference count is
    /// found only where the count's value is known.
    "memory-leak" {
        LOST "lost" Major 401 45 true "the last pointer is lost by a return, an overwrite, an exception or the release of its holder",
        MEMBER "member" Major 401 47 true "a constructor or assignment acquires what the destructor does not release, or an assignment overwrites it",
    }
}

#[derive(Default)]
struct Losses(Returns);

impl Leak for Losses {
    const LOST: &Detector = &LOST;

    fn covers(family: &Family) -> bool {
        family.is_memory()
    }

    fn returns(&mut self) -> &mut Returns {
        &mut self.0
    }
}

impl Watcher for Watch {
    fn doubts_duties(&self, cx: &mut Context) -> bool {
        is_vague(unreleased::<Losses>(cx), cx)
    }

    fn on_way_out(&self, cx: &mut Context, at: InstId) {
        note_return::<Losses>(cx, at);
    }

    fn on_exit(&self, cx: &mut Context) {
        suspect_leaks::<Losses>(cx);
    }
}
