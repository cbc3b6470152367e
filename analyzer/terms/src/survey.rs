//! What a diagram is made of: its leaves, its subjects and its size.

use crate::{Node, Ranges, Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

impl Terms {
    fn walk(&mut self, value: Term, mut visit: impl FnMut(Term, &Node)) {
        self.start_traversal();
        let mut stack: SmallVec<[Term; 32]> = SmallVec::from_slice(&[value]);
        while let Some(term) = stack.pop() {
            if self.first_visit(term) {
                visit(term, self.node(term));
                if let Node::Decision(_, edges) = self.node(term) {
                    stack.extend(edges.iter().rev().map(|edge| edge.1));
                }
            }
        }
    }

    /// The distinct leaves of a value.
    pub fn leaves(&mut self, value: Term) -> SmallVec<[Term; 4]> {
        if self.is_leaf(value) {
            return SmallVec::from_slice(&[value]);
        }
        let mut leaves = SmallVec::new();
        self.walk(value, |term, node| {
            if !matches!(node, Node::Decision(..)) {
                leaves.push(term);
            }
        });
        leaves
    }

    /// Where `value` is one of the leaves that `wanted` picks.
    pub fn where_leaf(&mut self, value: Term, wanted: impl Fn(&Terms, Term) -> bool) -> Term {
        self.map_leaves(value, |terms, leaf| Term(wanted(terms, leaf).into()))
    }

    /// Each leaf, with the guard under which the value is that leaf.
    pub fn cases(&mut self, value: Term) -> SmallVec<[(Term, Term); 2]> {
        let leaves = self.leaves(value).into_iter();
        leaves.map(|leaf| (leaf, self.where_leaf(value, |_, other| other == leaf))).collect()
    }

    /// The subjects that a value tests, in their order.
    pub fn subjects(&mut self, value: Term) -> Vec<Term> {
        let mut subjects = Vec::new();
        self.walk(value, |_, node| {
            if let Node::Decision(subject, _) = node {
                subjects.push(*subject);
            }
        });
        subjects.sort_unstable_by_key(|subject| self.infos[subject.index()].subject_level);
        subjects.dedup();
        subjects
    }

    /// Whether a value has more than `limit` decisions.
    pub fn exceeds(&mut self, value: Term, limit: usize) -> bool {
        // A decision weighs at least three: itself, its subject and one more leaf.
        if self.is_leaf(value) || usize::from(self.weight(value)) / 3 <= limit {
            return false;
        }
        let mut size = 0;
        self.walk(value, |_, node| size += usize::from(matches!(node, Node::Decision(..))));
        size > limit
    }

    /// One-bit values are always guards, so a one-bit leaf becomes a test of itself.
    pub fn as_value(&mut self, leaf: Term) -> Term {
        if self.bits(leaf) == 1 { self.is_in(leaf, &Ranges::single(1)) } else { leaf }
    }

    /// The share of executions in which `guard` holds, if each test goes either way equally often.
    pub fn share(&self, guard: Term) -> f64 {
        fn share(terms: &Terms, guard: Term, memo: &mut FxHashMap<Term, f64>) -> f64 {
            let Node::Decision(_, edges) = terms.node(guard) else {
                return f64::from(u8::from(guard == Term::TRUE));
            };
            if let Some(&known) = memo.get(&guard) {
                return known;
            }
            let mut children: Vec<Term> = edges.iter().map(|edge| edge.1).collect();
            children.sort_unstable();
            children.dedup();
            let total: f64 = children.iter().map(|&child| share(terms, child, memo)).sum();
            *memo.entry(guard).or_insert(total / children.len() as f64)
        }
        share(self, guard, &mut FxHashMap::default())
    }
}
