//! Which checks have been passed on every way to a place, with no assignment to their values since.

use fixedbitset::FixedBitSet;
use patchgate_ir::{BlockId, InstId, Op, Operand, Predicate};

use super::checks::Check;
use super::statements::{Kind, Statement};
use crate::body::Body;

/// Sets of checks, by their place in the function's list. Checks of one form come and go together.
pub(super) struct Freshness {
    at_start: Vec<FixedBitSet>,
    /// What each assignment spoils, in order.
    spoilt: Vec<(InstId, FixedBitSet)>,
}

impl Freshness {
    pub fn new(body: &Body, checks: &[Check], statements: &[Statement]) -> Self {
        let those = |test: &dyn Fn(&Check) -> bool| {
            let mut set = FixedBitSet::with_capacity(checks.len());
            set.extend((0..checks.len()).filter(|&it| test(&checks[it])));
            set
        };
        let stores = statements.iter().filter(|it| matches!(it.kind, Kind::Store(_)));
        let spoilt = stores.map(|store| (store.at, those(&|it| store.sets(&it.words)))).collect();
        let mut passed = vec![Vec::new(); body.successors.len()];
        for check in checks {
            if let Some(target) = target_of(body, check) {
                passed[body.block_of(check.at).index()]
                    .push((target, those(&|it| check.form.implies(&it.form))));
            }
        }
        let mut this = Self { at_start: vec![those(&|_| true); body.successors.len()], spoilt };
        this.at_start.iter_mut().take(1).for_each(FixedBitSet::clear);
        let mut waiting: Vec<BlockId> =
            (0..body.successors.len() as u32).rev().map(BlockId).collect();
        while let Some(block) = waiting.pop() {
            let at_end = this.at(body, InstId(body.function.block_range(block).end as u32 - 1));
            for &next in &body.successors[block.index()] {
                let mut on_edge = at_end.clone();
                passed[block.index()]
                    .iter()
                    .filter(|it| it.0 == next)
                    .for_each(|it| on_edge.union_with(&it.1));
                if !this.at_start[next.index()].is_subset(&on_edge) {
                    this.at_start[next.index()].intersect_with(&on_edge);
                    waiting.push(next);
                }
            }
        }
        this
    }

    pub fn at(&self, body: &Body, at: InstId) -> FixedBitSet {
        let block = body.block_of(at);
        let first = self.spoilt.partition_point(|it| it.0 < body.function.blocks[block.index()]);
        let mut fresh = self.at_start[block.index()].clone();
        self.spoilt[first..]
            .iter()
            .take_while(|it| it.0 < at)
            .for_each(|it| fresh.difference_with(&it.1));
        fresh
    }
}

/// Where control goes when a check holds, if a branch depends on it alone.
fn target_of(body: &Body, check: &Check) -> Option<BlockId> {
    let (mut op, mut truth) = (body.op(check.at), check.truth);
    loop {
        op = body.first_use(*op.results().first()?)?;
        match *op {
            Op::Branch { if_true, if_false, .. } => {
                return Some(if truth { if_true } else { if_false });
            }
            Op::Convert { .. } => {}
            Op::Compare {
                predicate: Predicate::NotEqual,
                right: Operand::Int { value: 0, .. },
                ..
            } => {}
            Op::Select {
                if_true: Operand::Int { value: one, .. },
                if_false: Operand::Int { value: other, .. },
                ..
            } if (one == 0) != (other == 0) => truth ^= one == 0,
            _ => return None,
        }
    }
}
