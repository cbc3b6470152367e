//! Terms outside any arena, to be rebuilt with other values for their symbols.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{Node, Ranges, Term, Terms, mask};

/// Terms numbered in the order in which they were added, with symbols renumbered likewise.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipe(Vec<(Node, u8)>);

impl Default for Recipe {
    /// Holds [`Term::FALSE`] and [`Term::TRUE`], which mean the same everywhere.
    fn default() -> Self {
        Self(vec![(Node::Const(0), 1), (Node::Const(1), 1)])
    }
}

impl Recipe {
    pub fn node(&self, term: Term) -> &Node {
        &self.0[term.index()].0
    }

    pub fn bits(&self, term: Term) -> u8 {
        self.0[term.index()].1
    }
}

/// Each distinct child of a decision, with the values of its subject that lead there.
pub fn values_by_child(edges: &[(u64, Term)], bits: u8) -> Vec<(Term, Ranges)> {
    group_by_child(edges, bits).into_vec()
}

fn group_by_child(edges: &[(u64, Term)], bits: u8) -> SmallVec<[(Term, Ranges); 3]> {
    let mut groups = SmallVec::<[(Term, Ranges); 3]>::new();
    let mut low = 0;
    for &(upper, child) in edges {
        let interval = Ranges::between(low, upper.min(mask(bits)));
        match groups.iter_mut().find(|group| group.0 == child) {
            Some(group) => group.1 = group.1.union(&interval),
            None => groups.push((child, interval)),
        }
        low = upper.wrapping_add(1);
    }
    groups
}

/// Copies terms out of an arena.
#[derive(Default)]
pub struct RecipeBuilder {
    pub recipe: Recipe,
    /// The arena's symbol for each symbol number of the recipe.
    pub symbols: Vec<Term>,
    copies: FxHashMap<Term, Term>,
}

impl RecipeBuilder {
    pub fn add(&mut self, terms: &Terms, term: Term) -> Term {
        if term <= Term::TRUE {
            return term;
        }
        if let Some(&known) = self.copies.get(&term) {
            return known;
        }
        let mut node = terms.node(term).clone();
        match &mut node {
            Node::Const(_) => {}
            Node::Symbol(number) => {
                *number = self.symbols.len() as u32;
                self.symbols.push(term);
            }
            Node::Sum(_, addends) => {
                addends.iter_mut().for_each(|addend| addend.0 = self.add(terms, addend.0))
            }
            Node::Binary(_, left, right) | Node::Order(left, right) => {
                (*left, *right) = (self.add(terms, *left), self.add(terms, *right));
            }
            Node::ZeroExtend(inner)
            | Node::SignExtend(inner)
            | Node::Truncate(inner)
            | Node::Boxed(inner) => {
                *inner = self.add(terms, *inner);
            }
            Node::Decision(subject, edges) => {
                *subject = self.add(terms, *subject);
                edges.iter_mut().for_each(|edge| edge.1 = self.add(terms, edge.1));
            }
        }
        let copy = Term(self.recipe.0.len() as u32);
        self.recipe.0.push((node, terms.bits(term)));
        self.copies.insert(term, copy);
        copy
    }
}

/// Supplies the arena and the values of a recipe's symbols.
pub trait Resolver {
    fn terms(&mut self) -> &mut Terms;

    /// Called once for each symbol that is needed. The value must have `bits` bits.
    fn resolve(&mut self, importer: &mut Importer, symbol: u32, bits: u8) -> Term;
}

/// Rebuilds a recipe's terms, skipping the branches that the new values rule out.
pub struct Importer<'a> {
    recipe: &'a Recipe,
    built: Vec<Option<Term>>,
}

/// A rebuilt test with more decisions than this is boxed, lest nested tests multiply.
const TEST_LIMIT: usize = 12;
const VALUE_LIMIT: usize = 32;

impl<'a> Importer<'a> {
    pub fn new(recipe: &'a Recipe) -> Self {
        Self { recipe, built: vec![None; recipe.0.len()] }
    }

    pub fn import(&mut self, resolver: &mut dyn Resolver, term: Term) -> Term {
        if let Some(known) = self.built[term.index()] {
            return known;
        }
        let (node, bits) = &self.recipe.0[term.index()];
        let built = match *node {
            Node::Const(value) => resolver.terms().constant(value, *bits),
            Node::Symbol(number) => resolver.resolve(self, number, *bits),
            Node::Sum(constant, ref addends) => {
                let start = resolver.terms().constant(constant, *bits);
                addends.iter().fold(start, |total, &(part, factor)| {
                    let part = self.import(resolver, part);
                    resolver.terms().add_scaled(total, part, factor)
                })
            }
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.import(resolver, left), self.import(resolver, right));
                resolver.terms().binary(operator, left, right)
            }
            Node::Order(left, right) => {
                let (left, right) = (self.import(resolver, left), self.import(resolver, right));
                resolver.terms().order(left, right)
            }
            Node::ZeroExtend(inner) | Node::Truncate(inner) | Node::SignExtend(inner) => {
                let inner = self.import(resolver, inner);
                resolver.terms().resize(inner, *bits, matches!(node, Node::SignExtend(_)))
            }
            Node::Boxed(inner) => {
                let inner = self.import(resolver, inner);
                resolver.terms().boxed(inner)
            }
            Node::Decision(subject, ref edges) => self.import_decision(resolver, subject, edges),
        };
        let terms = resolver.terms();
        let built = if terms.exceeds(built, VALUE_LIMIT) { terms.shrunk(built) } else { built };
        self.built[term.index()] = Some(built);
        built
    }

    fn import_decision(
        &mut self,
        resolver: &mut dyn Resolver,
        subject: Term,
        edges: &[(u64, Term)],
    ) -> Term {
        let subject = self.import(resolver, subject);
        let groups = group_by_child(edges, resolver.terms().bits(subject));
        let mut result = None;
        for (child, values) in groups {
            let terms = resolver.terms();
            let mut within = terms.is_in(subject, &values);
            if terms.exceeds(within, TEST_LIMIT) {
                within = terms.boxed(within);
            }
            if within != Term::FALSE {
                let child = self.import(resolver, child);
                result =
                    Some(result.map_or(child, |rest| resolver.terms().select(within, child, rest)));
            }
        }
        result.unwrap_or_else(|| self.import(resolver, edges[0].1))
    }
}

struct Substitution<'a> {
    terms: &'a mut Terms,
    values: Vec<Term>,
}

impl Resolver for Substitution<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn resolve(&mut self, _: &mut Importer, symbol: u32, _: u8) -> Term {
        self.terms.as_value(self.values[symbol as usize])
    }
}

impl Terms {
    /// `term` with `value` in place of `symbol`.
    pub fn substitute(&mut self, term: Term, symbol: Term, value: Term) -> Term {
        let mut builder = RecipeBuilder::default();
        let root = builder.add(self, term);
        if !builder.symbols.contains(&symbol) {
            return term;
        }
        let values =
            builder.symbols.iter().map(|&own| if own == symbol { value } else { own }).collect();
        Importer::new(&builder.recipe).import(&mut Substitution { terms: self, values }, root)
    }
}
