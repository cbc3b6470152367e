//! The `patchgate` command: settings, git, the comparison of base and head, the gate and reports.
//!
//! It knows no terms and no LLVM.
#![allow(dead_code, unused_imports)]

mod commands;
mod encoding;
mod error;
mod git;
mod options;
mod paths;
mod report;
mod run;
mod sources;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(|error| {
        eprintln!("error: {error}");
        report::Verdict::Incomplete.exit_code()
    })
}
