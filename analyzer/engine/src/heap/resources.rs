//! Acquiring and releasing memory and handles.

use super::{Designator, Target};
use crate::limits;
use crate::values::Tag;
use crate::values::{CauseKind, INPUT};
use patchgate_terms::{Address, Ranges, Term};

use super::Heap;
use crate::heap::{Note, Sharing};
use crate::journal::Moment;
use crate::values::{CauseId, OWN, Source, is_input};

/// The standard streams are taken to be open.
const FIRST_HANDLE: u64 = 3;

impl Heap<'_> {
    /// A new object or, for fewer than 64 bits, a new handle. Nobody owns it yet.
    pub fn new_resource(&mut self, cause: CauseId, size: Option<Term>, bits: u8) -> Term {
        let source = Source::Acquired { cause, size };
        let base = if bits == 64 {
            self.new_address(source, OWN, Address::New)
        } else {
            self.new_symbol(
                source,
                bits,
                OWN,
                Ranges::between(FIRST_HANDLE, patchgate_terms::mask(bits) / 2),
            )
        };
        self.births.insert(base, self.state.path);
        base
    }

    pub fn release(&mut self, value: Term, cause: CauseId, guard: Term) {
        let value = self.simplify(value);
        for (base, case) in self.resources(value) {
            if self.is_on_stack(base)
                || matches!(
                    self.source(base),
                    Source::Global(_) | Source::Text(_) | Source::Function(_)
                )
            {
                continue;
            }
            // Closing an object that lives in memory alone closes at most what it holds.
            let is_acquired = |it| matches!(self.cause(it).kind, CauseKind::Acquired(_));
            if self.body.is_managed
                && self.is_own(base)
                && !self.cause_of(base).is_some_and(is_acquired)
            {
                let guard = self.terms.and(guard, case);
                self.share(base, Sharing::ContentsKept, guard);
                continue;
            }
            if !self.is_own(base) && !is_input(&self.terms, base) {
                self.share_originals(base, Sharing::Kept);
                self.note_pointee(base);
            }
            let guard = self.terms.and(guard, case);
            if let Some(&handle) = self.adopted.get(&base) {
                self.release(handle, cause, guard);
            }
            let is_near = self.terms.classes(base) == INPUT && !self.is_remote(base);
            if is_near
                && matches!(&self.cause(cause).kind, CauseKind::Released(it) if it.is_memory())
                && !self.freed_inputs.contains(&base)
                && !self.passes(&limits::FREED_INPUTS, self.freed_inputs.len() + 1)
            {
                self.freed_inputs.push(base);
            }
            let cause = self.cause_value(cause);
            self.record(guard, Moment::Release(base));
            // The first release is the one that later misuses go back to.
            let earlier = self.note(base, Note::Released);
            let is_first = self.terms.is_zero(earlier);
            let guard = self.terms.and(guard, is_first);
            self.set_note(base, Note::Released, cause, guard);
        }
    }

    /// The causes that have ended what a value refers to, each with its guard.
    pub fn releases_of(&mut self, value: Term) -> Vec<(CauseId, Term)> {
        let mut found = Vec::new();
        for leaf in self.terms.leaves(value) {
            let Some(base) = self.resource_of(leaf) else { continue };
            if self.state.object(base).and_then(|object| object.note(Note::Released)).is_none() {
                continue;
            }
            let mut case = self.terms.where_leaf(value, |_, other| other == leaf);
            // Releasing null releases nothing.
            if self.terms.base_of(base).is_some() {
                let is_null = self.is_null(base);
                if self.values.terms.implies(self.state.path, is_null) {
                    case = Term::FALSE;
                }
            }
            let released = self.note(base, Note::Released);
            for (cause, guard) in self.noted_causes(released) {
                let guard = self.terms.and(case, guard);
                match found.iter_mut().find(|entry: &&mut (CauseId, Term)| entry.0 == cause) {
                    Some(entry) => entry.1 = self.terms.or(entry.1, guard),
                    None => found.push((cause, guard)),
                }
            }
        }
        found
    }

    pub fn is_gone(&mut self, base: Term) -> Term {
        let (released, kept) =
            (self.note(base, Note::Released), self.note(base, Note::Shared(Sharing::Kept)));
        let released = self.terms.is_nonzero(released);
        self.terms.or(released, kept)
    }

    /// The objects that the call has written to or found a pointer in, in order.
    pub fn holders(&self) -> Vec<Term> {
        let written = self.state.objects.iter().map(|it| it.0);
        let mut holders: Vec<Term> = written.chain(self.pointees.keys().copied()).collect();
        holders.sort_unstable();
        holders.dedup();
        holders
    }

    /// What an object holds now wherever the call has stored or found a pointer, by offset.
    pub fn pointers_in(&mut self, base: Term) -> Vec<(i64, Term)> {
        let object = self.object(base);
        let stored = object.cells.iter().filter(|it| !it.is_content && it.end - it.start == 8);
        let mut places: Vec<(i64, Tag)> = stored.map(|it| (it.start, it.tag)).collect();
        for &found in self.pointees.get(&base).into_iter().flatten() {
            if let Source::Read(origin, tag) = *self.source(found) {
                places.extend(self.terms.as_constant(origin.offset).map(|it| (it as i64, tag)));
            }
        }
        places.sort_by_key(|it| it.0);
        places.dedup_by_key(|it| it.0);
        let read = |(start, tag): (i64, Tag)| {
            let target = Target { base, offset: self.number(start), guard: Term::TRUE };
            (start, self.read(target, 8, Designator { tag, array: None }))
        };
        places.into_iter().map(read).collect()
    }
}
