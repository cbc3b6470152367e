//! The `patchgate` command: settings, git, the comparison of base and head, the gate and reports.
//!
//! It knows no terms and no LLVM.

mod catalogue;
mod commands;
mod console;
mod error;
mod gate;
mod git;
mod github;
mod import;
mod options;
mod paths;
mod report;
mod run;
mod settings;
mod sources;
mod spelling;
mod store;
mod url;

use std::process::ExitCode;

use clap::Parser;

/// The engine makes and drops many small values on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    store::take_credentials();
    let result = std::panic::catch_unwind(|| commands::Cli::parse().run()).unwrap_or_else(|_| {
        Err(error::Error::new("patchgate stopped before it was done")
            .cause("it ran into a bug of its own")
            .help("report it with the message above"))
    });
    result.unwrap_or_else(|error| {
        console::error(&error);
        report::Verdict::Incomplete.exit_code()
    })
}
