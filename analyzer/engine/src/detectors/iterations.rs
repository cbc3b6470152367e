//! Tells whether data decides which iterations of a loop get to an access.

use patchgate_ir::BranchKind;
use patchgate_terms::Term;

use super::Context;
use crate::journal::{Entry, Moment, Side};
use crate::values::COUNTER;

/// Whether the way here passes a test of the counter against data that stays the same, as in
/// `if (mask & (1 << i))`. That such a branch is taken shows nothing of a given iteration.
pub fn is_picked(cx: &mut Context, guard: Term) -> bool {
    if cx.body.has_steady_operands(cx.at) {
        return false;
    }
    let is_inner_test = |entry: &&Entry| {
        matches!(entry.moment, Moment::Branch(Side::Truth(_), _))
            && ![Term::TRUE, Term::FALSE].contains(&entry.guard)
            && !(cx.body.branch_kind(entry.at) == BranchKind::LoopTest
                && cx.body.ends_loop(entry.at))
            && cx.body.are_in_one_loop(&[entry.at, cx.at])
    };
    let tests: Vec<Entry> = cx.journal().entries.iter().filter(is_inner_test).copied().collect();
    tests.iter().enumerate().rev().any(|(place, test)| {
        let data = cx.terms.symbols_in(test.guard, !COUNTER);
        let reads_data = |cx: &mut Context, term: Term| {
            cx.terms.symbols_in(term, !COUNTER).iter().any(|symbol| data.contains(symbol))
        };
        // In a loop's last iteration, the tests on the way have become the event's guard.
        if cx.terms.classes(test.guard) & COUNTER != 0 {
            return reads_data(cx, guard);
        }
        let opposite = cx.terms.not(test.guard);
        let differs = |it: &&Entry| it.at == test.at && ![test.guard, opposite].contains(&it.guard);
        let earlier = tests[..place].iter().rfind(differs);
        earlier.is_some_and(|earlier| reads_data(cx, earlier.guard)) && cx.is_certain(test.guard)
    })
}
