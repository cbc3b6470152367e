//! Loops: the first iterations exactly, then one that stands for any later iteration.

use patchgate_ir::{BlockId, Op, Predicate};
use patchgate_terms::{Ranges, Term};

use super::Executor;
use super::widen::Widening;
use crate::body::Loop;
use crate::cause::{CauseId, CauseKind};
use crate::event::{Action, Event, Sink, Subject};
use crate::memory::State;
use crate::symbols::COUNTER;

/// Loops are taken to end within this many iterations, so that counters do not wrap.
const MOST_ITERATIONS: u64 = 1 << 30;
/// A loop that is known to end within this many iterations is run exactly.
const UNROLL_LIMIT: u64 = 16;
/// A loop of at most this many instructions gets two exact iterations.
const SMALL_LOOP: usize = 150;
/// Enclosing loops may multiply the instructions of a loop up to this; then it runs only once.
const WORK_LIMIT: usize = 12_000;
const REPETITION_LIMIT: usize = 16;
const WIDENING_ROUNDS: u32 = 3;

/// The iteration count of an arbitrary iteration, and its value in the last one.
#[derive(Clone, Copy)]
struct Counter {
    symbol: Term,
    last: Term,
    /// The path at the start of the iteration.
    path: Term,
}

/// What the loops around the current block ask of it.
#[derive(Default)]
pub(super) struct Context {
    /// How many passes the enclosing loops make together, less one.
    extra_passes: usize,
    at_test: bool,
    /// The edges out of a loop's header that are not to be followed.
    withheld_targets: Vec<BlockId>,
    withheld_path: Option<Term>,
    counters: Vec<Counter>,
}

impl Context {
    pub fn is_at_loop_test(&self) -> bool {
        self.at_test
    }

    pub fn withholds(&mut self, target: BlockId, path: Term) -> bool {
        let withheld = self.withheld_targets.contains(&target);
        if withheld {
            self.withheld_path = Some(path);
        }
        withheld
    }
}

/// What a pass that may be undone can change outside the loop.
struct Checkpoint {
    exits: Vec<Option<State>>,
    exit: Option<State>,
    suspicions: usize,
    deferred: usize,
    causes: usize,
}

impl<'a> Executor<'a> {
    pub fn is_in_loop(&self) -> bool {
        self.looping.extra_passes > 0
    }

    pub(super) fn run_loop(&mut self, cycle: &'a Loop) {
        let outer = self.looping.extra_passes;
        let is_costly = outer >= REPETITION_LIMIT || (outer + 1) * cycle.size > self.limit(WORK_LIMIT) || self.limit(4) <= 1;
        self.looping.extra_passes = if is_costly { outer.max(1) } else { (outer + 1) * 3 - 1 };
        let mut entry = self.pending[cycle.header.index()].take();
        if entry.is_none() {
            // Entered only in the middle, if at all.
            self.run_elements(&cycle.rest);
            entry = self.pending[cycle.header.index()].take();
            self.is_approximate |= entry.is_some() && is_costly;
            entry = entry.filter(|_| !is_costly);
        }
        match entry {
            Some(entry) if is_costly => self.run_arbitrary_iteration(cycle, &entry, entry.clone(), WIDENING_ROUNDS),
            Some(entry) => self.run_first_iterations(cycle, entry, outer),
            None => {}
        }
        self.looping.extra_passes = outer;
    }

    fn run_first_iterations(&mut self, cycle: &'a Loop, mut state: State, outer: usize) {
        let is_small = cycle.is_innermost() && cycle.size <= SMALL_LOOP;
        for iteration in 1.. {
            self.run_header(cycle, state.clone(), &[]);
            let ends_soon = is_small && outer < 8 && self.iterations_left(cycle).is_some_and(|left| left + iteration <= UNROLL_LIMIT + 1);
            self.run_elements(&cycle.rest);
            let Some(next) = self.pending[cycle.header.index()].take() else { return };
            if !ends_soon && (iteration >= self.limit(2) as u64 || !is_small) {
                return self.run_arbitrary_iteration(cycle, &state, next, 1);
            }
            state = next;
        }
    }

    /// Runs the header without following its edges to `withheld`, and gives their path.
    fn run_header(&mut self, cycle: &Loop, state: State, withheld: &[BlockId]) -> Option<Term> {
        self.looping.withheld_targets = withheld.to_vec();
        self.looping.at_test = cycle.header_exits;
        self.run_block(cycle.header, state);
        self.looping.withheld_targets.clear();
        self.looping.at_test = false;
        self.looping.withheld_path.take()
    }

    /// The targets of the header's test: the one that stays in the loop, and the one that leaves.
    fn test_targets(&self, cycle: &Loop) -> Option<(BlockId, BlockId)> {
        match *self.body.ops(cycle.header).next_back()? {
            Op::Branch { if_true, if_false, .. } if cycle.header_exits => {
                Some(if cycle.blocks.contains(if_true.index()) { (if_true, if_false) } else { (if_false, if_true) })
            }
            _ => None,
        }
    }

    /// Lets the executions that fail the loop's test leave, and gives the path of the others.
    fn leave_by_test(&mut self, cycle: &Loop, state: State) -> Option<Term> {
        match self.test_targets(cycle) {
            Some((inside, _)) => self.run_header(cycle, state, &[inside]),
            None => Some(state.path),
        }
    }

    /// Widens `state`, which followed `earlier`, until an iteration from it changes nothing more.
    ///
    /// The loop's test is passed before the iteration and failed after it, which bounds counters.
    fn run_arbitrary_iteration(&mut self, cycle: &'a Loop, earlier: &State, mut state: State, first_round: u32) {
        let Some(path) = self.leave_by_test(cycle, state.clone()) else { return };
        state.path = self.bounded_path(path);
        let count = self.arbitrary(COUNTER, 64, Ranges::between(0, MOST_ITERATIONS));
        let mut widening = Widening::new(cycle, count);
        let latest = state.clone();
        self.widen(&mut widening, &mut state, earlier, &latest);
        for round in first_round..=WIDENING_ROUNDS {
            self.widen_variables(&mut widening, &mut state, round);
            let checkpoint = self.checkpoint(cycle);
            let Some(mut after) = self.run_iteration(cycle, state.clone(), count) else { return };
            let before = state.clone();
            let known = widening.clone();
            let is_stable = !self.widen(&mut widening, &mut state, &before, &after);
            if !is_stable && round < WIDENING_ROUNDS && (round == 1 || self.limit(2) == 2) {
                self.undo(cycle, checkpoint, after);
                continue;
            }
            if !is_stable {
                self.is_approximate = true;
                let last = after.clone();
                self.widen(&mut known.clone(), &mut after, &before, &last);
                for exit in &cycle.exits {
                    if let Some(mut leaving) = self.pending[exit.index()].take() {
                        self.widen(&mut known.without_variables(), &mut leaving, &before, &last);
                        self.pending[exit.index()] = Some(leaving);
                    }
                }
            }
            self.leave_by_test(cycle, after);
            return;
        }
    }

    /// One iteration that passes the loop's test. Gives the state at its end.
    fn run_iteration(&mut self, cycle: &'a Loop, state: State, count: Term) -> Option<State> {
        let targets = self.test_targets(cycle);
        self.run_header(cycle, state, &Vec::from_iter(targets.map(|targets| targets.1)));
        let counters = self.looping.counters.len();
        let path = targets.and_then(|(inside, _)| self.pending[inside.index()].as_ref()).map(|state| state.path);
        if let Some(path) = path.filter(|_| cycle.runs_to_completion)
            && let Some(last) = self.last_count(cycle, count, path)
        {
            self.looping.counters.push(Counter { symbol: count, last, path });
            self.emit_loop_bound(cycle, count);
        }
        self.run_elements(&cycle.rest);
        self.looping.counters.truncate(counters);
        self.pending[cycle.header.index()].take()
    }

    fn checkpoint(&self, cycle: &Loop) -> Checkpoint {
        Checkpoint {
            exits: cycle.exits.iter().map(|exit| self.pending[exit.index()].clone()).collect(),
            exit: self.exit.clone(),
            suspicions: self.suspicions.len(),
            deferred: self.deferred.len(),
            causes: self.causes.len(),
        }
    }

    /// Takes back an iteration that started from too narrow a state. If it released something
    /// for the first time, one more iteration first looks for uses of that.
    fn undo(&mut self, cycle: &'a Loop, checkpoint: Checkpoint, after: State) {
        self.suspicions.truncate(checkpoint.suspicions);
        let releases: Vec<CauseId> = (checkpoint.causes as u32..self.causes.len() as u32)
            .map(CauseId)
            .filter(|&cause| matches!(self.cause(cause).kind, CauseKind::Released(_)))
            .collect();
        if !releases.is_empty() {
            self.run_header(cycle, after, &[]);
            self.run_elements(&cycle.rest);
            self.pending[cycle.header.index()] = None;
            let mut found = self.suspicions.split_off(checkpoint.suspicions);
            found.retain(|suspicion| suspicion.cause.is_some_and(|cause| releases.contains(&cause)));
            self.suspicions.append(&mut found);
        }
        for (exit, state) in cycle.exits.iter().zip(checkpoint.exits) {
            self.pending[exit.index()] = state;
        }
        self.exit = checkpoint.exit;
        self.deferred.truncate(checkpoint.deferred);
    }

    /// The comparison that ends the header.
    fn test(&self, cycle: &Loop) -> Option<&'a Op> {
        match self.body.ops(cycle.header).next_back()? {
            Op::Branch { condition, .. } if cycle.header_exits => self.body.definition(condition),
            _ => None,
        }
    }

    /// The distance between the operands of the test that has just run, if both are constants.
    fn iterations_left(&mut self, cycle: &Loop) -> Option<u64> {
        let Op::Compare { left, right, .. } = self.test(cycle)? else { return None };
        let (left, right) = (self.value(left), self.value(right));
        let distance = self.terms.sub(left, right);
        let distance = patchgate_terms::signed(self.terms.as_constant(distance)?, self.terms.bits(distance));
        Some(distance.unsigned_abs())
    }

    /// The count in the last iteration that passes the test that has just run.
    fn last_count(&mut self, cycle: &Loop, count: Term, path: Term) -> Option<Term> {
        use Predicate::{SignedGreaterOrEqual, SignedLessOrEqual, UnsignedGreaterOrEqual, UnsignedLessOrEqual};
        let greatest = self.terms.range(count, path).max();
        if greatest < MOST_ITERATIONS / 2 {
            return Some(self.terms.constant(greatest, 64));
        }
        let Op::Compare { predicate, left, right, .. } = self.test(cycle)? else { return None };
        let stays_if_true = matches!(self.body.ops(cycle.header).next_back()?, Op::Branch { if_true, .. } if cycle.blocks.contains(if_true.index()));
        let [left, right] = [left, right].map(|operand| {
            let value = self.value(operand);
            self.terms.resize(value, 64, true)
        });
        let gap = self.terms.sub(left, right);
        let slope = self.terms.linear(gap).1.iter().find(|addend| addend.0 == count)?.1;
        if !stays_if_true || *predicate == Predicate::Equal || (slope != 1 && slope != u64::MAX) {
            return None;
        }
        let at_equality = self.terms.add_scaled(count, gap, slope.wrapping_neg());
        let is_inclusive = matches!(predicate, SignedLessOrEqual | SignedGreaterOrEqual | UnsignedLessOrEqual | UnsignedGreaterOrEqual);
        Some(self.terms.add_constant(at_equality, if is_inclusive { 0 } else { -1 }))
    }

    fn emit_loop_bound(&mut self, cycle: &Loop, count: Term) {
        let Some(Op::Compare { left, right, .. }) = self.test(cycle) else { return };
        for operand in [left, right] {
            let bound = self.value(operand);
            if !self.terms.symbols_in(bound, COUNTER).contains(&count) {
                self.emit(Event::new(Action::Sink(Sink::LoopBound), &[bound], Subject::Value(operand)));
            }
        }
    }

    /// Emits an event, and again as it happens in the last iteration of the loops around it.
    pub(super) fn emit_in_loops(&mut self, event: Event<'a>) {
        let mut last = event.clone();
        self.emit(event);
        let depends = |this: &Self, event: &Event| event.operands.iter().any(|&operand| this.terms.classes(operand) & COUNTER != 0);
        let Some(outermost) = self.looping.counters.first().filter(|_| depends(self, &last)).map(|counter| counter.path) else { return };
        let inside = self.terms.restrict(self.state.path, outermost);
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
            self.emit(last);
        }
    }
}
