//! From what the detectors said of a revision or two, to what the report says.
//!
//! The gate reads source text and nothing else: it runs no compiler and asks git nothing.

mod anchor;
mod compare;
mod duplicates;
mod fingerprint;
mod functions;
mod ignore;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use patchgate_program::{FileDetails, FunctionSpan, Judged};

use crate::catalogue;
use crate::git::Diff;
use crate::import::Imported;
use crate::report::{Certainty, Dismissed, Finding, Ignore, Severity, Step};
use crate::settings::{Candidate, Settings};
use crate::sources::Sources;

/// One revision as the gate sees it.
pub struct Revision<'a> {
    /// From [`admit`].
    pub findings: Vec<Finding>,
    pub sources: &'a Sources,
    pub changed_files: &'a BTreeMap<String, FileDetails>,
}

/// The lists of a report.
#[derive(Default)]
pub struct Sorted {
    pub findings: Vec<Finding>,
    pub fixed: Vec<Finding>,
    pub dismissed: Vec<Dismissed>,
    pub added_ignores: Vec<Ignore>,
}

/// Takes the findings that the settings keep, one for each cause, in order of position.
pub fn admit(ours: &mut Judged, imported: Vec<Imported>, settings: &Settings) -> Vec<Finding> {
    let ours =
        ours.report.findings.drain(..).zip(&ours.certainties).map(|(finding, &certainty)| {
            let detector = catalogue::detector(&finding.detector);
            let severity =
                detector.map_or(Severity::Minor, |detector| certainty.cap(detector.severity));
            (finding.kind().to_owned(), severity, certainty, detector.map(|it| it.cwe), finding)
        });
    let imported = imported
        .into_iter()
        .map(|it| (it.kind, it.severity, Certainty::Likely, it.cwe, it.finding));
    let kept = ours.chain(imported).filter_map(|(kind, severity, certainty, cwe, finding)| {
        let detector = catalogue::detector(&finding.detector);
        let ruling = settings.rule_on(&Candidate {
            kind: &kind,
            detector: &finding.detector,
            file: &finding.location.file,
            likelihood: finding.likelihood,
            severity,
            on_by_default: detector.is_none_or(|detector| detector.on_by_default),
            is_imported: detector.is_none(),
        })?;
        let is_in_repository = Path::new(&finding.location.file).is_relative();
        is_in_repository.then(|| Finding {
            kind,
            detector: finding.detector,
            severity: ruling.severity,
            blocking: ruling.blocking,
            certainty,
            likelihood: finding.likelihood,
            cwe,
            file: finding.location.file,
            line: finding.location.line,
            column: finding.location.column,
            function: finding.function,
            message: finding.message,
            subject: finding.subject,
            fingerprint: String::new(),
            also: Vec::new(),
            anchor: None,
            trace: finding.trace.into_iter().map(Step::from).collect(),
        })
    });
    let mut findings = duplicates::merge(kept.collect());
    findings.sort_by(|a, b| position(a).cmp(&position(b)));
    findings
}

/// Sorts the findings of a scan.
pub fn sort_all(mut findings: Vec<Finding>, sources: &Sources) -> Sorted {
    fingerprint::assign(findings.iter_mut());
    let mut sorted = Sorted::default();
    for finding in findings {
        sorted.add(finding, sources);
    }
    sorted.worst_first()
}

/// What shows that a finding is new.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Novelty {
    AbsentFromBase,
    /// Also a line on its trace that the change wrote, since the base is missing old findings.
    WrittenLine,
}

/// Sorts the findings of a change into new, fixed and dismissed; old ones drop out.
pub fn sort_change(
    mut base: Revision,
    mut head: Revision,
    diff: &Diff,
    novelty: Novelty,
) -> Sorted {
    let partners = compare::pair(&base, &head, diff);
    fingerprint::assign(base.findings.iter_mut());
    // Old findings go first, so that a new copy does not take the fingerprint of its original.
    let (old, new): (Vec<_>, Vec<_>) =
        head.findings.iter_mut().zip(&partners).partition(|(_, old)| old.is_some());
    fingerprint::assign(old.into_iter().chain(new).map(|(finding, _)| finding));

    let mut sorted = Sorted { added_ignores: ignore::added_by(diff), ..Sorted::default() };
    let mut is_fixed = vec![true; base.findings.len()];
    let mut changed = Vec::new();
    for (finding, partner) in head.findings.iter().zip(partners) {
        let Some(partner) = partner else {
            if novelty == Novelty::AbsentFromBase || has_written_line(finding, diff) {
                changed.push(finding);
            }
            continue;
        };
        is_fixed[partner] = false;
        let old = &base.findings[partner];
        let is_touched = old.file != finding.file || diff.by_new_path(&finding.file).is_some();
        let ignore_changed = is_touched && base.ignores(old) != head.ignores(finding);
        if ignore_changed || (finding.blocking && !old.blocking) {
            changed.push(finding);
        }
    }

    let fixed = base.findings.iter().zip(is_fixed).filter(|(old, is_fixed)| {
        *is_fixed && !base.ignores(old) && !changed.iter().any(|new| outranks(new, old, diff))
    });
    sorted.fixed = fixed.map(|(old, _)| old.clone()).collect();
    if !changed.is_empty() {
        let anchors = anchor::Anchors::new(&base, &head, diff);
        for finding in changed {
            sorted
                .add(Finding { anchor: anchors.choose(finding), ..finding.clone() }, head.sources);
        }
    }
    sorted.worst_first()
}

fn has_written_line(finding: &Finding, diff: &Diff) -> bool {
    diff.wrote(&finding.file, finding.line)
        || finding.trace.iter().any(|step| diff.wrote(&step.file, step.line))
}

/// Whether `old` is still there, under `also` of a new finding.
fn outranks(new: &Finding, old: &Finding, diff: &Diff) -> bool {
    new.also.contains(&old.detector)
        && diff.old_position(&new.file, new.line) == Some((&old.file, old.line))
}

fn position(finding: &Finding) -> impl Ord + '_ {
    (
        &finding.file,
        finding.line,
        finding.column,
        &finding.detector,
        &finding.subject,
        &finding.message,
    )
}

impl Sorted {
    fn add(&mut self, finding: Finding, sources: &Sources) {
        match ignore::dismissal_of(&finding, sources) {
            Some(dismissal) => self.dismissed.push(Dismissed { finding, dismissal }),
            None => self.findings.push(finding),
        }
    }

    /// Findings arrive in order of position, which settles ties.
    fn worst_first(mut self) -> Self {
        // The bits of floats that are not negative sort as the numbers do.
        let badness = |it: &Finding| Reverse((it.blocking, it.severity, it.likelihood.to_bits()));
        self.findings.sort_by_key(badness);
        self.fixed.sort_by_key(badness);
        self.dismissed.sort_by_key(|dismissed| badness(&dismissed.finding));
        self
    }
}

impl Revision<'_> {
    fn ignores(&self, finding: &Finding) -> bool {
        ignore::dismissal_of(finding, self.sources).is_some()
    }

    /// Known for changed files only.
    fn functions_in(&self, file: &str) -> &[FunctionSpan] {
        self.changed_files.get(file).map_or(&[], |details| &details.functions)
    }

    /// The outermost one, where a lambda is inside another.
    fn function_at(&self, file: &str, line: u32) -> Option<&FunctionSpan> {
        self.functions_in(file)
            .iter()
            .find(|span| (span.first_line..=span.last_line).contains(&line))
    }

    fn code_on(&self, file: &str, line: u32) -> Vec<String> {
        let source = self.sources.file(file).unwrap_or_default();
        source.code(line..line.saturating_add(1)).map(str::to_owned).collect()
    }
}
