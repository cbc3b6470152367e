//! Rebuilds the base revision from the working tree and the diff, and says where that is a guess.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use patchgate_clang::CompileCommand;
use patchgate_program::{GapCause, Report as Analysis};

use crate::git::Diff;
use crate::paths::{self, extension, file_name, folder};
use crate::report::list;

/// The base's content for every path that differs, `None` where it has no file.
pub fn overlay(diff: &Diff, keeps: impl Fn(&str) -> bool) -> BTreeMap<String, Option<Vec<u8>>> {
    let added = diff.files.iter().filter_map(|file| {
        let path = &file.new.as_ref()?.path;
        (!(file.is_untracked && keeps(path))).then(|| (path.clone(), None))
    });
    let restored = diff.files.iter().filter_map(|file| file.old.as_ref());
    added.chain(restored.map(|old| (old.path.clone(), Some(old.bytes.to_vec())))).collect()
}

/// A generated unity file is the head's, and includes sources that the base lacks. So in the base
/// each of those is empty, or includes the file that it was renamed from.
pub fn stand_in_for_members(
    overlay: &mut BTreeMap<String, Option<Vec<u8>>>,
    members: impl IntoIterator<Item = String>,
    diff: &Diff,
    root: &std::path::Path,
) {
    for member in members {
        let old = diff.by_new_path(&member).and_then(|file| file.old.as_ref());
        let text = old.map(|old| format!("#include \"{}\"\n", root.join(&old.path).display()));
        if let Some(content @ None) = overlay.get_mut(&member) {
            *content = Some(text.unwrap_or_default().into_bytes());
        }
    }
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
    let templates = changed(paths::generates_source);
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

/// The files whose old findings are missing. Units may compile in the head only, and a change
/// that mends the build must not be blamed for all that they hold.
pub fn unknown_files(
    base: &Analysis,
    head: &Analysis,
    is_guessed: bool,
    notes: &mut Vec<String>,
) -> BTreeSet<String> {
    let failed = base.gaps.iter().filter(|gap| matches!(gap.cause, GapCause::UnitFailed { .. }));
    let has_failed = |file: &str| {
        head.gaps
            .iter()
            .any(|gap| gap.file == file && matches!(gap.cause, GapCause::UnitFailed { .. }))
    };
    let lost: Vec<&str> = failed.map(|gap| &*gap.file).filter(|file| !has_failed(file)).collect();
    if lost.is_empty() {
        return BTreeSet::new();
    }
    let how = if is_guessed { " with the head's build" } else { "" };
    notes.push(format!(
        "the base of {} does not compile{how}, so a finding there counts as new only if the change \
         edits the code along its trace",
        list(&lost)
    ));
    head.files_read.difference(&base.files_read).cloned().collect()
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
