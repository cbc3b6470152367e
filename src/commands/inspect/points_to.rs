//! Draws what a function's pointers may point to, anywhere in its body.
//!
//! Boxes are pointers and ellipses are objects. A dashed arrow leads to the pointer that was copied.

use std::collections::HashMap;

use patchgate_ir::{InstId, Op, Operand, Temp, Type, link_name};
use patchgate_program::Inspected;

use super::dot::Graph;
use super::line_of;

/// Longer expressions are cut short.
const MAX_NAME_BYTES: usize = 120;

/// A pointer value, in the programmer's names.
#[derive(Clone)]
enum Pointer {
    AddressOf(String),
    /// What this variable, field or element holds.
    ContentOf(String),
}

impl Pointer {
    fn target(&self) -> String {
        match self {
            Self::AddressOf(object) => object.clone(),
            Self::ContentOf(holder) => format!("*{holder}"),
        }
    }

    fn member(&self, name: &str) -> String {
        match self {
            _ if name.is_empty() => self.target(),
            Self::AddressOf(object) => format!("{object}.{name}"),
            Self::ContentOf(holder) if holder.starts_with('*') => format!("({holder})->{name}"),
            Self::ContentOf(holder) => format!("{holder}->{name}"),
        }
    }

    fn name(&self) -> &str {
        let (Self::AddressOf(name) | Self::ContentOf(name)) = self;
        name
    }
}

struct Painter<'a> {
    inspected: &'a Inspected,
    temps: HashMap<Temp, Pointer>,
    graph: Graph,
}

pub fn draw(inspected: &Inspected) -> String {
    let function = &inspected.definition.function;
    let argument =
        |number: u32| (Temp(number), Pointer::ContentOf(format!("argument {}", number + 1)));
    let mut painter = Painter {
        inspected,
        temps: (0..function.params.len() as u32).map(argument).collect(),
        graph: Graph::new(inspected, "LR"),
    };
    for (inst, at) in function.insts.iter().zip((0..).map(InstId)) {
        let value =
            painter.visit(&inst.op, at).filter(|value| value.name().len() <= MAX_NAME_BYTES);
        painter.temps.extend(inst.op.results().first().copied().zip(value));
    }
    painter.graph.finish()
}

impl Painter<'_> {
    /// Draws what the operation stores, and returns what it computes.
    fn visit(&mut self, op: &Op, at: InstId) -> Option<Pointer> {
        let line = line_of(self.inspected, at);
        match op {
            Op::Load { address, .. } => {
                return Some(Pointer::ContentOf(self.value(address)?.target()));
            }
            Op::Field { base, field, .. } => {
                return Some(Pointer::AddressOf(self.value(base)?.member(&field.name)));
            }
            Op::Index { base, .. } => {
                return Some(Pointer::AddressOf(format!("{}[]", self.value(base)?.name())));
            }
            Op::Convert { value, .. } => return self.value(value),
            Op::StackAllocate { .. } => {
                return Some(Pointer::AddressOf(format!("stack memory, line {line}")));
            }
            Op::Select { if_true, if_false, .. } => {
                let choice = format!("choice, line {line}");
                self.store(&choice, if_true);
                self.store(&choice, if_false);
                return Some(Pointer::ContentOf(choice));
            }
            Op::Call(call) => {
                let callee = self.value(&call.callee)?;
                let sites = self.inspected.targets.iter().filter(|site| site.0 == at);
                for target in sites.flat_map(|site| &site.1) {
                    self.store(callee.name(), &Operand::Function(target.clone()));
                }
                let name = callee.name().trim_end_matches("()");
                return Some(Pointer::AddressOf(format!("result of {name}(), line {line}")));
            }
            Op::Store { address, value, .. } => self.store(&self.value(address)?.target(), value),
            Op::Return(values) => values.iter().for_each(|value| self.store("the result", value)),
            _ => {}
        }
        None
    }

    fn store(&mut self, holder: &str, value: &Operand) {
        match self.value(value) {
            Some(Pointer::AddressOf(object)) => {
                self.graph.node(&object, "shape=ellipse");
                self.graph.edge(holder, &object, "");
            }
            Some(Pointer::ContentOf(source)) => self.graph.edge(holder, &source, "style=dashed"),
            None => {}
        }
    }

    fn value(&self, operand: &Operand) -> Option<Pointer> {
        let function = &self.inspected.definition.function;
        Some(Pointer::AddressOf(match operand {
            _ if function.type_of(operand) != Type::Pointer => return None,
            Operand::Temp(temp) => return self.temps.get(temp).cloned(),
            Operand::Null => "null".into(),
            Operand::Local(local) => match &function.locals[local.index()].name {
                Some(name) => name.to_string(),
                None => format!("temporary {}", local.0),
            },
            Operand::Global(symbol) => link_name(symbol).into(),
            Operand::Function(symbol) => format!("{}()", link_name(symbol)),
            Operand::Text(_) => "a string".into(),
            Operand::Int { .. } | Operand::Unknown(_) => return None,
        }))
    }
}
