//! How far a loop counts, and what happens in its last iteration.

use patchgate_ir::{Op, Predicate};
use patchgate_terms::Term;

use super::Interpreter;
use super::loops::MOST_ITERATIONS;
use crate::body::Loop;
use crate::event::{Action, Event, Sink, Subject};
use crate::values::{COUNTER, OWN, STATIC};

/// The iteration count of an arbitrary iteration, and its value in the last one.
#[derive(Clone, Copy)]
pub(super) struct Counter {
    pub symbol: Term,
    pub last: Term,
    /// The path at the start of the iteration.
    pub path: Term,
    /// The path at the start of the first iteration. All of it gets to a last one.
    pub entered: Term,
}

impl<'a> Interpreter<'a> {
    /// The comparison that ends the header.
    pub(super) fn test(&self, cycle: &Loop) -> Option<&'a Op> {
        match self.body.ops(cycle.header).next_back()? {
            Op::Branch { condition, .. } if cycle.header_exits => self.body.definition(condition),
            _ => None,
        }
    }

    /// The distance between the operands of the test that has just run, if both are constants.
    pub(super) fn iterations_left(&mut self, cycle: &Loop) -> Option<u64> {
        let Op::Compare { left, right, .. } = self.test(cycle)? else { return None };
        let (left, right) = (self.value(left), self.value(right));
        let distance = self.terms.sub(left, right);
        let distance =
            patchgate_terms::signed(self.terms.as_constant(distance)?, self.terms.bits(distance));
        Some(distance.unsigned_abs())
    }

    /// The count in the last iteration that passes the test that has just run.
    pub(super) fn last_count(&mut self, cycle: &Loop, count: Term, path: Term) -> Option<Term> {
        use Predicate::{
            SignedGreaterOrEqual, SignedLessOrEqual, UnsignedGreaterOrEqual, UnsignedLessOrEqual,
        };
        let Op::Compare { predicate, left, right, .. } = self.test(cycle)? else { return None };
        let stays_if_true = match self.body.ops(cycle.header).next_back()? {
            Op::Branch { if_true, .. } => cycle.blocks.contains(if_true.index()),
            _ => false,
        };
        let [left, right] = [left, right].map(|operand| {
            let value = self.value(operand);
            self.terms.resize(value, 64, true)
        });
        let gap = self.terms.sub(left, right);
        // A limit that is merely bounded says nothing of how far the loop gets.
        let greatest = self.terms.range(count, path).max();
        if self.terms.is_leaf(gap)
            && self.terms.classes(gap) & !(COUNTER | STATIC | OWN) == 0
            && greatest < MOST_ITERATIONS / 2
        {
            return Some(self.terms.constant(greatest, 64));
        }
        let slope = self.terms.linear(gap).1.iter().find(|addend| addend.0 == count)?.1;
        if !stays_if_true || *predicate == Predicate::Equal || (slope != 1 && slope != u64::MAX) {
            return None;
        }
        let at_equality = self.terms.add_scaled(count, gap, slope.wrapping_neg());
        let is_inclusive = matches!(
            predicate,
            SignedLessOrEqual | SignedGreaterOrEqual | UnsignedLessOrEqual | UnsignedGreaterOrEqual
        );
        Some(self.terms.add_constant(at_equality, if is_inclusive { 0 } else { -1 }))
    }

    pub(super) fn emit_loop_bound(&mut self, cycle: &Loop, count: Term) {
        let Some(Op::Compare { left, right, .. }) = self.test(cycle) else { return };
        for operand in [left, right] {
            let bound = self.value(operand);
            if !self.terms.symbols_in(bound, COUNTER).contains(&count) {
                self.emit(Event::new(
                    Action::Sink(Sink::LoopBound),
                    &[bound],
                    Subject::Value(operand),
                ));
            }
        }
    }

    /// Whether a value depends on how far one of the loops around it has got.
    pub fn depends_on_iteration(&mut self, value: Term) -> bool {
        let counts = self.terms.symbols_in(value, COUNTER);
        counts.iter().any(|count| self.looping.counts.contains(count))
    }

    /// Emits an event, and again as it happens in the last iteration of the loops around it.
    pub(super) fn emit_in_loops(&mut self, event: Event<'a>) {
        let mut last = event.clone();
        self.emit(event);
        let depends = |this: &Self, event: &Event| {
            event.operands.iter().any(|&operand| this.terms.classes(operand) & COUNTER != 0)
        };
        let Some(&outermost) = self.looping.counters.first().filter(|_| depends(self, &last))
        else {
            return;
        };
        let inside = self.heap.values.terms.restrict(self.heap.state.path, outermost.path);
        // How long the loops ran that have ended since is no decision.
        let mut ended = self.terms.subjects(inside);
        ended.retain(|&it| self.terms.classes(it) == COUNTER && !self.depends_on_iteration(it));
        let inside = self.terms.exists(inside, &|_, subject| ended.contains(&subject));
        if self.terms.exceeds(inside, 40) {
            return;
        }
        last.guard = self.terms.and(last.guard, inside);
        for counter in self.looping.counters.clone().into_iter().rev() {
            for term in last.operands.iter_mut().chain([&mut last.guard]) {
                *term = self.terms.substitute(*term, counter.symbol, counter.last);
            }
        }
        if !depends(self, &last) {
            let path = std::mem::replace(&mut self.state.path, outermost.entered);
            self.emit(last);
            self.state.path = path;
        }
    }
}
