//! What a diagram is made of: its leaves, its subjects and its size.

use crate::store::{Info, LEAF_LEVEL};
use crate::{Node, Ranges, Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Visits the nodes of a diagram that have no `stamp` yet, each before its children.
struct Walk<'a, Visit> {
    nodes: &'a [Node],
    infos: &'a mut [Info],
    stamp: u32,
    steps: u64,
    /// Gets a decision's subject too.
    visit: Visit,
}

impl<Visit: FnMut(Term, Option<Term>)> Walk<'_, Visit> {
    #[inline(always)]
    fn reach(&mut self, term: Term) {
        let info = &mut self.infos[term.index()];
        if std::mem::replace(&mut info.visited, self.stamp) != self.stamp {
            match info.level {
                LEAF_LEVEL => (self.visit)(term, None),
                _ => self.enter(term),
            }
        }
    }

    fn enter(&mut self, term: Term) {
        if let Node::Decision(subject, edges) = &self.nodes[term.index()] {
            (self.visit)(term, Some(*subject));
            self.steps += edges.len() as u64;
            for edge in edges {
                self.reach(edge.1);
            }
        }
    }
}

impl Terms {
    fn walk(&mut self, value: Term, visit: impl FnMut(Term, Option<Term>)) {
        self.start_traversal();
        let (nodes, infos) = (&self.nodes[..], &mut self.infos[..]);
        let mut walk = Walk { nodes, infos, stamp: self.visit, steps: 1, visit };
        walk.reach(value);
        self.steps += walk.steps;
    }

    /// The distinct leaves of a value.
    #[inline]
    pub fn leaves(&mut self, value: Term) -> SmallVec<[Term; 4]> {
        if self.is_leaf(value) {
            return SmallVec::from_buf_and_len([value; 4], 1);
        }
        self.leaves_of_decision(value)
    }

    fn leaves_of_decision(&mut self, value: Term) -> SmallVec<[Term; 4]> {
        let mut leaves = SmallVec::new();
        self.walk(value, |term, subject| {
            if subject.is_none() {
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
    #[inline]
    pub fn cases(&mut self, value: Term) -> SmallVec<[(Term, Term); 2]> {
        if self.is_leaf(value) {
            return SmallVec::from_buf_and_len([(value, Term::TRUE); 2], 1);
        }
        let leaves = self.leaves(value).into_iter();
        leaves.map(|leaf| (leaf, self.where_leaf(value, |_, other| other == leaf))).collect()
    }

    /// The subjects that a value tests, in their order.
    pub fn subjects(&mut self, value: Term) -> Vec<Term> {
        let mut subjects = self.subjects_of_nodes(value);
        // Many nodes test one subject, and sorting them all would cost more than the walk.
        self.start_traversal();
        let (infos, stamp) = (&mut self.infos, self.visit);
        subjects.retain(|it| std::mem::replace(&mut infos[it.index()].visited, stamp) != stamp);
        subjects.sort_unstable_by_key(|subject| infos[subject.index()].subject_level);
        subjects.to_vec()
    }

    fn subjects_of_nodes(&mut self, value: Term) -> SmallVec<[Term; 64]> {
        let mut subjects = SmallVec::new();
        self.walk(value, |_, subject| subject.into_iter().for_each(|it| subjects.push(it)));
        subjects
    }

    /// Whether a value tests a subject that `wanted` picks.
    pub(crate) fn tests_any(&mut self, value: Term, wanted: impl Fn(&Terms, Term) -> bool) -> bool {
        self.subjects_of_nodes(value).iter().any(|&subject| wanted(self, subject))
    }

    /// Whether a value has more than `limit` decisions.
    #[inline]
    pub fn exceeds(&mut self, value: Term, limit: usize) -> bool {
        // A decision weighs at least three: itself, its subject and one more leaf.
        !self.is_leaf(value)
            && usize::from(self.weight(value)) / 3 > limit
            && self.count_decisions(value) > limit
    }

    fn count_decisions(&mut self, value: Term) -> usize {
        let mut count = 0;
        self.walk(value, |_, subject| count += usize::from(subject.is_some()));
        count
    }

    /// One-bit values are always guards, so a one-bit leaf becomes a test of itself.
    #[inline]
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
