//! The lines and fingerprints of function definitions.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::ops::RangeInclusive;

use patchgate_ir::{Function, Op, Operand, Position, Positions, link_name};
use rustc_hash::{FxHashSet, FxHasher};

use crate::FunctionSpan;
use crate::cache::{Cache, Damaged};
use crate::link::LinkUnit;
use crate::units::{FunctionOutline, file_tag};

/// The functions that `file` defines, sorted.
pub fn functions_in(
    file: &str,
    units: &[LinkUnit],
    cache: &Cache,
) -> Result<Vec<FunctionSpan>, Damaged> {
    let tag = file_tag(file);
    let mut seen = FxHashSet::default();
    let mut spans = Vec::new();
    for function in units.iter().flat_map(|unit| &unit.outline.functions) {
        if function.file == tag && seen.insert((function.body, function.positions)) {
            let positions: Positions = cache.get(function.positions)?;
            if file_of(&positions, positions.declaration) == file {
                spans.push(span_of(function, &positions, cache)?);
            }
        }
    }
    spans.sort();
    Ok(spans)
}

pub fn file_of(positions: &Positions, position: Position) -> &str {
    positions.files.get(position.file as usize).map_or("", |file| file)
}

/// The lines that a function takes up in the file of its declaration.
pub fn lines_of(positions: &Positions) -> RangeInclusive<u32> {
    let start = positions.declaration;
    let lines = positions.insts.iter().filter(|it| it.file == start.file).map(|it| it.line);
    start.line..=lines.fold(start.line, u32::max)
}

pub fn span_of(
    outline: &FunctionOutline,
    positions: &Positions,
    cache: &Cache,
) -> Result<FunctionSpan, Damaged> {
    let function: Function = cache.get(outline.body)?;
    let (first_line, last_line) = lines_of(positions).into_inner();
    Ok(FunctionSpan {
        first_line,
        last_line,
        name: function.name.to_string(),
        body: outline.body.short(),
        shape: shape_of(&function),
    })
}

/// Hashes the operations, without the names of the function, its variables and its file.
fn shape_of(function: &Function) -> u64 {
    let mut hasher = FxHasher::default();
    function.temps.hash(&mut hasher);
    for inst in function.insts.iter().filter(|inst| !inst.op.is_note()) {
        discriminant(&inst.op).hash(&mut hasher);
        match &inst.op {
            // A private record's digest changes with any of its members.
            Op::Field { field, .. } => (link_name(&field.record), &field.name).hash(&mut hasher),
            Op::Binary { op, .. } => op.hash(&mut hasher),
            Op::Compare { predicate, .. } => predicate.hash(&mut hasher),
            _ => {}
        }
        inst.op.for_each_operand(|operand| match operand {
            Operand::Function(symbol) if *symbol == function.symbol => {}
            Operand::Function(symbol) => link_name(symbol).hash(&mut hasher),
            // `__func__`, `__FILE__` and static locals all spell a name.
            Operand::Text(_) | Operand::Global(_) => {}
            _ => operand.hash(&mut hasher),
        });
    }
    hasher.finish()
}
