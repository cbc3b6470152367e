//! Diagrams that have grown too large, hidden from other diagrams.

use crate::store::Edges;
use crate::{Node, Term, Terms};

/// A value with more leaves is boxed whole.
const LEAF_LIMIT: usize = 8;

impl Terms {
    /// The same value with its decisions hidden from the diagrams.
    pub fn boxed(&mut self, value: Term) -> Term {
        if self.is_leaf(value) {
            return value;
        }
        let hidden = self.intern(Node::Boxed(value), self.bits(value));
        let is_direct = self.tests_any(value, Terms::is_tested_directly);
        self.infos[hidden.index()].tested_directly |= is_direct;
        self.as_value(hidden)
    }

    pub fn tests_a_box(&mut self, value: Term) -> bool {
        self.tests_any(value, |terms, subject| matches!(terms.node(subject), Node::Boxed(_)))
    }

    /// The same value with one decision at most. If its leaves are few, they stay visible.
    pub fn shrunk(&mut self, value: Term) -> Term {
        let leaves = self.leaves(value);
        if self.bits(value) == 1 || leaves.len() > LEAF_LIMIT || leaves.len() == 1 {
            return self.boxed(value);
        }
        let which = self.map_leaves(value, |terms, leaf| {
            terms.constant(leaves.iter().position(|&own| own == leaf).unwrap_or(0) as u64, 8)
        });
        let which = self.boxed(which);
        self.decision(which, &(0..).zip(leaves).collect::<Edges>())
    }
}
