//! The index: what one revision needed, in a form that loads at once.
//!
//! It has two parts, so that lowered units outlive a change of the engine.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use patchgate_summaries_cache::{Damage, Digest, Key};
use rustc_hash::FxHashSet;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Cache, ENGINE_VERSION, FRONT_END_VERSION, digest_of};
use crate::findings::{ResolvedFindings, Tally};
use crate::functions::AllDigested;
use crate::link::PointerTargets;
use crate::units::{Disk, Inventory, Pools};

/// What is remembered of the last revision.
#[derive(Default)]
pub struct Index {
    pub inventory: Inventory,
    pub pointers: PointerTargets,
    pub results: Results,
    /// Where the two parts are stored. The variant is the time of writing.
    keys: Vec<Key>,
}

/// The part of the index that depends on the engine.
#[derive(Default, Serialize, Deserialize)]
pub struct Results {
    /// Of the units, their link targets and the models; `None` when a unit has no key.
    pub revision: Option<Digest>,
    pub functions: usize,
    pub outcomes: AllDigested,
    pub tally: Tally,
    pub findings: ResolvedFindings,
}

fn units_subject() -> Digest {
    digest_of(&("index of units", FRONT_END_VERSION))
}

fn results_subject() -> Digest {
    digest_of(&("index of results", ENGINE_VERSION))
}

impl Index {
    /// The newest readable parts; empty where there is none.
    pub fn load(cache: &Cache) -> Self {
        let mut index = Self::default();
        let units = newest::<(Inventory, Pools, _)>(cache, units_subject());
        if let Some((key, (mut inventory, pools, pointers))) = units
            && inventory.is_well_formed()
            && pools.give_back(&mut inventory.units).is_some()
        {
            (index.inventory, index.pointers) = (inventory, pointers);
            index.keys.push(key);
        }
        if let Some((key, part)) = newest(cache, results_subject()) {
            index.results = part;
            index.keys.push(key);
        }
        index
    }

    pub fn store(&mut self, cache: &Cache, disk: &Disk) {
        self.inventory.prepare_for_storing(disk);
        let pools = Pools::take_from(&mut self.inventory.units);
        self.keys = vec![
            add_newest(cache, units_subject(), &(&self.inventory, &pools, &self.pointers)),
            add_newest(cache, results_subject(), &self.results),
        ];
        pools.give_back(&mut self.inventory.units);
    }

    /// Whether the cache has both parts.
    pub fn is_stored(&self) -> bool {
        self.keys.len() == 2
    }

    pub fn written_at(&self) -> Option<SystemTime> {
        let nanoseconds = u64::try_from(time_of(self.keys.first()?)).ok()?;
        UNIX_EPOCH.checked_add(Duration::from_nanos(nanoseconds))
    }

    /// The damaged files, and how many of the needed values are lost.
    pub fn verify(&self, cache: &Cache) -> (Vec<Damage>, usize) {
        let mut lost = self.needed_keys();
        let damage = cache.store.verify(|key| _ = lost.remove(key));
        (damage, lost.len())
    }

    /// Adds what merely spares reading a file again.
    pub fn useful_keys(&self) -> FxHashSet<Key> {
        let mut keys = self.needed_keys();
        keys.extend(self.inventory.text_keys());
        keys
    }

    /// The stored index and every value that it refers to.
    pub fn needed_keys(&self) -> FxHashSet<Key> {
        let keys = self.keys.iter().copied();
        keys.chain(self.inventory.keys()).chain(self.results.outcomes.keys()).collect()
    }
}

fn newest<T: DeserializeOwned>(cache: &Cache, subject: Digest) -> Option<(Key, T)> {
    let mut keys = cache.store.keys_of(subject).into_iter().rev();
    keys.find_map(|key| Some((key, cache.get(key).ok()?)))
}

fn add_newest(cache: &Cache, subject: Digest, part: &impl Serialize) -> Key {
    // Another machine's clock may have been ahead of this one's.
    let last = cache.store.keys_of(subject).last().map_or(0, time_of);
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let variant = Digest(now.max(last.saturating_add(1)).to_be_bytes());
    let key = Key { subject, variant };
    cache.put(key, part);
    key
}

fn time_of(key: &Key) -> u128 {
    u128::from_be_bytes(key.variant.0)
}
