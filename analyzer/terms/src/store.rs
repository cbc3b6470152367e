//! The arena that owns every term of one analysis.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{Ranges, buffers, mask};

/// A handle to a term of one [`Terms`] or one [`crate::Recipe`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(pub(crate) u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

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

#[derive(Clone, Copy)]
pub(crate) struct Info {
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
}

/// Builds and owns terms. Every constructor simplifies.
pub struct Terms {
    pub(crate) nodes: Vec<Node>,
    pub(crate) infos: Vec<Info>,
    /// Each term with its hash, so that growing the table touches no node.
    table: HashTable<(Term, u32)>,
    pub(crate) static_ranges: FxHashMap<Term, Ranges>,
    pub(crate) selections: FxHashMap<(Term, Term, Term), Term>,
    pub(crate) restrictions: FxHashMap<(Term, Term), Term>,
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
            table: HashTable::with_capacity(256),
            static_ranges: FxHashMap::default(),
            selections: FxHashMap::default(),
            restrictions: FxHashMap::default(),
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

impl Node {
    fn short_hash(&self, bits: u8) -> u32 {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let hash = match self {
            Node::Decision(subject, edges) => edges.iter().fold(
                u64::from(subject.0).wrapping_mul(MIXER),
                |hash, &(upper, child)| {
                    (hash.rotate_left(23) ^ upper.wrapping_add(u64::from(child.0) << 24))
                        .wrapping_mul(MIXER)
                },
            ),
            _ => FxBuildHasher.hash_one((self, bits)).wrapping_mul(MIXER),
        };
        (hash >> 32) as u32
    }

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
    pub(crate) fn intern(&mut self, node: Node, bits: u8) -> Term {
        self.steps += 1;
        let short = node.short_hash(bits);
        let hash = widened(short);
        let same = |&(term, own): &(Term, u32)| {
            own == short && self.bits(term) == bits && *self.node(term) == node
        };
        if let Some(&(term, _)) = self.table.find(hash, same) {
            return term;
        }
        let term = self.push(node, bits);
        self.table.insert_unique(hash, (term, short), |entry| widened(entry.1));
        term
    }

    fn push(&mut self, node: Node, bits: u8) -> Term {
        let (mut classes, mut weight) = (0, 1u16);
        node.for_each_child(|child| {
            classes |= self.classes(child);
            weight = weight.saturating_add(self.weight(child));
        });
        let level = match node {
            Node::Decision(subject, _) => self.infos[subject.index()].subject_level,
            _ => LEAF_LEVEL,
        };
        self.nodes.push(node);
        self.infos.push(Info {
            bits,
            address: Address::No,
            tested_directly: false,
            classes,
            weight,
            level,
            subject_level: LEAF_LEVEL,
            visited: 0,
        });
        Term(self.nodes.len() as u32 - 1)
    }

    pub fn constant(&mut self, value: u64, bits: u8) -> Term {
        self.intern(Node::Const(value & mask(bits)), bits)
    }

    /// A new symbol that takes one of `values`. The `id` must not have been used before.
    pub fn symbol(&mut self, id: u32, bits: u8, classes: Classes, values: Ranges) -> Term {
        self.steps += 1;
        let term = self.push(Node::Symbol(id), bits);
        self.infos[term.index()].classes = classes;
        if values != Ranges::full(bits) {
            self.static_ranges.insert(term, values);
        }
        term
    }

    pub(crate) fn symbol_range(&self, symbol: Term) -> Ranges {
        self.static_ranges.get(&symbol).cloned().unwrap_or_else(|| Ranges::full(self.bits(symbol)))
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub fn bits(&self, term: Term) -> u8 {
        self.infos[term.index()].bits
    }

    pub fn classes(&self, term: Term) -> Classes {
        self.infos[term.index()].classes
    }

    /// The size of the term written out as a tree, saturating.
    pub fn weight(&self, term: Term) -> u16 {
        self.infos[term.index()].weight
    }

    pub fn as_constant(&self, term: Term) -> Option<u64> {
        match self.node(term) {
            Node::Const(value) => Some(*value),
            _ => None,
        }
    }

    pub fn as_symbol(&self, term: Term) -> Option<u32> {
        match self.node(term) {
            Node::Symbol(id) => Some(*id),
            _ => None,
        }
    }

    pub fn is_leaf(&self, term: Term) -> bool {
        self.infos[term.index()].level == LEAF_LEVEL
    }

    /// Whether any guard has been built on this term.
    pub fn is_subject(&self, term: Term) -> bool {
        self.infos[term.index()].subject_level != LEAF_LEVEL
    }

    pub fn is_tested_directly(&self, term: Term) -> bool {
        self.infos[term.index()].tested_directly
    }

    pub fn note_direct_test(&mut self, subject: Term) {
        self.infos[subject.index()].tested_directly = true;
    }

    pub fn address(&self, term: Term) -> Address {
        self.infos[term.index()].address
    }

    pub fn set_address(&mut self, term: Term, address: Address) {
        self.infos[term.index()].address = address;
    }

    /// The one address that a leaf is an offset from.
    pub fn base_of(&self, leaf: Term) -> Option<Term> {
        let is_address = |term: Term| self.address(term) != Address::No;
        let Node::Sum(_, addends) = self.node(leaf) else {
            return is_address(leaf).then_some(leaf);
        };
        let mut addresses = addends.iter().filter(|addend| is_address(addend.0));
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
        self.steps += 1;
        std::mem::replace(&mut self.infos[term.index()].visited, self.visit) != self.visit
    }

    /// The symbols in a term that have any of `classes`.
    pub fn symbols_in(&mut self, term: Term, classes: Classes) -> Vec<Term> {
        self.start_traversal();
        let (mut found, mut stack) = (Vec::new(), vec![term]);
        while let Some(term) = stack.pop() {
            if self.classes(term) & classes != 0 && self.first_visit(term) {
                match self.node(term) {
                    Node::Symbol(_) => found.push(term),
                    node => node.for_each_child(|child| stack.push(child)),
                }
            }
        }
        found.sort_unstable();
        found
    }
}
