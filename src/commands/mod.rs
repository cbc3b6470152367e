//! The command line.

mod cache;
mod capture;
mod explain;
mod init;
mod inspect;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Result;
use crate::github::{self, GithubOptions};
use crate::options::{Options, ShardOptions};
use crate::report::{self, Verdict};
use crate::run::{Scope, Workspace};
use crate::settings;

const EXAMPLES: &str = "\
Examples:
  patchgate init                      write the workflows and the settings
  patchgate capture -- make           build, and record the compile commands
  patchgate scan                      print every finding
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
    Baseline {
        #[command(flatten)]
        part: ShardOptions,
        #[command(flatten)]
        options: Options,
    },
    /// Print what the working tree adds and fixes since its merge base with a revision
    #[command(after_help = REVIEW_EXAMPLES)]
    Review {
        /// The branch or commit that the change is to be merged into
        #[arg(long, value_name = "REV")]
        base: String,
        /// Take files that git does not track, such as unpacked dependencies, to be in the base too
        #[arg(long)]
        tracked_only: bool,
        #[command(flatten)]
        options: Options,
    },
    /// In GitHub Actions: do what the event calls for, and publish the result
    Github(GithubOptions),
    /// Run a build, and record its compile commands
    Capture(capture::Capture),
    /// Write the GitHub workflows and the settings for this project, overwriting nothing
    Init(init::Init),
    /// Describe a kind of finding, or list the kinds
    Explain(explain::Explain),
    /// Print a function's summary and IR, and why it was analysed again
    #[command(after_help = inspect::EXAMPLES)]
    Inspect(inspect::Inspect),
    /// Show, verify, prune or merge the cache
    #[command(after_help = cache::EXAMPLES)]
    Cache(cache::Cache),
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
            Command::Baseline { part, options } => {
                let outcome = match part.shard {
                    Some(shard) => {
                        Workspace::open()?.baseline_shard(&options, shard, part.stage)?
                    }
                    None => Workspace::open()?.baseline(&options)?,
                };
                report::write(&outcome, &options)?;
                Ok(match outcome.report.verdict {
                    Verdict::Incomplete => Verdict::Incomplete.exit_code(),
                    Verdict::Pass | Verdict::Block => ExitCode::SUCCESS,
                })
            }
            Command::Review { base, tracked_only, options } => {
                let scope = if tracked_only { Scope::Tracked } else { Scope::WithUntracked };
                let outcome = Workspace::open()?.review(&options, &base, scope)?;
                report::write(&outcome, &options)?;
                Ok(outcome.report.verdict.exit_code())
            }
            Command::Github(options) => Ok(github::run(&options)),
            Command::Capture(capture) => capture.run(&Workspace::open()?),
            Command::Init(init) => print(&init.run(&Workspace::open()?)?),
            Command::Explain(explain) => print(&explain.text()?),
            Command::Inspect(inspect) => print(&inspect.run(&Workspace::open()?)?),
            Command::Cache(cache) => print(&cache.run(&Workspace::open()?)?),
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
