//! Git through the `git` program.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use super::{Backend, Entry, Touched};

pub struct Program {
    root: PathBuf,
}

impl Program {
    pub fn new(root: &Path) -> Self {
        Self { root: root.to_owned() }
    }

    pub fn command(&self) -> Command {
        let mut git = Command::new("git");
        git.current_dir(&self.root).stdin(Stdio::null());
        git.arg("-c").arg(format!("safe.directory={}", self.root.display()));
        // Before 2.38 git ignores that setting here, but none asks who owns a repository that is named.
        git.args(["--git-dir=.git", "--work-tree=."]);
        git.args(["-c", "core.fsmonitor=false", "--no-optional-locks"]);
        git
    }

    fn run(&self, arguments: &[&str]) -> Result<Output, String> {
        let output = self.command().args(arguments).output();
        output.map_err(|cause| format!("it needs the `git` program, which did not start: {cause}"))
    }

    fn output(&self, arguments: &[&str]) -> Result<Vec<u8>, String> {
        stdout_of(self.run(arguments)?)
    }

    /// For the commands that say "there is none" with status 1.
    fn id(&self, arguments: &[&str]) -> Result<Option<String>, String> {
        let output = self.run(arguments)?;
        if output.status.code() == Some(1) {
            return Ok(None);
        }
        Ok(Some(String::from_utf8_lossy(&stdout_of(output)?).trim().to_owned()))
    }

    fn fields(&self, arguments: &[&str]) -> Result<Vec<String>, String> {
        let output = self.output(arguments)?;
        Ok(String::from_utf8_lossy(&output).split_terminator('\0').map(str::to_owned).collect())
    }
}

fn stdout_of(output: Output) -> Result<Vec<u8>, String> {
    if output.status.success() {
        return Ok(output.stdout);
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let first_line = complaint.lines().next().unwrap_or("`git` failed without a message");
    Err(first_line.trim_start_matches("fatal: ").to_owned())
}

/// Reads `:OLD_MODE NEW_MODE OLD_ID NEW_ID STATUS`.
fn old_entry(record: &str) -> Option<Entry> {
    let mut words = record.split(' ');
    let (mode, id) = (words.next()?, words.nth(1)?.to_owned());
    match mode {
        ":000000" => None,
        ":160000" => Some(Entry::Submodule(id)),
        ":120000" => Some(Entry::Link(id)),
        _ => Some(Entry::File(id)),
    }
}

impl Backend for Program {
    fn resolve(&self, revision: &str) -> Result<Option<String>, String> {
        let commit = format!("{revision}^{{commit}}");
        self.id(&["rev-parse", "--verify", "--quiet", "--end-of-options", &commit])
    }

    fn merge_base(&self, one: &str, other: &str) -> Result<Option<String>, String> {
        self.id(&["merge-base", one, other])
    }

    fn touched_since(&self, commit: &str, with_untracked: bool) -> Result<Vec<Touched>, String> {
        let records = self.fields(&[
            "diff-index",
            "-z",
            "--no-renames",
            "--ignore-submodules=none",
            commit,
            "--",
        ])?;
        let mut touched: Vec<Touched> = (records.as_chunks().0.iter())
            .map(|[record, path]| Touched {
                path: path.clone(),
                old: old_entry(record),
                is_untracked: false,
            })
            .collect();
        if !with_untracked {
            return Ok(touched);
        }
        let known: HashSet<String> = touched.iter().map(|file| file.path.clone()).collect();
        let untracked = self.fields(&["ls-files", "-z", "--others", "--exclude-standard"])?;
        let untracked = untracked.into_iter().filter(|path| !known.contains(path));
        touched.extend(untracked.map(|path| Touched { path, old: None, is_untracked: true }));
        Ok(touched)
    }

    fn blob(&self, id: &str) -> Result<Vec<u8>, String> {
        self.output(&["cat-file", "blob", id])
    }

    fn tracked_files(&self) -> Result<Vec<String>, String> {
        self.fields(&["ls-files", "-z"])
    }
}
