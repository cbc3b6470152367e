//! Joins the outlines of units into one program.

mod flows;
mod globals;
mod pointers;
mod symbols;

use rustc_hash::{FxHashMap, FxHashSet};

pub use flows::{Flows, Site};
pub use globals::disturbed_globals;
pub use pointers::PointerTargets;

use crate::lists::Lists;
use crate::name::Name;
use crate::units::{FunctionOutline, Outline};
use globals::Globals;
use symbols::SymbolTable;

/// An index into [`Linked::nodes`].
pub type NodeId = usize;

/// A unit and its place in the build.
#[derive(Clone, Copy)]
pub struct LinkUnit<'a> {
    pub file: &'a str,
    pub link_targets: &'a [String],
    pub outline: &'a Outline,
}

/// A function of the program. The identical copies that a header gives to many units are one.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub outline: &'a FunctionOutline,
    pub sites: &'a [Site],
    /// The first unit that defines it, from which its names resolve.
    pub unit: usize,
    /// An earlier node has the same source, but calls other definitions.
    pub is_repeat: bool,
    place_in_unit: usize,
}

/// A call of a function that the program defines.
#[derive(Clone, Copy)]
pub struct Edge {
    pub name: Name,
    pub callee: NodeId,
    pub is_direct: bool,
}

/// The call graph and the globals.
pub struct Linked<'a> {
    pub nodes: Vec<Node<'a>>,
    /// For each node, sorted by name.
    pub edges: Lists<Edge>,
    pub globals: Globals<'a>,
    pub pointers: &'a PointerTargets,
}

impl<'a> Linked<'a> {
    pub fn new(units: &'a [LinkUnit<'a>], pointers: &'a PointerTargets) -> Self {
        let mut unshared = FxHashSet::default();
        let (nodes, functions, called) = loop {
            let (nodes, copies) = merge_copies(units, &unshared);
            let definitions = copies.iter().map(|(copy, id)| (copy.outline.name, copy.unit, *id));
            let functions = SymbolTable::new(units, definitions);
            let mut called = Lists::default();
            for (number, unit) in units.iter().enumerate() {
                called
                    .push(unit.outline.called.iter().map(|&name| functions.resolve(name, number)));
            }
            // Copies that call different definitions of one name are not the same after all.
            let known = unshared.len();
            if functions.has_ambiguity() {
                let callees =
                    |node: Node<'a>| direct_calls(units, &called, node).map(|edge| edge.callee);
                let differing = copies.iter().filter(|(copy, id)| {
                    copy.unit != nodes[*id].unit && !callees(*copy).eq(callees(nodes[*id]))
                });
                unshared.extend(differing.map(|(copy, _)| copy.outline.name));
            }
            if unshared.len() == known {
                break (nodes, functions, called);
            }
        };

        let mut edges = Lists::default();
        let mut calls = Vec::new();
        for &node in &nodes {
            calls.extend(direct_calls(units, &called, node));
            for target in node.sites.iter().flat_map(|site| pointers.targets(site)) {
                let name = target.name;
                let callee = functions.resolve(name, node.unit);
                calls.extend(callee.map(|callee| Edge { name, callee, is_direct: false }));
            }
            calls.sort_unstable_by_key(|edge| (edge.name, !edge.is_direct));
            calls.dedup_by_key(|edge| edge.name);
            edges.push(calls.drain(..));
        }
        Self { nodes, edges, globals: Globals::new(units), pointers }
    }
}

/// The nodes, and every definition with the node that stands for it.
fn merge_copies<'a>(
    units: &[LinkUnit<'a>],
    unshared: &FxHashSet<Name>,
) -> (Vec<Node<'a>>, Vec<(Node<'a>, NodeId)>) {
    let count = units.iter().map(|unit| unit.outline.functions.len()).sum();
    let (mut nodes, mut copies) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let mut first_copies = FxHashMap::with_capacity_and_hasher(count, Default::default());
    for (unit, LinkUnit { outline, .. }) in units.iter().enumerate() {
        for (place_in_unit, function) in outline.functions.iter().enumerate() {
            let source = (function.body.short(), function.positions.short());
            let first = *first_copies.entry(source).or_insert(nodes.len());
            let node = Node {
                outline: function,
                sites: &outline.sites[place_in_unit],
                unit,
                is_repeat: first < nodes.len(),
                place_in_unit,
            };
            if node.is_repeat && !unshared.contains(&function.name) {
                copies.push((node, first));
            } else {
                copies.push((node, nodes.len()));
                nodes.push(node);
            }
        }
    }
    (nodes, copies)
}

/// `called` holds what each unit's [`Outline::called`] resolves to.
fn direct_calls<'a>(
    units: &'a [LinkUnit],
    called: &'a Lists<Option<NodeId>>,
    node: Node<'a>,
) -> impl Iterator<Item = Edge> + use<'a> {
    let (outline, resolved) = (units[node.unit].outline, &called[node.unit]);
    outline.callees[node.place_in_unit].iter().filter_map(|&number| {
        let (name, callee) = (outline.called[number as usize], resolved[number as usize]?);
        Some(Edge { name, callee, is_direct: true })
    })
}
