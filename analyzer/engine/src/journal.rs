//! What happened, in order: branches, who holds what, and the passes over loops.
//!
//! The interpreter writes it and the judge reads it. It knows no detector.

use std::ops::Range;

use patchgate_ir::{InstId, Symbol};
use patchgate_terms::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::values::CauseId;

/// Something that happened in the executions where `path` and `guard` hold.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub at: InstId,
    pub path: Term,
    pub guard: Term,
    pub moment: Moment,
}

#[derive(Clone, Copy)]
pub(crate) enum Moment {
    Branch(Side, Belief),
    Hold(Holder, Term),
    Release(Term),
    /// A `goto`, `break` or `continue`.
    Jump,
    /// A `return` gives the result. Clean-up code may follow.
    Result,
    /// The function is about to end.
    Leave,
}

#[derive(Clone, Copy)]
pub(crate) enum Side {
    Truth(bool),
    /// A `switch` on this value takes a listed case.
    Case(Term),
    Default,
}

/// How far a branch shows that its author expects it to be taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Belief {
    None,
    /// It is taken in some iteration of its loop, and perhaps not in this one.
    Sometime,
    /// A macro takes it, or there is no `else` for it. Duties hold there, but it states no belief.
    Unspoken,
    /// The first test of a loop, which is written whether or not the loop can be empty.
    Implied,
    Stated,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holder {
    Variable(usize),
    Cell(Term, i64),
}

/// What a comparison with null shows.
#[derive(Clone, Copy)]
pub(crate) enum NullTest {
    /// That the pointer may be null, under whatever name.
    OfPointer(CauseId),
    /// That this variable may be null, but not that its loop can start with null.
    OfCursor(CauseId, usize),
    /// Only that null is a usual value: it ends a loop, or makes a predicate true.
    Routine,
}

/// A point in the run. Stamps are taken in order, and no two are equal.
pub(crate) type Time = u32;

/// A stretch of the run whose events mean less than they seem to.
#[derive(Clone)]
pub(crate) struct Stretch {
    pub times: Range<Time>,
    pub kind: StretchKind,
}

#[derive(Clone)]
pub(crate) enum StretchKind {
    /// A pass that was taken back, but for misuses of these releases.
    Undone(Vec<CauseId>),
    /// Exact iterations, with the decisions that no later iteration makes.
    FirstIterations(FxHashSet<Term>),
    /// An iteration after the first, of a loop whose count is not known.
    LaterPosition,
    /// One of several targets of a call, which began at `call` on `path`.
    Target { call: Time, path: Term },
}

#[derive(Default)]
pub(crate) struct Journal {
    pub entries: Vec<Entry>,
    /// In the order in which they ended.
    pub stretches: Vec<Stretch>,
    /// Where a call throws only because a handler expects that.
    pub expected_throws: Vec<Term>,
    /// Pointers that the function's own source compares with null.
    pub null_tests: FxHashMap<Term, NullTest>,
    /// The subjects of the branches that the function's own source has.
    pub tested_by_author: FxHashSet<Term>,
    /// The calls through pointers whose targets are a guess, each with the target's name.
    pub guesses: Vec<(InstId, Symbol)>,
    clock: Time,
}

impl Journal {
    pub fn stamp(&mut self) -> Time {
        self.clock += 1;
        self.clock
    }

    /// Whether `time` is the latest stamp.
    pub fn is_latest(&self, time: Time) -> bool {
        self.clock == time
    }

    /// Marks all that has happened since `start`.
    pub fn end_stretch(&mut self, start: Time, kind: StretchKind) {
        let times = start..self.stamp();
        self.stretches.push(Stretch { times, kind });
    }
}
