//! The detectors, one kind of defect to a file.
//!
//! To add one, write a file like its neighbours and name it in the list at the end of this one.

use std::any::Any;

use patchgate_findings::Kind;

use crate::event::Event;
use crate::execute::Executor;

/// The topic of a vote that the program makes some mutex recursive.
pub(crate) const RECURSIVE_LOCKS: &str = "recursive locks";

/// Watches the execution of a function for one kind of defect.
pub(crate) trait Watcher: Sync {
    fn on_event<'a>(&self, _cx: &mut Executor<'a>, _event: &Event<'a>) {}

    /// Called once, with the state in which the function ends.
    fn on_exit(&self, _cx: &mut Executor) {}
}

/// What watchers remember about the function, each in a type of its own.
#[derive(Default)]
pub(crate) struct Facts(Vec<Box<dyn Any>>);

impl Facts {
    pub fn of<T: Any + Default>(&mut self) -> &mut T {
        let index = self.0.iter().position(|facts| facts.is::<T>()).unwrap_or_else(|| {
            self.0.push(Box::<T>::default());
            self.0.len() - 1
        });
        self.0[index].downcast_mut().unwrap_or_else(|| unreachable!("found by its type"))
    }
}

/// Declares a kind, whose doc comment is its reference page, and its detectors: each with
/// severity, CWE number, priority, whether it is on by default, and its situation.
macro_rules! kind {
    (
        $(#[doc = $doc:literal])*
        $name:literal {
            $($constant:ident $id:literal $severity:ident $cwe:literal $priority:literal $on:literal $situation:literal,)*
        }
    ) => {
        $(const $constant: patchgate_findings::Detector = patchgate_findings::Detector {
            id: concat!($name, "/", $id),
            situation: $situation,
            severity: patchgate_findings::Severity::$severity,
            cwe: $cwe,
            priority: $priority,
            on_by_default: $on,
        };)*

        pub(super) const KIND: patchgate_findings::Kind = patchgate_findings::Kind {
            name: $name,
            doc: concat!($($doc, "\n",)*),
            detectors: &[$($constant,)*],
        };

        pub(super) struct Watch;
    };
}

macro_rules! kinds {
    ($($module:ident,)*) => {
        /// Every kind of defect that the engine finds.
        pub const KINDS: &[&Kind] = &[$(&$module::KIND,)*];

        pub(crate) const WATCHERS: &[&dyn Watcher] = &[$(&$module::Watch,)*];
    };
}

mod bad_free;
mod buffer_overflow;
mod data_race;
mod deadlock;
mod division_by_zero;
mod double_free;
mod iterator_misuse;
mod lock_misuse;
mod memory_leak;
mod null_dereference;
mod resource_leak;
mod stack_escape;
mod tainted_data;
mod undefined_operation;
mod uninitialized;
mod unreachable_code;
mod unstable_code;
mod unterminated_string;
mod use_after_close;
mod use_after_free;

kinds! {
    null_dereference,
    use_after_free,
    double_free,
    bad_free,
    memory_leak,
    resource_leak,
    use_after_close,
    buffer_overflow,
    unterminated_string,
    uninitialized,
    division_by_zero,
    tainted_data,
    stack_escape,
    lock_misuse,
    deadlock,
    data_race,
    unreachable_code,
    unstable_code,
    undefined_operation,
    iterator_misuse,
}
