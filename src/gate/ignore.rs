//! `patchgate-ignore KIND: REASON` comments.

use std::ops::Range;

use crate::git::Diff;
use crate::paths;
use crate::report::{Finding, Ignore};
use crate::sources::{SourceFile, Sources};
use crate::spelling::canonical;

const MARK: &str = "patchgate-ignore";

/// A comment counts on the finding's line, or alone on the line above.
pub fn covering(finding: &Finding, sources: &Sources) -> Option<Ignore> {
    let source = sources.file(&finding.file)?;
    let above = finding.line.saturating_sub(1);
    ignores(&source, &finding.file, above..finding.line.saturating_add(1)).into_iter().find(
        |ignore| {
            let kind = canonical(&ignore.kind);
            (kind == canonical(&finding.kind) || kind == canonical(&finding.detector))
                && (ignore.line == finding.line
                    || source.code(above..finding.line).next().is_none())
        },
    )
}

/// Those on changed lines, but for ones that only moved within their file.
pub fn added_by(diff: &Diff) -> Vec<Ignore> {
    let mut added = Vec::new();
    for file in diff.files.iter().filter(|file| paths::is_code(file.path())) {
        let Some(new) = &file.new else { continue };
        let old = file.old.iter().flat_map(|old| {
            file.hunks.iter().flat_map(|hunk| ignores(&old.source, "", hunk.old.clone()))
        });
        let mut removed: Vec<Ignore> = old.collect();
        for ignore in
            file.hunks.iter().flat_map(|hunk| ignores(&new.source, &new.path, hunk.new.clone()))
        {
            match removed
                .iter()
                .position(|old| old.kind == ignore.kind && old.reason == ignore.reason)
            {
                Some(moved) => drop(removed.swap_remove(moved)),
                None => added.push(ignore),
            }
        }
    }
    added
}

fn ignores(source: &SourceFile, file: &str, lines: Range<u32>) -> Vec<Ignore> {
    if !lines.clone().filter_map(|line| source.line(line)).any(|text| text.contains(MARK)) {
        return Vec::new();
    }
    let mut found = Vec::new();
    for (line, comment) in source.comments(lines) {
        let Some((kinds, reason)) =
            comment.split_once(MARK).and_then(|(_, rest)| rest.split_once(':'))
        else {
            continue;
        };
        let reason = reason.trim().trim_end_matches("*/").trim();
        if !reason.is_empty() {
            found.extend(kinds.split(',').map(|kind| Ignore {
                file: file.to_owned(),
                line,
                kind: kind.trim().to_owned(),
                reason: reason.to_owned(),
            }));
        }
    }
    found
}
