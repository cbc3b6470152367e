//! Turns the call graph, cycles and all, into tasks without cycles.
//!
//! In a cycle, some calls are *back edges*. A draft pass takes those as unknown, and the final
//! pass gives them the draft's summary. Every indirect call within a cycle is a back edge, so the
//! huge cycles that callbacks make keep the order of their direct calls, and an edit cannot
//! reshuffle them. Direct recursion is ordered by a search that takes members and callees in the
//! order of their nodes, which is that of the source. So a new name changes no back edge.

use petgraph::adj::UnweightedList;
use petgraph::algo::TarjanScc;

use crate::link::{Edge, Linked, NodeId};
use crate::lists::Lists;

/// An index into [`Plan::tasks`].
pub type TaskId = usize;

/// Passes over functions, each after those whose summaries it gets.
#[derive(Default)]
pub struct Plan {
    /// The function of each task.
    pub tasks: Vec<NodeId>,
    /// For each task and each edge of its node, the task whose summary that call gets.
    pub sources: Lists<Option<TaskId>>,
    /// For each node, the task whose findings count.
    pub final_task: Vec<TaskId>,
}

impl Plan {
    pub fn new(program: &Linked) -> Self {
        let count = program.nodes.len();
        let mut planner = Planner {
            program,
            plan: Plan { final_task: vec![0; count], ..Plan::default() },
            cycle: vec![usize::MAX; count],
            rank: vec![usize::MAX; count],
            draft_task: vec![None; count],
        };
        let mut ranked = 0;
        for_each_component(
            program,
            |edge| edge.is_direct,
            |members| planner.rank(members, &mut ranked),
        );
        for_each_component(program, |_| true, |members| planner.add_component(members));
        planner.plan
    }
}

/// Visits the strongly connected components, callees first.
fn for_each_component(
    program: &Linked,
    follows: fn(&Edge) -> bool,
    mut visit: impl FnMut(&mut [NodeId]),
) {
    let mut graph = UnweightedList::<u32>::with_capacity(program.nodes.len());
    for node in 0..program.nodes.len() {
        let edges = program.edges[node].iter().filter(|edge| follows(edge));
        graph.add_node_from_edges(edges.map(|edge| (edge.callee as u32, ())));
    }
    let mut members = Vec::new();
    TarjanScc::new().run(&graph, |component| {
        members.clear();
        members.extend(component.iter().map(|&node| node as NodeId));
        visit(&mut members);
    });
}

struct Planner<'a> {
    program: &'a Linked<'a>,
    plan: Plan,
    /// One member of the node's component stands for all.
    cycle: Vec<NodeId>,
    /// A direct callee ranks below its caller, except along a back edge.
    rank: Vec<usize>,
    draft_task: Vec<Option<TaskId>>,
}

impl Planner<'_> {
    /// Ranks a component of direct calls in post-order. All that it calls is ranked already.
    fn rank(&mut self, members: &mut [NodeId], ranked: &mut usize) {
        members.sort_unstable();
        for &node in &*members {
            self.rank_from(node, ranked);
        }
    }

    fn rank_from(&mut self, node: NodeId, ranked: &mut usize) {
        if self.rank[node] != usize::MAX {
            return;
        }
        self.rank[node] = *ranked;
        let direct = self.program.edges[node].iter().filter(|edge| edge.is_direct);
        let mut callees: Vec<NodeId> =
            direct.map(|edge| edge.callee).filter(|&it| self.rank[it] == usize::MAX).collect();
        // Edges come in order of name.
        callees.sort_unstable();
        for callee in callees {
            self.rank_from(callee, ranked);
        }
        self.rank[node] = *ranked;
        *ranked += 1;
    }

    fn add_component(&mut self, members: &mut [NodeId]) {
        members.sort_unstable_by_key(|&node| self.rank[node]);
        for &node in &*members {
            self.cycle[node] = members[0];
        }
        let edges = &self.program.edges;
        for &node in &*members {
            for edge in &edges[node] {
                if self.is_back_edge(node, edge) {
                    self.add_draft(edge.callee);
                }
            }
        }
        for &node in &*members {
            let source = |edge: &Edge| match self.is_back_edge(node, edge) {
                true => self.draft_task[edge.callee],
                false => Some(self.plan.final_task[edge.callee]),
            };
            let sources = edges[node].iter().map(source).collect();
            self.plan.final_task[node] = self.add_task(node, sources);
        }
    }

    /// Only the functions that a back edge leads to need a draft.
    fn add_draft(&mut self, node: NodeId) -> TaskId {
        if let Some(task) = self.draft_task[node] {
            return task;
        }
        let program = self.program;
        let source = |edge: &Edge| match self.cycle[edge.callee] == self.cycle[node] {
            false => Some(self.plan.final_task[edge.callee]),
            true if self.is_back_edge(node, edge) => None,
            true => Some(self.add_draft(edge.callee)),
        };
        let sources = program.edges[node].iter().map(source).collect();
        let task = self.add_task(node, sources);
        self.draft_task[node] = Some(task);
        task
    }

    fn add_task(&mut self, node: NodeId, sources: Vec<Option<TaskId>>) -> TaskId {
        self.plan.sources.push(sources);
        self.plan.tasks.push(node);
        self.plan.tasks.len() - 1
    }

    fn is_back_edge(&self, caller: NodeId, edge: &Edge) -> bool {
        self.cycle[edge.callee] == self.cycle[caller]
            && (!edge.is_direct || self.rank[edge.callee] >= self.rank[caller])
    }
}
