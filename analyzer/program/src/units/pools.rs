//! Holds once what headers give to many units, in memory and in the index.

use std::sync::{Arc, Mutex};

use patchgate_clang::Warning;
use patchgate_findings::Finding;
use patchgate_summaries_cache::Digest;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::front_end::UnitRecord;
use super::inventory::LoweredUnit;
use super::{FunctionOutline, Outline};
use crate::cache::digest_of;
use crate::lists::Lists;

/// A part of an outline that other units may have too.
trait Part: Sized {
    /// The same for equal parts alone.
    fn identity(&self) -> Digest;
    fn list_in(outline: &mut Outline) -> &mut Vec<Arc<Self>>;
}

impl Part for FunctionOutline {
    fn identity(&self) -> Digest {
        self.source()
    }

    fn list_in(outline: &mut Outline) -> &mut Vec<Arc<Self>> {
        &mut outline.functions
    }
}

impl Part for Finding {
    fn identity(&self) -> Digest {
        digest_of(self)
    }

    fn list_in(outline: &mut Outline) -> &mut Vec<Arc<Self>> {
        &mut outline.text_findings
    }
}

impl Part for Warning {
    fn identity(&self) -> Digest {
        digest_of(self)
    }

    fn list_in(outline: &mut Outline) -> &mut Vec<Arc<Self>> {
        &mut outline.warnings
    }
}

/// The parts of the units that a run has compiled or fetched.
#[derive(Default)]
pub struct Sharing {
    files: Mutex<FxHashSet<Arc<str>>>,
    functions: Known<FunctionOutline>,
    findings: Known<Finding>,
    warnings: Known<Warning>,
}

type Known<T> = Mutex<FxHashMap<Digest, Arc<T>>>;

impl Sharing {
    /// Swaps each part for an equal one that is in memory already.
    pub fn share(&self, mut record: UnitRecord) -> UnitRecord {
        share_parts(&self.functions, &mut record.outline);
        share_parts(&self.findings, &mut record.outline);
        share_parts(&self.warnings, &mut record.outline);
        let mut files = self.files.lock().expect("no panic while locked");
        for file in &mut record.reads {
            match files.get(file) {
                Some(known) => *file = known.clone(),
                None => drop(files.insert(file.clone())),
            }
        }
        record
    }
}

fn share_parts<T: Part>(known: &Known<T>, outline: &mut Outline) {
    let mut known = known.lock().expect("no panic while locked");
    for part in T::list_in(outline) {
        *part = known.entry(part.identity()).or_insert_with(|| part.clone()).clone();
    }
}

/// The shared parts of all units, taken out of their outlines to be stored.
#[derive(Serialize, Deserialize)]
pub struct Pools(Pool<FunctionOutline>, Pool<Finding>, Pool<Warning>);

#[derive(Serialize, Deserialize)]
struct Pool<T> {
    parts: Vec<Arc<T>>,
    /// For each unit, places in `parts`.
    of_units: Lists<u32>,
}

impl Pools {
    pub fn take_from(units: &mut [LoweredUnit]) -> Self {
        Self(Pool::take_from(units), Pool::take_from(units), Pool::take_from(units))
    }

    /// `None` if they are not of these units.
    pub fn give_back(self, units: &mut [LoweredUnit]) -> Option<()> {
        self.0.give_back(units).and(self.1.give_back(units)).and(self.2.give_back(units))
    }
}

impl<T> Pool<T> {
    fn take_from(units: &mut [LoweredUnit]) -> Self
    where
        T: Part,
    {
        let (mut parts, mut of_units, mut places) =
            (Vec::new(), Lists::default(), FxHashMap::default());
        for unit in units {
            of_units.push(T::list_in(&mut unit.outline).drain(..).map(|part| {
                *places.entry(part.identity()).or_insert_with(|| {
                    parts.push(part);
                    parts.len() as u32 - 1
                })
            }));
        }
        Self { parts, of_units }
    }

    fn give_back(self, units: &mut [LoweredUnit]) -> Option<()>
    where
        T: Part,
    {
        let is_part = |place: &u32| (*place as usize) < self.parts.len();
        (self.of_units.has_lists(units.len()) && self.of_units.items().iter().all(is_part))
            .then_some(())?;
        for (number, unit) in units.iter_mut().enumerate() {
            let parts =
                self.of_units[number].iter().map(|&place| self.parts[place as usize].clone());
            *T::list_in(&mut unit.outline) = parts.collect();
        }
        Some(())
    }
}
