//! Loops: the first iterations exactly, then one that stands for any later iteration.

use patchgate_ir::{BlockId, InstId, Op};
use patchgate_terms::{Ranges, Term};

use super::Interpreter;
use super::counters::Counter;
use super::iterations::Bookmark;
use super::widen::Widening;
use crate::body::Loop;
use crate::heap::State;
use crate::journal::StretchKind;
use crate::limits;
use crate::values::{COUNTER, CauseId};

/// Loops are taken to end within this many iterations, so that counters do not wrap.
pub(super) const MOST_ITERATIONS: u64 = 1 << 30;

/// What the loops around the current block ask of it.
#[derive(Default)]
pub(super) struct Nesting {
    /// How many passes the enclosing loops make together, less one.
    extra_passes: usize,
    in_header: bool,
    at_test: bool,
    is_entering: bool,
    /// The edges out of a loop's header that are not to be followed.
    withheld_targets: Vec<BlockId>,
    withheld_path: Option<Term>,
    /// The iteration counts of the arbitrary iterations that are being run.
    pub counts: Vec<Term>,
    /// Those of them whose last value is known.
    pub counters: Vec<Counter>,
    /// The branches in loops that have had only one way to go, with that way.
    pub forced: Vec<(InstId, bool)>,
}

impl Nesting {
    pub fn is_at_loop_test(&self) -> bool {
        self.at_test
    }

    /// Whether the current block ends in a loop's test.
    pub fn is_in_header(&self) -> bool {
        self.in_header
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
    ways_out: usize,
    bookmark: Bookmark,
    causes: u32,
}

impl<'a> Interpreter<'a> {
    pub fn is_in_loop(&self) -> bool {
        self.looping.extra_passes > 0
    }

    pub(super) fn run_loop(&mut self, cycle: &'a Loop) {
        let outer = self.looping.extra_passes;
        let is_costly = self.passes(&limits::LOOP_PASSES, outer)
            || self.applies(
                &limits::LOOP_WORK.rule,
                (outer + 1) * cycle.size > self.falling(&limits::LOOP_WORK)
                    || self.strain(cycle, outer) >= 2,
            );
        self.looping.extra_passes = if is_costly { outer.max(1) } else { (outer + 1) * 3 - 1 };
        let mut entry = self.pending[cycle.header.index()].take();
        if let Some(state) = entry.as_mut().filter(|_| outer == 0)
            && self.outgrows(&limits::PATH_BEFORE_LOOP, state.path)
        {
            self.state = state.clone();
            state.path = self.boxed_path(state.path);
        }
        self.looping.is_entering = entry.is_some() && cycle.header_exits;
        if entry.is_none() {
            // Entered only in the middle, if at all.
            self.run_elements(&cycle.rest);
            entry = self.pending[cycle.header.index()].take();
            self.is_approximate |= entry.is_some() && is_costly;
            entry = entry.filter(|_| !is_costly);
        }
        match entry {
            Some(entry) if is_costly => {
                self.run_arbitrary_iteration(cycle, &entry, entry.clone(), None)
            }
            Some(entry) => self.run_first_iterations(cycle, entry, outer),
            None => {}
        }
        self.looping.extra_passes = outer;
    }

    /// How far the function's cost so far cuts a loop's passes. A small one is cheap whatever came
    /// before it.
    fn strain(&self, cycle: &Loop, outer: usize) -> u32 {
        let is_cheap = outer == 0
            && cycle.is_innermost()
            && (self.halvings() == 0 || !self.passes(&limits::CHEAP_LOOP, cycle.size));
        if is_cheap { 0 } else { self.halvings() }
    }

    fn run_first_iterations(&mut self, cycle: &'a Loop, mut state: State, outer: usize) {
        let is_small = cycle.is_innermost() && !self.passes(&limits::SMALL_LOOP, cycle.size);
        let (mut start, mut entered) = (self.bookmark(), state.path);
        for iteration in 1.. {
            let before = self.bookmark();
            self.run_header(cycle, state.clone(), &[]);
            if iteration == 1 && cycle.header_exits {
                start = self.bookmark();
                entered = self.path_past_test(cycle).unwrap_or(entered);
            }
            let most = self.falling(&limits::UNROLLING).max(limits::UNROLLING.value) as u64;
            let ends_soon = is_small
                && outer < 8
                && self
                    .iterations_left(cycle)
                    .is_some_and(|left| left.saturating_add(iteration) <= most + 1);
            self.run_elements(&cycle.rest);
            if iteration > 1 && !ends_soon {
                self.doubt_positions_since(before);
            }
            let Some(next) = self.pending[cycle.header.index()].take() else { return };
            if !ends_soon && (iteration >= 2 || self.strain(cycle, outer) > 0 || !is_small) {
                self.counts.add(&limits::UNROLLING.rule);
                let end = self.bookmark();
                self.run_arbitrary_iteration(cycle, &state, next, Some(entered));
                return self.doubt_first_iterations(start, end);
            }
            state = next;
        }
    }

    /// Runs the header without following its edges to `withheld`, and gives their path.
    fn run_header(&mut self, cycle: &Loop, state: State, withheld: &[BlockId]) -> Option<Term> {
        self.looping.withheld_targets = withheld.to_vec();
        // Whether a loop runs at all is a decision; that it goes on is not.
        self.looping.at_test = cycle.header_exits && !std::mem::take(&mut self.looping.is_entering);
        self.looping.in_header = cycle.header_exits;
        self.run_block(cycle.header, state);
        self.looping.in_header = false;
        self.looping.withheld_targets.clear();
        self.looping.at_test = false;
        self.looping.withheld_path.take()
    }

    /// The targets of the header's test: the one that stays in the loop, and the one that leaves.
    fn test_targets(&self, cycle: &Loop) -> Option<(BlockId, BlockId)> {
        match *self.body.ops(cycle.header).next_back()? {
            Op::Branch { if_true, if_false, .. } if cycle.header_exits => {
                Some(if cycle.blocks.contains(if_true.index()) {
                    (if_true, if_false)
                } else {
                    (if_false, if_true)
                })
            }
            _ => None,
        }
    }

    /// Lets the executions that fail the loop's test leave, and gives the path of the others.
    fn leave_by_test(&mut self, cycle: &Loop, state: State) -> Option<Term> {
        let Some((inside, _)) = self.test_targets(cycle) else { return Some(state.path) };
        let before = self.bookmark();
        let others = self.run_header(cycle, state, &[inside]);
        self.doubt_positions_since(before);
        others
    }

    /// Widens `state`, which followed `earlier`, until an iteration from it changes nothing more.
    ///
    /// The loop's test is passed before the iteration and failed after it, which bounds counters.
    /// `entered` is the path into the first exact iteration. A loop with none gets a single pass.
    fn run_arbitrary_iteration(
        &mut self,
        cycle: &'a Loop,
        earlier: &State,
        mut state: State,
        entered: Option<Term>,
    ) {
        let first_round = if entered.is_some() { 1 } else { limits::WIDENING_ROUNDS.value };
        let Some(path) = self.leave_by_test(cycle, state.clone()) else { return };
        state.path = self.bounded_path(path);
        let count = self.arbitrary(COUNTER, 64, Ranges::between(0, MOST_ITERATIONS));
        let mut widening = Widening::new(cycle, count);
        let latest = state.clone();
        self.widen(&mut widening, &mut state, earlier, &latest);
        for round in first_round..=limits::WIDENING_ROUNDS.value {
            self.widen_variables(&mut widening, &mut state, round);
            let checkpoint = self.checkpoint(cycle);
            let Some(mut after) = self.run_iteration(cycle, state.clone(), count, entered) else {
                return;
            };
            let before = state.clone();
            let known = widening.clone();
            let is_stable = !self.widen(&mut widening, &mut state, &before, &after);
            if !is_stable
                && round < limits::WIDENING_ROUNDS.value
                && (round == 1 || self.halvings() == 0)
            {
                self.undo(cycle, checkpoint, after);
                continue;
            }
            if self.applies(&limits::WIDENING_ROUNDS.rule, !is_stable) {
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

    /// The executions that the header has just let into the loop.
    fn path_past_test(&self, cycle: &Loop) -> Option<Term> {
        let (inside, _) = self.test_targets(cycle)?;
        self.pending[inside.index()].as_ref().map(|state| state.path)
    }

    /// One iteration that passes the loop's test. Gives the state at its end.
    fn run_iteration(
        &mut self,
        cycle: &'a Loop,
        state: State,
        count: Term,
        entered: Option<Term>,
    ) -> Option<State> {
        let exit = self.test_targets(cycle).map(|targets| targets.1);
        self.looping.counts.push(count);
        self.run_header(cycle, state, exit.as_slice());
        let (counters, path) = (self.looping.counters.len(), self.path_past_test(cycle));
        if let Some(path) = path.filter(|_| cycle.runs_to_completion)
            && let Some(last) = self.last_count(cycle, count, path)
        {
            self.looping.counters.push(Counter {
                symbol: count,
                last,
                path,
                entered: entered.unwrap_or(path),
            });
            self.emit_loop_bound(cycle, count);
        }
        self.run_elements(&cycle.rest);
        self.looping.counters.truncate(counters);
        self.looping.counts.pop();
        self.pending[cycle.header.index()].take()
    }

    fn checkpoint(&mut self, cycle: &Loop) -> Checkpoint {
        Checkpoint {
            exits: cycle.exits.iter().map(|exit| self.pending[exit.index()].clone()).collect(),
            exit: self.exit.clone(),
            ways_out: self.ways_out.len(),
            bookmark: self.bookmark(),
            causes: self.cause_count(),
        }
    }

    /// Takes back an iteration that started from too narrow a state. If it released something
    /// for the first time, one more iteration first looks for uses of that.
    fn undo(&mut self, cycle: &'a Loop, checkpoint: Checkpoint, after: State) {
        self.journal.end_stretch(checkpoint.bookmark.time, StretchKind::Undone(Vec::new()));
        let releases: Vec<CauseId> = (checkpoint.causes..self.cause_count())
            .map(CauseId)
            .filter(|&cause| self.is_release(cause))
            .collect();
        if !releases.is_empty() {
            self.run_header(cycle, after, &[]);
            self.run_elements(&cycle.rest);
            self.pending[cycle.header.index()] = None;
            self.journal.end_stretch(checkpoint.bookmark.time, StretchKind::Undone(releases));
        }
        for (exit, state) in cycle.exits.iter().zip(checkpoint.exits) {
            self.pending[exit.index()] = state;
        }
        self.exit = checkpoint.exit;
        self.ways_out.truncate(checkpoint.ways_out);
        self.deferred.truncate(checkpoint.bookmark.deferred);
    }
}
