//! Where clang's view of a unit differs from that of the build's own compiler.

use serde::{Deserialize, Serialize};

/// A flag or a target that was not honoured.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Doubt {
    /// What was not honoured, as a clause for the user.
    pub note: String,
    pub reach: Reach,
}

/// What a [`Doubt`] may have changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Reach {
    /// Something equivalent stands in.
    Nothing,
    /// The sizes of types, and the compiler's own macros.
    Layout,
    /// Any of the unit's code.
    Everything,
}

impl Doubt {
    pub(crate) fn new(reach: Reach, note: impl Into<String>) -> Self {
        Self { note: note.into(), reach }
    }
}
