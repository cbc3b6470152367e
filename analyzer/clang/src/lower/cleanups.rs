//! Gives each way out of a scope its own copy of the clean-up code.
//!
//! clang stores a number for the destination in a slot, runs shared clean-up blocks, then
//! switches on the slot. Left so, every `break` would seem able to reach every `return`.

use patchgate_ir::{BlockId, LocalId, Op, Operand, Origin, Position, Temp};
use rustc_hash::FxHashMap;

use super::draft::{Draft, Placed};
use super::origins::is_jump_keyword;
use super::source::Files;

/// The copies may make a function this many times as long, plus `FREE_GROWTH` instructions.
const MAX_GROWTH: usize = 4;
const FREE_GROWTH: usize = 2000;
/// How far before a scope's closing brace to look for the statement that leaves it.
const MAX_SEARCH_BYTES: usize = 4000;

/// Leaves the switches in place, which is still correct, when copying would cost too much.
pub(super) fn thread(draft: &mut Draft, slot: LocalId, files: &mut Files) {
    restore_jumps(draft, slot, files);
    let needs_slot = blocks_needing(draft, slot);
    if !shares_values(draft, &needs_slot)
        && let Some(blocks) = copy_by_destination(draft, slot, &needs_slot)
    {
        draft.blocks = blocks;
    }
    let is_read = draft.blocks.iter().flatten().any(|it| reads(&it.op, slot));
    for block in draft.blocks.iter_mut().filter(|_| !is_read) {
        block.retain(|inst| written(&inst.op, slot).is_none());
    }
}

fn reads(op: &Op, slot: LocalId) -> bool {
    matches!(op, Op::Load { address: Operand::Local(local), .. } if *local == slot)
}

fn written(op: &Op, slot: LocalId) -> Option<&Operand> {
    match op {
        Op::Store { address: Operand::Local(local), value, .. } if *local == slot => Some(value),
        _ => None,
    }
}

/// Where a scope has one way out, clang merges the clean-up into that block and so loses the
/// jump, with the position of its `return`, `break` or `goto`.
fn restore_jumps(draft: &mut Draft, slot: LocalId, files: &mut Files) {
    let mut index = 0;
    while let Some(block) = draft.blocks.get(index) {
        let leaves = |pair: &[Placed]| {
            let falls_through = |it: &Operand| matches!(it, Operand::Int { value: 0, .. });
            written(&pair[0].op, slot).is_some_and(|value| !falls_through(value))
                && !matches!(pair[1].op, Op::Jump(_))
        };
        if let Some(store) = block.windows(2).position(leaves) {
            let position = jump_position(block, store, files);
            let rest = draft.blocks[index].split_off(store + 1);
            let op = Op::Jump(BlockId(draft.blocks.len() as u32));
            let origin = position.map_or(Origin::Compiler, |_| Origin::Source);
            draft.blocks[index].push(Placed { op, origin, position });
            draft.blocks.push(rest);
        }
        index += 1;
    }
}

/// The last jump statement that starts before the clean-up's position, the closing brace.
fn jump_position(block: &[Placed], store: usize, files: &mut Files) -> Option<Position> {
    let before = block[..store].iter().rev().find_map(|inst| inst.position);
    let brace = block[store..].iter().find_map(|inst| inst.position)?;
    let text = files.text(brace.file)?;
    if let Some(position) = before.filter(|it| it.file == brace.file)
        && is_jump_keyword(text.word_at(text.offset(position)?))
    {
        return before;
    }
    let end = text.offset(brace)?;
    let mut offsets = (end.saturating_sub(MAX_SEARCH_BYTES)..=end).rev();
    let found = offsets.find(|offset| is_jump_keyword(text.word_at(*offset)));
    let found = found.map(|offset| text.position(brace.file, offset));
    // A statement that ended before the last instruction is another one: this is in a macro.
    let is_current = |found: &Position| {
        let span = text.offset(*found).zip(before.and_then(|it| text.offset(it)));
        let between = span.and_then(|(start, end)| text.bytes.get(start..end));
        !between.is_some_and(|between| between.contains(&b';'))
    };
    found.filter(is_current).or(before)
}

/// The blocks from whose start the slot can be read before it is written.
fn blocks_needing(draft: &Draft, slot: LocalId) -> Vec<bool> {
    let count = draft.blocks.len();
    let mut predecessors = vec![Vec::new(); count];
    let (mut pending, mut writes) = (Vec::new(), vec![false; count]);
    for (index, block) in draft.blocks.iter().enumerate() {
        for target in draft.successors(BlockId(index as u32)) {
            predecessors[target.index()].push(index);
        }
        let touches = |it: &&Placed| reads(&it.op, slot) || written(&it.op, slot).is_some();
        match block.iter().find(touches) {
            Some(first) if reads(&first.op, slot) => pending.push(index),
            first => writes[index] = first.is_some(),
        }
    }
    let mut needs = vec![false; count];
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut needs[block], true) {
            pending.extend(predecessors[block].iter().filter(|it| !writes[**it]));
        }
    }
    needs
}

/// Whether a block that would be copied computes a value for another block.
fn shares_values(draft: &Draft, needs_slot: &[bool]) -> bool {
    let mut homes = FxHashMap::<Temp, usize>::default();
    let blocks = || draft.blocks.iter().enumerate();
    for (index, block) in blocks().filter(|(index, _)| needs_slot[*index]) {
        let results = block.iter().flat_map(|inst| inst.op.results());
        homes.extend(results.map(|result| (*result, index)));
    }
    let mut is_shared = false;
    for (index, block) in blocks() {
        for inst in block {
            inst.op.for_each_operand(|operand| {
                if let Operand::Temp(temp) = operand {
                    is_shared |= homes.get(temp).is_some_and(|home| *home != index);
                }
            });
        }
    }
    is_shared
}

/// Copies share temporaries; [`Draft::finish`] gives each assignment its own.
fn copy_by_destination(draft: &Draft, slot: LocalId, needs: &[bool]) -> Option<Vec<Vec<Placed>>> {
    let size: usize = draft.blocks.iter().map(Vec::len).sum();
    let mut budget = size * MAX_GROWTH + FREE_GROWTH;
    let mut wanted = vec![(BlockId(0), None)];
    let mut numbers = FxHashMap::from_iter([(wanted[0], BlockId(0))]);
    let mut copies = Vec::new();
    while let Some(&(original, mut destination)) = wanted.get(copies.len()) {
        let block = &draft.blocks[original.index()];
        budget = budget.checked_sub(block.len())?;
        let mut copy = Vec::with_capacity(block.len());
        for (index, inst) in block.iter().enumerate() {
            let mut inst = inst.clone();
            if let Some(value) = written(&inst.op, slot) {
                destination = match value {
                    Operand::Int { value, .. } => Some(*value),
                    _ => None,
                };
            }
            let decided = (destination.filter(|_| reads(&inst.op, slot)))
                .and_then(|destination| chosen_case(&block[index + 1..], destination));
            if let Some(target) = decided {
                inst = Placed::by_compiler(Op::Jump(target));
            }
            inst.op.for_each_target_mut(|target| {
                let key = (*target, destination.filter(|_| needs[target.index()]));
                *target = *numbers.entry(key).or_insert_with(|| {
                    wanted.push(key);
                    BlockId(wanted.len() as u32 - 1)
                });
            });
            copy.push(inst);
            if decided.is_some() {
                break;
            }
        }
        copies.push(copy);
    }
    Some(copies)
}

/// Where the switch that follows a read of the slot goes.
fn chosen_case(after_read: &[Placed], destination: u64) -> Option<BlockId> {
    let [Placed { op: Op::Switch { cases, default, .. }, .. }] = after_read else {
        return None;
    };
    let case = cases.iter().find(|case| case.0 == destination);
    Some(case.map_or(*default, |case| case.1))
}
