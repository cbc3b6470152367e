//! The detectors, one kind of defect to a file.
//!
//! To add one, write a file like its neighbours and name it in the list at the end of this one.

mod aliases;
mod context;
mod dangling_fields;
mod duties;
mod elements;
mod extents;
mod kept_locks;
mod leaks;
mod members;
mod references;
mod wrapping;

use std::any::Any;

use context::Context;
use patchgate_findings::Kind;
use patchgate_ir::InstId;

use crate::event::Event;
use crate::interpreter::{Interpreter, Observer};
use crate::suspicion::{Silenced, Suspicion};

/// Watches the execution of a function for one kind of defect.
trait Watcher: Sync {
    fn on_event<'a>(&self, _cx: &mut Context<'_, 'a>, _event: &Event<'a>) {}

    /// Whether the state at the end is so vague that each `goto` is worth following alone.
    fn doubts_duties(&self, _cx: &mut Context) -> bool {
        false
    }

    /// Called for each pass of a `return` or `goto` at which the function may hold something.
    fn on_way_out(&self, _cx: &mut Context, _at: InstId) {}

    /// Called once, with the state in which the function ends.
    fn on_exit(&self, _cx: &mut Context) {}
}

/// The kinds of defect that a managed language can have.
const MANAGED_WATCHERS: &[&dyn Watcher] = &[
    &null_dereference::Watch,
    &resource_leak::Watch,
    &use_after_close::Watch,
    &buffer_overflow::Watch,
    &division_by_zero::Watch,
    &tainted_data::Watch,
    &constant_secret::Watch,
    &lock_misuse::Watch,
    &deadlock::Watch,
    &data_race::Watch,
    &unreachable_code::Watch,
    &iterator_misuse::Watch,
];

fn watchers(cx: &Context) -> &'static [&'static dyn Watcher] {
    if cx.body.is_managed { MANAGED_WATCHERS } else { WATCHERS }
}

/// What the detectors have made of one run.
#[derive(Default)]
pub(crate) struct Notebook<'a> {
    pub suspicions: Vec<Suspicion<'a>>,
    pub silenced: Vec<Silenced>,
    facts: Vec<Box<dyn Any>>,
}

impl<'a> Observer<'a> for Notebook<'a> {
    fn on_event(&mut self, run: &mut Interpreter<'a>, event: &Event<'a>) {
        let cx = &mut Context::new(run, self);
        watchers(cx).iter().for_each(|watcher| watcher.on_event(cx, event));
    }

    fn doubts_duties(&mut self, run: &mut Interpreter<'a>) -> bool {
        let cx = &mut Context::new(run, self);
        watchers(cx).iter().any(|watcher| watcher.doubts_duties(cx))
    }

    fn on_way_out(&mut self, run: &mut Interpreter<'a>, at: InstId) {
        let cx = &mut Context::new(run, self);
        watchers(cx).iter().for_each(|watcher| watcher.on_way_out(cx, at));
    }

    fn on_exit(&mut self, run: &mut Interpreter<'a>) {
        let cx = &mut Context::new(run, self);
        watchers(cx).iter().for_each(|watcher| watcher.on_exit(cx));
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
        $(pub(crate) const $constant: patchgate_findings::Detector = patchgate_findings::Detector {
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

        const WATCHERS: &[&dyn Watcher] = &[$(&$module::Watch,)*];
    };
}

mod bad_free;
pub(crate) mod buffer_overflow;
mod constant_secret;
pub(crate) mod data_race;
mod deadlock;
pub(crate) mod division_by_zero;
mod double_free;
pub(crate) mod iterator_misuse;
pub(crate) mod lock_misuse;
pub(crate) mod memory_leak;
pub(crate) mod null_dereference;
pub(crate) mod resource_leak;
mod stack_escape;
mod tainted_data;
pub(crate) mod undefined_operation;
pub(crate) mod uninitialized;
mod unreachable_code;
mod unstable_code;
mod unterminated_string;
mod use_after_close;
pub(crate) mod use_after_free;
mod use_after_move;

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
    use_after_move,
    constant_secret,
}
