//! What each symbol stands for, and how far it counts as evidence.

use std::sync::Arc;

use patchgate_ir::{LocalId, Symbol};
use patchgate_terms::{Address, Classes, Node, Ranges, Relation, Term, Terms};
use smallvec::SmallVec;

use super::Values;
use crate::values::{CauseId, CauseKind, Tag};

/// A parameter, or memory as it was on entry: the caller's to decide.
pub(crate) const INPUT: Classes = 1;
/// Something the analysis lost track of. It is never evidence.
pub(crate) const UNKNOWN: Classes = 1 << 1;
/// Like `UNKNOWN`, but a call's verdict: testing it is routine, and decides nothing else.
pub(crate) const VERDICT: Classes = 1 << 2;
/// Something that really can go either way, such as whether an allocation succeeds.
pub(crate) const CHOICE: Classes = 1 << 3;
/// Data from outside the program, which can be anything.
pub(crate) const TAINT: Classes = 1 << 4;
/// The address of a global, a function or a literal.
pub(crate) const STATIC: Classes = 1 << 5;
/// An object or handle that this call made.
pub(crate) const OWN: Classes = 1 << 6;
/// A constant that remembers its cause.
pub(crate) const MARK: Classes = 1 << 7;
pub(crate) const UNSET: Classes = 1 << 8;
/// The number of iterations that a loop has made.
pub(crate) const COUNTER: Classes = 1 << 9;

/// No object is taken to be longer, so that sums of sizes do not wrap.
pub(crate) const GREATEST_SIZE: u64 = 1 << 40;
/// Input can be any string, but not one so long that `int size = strlen(s) + 1` goes wrong.
pub(crate) const LONGEST_STRING: u64 = 1 << 29;

/// Addresses below this are null plus the offset of a field.
const NULL_PAGE: u64 = 4096;

/// Whether every value that the term can take is known to occur.
pub(crate) fn is_evidence(terms: &Terms, term: Term) -> bool {
    terms.classes(term) & !(CHOICE | TAINT | MARK) == 0
}

/// Whether a caller can compute the term.
pub(crate) fn is_input(terms: &Terms, term: Term) -> bool {
    terms.classes(term) & !(INPUT | STATIC) == 0
}

/// Whether the function itself branches on something that it cannot predict.
pub(crate) fn is_own_decision(terms: &Terms, subject: Term) -> bool {
    terms.is_tested_directly(subject) && terms.classes(subject) & (INPUT | UNKNOWN | COUNTER) != 0
}

/// Bytes of an object that nothing in this call has written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    /// What the object was filled with.
    pub content: Term,
    /// How often a write through an alias may have changed the bytes since.
    pub version: u16,
    pub base: Term,
    pub offset: Term,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Param(u32),
    Read(Origin, Tag),
    /// The length of a string on entry or, with a `key`, whether it contains that.
    Property {
        string: Term,
        key: Option<Term>,
    },
    Global(Symbol),
    Function(Symbol),
    Text(Arc<[u8]>),
    Local(LocalId),
    /// Stack memory of a size chosen at run time.
    Stack {
        size: Term,
    },
    Acquired {
        cause: CauseId,
        size: Option<Term>,
    },
    /// A failure value, an unset value, input data or the length of an unterminated string.
    Caused(CauseId),
    /// It may be any of these values, which are no longer tracked through it.
    Blur(Originals),
    /// Which of a summary's outcomes happens.
    Outcome,
    Unknown,
}

pub(crate) type Originals = SmallVec<[Term; 4]>;

impl Values<'_> {
    #[inline]
    pub fn new_symbol(
        &mut self,
        source: Source,
        bits: u8,
        classes: Classes,
        values: Ranges,
    ) -> Term {
        if let Source::Acquired { cause, size: Some(size) } = source {
            self.allocations.insert(size, cause);
        }
        self.sources.push(source);
        self.terms.symbol(self.sources.len() as u32 - 1, bits, classes, values)
    }

    pub fn unknown(&mut self, bits: u8) -> Term {
        self.arbitrary(UNKNOWN, bits, Ranges::full(bits))
    }

    pub fn arbitrary(&mut self, classes: Classes, bits: u8, values: Ranges) -> Term {
        if let Some(only) = values.as_single() {
            return self.terms.constant(only, bits);
        }
        let symbol = self.new_symbol(Source::Unknown, bits, classes, values);
        self.terms.as_value(symbol)
    }

    /// A pointer of which nothing is known, but that it is not null.
    pub fn some_object(&mut self) -> Term {
        let object = self.arbitrary(VERDICT, 64, Ranges::between(1, u64::MAX));
        self.terms.set_address(object, Address::Any);
        object
    }

    /// A number below `count`.
    pub fn selector(&mut self, classes: Classes, count: usize) -> Term {
        self.arbitrary(classes, 8, Ranges::between(0, count as u64 - 1))
    }

    /// A guard that really can hold or not.
    pub fn choice(&mut self) -> Term {
        self.arbitrary(CHOICE, 1, Ranges::full(1))
    }

    pub fn new_address(&mut self, source: Source, classes: Classes, address: Address) -> Term {
        let symbol = self.new_symbol(source, 64, classes, Ranges::between(1 << 16, 1 << 47));
        self.terms.set_address(symbol, address);
        symbol
    }

    /// The constant `value`, remembering `cause`.
    pub fn mark(&mut self, cause: CauseId, value: u64, bits: u8) -> Term {
        if let Some(&known) = self.marks.get(&(cause, bits)) {
            return known;
        }
        let mark = self.new_symbol(Source::Caused(cause), bits, MARK, Ranges::single(value));
        if bits == 64 && value == 0 {
            self.terms.set_address(mark, Address::Any);
        }
        self.marks.insert((cause, bits), mark);
        mark
    }

    #[inline]
    pub fn source(&self, term: Term) -> &Source {
        self.terms.as_symbol(term).map_or(&Source::Unknown, |id| &self.sources[id as usize])
    }

    /// The cause that a symbol, or the content that it was read from, remembers.
    pub fn cause_of(&self, symbol: Term) -> Option<CauseId> {
        match self.source(symbol) {
            Source::Caused(cause) | Source::Acquired { cause, .. } => Some(*cause),
            Source::Read(origin, _) => self.cause_of(origin.content),
            _ => None,
        }
    }

    /// The cause of the first symbol in `term` that has one of `classes`.
    pub fn cause_in(&mut self, term: Term, classes: Classes) -> Option<CauseId> {
        self.terms.symbols_in(term, classes).into_iter().find_map(|symbol| self.cause_of(symbol))
    }

    /// The object that a leaf points into, or the handle that it is.
    pub fn resource_of(&self, leaf: Term) -> Option<Term> {
        if self.terms.as_symbol(leaf).is_some() {
            return Some(leaf);
        }
        // A handle stays one when it travels as a pointer.
        if let Node::ZeroExtend(inner) | Node::SignExtend(inner) = *self.terms.node(leaf)
            && self.is_own(inner)
        {
            return Some(inner);
        }
        self.terms.base_of(leaf).or_else(|| match *self.terms.node(leaf) {
            Node::Boxed(_) if self.terms.classes(leaf) & OWN != 0 => Some(leaf),
            Node::ZeroExtend(inner) | Node::SignExtend(inner) | Node::Truncate(inner) => {
                self.resource_of(inner)
            }
            _ => None,
        })
    }

    /// The object that `base` was loaded from.
    pub fn holder_of(&self, base: Term) -> Option<Term> {
        match self.source(base) {
            Source::Read(origin, _) => Some(origin.base),
            _ => None,
        }
    }

    /// `base`, the object it was loaded from, and so on.
    pub fn lineage(&self, base: Term) -> impl Iterator<Item = Term> + '_ {
        std::iter::successors(Some(base), |&base| self.holder_of(base))
    }

    /// Whether an object is too far from the arguments for a summary to say what is stored in it.
    pub fn is_remote(&self, base: Term) -> bool {
        !self.is_own(base) && (!is_input(&self.terms, base) || self.lineage(base).count() > 2)
    }

    pub fn is_on_stack(&self, base: Term) -> bool {
        matches!(self.source(base), Source::Local(_) | Source::Stack { .. })
    }

    /// Whether `base` is a record that was passed by value.
    pub fn is_private_copy(&self, base: Term) -> bool {
        matches!(self.source(base), Source::Param(index) if self.body.function.params[*index as usize].by_value.is_some())
    }

    #[inline]
    pub fn is_own(&self, base: Term) -> bool {
        self.terms.classes(base) == OWN && self.terms.as_symbol(base).is_some()
    }

    /// Whether a base is a null pointer or a failed handle.
    pub fn is_mark(&self, base: Term) -> bool {
        self.terms.classes(base) == MARK
    }

    pub fn is_null_constant(&self, leaf: Term) -> bool {
        self.terms.as_constant(leaf) == Some(0)
            || (self.is_mark(leaf) && self.terms.base_of(leaf) == Some(leaf))
    }

    /// Where a pointer is null, whatever offset has been added to it.
    pub fn is_null(&mut self, pointer: Term) -> Term {
        self.terms
            .map_leaves(pointer, |terms, leaf| terms.is_zero(terms.base_of(leaf).unwrap_or(leaf)))
    }

    /// Where `index` is that of one of `count` elements. A managed language has only signed numbers.
    pub fn is_position(&mut self, index: Term, count: Term) -> Term {
        if !self.body.is_managed {
            return self.terms.compare(Relation::UnsignedLess, index, count);
        }
        let is_negative = self.terms.is_in(index, &Ranges::negative(self.terms.bits(index)));
        let is_less = match self.terms.as_constant(index) {
            // No count is negative, and a test for zero must settle this.
            Some(0) => self.terms.is_nonzero(count),
            _ => self.terms.compare(Relation::SignedLess, index, count),
        };
        self.terms.and_not(is_less, is_negative)
    }

    pub fn unset_content(&mut self, actor: &str, message: String) -> Term {
        let cause = self.add_cause(CauseKind::Unset, actor, message, None);
        self.new_symbol(Source::Caused(cause), 64, UNSET, Ranges::full(64))
    }

    pub fn input_value(&mut self, cause: CauseId, bits: u8, values: Ranges) -> Term {
        let symbol = self.new_symbol(Source::Caused(cause), bits, TAINT, values);
        self.terms.as_value(symbol)
    }

    /// The objects or handles in a value, each with its guard.
    pub fn resources(&mut self, value: Term) -> Vec<(Term, Term)> {
        let cases = self.terms.cases(value).into_iter();
        cases
            .filter_map(|(leaf, guard)| {
                Some((self.resource_of(leaf).filter(|&base| !self.is_mark(base))?, guard))
            })
            .collect()
    }

    /// The subjects of `path` that share a real choice with `term`.
    pub fn tests_of(&mut self, term: Term, path: Term) -> Vec<Term> {
        let chosen = crate::values::CHOICE | TAINT;
        let symbols = self.terms.symbols_in(term, chosen);
        let mut subjects = self.terms.subjects(path);
        subjects.retain(|&subject| {
            self.terms.symbols_in(subject, chosen).iter().any(|symbol| symbols.contains(symbol))
        });
        subjects
    }

    pub fn symbol_count(&self) -> u32 {
        self.sources.len() as u32
    }

    /// Where the latest block of this size was allocated.
    pub fn allocation_of(&self, capacity: Term) -> Option<CauseId> {
        self.allocations.get(&capacity).copied()
    }

    /// Whether a leaf is null, a failure's value, or one of those plus the offset of a field.
    pub fn is_in_null_page(&self, leaf: Term) -> bool {
        let base = self.terms.base_of(leaf).unwrap_or(leaf);
        self.terms.as_constant(leaf).is_some_and(|address| address < NULL_PAGE)
            || (self.is_mark(base) && self.cause_of(base).is_some())
    }

    pub fn is_named(&self, variable: usize) -> bool {
        self.body.function.locals[self.body.variables[variable].local.index()].name.is_some()
    }
}
