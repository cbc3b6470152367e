//! Groups branches by the choice that they make together, from the labels that clang gives blocks.

use patchgate_ir::{BlockId, Op};

use crate::lower::draft::Draft;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Construct {
    If,
    Loop,
    /// `?:`
    Conditional,
    /// `&&` or `||` whose value is kept, or anything else.
    Value,
}

/// The branches of one condition, such as the two in `if (a && b)`.
pub(super) struct Decision {
    pub construct: Construct,
    /// The blocks that they end, last first.
    pub blocks: Vec<usize>,
}

/// Last first, so a choice comes before any that its own condition holds.
pub(super) fn decisions(draft: &Draft, labels: &[&str]) -> Vec<Decision> {
    let mut all: Vec<Decision> = Vec::new();
    // clang never merges blocks, so branches with a common target belong to one condition.
    let mut owners = vec![None; labels.len()];
    for block in (0..labels.len()).rev() {
        let Some(targets) = sides(draft, block) else { continue };
        let known = targets.iter().find_map(|target| owners[target.index()]);
        let owner = known.unwrap_or_else(|| {
            let construct = targets.iter().find_map(|target| construct_of(labels[target.index()]));
            all.push(Decision {
                construct: construct.unwrap_or(Construct::Value),
                blocks: Vec::new(),
            });
            all.len() - 1
        });
        all[owner].blocks.push(block);
        for target in targets {
            owners[target.index()] = Some(owner);
        }
    }
    all
}

/// The true and the false target of the branch that ends `block`.
pub(super) fn sides(draft: &Draft, block: usize) -> Option<[BlockId; 2]> {
    match draft.blocks[block].last()?.op {
        Op::Branch { if_true, if_false, .. } => Some([if_true, if_false]),
        _ => None,
    }
}

fn construct_of(label: &str) -> Option<Construct> {
    match label.split_once('.')?.0 {
        "if" => Some(Construct::If),
        "for" | "while" | "do" => Some(Construct::Loop),
        "cond" => Some(Construct::Conditional),
        _ => None,
    }
}
