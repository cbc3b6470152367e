//! Typed values in the store.

pub mod index;
pub mod upkeep;

use patchgate_summaries_cache::{Digest, Key, Store};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Changes with every source file that decides how a unit is lowered and stored.
pub const FRONT_END_VERSION: &str = env!("FRONT_END_VERSION");
/// Changes with every source file that decides a function's analysis.
pub const ENGINE_VERSION: &str = env!("ENGINE_VERSION");

/// A value that the cache should have is missing or unreadable.
#[derive(Clone, Copy, Debug)]
pub struct Damaged;

/// The store, and how far to trust it.
pub struct Cache {
    pub store: Store,
    /// A hit counts only when the values that it refers to are readable too.
    pub is_suspect: bool,
}

impl Cache {
    pub fn new(store: Store) -> Self {
        Self { store, is_suspect: false }
    }

    pub fn put(&self, key: Key, value: &impl Serialize) {
        self.store.put(key, encode(value));
    }

    /// Stores a value under its own digest.
    pub fn put_content(&self, value: &impl Serialize) -> Digest {
        let bytes = encode(value);
        let digest = Digest::of(&bytes);
        self.store.put(digest.into(), bytes);
        digest
    }

    /// Of a stored tuple, `T` may be the first part.
    pub fn get<T: DeserializeOwned>(&self, key: impl Into<Key>) -> Result<T, Damaged> {
        Ok(self.get_with_size(key)?.0)
    }

    /// With the number of bytes that it is stored in.
    pub fn get_with_size<T: DeserializeOwned>(
        &self,
        key: impl Into<Key>,
    ) -> Result<(T, usize), Damaged> {
        let bytes = self.store.get(&key.into()).ok_or(Damaged)?;
        Ok((postcard::from_bytes(&bytes).map_err(|_| Damaged)?, bytes.len()))
    }

    /// Whether a hit that refers to these contents may be used.
    pub fn vouches_for(&self, contents: impl IntoIterator<Item = Digest>) -> bool {
        let is_readable = |digest: Digest| self.store.has(&digest.into());
        !self.is_suspect || contents.into_iter().all(is_readable)
    }
}

pub fn digest_of(value: &impl Serialize) -> Digest {
    Digest::of(&encode(value))
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(value, Vec::with_capacity(256)).expect("stored types have known lengths")
}
