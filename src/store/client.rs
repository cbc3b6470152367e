//! Requests to the store, each with a time limit and a few tries.

use std::ops::Range;
use std::time::Duration;

use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt, PutPayload};
use patchgate_summaries_cache::{Bucket, Object};
use tokio::runtime::Runtime;

use super::Address;
use super::failure::Failure;

/// Before the second and the third try.
const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(900)];
/// A request gets one second more for every so many bytes.
const SLOWEST_BYTES_PER_SECOND: u64 = 512 << 10;

pub struct Client {
    address: Address,
    timeout: Duration,
    /// The runtime is never dropped, since that would wait for a name lookup that hangs.
    connected: Result<(Box<dyn ObjectStore>, &'static Runtime), String>,
}

impl Client {
    pub fn new(address: Address, timeout: Duration) -> Self {
        let connect = || {
            let store = address.provider.connect(&address.bucket)?;
            let runtime = tokio::runtime::Builder::new_multi_thread()
                .worker_threads(1)
                .enable_all()
                .build()
                .map_err(|cause| format!("no thread for it can be started: {cause}"))?;
            Ok((store, &*Box::leak(Box::new(runtime))))
        };
        Self { connected: connect(), address, timeout }
    }

    fn path(&self, name: &str) -> Path {
        self.address.folder.clone().join(name)
    }

    /// `verb` completes "while".
    fn ask<T>(
        &self,
        verb: &str,
        bytes: u64,
        request: impl AsyncFn(&dyn ObjectStore) -> object_store::Result<T>,
    ) -> Result<T, String> {
        let (store, runtime) = self.connected.as_ref().map_err(String::clone)?;
        let limit = self.timeout + Duration::from_secs(bytes / SLOWEST_BYTES_PER_SECOND);
        let mut pauses = PAUSES.into_iter();
        loop {
            let timed = async { tokio::time::timeout(limit, request(&**store)).await };
            let failure = match runtime.block_on(timed) {
                Ok(Ok(answer)) => return Ok(answer),
                Ok(Err(error)) => Failure::from(error),
                Err(_) => Failure {
                    cause: format!("it gave no answer in {} s", limit.as_secs()),
                    may_pass: true,
                },
            };
            match pauses.next().filter(|_| failure.may_pass) {
                Some(pause) => std::thread::sleep(pause),
                None => return Err(format!("while {verb}, {}", failure.cause)),
            }
        }
    }
}

impl Bucket for Client {
    fn address(&self) -> &str {
        &self.address.url
    }

    fn list(&self) -> Result<Vec<Object>, String> {
        let folder = Some(&self.address.folder);
        let listed =
            self.ask("listing", 0, async |store| store.list_with_delimiter(folder).await)?;
        let object = |it: object_store::ObjectMeta| {
            let name = it.location.filename()?.to_owned();
            Some(Object { name, bytes: it.size, written: it.last_modified.into() })
        };
        Ok(listed.objects.into_iter().filter_map(object).collect())
    }

    fn read(&self, name: &str, range: Range<u64>) -> Result<Vec<u8>, String> {
        let (path, bytes) = (&self.path(name), range.end - range.start);
        Ok(self.ask("reading", bytes, async |it| it.get_range(path, range.clone()).await)?.into())
    }

    fn write(&self, name: &str, bytes: Vec<u8>) -> Result<(), String> {
        let (path, size, payload) = (&self.path(name), bytes.len() as u64, PutPayload::from(bytes));
        self.ask("writing", size, async |store| store.put(path, payload.clone()).await.map(drop))
    }

    fn remove(&self, name: &str) -> Result<(), String> {
        self.ask("deleting", 0, async |store| match store.delete(&self.path(name)).await {
            Err(object_store::Error::NotFound { .. }) => Ok(()),
            result => result,
        })
    }
}
