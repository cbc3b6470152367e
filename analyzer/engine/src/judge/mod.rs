//! Decides which suspicions have evidence, and gives those a trace.
//!
//! This room knows no kind of defect.

mod evidence;
mod losses;
mod stretches;
mod trace;

use std::ops::{Deref, DerefMut};

use patchgate_ir::InstId;
use patchgate_terms::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use self::evidence::Witness;
use crate::interface::Defect;
use crate::interpreter::Interpreter;
use crate::limits;
use crate::rules::{self, Rule};
use crate::suspicion::{Silenced, Site, Suspicion};
use crate::values::CauseId;

#[derive(Default)]
pub(crate) struct Verdicts {
    pub defects: Vec<Defect>,
    pub silenced: Vec<Silenced>,
}

pub(crate) fn judge<'a>(run: &mut Interpreter<'a>, suspicions: Vec<Suspicion<'a>>) -> Verdicts {
    let mut judge = Judge { run, verdicts: Verdicts::default(), lost: FxHashSet::default() };
    judge.judge_all(suspicions);
    judge.verdicts
}

struct Judge<'r, 'a> {
    run: &'r mut Interpreter<'a>,
    verdicts: Verdicts,
    /// The losses that have been reported.
    lost: FxHashSet<(Option<CauseId>, InstId)>,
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

impl<'a> Judge<'_, 'a> {
    fn judge_all(&mut self, mut suspicions: Vec<Suspicion<'a>>) {
        self.discount_stretches(&mut suspicions);
        for mut suspicion in
            suspicions.extract_if(.., |it| !matches!(it.site, Site::Step)).collect::<Vec<_>>()
        {
            if let Site::Loss(base, verb) = suspicion.site {
                self.judge_losses(suspicion, base, verb);
                continue;
            }
            match self.find_witness(&suspicion, Term::FALSE) {
                Ok(mut witness) => {
                    suspicion.failure.at = self.where_left(&mut witness).unwrap_or(self.at);
                    self.report(suspicion, witness);
                }
                Err(rule) => self.silence(&suspicion, rule),
            }
        }
        self.judge_steps(suspicions);
    }

    /// Reports the worst suspicion with evidence for each cause, and for each place without one.
    fn judge_steps(&mut self, mut suspicions: Vec<Suspicion<'a>>) {
        suspicions.sort_by_key(|suspicion| {
            std::cmp::Reverse((suspicion.quorum.is_none(), suspicion.detector.severity))
        });
        let (mut attempts, mut examined) = (FxHashMap::default(), FxHashSet::default());
        let mut reported = FxHashSet::default();
        let misuses = self.misuses_by_release(&suspicions);
        for suspicion in suspicions {
            let same_cause = suspicion.cause.and_then(|cause| misuses.get(&cause));
            let place = (suspicion.failure.at, Some(suspicion.kind()));
            let mut defects = self.verdicts.defects.iter();
            let is_repeat = defects.any(|it| (it.at, it.detector.split('/').next()) == place);
            // A release explains every kind of later misuse; other causes are shared by chance.
            let is_release = suspicion.cause.is_some_and(|cause| self.is_release(cause));
            let group = (suspicion.cause.ok_or(place.0), place.1.filter(|_| !is_release));
            let tried = attempts.entry((group, suspicion.quorum.is_some())).or_insert(0);
            if !examined.insert((group, suspicion.reach, suspicion.bad, suspicion.is_self_evident))
            {
                continue;
            }
            if is_repeat || reported.contains(&group) {
                self.silence(&suspicion, &rules::REPORTED);
            } else if *tried >= limits::ATTEMPTS_PER_CAUSE.value {
                self.silence(&suspicion, &limits::ATTEMPTS_PER_CAUSE.rule);
            } else {
                *tried += 1;
                match self.find_witness(&suspicion, same_cause.copied().unwrap_or(Term::FALSE)) {
                    Ok(witness) => {
                        reported.insert(group);
                        self.report(suspicion, witness);
                    }
                    Err(rule) => {
                        self.silence(&suspicion, rule);
                        self.deferred.extend(suspicion.for_callers);
                    }
                }
            }
        }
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
        let trace = self.trace(&suspicion, &mut witness);
        let relative = self.terms.restrict(suspicion.bad, suspicion.reach);
        let likelihood = ((self.terms.share(relative) * 100.0).round().max(1.0) / 100.0) as f32;
        let Suspicion { detector, failure, message, subject, quorum, .. } = suspicion;
        self.verdicts.defects.push(Defect {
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
