//! Finds the class files and assemblies of the working tree, and gets those of the base.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use patchgate_program::{Analyser, Bytecode, BytecodePlaces};

use super::Workspace;
use crate::error::{Error, Result};
use crate::git::Diff;
use crate::options::{Options, ProjectOptions};
use crate::paths;
use crate::report::{Cause, NotAnalysed};
use crate::settings::Settings;

/// How much of a failed build's output an error quotes.
const QUOTED_LINES: usize = 12;

const NO_BYTECODE: &str = "the Java and C# files got only the checks of their text, since no class files or assemblies were found; \
    build the project first, or name its output with `--bytecode`, to have null, leaks, locks and input followed";

pub fn sources_among(files: &[String]) -> Vec<String> {
    files.iter().filter(|file| matches!(paths::extension(file), "java" | "cs")).cloned().collect()
}

/// The gap of a review that has had to do without the base's bytecode.
pub fn unknown_base(file: &str, settings: &Settings) -> NotAnalysed {
    let reason = "the cache lacks the base's bytecode, so a finding in Java or C# counts as new only if the change edits the code along its trace";
    let mut gap = NotAnalysed::new(file, Cause::NoBase, reason)
        .with_help("pass `--build COMMAND`, or run `patchgate baseline` on the built base first");
    settings.judge_gap(&mut gap);
    gap
}

fn describes_build(path: &str) -> bool {
    matches!(paths::file_name(path), "pom.xml" | "build.xml" | "build.gradle" | "build.gradle.kts")
        || matches!(paths::extension(path), "csproj" | "props" | "targets")
}

impl Workspace {
    /// The working tree's. It is empty, with a note, where nothing has been built.
    pub fn bytecode(
        &self,
        analyser: &Analyser,
        options: &ProjectOptions,
        sources: &[String],
        notes: &mut Vec<String>,
    ) -> Result<Bytecode> {
        if sources.is_empty() {
            return Ok(Bytecode::default());
        }
        let bytecode = analyser.read_bytecode(BytecodePlaces {
            root: &self.root,
            sources,
            paths: &given_paths(options)?,
        });
        notes.extend(bytecode.is_empty().then(|| NO_BYTECODE.to_owned()));
        Ok(bytecode)
    }

    pub fn bytecode_to_inspect(
        &self,
        analyser: &Analyser,
        options: &ProjectOptions,
        settings: &Settings,
    ) -> Result<Bytecode> {
        let sources = sources_among(&super::plain::among(&self.tracked_files()?, settings));
        self.bytecode(analyser, options, &sources, &mut Vec::new())
    }

    /// From the cache, or else from a build. `None` if neither can give it.
    pub(super) fn bytecode_of_base(
        &self,
        analyser: &Analyser,
        options: &Options,
        (commit, diff, overlay): (&str, &Diff, &BTreeMap<String, Option<Vec<u8>>>),
        (sources, head): (&[String], &Bytecode),
    ) -> Result<Option<Bytecode>> {
        if head.is_empty() {
            return Ok(Some(Bytecode::default()));
        }
        let builds_otherwise =
            options.build.is_some() && diff.files.iter().any(|file| describes_build(file.path()));
        let known = analyser.recall_bytecode(sources, overlay, head).filter(|_| !builds_otherwise);
        let (None, Some(command)) = (&known, &options.build) else { return Ok(known) };
        let failure = |cause: String| Error::new("cannot build the base").cause(cause);
        let folder = tempfile::tempdir().map_err(|cause| {
            failure(cause.to_string()).help("make room in the folder for temporary files")
        })?;
        let root =
            folder.path().canonicalize().unwrap_or_else(|_| folder.path().to_owned()).join("base");
        self.check_out(commit, &root).map_err(|cause| {
            failure(cause)
                .help("check that git is installed, and that the clone has the base's files")
        })?;
        let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
        run(Command::new(shell).args([flag, command]).current_dir(&root)).map_err(|cause| {
            failure(cause)
                .help("give `--build` a command that compiles a fresh checkout, from its root")
        })?;
        // A library that the build does not make is the same for both.
        let in_base = |path: PathBuf| {
            path.strip_prefix(&self.root)
                .map(|it| root.join(it))
                .ok()
                .filter(|it| it.exists())
                .unwrap_or(path)
        };
        let paths: Vec<PathBuf> = given_paths(&options.project)?.into_iter().map(in_base).collect();
        let built = analyser.read_bytecode(BytecodePlaces { root: &root, sources, paths: &paths });
        if built.is_empty() && sources.iter().any(|it| root.join(it).exists()) {
            return Err(failure("the command left no class files or assemblies".into())
                .help("have it write them where the working tree has its own"));
        }
        Ok(Some(built))
    }

    /// A repository of its own, which borrows the objects, keeps the build away from the user's.
    fn check_out(&self, commit: &str, root: &Path) -> Result<(), String> {
        let mut ask = self.repository().map_err(|error| error.to_string())?.command();
        let objects =
            self.root.join(run(ask.args(["rev-parse", "--git-path", "objects"]))?.trim_end());
        run(Command::new("git").args(["init", "--quiet"]).arg(root))?;
        let alternates = root.join(".git/objects/info/alternates");
        std::fs::write(alternates, format!("{}\n", objects.display()))
            .map_err(|cause| cause.to_string())?;
        run(Command::new("git").current_dir(root).args(["checkout", "--quiet", "--detach", commit]))
            .map(drop)
    }
}

fn given_paths(options: &ProjectOptions) -> Result<Vec<PathBuf>> {
    let resolve = |path: &PathBuf| {
        path.canonicalize().map_err(|cause| {
            Error::new(format!("cannot read the bytecode in `{}`", path.display()))
                .cause(cause)
                .help("build the project first, and check the path after `--bytecode`")
        })
    };
    options.bytecode.iter().map(resolve).collect()
}

/// Gives its standard output, or the end of both streams if it fails. It gets no token, since a
/// build runs the project's code.
fn run(command: &mut Command) -> Result<String, String> {
    let output = command
        .env_remove("GITHUB_TOKEN")
        .stdin(Stdio::null())
        .output()
        .map_err(|cause| cause.to_string())?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let lines: Vec<&str> = text.lines().collect();
    let last = lines[lines.len().saturating_sub(QUOTED_LINES)..].join("\n    ");
    Err(format!("the command ended with {}\n    {last}", output.status).trim_end().to_owned())
}
