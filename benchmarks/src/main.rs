//! Benchmarks of patchgate on real libraries. They drive the binary as a user would, and know
//! nothing of its insides.

mod bench;
mod bytecode;
mod edit;
mod fixes;
mod library;
mod noise;
mod planted;
mod process;
mod regressions;
mod replay;
mod speed;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;

use crate::library::Library;

/// Benchmarks of patchgate on real libraries.
#[derive(Parser)]
enum Command {
    /// Makes a git repository with compile commands from a library's source crate.
    Prepare {
        /// A name from `libraries.yml`.
        library: String,
        /// An empty or new folder.
        folder: PathBuf,
    },
    /// Lists the findings gained and lost against the model-labelled lists, and counts wrong ones.
    Noise(noise::Noise),
    /// Plants a defect in every function, and scores a scan by kind and function length.
    Planted(planted::Planted),
    /// Java and C#: findings, planted defects and speed, beside the compiler and SpotBugs.
    Bytecode(bytecode::Bytecode),
    /// Reviews real bug fixes in reverse, and scores them by class.
    Fixes(fixes::Fixes),
    /// Reviews each seeded regression, and lists the misses.
    Regressions(regressions::Regressions),
    /// Reviews each commit of a history, and checks the warm cache against an empty one.
    Replay(replay::Replay),
    /// Measures time, memory and the cache's size.
    #[command(subcommand)]
    Speed(speed::Speed),
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Prepare { library, folder } => {
            let units = Library::named(&library)?.prepare(&folder)?;
            println!("{library}: {units} units in {}", folder.display());
            Ok(())
        }
        Command::Noise(noise) => noise.run(),
        Command::Planted(planted) => planted.run(),
        Command::Bytecode(bytecode) => bytecode.run(),
        Command::Fixes(fixes) => fixes.run(),
        Command::Regressions(regressions) => regressions.run(),
        Command::Replay(replay) => replay.run(),
        Command::Speed(speed) => speed.run(),
    }
}
