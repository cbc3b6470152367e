//! Temporary git repositories with compile commands, and runs of the binary in them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Compiles all Java of the working tree, as one module.
pub const JAVAC: &str = "rm -rf target && javac -J-XX:TieredStopAtLevel=1 -g -d target/classes $(find . -name '*.java')";

/// Compiles C#, given the assembly to write and the sources.
pub const CSC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/csharp/compile");

/// A repository on the branch `main`. Its ignored `build/compile_commands.json` always lists
/// every `.c` and `.cpp` file of the working tree.
pub struct Project {
    scratch: TempDir,
    root: PathBuf,
}

impl Project {
    /// Commits `fixture`, in which a line `//--- PATH` starts each file.
    pub fn new(fixture: &str) -> Self {
        Self::with_init_options(fixture, &[])
    }

    pub fn with_init_options(fixture: &str, options: &[&str]) -> Self {
        let project = Self::empty();
        project.git(&[&["init", "--quiet", "--initial-branch=main"], options].concat());
        project.write_file(".gitignore", "/build/\ntarget/\nbin/\n");
        project.write(fixture);
        project.commit("Start");
        project
    }

    /// A folder that is not a repository yet.
    pub fn empty() -> Self {
        let scratch = TempDir::new().unwrap();
        let root = scratch.path().canonicalize().unwrap().join("project");
        fs::create_dir(&root).unwrap();
        Self { scratch, root }
    }

    /// A clone made with `options`, such as `--depth=1`.
    pub fn clone_with(&self, options: &[&str]) -> Self {
        let clone = Self::empty();
        let url = format!("file://{}", self.root.display());
        clone.git(&[&["clone", "--quiet"], options, &[&url, "."]].concat());
        clone.write_compile_commands(&[]);
        clone
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// A path outside the repository that goes away with it.
    pub fn outside(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Adds or replaces the files of `fixture`.
    pub fn write(&self, fixture: &str) {
        for file in fixture.split("//--- ").skip(1) {
            let (path, text) = file.split_once('\n').unwrap();
            self.write_file(path.trim(), text);
        }
        let has = |ends: [&str; 2]| ends.iter().any(|it| fixture.contains(it));
        if has([".c\n", ".cpp\n"]) || !has([".java\n", ".cs\n"]) {
            self.write_compile_commands(&[]);
        }
    }

    /// Leaves the compile commands alone.
    pub fn write_file(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    /// Replaces every `old` in a file; there must be one.
    #[track_caller]
    pub fn replace(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "`{old}` is not in {path}");
        self.write_file(path, text.replace(old, new));
    }

    pub fn rename(&self, from: &str, to: &str) {
        self.write_file(to, self.read(from));
        self.remove(from);
    }

    pub fn remove(&self, path: &str) {
        fs::remove_file(self.root.join(path)).unwrap();
        self.write_compile_commands(&[]);
    }

    pub fn write_compile_commands(&self, flags: &[&str]) {
        let mut units = Vec::new();
        collect_units(&self.root, &mut units);
        units.sort();
        let entries = units.iter().map(|unit| {
            let file = unit.strip_prefix(&self.root).unwrap().to_str().unwrap();
            let compiler = if file.ends_with(".c") { "cc" } else { "c++" };
            let arguments = [&[compiler, "-I.", "-Iinclude"], flags, &["-c", file]].concat();
            json!({"directory": self.root, "file": file, "arguments": arguments})
        });
        self.write_file("build/compile_commands.json", entries.collect::<Value>().to_string());
    }

    /// Replaces the compile commands with these lines, each of which ends in its source.
    pub fn compile_with(&self, lines: &[&str]) {
        let entry = |line: &&str| json!({"directory": self.root, "file": line.rsplit(' ').next(), "command": line});
        self.write_file(
            "build/compile_commands.json",
            lines.iter().map(entry).collect::<Value>().to_string(),
        );
    }

    /// Runs a shell command that must succeed.
    #[track_caller]
    pub fn shell(&self, line: &str) {
        Run::of(self.isolated("sh").args(["-c", line])).exits(0);
    }

    pub fn link(&self, path: &str, target: impl AsRef<Path>) {
        fs::create_dir_all(self.root.join(path).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(target, self.root.join(path)).unwrap();
    }

    /// Commits everything, and returns the commit's id.
    pub fn commit(&self, subject: &str) -> String {
        self.git(&["add", "--all"]);
        self.git(&["commit", "--quiet", "--allow-empty", "-m", subject]);
        self.git(&["rev-parse", "HEAD"])
    }

    /// The trimmed output of a git command that must succeed.
    #[track_caller]
    pub fn git(&self, arguments: &[&str]) -> String {
        let mut git = self.isolated("git");
        git.args(["-c", "user.name=test", "-c", "user.email=test@example.com"]);
        let run = Run::of(git.args(["-c", "protocol.file.allow=always"]).args(arguments));
        assert_eq!(run.status, 0, "git {arguments:?}: {}", run.stderr);
        run.stdout.trim().to_owned()
    }

    /// The binary, to be run in the root. Pass it to [`Run::of`].
    pub fn command(&self) -> Command {
        self.isolated(env!("CARGO_BIN_EXE_patchgate"))
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command().args(arguments))
    }

    pub fn scan(&self) -> Run {
        self.run(&["scan", "--format=json"])
    }

    /// Reviews the working tree against `main`, as JSON.
    pub fn review(&self) -> Run {
        self.run(&["review", "--base=main", "--format=json"])
    }

    /// Keeps out the git settings, the CI variables and the cloud credentials of whoever runs the tests.
    pub fn isolated(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            let prefixes = [
                "GIT",
                "INPUT_",
                "RUNNER_",
                "PATCHGATE_CACHE",
                "CLICOLOR",
                "NO_COLOR",
                "XDG_",
                "PATCHGATE_STORE",
                "AWS_",
                "AZURE_",
                "GOOGLE_",
            ];
            if prefixes.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
                command.env_remove(name);
            }
        }
        command
            .current_dir(&self.root)
            .env("HOME", self.scratch.path())
            .env("GIT_CONFIG_NOSYSTEM", "1");
        command
    }
}

fn collect_units(folder: &Path, units: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().unwrap().is_dir() && !name.starts_with('.') {
            collect_units(&entry.path(), units);
        } else if name.ends_with(".c") || name.ends_with(".cpp") {
            units.push(entry.path());
        }
    }
}

/// A finished process.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let Output { status, stdout, stderr } = command.output().unwrap();
        Self {
            status: status.code().expect("the process was killed"),
            stdout: String::from_utf8_lossy(&stdout).into_owned(),
            stderr: String::from_utf8_lossy(&stderr).into_owned(),
        }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON report: {self:#?}"))
    }

    /// `KIND FILE:LINE` for each entry of a list of the JSON report, such as `findings`.
    #[track_caller]
    pub fn list(&self, name: &str) -> Vec<String> {
        let describe = |finding: &Value| {
            let text = |field: &str| finding[field].as_str().unwrap().to_owned();
            format!("{} {}:{}", text("kind"), text("file"), finding["line"])
        };
        self.json()[name].as_array().unwrap().iter().map(describe).collect()
    }

    /// `CAUSE FILE LINES` for each entry of `not_analysed`.
    #[track_caller]
    pub fn gaps(&self) -> Vec<String> {
        let describe = |gap: &Value| {
            format!(
                "{} {} {}",
                gap["cause"].as_str().unwrap(),
                gap["file"].as_str().unwrap(),
                gap["lines"]
            )
        };
        self.json()["not_analysed"].as_array().unwrap().iter().map(describe).collect()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no `{text}` in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }
}
