//! Whole-program, incremental analysis: compile commands in, one revision's findings out.
//!
//! It knows no git, settings, detector or output format.

mod analyser;
mod report;

pub use analyser::{Analyser, Error, Options, Revision};
pub use report::*;
