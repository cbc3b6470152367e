//! Forgets, field by field, what a write through an alias may have changed.

use std::rc::Rc;

use patchgate_terms::{Address, Node, Ranges, Term};

use super::{Heap, Note, Object, Target};
use crate::values::{Field, INPUT, Originals, Source, Tag, UNKNOWN};

/// For each field that the run has touched, when that last was; 0 for not on this path.
#[derive(Clone, Default)]
pub(crate) struct Versions {
    /// In the order of [`Heap::touched`].
    by_field: Rc<Vec<u16>>,
    pub latest: u16,
}

impl Versions {
    /// Each field takes its later version, which no read on the other side has used.
    pub fn joined(&self, other: &Self) -> Self {
        if Rc::ptr_eq(&self.by_field, &other.by_field) {
            return self.clone();
        }
        let (long, short) =
            if self.by_field.len() < other.by_field.len() { (other, self) } else { (self, other) };
        let mut by_field = Vec::clone(&long.by_field);
        by_field.iter_mut().zip(short.by_field.iter()).for_each(|(own, &it)| *own = it.max(*own));
        Self { by_field: Rc::new(by_field), latest: self.latest.max(other.latest) }
    }
}

impl Heap<'_> {
    /// The fields touched after `version`, sorted.
    pub fn touched_since(&self, versions: &Versions, version: u16) -> Vec<Field> {
        let all = self.touched.iter().zip(versions.by_field.iter());
        let mut fields: Vec<Field> = all.filter(|it| *it.1 > version).map(|it| *it.0).collect();
        fields.sort_unstable();
        fields
    }

    /// The version under which unwritten bytes of an object are read.
    pub(super) fn version(
        &self,
        base: Term,
        object: &Object,
        versions: &Versions,
        tag: Tag,
    ) -> u16 {
        let of = |field: Field| {
            let index = self.touched.get_index_of(&field);
            index.and_then(|index| versions.by_field.get(index)).copied().unwrap_or(0)
        };
        if tag.is_final() {
            return 0;
        }
        let own = if tag == Tag::NONE { 0 } else { of(tag.outer).max(of(tag.inner)) };
        let version = match self.source(base) {
            Source::Global(_) => own.max(of(Field::GLOBALS)),
            Source::Read(..) if self.terms.classes(base) == UNKNOWN => own.max(of(Field::FAR)),
            _ => own,
        };
        if object.exposed.is_some_and(|since| version > since) { version } else { 0 }
    }

    /// Whether a write to this object may be a write to another under a different name.
    pub fn may_be_alias(&self, base: Term) -> bool {
        !self.is_own(base) && !matches!(self.source(base), Source::Param(_))
    }

    /// `*node->link = next` and `node->list->heads[i] = node->next[i]` take `node` out of its list.
    /// So does `*link = node->next`, where `link` is `&node->list->head`.
    pub(super) fn unlink_if_bypassed(&mut self, target: Target, value: Term) {
        let holders: Vec<Term> = self.lineage(target.base).skip(1).collect();
        let sources = self.terms.leaves(value);
        // A loop that searches for the link forgets where that lies.
        if holders.is_empty() && self.terms.classes(target.base) == UNKNOWN {
            for &source in &sources {
                if let Source::Read(origin, tag) = *self.source(source)
                    && tag != Tag::NONE
                    && matches!(self.source(origin.base), Source::Param(_))
                {
                    self.unlink(origin.base);
                }
            }
        }
        for (depth, node) in holders.into_iter().enumerate() {
            let is_from_node = |&source: &Term| self.lineage(source).any(|own| own == node);
            let is_bypassed = match (depth, self.terms.as_constant(target.offset)) {
                (0, Some(0)) => true,
                (0, None) => false,
                _ => sources.iter().any(is_from_node),
            };
            if is_bypassed {
                self.unlink(node);
            }
        }
    }

    /// The link that was written may be the one in which the node was found.
    pub fn unlink(&mut self, node: Term) {
        match *self.source(node) {
            Source::Read(_, tag) if tag != Tag::NONE => self.touch(&[tag.outer], None),
            Source::Read(origin, _) if self.holder_of(origin.base).is_some() => {
                self.forget_bytes(origin.base, Term::TRUE)
            }
            Source::Param(_) if !self.unlinked.contains(&node) => self.unlinked.push(node),
            _ => {}
        }
    }

    /// Stands in for a change to an untracked object that only callees have reached, and tells
    /// whether `base` is one. Deep callees reach thousands, which every join would have to visit.
    pub(super) fn change_out_of_sight(&mut self, base: Term) -> bool {
        let is_out_of_sight = self.terms.classes(base) == UNKNOWN
            && self.holder_of(base).is_some()
            && !self.followed.contains(&base)
            && self.state.object(base).is_none();
        if is_out_of_sight {
            self.advance(&[Field::FAR]);
        }
        is_out_of_sight
    }

    fn advance(&mut self, fields: &[Field]) {
        self.version_clock = self.version_clock.saturating_add(1);
        self.state.versions.latest = self.version_clock;
        let by_field = Rc::make_mut(&mut self.state.versions.by_field);
        for &field in fields {
            let index = self.touched.insert_full(field).0;
            by_field.resize(by_field.len().max(index + 1), 0);
            by_field[index] = self.version_clock;
        }
    }

    /// Makes these sorted fields unknown wherever others can reach them.
    pub fn touch(&mut self, fields: &[Field], except: Option<Term>) {
        if fields.is_empty() {
            return;
        }
        self.advance(fields);
        let has = |field: Field| fields.binary_search(&field).is_ok();
        let is_stale = |cell: &super::Cell, all: bool| {
            all || (cell.tag != Tag::NONE
                && (has(cell.tag.outer)
                    || (cell.tag.inner != cell.tag.outer && has(cell.tag.inner))))
        };
        let (has_untagged, has_globals) = (has(Field::NONE), has(Field::GLOBALS));
        self.terms.steps += self.state.objects.len() as u64 / 4;
        // Listed first: a hold on the state's objects would make the first change copy them all.
        let mut changed = Vec::new();
        for &(base, ref object) in self.state.objects.iter() {
            if object.exposed.is_none() || Some(base) == except {
                continue;
            }
            let is_lost = has_untagged
                && object.note(Note::Shared(super::Sharing::Kept)).is_some()
                && self.is_on_stack(base);
            let all = has_globals && matches!(self.source(base), Source::Global(_));
            if is_lost || object.cells.iter().any(|cell| is_stale(cell, all)) {
                changed.push((base, is_lost, all));
            }
        }
        for (base, is_lost, all) in changed {
            if is_lost {
                self.forget_bytes(base, Term::TRUE);
                continue;
            }
            self.update(base, Term::TRUE, |this, object| {
                for cell in object.cells.iter_mut().filter(|cell| is_stale(cell, all)) {
                    cell.value = this.blur(&[cell.value]);
                }
                object.stamp = this.next_stamp();
            });
        }
    }

    /// An unknown value in place of `values`. Whatever is later done to it may happen to them.
    pub fn blur(&mut self, values: &[Term]) -> Term {
        self.blur_within(values, Ranges::full(self.terms.bits(values[0])))
    }

    pub fn blur_within(&mut self, values: &[Term], range: Ranges) -> Term {
        let bits = self.terms.bits(values[0]);
        let (mut first, mut tracked) = (None, Originals::new());
        for &value in values {
            for &leaf in &self.terms.leaves(value) {
                if self.resource_of(leaf).is_none() {
                    continue;
                }
                first = first.or(Some(leaf));
                match self.source(leaf) {
                    // Originals of originals are listed outright, so following them never goes deep.
                    Source::Blur(earlier)
                        if earlier.len() <= 4
                            && self.state.object(leaf).is_none_or(|it| it.cells.is_empty()) =>
                    {
                        earlier.iter().for_each(|&original| tracked.push(original))
                    }
                    _ => tracked.push(leaf),
                }
            }
        }
        tracked.sort_unstable();
        tracked.dedup();
        // Offsets into one object stay offsets into it.
        let base =
            first.and_then(|leaf| self.terms.base_of(leaf)).filter(|&base| !self.is_mark(base));
        let is_inside = |this: &mut Self, value| {
            this.terms.leaves(value).iter().all(|&leaf| this.terms.base_of(leaf) == base)
        };
        if let Some(base) = base.filter(|_| {
            range != Ranges::full(bits) && values.iter().all(|&value| is_inside(self, value))
        }) {
            let offset = self.unknown(64);
            self.note_cut(offset, values);
            return self.terms.add(base, offset);
        }
        let symbol = self.new_symbol(Source::Blur(tracked), bits, UNKNOWN, range);
        self.note_cut(symbol, values);
        self.terms.as_value(symbol)
    }

    /// Notes that `value` is used as a pointer, so that offsets from it keep it as their base.
    pub fn treat_as_pointer(&mut self, value: Term) {
        for &leaf in &self.terms.leaves(value) {
            if self.terms.base_of(leaf).is_some() {
                continue;
            }
            let (base, _) = self.terms.without_constant(leaf);
            if !matches!(self.terms.node(base), Node::Const(_) | Node::Sum(..)) {
                let is_old = self.terms.classes(base) == INPUT;
                self.terms.set_address(base, if is_old { Address::Old } else { Address::Any });
                if is_old {
                    self.note_pointee(base);
                }
            }
        }
    }

    /// Links a pointer to the objects that it was loaded through, so that it changes with them.
    /// An untracked one that only a callee has followed is left out: nothing here can reach it.
    pub fn note_pointee(&mut self, mut base: Term) {
        while let Some(holder) = self.holder_of(base).filter(|_| self.followed.insert(base)) {
            self.pointees.entry(holder).or_default().push(base);
            base = holder;
        }
    }
}
