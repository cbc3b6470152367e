//! What linking needs to know of a unit. Bodies stay in the cache until the engine wants them.

use std::sync::Arc;

use patchgate_clang::{Concessions, Warning};
use patchgate_findings::Finding;
use patchgate_ir::{Definition, Function, Op, Operand, Unit};
use patchgate_summaries_cache::Digest;
use serde::{Deserialize, Serialize};

use crate::cache::Cache;
use crate::link::{Flows, Site, disturbed_globals};
use crate::name::Name;

/// A unit's definitions and what they refer to. What a header gives to many units is [shared](super::Pools).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outline {
    /// By file and by place in it. Calls within a cycle are planned in this order.
    pub functions: Vec<Arc<FunctionOutline>>,
    pub globals: Vec<GlobalOutline>,
    /// The globals that the unit writes or lets escape.
    pub disturbed: Vec<Name>,
    /// Of the [`Flows`] of its globals, and of the functions that have none of their own.
    pub flows: Digest,
    /// From the detectors that read the text of the unit's files, and from clang's warnings.
    pub text_findings: Vec<Arc<Finding>>,
    /// clang's, in the repository's files.
    pub warnings: Vec<Arc<Warning>>,
    pub skipped_functions: Vec<String>,
    pub unknown_instructions: u32,
    pub concessions: Concessions,
    /// The subjects of the units whose modules it imports.
    pub modules: Vec<Digest>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FunctionOutline {
    pub name: Name,
    pub body: Digest,
    pub positions: Digest,
    /// The [`file_tag`] of the file that declares it.
    pub file: u16,
    pub line: u32,
    /// Some of its code is included from another file.
    pub spans_files: bool,
    pub instructions: u32,
    /// It is `static`, and not in a header that other programs may include.
    pub is_private_to_unit: bool,
    /// The functions that it calls directly, sorted.
    pub callees: Box<[Name]>,
    /// Its indirect calls.
    pub sites: Box<[Site]>,
    /// Of its [`Flows`], if it stands in a header.
    pub flows: Option<Digest>,
}

impl FunctionOutline {
    /// The same for the copies that a header gives to many units.
    pub fn source(&self) -> Digest {
        Digest(std::array::from_fn(|at| self.body.0[at] ^ self.positions.0[at]))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GlobalOutline {
    pub name: Name,
    pub definition: Digest,
    pub read_only: bool,
}

/// A short hash that rules out most other files.
pub fn file_tag(file: &str) -> u16 {
    Digest::of(file.as_bytes()).short() as u16
}

impl Outline {
    /// Puts the unit's parts into the cache, each under its own digest.
    pub fn store(unit: &Unit, cache: &Cache) -> Self {
        let mut outline = Self {
            disturbed: disturbed_globals(unit),
            unknown_instructions: unit.unknown_instructions,
            ..Self::default()
        };
        let mut flows = Flows::default();
        for definition in in_source_order(unit) {
            let (function, positions) = (&definition.function, &definition.positions);
            let file = positions.files.get(positions.declaration.file as usize);
            let is_own =
                |file: &str| is_source(file) || file.ends_with(".java") || file.ends_with(".cs");
            let mut own_flows = file.filter(|file| !is_own(file)).map(|_| Flows::default());
            let sites = own_flows.as_mut().unwrap_or(&mut flows).add_function(function);
            outline.functions.push(Arc::new(FunctionOutline {
                name: Name::of(&function.symbol),
                body: cache.put_content(function),
                positions: cache.put_content(positions),
                file: file.map_or(0, |file| file_tag(file)),
                line: positions.declaration.line,
                spans_files: positions.insts.iter().any(|it| it.file != positions.declaration.file),
                instructions: function.insts.len() as u32,
                is_private_to_unit: function.symbol.split_once('@').is_some_and(|it| is_own(it.1)),
                callees: direct_callees(function).into(),
                sites: sites.into(),
                flows: own_flows.map(|flows| cache.put_content(&flows.without_repeats())),
            }));
        }
        for global in &unit.globals {
            flows.add_global(global);
            outline.globals.push(GlobalOutline {
                name: Name::of(&global.symbol),
                definition: cache.put_content(global),
                read_only: global.read_only,
            });
        }
        outline.flows = cache.put_content(&flows.without_repeats());
        outline
    }

    /// The digests of the parts in the cache.
    pub fn contents(&self) -> impl Iterator<Item = Digest> {
        let functions = self
            .functions
            .iter()
            .flat_map(|it| [it.body, it.positions].into_iter().chain(it.flows));
        let globals = self.globals.iter().map(|global| global.definition);
        functions.chain(globals).chain([self.flows])
    }
}

/// A compiler emits a private function when it is first needed, so a new call would move it.
fn in_source_order(unit: &Unit) -> Vec<&Definition> {
    let mut definitions: Vec<&Definition> = unit.definitions.iter().collect();
    definitions.sort_by_key(|Definition { positions, .. }| {
        let start = positions.declaration;
        (positions.files.get(start.file as usize), start.line, start.column)
    });
    definitions
}

fn direct_callees(function: &Function) -> Vec<Name> {
    let callee = |op: &Op| match op {
        Op::Call(call) => match &call.callee {
            Operand::Function(symbol) => Some(Name::of(symbol)),
            _ => None,
        },
        _ => None,
    };
    let mut names: Vec<Name> = function.insts.iter().filter_map(|inst| callee(&inst.op)).collect();
    names.extend(function.insts.iter().flat_map(|it| it.op.noted_targets()).map(|it| Name::of(it)));
    names.sort_unstable();
    names.dedup();
    names
}

pub(super) fn is_source(file: &str) -> bool {
    matches!(file.rsplit('.').next(), Some("c" | "cc" | "cpp" | "cxx" | "c++" | "C"))
}
