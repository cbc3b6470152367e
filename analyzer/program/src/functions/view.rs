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

/// Values that many functions ask for, decoded once.
pub struct Decoded<T>(Mutex<FxHashMap<Digest, Arc<T>>>);

impl<T> Default for Decoded<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: DeserializeOwned> Decoded<T> {
    pub fn get(&self, digest: Digest, cache: &Cache) -> Result<Arc<T>, Damaged> {
        let lock = || self.0.lock().expect("no panic while locked");
        if let Some(value) = lock().get(&digest) {
            return Ok(value.clone());
        }
        let value = Arc::new(cache.get(digest)?);
        Ok(lock().entry(digest).or_insert(value).clone())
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
        let Ok(place) = self.node.sites.binary_search_by_key(&call, |site| site.at) else {
            return Targets::default();
        };
        let site = &self.node.sites[place];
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
