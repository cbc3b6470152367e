//! The job summary: the verdict, and everything that the comments leave out.

use super::comment::{explanation, headline};
use super::markdown::{code, text};
use super::{Links, counted, dismissal_name, severity_name, title};
use crate::error::Error;
use crate::github::explained::{Explained, Explainer};
use crate::report::{Dismissed, Finding, Ignore, NotAnalysed, Report, Verdict};

const EXPLAINED_IN_FULL: usize = 5;
/// Each section has a share of the size limit, so that no list crowds out another.
const SHARES: usize = 12;

pub struct Summary<'a> {
    pub report: &'a Report,
    /// The report's findings.
    pub findings: &'a [Explained],
    pub explainer: &'a Explainer<'a>,
    pub links: &'a Links,
    pub is_baseline: bool,
}

impl Summary<'_> {
    pub fn title(&self) -> String {
        let all = self.findings.len();
        let blocking = self.findings.iter().filter(|finding| finding.blocking).count();
        match self.report.verdict {
            Verdict::Incomplete => "incomplete, some code could not be analysed".into(),
            _ if self.is_baseline => format!("baseline recorded, {}", counted(all, "finding")),
            Verdict::Block => format!("blocked by {}", counted(blocking, "new defect")),
            Verdict::Pass if all == 0 => "passed".into(),
            Verdict::Pass => format!("passed, with {}", counted(all, "new finding")),
        }
    }

    /// At most `limit` bytes.
    pub fn markdown(&self, limit: usize) -> String {
        let (report, share) = (self.report, limit / SHARES);
        let (in_full, explained) = self.worst_in_full(3 * share);
        let further = self.findings[explained..].iter().map(|finding| self.brief(finding));
        let by_reply_or_source = report.dismissed.iter().map(|dismissed| self.dismissed(dismissed));
        let ignores = report.added_ignores.iter().map(|ignore| self.ignore(ignore));
        let mut not_analysed: Vec<&NotAnalysed> = report.not_analysed.iter().collect();
        not_analysed.sort_by_key(|file| !file.required);
        [
            format!("## patchgate: {}\n\n", self.title()),
            in_full,
            section("Further findings", further, 3 * share),
            section("Not analysed", not_analysed.into_iter().map(unanalysed), share),
            section("Ignores that this change adds", ignores, share),
            section("Dismissed", by_reply_or_source, share),
            section("Fixed", report.fixed.iter().map(|finding| self.fixed(finding)), share),
            section("Notes", report.notes.iter().map(|note| text(note)), share),
            self.effort(),
        ]
        .concat()
    }

    /// The text, and how many findings it covers.
    fn worst_in_full(&self, limit: usize) -> (String, usize) {
        let mut parts: Vec<String> = Vec::new();
        let mut size = 0;
        for finding in self.findings.iter().take(EXPLAINED_IN_FULL) {
            let part = explanation(finding, false, self.links) + "\n";
            size += part.len();
            if size > limit {
                break;
            }
            parts.push(part);
        }
        (parts.join("---\n\n"), parts.len())
    }

    fn brief(&self, finding: &Explained) -> String {
        let place = self.links.place(&finding.defect.place);
        let blocking = if finding.blocking { " · blocking" } else { "" };
        format!("{} · {place} · {}{blocking}", headline(finding), severity_name(finding.severity))
    }

    fn dismissed(&self, Dismissed { finding, dismissal }: &Dismissed) -> String {
        let by = dismissal.by.as_ref().map(|login| format!(", says {}", code(login)));
        format!(
            "{} at {}: {}{}: {}",
            text(&title(&finding.kind)),
            self.link(&finding.file, finding.line),
            dismissal_name(dismissal.how),
            by.unwrap_or_default(),
            text(&dismissal.reason)
        )
    }

    fn ignore(&self, ignore: &Ignore) -> String {
        let place = self.link(&ignore.file, ignore.line);
        format!("{} at {place}: {}", code(&ignore.kind), text(&ignore.reason))
    }

    fn fixed(&self, finding: &Finding) -> String {
        let place = self.links.place(&self.explainer.place_in_base(&finding.file, finding.line));
        format!("{} at {place}: {}", text(&title(&finding.kind)), text(&finding.message))
    }

    fn link(&self, file: &str, line: u32) -> String {
        self.links.place(&self.explainer.place(file, line))
    }

    fn effort(&self) -> String {
        let stats = &self.report.stats;
        let given_up = match stats.functions_over_budget {
            0 => String::new(),
            count => format!(" Over budget: {}.", counted(count, "function")),
        };
        format!(
            "<sub>{} with {}. Beyond the cache: {} compiled, {} analysed.{given_up}</sub>\n",
            counted(stats.units, "unit"),
            counted(stats.functions, "function"),
            stats.units_compiled,
            stats.functions_analysed,
        )
    }
}

fn unanalysed(file: &NotAnalysed) -> String {
    let weight = if file.required { " · **the verdict needs this file**" } else { "" };
    let help = file.help.as_ref().map(|help| format!("; {}", text(help))).unwrap_or_default();
    format!("{}: {}{help}{weight}", code(&file.file), text(&file.reason))
}

fn section(heading: &str, items: impl ExactSizeIterator<Item = String>, limit: usize) -> String {
    let count = items.len();
    if count == 0 {
        return String::new();
    }
    let mut list = format!("### {heading} ({count})\n\n");
    for (index, item) in items.enumerate() {
        if list.len() + item.len() > limit {
            list += &format!("- and {} more, in the job's log\n", count - index);
            break;
        }
        list += &format!("- {item}\n");
    }
    list + "\n"
}

/// The summary of a job that could not be done.
pub fn failure(error: &Error) -> String {
    let lines: String =
        (error.to_string().lines().take(20)).map(|line| format!("- {}\n", text(line))).collect();
    format!("## patchgate: the job could not be done\n\n{lines}")
}
