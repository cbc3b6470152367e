//! Analyses one function, given the summaries of its callees.
//!
//! The engine knows no clang, git, file system or network, and no source position.
//!
//! `body` reads the control flow; `execute` runs it over `memory`, with `models` and callee
//! summaries for calls; `detectors` watch the events of that run; `report` decides which of their
//! suspicions have evidence; `summary` condenses the run for callers.

mod body;
mod cause;
mod detectors;
mod event;
mod execute;
mod interface;
mod memory;
mod models;
mod report;
mod summary;
mod symbols;
#[cfg(test)]
mod truthfulness;

pub use detectors::KINDS;
pub use interface::*;
pub use models::{ModelError, Models};
pub use summary::Summary;

use patchgate_ir::Function;

/// Runs every detector over `function` and summarises it.
pub fn analyse(function: &Function, program: &dyn Program, models: &Models) -> Analysis {
    let body = body::Body::new(function);
    let mut analysis = execute::Executor::new(&body, program, models).run();
    models::cxx::confine(function, &mut analysis);
    analysis
}
