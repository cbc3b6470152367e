//! Reads `compile_commands.json` into commands that do not depend on the checkout's path.

mod flags;
mod links;
mod locate;
mod words;

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::paths::Root;

pub(crate) use flags::{ROOT_MARK, is_source, split_launchers, takes_value};
pub(crate) use links::Links;
pub use locate::find_compile_commands;

/// Far above the largest real projects, whose files take a few hundred megabytes.
const MAX_FILE_BYTES: u64 = 2 << 30;

/// The language of a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Language {
    C,
    Cxx,
}

/// How to compile one unit. Paths are relative to the repository root, with `/`, or absolute
/// when outside it. The result depends on `file`, `language` and `flags` alone.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CompileCommand {
    pub file: String,
    pub language: Language,
    /// The flags that change the program's meaning, for a clang that runs in the root.
    pub flags: Vec<String>,
    /// Where `#include` looks, in order, besides the including file's folder and the system's.
    /// The root is the empty string.
    pub include_dirs: Vec<String>,
    /// The object file.
    pub output: Option<String>,
    /// The programs and libraries that the object goes into, sorted; empty when unknown.
    pub link_targets: Vec<String>,
}

/// An entry as the build wrote it.
#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    directory: String,
    file: String,
    command: Option<String>,
    arguments: Option<Vec<String>>,
    output: Option<String>,
}

/// Reads the C and C++ entries, sorted by file. A file that is built twice appears once for each
/// distinct set of flags.
pub fn read_compile_commands(path: &Path, root: &Path) -> Result<Vec<CompileCommand>, Error> {
    let text = words::read_text(path, MAX_FILE_BYTES).map_err(|cause| unreadable(path, cause))?;
    parse_compile_commands(&text, path, root)
}

fn unreadable(path: &Path, cause: String) -> Error {
    let help = "generate it again with your build system or `patchgate capture -- make`";
    Error::new(format!("cannot read `{}`", path.display()), cause, help)
}

/// As [`read_compile_commands`], for the text that `path` had in another revision.
pub fn parse_compile_commands(
    text: &str,
    path: &Path,
    root: &Path,
) -> Result<Vec<CompileCommand>, Error> {
    let fail = |cause| unreadable(path, cause);
    if text.trim().is_empty() {
        return Err(fail("it is empty".into()));
    }
    let entries: Vec<Entry> = serde_json::from_str(text)
        .map_err(|error| fail(format!("it is not a JSON list of compile commands: {error}")))?;

    let root = Root::new(root);
    let home = std::path::absolute(path).map_err(|error| fail(error.to_string()))?;
    let home = home.parent().unwrap_or(root.path());
    let mut commands = Vec::new();
    for entry in entries {
        let file = entry.file.clone();
        let command = from_entry(entry, home, &root);
        commands.extend(command.map_err(|why| fail(format!("the entry for `{file}` {why}")))?);
    }
    Links::beside(path).assign(&mut commands, &root);
    Ok(merge_repeats(commands))
}

fn from_entry(entry: Entry, home: &Path, root: &Root) -> Result<Option<CompileCommand>, String> {
    let directory = home.join(&entry.directory);
    let arguments = match (entry.arguments, entry.command) {
        (Some(arguments), _) if !arguments.is_empty() => arguments,
        (_, Some(command)) => shlex::split(&command).ok_or("has a quote that is never closed")?,
        _ => return Err("has neither `command` nor `arguments`".into()),
    };
    let arguments = words::expand_response_files(arguments, &directory)?;
    let Some(mut command) = flags::normalise(&arguments, &entry.file, &directory, root) else {
        return Ok(None);
    };
    if let Some(output) = entry.output.filter(|_| command.output.is_none()) {
        command.output = Some(root.file_name(&directory.join(output)));
    }
    Ok(Some(command))
}

fn merge_repeats(mut commands: Vec<CompileCommand>) -> Vec<CompileCommand> {
    // libtool compiles every file twice, once with `-DPIC`.
    fn meaning(command: &CompileCommand) -> impl Ord {
        let flags = command.flags.iter().filter(|flag| *flag != "-DPIC");
        (&command.file, command.language, flags.collect::<Vec<_>>())
    }
    commands.sort_by(|one, other| meaning(one).cmp(&meaning(other)).then(one.cmp(other)));
    commands.dedup_by(|repeat, kept| {
        let same = meaning(repeat) == meaning(kept);
        if same {
            kept.link_targets.append(&mut repeat.link_targets);
            kept.link_targets.sort();
            kept.link_targets.dedup();
        }
        same
    });
    commands
}

impl CompileCommand {
    /// The command for one source file, as if a compiler ran in `root` with these flags. `None`
    /// when the file is neither C nor C++.
    pub fn new(root: &Path, file: &str, flags: &[&str]) -> Option<Self> {
        let root = Root::new(root);
        let words = ["cc"].iter().chain(flags).map(|word| word.to_string());
        flags::normalise(&words.collect::<Vec<_>>(), file, root.path(), &root)
    }
}
