//! Gives defects their positions, and follows their traces into callees.
//!
//! Summaries hold neither, so moved code is not analysed again and traces still show today's
//! lines. The finished findings are remembered with the analyses that they came from.

use std::rc::Rc;

use patchgate_engine::{Defect, Detail, Inside, Step};
use patchgate_findings::{Certainty, Finding, Location, TraceStep};
use patchgate_ir::{InstId, Positions};
use patchgate_summaries_cache::Digest;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::confirm::{Readings, Rulings, Shelf, rule_on};
use super::spans::{file_of, span_of};
use super::{Analysed, Tally};
use crate::cache::{Damaged, digest_of};
use crate::functions::{Counts, Ending, Record, TaskId};
use crate::name::Name;
use crate::{Gap, GapCause, Report};

/// A trace goes no deeper into callees than this, nor into any once it is this long.
const MAX_DEPTH: usize = 32;
const MAX_STEPS: usize = 96;

/// The findings of the last revision, each with a digest of its function's analysis, positions
/// and quorums.
#[derive(Default, Serialize, Deserialize)]
pub struct ResolvedFindings(Vec<(Digest, Resolved)>);

/// What one function adds to a report.
#[derive(Default, Serialize, Deserialize)]
struct Resolved {
    findings: Vec<(Finding, Certainty)>,
    /// Of the rules that the second runs applied.
    counts: Counts,
    readings: Readings,
    gap: Option<Gap>,
    /// The other functions that the traces show. They count from 1, after the function itself.
    visits: Vec<Visit>,
}

#[derive(Serialize, Deserialize)]
struct Visit {
    route: Route,
    /// Of the analysis and the positions that the route led to.
    fingerprint: Option<Digest>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Route {
    Call { from_visit: usize, callee: Name },
    FirstVoter { topic: Name },
}

impl ResolvedFindings {
    /// Adds the gaps to `report`, and gives the findings.
    pub fn add_to(&self, report: &mut Report) -> Vec<(Finding, Certainty)> {
        report.gaps.extend(self.0.iter().filter_map(|it| it.1.gap.clone()));
        self.0.iter().flat_map(|it| &it.1.findings).cloned().collect()
    }

    pub fn counts(&self) -> impl Iterator<Item = &Counts> {
        self.0.iter().map(|it| &it.1.counts)
    }

    pub fn update(&mut self, analysed: &Analysed, tally: &mut Tally) -> Result<(), Damaged> {
        self.update_some(analysed, tally, |_| true)
    }

    /// For the next update to use.
    pub fn absorb(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// `is_wanted` gets each function's place among those that have something to report.
    pub fn update_some(
        &mut self,
        analysed: &Analysed,
        tally: &mut Tally,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Result<(), Damaged> {
        let voters = tally.update(analysed)?;
        let mut resolver = Resolver { analysed, tally, voters, loaded: FxHashMap::default() };
        let mut earlier: FxHashMap<_, _> = self.0.drain(..).collect();
        let mut reporting = Vec::new();
        for &task in &analysed.plan.final_task {
            let outcome = &analysed.outcomes[task];
            let holding: Vec<_> =
                outcome.quorums.iter().filter(|it| resolver.tally.holds(it)).collect();
            if !outcome.has_report && holding.is_empty() {
                continue;
            }
            let cycles: Vec<_> = holding.iter().map(|it| resolver.tally.cycle(it)).collect();
            let key = digest_of(&(analysed.fingerprint(task), holding, cycles));
            let known = earlier.remove(&key).filter(|it| resolver.is_current(it, task));
            reporting.push((task, key, known));
        }
        let mut places = 0..;
        reporting.retain(|_| places.next().is_some_and(&is_wanted));
        let (shelf, tally) = (Shelf::default(), &*resolver.tally);
        let rulings: Vec<Rulings> = (reporting.par_iter())
            .map(|(task, _, known)| match known {
                Some(_) => Ok(Rulings::default()),
                None => rulings_of(analysed, &shelf, tally, *task),
            })
            .collect::<Result<_, _>>()?;
        for ((task, key, known), rulings) in reporting.into_iter().zip(rulings) {
            self.0.push((key, known.map_or_else(|| resolver.resolve(task, rulings), Ok)?));
        }
        Ok(())
    }
}

fn is_borne_out(defect: &Defect, tally: &Tally) -> bool {
    defect.quorum.as_ref().is_none_or(|quorum| tally.holds(&quorum.into()))
}

fn rulings_of(
    analysed: &Analysed,
    shelf: &Shelf,
    tally: &Tally,
    task: TaskId,
) -> Result<Rulings, Damaged> {
    let record = Record::load(analysed.outcomes[task].key, analysed.cache)?;
    let lead = |(index, defect)| record.leads.get(index).filter(|_| is_borne_out(defect, tally));
    let leads: Vec<_> = record.defects.iter().enumerate().map(lead).collect();
    rule_on(analysed, shelf, task, &leads)
}

struct Resolver<'a> {
    analysed: &'a Analysed<'a>,
    tally: &'a mut Tally,
    /// In order of name.
    voters: Vec<TaskId>,
    loaded: FxHashMap<TaskId, Rc<Loaded>>,
}

struct Loaded {
    record: Record,
    positions: Positions,
}

impl Loaded {
    fn location(&self, at: InstId) -> Location {
        let position = *self.positions.insts.get(at.index()).unwrap_or(&self.positions.declaration);
        let file = file_of(&self.positions, position).to_owned();
        Location { file, line: position.line, column: position.column }
    }

    fn step(&self, at: InstId, message: &str) -> TraceStep {
        TraceStep {
            location: self.location(at),
            function: self.record.name.to_string(),
            message: message.to_owned(),
        }
    }
}

/// The place that a trace has reached.
#[derive(Clone, Copy)]
struct Frame {
    task: TaskId,
    visit: usize,
    depth: usize,
}

impl Resolver<'_> {
    /// From the first task that can have voted for `topic` on.
    fn possible_voters(&self, topic: Name) -> &[TaskId] {
        let Some(earliest) = self.tally.earliest_voter(topic) else {
            return &[];
        };
        let is_before = |&task: &TaskId| self.analysed.outcomes[task].function < earliest;
        &self.voters[self.voters.partition_point(is_before)..]
    }

    fn is_current(&self, resolved: &Resolved, task: TaskId) -> bool {
        let mut reached = vec![Some(task)];
        resolved.readings.is_current(self.analysed, task)
            && resolved.visits.iter().all(|visit| {
                let task = match visit.route {
                    Route::Call { from_visit, callee } => {
                        let caller = reached.get(from_visit).copied().flatten();
                        caller.and_then(|caller| self.analysed.callee(caller, callee))
                    }
                    Route::FirstVoter { topic } => self.possible_voters(topic).first().copied(),
                };
                reached.push(task);
                task.map(|task| self.analysed.fingerprint(task)) == visit.fingerprint
            })
    }

    fn load(&mut self, task: TaskId) -> Result<Rc<Loaded>, Damaged> {
        if let Some(loaded) = self.loaded.get(&task) {
            return Ok(loaded.clone());
        }
        let cache = self.analysed.cache;
        let record = Record::load(self.analysed.outcomes[task].key, cache)?;
        let positions = cache.get(self.analysed.node(task).outline.positions)?;
        Ok(self.loaded.entry(task).or_insert(Rc::new(Loaded { record, positions })).clone())
    }

    fn resolve(&mut self, task: TaskId, rulings: Rulings) -> Result<Resolved, Damaged> {
        let (loaded, Rulings { rulings, tasks, readings }) = (self.load(task)?, rulings);
        let gap = self.gap(task, &loaded)?;
        let (mut resolved, mut doubts) =
            (Resolved { gap, readings, ..Resolved::default() }, Vec::new());
        for (defect, ruling) in loaded.record.defects.iter().zip(rulings) {
            if !is_borne_out(defect, self.tally) {
                continue;
            }
            doubts.extend(ruling.doubt.map(|rule| (rule, 1)));
            if !ruling.is_dropped {
                let finding = self.finding(
                    task,
                    &ruling.reword(defect),
                    (&ruling.details, &tasks),
                    &mut resolved.visits,
                )?;
                let certainty = ruling.doubt.map_or(Certainty::Confirmed, |_| Certainty::Likely);
                resolved.findings.push((finding, certainty));
            }
        }
        Ok(Resolved { counts: Counts::of(doubts), ..resolved })
    }

    fn gap(&self, task: TaskId, loaded: &Loaded) -> Result<Option<Gap>, Damaged> {
        let span =
            || span_of(self.analysed.node(task).outline, &loaded.positions, self.analysed.cache);
        let cause = match &loaded.record.ending {
            Ending::Complete => return Ok(None),
            Ending::OverBudget => GapCause::OverBudget { function: span()? },
            Ending::Crashed(reason) => {
                GapCause::Crashed { function: span()?, reason: reason.clone() }
            }
        };
        let file = file_of(&loaded.positions, loaded.positions.declaration).to_owned();
        Ok(Some(Gap { file, cause }))
    }

    fn finding(
        &mut self,
        task: TaskId,
        defect: &Defect,
        (details, tasks): (&[Detail], &[TaskId]),
        visits: &mut Vec<Visit>,
    ) -> Result<Finding, Damaged> {
        let mut trace = Vec::new();
        if let Some(quorum) = &defect.quorum
            && !quorum.example.is_empty()
        {
            let cycle = self.tally.cycle(&quorum.into());
            if cycle.len() < 2 {
                trace.extend(self.example(&quorum.agree, &quorum.example, visits)?);
            }
            for order in cycle.iter().filter(|_| cycle.len() > 1) {
                let words =
                    "the next lock of the cycle is taken here, while the one before it is held";
                trace.extend(self.example(order, words, visits)?);
            }
        }
        let mut details: Vec<&Detail> = details.iter().collect();
        for (index, step) in defect.trace.iter().enumerate() {
            let first = trace.len();
            self.add_steps(
                std::slice::from_ref(step),
                Frame { task, visit: 0, depth: 0 },
                &mut trace,
                visits,
            )?;
            let is_last = index + 1 == defect.trace.len();
            for detail in details.extract_if(.., |detail| detail.during == step.at) {
                let added = self.load(tasks[detail.body.0])?.step(detail.at, &detail.message);
                // A trace starts with its cause, and ends with its failure.
                trace.insert(if is_last { first.max(1) } else { trace.len() }, added);
            }
        }
        let loaded = self.load(task)?;
        Ok(Finding {
            detector: defect.detector.clone(),
            location: loaded.location(defect.at),
            function: loaded.record.name.to_string(),
            message: defect.message.clone(),
            subject: defect.subject.clone(),
            likelihood: defect.likelihood,
            trace,
        })
    }

    fn example(
        &mut self,
        agree: &str,
        words: &str,
        visits: &mut Vec<Visit>,
    ) -> Result<Option<TraceStep>, Damaged> {
        let topic = Name::of(agree);
        let mut found = None;
        for task in self.possible_voters(topic).to_vec() {
            let loaded = self.load(task)?;
            if let Some(vote) = loaded.record.votes.iter().find(|vote| vote.topic == agree) {
                self.tally.set_earliest_voter(topic, self.analysed.outcomes[task].function);
                found = Some((task, loaded.step(vote.at, words)));
                break;
            }
        }
        let (task, step) = found.unzip();
        self.visit(Route::FirstVoter { topic }, task, visits);
        Ok(step)
    }

    fn add_steps(
        &mut self,
        steps: &[Step],
        frame: Frame,
        trace: &mut Vec<TraceStep>,
        visits: &mut Vec<Visit>,
    ) -> Result<(), Damaged> {
        let loaded = self.load(frame.task)?;
        for step in steps {
            trace.push(loaded.step(step.at, &step.message));
            let has_room = frame.depth < MAX_DEPTH && trace.len() < MAX_STEPS;
            let Some(Inside { callee, explanation }) = step.inside.as_ref().filter(|_| has_room)
            else {
                continue;
            };
            let callee = Name::of(callee);
            let task = self.analysed.callee(frame.task, callee);
            let visit = self.visit(Route::Call { from_visit: frame.visit, callee }, task, visits);
            if let Some(task) = task
                && let Some(steps) = self.load(task)?.record.explanations.get(*explanation as usize)
            {
                self.add_steps(
                    steps,
                    Frame { task, visit, depth: frame.depth + 1 },
                    trace,
                    visits,
                )?;
            }
        }
        Ok(())
    }

    /// Returns the number of the visit.
    fn visit(&self, route: Route, task: Option<TaskId>, visits: &mut Vec<Visit>) -> usize {
        if let Some(place) = visits.iter().position(|visit| visit.route == route) {
            return place + 1;
        }
        visits.push(Visit { route, fingerprint: task.map(|task| self.analysed.fingerprint(task)) });
        visits.len()
    }
}
