//! The command line.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Result;
use crate::options::Options;
use crate::report::{self, Verdict};
use crate::run::Workspace;

/// Finds the defects that a change adds to a C or C++ project
#[derive(Parser)]
#[command(name = "patchgate", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Analyse the whole working tree and print every finding
    Scan(Options),
    /// Scan, and leave the cache ready for later reviews; findings never fail it
    Baseline(Options),
    /// Print what the working tree adds and fixes since its merge base with a revision
    Review {
        /// The branch or commit that the change is to be merged into
        #[arg(long, value_name = "REV")]
        base: String,
        #[command(flatten)]
        options: Options,
    },
}

impl Cli {
    pub fn run(self) -> Result<ExitCode> {
        match self.command {
            Command::Scan(options) => {
                let outcome = Workspace::open()?.scan(&options)?;
                report::write(&outcome, &options)?;
                Ok(outcome.report.verdict.exit_code())
            }
            Command::Baseline(options) => {
                let outcome = Workspace::open()?.baseline(&options)?;
                report::write(&outcome, &options)?;
                Ok(match outcome.report.verdict {
                    Verdict::Incomplete => Verdict::Incomplete.exit_code(),
                    Verdict::Pass | Verdict::Block => ExitCode::SUCCESS,
                })
            }
            Command::Review { base, options } => {
                let outcome = Workspace::open()?.review(&options, &base)?;
                report::write(&outcome, &options)?;
                Ok(outcome.report.verdict.exit_code())
            }
        }
    }
}
