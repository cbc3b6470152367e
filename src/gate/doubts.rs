//! Tells which findings may come from a flag or a target that clang did not honour.

use std::collections::BTreeMap;

use patchgate_clang::Reach;
use patchgate_findings::{Finding, Location};
use patchgate_source::Structure;

use crate::sources::Sources;

/// The kinds that follow from the order of events, whatever the sizes of types are.
const OF_EVENTS: &str = "null-dereference use-after-free double-free memory-leak resource-leak \
    use-after-close stack-escape lock-misuse deadlock data-race iterator-misuse bad-override";

pub fn bear_on(finding: &Finding, files: &BTreeMap<String, Reach>, sources: &Sources) -> bool {
    let is_of_events = OF_EVENTS.split(' ').any(|kind| kind == finding.kind());
    let mut places = finding.trace.iter().map(|step| &step.location).chain([&finding.location]);
    places.any(|place| match files.get(&place.file) {
        None | Some(Reach::Nothing) => false,
        Some(Reach::Layout) => !is_of_events || asks_about_target(place, sources),
        Some(Reach::Everything) => true,
    })
}

/// Whether the function around a place tests a size, or has to do with conditional code.
fn asks_about_target(place: &Location, sources: &Sources) -> bool {
    let source = sources.file(&place.file).unwrap_or_default();
    let Structure { bodies, branches, .. } = Structure::of(source.text().as_bytes());
    let Some(body) = bodies.iter().find(|body| body.lines.contains(&place.line)) else {
        return true;
    };
    let tests_size = |line: u32| {
        let has = |words: &[&str]| source.code(line..line + 1).any(|token| words.contains(&token));
        has(&["sizeof", "alignof", "_Alignof"]) && has(&["if", "while", "for", "switch", "?"])
    };
    let is_guard = |index: usize| index == 0 && crate::paths::is_header(&place.file);
    let overlaps = |lines: &std::ops::Range<u32>| {
        lines.start <= *body.lines.end() && *body.lines.start() < lines.end
    };
    body.lines.clone().any(tests_size)
        || branches.iter().enumerate().any(|(index, it)| !is_guard(index) && overlaps(&it.lines))
}
