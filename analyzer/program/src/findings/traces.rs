//! Gives defects their positions, and follows their traces into callees.
//!
//! Summaries hold neither, so moved code is not analysed again and traces still show today's
//! lines. The finished findings are remembered with the analyses that they came from.

use std::rc::Rc;

use patchgate_engine::{Defect, Inside, Quorum, Step};
use patchgate_findings::{Finding, Location, TraceStep};
use patchgate_ir::{InstId, Positions};
use patchgate_summaries_cache::Digest;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::spans::{file_of, span_of};
use super::{Analysed, Tally};
use crate::cache::{Damaged, digest_of};
use crate::functions::{Ending, Record, TaskId};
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
    findings: Vec<Finding>,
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
    pub fn add_to(&self, report: &mut Report) {
        for (_, resolved) in &self.0 {
            report.findings.extend_from_slice(&resolved.findings);
            report.gaps.extend(resolved.gap.clone());
        }
    }

    pub fn update(&mut self, analysed: &Analysed, tally: &mut Tally) -> Result<(), Damaged> {
        let voters = tally.update(analysed)?;
        let mut resolver = Resolver { analysed, tally, voters, loaded: FxHashMap::default() };
        let mut earlier: FxHashMap<_, _> = self.0.drain(..).collect();
        for &task in &analysed.plan.final_task {
            let outcome = &analysed.outcomes[task];
            let holding: Vec<_> =
                outcome.quorums.iter().filter(|it| resolver.tally.holds(it)).collect();
            if !outcome.has_report && holding.is_empty() {
                continue;
            }
            let key = digest_of(&(resolver.fingerprint(task), holding));
            let resolved = match earlier.remove(&key).filter(|it| resolver.is_current(it, task)) {
                Some(resolved) => resolved,
                None => resolver.resolve(task)?,
            };
            self.0.push((key, resolved));
        }
        Ok(())
    }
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
    fn fingerprint(&self, task: TaskId) -> Digest {
        let positions = self.analysed.node(task).outline.positions;
        digest_of(&(self.analysed.outcomes[task].key, positions))
    }

    /// The very pass whose summary `task` was given, which in a cycle may be a draft.
    fn callee(&self, task: TaskId, callee: Name) -> Option<TaskId> {
        let edges = &self.analysed.program.edges[self.analysed.plan.tasks[task]];
        self.analysed.plan.sources[task]
            [edges.binary_search_by_key(&callee, |edge| edge.name).ok()?]
    }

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
        resolved.visits.iter().all(|visit| {
            let task = match visit.route {
                Route::Call { from_visit, callee } => {
                    let caller = reached.get(from_visit).copied().flatten();
                    caller.and_then(|caller| self.callee(caller, callee))
                }
                Route::FirstVoter { topic } => self.possible_voters(topic).first().copied(),
            };
            reached.push(task);
            task.map(|task| self.fingerprint(task)) == visit.fingerprint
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

    fn resolve(&mut self, task: TaskId) -> Result<Resolved, Damaged> {
        let loaded = self.load(task)?;
        let mut resolved = Resolved { gap: self.gap(task, &loaded)?, ..Resolved::default() };
        for defect in &loaded.record.defects {
            if defect.quorum.as_ref().is_none_or(|quorum| self.tally.holds(&quorum.into())) {
                let finding = self.finding(task, defect, &mut resolved.visits)?;
                resolved.findings.push(finding);
            }
        }
        Ok(resolved)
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
        visits: &mut Vec<Visit>,
    ) -> Result<Finding, Damaged> {
        let mut trace = Vec::new();
        if let Some(quorum) = &defect.quorum
            && !quorum.example.is_empty()
        {
            trace.extend(self.example(quorum, visits)?);
        }
        self.add_steps(&defect.trace, Frame { task, visit: 0, depth: 0 }, &mut trace, visits)?;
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
        quorum: &Quorum,
        visits: &mut Vec<Visit>,
    ) -> Result<Option<TraceStep>, Damaged> {
        let topic = Name::of(&quorum.agree);
        let mut found = None;
        for task in self.possible_voters(topic).to_vec() {
            let loaded = self.load(task)?;
            if let Some(vote) = loaded.record.votes.iter().find(|vote| vote.topic == quorum.agree) {
                self.tally.set_earliest_voter(topic, self.analysed.outcomes[task].function);
                found = Some((task, loaded.step(vote.at, &quorum.example)));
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
            let task = self.callee(frame.task, callee);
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
        visits.push(Visit { route, fingerprint: task.map(|task| self.fingerprint(task)) });
        visits.len()
    }
}
