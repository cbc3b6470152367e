//! Decides which suspicions have evidence, and gives those a trace.
//!
//! This room knows no kind of defect.

mod duties;
mod evidence;
mod leads;
mod second;
mod slice;
mod stretches;
mod trace;
mod way_out;
mod wording;

use std::ops::{Deref, DerefMut};

use patchgate_ir::InstId;
use patchgate_terms::Term;
use rustc_hash::FxHashMap;

use self::evidence::Proof;
pub use self::leads::Lead;
pub(crate) use self::second::{Failing, Rerun, find_again};
use self::slice::Witness;
use crate::interface::{Defect, NEWLY_NULL};
use crate::interpreter::Interpreter;
use crate::limits;
use crate::rules::{self, Rule};
use crate::suspicion::{Silenced, Suspicion};
use crate::values::CauseId;

#[derive(Default)]
pub(crate) struct Verdicts {
    pub defects: Vec<(Defect, Lead)>,
    pub silenced: Vec<Silenced>,
}

pub(crate) fn judge<'a>(run: &mut Interpreter<'a>, suspicions: Vec<Suspicion<'a>>) -> Verdicts {
    let mut judge = Judge::new(run);
    judge.judge_all(suspicions);
    judge.verdicts
}

struct Judge<'r, 'a> {
    run: &'r mut Interpreter<'a>,
    verdicts: Verdicts,
    /// The duties that have been reported, by name and place.
    neglected: Vec<(String, InstId)>,
}

impl<'a> Deref for Judge<'_, 'a> {
    type Target = Interpreter<'a>;

    fn deref(&self) -> &Interpreter<'a> {
        self.run
    }
}

impl DerefMut for Judge<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.run
    }
}

/// What has become of the suspicions with one cause.
struct Attempts {
    attempts: usize,
    /// The executions in which one that has been reported fails.
    reported: Term,
}

impl<'r, 'a> Judge<'r, 'a> {
    fn new(run: &'r mut Interpreter<'a>) -> Self {
        Self { run, verdicts: Verdicts::default(), neglected: Vec::new() }
    }

    fn judge_all(&mut self, mut suspicions: Vec<Suspicion<'a>>) {
        self.discount_stretches(&mut suspicions);
        let (at_end, at_steps): (Vec<_>, Vec<_>) =
            suspicions.into_iter().partition(Suspicion::is_at_end);
        let mut anywhere: FxHashMap<String, Term> = FxHashMap::default();
        for suspicion in &at_end {
            let failing = anywhere.entry(suspicion.subject.clone()).or_insert(Term::FALSE);
            *failing = self.terms.or(*failing, suspicion.bad);
        }
        for suspicion in at_end {
            let fails_somewhere = anywhere[&suspicion.subject];
            self.judge_duty(suspicion, fails_somewhere);
        }
        // Costly duties must not decide whether a misuse is seen: it would come and go with them.
        if self.is_over_budget() {
            self.renew_budget();
        }
        self.judge_steps(at_steps);
    }

    /// Judges the worst suspicions first. One cause gets a further finding only for executions in
    /// which it has not yet done harm, so a new defect stands beside an old one.
    fn judge_steps(&mut self, mut suspicions: Vec<Suspicion<'a>>) {
        suspicions.sort_by_key(|suspicion| {
            std::cmp::Reverse((suspicion.quorum.is_none(), suspicion.detector.severity))
        });
        let (mut groups, mut examined) = (FxHashMap::default(), FxHashMap::default());
        let misuses = self.misuses_by_release(&suspicions);
        for suspicion in suspicions {
            // A release explains every kind of later misuse; other causes are shared by chance.
            let is_release = suspicion.cause.is_some_and(|cause| self.is_release(cause));
            let kind = if suspicion.is_for_comparison() {
                suspicion.detector.id
            } else {
                suspicion.kind()
            };
            let kind = (!is_release).then_some(kind);
            let group = (suspicion.cause.ok_or(suspicion.failure.at), kind);
            let so_far =
                groups.entry(group).or_insert(Attempts { attempts: 0, reported: Term::FALSE });
            let key = (group, suspicion.reach, suspicion.bad, suspicion.is_self_evident);
            if let Some(&rule) = examined.get(&key) {
                self.verdicts.silenced.push(suspicion.silenced(rule));
                continue;
            }
            let same_cause = suspicion.cause.and_then(|cause| misuses.get(&cause));
            let proof = self.judge_step(&suspicion, so_far, *same_cause.unwrap_or(&Term::FALSE));
            examined.insert(key, proof.as_ref().err().copied().unwrap_or(&rules::ALREADY_REPORTED));
            match proof {
                Ok(witness) => self.report(suspicion, witness),
                Err(rule) => {
                    self.silence(&suspicion, rule);
                    let is_open = so_far.reported == Term::FALSE;
                    self.deferred.extend(suspicion.for_callers.filter(|_| is_open));
                }
            }
        }
    }

    fn judge_step(
        &mut self,
        suspicion: &Suspicion<'a>,
        so_far: &mut Attempts,
        fails_somewhere: Term,
    ) -> Proof {
        let is_here = |(defect, _): &(Defect, Lead)| {
            defect.at == suspicion.failure.at
                && (defect.detector == NEWLY_NULL) == suspicion.is_for_comparison()
                && defect.detector.split('/').next() == Some(suspicion.kind())
        };
        if so_far.reported == Term::TRUE || self.verdicts.defects.iter().any(is_here) {
            return Err(&rules::ALREADY_REPORTED);
        }
        if !self.can_have_evidence(suspicion) {
            return Err(&rules::NOTHING_DECIDES);
        }
        let failing = self.terms.and(suspicion.reach, suspicion.bad);
        let unharmed = self.terms.and_not(suspicion.reach, so_far.reported);
        if so_far.reported != Term::FALSE && self.terms.and(unharmed, suspicion.bad) == Term::FALSE
        {
            return Err(&rules::ALREADY_REPORTED);
        }
        // One that fails whenever it is reached is cheap to judge, and must not wait its turn.
        so_far.attempts += usize::from(failing != suspicion.reach);
        if failing != suspicion.reach && so_far.attempts > limits::ATTEMPTS_PER_CAUSE.value {
            return Err(&limits::ATTEMPTS_PER_CAUSE.rule);
        }
        let witness = self.find_witness(suspicion, fails_somewhere)?;
        if so_far.reported != Term::FALSE && !self.fails_first(failing, so_far.reported) {
            return Err(&rules::ALREADY_REPORTED);
        }
        so_far.attempts = 0;
        so_far.reported = match suspicion.is_mistake_at_cause || suspicion.quorum.is_some() {
            true => Term::TRUE,
            false => self.terms.or(so_far.reported, failing),
        };
        Ok(witness)
    }

    /// Whether some failing execution has passed no reported failure, which boxes may hide.
    fn fails_first(&mut self, failing: Term, reported: Term) -> bool {
        let first = self.terms.and_not(failing, reported);
        matches!(self.terms.search(first), patchgate_terms::Search::Found { .. })
    }

    fn silence(&mut self, suspicion: &Suspicion, rule: &'static Rule) {
        self.counts.add(rule);
        self.verdicts.silenced.push(suspicion.silenced(rule));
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
        releases.retain(|cause| (2..=limits::MISUSES.value).contains(&places[cause].len()));
        let anywhere = |cause: CauseId| {
            let failing = places[&cause].iter().fold(Term::FALSE, |any, &(reach, bad)| {
                let here = self.terms.and(reach, bad);
                self.terms.or(any, here)
            });
            (cause, failing)
        };
        releases.into_iter().map(anywhere).collect()
    }

    fn report(&mut self, suspicion: Suspicion, mut witness: Witness) {
        let lead = self.lead(&suspicion, &mut witness);
        let trace = self.trace(&suspicion, &mut witness);
        let relative = self.terms.restrict(suspicion.bad, suspicion.reach);
        let likelihood = ((self.terms.share(relative) * 100.0).round().max(1.0) / 100.0) as f32;
        let Suspicion { detector, failure, message, subject, quorum, .. } = suspicion;
        self.verdicts.defects.push((
            Defect {
                detector: detector.id.to_owned(),
                at: failure.at,
                message,
                subject,
                likelihood,
                trace,
                quorum,
            },
            lead,
        ));
    }
}
