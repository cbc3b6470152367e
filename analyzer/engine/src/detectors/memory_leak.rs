use patchgate_findings::Detector;

use super::leaks::Leak;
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
        RELEASE_LOST "release-lost" Major 401 25 true "in a review: the change removes a release, and gives the memory no other owner",
    }
}

impl Leak for Watch {
    const LOST: &Detector = &LOST;

    fn covers(family: &Family) -> bool {
        family.is_memory()
    }
}
