//! The lengths of strings, and what they contain.

use patchgate_terms::{Ranges, Relation, Term};

use super::lengths::Measured;
use super::{Designator, Heap, Note, OPEN_END, Object, Target};
use crate::limits;
use crate::values::{
    CauseId, CauseKind, INPUT, LONGEST_STRING, Source, TAINT, UNKNOWN, UNSET, is_input,
};

impl Heap<'_> {
    /// The length of the string that `pointer` points to.
    pub fn length(&mut self, pointer: Term) -> Term {
        let mut result = None;
        for target in self.targets(pointer) {
            let length = self.length_at(target);
            result =
                Some(result.map_or(length, |rest| self.terms.select(target.guard, length, rest)));
        }
        let length = result
            .unwrap_or_else(|| self.arbitrary(UNKNOWN, 64, Ranges::between(0, LONGEST_STRING)));
        let length = self.simplify(length);
        self.bounded(length)
    }

    fn length_at(&mut self, target: Target) -> Term {
        let Some(start) = self.fixed(target.offset) else {
            return self.property(target, None);
        };
        let noted = self.note(target.base, Note::Length(start));
        self.map_leaves(noted, |this, leaf| {
            if leaf != this.unknown_content {
                return leaf;
            }
            let object = this.object(target.base);
            this.scan(target, &object, start, start, this.state.path, &mut {
                limits::SCANNED_CELLS.value
            })
        })
    }

    /// Looks for the terminator from `position` on, in the executions where `path` holds.
    fn scan(
        &mut self,
        string: Target,
        object: &Object,
        start: i64,
        mut position: i64,
        path: Term,
        fuel: &mut usize,
    ) -> Term {
        let capacity = self.capacity(string.base).and_then(|size| self.terms.as_constant(size));
        while *fuel > 0 {
            *fuel -= 1;
            if position > start && capacity.is_some_and(|size| position as u64 >= size) {
                return self.unterminated_by_content(string.base);
            }
            let (value, end) = match object.overlapping(position, position + 1) {
                [cell] if cell.is_content => (cell.value, cell.end),
                [cell] => (self.extract(cell, position, 1), position + 1),
                _ => match self.read_constant(string.base, position, 1) {
                    Some(byte) => (byte, position + 1),
                    None => (
                        object.rest,
                        object
                            .overlapping(position, OPEN_END)
                            .first()
                            .map_or(OPEN_END, |cell| cell.start),
                    ),
                },
            };
            let value = self.terms.restrict(value, path);
            if !self.terms.is_leaf(value)
                && self
                    .terms
                    .leaves(value)
                    .iter()
                    .any(|&leaf| self.terms.as_constant(leaf).is_some())
            {
                let mut result = None;
                for (_, case) in self.terms.cases(value) {
                    let narrower = self.terms.and(path, case);
                    let length = self.scan(string, object, start, position, narrower, fuel);
                    result =
                        Some(result.map_or(length, |rest| self.terms.select(case, length, rest)));
                }
                return result.unwrap_or(value);
            }
            match self.terms.as_constant(value) {
                Some(0) => return self.number(position - start),
                Some(_) if end < OPEN_END || capacity.is_some() => position = end,
                None if position > start
                    && self.terms.classes(value) == UNSET
                    && self.terms.is_leaf(value) =>
                {
                    return self.unterminated_by_content(string.base);
                }
                _ => break,
            }
        }
        self.applies(&limits::SCANNED_CELLS.rule, *fuel == 0);
        self.property(string, None)
    }

    fn unterminated_by_content(&mut self, base: Term) -> Term {
        if self.is_constant(base) {
            return self.arbitrary(UNKNOWN, 64, Ranges::between(0, LONGEST_STRING));
        }
        let message = "none of the bytes written so far is a terminator".to_owned();
        let cause = self.add_cause(CauseKind::Unterminated, "", message, None);
        self.unterminated(cause)
    }

    /// The length of a string that has no terminator.
    pub fn unterminated(&mut self, cause: CauseId) -> Term {
        self.new_symbol(Source::Caused(cause), 64, UNKNOWN, Ranges::between(0, LONGEST_STRING))
    }

    /// Where the string at `pointer` contains `key`.
    pub fn contains(&mut self, pointer: Term, key: Term) -> Term {
        let mut found = Term::FALSE;
        let targets = self.targets(pointer);
        for &target in &targets {
            let own = self.map_leaves(key, |this, key| {
                this.text_contains(target, key).unwrap_or_else(|| this.property(target, Some(key)))
            });
            found = self.terms.select(target.guard, own, found);
        }
        if targets.is_empty() { self.unknown(1) } else { found }
    }

    fn text_contains(&mut self, string: Target, key: Term) -> Option<Term> {
        let byte = self.terms.as_constant(key)? as u8;
        let found = byte == 0 || self.text_at(string)?.contains(&byte);
        Some(if found { Term::TRUE } else { Term::FALSE })
    }

    /// The bytes of a literal, up to its terminator.
    pub fn text_at(&mut self, string: Target) -> Option<Vec<u8>> {
        let start = usize::try_from(self.fixed(string.offset)?).ok()?;
        let Source::Text(text) = self.source(string.base) else {
            return None;
        };
        Some(text.get(start..)?.iter().copied().take_while(|&byte| byte != 0).collect())
    }

    /// The input that the bytes at `pointer` may be, each cause with its guard.
    pub fn taints_of(&mut self, pointer: Term) -> Vec<(CauseId, Term)> {
        let mut found = Vec::new();
        for target in self.targets(pointer) {
            let Some(content) = self.tainted_content(target) else { continue };
            for (leaf, guard) in self.terms.cases(content) {
                if let Some(cause) =
                    self.cause_of(leaf).filter(|_| self.terms.classes(leaf) == TAINT)
                {
                    found.push((cause, self.terms.and(guard, target.guard)));
                }
            }
        }
        found
    }

    pub fn set_length(&mut self, pointer: Term, length: Term, guard: Term) {
        for target in self.targets(pointer) {
            if let Some(start) = self.fixed(target.offset) {
                let guard = self.terms.and(target.guard, guard);
                self.set_note(target.base, Note::Length(start), length, guard);
            }
        }
    }

    /// After `size` bytes of a string of `length` were copied to `pointer`, and nothing more.
    pub fn set_length_after_copy(
        &mut self,
        pointer: Term,
        place: Designator,
        length: Term,
        size: Term,
        cut: CauseId,
        guard: Term,
    ) {
        let fits = self.terms.compare(Relation::UnsignedLess, length, size);
        let end = self.terms.add(pointer, size);
        let next = self.load(end, patchgate_ir::Type::Int(8), Designator::default());
        let mut nothing_follows =
            self.terms.where_leaf(next, |terms, leaf| terms.classes(leaf) == UNSET);
        if place.array.is_some_and(|(start, bytes)| {
            start == pointer && self.terms.as_constant(size) == Some(bytes)
        }) {
            nothing_follows = Term::TRUE;
        }
        let unterminated = self.unterminated(cut);
        let cut_length =
            self.values.terms.select(nothing_follows, unterminated, self.values.unknown_content);
        let length = self.terms.select(fits, length, cut_length);
        self.set_length(pointer, length, guard);
    }

    /// A fact about a string that holds for as long as its object is unchanged.
    fn property(&mut self, target: Target, key: Option<Term>) -> Term {
        let object = self.object(target.base);
        let string = self.terms.add(target.base, target.offset);
        let identity: Vec<Term> = [string, string].into_iter().chain(key).collect();
        let identity = (identity, u64::from(object.stamp));
        if let Some(known) = self.recall(&identity) {
            return known;
        }
        let skipped = self
            .terms
            .as_constant(target.offset)
            .filter(|&offset| offset < LONGEST_STRING)
            .unwrap_or(0);
        let room = self
            .capacity(target.base)
            .map(|size| self.terms.static_range(size).max().saturating_sub(skipped + 1));
        let (bits, values) = match key {
            Some(_) => (1, Ranges::full(1)),
            None => (64, Ranges::between(0, room.unwrap_or(LONGEST_STRING).min(LONGEST_STRING))),
        };
        let is_as_on_entry = object.stamp == 0
            && [string].iter().chain(&key).all(|&term| is_input(&self.terms, term));
        let tainted = self
            .tainted_content(target)
            .filter(|_| object.cells.len() <= 2 && self.terms.as_constant(target.offset).is_some());
        let cause = tainted
            .filter(|&content| self.terms.is_leaf(content))
            .and_then(|content| self.cause_of(content));
        let (source, classes) = match cause {
            _ if is_as_on_entry => (Source::Property { string, key }, INPUT),
            Some(cause) => (Source::Caused(cause), TAINT),
            None => (Source::Unknown, UNKNOWN),
        };
        let symbol = self.new_symbol(source, bits, classes, values);
        let is_unwritten = object.cells.iter().all(|cell| cell.is_content);
        if let Some(start) =
            self.terms.as_constant(target.offset).filter(|_| key.is_none() && is_unwritten)
        {
            self.measured.push(Measured { length: symbol, base: target.base, start });
        }
        // Input can lack a letter whatever its other bytes are.
        if key.is_none() || classes != TAINT {
            self.note_computed(symbol, &[target.base]);
        }
        let value = self.terms.as_value(symbol);
        self.remember(identity, value)
    }
}
