//! An analyser whose cache is also in an object store.

use patchgate_summaries_cache::{Access, Bucket, Store, Trouble};

use crate::functions::Engine;
use crate::{Analyser, Error, Options};

impl Analyser {
    /// As [`Analyser::new`], with what `bucket` holds. With [`Access::Write`], saving uploads the
    /// new work, and saving as a baseline also prunes the bucket.
    pub fn with_bucket(
        options: Options,
        bucket: Box<dyn Bucket>,
        access: Access,
    ) -> Result<Self, Error> {
        let engine = Engine::new(&options.models)?;
        let store = options.cache_dir.as_deref().map_or_else(Store::in_memory, Store::open);
        Self::with_store(options, engine, store.with_bucket(bucket, access))
    }
}

pub fn warning(store: &Store) -> Option<String> {
    Some(match store.trouble()? {
        Trouble::Failed { address, cause } => format!(
            "went on without the store `{address}`, which costs time but changes no finding\n  \
             cause: {cause}\n  help: check its address, the credentials and what they permit"
        ),
        Trouble::Damaged { address } => format!(
            "the store `{address}` is damaged; the lost work was done again\n  \
             help: if this lasts, run `patchgate cache prune --store {address}` and then a baseline"
        ),
    })
}
