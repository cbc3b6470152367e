//! `patchgate capture`: runs a build and writes its compile commands.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, ExitCode, ExitStatus};

use crate::console;
use crate::error::{Error, Result};
use crate::run::Workspace;

const EXAMPLES: &str = "\
Examples:
  make clean; patchgate capture -- make -j8
  ./configure && patchgate capture -- make

The build's output and exit status are left alone. Entries of an earlier capture are kept.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Capture {
    /// Where to write [default: compile_commands.json in the repository root]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The build command
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    build: Vec<OsString>,
}

impl Capture {
    pub fn run(self, workspace: &Workspace) -> Result<ExitCode> {
        let output =
            (self.output).unwrap_or_else(|| workspace.root().join("compile_commands.json"));
        let mut build = Command::new(&self.build[0]);
        build.args(&self.build[1..]);
        let captured = patchgate_clang::capture(build, &output)?;
        if captured.total == 0 {
            console::warn(
                Error::new(format!("did not write `{}`", output.display()))
                    .cause("the build compiled no C or C++ file")
                    .help("if it was up to date, clean it first, as with `make clean`"),
            );
        } else if !captured.status.success() {
            console::warn(format!(
                "the build failed, so `{}` may lack some files",
                output.display()
            ));
        }
        Ok(ExitCode::from(as_shell_would(captured.status)))
    }
}

fn as_shell_would(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return (128 + signal) as u8;
    }
    status.code().map_or(1, |code| code as u8)
}
