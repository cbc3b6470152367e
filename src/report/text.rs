//! The report for a terminal, with each trace shown in the source as rustc would.

use std::fmt::Write;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Finding, LIKELY, Report, Side, Step, by_cause, counted, routine_lines};
use crate::console::printable;
use crate::run::Finished;
use crate::sources::{SourceFile, Sources};

/// Lists of files that do not decide the verdict are cut here; the JSON has them all.
const MAX_LISTED: usize = 8;

pub fn render(outcome: &Finished, in_colour: bool) -> String {
    let report = &outcome.report;
    let renderer = if in_colour { Renderer::styled() } else { Renderer::plain() };
    let mut text = String::new();
    for group in by_cause(&report.findings, |finding| finding.anchor.as_ref()) {
        let others = group[1..].iter().map(|other| {
            let blocking = if other.blocking { ", blocking" } else { "" };
            note(format!("the same line also causes {}{blocking}", in_brief(other)))
        });
        text += &renderer.render(&[diagnostic(group[0], &outcome.sources).elements(others)]);
        text += "\n\n";
    }
    for file in report.not_analysed.iter().filter(|file| file.required) {
        let title = Level::ERROR.primary_title(format!("cannot analyse `{}`", file.place()));
        let help = file.help.as_ref().map(|help| format!("\n  help: {help}")).unwrap_or_default();
        text += &renderer.render(&[Group::with_title(title)]);
        text += &printable(&format!("\n  cause: {}{help}\n\n", file.reason));
    }
    text + &printable(&(lists(report) + &summary(report, outcome.base.is_some())))
}

fn diagnostic(finding: &Finding, sources: &Sources) -> Group<'static> {
    let level = if finding.blocking { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(finding.message.clone()).id(printable(&finding.kind));
    let origin = Origin::path(printable(&finding.file))
        .line(finding.line as usize)
        .char_column(finding.column as usize);
    let mut group = Group::with_title(title);

    let steps = finding.steps_to_failure();
    let numbered: Vec<(usize, &Step)> = (1..).zip(&steps).collect();
    let runs: Vec<_> =
        numbered.chunk_by(|(_, a), (_, b)| a.file == b.file && a.line <= b.line).collect();
    // A lone snippet names the failure's place by itself.
    if runs.len() > 1 || sources.line(&finding.file, finding.line).is_none() {
        group = group.element(origin);
    }
    for run in runs {
        group = match sources
            .file(&run[0].1.file)
            .and_then(|source| snippet(&source, run, steps.len(), finding))
        {
            Some(snippet) => group.element(snippet),
            None => group.elements(run.iter().map(|(number, step)| {
                note(format!("{number}. {}:{}: {}", step.file, step.line, step.message))
            })),
        };
    }

    let mut facts = vec![format!("{} `{}`", finding.severity_name(), finding.detector)];
    facts.extend(finding.is_capped().then(|| LIKELY.to_owned()));
    facts.extend((!finding.function.is_empty()).then(|| format!("in `{}`", finding.function)));
    facts.extend(finding.cwe.map(|cwe| format!("CWE-{cwe}")));
    group = group.element(note(facts.join(", ")));
    if !finding.also.is_empty() {
        group = group.element(note(format!("also reported by `{}`", finding.also.join("`, `"))));
    }
    if let Some(anchor) = &finding.anchor
        && (anchor.side, anchor.line, &anchor.file) != (Side::Right, finding.line, &finding.file)
    {
        let what = if anchor.side == Side::Left { "deleted line" } else { "change at" };
        group =
            group.element(note(format!("comes with the {what} {}:{}", anchor.file, anchor.line)));
    }
    if let Some(ignore) = &finding.ignore {
        group = group.element(note(format!(
            "the ignore at {}:{} counts once someone with write access accepts it on the pull request",
            ignore.file, ignore.line
        )));
    }
    group
}

fn in_brief(finding: &Finding) -> String {
    format!("{}:{}: {} [{}]", finding.file, finding.line, finding.message, finding.kind)
}

fn note(text: String) -> annotate_snippets::Message<'static> {
    Level::NOTE.message(printable(&text))
}

/// `None` when the file is shorter than the steps say.
fn snippet(
    source: &SourceFile,
    run: &[(usize, &Step)],
    last: usize,
    finding: &Finding,
) -> Option<Snippet<'static, Annotation<'static>>> {
    let (first_step, last_step) = (run.first()?.1, run.last()?.1);
    let start = source.line_start(first_step.line)?;
    let end = source.line_start(last_step.line)? + source.line(last_step.line)?.len();
    let mut snippet = Snippet::source(source.text()[start..end].to_owned())
        .path(printable(&first_step.file))
        .line_start(first_step.line as usize);
    for &(number, step) in run {
        let offset = source.line_start(step.line)? - start;
        let span = underline(source.line(step.line)?, step.column, &finding.subject);
        let kind = if number == last { AnnotationKind::Primary } else { AnnotationKind::Context };
        let label =
            if last > 1 { format!("{number}. {}", step.message) } else { step.message.clone() };
        snippet = snippet
            .annotation(kind.span(offset + span.start..offset + span.end).label(printable(&label)));
    }
    Some(snippet)
}

/// The subject if it stands at the column, else the word there.
fn underline(line: &str, column: u32, subject: &str) -> Range<usize> {
    let indent = line.len() - line.trim_start().len();
    let at = line.floor_char_boundary((column as usize).saturating_sub(1).max(indent));
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let spans = line.match_indices(subject).map(|(start, _)| start..start + subject.len());
    let mut whole = spans.filter(|span| !line[span.end..].starts_with(in_word));
    whole.find(|span| span.contains(&at)).unwrap_or_else(|| {
        let word = line[at..].find(|c| !in_word(c)).unwrap_or(line.len() - at);
        at..line.ceil_char_boundary(at + word.max(1))
    })
}

fn lists(report: &Report) -> String {
    let mut lines: Vec<String> =
        report.fixed.iter().map(|finding| format!("fixed: {}", in_brief(finding))).collect();
    lines.extend(
        report
            .dismissed
            .iter()
            .map(|it| format!("dismissed: {}: {}", in_brief(&it.finding), it.dismissal.reason)),
    );
    lines.extend(
        report
            .added_ignores
            .iter()
            .map(|it| format!("new ignore: {}:{}: {}: {}", it.file, it.line, it.kind, it.reason)),
    );
    let skipped: Vec<_> =
        report.not_analysed.iter().filter(|it| !it.required && !it.is_routine()).collect();
    lines.extend(
        skipped
            .iter()
            .take(MAX_LISTED)
            .map(|it| format!("not analysed: {}: {}", it.place(), it.reason)),
    );
    if skipped.len() > MAX_LISTED {
        lines.push(format!(
            "not analysed: {} more, listed by `--format json`",
            skipped.len() - MAX_LISTED
        ));
    }
    lines.extend(routine_lines(&report.not_analysed).iter().map(|line| format!("note: {line}")));
    lines.extend(report.notes.iter().map(|note| format!("note: {note}")));
    if lines.is_empty() { String::new() } else { lines.join("\n") + "\n\n" }
}

fn summary(report: &Report, is_review: bool) -> String {
    let verdict = report.verdict.name();
    let coverage =
        report.coverage.map(|it| it.sentence(&report.not_analysed) + "\n").unwrap_or_default();
    let mut text = format!(
        "{coverage}{verdict}: {}",
        counted(report.findings.len(), if is_review { "new finding" } else { "finding" })
    );
    let others = [
        (report.findings.iter().filter(|finding| finding.blocking).count(), "blocking"),
        (report.fixed.len(), "fixed"),
        (report.dismissed.len(), "dismissed"),
        (report.not_analysed.iter().filter(|it| !it.is_routine()).count(), "not analysed"),
    ];
    for (number, what) in others.into_iter().filter(|(number, _)| *number > 0) {
        let _ = write!(text, ", {number} {what}");
    }
    let stats = &report.stats;
    format!(
        "{text}\n{}, {}; work in this run: {} compiled, {} analysed\n",
        counted(stats.units, "unit"),
        counted(stats.functions, "function"),
        stats.units_compiled,
        stats.functions_analysed
    )
}
