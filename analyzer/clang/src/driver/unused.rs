//! Brings back the `static` and inline functions that nothing calls, which clang leaves out.

use patchgate_ir::{InitialValue, Operand, Symbol, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Compiled;

/// With this among its flags, a command gives all the functions of the repository's files that
/// the unit reads, called or not. Where they do not compile, it gives none.
pub const UNCALLED_FUNCTIONS: &str = "-femit-all-decls";

/// Starts a flag that names a file. Beside [`UNCALLED_FUNCTIONS`], such flags keep the unit to the
/// functions of those files and what they use. clang never gets them.
pub const ONLY_FUNCTIONS_OF: &str = "--only-functions-of=";

pub(super) const WARNING: &str = "unused-function";

pub(super) fn has_any(compiled: &Compiled, main_file: &str) -> bool {
    let mut warnings = compiled.warnings.iter();
    warnings.any(|warning| warning.flag == WARNING && warning.file == main_file)
}

/// Cuts `everything` down to what `used` has, what the wanted files define, and what those need.
pub(super) fn merge(used: &Unit, mut everything: Unit, is_wanted: impl Fn(&str) -> bool) -> Unit {
    let mut needs = FxHashMap::<&Symbol, Vec<&Operand>>::default();
    let mut pending: Vec<&Symbol> = used.globals.iter().map(|it| &it.symbol).collect();
    pending.extend(used.definitions.iter().map(|it| &it.function.symbol));
    for definition in &everything.definitions {
        let (function, positions) = (&definition.function, &definition.positions);
        let operands = needs.entry(&function.symbol).or_default();
        for inst in &function.insts {
            inst.op.for_each_operand(|operand| operands.push(operand));
        }
        if is_wanted(&positions.files[positions.declaration.file as usize]) {
            pending.push(&function.symbol);
        }
    }
    for global in &everything.globals {
        let addresses = global.initial.iter().filter_map(|entry| match &entry.value {
            InitialValue::Address(base, _) => Some(base),
            _ => None,
        });
        needs.insert(&global.symbol, addresses.collect());
    }

    let mut kept = FxHashSet::default();
    while let Some(symbol) = pending.pop() {
        kept.insert(symbol.clone());
        for operand in needs.remove(symbol).unwrap_or_default() {
            if let Operand::Function(needed) | Operand::Global(needed) = operand {
                pending.push(needed);
            }
        }
    }
    everything.definitions.retain(|it| kept.contains(&it.function.symbol));
    everything.globals.retain(|it| kept.contains(&it.symbol));
    everything
}
