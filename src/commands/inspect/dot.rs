//! Graphviz drawings of a function's control flow and calls.

use std::collections::BTreeSet;

use patchgate_ir::{BlockId, InstId, Op};
use patchgate_program::Inspected;

use super::line_of;

/// A graph in the DOT language, without repeated statements.
pub struct Graph {
    text: String,
    seen: BTreeSet<String>,
}

impl Graph {
    pub fn new(inspected: &Inspected, direction: &str) -> Self {
        let name = quote(&inspected.definition.function.name);
        let text = format!(
            "digraph {name} {{\n  label={name};\n  labelloc=t;\n  rankdir={direction};\n  \
             node [shape=box, fontname=monospace];\n"
        );
        Self { text, seen: BTreeSet::new() }
    }

    pub fn node(&mut self, name: &str, attributes: &str) {
        self.add(format!("  {} [{attributes}];\n", quote(name)));
    }

    pub fn edge(&mut self, from: &str, to: &str, attributes: &str) {
        self.add(format!("  {} -> {} [{attributes}];\n", quote(from), quote(to)));
    }

    fn add(&mut self, statement: String) {
        if self.seen.insert(statement.clone()) {
            self.text += &statement.replace(" [];\n", ";\n");
        }
    }

    pub fn finish(self) -> String {
        self.text + "}\n"
    }
}

/// Lines come out aligned to the left.
fn quote(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace('\n', "\\l"))
}

pub fn control_flow(inspected: &Inspected) -> String {
    let function = &inspected.definition.function;
    let mut graph = Graph::new(inspected, "TB");
    let name = |block: BlockId| block.to_string();
    for (&start, block) in function.blocks.iter().zip((0..).map(BlockId)) {
        let insts = function.block_range(block);
        let mut label = format!("{}, line {}\n", name(block), line_of(inspected, start));
        label.extend(
            insts.clone().map(|at| format!("  {}\n", function.display_inst(InstId(at as u32)))),
        );
        graph.node(&name(block), &format!("label={}", quote(&label)));
        for op in function.insts[insts].iter().map(|inst| &inst.op) {
            for (number, target) in op.targets().into_iter().enumerate() {
                graph.edge(&name(block), &name(target), &edge_attributes(op, number));
            }
        }
    }
    graph.finish()
}

/// For the target with this number in [`Op::targets`].
fn edge_attributes(op: &Op, number: usize) -> String {
    match op {
        Op::Branch { .. } => format!("label={}", number == 0),
        Op::Switch { cases, .. } => match cases.get(number) {
            Some((value, _)) => format!("label={value}"),
            None => "label=default".into(),
        },
        Op::Call(_) => "label=throws, style=dashed".into(),
        _ => String::new(),
    }
}

/// Calls through pointers are dashed.
pub fn calls(inspected: &Inspected) -> String {
    let mut graph = Graph::new(inspected, "LR");
    graph.node(&inspected.definition.function.name, "style=bold");
    for call in &inspected.calls {
        graph.edge(&call.caller, &call.callee, if call.is_direct { "" } else { "style=dashed" });
    }
    graph.finish()
}
