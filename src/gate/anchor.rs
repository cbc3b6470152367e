//! Chooses the changed line that a new finding's comment goes on.

use std::collections::HashSet;

use patchgate_program::FunctionSpan;

use super::Revision;
use crate::git::Diff;
use crate::paths;
use crate::report::{Anchor, Finding, Side};
use crate::sources::{is_name, tokens_of};

/// Punctuation aside, these say nothing about what a line has to do with a finding.
const COMMON_WORDS: &str = "if else for while do return goto break int char void long unsigned \
    const static struct sizeof define include NULL size_t";

pub struct Anchors<'a> {
    head: &'a Revision<'a>,
    diff: &'a Diff,
    edits: Vec<Edit<'a>>,
}

/// An added or deleted line of a hunk that changes more than layout and comments.
struct Edit<'a> {
    file: &'a str,
    line: u32,
    side: Side,
    /// The line in the head; for a deleted one, the line after the gap.
    near: u32,
    function: Option<&'a FunctionSpan>,
    names: Vec<&'a str>,
}

/// How an edit bears on a finding, the closest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Bearing {
    InFunctionOnTrace,
    /// A callee, macro, type or table that the code along the trace names.
    NamedAlongTrace,
    /// Outside any function, in a file that the trace's units read.
    ReadByUnitOnTrace,
    InOtherFunction,
    Elsewhere,
}

impl<'a> Anchors<'a> {
    pub fn new(base: &'a Revision, head: &'a Revision, diff: &'a Diff) -> Self {
        let mut edits = Vec::new();
        for file in &diff.files {
            let is_read = |revision: &Revision| {
                revision.changed_files.get(file.path()).is_some_and(|it| !it.units.is_empty())
            };
            if !(paths::is_code(file.path()) || is_read(base) || is_read(head)) {
                continue;
            }
            for hunk in file.hunks.iter().filter(|hunk| file.changes_code(hunk)) {
                let sides = [
                    (Side::Right, &file.new, &hunk.new, head),
                    (Side::Left, &file.old, &hunk.old, base),
                ];
                for (side, version, lines, revision) in sides {
                    let Some(version) = version else { continue };
                    for line in lines
                        .clone()
                        .filter(|&line| version.source.code(line..line + 1).next().is_some())
                    {
                        let near = if side == Side::Right { line } else { hunk.new.start };
                        // The base knows no functions of a unit that it could not compile.
                        let in_head = || {
                            head.function_at(file.path(), near)
                                .filter(|it| it.first_line < near || !hunk.new.is_empty())
                        };
                        edits.push(Edit {
                            file: file.path(),
                            line,
                            side,
                            near,
                            function: revision
                                .function_at(&version.path, line)
                                .or_else(|| (!is_read(revision)).then(in_head)?),
                            names: version
                                .source
                                .code(line..line + 1)
                                .filter(|token| is_telling(token))
                                .collect(),
                        });
                    }
                }
            }
        }
        Self { head, diff, edits }
    }

    /// Whether the change edits the code along a finding's trace, or something that this names.
    pub fn touches(&self, finding: &Finding) -> bool {
        let trail = Trail::of(finding, self.head);
        // Outside functions, the first name of a line is the one that it defines.
        let bears = |edit: &Edit| match edit.function {
            Some(_) => trail.remoteness(edit, self.head).0 <= Bearing::NamedAlongTrace,
            None => edit.names.first().is_some_and(|&name| trail.names.contains(name)),
        };
        trail.places.iter().any(|&(file, _, line)| self.diff.wrote(file, line))
            || self.edits.iter().any(bears)
    }

    pub fn choose(&self, finding: &Finding) -> Option<Anchor> {
        let right = |file: &str, line| Anchor { file: file.to_owned(), line, side: Side::Right };
        if self.diff.wrote(&finding.file, finding.line) {
            return Some(right(&finding.file, finding.line));
        }
        let is_edited = |file: &str, line| {
            self.edits.iter().any(|it| (it.side, it.line, it.file) == (Side::Right, line, file))
        };
        if let Some(step) = finding.trace.iter().rfind(|step| is_edited(&step.file, step.line)) {
            return Some(right(&step.file, step.line));
        }
        let trail = Trail::of(finding, self.head);
        let edit = self.edits.iter().min_by_key(|edit| trail.remoteness(edit, self.head))?;
        Some(Anchor { file: edit.file.to_owned(), line: edit.line, side: edit.side })
    }
}

fn is_telling(token: &str) -> bool {
    is_name(token) && !COMMON_WORDS.split(' ').any(|word| word == token)
}

/// Where a finding's trace runs, and what the code there speaks of.
struct Trail<'a> {
    /// File, function and line, the failure first.
    places: Vec<(&'a str, &'a str, u32)>,
    subject: Vec<&'a str>,
    names: HashSet<String>,
}

impl<'a> Trail<'a> {
    fn of(finding: &'a Finding, head: &Revision) -> Self {
        let steps = finding.trace.iter().map(|step| (&*step.file, &*step.function, step.line));
        let places: Vec<_> = std::iter::once((&*finding.file, &*finding.function, finding.line))
            .chain(steps)
            .collect();
        let mut names = HashSet::new();
        for &(file, function, line) in &places {
            let in_function = places.iter().filter(|place| (place.0, place.1) == (file, function));
            let first = in_function.map(|place| place.2).min().unwrap_or(line);
            let source = head.sources.file(file).unwrap_or_default();
            names.extend(
                source.code(first..line + 1).filter(|token| is_name(token)).map(str::to_owned),
            );
        }
        Self { places, subject: tokens_of(&finding.subject), names }
    }

    fn remoteness(&self, edit: &Edit, head: &Revision) -> (Bearing, impl Ord + use<>) {
        let name_of_function = edit.function.map(|function| &*function.name);
        let beside = self
            .places
            .iter()
            .filter(|place| place.0 == edit.file && Some(place.1) == name_of_function);
        // What follows the failure rarely causes it.
        let distance = beside.map(|place| (edit.near > place.2, edit.near.abs_diff(place.2))).min();
        let is_on_trace = |file: &str| self.places.iter().any(|place| place.0 == file);
        let readers = head.changed_files.get(edit.file).map_or(&[][..], |details| &details.units);
        let bearing = match name_of_function {
            Some(_) if distance.is_some() => Bearing::InFunctionOnTrace,
            Some(name) if self.names.contains(last_name(name)) => Bearing::NamedAlongTrace,
            Some(_) => Bearing::InOtherFunction,
            None if edit.names.iter().any(|&name| self.names.contains(name)) => {
                Bearing::NamedAlongTrace
            }
            None if is_on_trace(edit.file) || readers.iter().any(|unit| is_on_trace(unit)) => {
                Bearing::ReadByUnitOnTrace
            }
            None => Bearing::Elsewhere,
        };
        let names_subject = edit.names.iter().any(|name| self.subject.contains(name));
        (bearing, (!names_subject, distance, edit.names.is_empty(), edit.side == Side::Left))
    }
}

/// `close` of `net::Socket::close(int)`.
fn last_name(function: &str) -> &str {
    let name = function.split(['(', '<']).next().unwrap_or(function);
    name.rsplit("::").next().unwrap_or(name)
}
