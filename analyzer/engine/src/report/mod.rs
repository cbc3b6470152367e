//! From a detector's suspicion to a defect with a trace.

mod evidence;
mod iterations;
mod leaks;
mod trace;

pub(crate) use evidence::Witness;

use std::ops::Range;

use patchgate_findings::Detector;
use patchgate_ir::InstId;
use patchgate_terms::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cause::CauseId;
use crate::event::{Deferred, Event};
use crate::execute::Executor;
use crate::memory::Note;
use crate::symbols::{MARK, OWN};
use crate::{Defect, Quorum, Step, Vote};

/// How many suspicions with one cause are examined before the cause is given up.
const ATTEMPTS_PER_CAUSE: usize = 5;
const MISUSE_LIMIT: usize = 16;

/// Something that happened in the executions where `path` and `guard` hold.
pub(crate) struct Entry {
    pub at: InstId,
    pub path: Term,
    pub guard: Term,
    pub moment: Moment,
}

#[derive(Clone, Copy)]
pub(crate) enum Moment {
    Branch(Side, Belief),
    Hold(Holder, Term),
    Release(Term),
    /// A `goto`, `break` or `continue`.
    Jump,
    /// The function is about to end.
    Leave,
}

#[derive(Clone, Copy)]
pub(crate) enum Side {
    Truth(bool),
    /// A `switch` on this value takes a listed case.
    Case(Term),
    Default,
}

/// How far a branch shows that its author expects it to be taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Belief {
    None,
    /// It is taken in some iteration of its loop, and perhaps not in this one.
    Sometime,
    /// The first test of a loop, which is written whether or not the loop can be empty.
    Implied,
    Stated,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holder {
    Variable(usize),
    Cell(Term, i64),
}

/// A defect in the executions where `reach` and `bad` hold, if there is evidence for those.
pub(crate) struct Suspicion<'a> {
    pub detector: &'static Detector,
    pub reach: Term,
    pub bad: Term,
    pub cause: Option<CauseId>,
    pub subject: String,
    pub message: String,
    pub failure: Step,
    /// An expression whose value in the failing execution the trace should give.
    pub quoted: Option<(String, Term)>,
    /// What callers are to judge if there is no evidence here.
    pub for_callers: Option<Deferred<'a>>,
    /// That it can happen is enough: the evidence lies elsewhere.
    pub is_self_evident: bool,
    /// It is about what the function leaves undone, so `reach` is where that had to be done.
    pub is_at_exit: bool,
    /// Only a stated branch before the failure is evidence. Sizes and indices are tested often,
    /// and seldom to say that they can be wrong.
    pub needs_stated_branch: bool,
    /// The object that it is about, if a callee made that only sometimes.
    pub uncertain_object: Option<Uncertain>,
    /// The executions that misuse the same released object, here or elsewhere.
    pub fails_somewhere: Term,
    pub quorum: Option<Quorum>,
}

/// An object that only some calls of a function give.
#[derive(Clone)]
pub(crate) struct Uncertain {
    /// The numbers of the symbols that stand for the rest of what that call gave.
    pub companions: Range<u32>,
    /// The executions in which the call gave no object.
    pub absent: Term,
}

impl Suspicion<'_> {
    pub fn new(
        detector: &'static Detector,
        reach: Term,
        bad: Term,
        cause: Option<CauseId>,
        subject: String,
        failure: Step,
    ) -> Self {
        Self {
            detector,
            reach,
            bad,
            cause,
            subject,
            message: String::new(),
            failure,
            quoted: None,
            for_callers: None,
            is_self_evident: false,
            is_at_exit: false,
            needs_stated_branch: false,
            uncertain_object: None,
            fails_somewhere: Term::FALSE,
            quorum: None,
        }
    }
}

impl<'a> Executor<'a> {
    pub fn record(&mut self, guard: Term, moment: Moment) {
        let matters = match moment {
            Moment::Hold(_, value) => {
                (!self.births.is_empty() && self.terms.bits(value) >= 32)
                    || self.terms.classes(value) & OWN != 0
            }
            _ => true,
        };
        if matters {
            self.journal.push(Entry { at: self.at, path: self.state.path, guard, moment });
        }
    }

    /// Suspects that an event goes wrong where `bad` holds. `describe` gets the subject's name.
    pub fn suspect(
        &mut self,
        detector: &'static Detector,
        event: &Event<'a>,
        bad: Term,
        cause: Option<CauseId>,
        describe: impl FnOnce(&Self, &str) -> String,
    ) -> Option<&mut Suspicion<'a>> {
        let bad = self.terms.and(bad, event.guard);
        let bad = self.simplify(bad);
        // With no cause to point at, only a simple condition makes a case that a reader can follow.
        if bad == Term::FALSE || (cause.is_none() && self.terms.exceeds(bad, 5)) {
            return None;
        }
        // An operand may be bad in several ways for one cause, and need not be so in any one.
        let (at, reach) = (self.at, self.state.path);
        if let Some(last) = self.suspicions.last_mut().filter(|last| {
            cause.is_some()
                && last.quoted.is_none()
                && (last.detector.id, last.failure.at, last.cause, last.reach)
                    == (detector.id, at, cause, reach)
        }) {
            last.bad = self.terms.or(last.bad, bad);
            return None;
        }
        let subject = self.subject_name(&event.subject);
        let (message, failure) = (describe(self, &subject), self.step_of(event, self.at));
        self.suspicions.push(Suspicion {
            message,
            ..Suspicion::new(detector, self.state.path, bad, cause, subject, failure)
        });
        self.suspicions.last_mut()
    }

    /// As [`Executor::suspect`], for a released operand: where it is null, there is nothing to judge.
    pub fn suspect_released(
        &mut self,
        detector: &'static Detector,
        event: &Event<'a>,
        bad: Term,
        cause: CauseId,
        describe: impl FnOnce(&Self, &str) -> String,
    ) {
        let exists =
            self.terms.map_leaves(event.operands[0], |terms, leaf| match terms.base_of(leaf) {
                _ if terms.classes(leaf) & !MARK == 0 => Term::FALSE,
                Some(base) => terms.is_nonzero(base),
                None => Term::TRUE,
            });
        // A pointer that was reset after its release is a way for things to go right.
        let mut objects = self.resources(event.operands[0]);
        let is_stand_in = |base| self.cause_of(base).is_some_and(|cause| self.is_release(cause));
        objects.retain(|object| !is_stand_in(object.0));
        let exists = objects.into_iter().fold(exists, |any, (base, _)| {
            let released = self.note(base, Note::Released);
            let released = self.terms.is_nonzero(released);
            let is_set = self.terms.is_nonzero(base);
            let was_reset = self.terms.and(released, is_set);
            self.terms.or(any, was_reset)
        });
        let reach = self.terms.and(self.state.path, exists);
        if let Some(suspicion) = self.suspect(detector, event, bad, Some(cause), describe) {
            suspicion.reach = reach;
        }
    }

    pub fn vote(&mut self, topic: String, at: InstId) {
        let vote = Vote { topic, at };
        if self.votes.last() != Some(&vote) {
            self.votes.push(vote);
        }
    }

    /// Reports the worst suspicion with evidence for each cause, and for each place without one.
    pub fn judge_suspicions(&mut self) {
        let mut suspicions = std::mem::take(&mut self.suspicions);
        suspicions.sort_by_key(|suspicion| {
            std::cmp::Reverse((suspicion.quorum.is_none(), suspicion.detector.severity))
        });
        let (mut attempts, mut examined) = (FxHashMap::default(), FxHashSet::default());
        let misuses = self.misuses_by_release(&suspicions);
        for mut suspicion in suspicions {
            let same_cause = suspicion.cause.and_then(|cause| misuses.get(&cause));
            suspicion.fails_somewhere = same_cause.copied().unwrap_or(Term::FALSE);
            let place = (suspicion.failure.at, suspicion.detector.id.split('/').next());
            let is_repeat = self
                .defects
                .iter()
                .any(|defect| (defect.at, defect.detector.split('/').next()) == place);
            // A release explains every kind of later misuse; other causes are shared by chance.
            let is_release = suspicion.cause.is_some_and(|cause| self.is_release(cause));
            let group = (suspicion.cause.ok_or(place.0), place.1.filter(|_| !is_release));
            let tried = attempts.entry((group, suspicion.quorum.is_some())).or_insert(0);
            let is_new =
                examined.insert((group, suspicion.reach, suspicion.bad, suspicion.is_self_evident));
            if is_repeat || !is_new || *tried >= ATTEMPTS_PER_CAUSE || self.is_over_budget() {
                continue;
            }
            *tried += 1;
            match self.find_witness(&suspicion) {
                Some(witness) => {
                    for is_statistical in [false, true] {
                        attempts.insert((group, is_statistical), ATTEMPTS_PER_CAUSE);
                    }
                    self.report(suspicion, witness);
                }
                None => self.deferred.extend(suspicion.for_callers),
            }
        }
    }

    /// For each release that is misused in a few places, where any of them goes wrong.
    fn misuses_by_release(&mut self, suspicions: &[Suspicion]) -> FxHashMap<CauseId, Term> {
        let mut places: FxHashMap<CauseId, Vec<(Term, Term)>> = FxHashMap::default();
        let mut releases = Vec::new();
        for suspicion in suspicions {
            let Some(cause) = suspicion.cause.filter(|&cause| self.is_release(cause)) else {
                continue;
            };
            let own = places.entry(cause).or_default();
            releases.extend(own.is_empty().then_some(cause));
            if !own.contains(&(suspicion.reach, suspicion.bad)) {
                own.push((suspicion.reach, suspicion.bad));
            }
        }
        releases.retain(|cause| (2..=MISUSE_LIMIT).contains(&places[cause].len()));
        let anywhere = |cause: CauseId| {
            let failing = places[&cause].iter().fold(Term::FALSE, |any, &(reach, bad)| {
                let here = self.terms.and(reach, bad);
                self.terms.or(any, here)
            });
            (cause, failing)
        };
        releases.into_iter().map(anywhere).collect()
    }

    pub fn report(&mut self, suspicion: Suspicion, mut witness: Witness) {
        let trace = self.trace(&suspicion, &mut witness);
        let relative = self.terms.restrict(suspicion.bad, suspicion.reach);
        let likelihood = ((self.terms.share(relative) * 100.0).round().max(1.0) / 100.0) as f32;
        let Suspicion { detector, failure, message, subject, quorum, .. } = suspicion;
        self.defects.push(Defect {
            detector: detector.id.to_owned(),
            at: failure.at,
            message,
            subject,
            likelihood,
            trace,
            quorum,
        });
    }
}
