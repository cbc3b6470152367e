//! The binary under test, and the folder where its libraries and caches are kept between runs.

use std::fmt;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::library::Library;

#[derive(clap::Args)]
pub struct Bench {
    /// The binary to measure.
    #[arg(long, default_value = "target/release/patchgate")]
    patchgate: PathBuf,
    /// Keeps prepared libraries and caches between runs.
    #[arg(long, default_value = "target/benchmarks")]
    work: PathBuf,
    /// The folder that holds `labels/` and `regressions/`.
    #[arg(long, default_value = env!("CARGO_MANIFEST_DIR"), hide_default_value = true)]
    pub data: PathBuf,
    /// Passed on to patchgate.
    #[arg(short, long)]
    jobs: Option<usize>,
}

/// A repository and the cache that its runs go through.
pub struct Project {
    pub root: PathBuf,
    pub cache: PathBuf,
}

/// The parts of patchgate's JSON that the benchmarks read.
#[derive(Deserialize)]
pub struct Report {
    pub verdict: String,
    pub findings: Vec<Finding>,
    pub fixed: Vec<Finding>,
    pub not_analysed: Vec<Value>,
    pub stats: Value,
    /// User and system time, clang's included.
    #[serde(skip)]
    pub cpu: Duration,
}

#[derive(Deserialize, PartialEq)]
pub struct Finding {
    pub kind: String,
    pub detector: String,
    pub severity: String,
    pub file: String,
    pub line: u32,
    pub function: String,
    pub message: String,
    /// Kept so that two findings are equal only if their traces and fingerprints are.
    #[serde(flatten)]
    rest: Map<String, Value>,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{} {}", self.file, self.line, self.function)?;
        write!(f, " [{} {}] {}", self.severity, self.detector, self.message)
    }
}

impl Bench {
    /// The absolute path of `name` in the work folder.
    pub fn path(&self, name: &str) -> Result<PathBuf> {
        fs::create_dir_all(&self.work)
            .with_context(|| format!("cannot create `{}`", self.work.display()))?;
        Ok(path::absolute(self.work.join(name))?)
    }

    /// The library called `name`, which is prepared on first use.
    pub fn project(&self, name: &str) -> Result<Project> {
        let library = Library::named(name)?;
        let root = self.path(name)?;
        if !root.join("compile_commands.json").exists() {
            library.prepare(&root)?;
        }
        let cache = self.path(&format!("{name}.cache"))?;
        Ok(Project { root, cache })
    }

    /// Runs one of patchgate's reporting commands.
    pub fn run(&self, project: &Project, arguments: &[&str]) -> Result<Report> {
        self.run_with(project, arguments, &[])
    }

    /// As [`Bench::run`], with these variables and none of the caller's for a store.
    pub fn run_with(
        &self,
        project: &Project,
        arguments: &[&str],
        variables: &[(&str, String)],
    ) -> Result<Report> {
        let mut command = Command::new(path::absolute(&self.patchgate)?);
        command.current_dir(&project.root).args(arguments);
        command.args(["--format", "json", "--cache-dir"]).arg(&project.cache);
        command.args(self.jobs.map(|jobs| format!("--jobs={jobs}")));
        for (name, _) in std::env::vars_os() {
            if ["AWS_", "PATCHGATE_STORE"].iter().any(|it| name.to_string_lossy().starts_with(it)) {
                command.env_remove(name);
            }
        }
        command.envs(variables.iter().cloned());
        let before = cpu_of_children()?;
        let output = command.output().with_context(|| {
            format!(
                "cannot start `{}`; run `cargo build --release` or pass `--patchgate`",
                self.patchgate.display()
            )
        })?;
        let mut report: Report = serde_json::from_slice(&output.stdout).map_err(|error| {
            anyhow!(
                "{command:?} ended with {} and no report ({error}):\n{}",
                output.status,
                String::from_utf8_lossy(&output.stderr).trim_end()
            )
        })?;
        report.cpu = cpu_of_children()? - before;
        Ok(report)
    }
}

pub fn cpu_of_children() -> Result<Duration> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    Ok(Duration::from_micros(micros.try_into()?))
}

/// Reads one of the benchmarks' YAML files.
pub fn read_data<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
    }
    let read = || {
        let text = fs::read_to_string(path)?;
        let Header { version } = serde_yaml::from_str(&text)?;
        anyhow::ensure!(version == 1, "its format is version {version}, not 1");
        Ok(serde_yaml::from_str(&text)?)
    };
    read().with_context(|| format!("cannot read `{}`", path.display()))
}
