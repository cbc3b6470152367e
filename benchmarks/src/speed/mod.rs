//! How long scans and reviews take, beside the time that clang needs for the same files.

mod growth;
mod moto;
mod review;
mod scan;
mod shards;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::bench::{Bench, Project, Report, cpu_of_children};

#[derive(clap::Subcommand)]
pub enum Speed {
    /// A cold scan: CPU against clang's, two jobs against one, memory, and the cache's size.
    Scan(scan::Scan),
    /// The review of each seeded regression, in a library and in ten copies of it.
    Review(review::Review),
    /// Cold scans of generated projects with ten times the files, call depth or branches.
    Growth(growth::Growth),
    /// A baseline in shards against one machine's, and what a review fetches from their store.
    Shards(shards::Shards),
}

impl Speed {
    pub fn run(&self) -> Result<()> {
        match self {
            Self::Scan(scan) => scan.run(),
            Self::Review(review) => review.run(),
            Self::Growth(growth) => growth.run(),
            Self::Shards(shards) => shards.run(),
        }
    }
}

/// An entry of `compile_commands.json`.
#[derive(Clone, Serialize, Deserialize)]
struct Unit {
    directory: PathBuf,
    file: PathBuf,
    arguments: Vec<String>,
}

fn units_of(project: &Project) -> Result<Vec<Unit>> {
    Ok(serde_json::from_slice(&fs::read(project.root.join("compile_commands.json"))?)?)
}

fn write_units(root: &Path, units: &[Unit]) -> Result<()> {
    Ok(fs::write(root.join("compile_commands.json"), serde_json::to_vec_pretty(units)?)?)
}

/// The CPU time that clang takes to print the unit's LLVM text, which no analysis can undercut.
fn floor(unit: &Unit) -> Result<Duration> {
    let clang = std::env::var_os("PATCHGATE_CLANG").context(
        "set `PATCHGATE_CLANG`, such as to `clang-19`, so that both sides use one clang",
    )?;
    let mut command = Command::new(clang);
    command.current_dir(&unit.directory).args(&unit.arguments[1..]);
    command.args(["-O0", "-g", "-S", "-emit-llvm", "-w", "-o", "-"]);
    let before = cpu_of_children()?;
    let status = command.stdout(Stdio::null()).status()?;
    ensure!(status.success(), "{command:?} failed");
    Ok(cpu_of_children()? - before)
}

fn run_cold(bench: &Bench, project: &Project, arguments: &[&str]) -> Result<Report> {
    remove_folder(&project.cache)?;
    bench.run(project, arguments)
}

fn remove_folder(folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    Ok(())
}
