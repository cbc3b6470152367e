//! What is left of suspicions that arose where the run was not true to every execution.

use patchgate_ir::InstId;
use patchgate_terms::Term;

use super::Judge;
use crate::journal::{Stretch, StretchKind};
use crate::rules::{self, Rule};
use crate::suspicion::Suspicion;
use crate::values::CauseKind;

impl<'a> Judge<'_, 'a> {
    pub(super) fn discount_stretches(&mut self, suspicions: &mut Vec<Suspicion<'a>>) {
        suspicions.retain(|suspicion| !self.was_undone(suspicion));
        for stretch in self.journal.stretches.clone() {
            let [start, end] = [stretch.times.start, stretch.times.end]
                .map(|time| suspicions.partition_point(|it| it.time < time));
            let mut kept = Vec::new();
            for suspicion in suspicions.drain(start..end).collect::<Vec<_>>() {
                let doubt =
                    self.doubt(&stretch, &suspicion).filter(|_| !self.ignores_loops(&suspicion));
                match (doubt, &stretch.kind) {
                    (Some(rule), _) => self.silence(&suspicion, rule),
                    (None, &StretchKind::Target { call, path }) => {
                        let first = suspicions[..start].partition_point(|it| it.time < call);
                        let earlier = suspicions[first..start].iter_mut().chain(&mut kept);
                        let alone = self.join_targets(suspicion, path, earlier);
                        kept.extend(alone);
                    }
                    (None, _) => kept.push(suspicion),
                }
            }
            suspicions.splice(start..start, kept);
        }
    }

    /// Whether the loops around a failure are off its slice: nothing that it is made of changes.
    fn ignores_loops(&self, suspicion: &Suspicion) -> bool {
        let at = suspicion.failure.at;
        let is_lasting = suspicion.cause.map(|cause| self.cause(cause)).is_none_or(|cause| {
            use CauseKind::{Acquired, Failed, Released};
            matches!(cause.kind, Acquired(_) | Failed(_) | Released(_))
                && !self.body.are_in_one_loop(&[cause.step.at, at])
        });
        is_lasting && suspicion.failure.inside.is_none() && self.body.has_steady_operands(at)
    }

    fn doubt(&mut self, stretch: &Stretch, suspicion: &Suspicion) -> Option<&'static Rule> {
        match &stretch.kind {
            StretchKind::LaterPosition if suspicion.needs_stated_branch => {
                Some(&rules::LATER_POSITION)
            }
            // The arbitrary iteration has been run since, and finds what holds in any.
            StretchKind::FirstIterations(doubted) => (!suspicion.is_self_evident
                && !self.is_for_any_iteration(suspicion, suspicion.failure.at)
                && self.terms.subjects(suspicion.reach).iter().any(|it| doubted.contains(it)))
            .then_some(&rules::FIRST_ITERATIONS),
            _ => None,
        }
    }

    /// That a target is the one that runs is part of what its suspicions must show. One that an
    /// earlier target shares is joined to that, and any other is given back.
    fn join_targets<'s>(
        &mut self,
        mut suspicion: Suspicion<'a>,
        path: Term,
        mut earlier: impl Iterator<Item = &'s mut Suspicion<'a>>,
    ) -> Option<Suspicion<'a>>
    where
        'a: 's,
    {
        (suspicion.bad, suspicion.reach) = (self.terms.and(suspicion.bad, suspicion.reach), path);
        let own = (suspicion.detector.id, suspicion.cause);
        match earlier.find(|it| (it.detector.id, it.cause) == own) {
            Some(earlier) => earlier.bad = self.terms.or(earlier.bad, suspicion.bad),
            None => return Some(suspicion),
        }
        None
    }

    /// Whether one loop holds `branch`, a release and the misuse that follows. Then any iteration
    /// would do, and the arbitrary one may have lost sight of the object. So it is with a
    /// suspicion that says as much of itself.
    pub(super) fn is_for_any_iteration(&self, suspicion: &Suspicion, branch: InstId) -> bool {
        let Some(cause) = suspicion.cause else { return false };
        let places = [branch, self.cause(cause).step.at, suspicion.failure.at];
        (self.is_release(cause) && self.body.are_in_one_loop(&places))
            || (suspicion.holds_in_any_iteration && self.body.is_in_loop(branch))
    }

    /// Whether a suspicion arose in a pass that was taken back.
    pub(super) fn was_undone(&self, suspicion: &Suspicion) -> bool {
        self.journal.stretches.iter().any(|stretch| {
            stretch.times.contains(&suspicion.time)
                && matches!(&stretch.kind, StretchKind::Undone(kept)
                    if suspicion.cause.is_none_or(|cause| !kept.contains(&cause)))
        })
    }
}
