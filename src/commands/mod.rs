//! The command line.

mod explain;
mod init;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Result;
use crate::options::Options;
use crate::report::{self, Verdict};
use crate::run::Workspace;
use crate::settings;

const EXAMPLES: &str = "\
Examples:
  patchgate init                      write the workflows and the settings
  patchgate capture -- make           build, and record the compile commands
  patchgate baseline                  analyse everything once
  patchgate review --base main        print what your change adds and fixes
  patchgate explain use-after-free    read about a kind of finding

Exit status: 0 pass, 1 a blocking finding, 2 the job could not be done";

const SCAN_EXAMPLES: &str = "\
Examples:
  patchgate scan
  patchgate scan -p out/debug --format html -o report.html";

const REVIEW_EXAMPLES: &str = "\
Examples:
  patchgate review --base origin/main    a branch, with its uncommitted edits
  patchgate review --base HEAD           the uncommitted edits alone
  patchgate review --base main --import head.sarif --import-base base.sarif";

/// Finds the defects that a change adds to a C or C++ project
#[derive(Parser)]
#[command(name = "patchgate", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Analyse the whole working tree and print every finding
    #[command(after_help = SCAN_EXAMPLES)]
    Scan(Options),
    /// Scan, and leave the cache ready for later reviews; findings never fail it
    Baseline(Options),
    /// Print what the working tree adds and fixes since its merge base with a revision
    #[command(after_help = REVIEW_EXAMPLES)]
    Review {
        /// The branch or commit that the change is to be merged into
        #[arg(long, value_name = "REV")]
        base: String,
        #[command(flatten)]
        options: Options,
    },
    /// Write the GitHub workflows and the settings for this project, overwriting nothing
    Init(init::Init),
    /// Describe a kind of finding, or list the kinds
    Explain(explain::Explain),
    /// Print the JSON Schema of `.patchgate.yml`
    Schema,
    /// Print the completion script for a shell
    #[command(after_help = "Example:\n  source <(patchgate completions bash)")]
    Completions { shell: clap_complete::Shell },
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
            Command::Init(init) => print(&init.run(&Workspace::open()?)?),
            Command::Explain(explain) => print(&explain.text()?),
            Command::Schema => print(settings::JSON_SCHEMA),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "patchgate", &mut script);
                print(&String::from_utf8_lossy(&script))
            }
        }
    }
}

fn print(text: &str) -> Result<ExitCode> {
    report::deliver(text, None).map(|()| ExitCode::SUCCESS)
}
