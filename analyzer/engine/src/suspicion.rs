//! What detectors hand to the judge.

use patchgate_findings::Detector;
use patchgate_ir::InstId;
use patchgate_terms::Term;

use crate::event::Deferred;
use crate::interface::{Quorum, Step};
use crate::journal::Time;
use crate::rules::Rule;
use crate::values::CauseId;

/// A defect in the executions where `reach` and `bad` hold, if there is evidence for those.
#[derive(Clone)]
pub(crate) struct Suspicion<'a> {
    pub detector: &'static Detector,
    pub time: Time,
    pub reach: Term,
    pub bad: Term,
    /// Where there is anything to go wrong with: that the pointer which was freed is not null.
    pub premise: Term,
    pub cause: Option<CauseId>,
    pub subject: String,
    pub message: String,
    pub failure: Step,
    pub site: Site,
    /// An expression whose value in the failing execution the trace should give.
    pub quoted: Option<(String, Term)>,
    /// What callers are to judge if there is no evidence here.
    pub for_callers: Option<Deferred<'a>>,
    /// That it can happen is enough: the evidence lies elsewhere.
    pub is_self_evident: bool,
    /// Only a stated branch before the failure is evidence. Sizes and indices are tested often,
    /// and seldom to say that they can be wrong.
    pub needs_stated_branch: bool,
    /// A branch that only skips something is no evidence: its test is a precaution.
    pub needs_busy_branch: bool,
    /// It would go wrong in any iteration of a loop around it, and not only in those that were run.
    pub holds_in_any_iteration: bool,
    /// Its evidence lies in another function's summary, so only the second run can vouch for it.
    pub needs_confirmation: bool,
    /// An object whose bytes the code may have asked about before it reads on.
    pub read_object: Option<Term>,
    /// The mistake is at the cause, so one finding stands for all the places that it breaks.
    pub is_mistake_at_cause: bool,
    pub quorum: Option<Quorum>,
}

/// Where a suspicion is reported.
#[derive(Clone)]
pub(crate) enum Site {
    /// At its failing step.
    Step,
    /// It is about the function's end, which the executions on `path` reach by the `return` at
    /// `way`, or by any way. `reach` is where something had to be done by then.
    End { way: Option<InstId>, path: Term, duties: Vec<Duty> },
}

/// Something to release or to unlock.
#[derive(Clone, Copy)]
pub(crate) struct Duty {
    pub cause: CauseId,
    /// An object is reported where the last reference to it is lost, and the words for how that
    /// happens end the suspicion's messages.
    pub object: Option<Term>,
    pub neglected: Term,
}

/// A suspicion that a rule or a limit has silenced.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Silenced {
    pub at: InstId,
    pub detector: &'static str,
    pub subject: String,
    pub rule: &'static Rule,
}

impl Suspicion<'_> {
    pub fn silenced(&self, rule: &'static Rule) -> Silenced {
        let subject = self.subject.clone();
        Silenced { at: self.failure.at, detector: self.detector.id, subject, rule }
    }

    /// The kind of defect, which its detector's name starts with.
    pub fn kind(&self) -> &'static str {
        self.detector.id.split('/').next().unwrap_or_default()
    }

    /// Whether it counts only where a change brings it about, and so stands beside all others.
    pub fn is_for_comparison(&self) -> bool {
        self.detector.id == crate::interface::NEWLY_NULL
    }

    pub fn is_at_end(&self) -> bool {
        matches!(self.site, Site::End { .. })
    }
}
