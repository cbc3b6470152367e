//! Finds the outcome of every task: in the index, else in the cache, else from the engine.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};

use patchgate_engine::{Bodies, Examination, Lead, ModelError, Models, Program, Ruling, Summary};
use patchgate_ir::{Function, Global};
use patchgate_summaries_cache::{Digest, Key};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guard::guarded;
use super::view::{Decoded, View};
use super::{AllDigested, Counts, Digested, Ending, Plan, QuorumTest, Record, TaskId, schedule};
use crate::Phase;
use crate::cache::{Cache, Damaged, ENGINE_VERSION, digest_of};
use crate::link::{Linked, Node};
use crate::name::Name;
use crate::report::{Meter, OnProgress};

type Examine = dyn Fn(&Function, &dyn Program) -> Examination + Send + Sync;
type Confirm = dyn Fn(&Lead, &dyn Bodies) -> Ruling + Send + Sync;

/// The engine with its models.
pub struct Engine {
    /// Of all that an analysis depends on besides the program.
    pub context: Digest,
    pub models: Arc<Models>,
    pub examine: Box<Examine>,
    pub confirm: Box<Confirm>,
}

impl Engine {
    pub fn new(project_models: &str) -> Result<Self, ModelError> {
        let models = Arc::new(Models::new(project_models)?);
        let same_models = Arc::clone(&models);
        Ok(Self {
            context: digest_of(&(ENGINE_VERSION, project_models)),
            models: Arc::clone(&models),
            examine: Box::new(move |function, program| {
                patchgate_engine::examine(function, program, &models)
            }),
            confirm: Box::new(move |lead, bodies| {
                patchgate_engine::confirm(lead, bodies, &same_models)
            }),
        })
    }
}

/// The outcomes of a plan, and the work that they took.
pub struct Evaluation {
    /// One for each task.
    pub outcomes: Vec<Arc<Digested>>,
    /// The tasks that the index did not know.
    pub fetched: usize,
    /// The bodies that the engine ran on.
    pub analysed: FxHashSet<Digest>,
}

impl Engine {
    pub fn evaluate(
        &self,
        program: &Linked,
        plan: &Plan,
        earlier: &AllDigested,
        cache: &Cache,
        progress: OnProgress,
    ) -> Result<Evaluation, Damaged> {
        let evaluator = Evaluator {
            engine: self,
            program,
            plan,
            cache,
            earlier: earlier.by_subject(),
            outcomes: plan.tasks.iter().map(|_| OnceLock::new()).collect(),
            summaries: Decoded::default(),
            globals: Decoded::default(),
            work: Mutex::default(),
        };
        // Most of a review's tasks are unchanged, and too small to be worth a thread.
        let is_open = |task: &TaskId| evaluator.recall(*task).is_none();
        let open: Vec<TaskId> = (0..plan.tasks.len()).filter(is_open).collect();
        let meter = Meter::start(Phase::Analysing, open.len(), progress);
        schedule::run_in_order(
            &open,
            |task| plan.sources[task].iter().flatten().copied(),
            |task| evaluator.node(task).outline.instructions.into(),
            |task| {
                // Damage leaves this task and its callers without an outcome.
                if let Ok(outcome) = evaluator.obtain(task) {
                    evaluator.outcomes[task].get_or_init(|| outcome);
                }
                meter.advance();
            },
        );
        let outcomes = evaluator.outcomes.into_iter().map(OnceLock::into_inner);
        let outcomes = outcomes.collect::<Option<_>>().ok_or(Damaged)?;
        let (fetched, analysed) = evaluator.work.into_inner().expect("no panic while locked");
        Ok(Evaluation { outcomes, fetched, analysed })
    }
}

struct Evaluator<'a> {
    engine: &'a Engine,
    program: &'a Linked<'a>,
    plan: &'a Plan,
    cache: &'a Cache,
    earlier: FxHashMap<u64, &'a Arc<Digested>>,
    outcomes: Vec<OnceLock<Arc<Digested>>>,
    summaries: Decoded<Summary>,
    globals: Decoded<Global>,
    /// Becomes [`Evaluation::fetched`] and [`Evaluation::analysed`].
    work: Mutex<(usize, FxHashSet<Digest>)>,
}

/// What is known of a task's inputs before it runs.
struct Inputs<'a> {
    node: &'a Node<'a>,
    callees: Vec<(Name, Digest)>,
    subject: Digest,
}

impl<'a> Evaluator<'a> {
    fn node(&self, task: TaskId) -> &'a Node<'a> {
        &self.program.nodes[self.plan.tasks[task]]
    }

    /// `None` until the callees are done. Of a callee only the summary counts, so a change that
    /// leaves it the same goes no further.
    fn inputs(&self, task: TaskId) -> Option<Inputs<'a>> {
        let edges = &self.program.edges[self.plan.tasks[task]];
        let mut callees = Vec::with_capacity(edges.len());
        for (edge, source) in edges.iter().zip(&self.plan.sources[task]) {
            if let Some(source) = *source {
                let summary = self.outcomes[source].get()?.summary;
                callees.extend(summary.map(|summary| (edge.name, summary)));
            }
        }
        let node = self.node(task);
        let targets: Vec<Vec<Name>> = (node.outline.sites.iter())
            .map(|site| self.program.pointers.targets(site).iter().map(|it| it.name).collect())
            .collect();
        let subject = digest_of(&(self.engine.context, node.outline.body, &callees, targets));
        Some(Inputs { node, callees, subject })
    }

    fn key(&self, inputs: &Inputs, globals: &[Name]) -> Key {
        if globals.is_empty() {
            return inputs.subject.into();
        }
        let answer = |&name: &Name| (name, self.program.globals.resolve(name, inputs.node.unit));
        let answers: Vec<_> = globals.iter().map(answer).collect();
        Key { subject: inputs.subject, variant: digest_of(&answers) }
    }

    fn is_current(&self, outcome: &Digested, inputs: &Inputs) -> bool {
        outcome.key == self.key(inputs, &outcome.globals)
    }

    fn recall(&self, task: TaskId) -> Option<&Arc<Digested>> {
        let outcome = self.find_in_index(&self.inputs(task)?)?;
        Some(self.outcomes[task].get_or_init(|| outcome))
    }

    fn find_in_index(&self, inputs: &Inputs) -> Option<Arc<Digested>> {
        let &outcome = self.earlier.get(&inputs.subject.short())?;
        self.is_current(outcome, inputs).then(|| outcome.clone())
    }

    fn find_in_cache(&self, inputs: &Inputs) -> Option<Digested> {
        let keys = self.cache.store.keys_of(inputs.subject).into_iter();
        keys.filter_map(|key| self.cache.get::<Digested>(key).ok()).find(|outcome| {
            self.is_current(outcome, inputs) && self.cache.vouches_for(outcome.summary)
        })
    }

    fn obtain(&self, task: TaskId) -> Result<Arc<Digested>, Damaged> {
        let inputs = self.inputs(task).ok_or(Damaged)?;
        if let Some(outcome) = self.find_in_index(&inputs) {
            return Ok(outcome);
        }
        let stored = self.find_in_cache(&inputs);
        let mut work = self.work.lock().expect("no panic while locked");
        work.0 += 1;
        work.1.extend(stored.is_none().then_some(inputs.node.outline.body));
        drop(work);
        stored.map_or_else(|| self.analyse(&inputs), Ok).map(Arc::new)
    }

    fn analyse(&self, inputs: &Inputs) -> Result<Digested, Damaged> {
        let outline = inputs.node.outline;
        let function: Function = self.cache.get(outline.body)?;
        let view = View {
            program: self.program,
            node: inputs.node,
            callees: inputs.callees.clone(),
            cache: self.cache,
            summaries: &self.summaries,
            globals: &self.globals,
            asked_globals: Default::default(),
            is_spoilt: Default::default(),
        };
        let analysis = guarded(|| (self.engine.examine)(&function, &view));
        if view.is_spoilt.get() {
            return Err(Damaged);
        }

        let mut record = Record {
            name: function.name,
            body: outline.body,
            callees: inputs.callees.iter().map(|it| (it.0, it.1.short() as u32)).collect(),
            ..Record::default()
        };
        let (mut summary, mut counts) = (None, Counts::default());
        match analysis {
            Ok(Examination { analysis, leads, counts: applied, .. }) => {
                (record.leads, counts) = (leads, Counts::of(applied));
                summary = Some(self.cache.put_content(&analysis.summary));
                record.explanations = analysis.explanations;
                record.defects = analysis.defects;
                record.votes = analysis.votes;
                if analysis.over_budget {
                    record.ending = Ending::OverBudget;
                }
            }
            Err(reason) => record.ending = Ending::Crashed(reason),
        }
        let quorums = record.defects.iter().filter_map(|defect| defect.quorum.as_ref());
        let quorums: BTreeSet<_> = quorums.map(QuorumTest::from).collect();
        let globals: Box<[Name]> = view.asked_globals.take().into_iter().collect();
        let outcome = Digested {
            key: self.key(inputs, &globals),
            function: outline.name,
            globals,
            summary,
            has_report: record.ending != Ending::Complete
                || record.defects.iter().any(|it| it.quorum.is_none()),
            has_votes: !record.votes.is_empty(),
            quorums: quorums.into_iter().collect(),
            counts,
        };
        self.cache.put(outcome.key, &(&outcome, record));
        Ok(outcome)
    }
}
