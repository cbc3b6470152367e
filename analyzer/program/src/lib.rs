//! Whole-program, incremental analysis: compile commands in, one revision's findings out.
//!
//! It knows no git, settings, detector or output format. The modules follow the data:
//!
//! 1. `units` compiles what changed, and keeps an outline of every unit.
//! 2. `link` joins the outlines into a call graph, through function pointers too.
//! 3. `functions` runs the engine bottom-up wherever an input of a function changed.
//! 4. `findings` counts votes, has defects confirmed, and gives traces their positions.
//!
//! Every step derives its keys from the revision alone, and `cache` only answers for equal keys.

mod analyser;
mod blind_spots;
mod bytecode;
mod cache;
mod doubts;
mod findings;
mod functions;
mod inspect;
mod link;
mod lists;
mod name;
mod pipeline;
mod report;
mod shards;
#[cfg(test)]
mod tests;
mod units;
mod unknown_callees;
mod why_not;

pub use analyser::{Analyser, Error, Options, Questions, Revision};
pub use blind_spots::{Blind, BlindSpots, Spot};
pub use bytecode::{Bytecode, BytecodePlaces};
pub use cache::upkeep::{CacheFolder, Contents};
pub use doubts::Doubts;
pub use findings::{Safeguards, Touched};
pub use inspect::{CallEdge, Changes, Inspected, Inspection};
pub use pipeline::{analyse_units, judge_units};
pub use report::*;
pub use shards::{Shard, Stage};
pub use why_not::{Fate, FunctionDoubts, Suspected, WhyNot};
