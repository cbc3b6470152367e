//! Runs the engine over the call graph, callees first, wherever an input changed.

mod counts;
mod evaluate;
mod guard;
mod outcome;
mod plan;
mod schedule;
mod view;

pub use counts::Counts;
pub use evaluate::Engine;
pub use guard::guarded;
pub use outcome::{AllDigested, Digested, Ending, QuorumTest, Record};
pub use plan::{Plan, TaskId};

pub use view::{Decoded, View};
