//! The job summary: the verdict, and everything that the comments leave out.

use super::comment::{brief, explanation, same_cause};
use super::markdown::{code, text};
use super::{Links, counted, dismissal_name, title};
use crate::error::Error;
use crate::github::build_name::BuildName;
use crate::github::explained::{Explained, Explainer};
use crate::report::{
    Dismissed, Finding, Ignore, NotAnalysed, Report, Verdict, by_cause, routine_lines,
};

const EXPLAINED_IN_FULL: usize = 5;
/// Each section has a share of the size limit, so that no list crowds out another.
const SHARES: usize = 12;

pub struct Summary<'a> {
    pub report: &'a Report,
    /// The report's findings.
    pub findings: &'a [Explained],
    pub explainer: &'a Explainer<'a>,
    pub links: &'a Links,
    pub build: &'a BuildName,
    pub is_baseline: bool,
}

impl Summary<'_> {
    /// The verdict, and how much of the change it is about where that is not all.
    pub fn title(&self) -> String {
        match self.report.coverage.filter(|it| it.analysed_lines < it.changed_lines) {
            Some(it) => format!(
                "{}; {} of {} analysed",
                self.verdict(),
                it.analysed_lines,
                counted(it.changed_lines, "changed line")
            ),
            None => self.verdict(),
        }
    }

    fn verdict(&self) -> String {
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
        let groups = by_cause(self.findings, Explained::cause);
        let (in_full, explained) = self.worst_in_full(&groups, 3 * share);
        let further =
            groups[explained..].concat().into_iter().map(|finding| brief(finding, self.links));
        let coverage = report.coverage.map(|it| text(&it.sentence(&report.not_analysed)) + "\n\n");
        let notes: Vec<String> =
            routine_lines(&report.not_analysed).into_iter().chain(report.notes.clone()).collect();
        let by_reply_or_source = report.dismissed.iter().map(|dismissed| self.dismissed(dismissed));
        let ignores = report.added_ignores.iter().map(|ignore| self.ignore(ignore));
        let mut not_analysed: Vec<&NotAnalysed> =
            report.not_analysed.iter().filter(|it| !it.is_routine()).collect();
        not_analysed.sort_by_key(|file| !file.required);
        [
            format!("## {}: {}\n\n", self.build.beside("patchgate"), self.verdict()),
            coverage.unwrap_or_default(),
            in_full,
            section("Further findings", further, 3 * share),
            section("Not analysed", not_analysed.into_iter().map(unanalysed), share),
            section("Ignores that this change adds", ignores, share),
            section("Dismissed", by_reply_or_source, share),
            section("Fixed", report.fixed.iter().map(|finding| self.fixed(finding)), share),
            section("Notes", notes.iter().map(|note| text(note)), share),
            self.effort(),
        ]
        .concat()
    }

    /// The text, and how many of the causes it covers.
    fn worst_in_full(&self, groups: &[Vec<&Explained>], limit: usize) -> (String, usize) {
        let mut parts: Vec<String> = Vec::new();
        let mut size = 0;
        for group in groups.iter().take(EXPLAINED_IN_FULL) {
            let others = group[1..].iter().map(|finding| brief(finding, self.links));
            let part = explanation(group[0], false, self.links) + &same_cause(others) + "\n";
            size += part.len();
            if size > limit {
                break;
            }
            parts.push(part);
        }
        (parts.join("---\n\n"), parts.len())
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
    format!("{}: {}{help}{weight}", code(&file.place()), text(&file.reason))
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
