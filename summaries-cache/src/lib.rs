//! A content-addressed store in a few large files. It does not know what it stores.
//!
//! A cache folder holds *packs*: immutable files that appear by an atomic rename and carry
//! checksums over every byte. So runs need no lock, a killed run leaves nothing half-written,
//! and a damaged value reads as a missing one. Behind the folder there may be a [`Bucket`] of packs.

mod filter;
mod folder;
mod format;
mod join;
mod key;
mod pack;
mod recent;
mod remote;
mod store;

pub use key::{Digest, Key, Value};
pub use remote::{Access, Bucket, Object, Trouble};
pub use store::{Damage, Store, Usage, WriteError};
