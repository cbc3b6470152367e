//! What the first run hands to the second: the witness's way, and the calls on its slice.

use patchgate_findings::Severity;
use patchgate_ir::{BlockId, InstId, Op, Operand, Temp, Type};
use patchgate_terms::Term;
use serde::{Deserialize, Serialize};

use super::{Judge, Witness};
use crate::journal::{Belief, Entry, Moment, NullTest, Side};
use crate::suspicion::{Site, Suspicion};
use crate::values::{CHOICE, COUNTER, INPUT, Knowledge, Source, TAINT};

/// Where the second run of a defect starts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Lead {
    /// No run can show it: it rests on a pattern.
    pub(crate) is_pattern: bool,
    pub(crate) kind: String,
    pub(crate) cause: Option<InstId>,
    /// `None` for a defect at the function's end.
    pub(crate) failure: Option<InstId>,
    /// The branches outside loops that the witness passes, each with the block that it goes to.
    pub(crate) way: Vec<(InstId, BlockId)>,
    pub(crate) pivot: Option<InstId>,
    /// The calls on the slice whose summaries the first run relied on.
    pub(crate) calls: Vec<InstId>,
    /// The pointer parameters that the function never tests, which only callees guard against.
    pub(crate) set_pointers: Vec<u32>,
    pub(crate) needs_inputs: bool,
    pub(crate) needs_confirmation: bool,
    pub(crate) may_block: bool,
    pub(crate) rests_on_loop_test: bool,
    pub(crate) rests_on_state: bool,
}

impl Lead {
    /// Whether the defect is something left undone at the function's end.
    pub(crate) fn is_duty(&self) -> bool {
        self.failure.is_none()
    }
}

impl Judge<'_, '_> {
    pub(super) fn lead(&mut self, suspicion: &Suspicion, witness: &mut Witness) -> Lead {
        // A lock is kept only by comparison with the other ways out.
        let compares_ways = matches!(&suspicion.site, Site::End { duties, .. }
            if duties.iter().any(|duty| duty.object.is_none()));
        let pivot = witness.pivot.map(|index| self.journal.entries[index]);
        let mut lead = Lead {
            is_pattern: suspicion.is_self_evident
                || compares_ways
                || suspicion.detector.severity == Severity::Minor,
            kind: suspicion.kind().to_owned(),
            cause: suspicion.cause.map(|cause| self.cause(cause).step.at),
            failure: (!suspicion.is_at_end()).then_some(suspicion.failure.at),
            pivot: pivot.map(|entry| entry.at),
            calls: self.calls_on_slice(suspicion, &witness.tests),
            set_pointers: self.untested_pointer_params(),
            may_block: suspicion.detector.severity == Severity::Critical,
            needs_inputs: witness.tests.iter().any(|&test| self.terms.classes(test) & INPUT != 0),
            needs_confirmation: suspicion.needs_confirmation,
            rests_on_loop_test: pivot
                .is_some_and(|entry| matches!(entry.moment, Moment::Branch(_, Belief::Implied))),
            rests_on_state: suspicion.needs_stated_branch
                && pivot.is_some_and(|entry| self.tests_stored_value(entry.guard)),
            ..Lead::default()
        };
        for index in self.replay(witness) {
            let entry = self.journal.entries[index];
            if !self.body.is_in_loop(entry.at) {
                lead.way.extend(self.target_of(entry, witness).map(|block| (entry.at, block)));
            }
        }
        lead
    }

    fn untested_pointer_params(&mut self) -> Vec<u32> {
        let function = self.body.function;
        let mut params: Vec<u32> = (0..function.params.len() as u32).collect();
        params.retain(|&index| {
            let value = self.value(&Operand::Temp(Temp(index)));
            function.temps[index as usize] == Type::Pointer
                && matches!(self.journal.null_tests.get(&value), None | Some(NullTest::Routine))
                && !self.journal.tested_by_author.contains(&value)
        });
        params
    }

    /// Whether a guard tests neither a real choice nor a parameter, but what other code has left.
    fn tests_stored_value(&mut self, guard: Term) -> bool {
        let symbols = self.terms.symbols_in(guard, !0);
        self.terms.classes(guard) & (CHOICE | TAINT | COUNTER) == 0
            && !symbols
                .iter()
                .any(|&it| matches!(self.source(it), Source::Param(_) | Source::Property { .. }))
    }

    fn target_of(&self, entry: Entry, witness: &mut Witness) -> Option<BlockId> {
        let Moment::Branch(side, _) = entry.moment else { return None };
        match (self.body.op(entry.at), side) {
            (&Op::Branch { if_true, if_false, .. }, Side::Truth(truth)) => {
                Some(if truth { if_true } else { if_false })
            }
            (Op::Switch { cases, .. }, Side::Case(value)) => {
                let value = witness.model.value(&self.terms, value);
                cases.iter().find(|case| case.0 == value).map(|case| case.1)
            }
            (Op::Switch { default, .. }, Side::Default) => Some(*default),
            _ => None,
        }
    }

    /// The summarised calls that hold the cause or the failure, or whose answers decide it.
    pub(super) fn calls_on_slice(&mut self, suspicion: &Suspicion, tests: &[Term]) -> Vec<InstId> {
        let cause = suspicion.cause.map(|cause| &self.cause(cause).step);
        let steps = cause.into_iter().chain([&suspicion.failure]);
        let mut calls: Vec<InstId> =
            steps.filter(|step| step.inside.is_some()).map(|step| step.at).collect();
        for &test in tests {
            for symbol in self.terms.symbols_in(test, !0) {
                let maker = self.maker_of(symbol).filter(|call| {
                    matches!(call.knowledge, Knowledge::Summarised | Knowledge::Question)
                });
                calls.extend(maker.map(|call| call.at));
            }
        }
        calls.sort_unstable();
        calls.dedup();
        calls
    }
}
