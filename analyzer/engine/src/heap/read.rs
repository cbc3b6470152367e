//! Reading values from objects.

use std::sync::Arc;

use patchgate_ir::{Global, InitialValue, Type};
use patchgate_terms::{Operator, Ranges, Term};

use super::{Cell, Designator, Heap, OPEN_END, Object, Target, Versions};
use crate::rules;
use crate::values::{INPUT, Origin, Source, Tag, UNKNOWN, UNSET, is_input};

/// An object as one state sees it.
pub(super) type View<'a> = (&'a Object, &'a Versions);

impl Heap<'_> {
    pub fn load(&mut self, pointer: Term, ty: Type, place: Designator) -> Term {
        let (size, bits) =
            (i64::from(self.body.function.size_of(ty)).clamp(1, 8), self.bits_of(ty));
        let mut result = None;
        for target in self.targets(pointer) {
            let value = self.read(target, size, place);
            let value = self.terms.resize(value, bits, false);
            result =
                Some(result.map_or(value, |rest| self.terms.select(target.guard, value, rest)));
        }
        let value = result.unwrap_or_else(|| self.unknown(bits));
        let mut value = self.simplify(value);
        if ty == Type::Pointer {
            if self.terms.as_constant(value) == Some(0) && self.is_left_to_others(pointer) {
                self.counts.add(&rules::SET_ELSEWHERE);
                value = self.remembered(vec![pointer], 0, |this| this.unknown(bits));
            }
            self.treat_as_pointer(value);
        }
        self.bounded(value)
    }

    /// A public pointer that nothing sets is set by code out of sight, such as an excluded unit.
    fn is_left_to_others(&mut self, address: Term) -> bool {
        let Source::Global(symbol) = self.source(address).clone() else { return false };
        let pointer_bytes = u64::from(self.body.function.pointer_bytes);
        patchgate_ir::link_name(&symbol) == &*symbol
            && self.global_facts(&symbol).is_some_and(|facts| {
                facts.is_constant
                    && !facts.definition.read_only
                    && facts.definition.size == pointer_bytes
            })
    }

    /// The `size` bytes at a target, as a value of as many bytes.
    pub fn read(&mut self, target: Target, size: i64, place: Designator) -> Term {
        let base = target.base;
        let (object, versions) = (self.object(base), self.state.versions.clone());
        let tag = place.tag.or(self.tag_of_global(base));
        if let Some(start) = self.fixed(target.offset) {
            if start < 0 && self.is_own(base) {
                return self.unknown(size as u8 * 8);
            }
            return self
                .read_constant(base, start, size)
                .unwrap_or_else(|| self.read_at(base, (&object, &versions), start, size, tag));
        }
        if let Some((_, _, value)) =
            object.recent.filter(|recent| (recent.0, recent.1) == (target.offset, size))
        {
            return value;
        }
        let (start, end) = self.extent(target, size, place);
        let is_outside = self
            .capacity(base)
            .and_then(|size| self.terms.as_constant(size))
            .is_some_and(|size| start >= size as i64);
        let content = match object.overlapping(start, end) {
            _ if is_outside => self.unknown_content,
            _ if self.is_constant(base) => self.unknown_content,
            [] => object.rest,
            [cell] if cell.is_content && cell.start <= start && end <= cell.end => cell.value,
            _ => self.content_at_stamp(base, &object),
        };
        let version = self.version(base, &object, &versions, tag);
        self.read_content(Origin { content, version, base, offset: target.offset }, size, tag)
    }

    /// Unknown content that stays the same for as long as the object does.
    pub(super) fn content_at_stamp(&mut self, base: Term, object: &Object) -> Term {
        self.remembered(vec![base], u64::from(object.stamp), |this| this.unknown(64))
    }

    /// The bytes that an access of at most `size` bytes at a computed offset may touch.
    pub(super) fn extent(&mut self, target: Target, size: i64, place: Designator) -> (i64, i64) {
        let (low, high) = self.values.terms.range(target.offset, self.state.path).signed_hull(64);
        let clamp = |value: i128| value.clamp((-OPEN_END).into(), OPEN_END.into()) as i64;
        let (mut start, mut end) = (clamp(low), clamp(high + i128::from(size)));
        let array = place.array.and_then(|(address, size)| {
            let offset = self.terms.sub(address, target.base);
            Some((self.terms.as_constant(offset)? as i64, size as i64))
        });
        if let Some((first, size)) = array {
            (start, end) = (start.max(first), end.min(first.saturating_add(size)));
        } else if self.terms.is_leaf(target.offset) {
            // An index is taken not to reach back into the fields before its array.
            let constant = self.terms.linear(target.offset).0 as i64;
            if start < 0 && (constant > 0 || self.is_own(target.base)) {
                start = constant.clamp(0, OPEN_END);
            }
        }
        (start, end.max(start + 1))
    }

    pub(super) fn read_at(
        &mut self,
        base: Term,
        view: View,
        start: i64,
        size: i64,
        tag: Tag,
    ) -> Term {
        let (object, versions) = view;
        let end = start + size;
        let content = match *object.overlapping(start, end) {
            [] if tag.is_final() && !self.is_own(base) => self.pristine(base).rest,
            [] => object.rest,
            [cell] if cell.start <= start && end <= cell.end && cell.is_content => cell.value,
            [cell] if cell.start <= start && end <= cell.end => {
                return self.extract(&cell, start, size);
            }
            ref cells => {
                let split = if cells[0].start > start { cells[0].start } else { cells[0].end };
                let low = self.read_at(base, view, start, split - start, tag);
                let high = self.read_at(base, view, split, end - split, tag);
                let [low, high] =
                    [low, high].map(|part| self.terms.resize(part, size as u8 * 8, false));
                let whole = self.terms.add_scaled(low, high, 1 << (8 * (split - start)));
                return self.bounded(whole);
            }
        };
        let version = self.version(base, object, versions, tag);
        let offset = self.number(start);
        self.read_content(Origin { content, version, base, offset }, size, tag)
    }

    /// A part of a value cell.
    pub(super) fn extract(&mut self, cell: &Cell, start: i64, size: i64) -> Term {
        if size == cell.end - cell.start {
            return cell.value;
        }
        let skipped = start - cell.start;
        self.map_leaves(cell.value, |this, leaf| {
            if let Source::Read(origin, tag) = *this.source(leaf) {
                let offset = this.terms.add_constant(origin.offset, skipped);
                return this.read_content(Origin { offset, ..origin }, size, tag);
            }
            // A pointer in pieces, as in a union, may be put together again.
            if this.resource_of(leaf).is_some_and(|base| {
                this.is_own(base) || matches!(this.source(base), Source::Blur(_))
            }) {
                this.shared_for_good.push((leaf, super::Sharing::Kept));
            }
            let bits = this.terms.bits(leaf);
            let whole = this
                .terms
                .static_range(leaf)
                .as_single()
                .map_or(leaf, |only| this.terms.constant(only, bits));
            let shift = this.terms.constant(skipped as u64 * 8, bits);
            let shifted = this.terms.binary(Operator::UnsignedShiftRight, whole, shift);
            this.terms.resize(shifted, size as u8 * 8, false)
        })
    }

    pub fn read_content(&mut self, origin: Origin, size: i64, tag: Tag) -> Term {
        let bits = size as u8 * 8;
        self.map_leaves(origin.content, |this, content| {
            if let Some(byte) = this.terms.as_constant(content).filter(|_| origin.version == 0) {
                return this.terms.constant((byte & 0xff) * 0x0101_0101_0101_0101, bits);
            }
            let origin = Origin { content, ..origin };
            if let Some(&known) = this.reads.get(&(origin, bits)) {
                return known;
            }
            let classes = match this.terms.classes(content) {
                _ if origin.version != 0 => UNKNOWN,
                INPUT
                    if is_input(&this.terms, origin.offset)
                        && this.terms.weight(origin.offset) < 8 =>
                {
                    INPUT
                }
                INPUT => UNKNOWN,
                UNSET => UNSET,
                // Two computed offsets may be one, so what they give is not free to differ.
                _ if this.terms.as_constant(origin.offset).is_none() => {
                    UNKNOWN | this.terms.classes(content)
                }
                classes => classes,
            };
            let symbol =
                this.new_symbol(Source::Read(origin, tag), bits, classes, Ranges::full(bits));
            this.reads.insert((origin, bits), symbol);
            symbol
        })
    }

    pub fn is_constant(&mut self, base: Term) -> bool {
        match self.source(base) {
            Source::Text(_) | Source::Function(_) => true,
            Source::Global(symbol) => {
                self.global_facts(&symbol.clone()).is_some_and(|facts| facts.is_constant)
            }
            _ => false,
        }
    }

    pub fn tag_of_global(&self, base: Term) -> Tag {
        match self.source(base) {
            Source::Global(symbol) => Tag::of("", patchgate_ir::link_name(symbol)),
            _ => Tag::NONE,
        }
    }

    pub(super) fn read_constant(&mut self, base: Term, start: i64, size: i64) -> Option<Term> {
        let (start, bits) = (u64::try_from(start).ok()?, size as u8 * 8);
        match self.values.source(base) {
            Source::Text(text) => {
                let bytes = text.get(start as usize..start as usize + size as usize)?;
                let value = bytes.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte));
                Some(self.terms.constant(value, bits))
            }
            Source::Global(symbol) => {
                let facts = self.global_facts(&symbol.clone()).filter(|facts| facts.is_constant)?;
                Some(
                    self.read_initial(&facts.definition, start, size as u64)
                        .unwrap_or_else(|| self.unknown(bits)),
                )
            }
            _ => None,
        }
    }

    fn read_initial(&mut self, global: &Global, start: u64, size: u64) -> Option<Term> {
        let pointer_bytes = u64::from(self.body.function.pointer_bytes);
        let mut value = 0;
        for position in (start..start + size).rev() {
            let index = global.initial.partition_point(|initial| initial.offset <= position);
            let byte = match index.checked_sub(1).map(|index| &global.initial[index]) {
                _ if position >= global.size => return None,
                None => 0,
                Some(initial) => match &initial.value {
                    InitialValue::Bytes(bytes) => {
                        bytes.get((position - initial.offset) as usize).copied().unwrap_or(0)
                    }
                    InitialValue::Address(target, offset)
                        if (initial.offset, pointer_bytes) == (start, size) && size == 8 =>
                    {
                        let address = self.static_address(target)?;
                        return Some(self.terms.add_constant(address, *offset));
                    }
                    InitialValue::Address(..) if position - initial.offset >= pointer_bytes => 0,
                    InitialValue::Unknown(length) if position - initial.offset >= *length => 0,
                    InitialValue::Address(..) | InitialValue::Unknown(_) => return None,
                },
            };
            value = value << 8 | u64::from(byte);
        }
        Some(self.terms.constant(value, size as u8 * 8))
    }

    pub fn name_field(&mut self, pointer: Term, name: impl Fn() -> Arc<str>) {
        for leaf in self.terms.leaves(pointer) {
            let (base, offset) = self.terms.without_constant(leaf);
            self.field_names.entry((base, offset as i64)).or_insert_with(&name);
        }
    }
}
