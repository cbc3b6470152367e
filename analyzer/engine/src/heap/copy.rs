//! Copies between objects.

use patchgate_terms::Term;

use super::{Cell, Designator, Heap, Sharing, Target};
use crate::limits;
use crate::values::{TAINT, UNSET};

impl Heap<'_> {
    pub fn copy(
        &mut self,
        to: (Term, Designator),
        from: (Term, Designator),
        size: Term,
        guard: Term,
    ) {
        let sources = self.targets(from.0);
        if sources.is_empty() {
            let content = self.unknown(64);
            self.fill(to.0, Some(size), content, to.1, guard);
        }
        for source in sources {
            let guard = self.terms.and(source.guard, guard);
            let span = self.fixed(source.offset).zip(self.fixed(size).filter(|&size| size >= 0));
            let destinations = self.targets(to.0);
            let starts: Option<Vec<i64>> =
                destinations.iter().map(|target| self.fixed(target.offset)).collect();
            let (Some((start, length)), Some(starts)) = (span, starts) else {
                self.share_contents(source.base, guard);
                let content = self.tainted_content(source).unwrap_or_else(|| self.unknown(64));
                self.fill(to.0, Some(size), content, to.1, guard);
                continue;
            };
            let cells = self.snapshot(source, from.1, start, start + length);
            for (target, first) in destinations.into_iter().zip(starts) {
                let guard = self.terms.and(target.guard, guard);
                self.touch_aliases(target.base, to.1.tag);
                for cell in &cells {
                    let (at, tag) = (cell.start - start + first, to.1.tag.around(cell.tag));
                    if cell.is_content {
                        self.fill_exactly(
                            target.base,
                            at,
                            at + cell.end - cell.start,
                            cell.value,
                            tag,
                            guard,
                        );
                    } else {
                        let offset = self.number(at);
                        self.write(
                            Target { base: target.base, offset, guard },
                            cell.value,
                            Designator { tag, array: None },
                        );
                    }
                }
            }
        }
    }

    fn share_contents(&mut self, base: Term, guard: Term) {
        if self.terms.base_of(base).is_some() {
            self.share(base, Sharing::ContentsKept, guard);
        }
    }

    /// The content of the first byte of a target, if it may be input.
    pub fn tainted_content(&mut self, target: Target) -> Option<Term> {
        let object = self.object(target.base);
        let (start, end) = self.extent(target, super::OPEN_END, Designator::default());
        let contents = object
            .overlapping(start, end)
            .iter()
            .filter(|cell| cell.is_content)
            .map(|cell| cell.value);
        let first = contents.chain([object.rest]).next().map(|content| self.simplify(content))?;
        let tainted =
            self.terms.leaves(first).iter().any(|&leaf| self.terms.classes(leaf) == TAINT);
        tainted.then(|| {
            self.map_leaves(first, |this, leaf| {
                if this.terms.classes(leaf) == TAINT { leaf } else { this.unknown(64) }
            })
        })
    }

    /// Cells that mean the same wherever they are put.
    fn snapshot(&mut self, source: Target, place: Designator, start: i64, end: i64) -> Vec<Cell> {
        let object = self.object(source.base);
        let mut pieces = Vec::new();
        let mut next = start;
        let gap =
            |start, end| Cell { start, end, value: object.rest, is_content: true, tag: place.tag };
        for cell in object.overlapping(start, end) {
            pieces.extend((next < cell.start).then(|| gap(next, cell.start)));
            next = cell.end.min(end);
            pieces.push(self.slice(cell, cell.start.max(start), next));
        }
        pieces.extend((next < end).then(|| gap(next, end)));
        let mut cells = Vec::new();
        for piece in pieces {
            let is_uniform = matches!(self.terms.classes(piece.value), 0 | UNSET | TAINT)
                && object.exposed.is_none();
            if !piece.is_content || is_uniform {
                cells.push(piece);
            } else if self.passes(&limits::COPIED_BYTES, (piece.end - piece.start) as usize) {
                self.share_contents(source.base, source.guard);
                cells.push(Cell { value: self.unknown(64), ..piece });
            } else {
                let mut at = piece.start;
                while at < piece.end {
                    let size = (8 - at.rem_euclid(8)).min(piece.end - at);
                    let offset = self.number(at);
                    let value = self.read_untyped(Target { offset, ..source }, size, place);
                    cells.push(Cell {
                        start: at,
                        end: at + size,
                        value,
                        is_content: false,
                        tag: place.tag,
                    });
                    at += size;
                }
            }
        }
        cells
    }

    /// Reads bytes whose field is not known, so any write through an alias may have hit them.
    fn read_untyped(&mut self, target: Target, size: i64, place: Designator) -> Term {
        let value = self.read(target, size, place);
        self.untyped.extend(self.values.terms.leaves(value));
        value
    }
}
