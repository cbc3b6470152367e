//! A guard with its arithmetic left out: each subject is only known to lie between its limits.
//!
//! Most guards that cannot hold contradict themselves at this level, in boxes that the diagrams
//! cannot see into. It takes a small part of the clauses that every bit would.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{Assignment, Bit, Circuit, ONE, ZERO};
use crate::{Node, Ranges, Term, Terms, mask};

/// The values that make a guard hold, for each plain term that it then tests.
pub(crate) type Demands = BTreeMap<Term, Ranges>;

pub(crate) struct Skeleton {
    pub circuit: Circuit,
    /// Whether a term is at most a limit.
    tests: FxHashMap<(Term, u64), Bit>,
    /// Those of the tests that are of plain terms.
    limits: BTreeMap<Term, BTreeMap<u64, Bit>>,
}

impl Skeleton {
    pub fn of(terms: &mut Terms, guard: Term) -> Self {
        let mut skeleton =
            Self { circuit: Circuit::new(), tests: FxHashMap::default(), limits: BTreeMap::new() };
        let fails = skeleton.at_most(terms, guard, 0);
        skeleton.circuit.require(&[-fails]);
        for (&term, limits) in &skeleton.limits {
            let (possible, mut low, mut below) = (terms.static_range(term), 0, ZERO);
            for (&limit, &bit) in limits.iter().chain([(&u64::MAX, &ONE)]) {
                skeleton.circuit.require(&[-below, bit]);
                if possible.intersection(&Ranges::between(low, limit)).is_empty() {
                    skeleton.circuit.require(&[below, -bit]);
                }
                (low, below) = (limit.saturating_add(1), bit);
            }
        }
        skeleton
    }

    fn at_most(&mut self, terms: &Terms, term: Term, limit: u64) -> Bit {
        if limit >= mask(terms.bits(term)) {
            return ONE;
        }
        if let Some(&known) = self.tests.get(&(term, limit)) {
            return known;
        }
        let bit = match *terms.node(term) {
            Node::Const(value) => return if value <= limit { ONE } else { ZERO },
            _ if self.circuit.is_too_large() => return ZERO,
            Node::Boxed(inner) => self.at_most(terms, inner, limit),
            Node::Decision(subject, ref edges) => {
                edges.iter().rev().fold(ZERO, |rest, &(upper, child)| {
                    let within = self.at_most(terms, subject, upper);
                    let child = self.at_most(terms, child, limit);
                    self.circuit.select(within, child, rest)
                })
            }
            _ => {
                let bit = self.circuit.variable();
                self.limits.entry(term).or_default().insert(limit, bit);
                bit
            }
        };
        self.tests.insert((term, limit), bit);
        bit
    }

    /// Follows the one path through the diagrams and their boxes that an assignment takes.
    pub fn demands(&mut self, terms: &Terms, guard: Term, assignment: &Assignment) -> Demands {
        let (mut demands, mut seen) = (Demands::new(), FxHashSet::default());
        let mut goals = vec![(guard, 1, 1)];
        while let Some(goal @ (term, low, high)) = goals.pop() {
            match *terms.node(term) {
                _ if !seen.insert(goal) => {}
                Node::Const(_) => {}
                Node::Boxed(inner) => goals.push((inner, low, high)),
                Node::Decision(subject, ref edges) => {
                    let mut start = 0;
                    for &(upper, child) in edges {
                        if assignment.is_set(self.at_most(terms, subject, upper)) {
                            goals.extend([(subject, start, upper), (child, low, high)]);
                            break;
                        }
                        start = upper + 1;
                    }
                }
                _ => {
                    let values = demands.entry(term).or_insert(Ranges::full(terms.bits(term)));
                    *values = values.intersection(&Ranges::between(low, high));
                }
            }
        }
        demands
    }

    /// Rules out every way that makes all of these demands.
    pub fn forbid(&mut self, terms: &Terms, demands: &Demands) {
        let mut clause = Vec::new();
        for (&term, values) in demands {
            clause
                .extend(values.min().checked_sub(1).map(|limit| self.at_most(terms, term, limit)));
            clause.push(-self.at_most(terms, term, values.max()));
        }
        self.circuit.require(&clause);
    }
}
