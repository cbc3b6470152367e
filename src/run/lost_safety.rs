//! Adds to a review what its functions guarded against in the base, and no longer do.

use patchgate_findings::{Certainty, Finding};
use patchgate_program::{Judged, Touched};

use crate::catalogue;
use crate::git::{Diff, Version};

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
pub fn add(after: &mut Judged, before: &Judged, diff: &Diff) {
    let mut all = std::mem::take(&mut after.lost_safety);
    all.retain(|lost| {
        let [shown, misused] = [family(lost), "use-after-free"]
            .map(|wanted| [before, &*after].map(|judged| count(judged, wanted, &lost.function)));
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
fn count(judged: &Judged, wanted: &str, function: &str) -> usize {
    let is_there = |it: &&Finding| {
        it.function == function || it.trace.iter().any(|step| step.function == function)
    };
    let is_shown =
        |it: &&Finding| catalogue::detector(&it.detector).is_none_or(|it| it.on_by_default);
    judged
        .report
        .findings
        .iter()
        .filter(|it| family(it) == wanted)
        .filter(is_there)
        .filter(is_shown)
        .count()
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
