//! Analyses one function, given the summaries of its callees.
//!
//! The engine knows no clang, git, file system or network, and no source position.
//!
//! Its modules are *rooms*, each of which imports only those declared before it below. The four
//! that hold the state of a run stand on each other: `values`, `heap`, `interpreter`, and then
//! `judge` or `summariser`. Each dereferences to the one under it.

// Names and plain data.
mod rules;

mod limits;

mod interface;

mod body;

// The state of a run.
mod values;

mod journal;

mod heap;

// What a run reads and tells.
mod event;

mod models;

mod summary;

mod door;

mod interpreter;

// What is made of a run.
mod suspicion;

mod detectors;

mod judge;

mod summariser;

mod confine;

mod examine;

mod second_run;

mod safety;

#[cfg(test)]
mod truthfulness;

pub use detectors::KINDS;
pub use door::{Analysis, Program};
pub use examine::{Examination, analyse, examine, rules};
pub use interface::*;
pub use judge::Lead;
pub use models::{ModelError, Models};
pub use rules::{Ground, Rule};
pub use safety::{Safety, Versions, lost_safety, survey};
pub use second_run::{Bodies, BodyId, Detail, Ruling, confirm};
pub use summary::Summary;
pub use suspicion::Silenced;
