//! What a function leaves in its callers' memory and in the objects that it makes.

use std::sync::Arc;

use patchgate_terms::Term;

use super::Summariser;
use super::projection::Projection;
use crate::event::Path;
use crate::heap::{Cell, Note, Object, Sharing, SizedFill};
use crate::limits;
use crate::summary::{Extent, Write};
use crate::values::{INPUT, Source, UNKNOWN, is_input};

impl Summariser<'_, '_> {
    /// The objects of the caller's that this call has touched, nearest to the arguments first.
    pub(super) fn input_objects(&self) -> Vec<Term> {
        let mut bases: Vec<Term> = self.state.objects.iter().map(|entry| entry.0).collect();
        bases.retain(|&base| is_input(&self.terms, base) && self.terms.as_symbol(base).is_some());
        bases.sort_by_key(|&base| {
            (
                self.lineage(base).any(|own| matches!(self.source(own), Source::Global(_))),
                self.lineage(base).count(),
            )
        });
        bases
    }

    /// Exports the writes that fit, and gives the objects that are only said to have changed.
    pub(super) fn export_memory(
        &mut self,
        projection: &mut Projection,
        writes: &mut Vec<Write>,
    ) -> Vec<Term> {
        let mut forgotten = Vec::new();
        for base in self.input_objects() {
            let object = self.object(base);
            let room = if matches!(self.source(base), Source::Param(_)) {
                &limits::WRITES_PER_OBJECT
            } else {
                &limits::WRITES_PER_INNER_OBJECT
            };
            let fits = !self.passes(room, object.cells.len())
                && (object.cells.is_empty()
                    || !self.passes(&limits::WRITES, writes.len() + object.cells.len()))
                && !self.is_remote(base);
            if self.is_private_copy(base) {
                continue;
            }
            if matches!(self.source(base), Source::Global(_)) {
                // Its tag already tells callers that it changed; only plain values say more.
                let (plain, vague): (Vec<Cell>, Vec<Cell>) =
                    object.cells.iter().partition(|cell| {
                        fits && !cell.is_content
                            && self.terms.weight(cell.value) <= 12
                            && self.terms.classes(cell.value) & UNKNOWN == 0
                    });
                projection.lost.extend(
                    vague
                        .iter()
                        .filter(|cell| !cell.is_content)
                        .map(|cell| (cell.value, Term::TRUE)),
                );
                self.export_cells(
                    projection,
                    base,
                    &Object { cells: plain, ..Object::clone(&object) },
                    &self.path_to(base),
                    Term::TRUE,
                    writes,
                );
            } else if fits {
                let (path, mut care) = (self.path_to(base), self.lineage_is_valid(base));
                let released = self.note(base, Note::Released);
                let released = self.terms.is_nonzero(released);
                care = self.terms.and_not(care, released);
                self.export_cells(projection, base, &object, &path, care, writes);
            } else {
                projection.lost.extend(object.values().map(|value| (value, Term::TRUE)));
                forgotten.extend((!object.cells.is_empty()).then_some(base));
            }
        }
        let mut next = 0;
        while let Some((base, path)) = projection.exported.get(next).cloned() {
            next += 1;
            if !self.is_own(base) {
                continue;
            }
            let object = self.object(base);
            let is_vague = !object.cells.is_empty()
                && object
                    .cells
                    .iter()
                    .all(|cell| cell.is_content && self.terms.classes(cell.value) & UNKNOWN != 0)
                && object.notes.iter().all(|note| !matches!(note.0, Note::Length(_)));
            if !is_vague
                && object.cells.len() <= limits::WRITES_PER_OBJECT.value
                && writes.len() < 2 * limits::WRITES.value
            {
                let care = self.is_alive(base);
                self.export_cells(projection, base, &object, &path, care, writes);
            } else {
                self.forget_bytes(base, Term::TRUE);
            }
        }
        for (value, path) in std::mem::take(&mut projection.lost) {
            self.share(value, Sharing::Kept, path);
        }
        forgotten
    }

    /// Where an object of this call's exists and has not been released.
    pub(super) fn is_alive(&mut self, base: Term) -> Term {
        let (owned, released) = (self.note(base, Note::Owned), self.note(base, Note::Released));
        let released = self.terms.is_nonzero(released);
        if owned == Term::FALSE {
            self.terms.not(released)
        } else {
            self.terms.and_not(owned, released)
        }
    }

    /// What is done through a null pointer matters to nobody.
    pub(super) fn lineage_is_valid(&mut self, base: Term) -> Term {
        let tested: Vec<Term> = self
            .lineage(base)
            .filter(|&own| self.terms.is_subject(own) && self.terms.base_of(own).is_some())
            .collect();
        tested.into_iter().fold(Term::TRUE, |valid, pointer| {
            let is_set = self.terms.is_nonzero(pointer);
            self.terms.and(valid, is_set)
        })
    }

    pub(super) fn export_cells(
        &mut self,
        projection: &mut Projection,
        base: Term,
        object: &Object,
        holder: &Path,
        care: Term,
        writes: &mut Vec<Write>,
    ) {
        for cell in &object.cells {
            let field = self.field_names.get(&(base, cell.start)).cloned();
            let mut path = holder.clone();
            path.fields.push(field.clone());
            projection.path = Arc::new(path);
            let (extent, value, guard) = if cell.is_content {
                let (value, guard) = self.export_content(projection, cell.value, care);
                match self.sized_fill(base, cell) {
                    Some((start, _)) if start != cell.start => continue,
                    Some((_, fill)) if guard == Term::TRUE => (
                        Extent::ContentOfSize(fill.size),
                        self.project_content(fill.content, Term::TRUE),
                        guard,
                    ),
                    Some((_, fill)) => (Extent::ContentOfSize(fill.size), value, guard),
                    None => (Extent::ContentUpTo(cell.end), value, guard),
                }
            } else if care == Term::FALSE || self.is_unchanged(base, cell, care) {
                continue;
            } else {
                let value = self.project_everywhere(projection, cell.value, care);
                (
                    Extent::Value,
                    self.without_false_dangling(projection, cell.value, value, care),
                    Term::TRUE,
                )
            };
            if guard != Term::FALSE {
                writes.push(Write {
                    base,
                    start: cell.start,
                    extent,
                    value,
                    guard,
                    tag: cell.tag,
                    field,
                });
            }
        }
        for &(note, length) in &object.notes {
            let Note::Length(start) = note else { continue };
            let unknown = self.unknown_content;
            let is_known = self.terms.where_leaf(length, |_, leaf| leaf != unknown);
            let guard = self.by_outcome(projection, |this, projection, index| {
                this.project_guard(is_known, projection.outcomes[index]).0
            });
            if guard != Term::FALSE {
                let care = self.terms.and(care, is_known);
                let value = self.project_everywhere(projection, length, care);
                writes.push(Write {
                    base,
                    start,
                    extent: Extent::Length,
                    value,
                    guard,
                    tag: crate::values::Tag::NONE,
                    field: None,
                });
            }
        }
    }

    /// A pointer that is replaced wherever it is released must not seem to stay, as it would if
    /// the summary kept more of the release's condition than of the write's.
    fn without_false_dangling(
        &mut self,
        projection: &Projection,
        exact: Term,
        mut projected: Term,
        care: Term,
    ) -> Term {
        for old in self.terms.leaves(projected) {
            let note = self.state.object(old).and_then(|object| object.note(Note::Released));
            let Some(note) = note.filter(|_| is_input(&self.terms, old)) else { continue };
            let (released, stays) =
                (self.terms.is_nonzero(note), self.terms.where_leaf(exact, |_, leaf| leaf == old));
            let dangles = self.terms.and(released, stays);
            if self.simplify(dangles) != Term::FALSE {
                continue;
            }
            let released = self.project_effect(projection, released, care).0;
            let stays = self.terms.where_leaf(projected, |_, leaf| leaf == old);
            let (seems_to_dangle, other) = (
                self.run.heap.values.terms.and(released, stays),
                self.run.heap.values.unknown(self.run.heap.values.terms.bits(old)),
            );
            projected = self.terms.select(seems_to_dangle, other, projected);
        }
        projected
    }

    /// The one fill that a cell comes from, and its start, if a caller can work out its size.
    pub(super) fn sized_fill(&mut self, base: Term, cell: &Cell) -> Option<(i64, SizedFill)> {
        let mut leaves = self.terms.leaves(cell.value);
        leaves.retain(|leaf| *leaf != self.entry_content);
        let fill = *self
            .sized_fills
            .get(&(base, *leaves.first().filter(|_| leaves.len() == 1 && !self.is_own(base))?))?;
        let start = self.terms.as_constant(fill.offset)? as i64;
        let is_whole = self
            .object(base)
            .cells
            .iter()
            .any(|first| first.start == start && first.is_content && first.value == cell.value);
        (is_whole
            && is_input(&self.terms, fill.size)
            && self.terms.weight(fill.size) <= 8
            && self.is_shallow(fill.size))
        .then_some((start, fill))
    }

    pub(super) fn is_unchanged(&mut self, base: Term, cell: &Cell, care: Term) -> bool {
        let value = self.simplify(cell.value);
        let value = self.terms.restrict(value, care);
        matches!(self.source(value), Source::Read(origin, _) if origin.base == base && self.terms.classes(value) == INPUT
            && self.terms.as_constant(origin.offset) == Some(cell.start as u64))
    }

    /// The content, and where it may have been written.
    pub(super) fn export_content(
        &mut self,
        projection: &mut Projection,
        content: Term,
        care: Term,
    ) -> (Term, Term) {
        let entry = self.entry_content;
        let is_written = self.terms.where_leaf(content, |_, leaf| leaf != entry);
        let mut guards = Vec::new();
        let value = self.by_outcome(projection, |this, projection, index| {
            let path = this.terms.and(projection.outcomes[index], care);
            let (surely, possibly) = this.project_guard(is_written, path);
            guards.push(possibly);
            let written = this.terms.and(path, is_written);
            if surely == possibly {
                this.project_content(content, written)
            } else {
                this.unknown_content
            }
        });
        (value, self.pick(projection.which, &guards))
    }
}
