//! Adds to a review the callers that a change exposes to null, though it leaves them alone.

use patchgate_findings::{Certainty, Finding, TraceStep};
use patchgate_program::{Judged, Touched};

use crate::git::Diff;

/// That a method can give null says little, since its callers mostly know when. That it could not
/// before, and that a caller still counts on this, says more.
pub fn add(after: &mut Judged, before: &Judged, diff: &Diff, touched: &Touched) {
    let is_alike = |one: &Finding, other: &Finding| {
        one.function == other.function && one.subject == other.subject
    };
    let is_in_edited_method = |step: &TraceStep| {
        let Some((file, lines)) = after
            .report
            .changed_files
            .get(&step.location.file)
            .zip(touched.get(&step.location.file))
        else {
            return false;
        };
        let mut around = file
            .functions
            .iter()
            .filter(|it| (it.first_line..=it.last_line).contains(&step.location.line));
        around.any(|method| {
            lines.iter().any(|it| it.start <= method.last_line && it.end > method.first_line)
        })
    };
    let is_new = |it: &&Finding| {
        let mut own = it.trace.iter().filter(|step| step.function == it.function);
        before.possible_nulls.iter().all(|old| !is_alike(old, it))
            && after
                .report
                .findings
                .iter()
                .all(|shown| shown.kind() != it.kind() || !is_alike(shown, it))
            && !own.any(|step| diff.wrote(&step.location.file, step.location.line))
            && it.trace.iter().filter(|step| step.function != it.function).any(is_in_edited_method)
    };
    let new: Vec<Finding> = after.possible_nulls.iter().filter(is_new).cloned().collect();
    after.certainties.extend(new.iter().map(|_| Certainty::Likely));
    after.report.findings.extend(new);
}
