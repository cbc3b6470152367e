//! Packs in an object store, which many machines share.
//!
//! As in a folder, they never change and need no lock. But an object that is deleted is gone for
//! its readers too, so a pack is first *retired*: an empty object beside it hides it from new runs.

mod bucket;
mod download;
mod publish;

use std::collections::HashSet;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use self::bucket::Connection;
pub use self::bucket::{Access, Bucket, Object};
use self::download::Download;
use crate::folder::{PACK_PREFIX, PACK_SUFFIX};
use crate::pack::{Memory, Pack};
use crate::{Damage, Key, Value};

const RETIRED_SUFFIX: &str = ".retired";
/// Opening a pack is all waiting.
const OPENED_AT_ONCE: usize = 16;
/// Far beyond what is ever written. A listing is not trusted to size a table.
const MAX_PACK_BYTES: u64 = 1 << 36;

/// Why a bucket gave less than it should have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// It was not used from then on.
    Failed {
        address: String,
        cause: String,
    },
    Damaged {
        address: String,
    },
}

pub(crate) struct Remote {
    connection: Arc<Connection>,
    /// The largest first. The path of each is its name.
    packs: Vec<Pack>,
    unreadable: Vec<Damage>,
    /// The objects that mark retired packs.
    marks: Vec<Object>,
    /// Whether a block counts as sound without being fetched. The first damage ends that.
    is_trusted: AtomicBool,
}

impl Remote {
    pub fn open(bucket: Box<dyn Bucket>, access: Access, memory: &Arc<Memory>) -> Self {
        let connection = Arc::new(Connection { bucket, access, failure: OnceLock::new() });
        let mut objects = connection.ask(|bucket| bucket.list()).unwrap_or_default();
        objects.retain(|object| object.name.starts_with(PACK_PREFIX));
        let marks: Vec<_> = objects.extract_if(.., |it| retired_by(it).is_some()).collect();
        let retired: HashSet<&str> = marks.iter().filter_map(retired_by).collect();
        objects.retain(|it| it.name.ends_with(PACK_SUFFIX) && !retired.contains(&*it.name));
        objects.retain(|object| object.bytes < MAX_PACK_BYTES);
        objects.sort_by(|one, other| (other.bytes, &other.name).cmp(&(one.bytes, &one.name)));

        let open = |object: &Object| {
            let (path, source) = (Path::new(&object.name), Download::start(&connection, object)?);
            let pack = Pack::new(path, object.bytes, Box::new(source), memory);
            Some(pack.map_err(|cause| Damage { path: path.into(), cause: cause.to_string() }))
        };
        let (mut packs, mut unreadable) = (Vec::new(), Vec::new());
        for opened in in_parallel(&objects, open).into_iter().flatten() {
            opened.map_or_else(|damage| unreadable.push(damage), |pack| packs.push(pack));
        }
        Self { connection, packs, unreadable, marks, is_trusted: AtomicBool::new(true) }
    }

    /// None once the bucket has failed, so that nothing is promised that cannot be read.
    pub fn packs(&self) -> &[Pack] {
        if self.connection.failure.get().is_some() { &[] } else { &self.packs }
    }

    /// What was once read stays readable after a failure: the run may have no other source for it.
    pub fn get(&self, key: &Key) -> Option<Value> {
        let value = self.packs.iter().find_map(|pack| pack.get(key));
        if value.is_none() && self.packs().iter().any(Pack::is_damaged) {
            self.distrust();
        }
        value
    }

    pub fn has(&self, key: &Key) -> bool {
        self.packs().iter().any(|pack| pack.has(key))
    }

    pub fn distrust(&self) {
        if self.is_trusted.swap(false, Relaxed) {
            self.packs.iter().for_each(Pack::distrust);
        }
    }

    pub fn unreadable(&self) -> &[Damage] {
        &self.unreadable
    }

    pub fn trouble(&self) -> Option<Trouble> {
        let address = self.connection.bucket.address().to_owned();
        if let Some(cause) = self.connection.failure.get() {
            return Some(Trouble::Failed { address, cause: cause.clone() });
        }
        let is_damaged = !self.unreadable.is_empty() || self.packs.iter().any(Pack::is_damaged);
        is_damaged.then_some(Trouble::Damaged { address })
    }
}

/// The name of the pack that this object hides.
fn retired_by(object: &Object) -> Option<&str> {
    object.name.strip_suffix(RETIRED_SUFFIX).filter(|name| name.ends_with(PACK_SUFFIX))
}

fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let work_on = |part: &[T]| part.iter().map(&work).collect::<Vec<R>>();
    std::thread::scope(|scope| {
        let parts = items.chunks(items.len().div_ceil(OPENED_AT_ONCE).max(1));
        let start =
            |part| (part, std::thread::Builder::new().spawn_scoped(scope, move || work_on(part)));
        let started: Vec<_> = parts.map(start).collect();
        (started.into_iter())
            .flat_map(|(part, thread)| match thread {
                Ok(thread) => thread.join().unwrap_or_else(|it| std::panic::resume_unwind(it)),
                Err(_) => work_on(part),
            })
            .collect()
    })
}
