//! Looks after a cache folder without analysing anything.

use std::path::Path;
use std::time::SystemTime;

use patchgate_summaries_cache::{Access, Bucket, Damage, Store, Trouble, Usage, WriteError};

use super::Cache;
use super::index::Index;

/// An open cache folder.
pub struct CacheFolder {
    cache: Cache,
}

/// What a cache holds.
#[derive(Clone, Debug)]
pub struct Contents {
    pub usage: Usage,
    /// When the newest index that this version can read was written.
    pub indexed_at: Option<SystemTime>,
    /// The units and the analyses of functions in that index.
    pub units: usize,
    pub analyses: usize,
    /// The values that it needs; pruning removes the others.
    pub needed_values: usize,
    pub unreadable: Vec<Damage>,
}

impl CacheFolder {
    pub fn open(folder: &Path) -> Self {
        Self { cache: Cache::new(Store::open(folder)) }
    }

    /// The cache in a bucket, with no folder before it. Verifying and pruning fetch every byte.
    pub fn in_bucket(bucket: Box<dyn Bucket>, access: Access) -> Self {
        let store = Store::in_memory().with_bucket(bucket, access);
        store.distrust_bucket();
        Self { cache: Cache::new(store) }
    }

    /// What has gone wrong with the bucket so far.
    pub fn trouble(&self) -> Option<Trouble> {
        self.cache.store.trouble()
    }

    /// Whether the folder has no file of a cache, readable or not.
    pub fn is_absent(&self) -> bool {
        self.usage().packs == 0
            && self.cache.store.unreadable().is_empty()
            && self.trouble().is_none()
    }

    pub fn usage(&self) -> Usage {
        self.cache.store.usage()
    }

    pub fn contents(&self) -> Contents {
        let index = Index::load(&self.cache);
        Contents {
            usage: self.usage(),
            indexed_at: index.written_at(),
            units: index.inventory.units.len(),
            analyses: index.results.outcomes.len(),
            needed_values: index.needed_keys().len(),
            unreadable: self.cache.store.unreadable().to_vec(),
        }
    }

    /// Checks every byte. Gives the damaged files, and how many values that the index needs are lost.
    pub fn verify(&self) -> (Vec<Damage>, usize) {
        Index::load(&self.cache).verify(&self.cache)
    }

    /// Keeps only what the newest index needs.
    pub fn prune(&self) -> Result<(), WriteError> {
        let needed = Index::load(&self.cache).useful_keys();
        self.cache.store.retain(&|key| needed.contains(key))
    }

    /// Adds the readable values of other caches.
    pub fn merge(&self, others: &[CacheFolder]) -> Result<(), WriteError> {
        for other in others {
            self.cache.store.absorb(&other.cache.store);
        }
        self.cache.store.save()
    }
}
