//! Benchmarks of patchgate on real libraries. They drive the binary as a user would, and know
//! nothing of its insides.

mod library;
mod process;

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
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Prepare { library, folder } => {
            let units = Library::named(&library)?.prepare(&folder)?;
            println!("{library}: {units} units in {}", folder.display());
        }
    }
    Ok(())
}
