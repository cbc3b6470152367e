//! From outlines to a report: link, analyse, resolve.

use std::sync::Arc;

use patchgate_findings::{Certainty, Finding, Location};
use patchgate_ir::Unit;
use patchgate_summaries_cache::{Digest, Store};
use rustc_hash::FxHashSet;

use crate::cache::index::Results;
use crate::cache::{Cache, Damaged};
use crate::findings::{Analysed, functions_in};
use crate::functions::{AllDigested, Counts, Engine, Plan};
use crate::link::{Copies, LinkUnit, Linked, PointerTargets};
use crate::report::OnProgress;
use crate::shards::{self, Job};
use crate::units::Outline;
use crate::{Error, Gap, GapCause, Judged, Report};

/// The engine recurses over terms, and planning over chains of calls.
const STACK_BYTES: usize = 64 << 20;

/// Analyses lowered units, each with the path of its source, without cache or compiler.
/// `models` is the text of the project's own models.
pub fn analyse_units(units: &[(String, Unit)], models: &str) -> Result<Report, Error> {
    Ok(judge_units(units, models)?.report)
}

/// As [`analyse_units`], with how sure each finding is.
pub fn judge_units(units: &[(String, Unit)], models: &str) -> Result<Judged, Error> {
    let engine = Engine::new(models)?;
    workers(1)?.install(|| analyse_with(&engine, units))
}

pub(crate) fn analyse_with(engine: &Engine, units: &[(String, Unit)]) -> Result<Judged, Error> {
    let cache = &Cache::new(Store::in_memory());
    let outline = |(_, unit): &(String, Unit)| Outline::store(unit, cache);
    let outlines: Vec<Outline> = units.iter().map(outline).collect();
    let mut units: Vec<LinkUnit> = (units.iter().zip(&outlines))
        .map(|((file, _), outline)| LinkUnit { file, link_targets: &[], outline })
        .collect();
    units.sort_by_key(|unit| unit.file);
    let mut judged = Judged::default();
    let pipeline = Pipeline { engine, cache, progress: &|_| {}, revision: None, job: None };
    let (mut pointers, mut results) = Default::default();
    (pipeline.run(&units, &mut pointers, &mut results, &mut judged, None))
        .map_err(|Damaged| Error::Unreadable)?;
    Ok(judged)
}

pub(crate) fn workers(jobs: usize) -> Result<rayon::ThreadPool, Error> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(jobs.max(1));
    Ok(builder.stack_size(STACK_BYTES).build()?)
}

/// Looks at the analysed program, and at the outcomes of the revision before it.
pub(crate) type Visitor<'a> = dyn FnMut(&Analysed, &AllDigested) -> Result<(), Damaged> + Send + 'a;

pub(crate) struct Pipeline<'a> {
    pub engine: &'a Engine,
    pub cache: &'a Cache,
    pub progress: OnProgress<'a>,
    /// As in [`Results::revision`].
    pub revision: Option<Digest>,
    /// With one, only its part is done, into the cache, and the report is worthless.
    pub job: Option<Job>,
}

impl Pipeline<'_> {
    /// Completes `judged`, and brings `pointers` and `results` to this revision. Returns how many
    /// tasks `results` did not know.
    pub fn run(
        &self,
        units: &[LinkUnit],
        pointers: &mut PointerTargets,
        results: &mut Results,
        judged: &mut Judged,
        visit: Option<&mut Visitor>,
    ) -> Result<usize, Damaged> {
        let (cache, report) = (self.cache, &mut judged.report);
        let copies = Copies::among(units);
        let of_functions = copies.distinct().filter_map(|function| function.flows);
        pointers
            .update(units.iter().map(|it| it.outline.flows).chain(of_functions).collect(), cache)?;
        let mut fetched = 0;
        if !self.describes(results) || visit.is_some() {
            fetched = self.analyse(&Linked::new(&copies, pointers), results, report, visit)?;
        }
        let findings = results.findings.add_to(report);
        report.stats.functions = results.functions;
        for (file, details) in &mut report.changed_files {
            if !details.units.is_empty() {
                details.functions = functions_in(file, units, cache)?;
            }
        }
        finish(report, units);
        let mut findings = all_findings(findings, report, units);
        let possible = findings.extract_if(.., |it| it.0.detector == patchgate_engine::NEWLY_NULL);
        judged.possible_nulls = possible.map(|it| it.0).collect();
        (report.findings, judged.certainties) = findings.into_iter().unzip();
        let counts = results.outcomes.iter().map(|outcome| &outcome.counts);
        judged.counts = Counts::total(counts.chain(results.findings.counts()));
        Ok(fetched)
    }

    /// A review's base is often just the revision that the index describes.
    fn describes(&self, results: &Results) -> bool {
        self.revision.is_some() && self.revision == results.revision
    }

    fn analyse(
        &self,
        program: &Linked,
        results: &mut Results,
        report: &mut Report,
        visit: Option<&mut Visitor>,
    ) -> Result<usize, Damaged> {
        let (plan, cache, engine) = (Plan::new(program), self.cache, self.engine);
        if self.describes(results) {
            let outcomes = results.outcomes.iter().as_slice();
            (outcomes.len() == plan.tasks.len()).then_some(()).ok_or(Damaged)?;
            let analysed = &Analysed { program, plan: &plan, outcomes, cache, engine };
            return visit.map_or(Ok(()), |visit| visit(analysed, &results.outcomes)).map(|()| 0);
        }
        let plan = &match self.job {
            Some(job) => job.part_of(plan, program),
            None => plan,
        };
        let evaluation =
            self.engine.evaluate(program, plan, &results.outcomes, cache, self.progress)?;
        report.stats.functions_analysed += evaluation.analysed.len();
        let analysed = &Analysed { program, plan, outcomes: &evaluation.outcomes, cache, engine };
        if let Some(job) = self.job {
            return job.finish(analysed, self.revision, results).map(|()| 0);
        }
        // A baseline looks for them, and a review is spared the lookup.
        if cache.is_suspect {
            shards::gather_findings(&mut results.findings, self.revision, cache);
        }
        results.findings.update(analysed, &mut results.tally)?;
        visit.map_or(Ok(()), |visit| visit(analysed, &results.outcomes))?;
        results.outcomes = AllDigested::new(evaluation.outcomes);
        results.functions = program.nodes.iter().filter(|node| !node.is_repeat).count();
        results.revision = self.revision;
        Ok(evaluation.fetched)
    }
}

/// Those of the engine, and those that read source text, in order.
fn all_findings(
    mut findings: Vec<(Finding, Certainty)>,
    report: &Report,
    units: &[LinkUnit],
) -> Vec<(Finding, Certainty)> {
    let mut seen = FxHashSet::default();
    let in_units = units.iter().flat_map(|it| &it.outline.text_findings);
    let in_units = in_units.filter(|it| seen.insert(Arc::as_ptr(it))).map(Arc::as_ref);
    let from_text = report.findings.iter().chain(in_units);
    findings.extend(from_text.map(|finding| (finding.clone(), Certainty::Likely)));
    // The sort is stable, and the order before it depends on the revision alone.
    findings.sort_by(|one, other| order(&one.0).cmp(&order(&other.0)).then(other.1.cmp(&one.1)));
    // The instantiations of a template differ in their traces at most.
    findings.dedup_by(|one, other| order(&one.0) == order(&other.0));
    findings
}

fn finish(report: &mut Report, units: &[LinkUnit]) {
    for unit in units {
        report.gaps.extend(unit.outline.skipped_functions.iter().map(|function| Gap {
            file: unit.file.to_owned(),
            cause: GapCause::Skipped { function: function.clone() },
        }));
        report.stats.unknown_instructions += unit.outline.unknown_instructions as usize;
    }
    report.gaps.sort();
    report.gaps.dedup();
    report.stats.units = units.len();
    let over_budget =
        report.gaps.iter().filter(|gap| matches!(gap.cause, GapCause::OverBudget { .. }));
    report.stats.functions_over_budget = over_budget.count();
}

fn order(finding: &Finding) -> (&Location, &String, &String, &String) {
    (&finding.location, &finding.detector, &finding.function, &finding.message)
}
