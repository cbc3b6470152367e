//! The program as the engine sees it from one function.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use patchgate_engine::{GlobalFacts, Program, Summary, Targets};
use patchgate_ir::{Global, InstId, Symbol};
use patchgate_summaries_cache::Digest;
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;

use crate::cache::{Cache, Damaged};
use crate::link::{Linked, Node};
use crate::name::Name;

/// So many bytes of stored values stay decoded, and as many again until they are asked for anew.
const DECODED_BYTES: usize = 16 << 20;

/// Values that many functions ask for, decoded once for as long as they are in use.
pub struct Decoded<T>(Mutex<Generations<T>>);

struct Generations<T> {
    /// With their stored size.
    recent: FxHashMap<Digest, (Arc<T>, usize)>,
    older: FxHashMap<Digest, (Arc<T>, usize)>,
    recent_bytes: usize,
}

impl<T> Default for Decoded<T> {
    fn default() -> Self {
        let (recent, older) = Default::default();
        Self(Mutex::new(Generations { recent, older, recent_bytes: 0 }))
    }
}

impl<T: DeserializeOwned> Decoded<T> {
    pub fn get(&self, digest: Digest, cache: &Cache) -> Result<Arc<T>, Damaged> {
        let lock = || self.0.lock().expect("no panic while locked");
        let mut known = lock();
        if let Some((value, _)) = known.recent.get(&digest) {
            return Ok(value.clone());
        }
        let older = known.older.remove(&digest);
        drop(known);
        let decode = || cache.get_with_size(digest).map(|(value, bytes)| (Arc::new(value), bytes));
        let (value, bytes) = older.map_or_else(decode, Ok)?;
        let mut known = lock();
        if known.recent_bytes > DECODED_BYTES {
            (known.older, known.recent_bytes) = (std::mem::take(&mut known.recent), 0);
        }
        known.recent_bytes += bytes;
        Ok(known.recent.entry(digest).or_insert((value, bytes)).0.clone())
    }
}

/// Answers only from what the task's key covers, and notes the globals for the rest of the key.
pub struct View<'a> {
    pub program: &'a Linked<'a>,
    pub node: &'a Node<'a>,
    /// The summaries that this pass gets, sorted by name.
    pub callees: Vec<(Name, Digest)>,
    pub cache: &'a Cache,
    /// Callers always get the decoded form, so a warm run sees exactly what a cold one does.
    pub summaries: &'a Decoded<Summary>,
    pub globals: &'a Decoded<Global>,
    pub asked_globals: RefCell<BTreeSet<Name>>,
    /// An answer was wrong because the cache is damaged.
    pub is_spoilt: Cell<bool>,
}

impl View<'_> {
    fn unless_damaged<T>(&self, value: Result<T, Damaged>) -> Option<T> {
        value.inspect_err(|_| self.is_spoilt.set(true)).ok()
    }
}

impl Program for View<'_> {
    fn summary_of(&self, callee: &Symbol) -> Option<Arc<Summary>> {
        let place = self.callees.binary_search_by_key(&Name::of(callee), |it| it.0).ok()?;
        self.unless_damaged(self.summaries.get(self.callees[place].1, self.cache))
    }

    fn targets_of(&self, call: InstId) -> Targets {
        let Ok(place) = self.node.outline.sites.binary_search_by_key(&call, |site| site.at) else {
            return Targets::default();
        };
        let site = &self.node.outline.sites[place];
        let targets = self.program.pointers.targets(site).iter();
        Targets {
            functions: targets.map(|target| target.symbol.clone()).collect(),
            is_global_hook: site.is_global_hook,
        }
    }

    fn global(&self, symbol: &Symbol) -> Option<GlobalFacts> {
        let name = Name::of(symbol);
        self.asked_globals.borrow_mut().insert(name);
        let state = self.program.globals.resolve(name, self.node.unit)?;
        let definition = self.unless_damaged(self.globals.get(state.definition, self.cache))?;
        Some(GlobalFacts { definition, is_constant: state.is_constant })
    }
}
