//! Makes a condition branch in the same way, whether it stands in an `if`, a loop or a hint.

use patchgate_ir::BlockId;
use rustc_hash::FxHashMap;

use crate::llvm::{Block, Instruction, Operation, Typed, Value};

/// Blocks that only a condition leads to, whose value is needed for nothing else.
const DECIDED_BLOCKS: [&str; 6] =
    ["while.body", "for.body", "do.body", "if.then", "land.lhs.true", "lor.lhs.false"];

pub(super) fn simplify<'a>(blocks: &mut [Block<'a>], labels: &FxHashMap<&str, BlockId>) {
    for index in 0..blocks.len() {
        let last = blocks[index].instructions.last().map(|it| &it.operation);
        let Some(&Operation::Branch(_, if_true, if_false)) = last else { continue };
        let is_decided = |label: &str| DECIDED_BLOCKS.iter().any(|it| label.starts_with(it));
        let has_phi = |label: &str| {
            let first = labels.get(label).and_then(|it| blocks[it.index()].instructions.first());
            first.is_some_and(|it| matches!(it.operation, Operation::Phi(..)))
        };
        let targets = [if_true, if_false];
        if targets.into_iter().any(is_decided) && !targets.into_iter().any(has_phi) {
            unwrap_hint(&mut blocks[index].instructions);
            shorten(blocks, index, labels);
        }
    }
}

/// `__builtin_expect(!!(x), 0)` negates a test twice, widens it and tests it again. This branches
/// on the first test.
fn unwrap_hint(instructions: &mut Vec<Instruction>) -> Option<()> {
    let (branch, earlier) = instructions.split_last_mut()?;
    let Operation::Branch(condition, if_true, if_false) = &mut branch.operation else {
        return None;
    };
    let mut name = local(condition)?;
    let (mut is_negated, mut is_wide, mut first_test) = (false, false, None);
    for (index, step) in earlier.iter().enumerate().rev() {
        let input = match &step.operation {
            _ if step.name != name => break,
            Operation::Compare("ne", [input, Typed { value: Value::Int(0), .. }])
                if name.starts_with("tobool") =>
            {
                is_wide = true;
                input
            }
            Operation::Cast("zext" | "sext", input, _) if is_wide => input,
            Operation::Binary { opcode: "xor", operands: [input, _], .. }
                if name.starts_with("lnot") =>
            {
                is_negated = !is_negated;
                input
            }
            _ => break,
        };
        let Some(input_name) = local(input) else { break };
        name = input_name;
        if input.ty == condition.ty && (is_wide || !is_negated || first_test.is_some()) {
            (is_wide, first_test) = (false, Some((index, name, is_negated)));
        }
    }
    let (kept, name, is_negated) = first_test?;
    condition.value = Value::Local(name);
    if is_negated {
        std::mem::swap(if_true, if_false);
    }
    instructions.drain(kept..instructions.len() - 1);
    Some(())
}

fn local<'a>(typed: &Typed<'a>) -> Option<&'a str> {
    match typed.value {
        Value::Local(name) => Some(name),
        _ => None,
    }
}

/// In a loop or a hint, clang computes `a && b` as a value and then branches on it. This makes `a`
/// leave directly, as it does in a plain `if`.
fn shorten<'a>(blocks: &mut [Block<'a>], join: usize, labels: &FxHashMap<&str, BlockId>) {
    let label = blocks[join].label;
    let [phi, branch] = &mut blocks[join].instructions[..] else {
        return;
    };
    let (Operation::Phi(_, incoming), &Operation::Branch(ref test, body, exit)) =
        (&mut phi.operation, &branch.operation)
    else {
        return;
    };
    if local(test) != Some(phi.name) {
        return;
    }
    let decided = incoming.extract_if(.., |it| matches!(it.0.value, Value::Int(_)));
    for (value, from) in decided.collect::<Vec<_>>() {
        let target = if matches!(value.value, Value::Int(0)) { exit } else { body };
        let from = labels.get(from).map(|from| &mut blocks[from.index()]);
        let last = from.and_then(|from| from.instructions.last_mut());
        let targets = match last.map(|last| &mut last.operation) {
            Some(Operation::Jump(only)) => vec![only],
            Some(Operation::Branch(_, if_true, if_false)) => vec![if_true, if_false],
            _ => Vec::new(),
        };
        for old in targets.into_iter().filter(|old| **old == label) {
            *old = target;
        }
    }
}
