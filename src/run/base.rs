//! Rebuilds the base revision from the working tree and the diff, and says where that is a guess.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use patchgate_clang::CompileCommand;
use patchgate_program::{GapCause, Report as Analysis};

use crate::gate::Novelty;
use crate::git::Diff;
use crate::paths::{self, extension, file_name, folder};

/// The base's content for every path that differs, `None` where it has no file.
pub fn overlay(diff: &Diff, keeps: impl Fn(&str) -> bool) -> BTreeMap<String, Option<Vec<u8>>> {
    let added = diff.files.iter().filter_map(|file| {
        let path = &file.new.as_ref()?.path;
        (!(file.is_untracked && keeps(path))).then(|| (path.clone(), None))
    });
    let restored = diff.files.iter().filter_map(|file| file.old.as_ref());
    added.chain(restored.map(|old| (old.path.clone(), Some(old.bytes.to_vec())))).collect()
}

/// The head's commands, from ones that may have been written before the change.
pub fn head_commands(listed: &[CompileCommand], diff: &Diff) -> Vec<CompileCommand> {
    let files: HashSet<&str> = listed.iter().map(|command| &*command.file).collect();
    let follow =
        |command: &CompileCommand| match diff.by_old_path(&command.file).map(|file| &file.new) {
            None => Some(command.clone()),
            Some(Some(new)) if new.path == command.file || !files.contains(&*new.path) => {
                Some(for_file(command, &new.path))
            }
            Some(_) => None,
        };
    listed.iter().filter_map(follow).collect()
}

/// The base's commands, from those of the working tree.
pub fn base_commands(
    listed: &[CompileCommand],
    diff: &Diff,
    notes: &mut Vec<String>,
) -> Vec<CompileCommand> {
    let files: HashSet<&str> = listed.iter().map(|command| &*command.file).collect();
    let follow =
        |command: &CompileCommand| match diff.by_new_path(&command.file).map(|file| &file.old) {
            None => Some(command.clone()),
            Some(Some(old)) if old.path == command.file || !files.contains(&*old.path) => {
                Some(for_file(command, &old.path))
            }
            Some(_) => None,
        };
    let mut commands: Vec<_> = listed.iter().filter_map(follow).collect();

    let deleted = diff.files.iter().filter(|file| file.new.is_none()).map(|file| file.path());
    let mut guessed = Vec::new();
    for path in deleted.filter(|path| paths::is_unit(path) && !files.contains(path)) {
        if let Some(neighbour) = nearest(listed, path) {
            commands.push(CompileCommand { output: None, ..for_file(neighbour, path) });
            guessed.push(path);
        }
    }
    if !guessed.is_empty() {
        notes.push(format!(
            "the base's flags for the deleted {} were taken from the nearest unit",
            list(&guessed)
        ));
    }
    for (now, before) in moved_header_folders(diff) {
        for command in &mut commands {
            search_also(command, now, before);
        }
    }
    commands.sort();
    commands
}

fn for_file(command: &CompileCommand, file: &str) -> CompileCommand {
    CompileCommand { file: file.to_owned(), ..command.clone() }
}

fn nearest<'a>(commands: &'a [CompileCommand], path: &str) -> Option<&'a CompileCommand> {
    commands.iter().max_by_key(|command| {
        let shared = command.file.split('/').zip(path.split('/')).take_while(|(a, b)| a == b);
        (
            extension(&command.file) == extension(path),
            shared.count(),
            folder(&command.file) == folder(path),
        )
    })
}

/// Pairs of folders, in the head and in the base, below which a header has the same path.
fn moved_header_folders(diff: &Diff) -> BTreeSet<(&str, &str)> {
    let mut pairs = BTreeSet::new();
    for file in diff.files.iter().filter(|file| paths::is_header(file.path())) {
        let (Some(old), Some(new)) = (&file.old, &file.new) else {
            continue;
        };
        let (mut now, mut before) = (&*new.path, &*old.path);
        while now != before && file_name(now) == file_name(before) {
            (now, before) = (folder(now), folder(before));
            pairs.insert((now, before));
        }
    }
    pairs
}

fn search_also(command: &mut CompileCommand, now: &str, before: &str) {
    let searches = |wanted: &str| command.include_dirs.iter().any(|folder| folder == wanted);
    if searches(now) && !searches(before) {
        command.flags.push(format!("-I./{before}"));
        command.include_dirs.push(before.to_owned());
    }
}

/// What the diff alone shows to be inexact.
pub fn doubts(diff: &Diff, has_own_commands: bool) -> Vec<String> {
    let changed = |test: fn(&str) -> bool| {
        diff.files.iter().map(|file| file.path()).filter(|path| test(path)).collect::<Vec<_>>()
    };
    let mut notes = Vec::new();
    let build_files = changed(describes_build);
    if !build_files.is_empty() && !has_own_commands {
        notes.push(format!(
            "{} changed, but the base was compiled with the head's flags; pass `--base-compile-commands` if they differ",
            list(&build_files)
        ));
    }
    let templates = changed(generates_source);
    if !templates.is_empty() {
        notes.push(format!(
            "{} changed, but the base was analysed with the head's generated sources",
            list(&templates)
        ));
    }
    if !diff.unknown_before.is_empty() {
        let paths: Vec<&str> = diff.unknown_before.iter().map(String::as_str).collect();
        notes.push(format!(
            "this clone lacks the base's content of {}, so the head's stood in for it; fetch that history for an exact review",
            list(&paths)
        ));
    }
    notes
}

/// Units may compile in the head only. If the base's build is a guess, that is likely our doing, and
/// must not turn every old finding into a new one.
pub fn novelty(
    base: &Analysis,
    head: &Analysis,
    is_guessed: bool,
    notes: &mut Vec<String>,
) -> Novelty {
    let failed = base.gaps.iter().filter(|gap| matches!(gap.cause, GapCause::UnitFailed { .. }));
    let lost: Vec<&str> = failed
        .map(|gap| &*gap.file)
        .filter(|&file| head.gaps.iter().all(|gap| gap.file != file))
        .collect();
    if lost.is_empty() {
        return Novelty::AbsentFromBase;
    }
    let (novelty, consequence) = if is_guessed {
        (
            Novelty::WrittenLine,
            " with the head's build, so a finding counts as new only if the change wrote a line of its trace",
        )
    } else {
        (Novelty::AbsentFromBase, ", so old findings there count as new")
    };
    notes.push(format!("the base of {} does not compile{consequence}", list(&lost)));
    novelty
}

fn describes_build(path: &str) -> bool {
    let name = file_name(path).to_lowercase();
    let names = [
        "cmakelists.txt",
        "cmakepresets.json",
        "meson.build",
        "meson.options",
        "meson_options.txt",
        "configure",
        "configure.ac",
        "gnumakefile",
        "compile_commands.json",
    ];
    names.contains(&&*name)
        || name.starts_with("makefile")
        || matches!(extension(&name), "cmake" | "mk" | "am" | "bazel")
}

fn generates_source(path: &str) -> bool {
    let is_template = path.rsplit_once('.').is_some_and(|(rest, last)| {
        matches!(last, "in" | "cmake" | "cmakein")
            && (paths::is_unit(rest) || paths::is_header(rest))
    });
    is_template
        || matches!(extension(path), "y" | "yy" | "l" | "ll" | "proto" | "rl" | "re" | "gperf")
}

fn list(paths: &[&str]) -> String {
    match paths {
        [first, second, third, rest @ ..] if !rest.is_empty() => {
            format!("`{first}`, `{second}`, `{third}` and {} more", rest.len())
        }
        _ => format!("`{}`", paths.join("`, `")),
    }
}
