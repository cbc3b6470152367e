//! Reads `compile_commands.json` into commands that do not depend on the checkout's path.

mod build;
mod flags;
mod generated_links;
mod languages;
mod links;
mod locate;
mod msvc;
mod spellings;
mod words;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::paths::Root;
use crate::toolchain::Toolchains;
use crate::{Clang, Error};

pub use build::{Build, Skipped};
pub(crate) use flags::{ROOT_MARK, Reading, as_argument, base_name, split_launchers, takes_value};
pub(crate) use languages::{is_named_as_module, is_source};
pub(crate) use links::Links;
pub use locate::{find_all_compile_commands, find_compile_commands};
pub(crate) use msvc::WINDOWS;

/// Far above the largest real projects, whose files take a few hundred megabytes.
const MAX_FILE_BYTES: u64 = 2 << 30;

/// The language of a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Language {
    C,
    Cxx,
}

impl Language {
    /// As `-x` takes it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::C => "c",
            Self::Cxx => "c++",
        }
    }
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
/// distinct set of flags. [`Build::read`] also asks cross compilers, and tells what it left out.
pub fn read_compile_commands(path: &Path, root: &Path) -> Result<Vec<CompileCommand>, Error> {
    Build::read(path, root, None)?.into_commands(path)
}

/// As [`read_compile_commands`], for the text that `path` had in another revision.
pub fn parse_compile_commands(
    text: &str,
    path: &Path,
    root: &Path,
) -> Result<Vec<CompileCommand>, Error> {
    Build::parse(text, path, root, None)?.into_commands(path)
}

fn unreadable(path: &Path, cause: String) -> Error {
    let help = "generate it again with your build system or `patchgate capture -- make`";
    Error::new(format!("cannot read `{}`", path.display()), cause, help)
}

impl Build {
    /// Reads a `compile_commands.json`. With `clang`, each GCC cross compiler that it names is
    /// run to learn its headers, macros and sizes, unless that is a program of the checkout.
    pub fn read(path: &Path, root: &Path, clang: Option<&Clang>) -> Result<Self, Error> {
        let text =
            words::read_text(path, MAX_FILE_BYTES).map_err(|cause| unreadable(path, cause))?;
        Self::parse(&text, path, root, clang)
    }

    /// As [`Build::read`], for the text that `path` had in another revision.
    pub fn parse(
        text: &str,
        path: &Path,
        root: &Path,
        clang: Option<&Clang>,
    ) -> Result<Self, Error> {
        let fail = |cause| unreadable(path, cause);
        if text.trim().is_empty() {
            return Err(fail("it is empty".into()));
        }
        let entries: Vec<Entry> = serde_json::from_str(text)
            .map_err(|error| fail(format!("it is not a JSON list of compile commands: {error}")))?;

        let root = Root::new(root);
        let home = std::path::absolute(path).map_err(|error| fail(error.to_string()))?;
        let home = home.parent().unwrap_or(root.path());
        let header_behind = |precompiled: &Path| {
            entries.iter().find_map(|entry| entry.source_of(precompiled, home, &root))
        };
        let mut toolchains = clang.map(|clang| Toolchains::new(clang, &root));
        let (mut build, mut plain_flags) = (Self::default(), flags::PlainFlags::default());
        for entry in &entries {
            let (arguments, split) = entry
                .words()
                .map_err(|why| fail(format!("the entry for `{}` {why}", entry.file)))?;
            let directory = home.join(entry.directory.replace('\\', "/"));
            let file = entry.file.replace('\\', "/");
            let reading = words::expand_response_files(arguments, &directory, split)
                .map_err(|why| {
                    languages::language_of(&file, None, "")
                        .err()
                        .unwrap_or(Skipped::Unreadable(why))
                })
                .and_then(|words| {
                    flags::normalise(
                        &words,
                        &file,
                        &directory,
                        &root,
                        &header_behind,
                        &mut plain_flags,
                    )
                });
            let mut reading = match reading {
                Ok(reading) => reading,
                Err(skipped) => {
                    build.skipped.insert(root.file_name(&directory.join(file)), skipped);
                    continue;
                }
            };
            if !toolchains.as_mut().is_some_and(|it| it.apply(&mut reading, &directory)) {
                reading.guess_target(&directory, &root);
            }
            let Reading { mut command, doubts, .. } = reading;
            let output = entry.output.as_ref().map(|it| root.link_name(&directory.join(it)));
            command.output = command.output.or(output);
            for doubt in doubts {
                build.doubts.entry(doubt).or_default().insert(command.file.clone());
            }
            build.commands.push(command);
        }
        let mut links = Links::beside(path);
        if links.inputs.is_empty() {
            links.add_generated(home, &build.commands, &root);
        }
        links.assign(&mut build.commands, &root);
        build.commands = merge_repeats(build.commands);
        Ok(build)
    }

    /// A bare list cannot tell that a unit is missing from it.
    fn into_commands(self, path: &Path) -> Result<Vec<CompileCommand>, Error> {
        for (file, skipped) in &self.skipped {
            if let Skipped::Unreadable(why) = skipped {
                return Err(unreadable(path, format!("the entry for `{file}` {why}")));
            }
        }
        Ok(self.commands)
    }
}

type Split = fn(&str) -> Option<Vec<String>>;

impl Entry {
    /// The command's words, and the way in which its compiler splits a response file.
    fn words(&self) -> Result<(Vec<String>, Split), &'static str> {
        let is_msvc = |words: &[String]| {
            let (compiler, rest) = split_launchers(words);
            msvc::is_driver(compiler, rest)
        };
        let split_for = |words: &[String]| -> Split {
            if is_msvc(words) { |line| Some(msvc::split(line)) } else { shlex::split }
        };
        match (&self.arguments, &self.command) {
            (Some(words), _) if !words.is_empty() => Ok((words.clone(), split_for(words))),
            // Without a backslash, both ways of splitting find the same compiler.
            (_, Some(line))
                if !line.contains('\\')
                    && let Some(words) = shlex::split(line).filter(|it| !is_msvc(it)) =>
            {
                Ok((words, shlex::split))
            }
            (_, Some(line)) => {
                let split = split_for(&msvc::split(line));
                Ok((split(line).ok_or("has a quote that is never closed")?, split))
            }
            _ => Err("has neither `command` nor `arguments`"),
        }
    }

    /// The entry's source, if it compiles that to `output`.
    fn source_of(&self, output: &Path, home: &Path, root: &Root) -> Option<PathBuf> {
        let name = output.file_name()?.to_str()?;
        let mut texts =
            self.command.iter().chain(self.arguments.iter().flatten()).chain(&self.output);
        texts.find(|text| text.contains(name)).filter(|_| !is_source(&self.file))?;
        let (directory, (words, _)) = (home.join(&self.directory), self.words().ok()?);
        let named =
            words.iter().skip_while(|word| *word != "-o").nth(1).or(self.output.as_ref())?;
        (root.link_name(&directory.join(named)) == root.link_name(output))
            .then(|| directory.join(&self.file))
    }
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
        let words: Vec<String> = words.collect();
        Some(
            flags::normalise(&words, file, root.path(), &root, &|_| None, &mut Default::default())
                .ok()?
                .command,
        )
    }
}
