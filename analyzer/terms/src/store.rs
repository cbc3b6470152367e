//! The arena that owns every term of one analysis.

use std::hash::BuildHasher;
use std::iter::once_with;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::fold::{Folds, Image};
use crate::memo::Memo;
use crate::{Ranges, buffers, mask};

/// A handle to a term of one [`Terms`] or one [`crate::Recipe`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(pub(crate) u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Bits that the user gives each symbol. A term has the union of its symbols' bits.
pub type Classes = u16;

/// The operations that are not linear. Division by zero and long shifts follow SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    Mul,
    UnsignedDiv,
    SignedDiv,
    UnsignedRem,
    SignedRem,
    And,
    Or,
    Xor,
    ShiftLeft,
    UnsignedShiftRight,
    SignedShiftRight,
}

/// For each interval of a subject, its greatest value and what holds there.
pub(crate) type Edges = SmallVec<[(u64, Term); 3]>;
pub(crate) type Addends = SmallVec<[(Term, u64); 3]>;

/// The shape of a term. Only `Boxed` and `Decision` have a decision as a child.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Const(u64),
    Symbol(u32),
    /// A constant plus terms with their coefficients, sorted.
    Sum(u64, Addends),
    Binary(Operator, Term, Term),
    ZeroExtend(Term),
    SignExtend(Term),
    Truncate(Term),
    /// How two terms compare, signed and unsigned at once: one of five values.
    Order(Term, Term),
    /// A decision that diagrams treat as a leaf, to bound their size. The solver sees inside.
    Boxed(Term),
    Decision(Term, Edges),
}

/// What a symbol's value is the address of, as far as comparisons care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    /// Not known to be an address.
    No,
    Any,
    /// Something that existed before any `New` object.
    Old,
    /// An old object that no other `Static` symbol names.
    Static,
    New,
}

pub(crate) const LEAF_LEVEL: u32 = u32::MAX;

/// The commonest questions about a node, answered without reading it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Const,
    Symbol,
    Sum,
    Other,
}

#[derive(Clone, Copy)]
pub(crate) struct Info {
    shape: Shape,
    pub bits: u8,
    pub address: Address,
    pub tested_directly: bool,
    pub classes: Classes,
    /// The size as a tree, saturating.
    pub weight: u16,
    /// The level of a decision's subject, else [`LEAF_LEVEL`].
    pub level: u32,
    /// This term's place in the order of subjects, once it has been one.
    pub subject_level: u32,
    pub visited: u32,
    pub image: Image,
    /// A symbol's number.
    id: u32,
    /// The first decision that had this as its newest part, or else `FALSE`.
    parent: Term,
    /// One more than the index of its static range, or 0.
    range: u32,
}

/// What a term has from its parts.
#[derive(Clone, Copy)]
struct Parts {
    classes: Classes,
    weight: u16,
}

impl Parts {
    const NONE: Self = Self { classes: 0, weight: 1 };

    #[inline]
    fn with(self, terms: &Terms, part: Term) -> Self {
        Self {
            classes: self.classes | terms.classes(part),
            weight: self.weight.saturating_add(terms.weight(part)),
        }
    }
}

impl Info {
    #[inline]
    fn new(shape: Shape, bits: u8, Parts { classes, weight }: Parts) -> Self {
        Self {
            shape,
            bits,
            address: Address::No,
            tested_directly: false,
            classes,
            weight,
            level: LEAF_LEVEL,
            subject_level: LEAF_LEVEL,
            visited: 0,
            image: Image::NONE,
            id: 0,
            parent: Term::FALSE,
            range: 0,
        }
    }
}

/// Builds and owns terms. Every constructor simplifies.
pub struct Terms {
    pub(crate) nodes: Vec<Node>,
    pub(crate) infos: Vec<Info>,
    /// The terms whose nodes own memory of their own.
    pub(crate) spilled: Vec<Term>,
    /// Each term with its hash, so that growing the table touches no node.
    table: HashTable<(Term, u32)>,
    constants: Memo,
    static_ranges: Vec<Ranges>,
    pub(crate) selections: Memo,
    pub(crate) restrictions: Memo,
    /// The edges of the decisions that are being built, innermost last.
    pub(crate) open_edges: Vec<(u64, Term)>,
    pub(crate) folds: Folds,
    pub(crate) levels: u32,
    pub(crate) visit: u32,
    pub(crate) fuel: u32,
    /// Work done so far, for budgets that must not depend on a clock.
    pub steps: u64,
    /// While set, subjects that get tested count as [`Terms::is_tested_directly`].
    pub testing_directly: bool,
}

impl Default for Terms {
    fn default() -> Self {
        let (nodes, infos) = buffers::take_spare();
        let mut terms = Self {
            nodes,
            infos,
            spilled: Vec::new(),
            table: HashTable::with_capacity(256),
            constants: Memo::default(),
            static_ranges: Vec::new(),
            selections: Memo::default(),
            restrictions: Memo::default(),
            open_edges: Vec::new(),
            folds: Folds::default(),
            levels: 0,
            visit: 0,
            fuel: 0,
            steps: 0,
            testing_directly: false,
        };
        terms.constant(0, 1);
        terms.constant(1, 1);
        terms
    }
}

fn widened(short_hash: u32) -> u64 {
    u64::from(short_hash) << 32 | u64::from(short_hash)
}

const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Of the numbers that a decision or a sum consists of.
fn short_hash(start: u64, parts: impl Iterator<Item = (u64, Term)>) -> u32 {
    let hash = parts.fold(start.wrapping_mul(MIXER), |hash, (number, term)| {
        (hash.rotate_left(23) ^ number.wrapping_add(u64::from(term.0) << 24)).wrapping_mul(MIXER)
    });
    (hash >> 32) as u32
}

impl Node {
    #[inline(always)]
    pub fn for_each_child(&self, mut visit: impl FnMut(Term)) {
        match self {
            Node::Const(_) | Node::Symbol(_) => {}
            Node::Sum(_, addends) => addends.iter().for_each(|addend| visit(addend.0)),
            Node::Binary(_, left, right) | Node::Order(left, right) => {
                visit(*left);
                visit(*right);
            }
            Node::ZeroExtend(inner)
            | Node::SignExtend(inner)
            | Node::Truncate(inner)
            | Node::Boxed(inner) => visit(*inner),
            Node::Decision(subject, edges) => {
                visit(*subject);
                edges.iter().for_each(|edge| visit(edge.1));
            }
        }
    }
}

impl Terms {
    /// For any node but a constant, a symbol or a decision.
    pub(crate) fn intern(&mut self, node: Node, bits: u8) -> Term {
        self.steps += 1;
        let short = match &node {
            Node::Sum(start, addends) => short_hash(*start, addends.iter().map(|it| (it.1, it.0))),
            _ => (FxBuildHasher.hash_one((&node, bits)).wrapping_mul(MIXER) >> 32) as u32,
        };
        let hash = widened(short);
        let same = |&(term, own): &(Term, u32)| {
            own == short && self.bits(term) == bits && *self.node(term) == node
        };
        if let Some(&(term, _)) = self.table.find(hash, same) {
            return term;
        }
        let mut parts = Parts::NONE;
        node.for_each_child(|child| parts = parts.with(self, child));
        let shape = if matches!(node, Node::Sum(..)) { Shape::Sum } else { Shape::Other };
        let term = self.push_info(Info::new(shape, bits, parts));
        if matches!(&node, Node::Sum(_, addends) if addends.spilled()) {
            self.spilled.push(term);
        }
        self.nodes.push(node);
        self.table.insert_unique(hash, (term, short), |entry| widened(entry.1));
        term
    }

    /// The decision with the open edges from `first` on.
    ///
    /// Most decisions are the only one to have their newest part, and are found through it. That
    /// part is still in the processor's cache, unlike a place in the table.
    pub(crate) fn intern_decision(&mut self, subject: Term, first: usize) -> Term {
        self.steps += 1;
        let edges = &self.open_edges[first..];
        let newest = edges.iter().fold(subject, |newest, edge| newest.max(edge.1));
        let parent = self.infos[newest.index()].parent;
        let next = Term(self.nodes.len() as u32);
        if parent == Term::FALSE {
            self.infos[newest.index()].parent = next;
        } else {
            let is_it = |term: Term| matches!(&self.nodes[term.index()], Node::Decision(own, its) if *own == subject && its[..] == *edges);
            if is_it(parent) {
                return parent;
            }
            let short = short_hash(subject.0.into(), edges.iter().copied());
            let known = self.table.find(widened(short), |it| it.1 == short && is_it(it.0));
            if let Some(&(term, _)) = known {
                return term;
            }
            self.table.insert_unique(widened(short), (next, short), |entry| widened(entry.1));
        }
        let parts = edges
            .iter()
            .fold(Parts::NONE.with(self, subject), |parts, edge| parts.with(self, edge.1));
        let (bits, level) = (self.bits(edges[0].1), self.infos[subject.index()].subject_level);
        self.push_info(Info { level, ..Info::new(Shape::Other, bits, parts) });
        // Built where it stays: to move a node that has just been written stalls the processor.
        self.nodes.extend(once_with(|| Node::Decision(subject, Edges::new())));
        if let Some(Node::Decision(_, own)) = self.nodes.last_mut() {
            self.open_edges[first..].iter().for_each(|edge| own.push((edge.0, edge.1)));
            self.spilled.extend(own.spilled().then_some(next));
        }
        next
    }

    /// The term's node must follow.
    #[inline(always)]
    fn push_info(&mut self, info: Info) -> Term {
        if self.infos.len() == self.infos.capacity() {
            self.make_room();
        }
        self.infos.extend(once_with(|| info));
        Term(self.infos.len() as u32 - 1)
    }

    pub fn constant(&mut self, value: u64, bits: u8) -> Term {
        self.steps += 1;
        let value = value & mask(bits);
        let key = [bits.into(), value as u32, (value >> 32) as u32];
        self.constants.get(key).unwrap_or_else(|| {
            let term = self.push_info(Info::new(Shape::Const, bits, Parts::NONE));
            self.nodes.push(Node::Const(value));
            self.constants.insert(key, term);
            term
        })
    }

    /// A new symbol that takes one of `values`. The `id` must not have been used before.
    pub fn symbol(&mut self, id: u32, bits: u8, classes: Classes, values: Ranges) -> Term {
        self.steps += 1;
        let term =
            self.push_info(Info { id, classes, ..Info::new(Shape::Symbol, bits, Parts::NONE) });
        self.nodes.extend(once_with(|| Node::Symbol(id)));
        if values.pieces() != [(0, mask(bits))] {
            self.keep_range(term, values);
        }
        term
    }

    pub(crate) fn symbol_range(&self, symbol: Term) -> Ranges {
        self.kept_range(symbol).cloned().unwrap_or_else(|| Ranges::full(self.bits(symbol)))
    }

    /// The static range, if it has been worked out or given.
    pub(crate) fn kept_range(&self, term: Term) -> Option<&Ranges> {
        let index = self.infos[term.index()].range.checked_sub(1)?;
        Some(&self.static_ranges[index as usize])
    }

    pub(crate) fn keep_range(&mut self, term: Term, range: Ranges) {
        self.static_ranges.push(range);
        self.infos[term.index()].range = self.static_ranges.len() as u32;
    }

    #[inline]
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    #[inline]
    pub fn bits(&self, term: Term) -> u8 {
        self.infos[term.index()].bits
    }

    #[inline]
    pub fn classes(&self, term: Term) -> Classes {
        self.infos[term.index()].classes
    }

    /// The size of the term written out as a tree, saturating.
    #[inline]
    pub fn weight(&self, term: Term) -> u16 {
        self.infos[term.index()].weight
    }

    #[inline]
    pub fn as_constant(&self, term: Term) -> Option<u64> {
        if self.infos[term.index()].shape != Shape::Const {
            return None;
        }
        match self.node(term) {
            Node::Const(value) => Some(*value),
            _ => None,
        }
    }

    #[inline]
    pub fn as_symbol(&self, term: Term) -> Option<u32> {
        let info = &self.infos[term.index()];
        (info.shape == Shape::Symbol).then_some(info.id)
    }

    #[inline]
    pub fn is_leaf(&self, term: Term) -> bool {
        self.infos[term.index()].level == LEAF_LEVEL
    }

    /// Whether any guard has been built on this term.
    #[inline]
    pub fn is_subject(&self, term: Term) -> bool {
        self.infos[term.index()].subject_level != LEAF_LEVEL
    }

    #[inline]
    pub fn is_tested_directly(&self, term: Term) -> bool {
        self.infos[term.index()].tested_directly
    }

    pub fn note_direct_test(&mut self, subject: Term) {
        self.infos[subject.index()].tested_directly = true;
    }

    #[inline]
    pub fn address(&self, term: Term) -> Address {
        self.infos[term.index()].address
    }

    pub fn set_address(&mut self, term: Term, address: Address) {
        self.infos[term.index()].address = address;
    }

    /// The one address that a leaf is an offset from.
    #[inline]
    pub fn base_of(&self, leaf: Term) -> Option<Term> {
        match self.infos[leaf.index()] {
            Info { shape: Shape::Sum, .. } => self.base_of_sum(leaf),
            Info { address, .. } => (address != Address::No).then_some(leaf),
        }
    }

    fn base_of_sum(&self, sum: Term) -> Option<Term> {
        let Node::Sum(_, addends) = self.node(sum) else { return None };
        let mut addresses = addends.iter().filter(|addend| self.address(addend.0) != Address::No);
        match (addresses.next(), addresses.next()) {
            (Some(&(base, 1)), None) => Some(base),
            _ => None,
        }
    }

    /// Starts a traversal in which [`Terms::first_visit`] is true once for each term.
    pub(crate) fn start_traversal(&mut self) {
        self.visit += 1;
    }

    pub(crate) fn first_visit(&mut self, term: Term) -> bool {
        std::mem::replace(&mut self.infos[term.index()].visited, self.visit) != self.visit
    }

    /// The symbols in a term that have any of `classes`.
    pub fn symbols_in(&mut self, term: Term, classes: Classes) -> Vec<Term> {
        self.start_traversal();
        let (mut found, mut stack) = (Vec::new(), SmallVec::<[Term; 32]>::new());
        let (infos, stamp, mut steps) = (&mut self.infos[..], self.visit, 0);
        let mut reach = |term: Term, stack: &mut SmallVec<_>| {
            let info = &mut infos[term.index()];
            if info.classes & classes != 0 {
                steps += 1;
                match info.shape {
                    _ if std::mem::replace(&mut info.visited, stamp) == stamp => {}
                    Shape::Symbol => found.push(term),
                    _ => stack.push(term),
                }
            }
        };
        reach(term, &mut stack);
        while let Some(term) = stack.pop() {
            self.nodes[term.index()].for_each_child(|child| reach(child, &mut stack));
        }
        self.steps += steps;
        found.sort_unstable();
        found
    }
}
