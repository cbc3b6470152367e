//! Finds the globals that nothing ever changes.

use patchgate_ir::{Function, InitialValue, Op, Operand, Symbol, Unit};
use patchgate_summaries_cache::Digest;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::LinkUnit;
use super::flows::{Definitions, is_memory_copy};
use super::symbols::SymbolTable;
use crate::name::Name;

/// The globals that the program defines.
pub struct Globals<'a> {
    table: SymbolTable<'a>,
    states: Vec<GlobalState>,
}

/// All that the engine can learn of a global.
#[derive(Clone, Copy, Serialize)]
pub struct GlobalState {
    pub definition: Digest,
    pub is_constant: bool,
}

impl<'a> Globals<'a> {
    pub fn new(units: &'a [LinkUnit<'a>]) -> Self {
        let disturbed: FxHashSet<Name> =
            units.iter().flat_map(|unit| &unit.outline.disturbed).copied().collect();
        let mut numbers = FxHashMap::default();
        let (mut states, mut names, mut definitions) = (Vec::new(), Vec::new(), Vec::new());
        for (unit, LinkUnit { outline, .. }) in units.iter().enumerate() {
            for global in &outline.globals {
                let number = *numbers.entry(global.definition).or_insert(states.len());
                if number == states.len() {
                    let is_constant = global.read_only || !disturbed.contains(&global.name);
                    states.push(GlobalState { definition: global.definition, is_constant });
                    names.push(global.name);
                }
                definitions.push((unit, number));
            }
        }
        Self { table: SymbolTable::new(units, &names, definitions.into_iter()), states }
    }

    pub fn resolve(&self, name: Name, from_unit: usize) -> Option<GlobalState> {
        Some(self.states[self.table.resolve(name, from_unit)?])
    }
}

/// The globals whose address the unit uses for anything but reading, sorted.
pub fn disturbed_globals(unit: &Unit) -> Vec<Name> {
    let mut symbols = FxHashSet::default();
    for definition in &unit.definitions {
        add_disturbed(&definition.function, &mut symbols);
    }
    for initial in unit.globals.iter().flat_map(|global| &global.initial) {
        if let InitialValue::Address(Operand::Global(symbol), _) = &initial.value {
            symbols.insert(symbol);
        }
    }
    let mut names: Vec<Name> = symbols.into_iter().map(|symbol| Name::of(symbol)).collect();
    names.sort_unstable();
    names
}

fn add_disturbed<'a>(function: &'a Function, symbols: &mut FxHashSet<&'a Symbol>) {
    let definitions = Definitions::new(function);
    let mut disturb = |operand: &'a Operand| {
        if let Operand::Global(symbol) = definitions.root_of(operand) {
            symbols.insert(symbol);
        }
    };
    for inst in &function.insts {
        match &inst.op {
            // The uses of a derived address are traced back to the global.
            Op::Field { .. } | Op::Index { .. } => {}
            Op::Load { shared: false, .. } | Op::Compare { .. } => {}
            Op::Call(call) if is_memory_copy(call) => disturb(&call.args[0]),
            op => op.for_each_operand(&mut disturb),
        }
    }
}
