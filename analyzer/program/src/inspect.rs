//! Shows what the analysis knows of a function.

use std::collections::BTreeSet;

use patchgate_engine::Summary;
use patchgate_ir::{Definition, Function, InstId, Positions, Symbol};

use crate::cache::Damaged;
use crate::findings::Analysed;
use crate::functions::{AllDigested, Digested, Ending, Record};
use crate::link::NodeId;
use crate::name::Name;
use crate::{Analyser, Error, Gap, Judged, Progress, Revision};

/// The answer to [`Analyser::inspect`].
#[derive(Default)]
pub struct Inspection {
    /// Every function of that name, in whatever class or namespace.
    pub matches: Vec<Inspected>,
    /// The names of all functions.
    pub names: BTreeSet<String>,
    pub gaps: Vec<Gap>,
}

/// One function and its analysis.
pub struct Inspected {
    pub definition: Definition,
    /// The summary in plain words, and why it is incomplete if it is.
    pub summary: Vec<String>,
    pub changes: Changes,
    /// The calls from it and to it that reach a definition.
    pub calls: Vec<CallEdge>,
    /// The targets of its indirect calls; empty when unknown.
    pub targets: Vec<(InstId, Vec<Symbol>)>,
}

/// An edge of the call graph, by the functions' names.
pub struct CallEdge {
    pub caller: String,
    pub callee: String,
    pub is_direct: bool,
}

/// How a function's inputs differ from those in the cache's index.
#[derive(Debug, PartialEq, Eq)]
pub enum Changes {
    None,
    NotInIndex,
    Body,
    /// The summaries of these callees.
    Callees(Vec<String>),
    /// A global that it reads has another value, or is no longer or newly a constant.
    Globals,
    /// The targets of an indirect call, a callee's existence, or the models.
    Surroundings,
}

impl Analyser {
    /// Analyses `revision` and describes the functions called `name`.
    pub fn inspect(
        &mut self,
        revision: Revision,
        name: &str,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Inspection, Error> {
        let mut inspection = Inspection::default();
        let mut visit = |analysed: &Analysed, earlier: &AllDigested| {
            let name_of = |&task: &usize| {
                Ok(Record::load(analysed.outcomes[task].key, analysed.cache)?.name.to_string())
            };
            let names = analysed.plan.final_task.iter().map(name_of).collect::<Result<_, _>>()?;
            let inspector = Inspector { analysed, earlier, names };
            let nodes = (0..inspector.names.len()).filter(|&node| inspector.is_called(node, name));
            inspection.matches =
                nodes.map(|node| inspector.describe(node)).collect::<Result<_, _>>()?;
            inspection.names = inspector.names.into_iter().collect();
            Ok(())
        };
        let questions = std::mem::take(&mut self.inspected);
        let Judged { report, .. } =
            self.analyse_and_visit(revision, &questions, progress, Some(&mut visit))?;
        Ok(Inspection { gaps: report.gaps, ..inspection })
    }
}

struct Inspector<'a> {
    analysed: &'a Analysed<'a>,
    earlier: &'a AllDigested,
    /// For each node.
    names: Vec<String>,
}

impl Inspector<'_> {
    fn is_called(&self, node: NodeId, wanted: &str) -> bool {
        let name = &self.names[node];
        let scopes = name.match_indices("::").chain(name.match_indices('.'));
        let starts = [0].into_iter().chain(scopes.map(|it| it.0 + it.1.len()));
        let is_match = (starts.filter_map(|start| name[start..].strip_prefix(wanted)))
            .any(|rest| rest.is_empty() || rest.starts_with(['(', '<']));
        is_match && !self.analysed.program.nodes[node].is_repeat
    }

    fn describe(&self, id: NodeId) -> Result<Inspected, Damaged> {
        let Analysed { program, plan, outcomes, cache, .. } = self.analysed;
        let (node, outcome) = (&program.nodes[id], &outcomes[plan.final_task[id]]);
        let function: Function = cache.get(node.outline.body)?;
        let positions: Positions = cache.get(node.outline.positions)?;
        let record = Record::load(outcome.key, cache)?;
        let mut summary = match outcome.summary {
            Some(digest) => cache.get::<Summary>(digest)?.describe(&function),
            None => Vec::new(),
        };
        summary.extend(match &record.ending {
            Ending::Complete => None,
            Ending::OverBudget => Some("a part is unchecked: the step budget ran out".into()),
            Ending::Crashed(reason) => Some(format!("unknown: the analysis crashed: {reason}")),
        });
        let targets = node.outline.sites.iter().map(|site| {
            let targets = program.pointers.targets(site).iter();
            (site.at, targets.map(|target| target.symbol.clone()).collect())
        });
        Ok(Inspected {
            definition: Definition { function, positions },
            summary,
            changes: self.changes(id, outcome, &record),
            calls: self.calls(id),
            targets: targets.collect(),
        })
    }

    fn calls(&self, node: NodeId) -> Vec<CallEdge> {
        let edges = &self.analysed.program.edges;
        (0..self.names.len())
            .flat_map(|caller| edges[caller].iter().map(move |edge| (caller, edge)))
            .filter(|(caller, edge)| *caller == node || edge.callee == node)
            .map(|(caller, edge)| CallEdge {
                caller: self.names[caller].clone(),
                callee: self.names[edge.callee].clone(),
                is_direct: edge.is_direct,
            })
            .collect()
    }

    fn changes(&self, node: NodeId, outcome: &Digested, record: &Record) -> Changes {
        let earlier = self.earlier.iter().filter(|it| it.function == outcome.function);
        if earlier.clone().any(|it| it.key == outcome.key) {
            return Changes::None;
        }
        if earlier.clone().any(|it| it.key.subject == outcome.key.subject) {
            return Changes::Globals;
        }
        // A function's final pass comes after its draft.
        let mut records =
            earlier.rev().flat_map(|it| Record::load(it.key, self.analysed.cache)).peekable();
        if records.peek().is_none() {
            return Changes::NotInIndex;
        }
        let Some(before) = records.find(|before| before.body == record.body) else {
            return Changes::Body;
        };
        let summary_in =
            |record: &Record, name: Name| record.callees.iter().find(|it| it.0 == name).copied();
        let callees: BTreeSet<String> = (self.analysed.program.edges[node].iter())
            .filter(|edge| summary_in(&before, edge.name) != summary_in(record, edge.name))
            .map(|edge| self.names[edge.callee].clone())
            .collect();
        match callees.is_empty() {
            true => Changes::Surroundings,
            false => Changes::Callees(callees.into_iter().collect()),
        }
    }
}
