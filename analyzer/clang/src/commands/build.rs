//! All that a build's compile commands say, including what cannot be analysed.

use std::collections::{BTreeMap, BTreeSet};

use super::CompileCommand;
use crate::Doubt;

/// The units of a build, and the limits of our view of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Build {
    /// Sorted by file. A file that is built twice appears once for each distinct set of flags.
    pub commands: Vec<CompileCommand>,
    /// The files whose entries gave no command.
    pub skipped: BTreeMap<String, Skipped>,
    /// With the sources of the units that each concerns.
    pub doubts: BTreeMap<Doubt, BTreeSet<String>>,
}

/// Why an entry gave no command.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Skipped {
    /// It is in this language, such as `CUDA`.
    Language(&'static str),
    /// A header is analysed where a unit includes it.
    Header,
    /// Its flags are unknown, for this reason.
    Unreadable(String),
}
