//! Follows the addresses of functions through the whole program to the calls that use them.

use std::collections::{BTreeSet, VecDeque};

use patchgate_ir::Symbol;
use patchgate_summaries_cache::Digest;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::flows::{Flows, Signature, Site, Slot};
use crate::cache::{Cache, Damaged};
use crate::name::Name;

/// A call with more targets is unknown.
const MAX_TARGETS: usize = 16;
/// A slot with more functions holds "too many", which bounds the work.
const MAX_IN_SLOT: usize = 128;

/// The targets of every indirect call.
#[derive(Default, Serialize, Deserialize)]
pub struct PointerTargets {
    /// The digests of the [`Flows`] that this is the solution of, sorted.
    inputs: Vec<Digest>,
    /// The slots that some function's address reaches, sorted. Other copies do not matter.
    live: Vec<Slot>,
    /// Sorted by symbol.
    targets: FxHashMap<Slot, Vec<Target>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Target {
    pub symbol: Symbol,
    pub name: Name,
}

impl PointerTargets {
    /// Empty when unknown or too many.
    pub fn targets(&self, site: &Site) -> &[Target] {
        self.targets.get(&site.slot).map_or(&[], Vec::as_slice)
    }

    /// Whether the program takes a function's address.
    pub fn is_address_taken(&self, function: Name) -> bool {
        self.live.binary_search(&Slot::of(function)).is_ok()
    }

    /// Solves again, unless the units that changed move functions around just as before.
    pub fn update(&mut self, in_order: Vec<Digest>, cache: &Cache) -> Result<(), Damaged> {
        let mut inputs = in_order.clone();
        inputs.sort_unstable();
        inputs.dedup();
        let only_in = |one: &[Digest], other: &[Digest]| -> Vec<Digest> {
            one.iter().filter(|it| other.binary_search(it).is_err()).copied().collect()
        };
        let (removed, added) = (only_in(&self.inputs, &inputs), only_in(&inputs, &self.inputs));
        let is_unchanged = removed.len() + added.len() <= inputs.len()
            && self.live_part(&removed, cache)? == self.live_part(&added, cache)?;
        if !is_unchanged {
            let (mut solver, mut seen) = (Solver::default(), FxHashSet::default());
            // Neighbours in this order were stored together.
            for digest in in_order.into_iter().filter(|it| seen.insert(*it)) {
                solver.add(cache.get(digest)?);
            }
            *self = solver.solve();
        }
        self.inputs = inputs;
        Ok(())
    }

    fn live_part(&self, inputs: &[Digest], cache: &Cache) -> Result<Flows, Damaged> {
        let is_live = |slot: &Slot| self.live.binary_search(slot).is_ok();
        let mut live = Flows::default();
        for &digest in inputs {
            let flows: Flows = cache.get(digest)?;
            live.addresses.extend(flows.addresses);
            live.copies.extend(flows.copies.iter().filter(|it| is_live(&it.0)));
            live.calls.extend(flows.calls.iter().filter(|it| is_live(&it.0)));
            live.definitions.extend(flows.definitions.iter().filter(|it| is_live(&it.0)));
        }
        Ok(live.without_repeats())
    }
}

/// The functions in a slot.
#[derive(Clone, Default)]
struct Content {
    /// Sorted indices into [`Solver::addresses`].
    functions: Vec<u32>,
    is_too_many: bool,
    is_queued: bool,
}

impl Content {
    /// Returns whether it grew.
    fn include(&mut self, other: &Content) -> bool {
        if self.is_too_many {
            return false;
        }
        let mut own = self.functions.iter();
        if !other.is_too_many && other.functions.iter().all(|it| own.any(|known| known == it)) {
            return false;
        }
        let before = self.functions.len();
        self.functions.extend(&other.functions);
        self.functions.sort();
        self.functions.dedup();
        self.is_too_many = other.is_too_many || self.functions.len() > MAX_IN_SLOT;
        if self.is_too_many {
            self.functions = Vec::new();
        }
        self.is_too_many || self.functions.len() > before
    }
}

#[derive(Default)]
struct Solver {
    addresses: BTreeSet<Symbol>,
    calls: BTreeSet<(Slot, Signature)>,
    definitions: Vec<(Slot, Signature)>,
    /// The copies out of each slot, as a chain through `copies`.
    last_copy: FxHashMap<Slot, u32>,
    copies: Vec<(Slot, Option<u32>)>,
    contents: FxHashMap<Slot, Content>,
    queue: VecDeque<Slot>,
}

impl Solver {
    fn add(&mut self, flows: Flows) {
        self.addresses.extend(flows.addresses);
        self.calls.extend(flows.calls);
        self.definitions.extend(flows.definitions);
        for (from, to) in flows.copies {
            self.add_copy(from, to);
        }
    }

    fn add_copy(&mut self, from: Slot, to: Slot) {
        let before = self.last_copy.insert(from, self.copies.len() as u32);
        self.copies.push((to, before));
    }

    /// Calls are connected only between complete rounds, so the order of copies cannot matter.
    fn solve(mut self) -> PointerTargets {
        let target = |symbol: Symbol| Target { name: Name::of(&symbol), symbol };
        let functions: Vec<Target> =
            std::mem::take(&mut self.addresses).into_iter().map(target).collect();
        for (function, number) in functions.iter().zip(0..) {
            let content = Content { functions: vec![number], ..Content::default() };
            self.pour(&content, Slot::of(function.name));
        }
        self.definitions.retain(|(slot, _)| self.contents.contains_key(slot));
        self.definitions.sort_unstable();
        self.definitions.dedup();

        let calls = std::mem::take(&mut self.calls);
        let mut connected = FxHashSet::default();
        while !self.queue.is_empty() {
            self.propagate();
            for &(slot, signature) in &calls {
                let site = slot.called_as(signature);
                for target in self.targets_of(slot, signature, &functions) {
                    if connected.insert((site, target.name)) {
                        self.connect(site, Slot::of(target.name), signature);
                    }
                }
            }
        }

        let mut solution = PointerTargets::default();
        for &(slot, signature) in &calls {
            let targets = self.targets_of(slot, signature, &functions);
            if (1..=MAX_TARGETS).contains(&targets.len()) {
                let targets = targets.into_iter().cloned().collect();
                solution.targets.insert(slot.called_as(signature), targets);
            }
        }
        solution.live = self.contents.into_keys().collect();
        solution.live.sort_unstable();
        solution
    }

    fn targets_of<'a>(
        &self,
        slot: Slot,
        call: Signature,
        functions: &'a [Target],
    ) -> Vec<&'a Target> {
        let fits = |function: &&Target| {
            let address = Slot::of(function.name);
            let start = self.definitions.partition_point(|it| it.0 < address);
            let mut defined =
                self.definitions[start..].iter().take_while(|it| it.0 == address).peekable();
            // The signature of a library function is unknown.
            defined.peek().is_none() || defined.any(|it| it.1.accepts(call))
        };
        let numbers = self.contents.get(&slot).into_iter().flat_map(|it| &it.functions);
        numbers.map(|&number| &functions[number as usize]).filter(fits).collect()
    }

    fn connect(&mut self, site: Slot, callee: Slot, signature: Signature) {
        let arguments = (0..signature.count.into()).flat_map(|number| {
            let inward = (site.parameter(number), callee.parameter(number));
            [inward, (callee.output(number), site.output(number))]
        });
        for (from, to) in arguments.chain([(callee.result(), site.result())]) {
            self.add_copy(from, to);
            if let Some(content) = self.contents.get(&from).cloned() {
                self.pour(&content, to);
            }
        }
    }

    fn propagate(&mut self) {
        while let Some(slot) = self.queue.pop_front() {
            let content = self.contents.entry(slot).or_default();
            content.is_queued = false;
            let content = content.clone();
            let mut next = self.last_copy.get(&slot).copied();
            while let Some((to, before)) = next.map(|copy| self.copies[copy as usize]) {
                self.pour(&content, to);
                next = before;
            }
        }
    }

    fn pour(&mut self, content: &Content, slot: Slot) {
        let receiver = self.contents.entry(slot).or_default();
        if receiver.include(content) && !std::mem::replace(&mut receiver.is_queued, true) {
            self.queue.push_back(slot);
        }
    }
}
