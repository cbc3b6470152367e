//! Runs clang on one unit.

mod arguments;
mod find;
mod output;
mod overlay;
mod unused;

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use patchgate_ir::Unit;
use serde::{Deserialize, Serialize};

use self::arguments::Attempt;
use crate::paths::Root;
use crate::{CompileCommand, Error, lower};

pub(crate) use find::find_on_path;
pub use overlay::Overlay;

/// An installed clang.
#[derive(Clone, Debug)]
pub struct Clang {
    path: PathBuf,
    version: String,
    major: u32,
}

/// What one run of clang gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Compiled {
    pub unit: Unit,
    /// Functions that are missing from `unit` because they are unreadable or over a limit.
    pub skipped_functions: Vec<String>,
    /// The source file and every header, sorted; relative to the root or absolute when outside.
    pub files_read: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// One of clang's warnings.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Warning {
    pub file: String,
    pub line: u32,
    pub column: u32,
    /// The name after `-W`.
    pub flag: String,
    pub message: String,
}

impl Clang {
    /// Compiles and lowers one unit, with `overlay` in place of the working tree's files.
    pub fn compile(
        &self,
        root: &Path,
        command: &CompileCommand,
        overlay: Option<&Overlay>,
    ) -> Result<Compiled, Error> {
        let root = Root::new(root);
        let mut attempt = Attempt::new(self, command, root.path());
        let mut compiled = self.compile_as(&mut attempt, &root, overlay)?;
        if unused::has_any(&compiled, &command.file) {
            attempt.keep_unused_functions();
            // Some headers hold functions that compile only while nothing uses them.
            if let Ok(everything) = self.compile_as(&mut attempt, &root, overlay) {
                compiled.unit = unused::merge(&compiled.unit, everything.unit, &command.file);
            }
        }
        compiled.warnings.retain(|warning| warning.flag != unused::WARNING);
        Ok(compiled)
    }

    fn compile_as(
        &self,
        attempt: &mut Attempt,
        root: &Root,
        overlay: Option<&Overlay>,
    ) -> Result<Compiled, Error> {
        let command = attempt.command;
        let what = || format!("cannot analyse `{}`", command.file);
        let dependencies = tempfile::NamedTempFile::new().map_err(Error::scratch)?;
        let (text, diagnostics) = loop {
            let mut process = Command::new(&self.path);
            attempt.add_to(&mut process, overlay, dependencies.path());
            process.current_dir(root.path());
            if let Some(overlay) = overlay {
                overlay.stand_in_for(&command.file, root.path(), &mut process)?;
            }
            let output = self.run(&mut process)?;
            let diagnostics = String::from_utf8_lossy(&output.stderr).into_owned();
            if output.status.success() {
                break (output.stdout, diagnostics);
            }
            if !attempt.adjust(&diagnostics) {
                let (cause, help) = output::explain_failure(&diagnostics, output.status);
                return Err(Error::new(what(), cause, help));
            }
        };

        let read_source = |file: &str| match overlay.and_then(|overlay| overlay.get(file)) {
            Some(content) => content.map(<[u8]>::to_vec),
            None => std::fs::read(root.path().join(file)).ok(),
        };
        let sources = lower::Sources {
            main_file: &command.file,
            name_of: &|path| root.file_name(Path::new(path)),
            read: &read_source,
        };
        let lowered = lower::lower(&text, &sources).map_err(|cause| {
            Error::new(what(), cause, "split the file, or list it under `exclude`")
        })?;
        let listing = std::fs::read(dependencies.path()).map_err(Error::scratch)?;
        Ok(Compiled {
            unit: lowered.unit,
            skipped_functions: lowered.skipped_functions,
            files_read: output::files_read(&String::from_utf8_lossy(&listing), root),
            warnings: output::warnings(&diagnostics, root),
        })
    }

    /// Lowers one source file, given relative to `root`, with a compiler's usual flags.
    pub fn lower_file(&self, root: &Path, file: &str, flags: &[&str]) -> Result<Unit, Error> {
        let command = CompileCommand::new(root, file, flags).ok_or_else(|| {
            let what = format!("cannot analyse `{file}`");
            Error::new(what, "it is neither C nor C++", "name its language with `-x`")
        })?;
        Ok(self.compile(root, &command, None)?.unit)
    }

    pub(crate) fn run(&self, process: &mut Command) -> Result<Output, Error> {
        // clang gets no tokens, and no variable that adds flags behind the cache's back.
        process.env_clear().stdin(Stdio::null());
        let kept = "PATH TMPDIR LD_LIBRARY_PATH SDKROOT DEVELOPER_DIR CPATH C_INCLUDE_PATH \
            CPLUS_INCLUDE_PATH SystemRoot INCLUDE";
        let is_kept = |name: &str| kept.split(' ').any(|it| it == name) || name.starts_with("NIX_");
        process.envs(std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_kept)));
        process.output().map_err(|cause| {
            Error::new(format!("cannot run `{}`", self.path.display()), cause, find::INSTALL_HELP)
        })
    }
}
