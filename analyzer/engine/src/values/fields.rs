//! The names by which writes through aliases are told apart.

use std::hash::BuildHasher;

use patchgate_ir::FieldName;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

const FINAL: u64 = 1 << 63;

/// A field or a global, by a 64-bit digest of its name, so that summaries agree on it.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Field(u64);

impl Field {
    /// Not in a record. Touching it stands for a write through a pointer that is not tracked.
    pub const NONE: Field = Field(0);
    /// Touching it stands for code that may write any global.
    pub const GLOBALS: Field = Field(1);
    /// Touching it stands for a change to an object that is out of sight.
    pub const FAR: Field = Field(2);
}

/// The fields that name a place: for `a->b.c.d`, the outer is `b` and the inner `d`.
///
/// A write touches only the outer one, so that it spares the like records of other holders. A read
/// depends on both, since a pointer to the embedded record knows only the inner one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Tag {
    pub outer: Field,
    pub inner: Field,
}

impl Tag {
    pub const NONE: Tag = Tag { outer: Field::NONE, inner: Field::NONE };

    pub fn of(record: &str, field: &str) -> Self {
        let digest = FxBuildHasher.hash_one((record, field)).max(3) & !FINAL;
        let field = Field(if FieldName::is_final_record(record) { digest | FINAL } else { digest });
        Tag { outer: field, inner: field }
    }

    /// Whether the place keeps its first value, whatever else happens to its object.
    pub fn is_final(self) -> bool {
        self.inner.0 & FINAL != 0
    }

    pub fn or(self, other: Tag) -> Tag {
        if self == Tag::NONE { other } else { self }
    }

    /// The tag of a member of the record that this one names.
    pub fn around(self, member: Tag) -> Tag {
        Tag { outer: self.or(member).outer, inner: member.or(self).inner }
    }
}
