//! Findings as annotations: those of a check run, and those that need no token.

use super::title;
use crate::github::api::checks::Annotation;
use crate::github::explained::{Explained, Quote};
use crate::github::runner::event::CommitId;
use crate::github::runner::log;
use crate::report::Side;

const MAX_IN_CHECK_RUN: usize = 200;
/// The runner drops a step's further ones.
const MAX_PER_LEVEL: usize = 10;
const TITLE_LIMIT: usize = 255;
const MESSAGE_LIMIT: usize = 4000;

/// Each is on the defect itself, since the comment is on its cause.
pub fn for_check_run(findings: &[Explained], head: &CommitId) -> Vec<Annotation> {
    let in_head =
        findings.iter().filter(|finding| finding.defect.place.commit.as_ref() == Some(head));
    let annotation = |finding: &Explained| Annotation {
        path: finding.defect.place.file.clone(),
        start_line: finding.defect.place.line,
        end_line: finding.defect.place.line,
        annotation_level: if finding.blocking { "failure" } else { "warning" },
        title: title(&finding.kind).chars().take(TITLE_LIMIT).collect(),
        message: message(finding),
    };
    in_head.take(MAX_IN_CHECK_RUN).map(annotation).collect()
}

/// Each is on the changed line where there is one, since these stand in for the comments.
pub fn print(findings: &[Explained]) {
    for (level, blocking) in [("error", true), ("warning", false)] {
        let at_level = findings.iter().filter(|finding| finding.blocking == blocking);
        for finding in at_level.take(MAX_PER_LEVEL) {
            let (file, line) = match &finding.anchor {
                Some(anchor) if anchor.side == Side::Right => (&anchor.file, anchor.line),
                _ => (&finding.defect.place.file, finding.defect.place.line),
            };
            let (line, title) = (line.to_string(), title(&finding.kind));
            log::annotate(
                level,
                &[("file", file), ("line", &line), ("title", &title)],
                &message(finding),
            );
        }
    }
}

fn message(finding: &Explained) -> String {
    let step = |(Quote { place, message, .. }, number): (&Quote, u32)| {
        format!("\n{number}. {}:{}: {message}", place.file, place.line)
    };
    let steps: String = finding.trace.iter().zip(1..).map(step).collect();
    finding.defect.message.chars().chain(steps.chars()).take(MESSAGE_LIMIT).collect()
}
