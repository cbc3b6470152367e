//! Keys and values.

use std::ops::{Deref, Range};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The first 128 bits of a BLAKE3 hash.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Digest(pub [u8; 16]);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        let mut digest = Self::default();
        digest.0.copy_from_slice(&blake3::hash(bytes).as_bytes()[..16]);
        digest
    }

    /// The first 64 bits.
    pub fn short(self) -> u64 {
        (u128::from_be_bytes(self.0) >> 64) as u64
    }
}

/// The name of a value. Equal keys must always name equal values.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Key {
    /// The inputs that are known before the work is done.
    pub subject: Digest,
    /// The inputs that only the work reveals, such as the headers that a unit includes.
    pub variant: Digest,
}

impl From<Digest> for Key {
    fn from(subject: Digest) -> Self {
        Self { subject, variant: Digest::default() }
    }
}

/// Stored bytes; cheap to clone.
#[derive(Clone, Debug)]
pub struct Value {
    block: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Value {
    pub(crate) fn part_of(block: Arc<Vec<u8>>, range: Range<usize>) -> Option<Self> {
        block.get(range.clone())?;
        Some(Self { block, range })
    }
}

impl From<Vec<u8>> for Value {
    fn from(mut bytes: Vec<u8>) -> Self {
        bytes.shrink_to_fit();
        Self { range: 0..bytes.len(), block: Arc::new(bytes) }
    }
}

impl Deref for Value {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.block[self.range.clone()]
    }
}
