//! What the store asks of an object store, and how it stops asking.

use std::ops::Range;
use std::sync::OnceLock;
use std::time::SystemTime;

/// A flat folder of objects on another machine. An error is a cause for the user, and final: the
/// implementation has tried again as often as is worth it.
pub trait Bucket: Send + Sync {
    /// How to name it to the user.
    fn address(&self) -> &str;
    fn list(&self) -> Result<Vec<Object>, String>;
    fn read(&self, name: &str, range: Range<u64>) -> Result<Vec<u8>, String>;
    /// The object must appear whole or not at all.
    fn write(&self, name: &str, bytes: Vec<u8>) -> Result<(), String>;
    /// It is no error if the object is gone already.
    fn remove(&self, name: &str) -> Result<(), String>;
}

/// An entry of [`Bucket::list`].
#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub bytes: u64,
    pub written: SystemTime,
}

/// What a run may do to a bucket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    /// Saving adds to it, and retaining prunes it.
    Write,
}

/// A bucket that gets no request after its first error.
pub(super) struct Connection {
    pub bucket: Box<dyn Bucket>,
    pub access: Access,
    pub failure: OnceLock<String>,
}

impl Connection {
    pub fn ask<T>(&self, request: impl FnOnce(&dyn Bucket) -> Result<T, String>) -> Option<T> {
        if self.failure.get().is_some() {
            return None;
        }
        request(&*self.bucket).map_err(|cause| self.failure.set(cause)).ok()
    }
}
