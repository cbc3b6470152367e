//! Runs other programs.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Runs `command` to its end and returns its standard output.
pub fn output_of(command: &mut Command) -> Result<String> {
    let output =
        command.output().with_context(|| format!("cannot start {:?}", command.get_program()))?;
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr).trim_end()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Runs git in `repository`, as a fixed author so that it needs no settings of the user's.
pub fn git(repository: &Path, arguments: &[&str]) -> Result<String> {
    let mut command = Command::new("git");
    command.current_dir(repository);
    for setting in [
        "user.name=patchgate",
        "user.email=patchgate@example.invalid",
        "commit.gpgsign=false",
        "core.autocrlf=false",
    ] {
        command.args(["-c", setting]);
    }
    output_of(command.args(arguments))
}

/// Runs a shell command line in `folder`.
pub fn shell(folder: &Path, line: &str) -> Result<String> {
    output_of(Command::new("sh").args(["-c", line]).current_dir(folder))
}

/// Makes `folder` a clone with nothing checked out. That of a sparse repository is as sparse.
pub fn clone(repository: &Path, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)?;
    let source = std::path::absolute(repository)?;
    git(
        folder,
        &["clone", "--quiet", "--shared", "--no-checkout", &source.to_string_lossy(), "."],
    )?;
    let patterns = ".git/info/sparse-checkout";
    if std::fs::copy(source.join(patterns), folder.join(patterns)).is_ok() {
        git(folder, &["config", "core.sparseCheckout", "true"])?;
    }
    Ok(())
}
