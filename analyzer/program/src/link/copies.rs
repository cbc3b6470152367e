//! Makes one node of the identical copies that a header gives to many units.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::symbols::SymbolTable;
use super::{LinkUnit, Node};
use crate::lists::Lists;
use crate::name::Name;
use crate::units::FunctionOutline;

/// The functions of all units, told apart by their source.
pub struct Copies<'a> {
    pub(super) units: &'a [LinkUnit<'a>],
    /// Each with the first unit that has it.
    distinct: Vec<(&'a FunctionOutline, usize)>,
    /// For each unit, places in `distinct`.
    of_units: Lists<u32>,
}

impl<'a> Copies<'a> {
    pub fn among(units: &'a [LinkUnit<'a>]) -> Self {
        let (mut distinct, mut of_units) = (Vec::new(), Lists::default());
        let mut places = FxHashMap::default();
        for (unit, LinkUnit { outline, .. }) in units.iter().enumerate() {
            of_units.push(outline.functions.iter().map(|function| {
                *places.entry(function.source().short()).or_insert_with(|| {
                    distinct.push((Arc::as_ref(function), unit));
                    distinct.len() as u32 - 1
                })
            }));
        }
        Self { units, distinct, of_units }
    }

    pub fn distinct(&self) -> impl Iterator<Item = &'a FunctionOutline> {
        self.distinct.iter().map(|it| it.0)
    }

    /// Every copy, as its unit and its place among the distinct ones.
    fn all(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.units.len())
            .flat_map(|unit| self.of_units[unit].iter().map(move |&it| (unit, it as usize)))
    }

    /// The nodes, and which of them each name means.
    pub(super) fn merge(&self) -> (Vec<Node<'a>>, SymbolTable<'a>) {
        let mut unshared: FxHashSet<Name> = FxHashSet::default();
        loop {
            let (nodes, table) = self.merge_all_but(&unshared);
            // Copies that call different definitions of one name are not the same after all.
            let may_differ = |function: &FunctionOutline| {
                function.callees.iter().any(|&name| table.is_ambiguous(name))
                    && !unshared.contains(&function.name)
            };
            let mut is_open: Vec<bool> = self.distinct().map(may_differ).collect();
            let known = unshared.len();
            for (unit, place) in self.all() {
                if !is_open[place] {
                    continue;
                }
                let (function, first) = self.distinct[place];
                let differs = |&name: &Name| {
                    table.is_ambiguous(name)
                        && table.resolve(name, unit) != table.resolve(name, first)
                };
                if unit != first && function.callees.iter().any(differs) {
                    unshared.insert(function.name);
                    is_open[place] = false;
                }
            }
            if unshared.len() == known {
                return (nodes, table);
            }
        }
    }

    fn merge_all_but(&self, unshared: &FxHashSet<Name>) -> (Vec<Node<'a>>, SymbolTable<'a>) {
        let is_unshared: Vec<bool> =
            self.distinct().map(|it| unshared.contains(&it.name)).collect();
        let mut nodes: Vec<Node> = Vec::with_capacity(self.distinct.len());
        let mut first_nodes = Vec::with_capacity(self.distinct.len());
        let mut nodes_of_copies = Vec::with_capacity(self.of_units.items().len());
        for (unit, place) in self.all() {
            let is_repeat = place < first_nodes.len();
            if is_repeat && !is_unshared[place] {
                nodes_of_copies.push(first_nodes[place]);
                continue;
            }
            first_nodes.extend((!is_repeat).then_some(nodes.len()));
            nodes_of_copies.push(nodes.len());
            nodes.push(Node { outline: self.distinct[place].0, unit, is_repeat });
        }
        let names: Vec<Name> = nodes.iter().map(|node| node.outline.name).collect();
        let definitions = self.all().map(|it| it.0).zip(nodes_of_copies);
        (nodes, SymbolTable::new(self.units, &names, definitions))
    }
}
