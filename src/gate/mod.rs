//! From what the detectors said of a revision or two, to what the report says.
//!
//! The gate reads source text and nothing else: it runs no compiler and asks git nothing.

mod anchor;
mod compare;
mod doubts;
mod duplicates;
mod fingerprint;
mod functions;
mod ignore;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use patchgate_program::{FileDetails, FunctionSpan, Judged};

use crate::catalogue;
use crate::git::Diff;
use crate::import::Imported;
use crate::report::{
    Certainty, Dismissal, Dismissed, DismissedAs, Finding, Ignore, Severity, Step,
};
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
    /// The files of findings that may be old or new, since the base's are unknown.
    pub undecided: BTreeSet<String>,
}

/// Takes the findings that the settings keep, one for each cause, in order of position.
pub fn admit(
    ours: &mut Judged,
    imported: Vec<Imported>,
    settings: &Settings,
    sources: &Sources,
) -> Vec<Finding> {
    let files_in_doubt = &ours.files_in_doubt;
    let ours =
        ours.report.findings.drain(..).zip(&ours.certainties).map(|(finding, &certainty)| {
            let is_doubted = doubts::bear_on(&finding, files_in_doubt, sources);
            let certainty = if is_doubted { Certainty::Likely } else { certainty };
            let detector = catalogue::detector(&finding.detector);
            let severity =
                detector.map_or(Severity::Minor, |detector| certainty.cap(detector.severity));
            (
                finding.kind().to_owned(),
                severity,
                certainty,
                detector.map(|it| it.cwe),
                is_doubted,
                finding,
            )
        });
    let imported = imported
        .into_iter()
        .map(|it| (it.kind, it.severity, Certainty::Likely, it.cwe, false, it.finding));
    let kept =
        ours.chain(imported).filter_map(|(kind, severity, certainty, cwe, is_doubted, finding)| {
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
                blocking: ruling.blocking && !is_doubted,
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
                ignore: None,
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
        let ignore = ignore::covering(&finding, sources);
        sorted.add(finding, ignore);
    }
    sorted.worst_first()
}

/// Sorts the findings of a change into new, fixed and dismissed; old ones drop out.
/// `unknown_in_base` are the files whose old findings are missing.
pub fn sort_change(
    mut base: Revision,
    mut head: Revision,
    diff: &Diff,
    unknown_in_base: &BTreeSet<String>,
    settings: &Settings,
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
    let anchors = std::cell::LazyCell::new(|| anchor::Anchors::new(&base, &head, diff));
    for (finding, partner) in head.findings.iter().zip(partners) {
        let Some(partner) = partner else {
            let mut files = finding.trace.iter().map(|step| &step.file).chain([&finding.file]);
            match files.any(|file| unknown_in_base.contains(file)) && !anchors.touches(finding) {
                true => drop(sorted.undecided.insert(finding.file.clone())),
                false => changed.push(finding),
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
    for finding in changed {
        let ignore = ignore::covering(finding, head.sources);
        let waiver = ignore.clone().filter(|it| finding.blocking && !base.has_used(it, diff));
        let awaits_reply = waiver.is_some() && settings.confirms_ignores();
        let finding =
            Finding { anchor: anchors.choose(finding), ignore: waiver, ..finding.clone() };
        sorted.add(finding, ignore.filter(|_| !awaits_reply));
    }
    sorted.worst_first()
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
    fn add(&mut self, finding: Finding, ignore: Option<Ignore>) {
        match ignore.map(|it| Dismissal { how: DismissedAs::InSource, reason: it.reason, by: None })
        {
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
        ignore::covering(finding, self.sources).is_some()
    }

    /// Whether one of the head's ignores covered a finding here already. One that covered nothing
    /// may have been planted for a later change.
    fn has_used(&self, ignore: &Ignore, diff: &Diff) -> bool {
        let mut used = self.findings.iter().filter_map(|old| ignore::covering(old, self.sources));
        used.any(|old| diff.old_position(&ignore.file, ignore.line) == Some((&old.file, old.line)))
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
