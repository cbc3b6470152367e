//! Finds the functions with neither a definition nor a model that the program calls most.

use std::cmp::Reverse;

use patchgate_engine::Models;
use patchgate_ir::{Function, Op, Operand};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cache::{Cache, Damaged};
use crate::link::LinkUnit;
use crate::name::Name;

const MOST_NAMED: usize = 8;
const FEWEST_CALLERS: usize = 3;
/// Each name costs reading a body, since outlines hold only digests of names.
const MOST_TRIED: usize = 200;

/// Each with the number of functions that call it, the commonest first.
pub fn most_called(
    units: &[LinkUnit],
    models: &Models,
    cache: &Cache,
) -> Result<Vec<(String, usize)>, Damaged> {
    let functions = || units.iter().flat_map(|unit| &unit.outline.functions);
    let defined: FxHashSet<Name> = functions().map(|function| function.name).collect();
    let (mut seen, mut callers) = (FxHashSet::default(), FxHashMap::default());
    for function in functions().filter(|it| seen.insert(it.body)) {
        for &callee in function.callees.iter().filter(|it| !defined.contains(it)) {
            callers.entry(callee).or_insert((0, function.body)).0 += 1;
        }
    }
    let mut callers: Vec<_> = callers.into_iter().filter(|it| it.1.0 >= FEWEST_CALLERS).collect();
    callers.sort_by_key(|&(name, (count, _))| (Reverse(count), name));
    let mut found = Vec::new();
    for (name, (count, body)) in callers.into_iter().take(MOST_TRIED) {
        let caller: Function = cache.get(body)?;
        let unknown = caller.insts.iter().find_map(|inst| match &inst.op {
            Op::Call(call) if let Operand::Function(symbol) = &call.callee => {
                let is_wanted = Name::of(symbol) == name
                    && !call.traits.never_returns
                    && !call.traits.read_only;
                is_wanted.then(|| models.name_if_unknown(symbol, call.args.len())).flatten()
            }
            _ => None,
        });
        found.extend(unknown.map(|name| (name, count)));
        if found.len() == MOST_NAMED {
            break;
        }
    }
    Ok(found)
}
