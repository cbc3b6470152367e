//! Adds to a review what its functions guarded against in the base, and no longer do.

use patchgate_findings::{Certainty, Finding};
use patchgate_program::{Judged, Touched};

use crate::catalogue;
use crate::git::{Diff, Version};
use crate::settings::{Candidate, Settings};

/// The lines of code that the change touches, in the base and in the head.
pub fn touched(diff: &Diff) -> (Touched, Touched) {
    let (mut base, mut head) = (Touched::new(), Touched::new());
    for file in &diff.files {
        for hunk in file.hunks.iter().filter(|hunk| file.changes_code(hunk)) {
            for (side, version, lines) in
                [(&mut base, &file.old, &hunk.old), (&mut head, &file.new, &hunk.new)]
            {
                if let Some(version) = version {
                    side.entry(version.path.clone()).or_default().push(lines.clone());
                }
            }
        }
    }
    (base, head)
}

/// Makes findings of what is lost, unless a new finding with a full trace already shows it, or the
/// release that is gone was one too many.
pub fn add(after: &mut Judged, before: &Judged, diff: &Diff, settings: &Settings) {
    let mut all = std::mem::take(&mut after.lost_safety);
    all.retain(|lost| {
        let sides = [before, &*after];
        let shown = sides.map(|judged| {
            through(judged, family(lost), &lost.function)
                .filter(|it| is_shown(it, settings))
                .count()
        });
        // A release that was one too many is no loss, whether or not the settings report it.
        let misused = sides.map(|judged| through(judged, "use-after-free", &lost.function).count());
        shown[1] <= shown[0] && (family(lost) != "memory-leak" || misused[1] >= misused[0])
    });
    all.retain(|lost| !is_about_removed_member(lost, diff));
    after.certainties.extend(all.iter().map(|_| Certainty::Likely));
    after.report.findings.extend(all);
}

/// A member that goes takes its declaration along with its initialiser, and leaves no code to say so.
fn is_about_removed_member(lost: &Finding, diff: &Diff) -> bool {
    let Some(member) =
        lost.subject.strip_prefix("this->").filter(|_| lost.kind() == "uninitialized")
    else {
        return false;
    };
    let mentions = |version: &Option<Version>| {
        version.iter().flat_map(|it| it.source.code(1..u32::MAX)).filter(|it| *it == member).count()
    };
    let (before, after) = diff
        .files
        .iter()
        .fold((0, 0), |sum, it| (sum.0 + mentions(&it.old), sum.1 + mentions(&it.new)));
    before > after + 1
}

/// The findings of a family whose traces run through a function.
fn through<'a>(
    judged: &'a Judged,
    wanted: &'a str,
    function: &'a str,
) -> impl Iterator<Item = &'a Finding> {
    let is_there = move |it: &&Finding| {
        it.function == function || it.trace.iter().any(|step| step.function == function)
    };
    judged.report.findings.iter().filter(move |it| family(it) == wanted).filter(is_there)
}

fn is_shown(finding: &Finding, settings: &Settings) -> bool {
    catalogue::detector(&finding.detector).is_none_or(|detector| {
        let candidate = Candidate {
            kind: finding.kind(),
            detector: &finding.detector,
            file: &finding.location.file,
            likelihood: finding.likelihood,
            severity: detector.severity,
            on_by_default: detector.on_by_default,
            is_imported: false,
        };
        settings.rule_on(&candidate).is_some()
    })
}

/// Kinds that one mistake can show as.
fn family(finding: &Finding) -> &str {
    match finding.kind() {
        "resource-leak" => "memory-leak",
        "double-free" | "use-after-close" => "use-after-free",
        "tainted-data" | "undefined-operation" => "buffer-overflow",
        kind => kind,
    }
}
