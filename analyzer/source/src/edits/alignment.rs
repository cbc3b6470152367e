//! Pairs the items of two versions of a file.

use similar::{Algorithm, DiffOp, capture_diff_slices};

use super::items::{Item, Items};

/// For each old item, the new one with the same tokens under the same conditions. Pairs keep their
/// order, so an item that has passed another counts as removed and added.
pub fn partners(old: &Items, new: &Items) -> Vec<Option<usize>> {
    let hashes = |items: &Items| items.all.iter().map(|item| item.hash).collect::<Vec<u64>>();
    let mut partners = vec![None; old.all.len()];
    for step in capture_diff_slices(Algorithm::Patience, &hashes(old), &hashes(new)) {
        let DiffOp::Equal { old_index, new_index, len } = step else { continue };
        for (before, now) in (old_index..old_index + len).zip(new_index..) {
            // Two `#ifndef X` read the same, but the first may define `X`.
            let condition = old.all[before].condition.map(|it| partners[it]);
            partners[before] = (condition == new.all[now].condition.map(Some)).then_some(now);
        }
    }
    partners
}

/// Whether every token has kept its column, and its line within the item.
pub fn is_rigid(old: &Item, new: &Item) -> bool {
    old.text == new.text && old.column == new.column
}

/// Where the lines of a file have gone.
#[derive(Default)]
pub struct Moves(Vec<Option<u32>>);

impl Moves {
    /// Takes each old item with its new self, if nothing about it has changed but its lines.
    pub fn new<'s>(items: impl Iterator<Item = (&'s Item<'s>, Option<&'s Item<'s>>)>) -> Self {
        let mut lines: Vec<Option<Option<u32>>> = Vec::new();
        for (old, new) in items {
            lines.resize(lines.len().max(*old.lines.end() as usize + 1), None);
            for line in old.lines.clone() {
                let now = new.map(|it| it.lines.start() + (line - old.lines.start()));
                let entry = &mut lines[line as usize];
                *entry = Some(now.filter(|_| entry.is_none_or(|other| other == now)));
            }
        }
        Self(lines.into_iter().map(Option::flatten).collect())
    }

    pub fn of_line(&self, line: u32) -> Option<u32> {
        *self.0.get(line as usize)?
    }
}
