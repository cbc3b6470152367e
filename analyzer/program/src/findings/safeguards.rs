//! Surveys the functions that a change touches, and finds the safety that they have lost.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use patchgate_engine::{Defect, Safety, Versions};
use patchgate_findings::{Finding, Location, TraceStep};
use patchgate_ir::{Function, InstId, Positions, link_name};
use rayon::prelude::*;

use super::confirm::with_bodies;
use super::{Analysed, file_of, lines_of};
use crate::cache::Damaged;
use crate::functions::{Decoded, TaskId, guarded};
use crate::name::Name;
use crate::units::file_tag;

/// By file, the lines that a change touches. An empty range starts at the line after a gap.
pub type Touched = BTreeMap<String, Vec<Range<u32>>>;

/// What the touched functions of one revision guard against.
#[derive(Clone, Debug, Default)]
pub struct Safeguards(Arc<BTreeMap<Identity, Surveyed>>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    name: String,
    file: String,
    /// It tells overloads apart.
    link_name: String,
}

#[derive(Debug)]
struct Surveyed {
    task: TaskId,
    symbol: Name,
    safety: Safety,
    positions: Positions,
}

impl Safeguards {
    /// It also covers the functions of `earlier`, whose touched lines may all be gone.
    pub(crate) fn survey(
        analysed: &Analysed,
        touched: &Touched,
        earlier: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let earlier: BTreeSet<Name> =
            earlier.iter().flat_map(|it| it.0.values()).map(|it| it.symbol).collect();
        let tags: Vec<u16> = touched.keys().map(|file| file_tag(file)).collect();
        let (summaries, globals) = (Decoded::default(), Decoded::default());
        let survey = |&task: &TaskId| {
            let node = analysed.node(task);
            let was_surveyed = earlier.contains(&node.outline.name);
            let may_be_touched = node.outline.spans_files || tags.contains(&node.outline.file);
            if node.is_repeat || !(was_surveyed || may_be_touched) {
                return Ok(None);
            }
            let positions: Positions = analysed.cache.get(node.outline.positions)?;
            let file = file_of(&positions, positions.declaration).to_owned();
            let is_touched = touched.get(&file).is_some_and(|lines| lies_in(&positions, lines));
            if !(was_surveyed || is_touched || has_code_on(&positions, touched)) {
                return Ok(None);
            }
            let function: Function = analysed.cache.get(node.outline.body)?;
            let view = analysed.view(task, &summaries, &globals);
            let safety =
                guarded(|| patchgate_engine::survey(&function, &view, &analysed.engine.models));
            let surveyed = Surveyed {
                task,
                symbol: node.outline.name,
                safety: safety.unwrap_or_default(),
                positions,
            };
            let (name, link_name) = (function.name.to_string(), link_name(&function.symbol).into());
            match view.is_spoilt.get() {
                true => Err(Damaged),
                false => Ok(Some((Identity { name, file, link_name }, surveyed))),
            }
        };
        let all: Vec<_> =
            analysed.plan.final_task.par_iter().map(survey).collect::<Result<_, _>>()?;
        // Of the copies in several targets, any pair may be two different functions.
        let mut by_name: BTreeMap<_, Vec<Surveyed>> = BTreeMap::new();
        all.into_iter().flatten().for_each(|(name, it)| by_name.entry(name).or_default().push(it));
        by_name.retain(|_, all| {
            all.iter().all(|it| it.positions.declaration.line == all[0].positions.declaration.line)
        });
        let mut functions: Vec<(Identity, Surveyed)> =
            by_name.into_iter().map(|(name, mut all)| (name, all.swap_remove(0))).collect();
        // One instance of a template stands for all, and a constructor for those that only call it.
        functions.sort_by_key(|it| Reverse(it.1.positions.insts.len()));
        let mut seen = BTreeSet::new();
        functions.retain(|(it, surveyed)| {
            seen.insert((it.name.clone(), it.file.clone(), surveyed.positions.declaration.line))
        });
        Ok(Self(Arc::new(functions.into_iter().collect())))
    }

    /// `self` is of the revision that `analysed` is.
    pub(crate) fn lost_since(
        &self,
        base: &Self,
        analysed: &Analysed,
    ) -> Result<Vec<Finding>, Damaged> {
        let nothing = Safety::default();
        let mut versions: Vec<Versions> = (self.0.iter())
            .map(|(name, new)| (base.counterpart(name, self).unwrap_or(&nothing), &new.safety))
            .collect();
        let gone = base.0.iter().filter(|it| self.counterpart(it.0, base).is_none());
        versions.extend(gone.map(|it| (&it.1.safety, &nothing)));
        let mut findings = Vec::new();
        for (index, (Identity { name: function, .. }, new)) in self.0.iter().enumerate() {
            let others = [&versions[..index], &versions[index + 1..]].concat();
            let defects = with_bodies(analysed, new.task, |bodies| {
                let models = &analysed.engine.models;
                guarded(|| patchgate_engine::lost_safety(versions[index], &others, bodies, models))
            })?;
            findings.extend(defects.into_iter().flatten().map(|it| new.finding(function, it)));
        }
        Ok(findings)
    }

    /// The same function or, since files get renamed and parameters change, the only one of its
    /// name in both revisions.
    fn counterpart(&self, wanted: &Identity, other: &Self) -> Option<&Safety> {
        let only = || other.only_named(&wanted.name).and(self.only_named(&wanted.name));
        self.0.get(wanted).or_else(only).map(|it| &it.safety)
    }

    fn only_named(&self, name: &str) -> Option<&Surveyed> {
        let mut namesakes = self.0.iter().filter(|it| it.0.name == name).map(|it| it.1);
        namesakes.next().filter(|_| namesakes.next().is_none())
    }
}

fn lies_in(positions: &Positions, lines: &[Range<u32>]) -> bool {
    let (first, last) = lines_of(positions).into_inner();
    lines.iter().any(|it| it.start <= last && it.end > first)
}

/// A constructor runs the default values of members, wherever those are written.
fn has_code_on(positions: &Positions, touched: &Touched) -> bool {
    positions.insts.iter().any(|&at| {
        let lines = touched.get(file_of(positions, at));
        lines.is_some_and(|lines| lines.iter().any(|it| it.contains(&at.line)))
    })
}

impl Surveyed {
    fn finding(&self, function: &str, defect: Defect) -> Finding {
        let location = |at: InstId| {
            let position =
                *self.positions.insts.get(at.index()).unwrap_or(&self.positions.declaration);
            let file = file_of(&self.positions, position).to_owned();
            Location { file, line: position.line, column: position.column }
        };
        let steps = defect.trace.into_iter().map(|step| TraceStep {
            location: location(step.at),
            function: function.to_owned(),
            message: step.message,
        });
        Finding {
            trace: steps.collect(),
            detector: defect.detector,
            location: location(defect.at),
            function: function.to_owned(),
            message: defect.message,
            subject: defect.subject,
            likelihood: defect.likelihood,
        }
    }
}
