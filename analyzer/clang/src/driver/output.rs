//! Reads what clang prints besides the IR: errors, warnings and the list of files.

use std::path::Path;
use std::process::ExitStatus;

use super::Warning;
use crate::paths::Root;

/// The cause of a failed compile and the next step.
pub(super) fn explain_failure(diagnostics: &str, status: ExitStatus) -> (String, &'static str) {
    let Some(first) = diagnostics.lines().find(|line| line.contains("error: ")) else {
        let help = "try another version of clang through `PATCHGATE_CLANG`";
        return (format!("clang stopped with {status}"), help);
    };
    let (place, message) = first.split_once("error: ").unwrap_or_default();
    let place = place.trim_end_matches("fatal ").trim_end_matches(": ");
    let quoted = message.split('\'').nth(1).unwrap_or_default();
    if message.ends_with("file not found") {
        let help = "install this project's build dependencies and build its generated headers, \
            then run again";
        return (format!("clang could not find `{quoted}`"), help);
    }
    if message.starts_with("no such file") || message.starts_with("error reading") {
        let help = "build the project's generated sources, or generate the compile commands again";
        return ("the file does not exist".into(), help);
    }
    if message.starts_with("module '") || message.contains("header unit") {
        let help = "put the module's source into the compile commands, or list the file under \
            `exclude`; header units and the module `std` are not supported";
        return (format!("no unit of the build provides the import `{quoted}`"), help);
    }
    let help = "fix the error, or list the file under `exclude` if only another compiler takes it";
    let message = message.replace('\'', "`");
    match split_place(place) {
        Some((file, line, _)) => {
            let file = file.trim_start_matches("./");
            (format!("clang stopped at {file}:{line}: {message}"), help)
        }
        None => (format!("clang stopped: {message}"), help),
    }
}

fn split_place(place: &str) -> Option<(&str, u32, u32)> {
    let (rest, column) = place.rsplit_once(':')?;
    let (file, line) = rest.rsplit_once(':')?;
    Some((file, line.parse().ok()?, column.parse().ok()?))
}

pub(super) fn warnings(diagnostics: &str, root: &Root) -> Vec<Warning> {
    let read = |line: &str| {
        let (place, rest) = line.split_once(": warning: ")?;
        let (file, line, column) = split_place(place)?;
        let (message, flag) = rest.strip_suffix(']')?.rsplit_once(" [-W")?;
        Some(Warning {
            file: root.file_name(Path::new(file)),
            line,
            column,
            flag: flag.to_owned(),
            message: message.to_owned(),
        })
    };
    let mut warnings: Vec<_> = diagnostics.lines().filter_map(read).collect();
    warnings.sort();
    warnings.dedup();
    warnings
}

/// The paths that clang opened, from the one Make rule that `-MD` writes.
pub(super) fn paths_opened(rule: &str) -> Vec<String> {
    let mut files = Vec::new();
    let mut word = String::new();
    let prerequisites = rule.split_once(':').unwrap_or_default().1;
    let mut characters = prerequisites.chars().chain([' ']).peekable();
    while let Some(character) = characters.next() {
        match (character, characters.peek()) {
            ('\\', Some(' ' | '#')) | ('$', Some('$')) => word.extend(characters.next()),
            ('\\', Some('\n' | '\r')) => {}
            (' ' | '\n' | '\r', _) if word.is_empty() => {}
            (' ' | '\n' | '\r', _) => files.push(std::mem::take(&mut word)),
            _ => word.push(character),
        }
    }
    files
}
