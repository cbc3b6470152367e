//! Writing values and content to objects.

use patchgate_ir::Type;
use patchgate_terms::Term;

use super::{Cell, Designator, Heap, Note, OPEN_END, Object, Sharing, SizedFill, Target};
use crate::journal::{Entry, Holder, Moment};
use crate::limits;
use crate::values::{OWN, Originals, Source, Tag, UNKNOWN, is_input};

const FAR: i64 = 1 << 24;

impl Heap<'_> {
    pub fn store(&mut self, pointer: Term, value: Term, ty: Type, place: Designator, guard: Term) {
        let size = i64::from(self.body.function.size_of(ty));
        if size > 8 {
            let (size, content) = (self.number(size), self.unknown(64));
            return self.fill(pointer, Some(size), content, place, guard);
        }
        let value = self.terms.resize(value, size.max(1) as u8 * 8, false);
        let is_numeric =
            self.terms.where_leaf(pointer, |terms, leaf| terms.as_constant(leaf).is_some());
        self.share(value, Sharing::Kept, is_numeric);
        for mut target in self.targets(pointer) {
            target.guard = self.terms.and(target.guard, guard);
            self.touch_aliases(target.base, place.tag);
            self.write(target, value, place);
        }
    }

    pub(super) fn touch_aliases(&mut self, base: Term, tag: Tag) {
        let tag = tag.or(self.tag_of_global(base));
        if self.may_be_alias(base) && (tag != Tag::NONE || !is_input(&self.terms, base)) {
            self.touch(&[tag.outer], Some(base));
        }
    }

    /// Writes a value of whole bytes, leaving aliases to the caller.
    pub fn write(&mut self, target: Target, value: Term, place: Designator) {
        let Target { base, offset, .. } = target;
        let guard = self.simplify(target.guard);
        if guard == Term::FALSE || self.is_constant(base) {
            return;
        }
        let size = i64::from(self.terms.bits(value) / 8);
        let length = self.number(size);
        self.forget_originals(target, Some(length), place);
        if size == 8 && place.tag == Tag::NONE {
            self.unlink_if_bypassed(target, value);
        }
        let Some(start) = self.fixed(offset) else {
            self.share(value, Sharing::Kept, guard);
            let (start, end) = self.extent(target, size, place);
            // Ending a string early leaves the rest of it input.
            let input = self.terms.as_constant(value).and_then(|_| self.tainted_content(target));
            let content = input.unwrap_or_else(|| self.unknown(64));
            self.fill_range(base, start, end, content, place.tag, guard);
            if guard == Term::TRUE {
                self.update(base, guard, |_, object| object.recent = Some((offset, size, value)));
            }
            return;
        };
        let mut value = value;
        if self.is_remote(base) {
            self.share(value, Sharing::Kept, guard);
            if self.change_out_of_sight(base) {
                return;
            }
            if !self.terms.is_leaf(value) {
                value = self.blur(&[value]);
            }
        } else if self.object(base).exposed.is_some() {
            self.expose(value);
        }
        self.record(guard, Moment::Hold(Holder::Cell(base, start), value));
        if guard != Term::TRUE {
            let old = self.read(target, size, place);
            value = self.terms.select(guard, value, old);
            value = self.bounded(value);
        }
        let tag = place.tag.or(self.tag_of_global(base));
        let cell = Cell { start, end: start + size, value, is_content: false, tag };
        self.update(base, Term::TRUE, |this, object| this.put_cell(object, cell));
        let cells = self.object(base).cells.len();
        if self.passes(&limits::CELLS, cells) {
            self.forget_bytes(base, Term::TRUE);
        }
    }

    /// Gives `size` bytes, or all that follow, the same content. Where the size or the offset is
    /// not one number, any byte that might be written gets content that says no more than that.
    pub fn fill(
        &mut self,
        pointer: Term,
        size: Option<Term>,
        content: Term,
        place: Designator,
        guard: Term,
    ) {
        for target in self.targets(pointer) {
            let guard = self.terms.and(target.guard, guard);
            self.touch_aliases(target.base, place.tag);
            self.forget_originals(target, size, place);
            let exact_size = size.and_then(|size| self.fixed(size)).filter(|&size| size >= 0);
            if let (Some(start), Some(size)) = (self.fixed(target.offset), exact_size) {
                // Unknown bytes may well be the ones that were there.
                let is_unknown = self.terms.classes(content) == UNKNOWN;
                let fill = if is_unknown { Self::fill_range } else { Self::fill_exactly };
                fill(self, target.base, start, start + size, content, place.tag, guard);
                continue;
            }
            let longest =
                size.map_or(u64::MAX, |size| self.values.terms.range(size, self.state.path).max());
            // It may start at the lower open end, and must still reach the upper.
            let longest = longest.min(2 * OPEN_END as u64) as i64;
            let (start, mut end) = self.extent(target, longest, place);
            let capacity = self.capacity(target.base).map(|capacity| self.simplify(capacity));
            let is_whole = self.terms.as_constant(target.offset) == Some(0)
                && size.is_some()
                && size.map(|size| self.simplify(size)) == capacity;
            if let Some((array, length)) = place.array.filter(|array| array.0 == pointer) {
                let first = self.terms.sub(array, target.base);
                end = self.fixed(first).map_or(end, |first| end.min(first + length as i64));
            }
            if is_whole && self.is_own(target.base) {
                self.share(target.base, Sharing::ContentsKept, guard);
                self.reset(target.base, content, guard);
                continue;
            }
            let keeps_content = self.terms.classes(content) & crate::values::TAINT != 0;
            let (asked, content) =
                (content, if keeps_content { content } else { self.unknown(64) });
            if let Some(size) =
                size.filter(|_| self.object(target.base).overlapping(start, end).is_empty())
            {
                self.sized_fills.insert(
                    (target.base, content),
                    SizedFill { offset: target.offset, size, content: asked },
                );
            }
            self.fill_range(target.base, start, end, content, place.tag, guard);
        }
    }

    /// A write through a pointer that stands for others may be a write through any of them.
    fn forget_originals(&mut self, target: Target, size: Option<Term>, place: Designator) {
        let Source::Blur(originals) = self.source(target.base) else { return };
        let place = Designator { array: None, ..place };
        let most = self.falling(&limits::ORIGINALS);
        self.applies(&limits::ORIGINALS.rule, originals.len() > most);
        for original in Originals::from_slice(&originals[..most.min(originals.len())]) {
            let pointer = self.terms.add(original, target.offset);
            let [own] = self.targets(pointer)[..] else { continue };
            if self.is_remote(own.base) || self.is_over_budget() {
                continue;
            }
            match size
                .and_then(|size| self.terms.as_constant(size))
                .filter(|size| (1..=8).contains(size))
            {
                Some(size) => {
                    let old = self.read(own, size as i64, place);
                    if !matches!(self.source(old), Source::Blur(_)) || self.terms.is_subject(old) {
                        let unknown = self.blur(&[old]);
                        self.write(own, unknown, place);
                    }
                }
                None => {
                    let content = self.unknown(64);
                    self.share(own.base, Sharing::ContentsKept, Term::TRUE);
                    self.fill(pointer, size, content, place, Term::TRUE);
                }
            }
        }
    }

    /// A fill that may not happen, so the values under it may live on.
    fn fill_range(
        &mut self,
        base: Term,
        start: i64,
        end: i64,
        content: Term,
        tag: Tag,
        guard: Term,
    ) {
        // Far limits say nothing, and would only cut the object into pieces.
        let (start, end) =
            (if start < -FAR { -OPEN_END } else { start }, if end > FAR { OPEN_END } else { end });
        let object = self.object(base);
        for cell in object.overlapping(start, end).iter().filter(|cell| !cell.is_content) {
            self.share(cell.value, Sharing::Kept, guard);
        }
        self.fill_exactly(base, start, end, content, tag, guard);
    }

    pub fn fill_exactly(
        &mut self,
        base: Term,
        start: i64,
        end: i64,
        content: Term,
        tag: Tag,
        guard: Term,
    ) {
        if start < end && !self.is_constant(base) && !self.change_out_of_sight(base) {
            let tag = tag.or(self.tag_of_global(base));
            let cell = Cell { start, end, value: content, is_content: true, tag };
            self.update(base, guard, |this, object| this.put_cell(object, cell));
        }
    }

    pub(super) fn put_cell(&mut self, object: &mut Object, cell: Cell) {
        let first = object.cells.partition_point(|old| old.end <= cell.start);
        let covered = object.overlapping(cell.start, cell.end).to_vec();
        let before = covered
            .first()
            .filter(|old| old.start < cell.start)
            .map(|old| self.slice(old, old.start, cell.start));
        let after = covered
            .last()
            .filter(|old| old.end > cell.end)
            .map(|old| self.slice(old, cell.end, old.end));
        object
            .cells
            .splice(first..first + covered.len(), before.into_iter().chain([cell]).chain(after));
        object.recent = None;
        object.stamp = self.next_stamp();
        let terms = &self.terms;
        object.notes.retain(|&mut (note, length)| match note {
            Note::Length(start) => {
                cell.end <= start
                    || terms
                        .as_constant(length)
                        .is_some_and(|length| start + (length as i64) < cell.start)
            }
            _ => true,
        });
    }

    pub(super) fn slice(&mut self, cell: &Cell, start: i64, end: i64) -> Cell {
        let value =
            if cell.is_content { cell.value } else { self.extract(cell, start, end - start) };
        Cell { start, end, value, ..*cell }
    }

    /// Makes all the bytes of an object unknown.
    pub fn forget_bytes(&mut self, base: Term, guard: Term) {
        if self.is_constant(base) {
            return;
        }
        for value in self.object(base).values() {
            self.share(value, Sharing::Kept, guard);
        }
        let content = self.unknown(64);
        self.reset(base, content, guard);
    }

    /// Gives all the bytes of an object the same content.
    pub fn reset(&mut self, base: Term, content: Term, guard: Term) {
        if self.change_out_of_sight(base) {
            return;
        }
        self.update(base, guard, |this, object| {
            object.cells.retain(|cell| cell.tag.is_final());
            object.notes.retain(|entry| !matches!(entry.0, Note::Length(_)));
            (object.rest, object.recent, object.stamp) = (content, None, this.next_stamp());
        });
    }

    pub fn record(&mut self, guard: Term, moment: Moment) {
        let matters = match moment {
            Moment::Hold(_, value) => {
                (!self.births.is_empty() && self.terms.bits(value) >= 32)
                    || self.terms.classes(value) & OWN != 0
            }
            _ => true,
        };
        if matters {
            self.journal.entries.push(Entry { at: self.at, path: self.state.path, guard, moment });
        }
    }
}
