//! Finds one way through a guard, and solves its unrelated tests apart from each other.
//!
//! A test that is too hard is taken to go the wanted way, and is named in the answer. So a 64-bit
//! product in one test says nothing against the others.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::skeleton::{Demands, Skeleton};
use crate::{Answer, Model, Node, Ranges, Term, Terms};

/// How many ways are tried whose arithmetic then turns out to be impossible.
const ATTEMPTS: usize = 6;

/// What [`Terms::search`] finds.
#[derive(Debug)]
#[non_exhaustive]
pub enum Search {
    /// The guard holds in `model`, in which the `assumed` terms have simply been given values.
    Found {
        model: Model,
        assumed: Vec<Term>,
    },
    Impossible,
    GaveUp,
}

impl Terms {
    pub fn search(&mut self, guard: Term) -> Search {
        if guard == Term::FALSE {
            return Search::Impossible;
        }
        if let Some(model) = self.lucky_guess(guard) {
            return Search::Found { model, assumed: Vec::new() };
        }
        let mut skeleton = Skeleton::of(self, guard);
        for _ in 0..ATTEMPTS {
            let demands = match skeleton.circuit.solve(&mut self.steps) {
                Ok(assignment) => skeleton.demands(self, guard, &assignment),
                Err(Answer::Impossible) => return Search::Impossible,
                Err(_) => return Search::GaveUp,
            };
            match self.meet(demands) {
                Ok(found) => return found,
                Err(impossible) => skeleton.forbid(self, &impossible),
            }
        }
        match self.solve_by_encoding([(guard, Ranges::single(1))].into()) {
            Answer::Possible(model) => Search::Found { model, assumed: Vec::new() },
            Answer::Impossible => Search::Impossible,
            Answer::Unknown => Search::GaveUp,
        }
    }

    /// The error is a part of the demands that cannot be met.
    fn meet(&mut self, demands: Demands) -> Result<Search, Demands> {
        let (mut values, mut assumed) = (Vec::new(), Vec::new());
        for group in self.unrelated_groups(demands) {
            match self.solve_by_encoding(group.clone()) {
                Answer::Possible(model) => values.extend(model.into_values()),
                Answer::Impossible => return Err(self.core_of(group)),
                Answer::Unknown => {
                    for (term, wanted) in group {
                        values.push((term, self.static_range(term).intersection(&wanted).min()));
                        assumed.extend(self.as_symbol(term).is_none().then_some(term));
                    }
                }
            }
        }
        Ok(Search::Found { model: values.into_iter().collect(), assumed })
    }

    /// Leaves out demands of an impossible group for as long as it stays impossible.
    fn core_of(&mut self, mut group: Demands) -> Demands {
        const LARGEST_WORTH_IT: usize = 8;
        if (3..=LARGEST_WORTH_IT).contains(&group.len()) {
            for term in group.keys().copied().collect::<Vec<_>>() {
                let mut fewer = group.clone();
                fewer.remove(&term);
                if matches!(self.solve_by_encoding(fewer.clone()), Answer::Impossible) {
                    group = fewer;
                }
            }
        }
        group
    }

    /// Splits demands so that no symbol is in two groups.
    fn unrelated_groups(&mut self, demands: Demands) -> Vec<Demands> {
        let mut groups: Vec<Demands> = Vec::new();
        let mut group_of: FxHashMap<Term, usize> = FxHashMap::default();
        for (term, wanted) in demands {
            let (own, mut group) = (groups.len(), Demands::from([(term, wanted)]));
            for symbol in self.symbols_in(term, !0) {
                if let Some(other) = group_of.insert(symbol, own).filter(|&other| other != own) {
                    group.append(&mut groups[other]);
                    group_of.values_mut().filter(|it| **it == other).for_each(|it| *it = own);
                }
            }
            groups.push(group);
        }
        groups.retain(|group| !group.is_empty());
        groups
    }

    /// The plain terms that `value` tests on the one way that `model` takes, inside boxes too.
    pub fn tests_on_way(&self, value: Term, model: &mut Model) -> Vec<Term> {
        let (mut tests, mut seen, mut open) = (Vec::new(), FxHashSet::default(), vec![value]);
        while let Some(mut value) = open.pop() {
            while let Node::Decision(subject, edges) = self.node(value) {
                match self.node(*subject) {
                    _ if !seen.insert(*subject) => {}
                    Node::Boxed(inner) => open.push(*inner),
                    _ => tests.push(*subject),
                }
                let tested = model.value(self, *subject);
                value = edges[edges.partition_point(|edge| edge.0 < tested)].1;
            }
            match self.node(value) {
                Node::Const(_) => {}
                _ if !seen.insert(value) => {}
                Node::Boxed(inner) => open.push(*inner),
                _ => tests.push(value),
            }
        }
        tests
    }
}
