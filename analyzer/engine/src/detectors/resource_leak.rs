use patchgate_findings::Detector;

use super::leaks::Leak;
use crate::values::Family;

kind! {
    /// The last reference to an open file, socket or other handle is lost.
    ///
    /// # Why it matters
    /// A process may hold only so many, and unflushed data or a held lock stays that way.
    ///
    /// # Reported
    /// ```c
    /// #include <stdio.h>
    /// int first_byte(const char *path) {
    ///     FILE *file = fopen(path, "r");
    ///     return file ? fgetc(file) : -1;
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdio.h>
    /// int first_byte(const char *path) {
    ///     FILE *file = fopen(path, "r");
    ///     if (!file)
    ///         return -1;
    ///     int byte = fgetc(file);
    ///     fclose(file);
    ///     return byte;
    /// }
    /// ```
    ///
    /// # Known limits
    /// A handle that is passed to unknown code is taken to be closed there. What `main` still
    /// holds when it returns is not reported, nor a descriptor whose number is never looked at.
    "resource-leak" {
        LOST "lost" Major 775 45 true "the last reference to a descriptor, `FILE`, `DIR` or modelled handle is lost",
        MEMBER "member" Major 775 47 true "a constructor or assignment acquires a handle that the destructor does not close, or an assignment overwrites it",
        RELEASE_LOST "release-lost" Major 772 25 true "in a review: the change removes a release, and gives the handle no other owner",
        REFERENCE "reference" Major 911 44 true "a failure keeps a reference that the other ways out give back",
    }
}

impl Leak for Watch {
    const LOST: &Detector = &LOST;

    fn covers(family: &Family) -> bool {
        !family.is_memory()
    }

    fn suspect_others(cx: &mut super::Context) {
        if !cx.body.is_managed {
            super::references::suspect_kept(cx);
        }
    }
}
