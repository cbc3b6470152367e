//! Records the compile and link commands of a build that writes none.
//!
//! A small library is preloaded into the build's processes. Unlike wrappers on the `PATH`, that
//! sees compilers named by absolute path, and leaves no path of ours in `configure`'s output.

mod database;
mod tools;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use tempfile::TempDir;

use crate::{Clang, Error};

pub(crate) use tools::links_of;

/// What became of a captured build.
#[derive(Clone, Copy, Debug)]
pub struct Captured {
    pub status: ExitStatus,
    /// This build's entries and the earlier ones that are still valid. With none, nothing was written.
    pub total: usize,
}

/// Runs `build` with this process's input and output, and adds what it compiles to `output`.
pub fn capture(mut build: Command, output: &Path) -> Result<Captured, Error> {
    if !cfg!(target_os = "linux") {
        let help = "run the build under Bear instead, as in `bear -- make`";
        return Err(Error::new("cannot watch the build", "that needs Linux", help));
    }
    database::check_writable(output)?;
    let folder = TempDir::new().map_err(Error::scratch)?;
    let hook = compile_hook(folder.path())?;
    let log = folder.path().join("log");
    std::fs::write(&log, "").map_err(Error::scratch)?;

    // A sanitised program that the build runs would refuse to start after another library.
    let status = build
        .env("PATCHGATE_CAPTURE_LOG", &log)
        .env("LD_PRELOAD", extended("LD_PRELOAD", hook.into()))
        .env("ASAN_OPTIONS", extended("ASAN_OPTIONS", "verify_asan_link_order=0".into()))
        .status()
        .map_err(|cause| {
            let what = format!("cannot run `{}`", build.get_program().display());
            Error::new(
                what,
                cause,
                "give the build command after `--`, as in `patchgate capture -- make`",
            )
        })?;

    let steps = tools::steps(&std::fs::read(&log).map_err(Error::scratch)?);
    let total = database::update(output, steps)?;
    Ok(Captured { status, total })
}

fn extended(variable: &str, item: OsString) -> OsString {
    let earlier = std::env::var_os(variable).filter(|value| !value.is_empty());
    let items: Vec<_> = earlier.into_iter().chain([item]).collect();
    items.join(":".as_ref())
}

fn compile_hook(folder: &Path) -> Result<PathBuf, Error> {
    let fail = |cause: &str, help| Error::new("cannot watch the build", cause, help);
    if folder.to_string_lossy().contains([' ', ':']) {
        let cause = "the loader cannot take a library from a path with a space or a colon";
        return Err(fail(cause, "point `TMPDIR` at a folder without them"));
    }
    let (source, library) = (folder.join("hook.c"), folder.join("hook.so"));
    std::fs::write(&source, include_str!("hook.c")).map_err(Error::scratch)?;
    let clang = Clang::find()?;
    let mut process = Command::new(clang.path());
    process.args(["-shared", "-fPIC", "-o"]).args([&library, &source]);
    let output = clang.run(&mut process)?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        let first = errors.lines().next().unwrap_or_default();
        let help =
            "install a linker and the C library's headers (`sudo apt-get install build-essential`)";
        return Err(fail(&format!("clang cannot build a shared library: {first}"), help));
    }
    Ok(library)
}
