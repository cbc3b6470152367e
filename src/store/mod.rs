//! The shared store: a folder in S3, Google Cloud Storage or Azure Blob Storage.

mod address;
mod client;
mod failure;
mod provider;
mod variables;

use std::time::Duration;

use patchgate_summaries_cache::Bucket;

pub use self::address::Address;
use self::client::Client;
pub use self::variables::take_credentials;
use crate::error::Result;
use crate::options::ProjectOptions;

const DEFAULT_TIMEOUT_SECONDS: u32 = 10;

/// Only a bad address is an error. Anything else shows as the failure of the first request.
pub fn open(options: &ProjectOptions) -> Result<Option<Box<dyn Bucket>>> {
    let Some(url) = options.store.as_ref().filter(|_| options.has_store()) else {
        return Ok(None);
    };
    let seconds = options.store_timeout.map_or(DEFAULT_TIMEOUT_SECONDS, u32::from);
    Ok(Some(Box::new(Client::new(Address::parse(url)?, Duration::from_secs(seconds.into())))))
}
