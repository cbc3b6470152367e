//! Review comments, and our answers below them.

use super::markdown::{code, code_block, text};
use super::{Links, counted, dismissal_name, severity_name, title};
use crate::github::dismissals::Thread;
use crate::github::explained::{Explained, Quote};
use crate::github::marker::{Marker, Ruling, State};
use crate::github::runner::event::CommitId;
use crate::report::LIKELY;

/// With the limits on each piece of text, this keeps a comment under GitHub's 65,536 characters.
const MAX_STEPS: usize = 8;
const MAX_OTHER_DETECTORS: usize = 5;

const HOW_TO_DISMISS: &str = "\n<sub>Intended, or wrong? With write access, reply \
    `/patchgate wontfix REASON` or `/patchgate false-positive REASON`.</sub>\n";

/// `is_elsewhere`: the defect is in a file that the pull request does not touch.
pub fn comment(finding: &Explained, is_elsewhere: bool, links: &Links) -> String {
    let marker = Marker::Finding { identity: finding.identity.clone(), state: State::Open };
    marker.above(&(explanation(finding, is_elsewhere, links) + HOW_TO_DISMISS))
}

pub fn explanation(finding: &Explained, is_elsewhere: bool, links: &Links) -> String {
    let mut facts = vec![severity_name(finding.severity).to_owned()];
    facts.extend(finding.blocking.then(|| "blocking".into()));
    facts.extend(finding.is_capped.then(|| LIKELY.into()));
    facts.extend(finding.cwe.map(|cwe| format!("CWE-{cwe}")));
    let others: Vec<String> =
        finding.also.iter().take(MAX_OTHER_DETECTORS).map(|id| code(id)).collect();
    facts.extend((!others.is_empty()).then(|| format!("also found by {}", others.join(", "))));

    let mut place = links.place(&finding.defect.place);
    if !finding.function.is_empty() {
        place = format!("{} at {place}", code(&finding.function));
    }
    let cause = if is_elsewhere {
        "This change causes it, though it does not touch that file.\n\n"
    } else {
        ""
    };
    format!(
        "{}\n\nIn {place} · {}\n\n{cause}{}",
        headline(finding),
        facts.join(" · "),
        trace(finding, links)
    )
}

pub fn headline(finding: &Explained) -> String {
    format!("**{}:** {}", text(&title(&finding.kind)), text(&finding.defect.message))
}

fn trace(finding: &Explained, links: &Links) -> String {
    let steps = telling_steps(finding);
    let mut list = String::new();
    for (index, step) in steps.iter().enumerate() {
        list += &format!("{}. {}: {}\n", index + 1, links.place(&step.place), text(&step.message));
        let is_quoted_above = index > 0 && steps[index - 1].place == step.place;
        if let Some(source) = step.code.as_ref().filter(|_| !is_quoted_above) {
            list += &code_block(source, &step.place.file);
        }
    }
    let left_out = finding.trace.len() - steps.len();
    if left_out > 0 {
        list += &format!(
            "\nLeft out: {} in between. The job's log has them all.\n",
            counted(left_out, "step")
        );
    }
    list
}

/// The step that the comment is on, then those nearest to the cause and to the failure.
fn telling_steps(finding: &Explained) -> Vec<&Quote> {
    let is_anchor = |step: &Quote| {
        (finding.anchor.as_ref())
            .is_some_and(|anchor| anchor.file == step.place.file && anchor.line == step.place.line)
    };
    let anchor = finding.trace.iter().position(is_anchor);
    let mut steps: Vec<(usize, &Quote)> = finding.trace.iter().enumerate().collect();
    steps.sort_by_key(|&(index, _)| {
        (Some(index) != anchor, index.min(finding.trace.len() - 1 - index))
    });
    steps.truncate(MAX_STEPS);
    steps.sort_by_key(|&(index, _)| index);
    steps.into_iter().map(|(_, step)| step).collect()
}

/// A comment whose finding is gone, with what it said folded away.
pub fn closed(thread: &Thread, state: State, head: &CommitId, links: &Links) -> String {
    let (_marker, said) = thread.body.split_once('\n').unwrap_or_default();
    let said = said.trim_end().trim_end_matches(HOW_TO_DISMISS.trim());
    let news = if state == State::Fixed { "Fixed" } else { "Ignored in the source" };
    let identity = thread.identity.clone();
    Marker::Finding { identity, state }.above(&format!(
        "**{news}** as of {}.\n\n<details><summary>What was found</summary>\n\n{said}</details>\n",
        links.commit(head)
    ))
}

pub fn review_body(comments: usize, left_out: usize, links: &Links) -> String {
    let summary = format!("[job summary]({})", links.run);
    let rest = match left_out {
        0 => format!("The {summary} has the verdict."),
        _ => format!("The {summary} has {left_out} more."),
    };
    format!("patchgate found {}. {rest}", counted(comments, "new defect"))
}

/// Our answer to the command in the comment `to`.
pub fn answer(to: u64, ruling: &Ruling) -> String {
    let words = match ruling {
        Ruling::Dismissed(dismissal) => format!(
            "Dismissed as {} by {}: {}\n\n<sub>`/patchgate reopen` undoes this.</sub>",
            dismissal_name(dismissal.how),
            code(dismissal.by.as_deref().unwrap_or_default()),
            text(&dismissal.reason),
        ),
        Ruling::Reopened { by } => format!("Reopened by {}.", code(by)),
        Ruling::NotAllowed { login } => {
            format!("Nothing changed: {} has no write access to this repository.", code(login))
        }
        Ruling::NotUnderstood => "Nothing changed. Reply `/patchgate wontfix REASON`, \
            `/patchgate false-positive REASON` or `/patchgate reopen`."
            .to_owned(),
    };
    let ruling = ruling.clone();
    Marker::Answer { to, ruling }.above(&words)
}
