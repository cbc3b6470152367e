//! Objects that other code gets hold of: the end of any duty to release them.

use patchgate_terms::Term;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Heap, Note};
use crate::values::{OWN, Origin, Originals, Source, Tag, UNKNOWN, UNSET, VERDICT, is_input};

/// What other code may do with an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Sharing {
    /// Keep or release whatever the object points to.
    ContentsKept,
    /// Keep or release the object too.
    Kept,
    /// Also change it, and all that it points to.
    Changed,
}

/// The objects that one sharing has reached, each with its guard.
type Visited = SmallVec<[(Term, Term); 8]>;

/// The entries of [`Heap::shared_for_good`] that have been settled, by their indices.
///
/// A long `switch` has hundreds of ways out and a hundred thousand entries, of which few matter.
#[derive(Default)]
pub(super) struct Settled {
    count: usize,
    seen: FxHashSet<(Term, Sharing)>,
    /// Those that every state needs.
    always: Vec<usize>,
    /// Those that change nothing more, except in a state where their object has contents.
    by_object: FxHashMap<Term, SmallVec<[usize; 1]>>,
}

impl Heap<'_> {
    /// Hands everything that `value` leads to over to code that is not tracked.
    pub fn share(&mut self, value: Term, sharing: Sharing, guard: Term) {
        if self.terms.classes(value) == 0 || guard == Term::FALSE {
            return;
        }
        let mut visited = Visited::new();
        self.share_value(value, sharing, guard, true, &mut visited);
    }

    fn share_value(
        &mut self,
        value: Term,
        sharing: Sharing,
        guard: Term,
        is_root: bool,
        visited: &mut Visited,
    ) {
        if self.terms.as_constant(value).is_some() {
            return;
        }
        let value = self.simplify(value);
        for leaf in self.terms.leaves(value) {
            let Some(base) = self.resource_of(leaf).filter(|&base| self.can_be_shared(base)) else {
                continue;
            };
            let case = self.terms.where_leaf(value, |_, other| other == leaf);
            let mut guard = self.terms.and(guard, case);
            // A second route to one object shares it everywhere, which ends the search.
            match visited.iter_mut().find(|entry| entry.0 == base) {
                Some(entry) if entry.1 == guard || entry.1 == Term::TRUE => continue,
                Some(entry) => (entry.1, guard) = (Term::TRUE, Term::TRUE),
                None => visited.push((base, guard)),
            }
            self.share_object(base, sharing, guard, is_root, visited);
        }
    }

    fn can_be_shared(&self, base: Term) -> bool {
        match self.source(base) {
            Source::Text(_) | Source::Function(_) | Source::Caused(_) => false,
            Source::Param(_) | Source::Acquired { .. } | Source::Blur(_) => {
                self.terms.bits(base) >= 32
            }
            _ => {
                self.terms.base_of(base).is_some()
                    || self.terms.as_symbol(base).is_none()
                    || (self.terms.bits(base) >= 32 && self.untyped.contains(&base))
            }
        }
    }

    fn share_object(
        &mut self,
        base: Term,
        sharing: Sharing,
        guard: Term,
        is_root: bool,
        visited: &mut Visited,
    ) {
        if self.is_constant(base) || self.terms.classes(base) == UNSET {
            return;
        }
        let is_tracked = self.is_own(base) || is_input(&self.terms, base);
        if !is_tracked {
            self.share_originals(base, sharing.min(Sharing::Kept));
        }
        let is_pointer = self.terms.base_of(base).is_some();
        let sharing = if is_pointer { sharing } else { sharing.min(Sharing::Kept) };
        let object = self.object(base);
        let is_global = matches!(self.source(base), Source::Global(_));
        if is_tracked
            && (!is_global || sharing == Sharing::Changed)
            && (is_root
                || self.is_own(base)
                || object.values().next().is_some()
                || self.holder_is_unshared(base, visited))
        {
            self.set_note(base, Note::Shared(sharing), Term::TRUE, guard);
        }
        if self.is_own(base) && sharing >= Sharing::Kept {
            self.set_note(base, Note::Shared(Sharing::Kept), Term::TRUE, guard);
            self.expose(base);
            self.forget_unset(base, guard);
        }
        let deeper = sharing.max(Sharing::Kept);
        for value in object.values() {
            self.share_value(value, deeper, guard, false, visited);
        }
        if sharing == Sharing::Changed {
            for pointee in self.pointees.get(&base).cloned().unwrap_or_default() {
                self.share_value(pointee, sharing, guard, false, visited);
            }
            let content = self.unknown(64);
            self.reset(base, content, guard);
            if !self.body.is_managed {
                self.forget_locks(base, guard);
            }
        }
    }

    /// Whether sharing the object that `base` was loaded from does not already cover it.
    fn holder_is_unshared(&self, base: Term, visited: &Visited) -> bool {
        self.holder_of(base).is_none_or(|holder| visited.iter().all(|entry| entry.0 != holder))
    }

    /// Whoever keeps an object may set its unset bytes at any time.
    fn forget_unset(&mut self, base: Term, guard: Term) {
        let object = self.object(base);
        let has_unset = |this: &Self, content: Term| this.terms.classes(content) & UNSET != 0;
        if has_unset(self, object.rest)
            || object.cells.iter().any(|cell| has_unset(self, cell.value))
        {
            self.update(base, guard, |this, object| {
                let contents =
                    object.cells.iter_mut().map(|cell| &mut cell.value).chain([&mut object.rest]);
                for content in contents {
                    *content = this.map_leaves(*content, |this, leaf| {
                        if has_unset(this, leaf) {
                            this.values.unknown(this.values.terms.bits(leaf))
                        } else {
                            leaf
                        }
                    });
                }
            });
        }
    }

    pub fn forget_locks(&mut self, base: Term, guard: Term) {
        for (note, _) in self.object(base).notes.clone() {
            if matches!(note, Note::Lock(_)) {
                let unknown = self.unknown(32);
                self.set_note(base, note, unknown, guard);
            }
        }
    }

    /// Something is done to an untracked pointer: it may be done to whatever that stands for.
    pub fn share_originals(&mut self, base: Term, sharing: Sharing) {
        if !self.traced.insert((base, sharing)) {
            return;
        }
        if let patchgate_terms::Node::Boxed(hidden) = *self.terms.node(base) {
            return self.share_for_good(hidden, sharing);
        }
        match *self.source(base) {
            Source::Blur(ref values) => {
                for &value in &Originals::from_slice(values) {
                    self.share_for_good(value, sharing);
                }
            }
            Source::Read(origin, _)
                if self.terms.as_constant(origin.offset).is_some()
                    && is_input(&self.terms, origin.base) =>
            {
                let on_entry = Origin { content: self.entry_content, version: 0, ..origin };
                let original =
                    self.read_content(on_entry, i64::from(self.terms.bits(base) / 8), Tag::NONE);
                self.untyped.insert(original);
                self.share_for_good(original, sharing);
            }
            // What such a field held was shared when it became unknown, and only on those paths.
            Source::Read(origin, _)
                if self.terms.as_constant(origin.offset).is_some() && self.is_own(origin.base) => {}
            Source::Read(origin, _) => self.share_for_good(origin.base, Sharing::ContentsKept),
            _ => {}
        }
    }

    /// Shares a value on every path, since which ones it stood in for is not known.
    fn share_for_good(&mut self, value: Term, sharing: Sharing) {
        self.shared_for_good.push((value, sharing));
        self.share(value, sharing, Term::TRUE);
    }

    /// Notes that writes through aliases can now reach what `value` points to.
    pub(super) fn expose(&mut self, value: Term) {
        if self.terms.classes(value) & crate::values::OWN == 0 {
            return;
        }
        for leaf in self.terms.leaves(value) {
            if let Some(base) = self.terms.base_of(leaf).filter(|&base| self.is_own(base)) {
                let object = self.object(base);
                if object.exposed.is_none() {
                    let now = self.version_clock;
                    self.update(base, Term::TRUE, |_, object| object.exposed = Some(now));
                    object.values().for_each(|inner| self.expose(inner));
                }
            }
        }
    }

    /// At the end of the function, shares what untracked pointers that outlive it stood for.
    pub fn settle_sharing(&mut self) {
        let mut outliving = self.results();
        for (base, object) in self.state.objects.iter() {
            if !self.is_on_stack(*base) {
                outliving.extend(object.values());
            }
        }
        for value in outliving {
            if self.terms.classes(value) & (UNKNOWN | VERDICT | OWN) != 0 {
                for (base, _) in self.resources(value) {
                    let may_point = self.terms.base_of(base).is_some()
                        || !matches!(self.source(base), Source::Read(..))
                        || self.untyped.contains(&base);
                    if may_point && !self.is_own(base) && !is_input(&self.terms, base) {
                        self.share_originals(base, Sharing::Kept);
                    }
                }
            }
        }
        self.share_earlier_again();
        while let Some(&(value, sharing)) = self.shared_for_good.get(self.settled.count) {
            let (index, sharing) = (self.settled.count, sharing.min(Sharing::Kept));
            self.settled.count += 1;
            if self.settled.seen.insert((value, sharing)) {
                self.share(value, sharing, Term::TRUE);
                match self.base_without_notes(value) {
                    Some(base) => self.settled.by_object.entry(base).or_default().push(index),
                    None => self.settled.always.push(index),
                }
            }
        }
    }

    /// Shares in this state what has been settled in those of other ways out.
    fn share_earlier_again(&mut self) {
        let Settled { always, by_object, .. } = &self.settled;
        let present = self.state.objects.iter().filter_map(|entry| by_object.get(&entry.0));
        let mut indices: Vec<usize> = present.flatten().chain(always).copied().collect();
        indices.sort_unstable();
        for index in indices {
            let (value, sharing) = self.shared_for_good[index];
            self.share(value, sharing.min(Sharing::Kept), Term::TRUE);
        }
    }

    /// The one object of a value, if to share it leaves no note on it.
    fn base_without_notes(&self, value: Term) -> Option<Term> {
        let is_tracked = |base| self.is_own(base) || is_input(&self.terms, base);
        let base = self.resource_of(value).filter(|_| self.terms.is_leaf(value))?;
        (!is_tracked(base) || !self.can_be_shared(base)).then_some(base)
    }
}
