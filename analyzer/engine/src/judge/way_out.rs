//! The steps of a trace that say how the execution left the function's main line.

use patchgate_ir::Op;

use super::{Judge, Witness};
use crate::interface::Step;
use crate::journal::{Belief, Entry, Moment, Side};
use crate::limits;
use crate::suspicion::Suspicion;

impl Judge<'_, '_> {
    /// The last `if (…) goto fail`, or the test before an early `return`. Where the failure is no
    /// neglected duty, the jump counts only after one of the `deciding` branches.
    pub(super) fn way_out(
        &self,
        suspicion: &Suspicion,
        witness: &mut Witness,
        deciding: &[Step],
    ) -> Vec<Step> {
        let since = suspicion.cause.map(|cause| self.cause(cause).step.at);
        let mut taken: Vec<Entry> =
            self.replay(witness).into_iter().map(|it| self.journal.entries[it]).collect();
        taken.retain(|entry| matches!(entry.moment, Moment::Branch(..) | Moment::Jump));
        let failure = suspicion.failure.at;
        let before_return = self.body.branches_before(failure);
        for (index, test) in taken.iter().enumerate().rev() {
            let Moment::Branch(side @ Side::Truth(_), belief) = test.moment else { continue };
            let is_relevant = match suspicion.is_at_end() {
                _ if failure < test.at => false,
                true => belief != Belief::None && since.is_none_or(|cause| cause < test.at),
                false => deciding.iter().any(|step| step.at == test.at),
            };
            let jump = taken.get(index + 1).filter(|next| self.jumps_to_clean_up(next, test));
            let returns = before_return.contains(&test.at) && self.body.has_later_code(failure);
            if is_relevant && (jump.is_some() || returns) {
                let step = |at, message: String| Step { at, message, inside: None };
                let test = self.describe_branch(test.at, side, witness).map(|it| step(test.at, it));
                let jump = jump.map(|jump| step(jump.at, "so this jump is taken".to_owned()));
                return test.into_iter().chain(jump).collect();
            }
        }
        Vec::new()
    }

    fn jumps_to_clean_up(&self, entry: &Entry, test: &Entry) -> bool {
        let Op::Jump(target) = self.body.op(entry.at) else { return false };
        // The end of a macro's `do … while (0)` is a jump too, but it skips nothing.
        self.body.branches_before(entry.at).contains(&test.at)
            && target.index() > self.body.block_of(entry.at).index() + 1
            && self.body.tail_length(*target).is_some_and(|length| length <= limits::TAIL.value)
    }
}
