//! Review comments, and our answers below them.

use std::collections::BTreeSet;

use super::markdown::{code, code_block, text};
use super::{Links, counted, dismissal_name, severity_name, title};
use crate::github::build_name::BuildName;
use crate::github::dismissals::Thread;
use crate::github::explained::{Explained, Quote};
use crate::github::marker::{Marker, Member, Ruling, State};
use crate::github::runner::event::CommitId;
use crate::paths::file_name;
use crate::report::LIKELY;

/// With the limits on each piece of text, this keeps a comment under GitHub's 65,536 characters.
const MAX_STEPS: usize = 8;
const MAX_OTHER_DETECTORS: usize = 5;
const MAX_LABEL_CHARACTERS: usize = 80;

const HOW_TO_DISMISS: &str = "\n<sub>Intended, or wrong? With write access, reply \
    `/patchgate wontfix REASON` or `/patchgate false-positive REASON`.</sub>\n";

/// Starts the last line of a comment, where builds have names.
const BUILDS: &str = "\n<sub>Found in the builds: ";

/// The comment for `members`, with the first that this run reports in full. `findings` has those
/// in their places. `is_elsewhere`: that one is in a file that the pull request does not touch.
pub fn comment(
    members: &[Member],
    findings: &[Option<&Explained>],
    is_elsewhere: bool,
    links: &Links,
) -> Option<String> {
    let first = findings.iter().position(Option::is_some)?;
    let others = members.iter().zip(findings).enumerate().filter(|(index, _)| *index != first);
    let others = others.map(|(_, (member, finding))| match finding {
        Some(finding) => brief(finding, links),
        None if member.stands() => text(&member.label),
        None => format!("{} · gone", text(&member.label)),
    });
    let finding = findings[first]?;
    let how_to_dismiss = match &finding.ignore {
        Some(ignore) if !ignore.needs_reply => "",
        _ => HOW_TO_DISMISS,
    };
    let said = explanation(finding, is_elsewhere, links) + &same_cause(others) + how_to_dismiss;
    Some(open(members, &said))
}

/// A thread's comment as it is, for other builds.
pub fn with_members(thread: &Thread, members: &[Member]) -> String {
    open(members, said_in(thread))
}

fn open(members: &[Member], said: &str) -> String {
    let builds: BTreeSet<&BuildName> = members.iter().flat_map(|member| &member.builds).collect();
    let names: Vec<String> = builds.into_iter().filter_map(BuildName::given).map(code).collect();
    let builds = if names.is_empty() {
        String::new()
    } else {
        format!("{BUILDS}{}</sub>\n", names.join(", "))
    };
    Marker::of_thread(members, State::Open).above(&format!("{said}{builds}"))
}

/// Without the marker and the builds.
fn said_in(thread: &Thread) -> &str {
    let (_marker, said) = thread.body.split_once('\n').unwrap_or_default();
    said.rsplit_once(BUILDS).map_or(said, |(said, _)| said)
}

/// The list below the worst finding of a cause.
pub fn same_cause(others: impl Iterator<Item = String>) -> String {
    let list: String = others.map(|other| format!("- {other}\n")).collect();
    if list.is_empty() { list } else { format!("\nThe same line also causes:\n\n{list}") }
}

pub fn brief(finding: &Explained, links: &Links) -> String {
    let place = links.place(&finding.defect.place);
    let blocking = if finding.blocking { " · blocking" } else { "" };
    format!("{} · {place} · {}{blocking}", headline(finding), severity_name(finding.severity))
}

/// Plain text, short enough for a marker.
pub fn label(finding: &Explained) -> String {
    let place = &finding.defect.place;
    let label = format!("{} at `{}:{}`", title(&finding.kind), file_name(&place.file), place.line);
    label.chars().take(MAX_LABEL_CHARACTERS).collect()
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
    let ignore = finding.ignore.as_ref().map_or(String::new(), |ignore| {
        let effect = match ignore.needs_reply {
            true => "It counts once someone with write access accepts it by a reply.",
            false => "So the finding does not block.",
        };
        let (place, reason) = (links.place(&ignore.place), text(&ignore.reason));
        format!("**This change ignores a blocking finding** at {place}: {reason}\n\n{effect}\n\n")
    });
    format!(
        "{ignore}{}\n\nIn {place} · {}\n\n{cause}{}",
        headline(finding),
        facts.join(" · "),
        trace(finding, links)
    )
}

fn headline(finding: &Explained) -> String {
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
pub fn closed(
    thread: &Thread,
    members: &[Member],
    state: State,
    head: &CommitId,
    links: &Links,
) -> String {
    let said = said_in(thread).trim_end().trim_end_matches(HOW_TO_DISMISS.trim());
    let news = match state {
        _ if members.iter().any(|member| member.is_ignore) => "No longer ignored, or fixed,",
        State::IgnoredInSource => "Ignored in the source",
        State::Open | State::Fixed => "Fixed",
    };
    Marker::of_thread(members, state).above(&format!(
        "**{news}** as of {}.\n\n<details><summary>What was found</summary>\n\n{said}</details>\n",
        links.commit(head)
    ))
}

pub fn review_body(findings: usize, left_out: usize, links: &Links) -> String {
    let summary = format!("[job summary]({})", links.run);
    let rest = match left_out {
        0 => format!("The {summary} has the verdict."),
        _ => format!("The {summary} has {left_out} more."),
    };
    format!("patchgate found {}. {rest}", counted(findings, "new defect"))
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
