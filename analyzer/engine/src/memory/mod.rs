//! Memory as objects made of cells, shared between states until one writes.
//!
//! Distinct bases are taken to be distinct objects. What aliasing could break is repaired by
//! field: a write through a pointer that was itself loaded makes that field unknown in every
//! object that others can reach.

mod alias;
mod copy;
mod escape;
mod join;
mod read;
mod strings;
mod write;

pub(crate) use alias::{Field, Tag, Versions};
pub(crate) use escape::Sharing;

use std::rc::Rc;

use patchgate_terms::{Term, signed};
use smallvec::SmallVec;

use crate::cause::CauseId;
use crate::execute::Executor;
use crate::symbols::{Source, UNSET};

/// The end of a cell that runs to the end of its object.
pub(crate) const OPEN_END: i64 = 1 << 50;

/// What is known at one point, for all the executions that reach it.
#[derive(Clone)]
pub(crate) struct State {
    /// The condition under which the point is reached.
    pub path: Term,
    /// `None` for a variable that has no value yet, or will not be read again.
    pub variables: Vec<Option<Term>>,
    /// Sorted by base. An object that is missing is as [`Executor::pristine`] makes it.
    pub objects: Rc<Vec<(Term, Rc<Object>)>>,
    pub versions: Versions,
}

impl State {
    pub fn object(&self, base: Term) -> Option<&Rc<Object>> {
        let index = self.objects.binary_search_by_key(&base, |entry| entry.0).ok()?;
        Some(&self.objects[index].1)
    }

    pub fn put(&mut self, base: Term, object: Object) {
        let objects = Rc::make_mut(&mut self.objects);
        match objects.binary_search_by_key(&base, |entry| entry.0) {
            Ok(index) => objects[index].1 = Rc::new(object),
            Err(index) => objects.insert(index, (base, Rc::new(object))),
        }
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Object {
    /// Sorted and disjoint.
    pub cells: Vec<Cell>,
    /// The content of the bytes that no cell covers.
    pub rest: Term,
    /// The last write at a computed offset: offset, size and value.
    pub recent: Option<(Term, i64, Term)>,
    /// Sorted.
    pub notes: SmallVec<[(Note, Term); 2]>,
    /// The version at which others could first reach the object.
    pub exposed: Option<u16>,
    /// Changes whenever the bytes do.
    pub stamp: u32,
}

/// A value, or a stretch of *content*: a constant byte, or a symbol that says what reads give.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Cell {
    pub start: i64,
    pub end: i64,
    pub value: Term,
    pub is_content: bool,
    pub tag: Tag,
}

/// A fact about an object that is not in its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Note {
    /// A guard: this call has the duty to release it.
    Owned,
    /// A guard.
    Shared(Sharing),
    /// A cause.
    Released,
    /// A cause, for the lock at this offset.
    Lock(i64),
    /// The length of the string at this offset.
    Length(i64),
}

impl Object {
    pub fn note(&self, note: Note) -> Option<Term> {
        self.notes.iter().find(|entry| entry.0 == note).map(|entry| entry.1)
    }

    pub fn set_note(&mut self, note: Note, value: Term) {
        match self.notes.binary_search_by_key(&note, |entry| entry.0) {
            Ok(index) => self.notes[index].1 = value,
            Err(index) => self.notes.insert(index, (note, value)),
        }
    }

    pub fn overlapping(&self, start: i64, end: i64) -> &[Cell] {
        let first = self.cells.partition_point(|cell| cell.end <= start);
        &self.cells[first..self.cells.partition_point(|cell| cell.start < end).max(first)]
    }

    pub fn values(&self) -> impl Iterator<Item = Term> + '_ {
        self.cells.iter().filter(|cell| !cell.is_content).map(|cell| cell.value)
    }
}

/// One of the places that a pointer can point to.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub base: Term,
    pub offset: Term,
    pub guard: Term,
}

/// A fill whose size is not one number here, but may be in a caller.
#[derive(Clone, Copy)]
pub(crate) struct SizedFill {
    pub offset: Term,
    pub size: Term,
    pub content: Term,
}

/// What the instruction says of the place that it accesses.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub tag: Tag,
    /// The address and size of the array that the place lies in.
    pub array: Option<(Term, u64)>,
}

impl Executor<'_> {
    /// An object that this call has not touched.
    pub fn pristine(&mut self, base: Term) -> Object {
        let rest = match *self.source(base) {
            Source::Local(local) => self.unset_local(local),
            _ if self.is_own(base) || !crate::symbols::is_input(&self.terms, base) => {
                self.unknown_content
            }
            _ => self.entry_content,
        };
        let exposed = (!self.is_own(base)).then_some(0);
        Object { cells: Vec::new(), rest, recent: None, notes: SmallVec::new(), exposed, stamp: 0 }
    }

    pub fn object(&mut self, base: Term) -> Rc<Object> {
        self.state.object(base).cloned().unwrap_or_else(|| Rc::new(self.pristine(base)))
    }

    /// Changes an object in the executions where `guard` holds.
    pub fn update(&mut self, base: Term, guard: Term, change: impl FnOnce(&mut Self, &mut Object)) {
        let guard = self.simplify(guard);
        if guard == Term::FALSE {
            return;
        }
        let old = self.object(base);
        let mut new = Object::clone(&old);
        self.terms.steps += new.cells.len() as u64 / 8;
        change(self, &mut new);
        if guard != Term::TRUE {
            let versions = self.state.versions.clone();
            new = self.join_objects(base, guard, (&new, &versions), (&old, &versions));
        }
        self.state.put(base, new);
    }

    pub fn absent_note(&mut self, note: Note) -> Term {
        match note {
            Note::Owned | Note::Shared(_) => Term::FALSE,
            Note::Released | Note::Lock(_) => self.terms.constant(0, 32),
            Note::Length(_) => self.unknown_content,
        }
    }

    pub fn note(&mut self, base: Term, note: Note) -> Term {
        match self.state.object(base).and_then(|object| object.note(note)) {
            Some(value) => self.simplify(value),
            None => self.absent_note(note),
        }
    }

    pub fn set_note(&mut self, base: Term, note: Note, value: Term, guard: Term) {
        let (guard, old) = (self.simplify(guard), self.note(base, note));
        let new = self.terms.select(guard, value, old);
        if new != old {
            let new = self.bounded(new);
            self.update(base, Term::TRUE, |_, object| object.set_note(note, new));
        }
    }

    /// The value that a note holds for a cause.
    pub fn cause_value(&mut self, cause: CauseId) -> Term {
        self.terms.constant(u64::from(cause.0) + 1, 32)
    }

    /// The causes in a note's value, each with its guard.
    pub fn noted_causes(&mut self, value: Term) -> Vec<(CauseId, Term)> {
        let cases = self.terms.cases(value).into_iter();
        cases
            .filter_map(|(leaf, guard)| {
                Some((CauseId(self.terms.as_constant(leaf)?.checked_sub(1)? as u32), guard))
            })
            .collect()
    }

    /// The objects that a pointer can point into. Null and unset pointers have none.
    pub fn targets(&mut self, pointer: Term) -> SmallVec<[Target; 2]> {
        self.treat_as_pointer(pointer);
        let mut targets = SmallVec::new();
        for (leaf, guard) in self.terms.cases(pointer) {
            let base = match self.terms.base_of(leaf) {
                Some(base) if self.is_mark(base) || self.terms.classes(base) == UNSET => continue,
                Some(base) => base,
                None if self.terms.as_constant(leaf).is_some() => continue,
                None => self.terms.without_constant(leaf).0,
            };
            targets.push(Target { base, offset: self.terms.sub(leaf, base), guard });
        }
        targets
    }

    /// The offset as a number, if it has only one value here.
    pub fn fixed(&mut self, offset: Term) -> Option<i64> {
        let bits = self.terms.bits(offset);
        let value = self
            .terms
            .as_constant(offset)
            .or_else(|| self.terms.range(offset, self.state.path).as_single())?;
        Some(signed(value, bits)).filter(|value| value.unsigned_abs() < OPEN_END as u64)
    }

    pub fn number(&mut self, value: i64) -> Term {
        self.terms.constant(value as u64, 64)
    }

    /// The size in bytes of an object.
    pub fn capacity(&mut self, base: Term) -> Option<Term> {
        let bytes = match self.source(base).clone() {
            Source::Local(local) => self.body.function.locals[local.index()].size,
            Source::Text(text) => text.len() as u64,
            Source::Global(symbol) => self.global_facts(&symbol)?.definition.size,
            Source::Stack { size } => return Some(size),
            Source::Acquired { size, .. } => return size,
            _ => return None,
        };
        Some(self.terms.constant(bytes, 64))
    }

    pub fn next_stamp(&mut self) -> u32 {
        self.stamps += 1;
        self.stamps
    }
}
