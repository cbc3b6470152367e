//! Memory as objects made of cells, shared between states until one writes.
//!
//! Distinct bases are taken to be distinct objects. What aliasing could break is repaired by
//! field: a write through a pointer that was itself loaded makes that field unknown in every
//! object that others can reach.
//!
//! This room knows no control flow.

mod alias;
mod copy;
mod escape;
mod join;
mod lengths;
mod locks;
mod read;
mod resources;
mod statics;
mod strings;
mod write;

use std::ops::{Deref, DerefMut};
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use alias::Versions;
pub(crate) use escape::Sharing;
use indexmap::IndexSet;
pub(crate) use locks::HeldLock;
use patchgate_ir::{LocalId, Operand, Symbol};
use patchgate_terms::{Term, signed};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::interface::GlobalFacts;
use crate::journal::Journal;
use crate::values::{Field, Origin, Source, Tag, UNSET, Values};

/// The end of a cell that runs to the end of its object.
pub(crate) const OPEN_END: i64 = 1 << 50;

/// What is known at one point, for all the executions that reach it.
#[derive(Clone)]
pub(crate) struct State {
    /// The condition under which the point is reached.
    pub path: Term,
    /// `None` for a variable that has no value yet, or will not be read again.
    pub variables: Vec<Option<Term>>,
    /// Sorted by base. An object that is missing is as [`Heap::pristine`] makes it.
    pub objects: Rc<Vec<(Term, Rc<Object>)>>,
    pub versions: Versions,
    /// The class of the latest exception, if there has been one.
    pub thrown: Option<Term>,
}

impl State {
    pub fn object(&self, base: Term) -> Option<&Rc<Object>> {
        let index = self.objects.binary_search_by_key(&base, |entry| entry.0).ok()?;
        Some(&self.objects[index].1)
    }

    pub fn put(&mut self, base: Term, object: Object) {
        let objects = Rc::make_mut(&mut self.objects);
        match objects.binary_search_by_key(&base, |entry| entry.0) {
            Ok(index) => match Rc::get_mut(&mut objects[index].1) {
                Some(unshared) => *unshared = object,
                None => objects[index].1 = Rc::new(object),
            },
            Err(index) => objects.insert(index, (base, Rc::new(object))),
        }
    }
}

#[derive(PartialEq)]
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

/// The derived one copies the notes one by one.
impl Clone for Object {
    fn clone(&self) -> Self {
        Self { cells: self.cells.clone(), notes: SmallVec::from_slice(&self.notes), ..*self }
    }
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
pub(crate) struct Designator {
    pub tag: Tag,
    /// The address and size of the array that the place lies in.
    pub array: Option<(Term, u64)>,
}

type AskGlobal<'a> = Box<dyn Fn(&Symbol) -> Option<GlobalFacts> + 'a>;

pub(crate) struct Heap<'a> {
    pub values: Values<'a>,
    pub journal: Journal,
    pub state: State,
    /// For each resource, the path on which it was acquired.
    pub births: FxHashMap<Term, Term>,
    /// Handles that are closed when the resource that has taken them over is.
    pub adopted: FxHashMap<Term, Term>,
    /// The locks that this function has taken somewhere.
    pub has_locked: Vec<(Term, Note)>,
    /// The first few parameters, and fields of them, that have been freed somewhere.
    pub freed_inputs: Vec<Term>,
    /// The parameters that have been taken out of a list.
    pub unlinked: Vec<Term>,
    /// Numbers that may be pointers or handles: they were copied without a type, or may be closed.
    pub untyped: FxHashSet<Term>,
    /// What counts as shared on every path, once the function has ended.
    pub shared_for_good: Vec<(Term, Sharing)>,
    /// By object and by the content that stands for them.
    pub sized_fills: FxHashMap<(Term, Term), SizedFill>,
    pub field_names: FxHashMap<(Term, i64), Arc<str>>,
    ask_global: AskGlobal<'a>,
    globals: FxHashMap<Symbol, Option<GlobalFacts>>,
    addresses: FxHashMap<Operand, Term>,
    unset_locals: FxHashMap<LocalId, Term>,
    reads: FxHashMap<(Origin, u8), Term>,
    /// For each object, the pointers that were found in it.
    pointees: FxHashMap<Term, Vec<Term>>,
    /// All of those pointers.
    followed: FxHashSet<Term>,
    /// Untracked pointers whose originals have been shared.
    traced: FxHashSet<(Term, Sharing)>,
    settled: escape::Settled,
    /// The fields that have been touched on any path.
    touched: IndexSet<Field, FxBuildHasher>,
    measured: Vec<lengths::Measured>,
    stamps: u32,
    version_clock: u16,
}

impl<'a> Deref for Heap<'a> {
    type Target = Values<'a>;

    fn deref(&self) -> &Values<'a> {
        &self.values
    }
}

impl DerefMut for Heap<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.values
    }
}

impl<'a> Heap<'a> {
    pub fn new(
        values: Values<'a>,
        ask_global: impl Fn(&Symbol) -> Option<GlobalFacts> + 'a,
    ) -> Self {
        // After the variables come the results, and a guard for leaving by an exception.
        let slots = values.body.variables.len() + values.body.function.results.len() + 1;
        Self {
            values,
            journal: Journal::default(),
            state: State {
                path: Term::TRUE,
                variables: vec![None; slots],
                objects: Rc::default(),
                versions: Versions::default(),
                thrown: None,
            },
            births: FxHashMap::default(),
            adopted: FxHashMap::default(),
            has_locked: Vec::new(),
            freed_inputs: Vec::new(),
            unlinked: Vec::new(),
            untyped: FxHashSet::default(),
            shared_for_good: Vec::new(),
            sized_fills: FxHashMap::default(),
            field_names: FxHashMap::default(),
            ask_global: Box::new(ask_global),
            globals: FxHashMap::default(),
            addresses: FxHashMap::default(),
            unset_locals: FxHashMap::default(),
            reads: FxHashMap::default(),
            pointees: FxHashMap::default(),
            followed: FxHashSet::default(),
            traced: FxHashSet::default(),
            settled: escape::Settled::default(),
            touched: IndexSet::default(),
            measured: Vec::new(),
            stamps: 0,
            version_clock: 0,
        }
    }

    /// The returned values, once the function has been run to its end.
    pub fn results(&self) -> Vec<Term> {
        let slots =
            &self.state.variables[self.body.variables.len()..self.state.variables.len() - 1];
        slots.iter().flatten().copied().collect()
    }

    /// Where the function ends by an exception, once it has been run to its end.
    pub fn threw(&self) -> Term {
        self.state.variables.last().copied().flatten().unwrap_or(Term::FALSE)
    }

    /// An object that this call has not touched.
    pub fn pristine(&mut self, base: Term) -> Object {
        let rest = match *self.source(base) {
            Source::Local(local) => self.unset_local(local),
            _ if self.is_own(base) || !crate::values::is_input(&self.terms, base) => {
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
        let old = (guard != Term::TRUE).then(|| self.object(base));
        let mut new = match old.as_ref().or(self.state.object(base)) {
            Some(object) => Object::clone(object),
            None => self.pristine(base),
        };
        self.terms.steps += new.cells.len() as u64 / 8;
        change(self, &mut new);
        if let Some(old) = old {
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
            .or_else(|| self.values.terms.range(offset, self.state.path).as_single())?;
        Some(signed(value, bits)).filter(|value| value.unsigned_abs() < OPEN_END as u64)
    }

    /// The size in bytes of an object.
    pub fn capacity(&mut self, base: Term) -> Option<Term> {
        let bytes = match *self.source(base) {
            Source::Local(local) => self.body.function.locals[local.index()].size,
            Source::Text(ref text) => text.len() as u64,
            Source::Global(ref symbol) => self.global_facts(&symbol.clone())?.definition.size,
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

    /// Replaces each leaf of a value.
    pub fn map_leaves(
        &mut self,
        value: Term,
        mut replace: impl FnMut(&mut Self, Term) -> Term,
    ) -> Term {
        if self.terms.is_leaf(value) {
            return replace(self, value);
        }
        let leaves = self.terms.leaves(value);
        let replacements: Vec<Term> = leaves.iter().map(|&leaf| replace(self, leaf)).collect();
        self.terms.map_leaves(value, |_, leaf| {
            leaves.iter().position(|&own| own == leaf).map_or(leaf, |index| replacements[index])
        })
    }

    /// Drops the executions in which `guard` does not hold.
    pub fn assume(&mut self, guard: Term) {
        let path = self.values.terms.and(self.state.path, guard);
        self.state.path = self.bounded_path(path);
    }
}
