//! Joins the outlines of units into one program.

mod copies;
mod flows;
mod globals;
mod pointers;
mod symbols;

pub use copies::Copies;
pub use flows::{Flows, Site};
pub use globals::disturbed_globals;
pub use pointers::PointerTargets;

use crate::lists::Lists;
use crate::name::Name;
use crate::units::{FunctionOutline, Outline};
use globals::Globals;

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
    /// The first unit that defines it, from which its names resolve.
    pub unit: usize,
    /// An earlier node has the same source, but calls other definitions.
    pub is_repeat: bool,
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
    pub fn new(copies: &Copies<'a>, pointers: &'a PointerTargets) -> Self {
        let (nodes, functions) = copies.merge();
        let mut edges = Lists::default();
        let mut calls = Vec::new();
        for node in &nodes {
            let edge = |name: Name, is_direct: bool| {
                Some(Edge { name, callee: functions.resolve(name, node.unit)?, is_direct })
            };
            calls.extend(node.outline.callees.iter().filter_map(|&name| edge(name, true)));
            if !node.outline.sites.is_empty() {
                let targets = node.outline.sites.iter().flat_map(|site| pointers.targets(site));
                calls.extend(targets.filter_map(|target| edge(target.name, false)));
                calls.sort_unstable_by_key(|edge| (edge.name, !edge.is_direct));
                calls.dedup_by_key(|edge| edge.name);
            }
            edges.push(calls.drain(..));
        }
        Self { nodes, edges, globals: Globals::new(copies.units), pointers }
    }
}
