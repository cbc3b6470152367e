//! The first run over a function: run it, judge the suspicions, summarise it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use patchgate_ir::Function;

use crate::body::Body;
use crate::confine::confine;
use crate::detectors::Notebook;
use crate::door::{Analysis, Program};
use crate::interpreter::Interpreter;
use crate::judge::{Lead, judge};
use crate::models::Models;
use crate::rules::Rule;
use crate::summariser::summarise;
use crate::summary::Summary;
use crate::suspicion::Silenced;

/// An analysis, and what it left unsaid.
#[derive(Default)]
#[non_exhaustive]
pub struct Examination {
    pub analysis: Analysis,
    /// For each defect, what its second run starts from.
    pub leads: Vec<Lead>,
    pub silenced: Vec<Silenced>,
    /// How often each rule and limit applied.
    pub counts: Vec<(&'static Rule, u32)>,
}

impl From<Analysis> for Examination {
    fn from(analysis: Analysis) -> Self {
        Self { analysis, ..Self::default() }
    }
}

/// Every rule and every limit.
pub fn rules() -> impl Iterator<Item = &'static Rule> {
    crate::rules::ALL.iter().chain(crate::limits::ALL).copied()
}

/// Runs every detector over `function` and summarises it.
pub fn analyse(function: &Function, program: &dyn Program, models: &Models) -> Analysis {
    examine(function, program, models).analysis
}

/// As [`analyse`], with the reasons for its silences.
pub fn examine(function: &Function, program: &dyn Program, models: &Models) -> Examination {
    let body = Body::new(function);
    let notebook = Rc::new(RefCell::new(Notebook::default()));
    let mut run = Interpreter::new(&body, program, models);
    let is_complete = run.run(notebook.clone());
    let Notebook { suspicions, mut silenced, .. } = notebook.take();
    let mut verdicts = judge(&mut run, suspicions);
    silenced.extend(verdicts.silenced);
    let (summary, explanations) =
        if is_complete { summarise(&mut run) } else { (Summary::opaque(function), Vec::new()) };
    let mut votes = std::mem::take(&mut run.votes);
    votes.sort_by(|a, b| (a.at, &a.topic).cmp(&(b.at, &b.topic)));
    votes.dedup();
    let mut analysis = Analysis {
        summary: Arc::new(summary),
        explanations,
        defects: Vec::new(),
        votes,
        over_budget: !is_complete,
    };
    confine(function, &mut analysis, &mut verdicts.defects);
    let leads;
    (analysis.defects, leads) = verdicts.defects.into_iter().unzip();
    Examination { analysis, leads, silenced, counts: run.counts.take() }
}
