//! What detectors hand to the judge.

use std::ops::Range;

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
    /// The object that it is about, if a callee made that only sometimes.
    pub uncertain_object: Option<Uncertain>,
    pub quorum: Option<Quorum>,
}

/// Where a suspicion is reported.
#[derive(Clone, Copy)]
pub(crate) enum Site {
    /// At its failing step.
    Step,
    /// At the statement by which the failing execution leaves the function.
    WayOut,
    /// Where the last reference to this object is lost. The verb says what was left undone.
    Loss(Term, &'static str),
}

/// An object that only some calls of a function give.
#[derive(Clone)]
pub(crate) struct Uncertain {
    /// The numbers of the symbols that stand for the rest of what that call gave.
    pub companions: Range<u32>,
    /// The executions in which the call gave no object.
    pub absent: Term,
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
}
