//! Adds to a review what its functions guarded against in the base, and no longer do.

use patchgate_findings::{Certainty, Finding};
use patchgate_program::{Judged, Touched};

use crate::git::Diff;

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

/// Makes findings of what is lost, unless a new finding with a full trace already shows it.
pub fn add(after: &mut Judged, before: &Judged) {
    let mut all = std::mem::take(&mut after.lost_safety);
    all.retain(|lost| {
        let is_alike = |other: &&Finding| {
            family(other) == family(lost)
                && (other.function == lost.function
                    || other.trace.iter().any(|step| step.function == lost.function))
        };
        let count = |judged: &Judged| judged.report.findings.iter().filter(is_alike).count();
        count(after) <= count(before)
    });
    after.certainties.extend(all.iter().map(|_| Certainty::Likely));
    after.report.findings.extend(all);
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
