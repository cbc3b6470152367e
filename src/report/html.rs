//! The report as one self-contained page.

use std::collections::BTreeMap;

use serde_json::json;

use crate::run::Finished;

const PAGE: &str = include_str!("html/page.html");
const STYLE: &str = include_str!("html/page.css");
const SCRIPT: &str = include_str!("html/page.js");

/// Lines shown above and below each step.
const CONTEXT: u32 = 12;

pub fn render(outcome: &Finished) -> String {
    let report = &outcome.report;
    let mut excerpts: BTreeMap<String, BTreeMap<u32, String>> = BTreeMap::new();
    for step in report.findings.iter().flat_map(|finding| finding.steps_to_failure()) {
        let Some(source) = outcome.sources.file(&step.file) else {
            continue;
        };
        let around = step.line.saturating_sub(CONTEXT)..=step.line.saturating_add(CONTEXT);
        let lines = around.filter_map(|number| Some((number, source.line(number)?.to_owned())));
        excerpts.entry(step.file).or_default().extend(lines);
    }
    let traces: Vec<_> = report.findings.iter().map(|finding| finding.steps_to_failure()).collect();
    let data = json!({"report": report, "traces": traces, "excerpts": excerpts, "isReview": outcome.base.is_some()});
    // Without a `<`, nothing in the data can end its element. It goes in last, so that source text
    // is never taken for a placeholder.
    let data = data.to_string().replace('<', "\\u003c");
    PAGE.replace("/*STYLE*/", STYLE).replace("/*SCRIPT*/", SCRIPT).replace("\"DATA\"", &data)
}
