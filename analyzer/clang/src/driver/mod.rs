//! Runs clang on one unit.

mod arguments;
mod concessions;
mod find;
mod modules;
mod output;
mod overlay;
mod process;
mod revision;
mod unused;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use patchgate_ir::Unit;
use serde::{Deserialize, Serialize};

use self::concessions::{Concession, refused_flag};
use crate::{CompileCommand, Error, Language};

pub use concessions::Concessions;
pub(crate) use find::{find_on_path, path_folders};
pub use overlay::Overlay;
pub(crate) use process::{Answer, ask_briefly};
pub use revision::{RevisionCompiler, Translation};
pub use unused::{ONLY_FUNCTIONS_OF, UNCALLED_FUNCTIONS};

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

/// The result of [`Clang::try_out`].
pub(crate) struct Trial {
    /// Those that clang took.
    pub flags: Vec<String>,
    pub output: String,
    pub complaints: String,
}

impl Clang {
    /// Compiles and lowers one unit, with `overlay` in place of the working tree's files.
    pub fn compile(
        &self,
        root: &Path,
        command: &CompileCommand,
        overlay: Option<&Overlay>,
    ) -> Result<Compiled, Error> {
        Ok(RevisionCompiler::new(self, root, overlay, &[]).compile(command)?.compiled)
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
        process::isolate(process);
        process.output().map_err(|cause| {
            Error::new(format!("cannot run `{}`", self.path.display()), cause, find::INSTALL_HELP)
        })
    }

    /// Runs clang on a short source, without those of `flags` that it refuses.
    pub(crate) fn try_out(
        &self,
        language: Language,
        flags: &[String],
        arguments: &[&str],
        source: &str,
    ) -> Result<Trial, Error> {
        let mut concessions = Concessions::default();
        loop {
            let flags = concessions.applied_to(flags);
            let mut process = Command::new(&self.path);
            process.args(&flags).args(arguments).args(["-x", language.name(), "-"]);
            let Answer { output, complaints, .. } = ask_briefly(&mut process, source)
                .map_err(|cause| Error::new("cannot run clang", cause, find::INSTALL_HELP))?;
            match refused_flag(&flags, &complaints).cloned().map(Concession::Flag) {
                Some(refused) if !concessions.has(&refused) => concessions.0.push(refused),
                _ => return Ok(Trial { flags, output, complaints }),
            }
        }
    }

    /// The folder of the host's GCC that has this header, such as `omp.h` or `quadmath.h`.
    fn gcc_folder_with(&self, header: &str) -> Option<String> {
        let arguments = ["-print-libgcc-file-name", "--rtlib=libgcc"];
        let library = self.run(Command::new(&self.path).args(arguments)).ok()?.stdout;
        let folder = Path::new(str::from_utf8(&library).ok()?.trim()).with_file_name("include");
        let folder = folder.is_absolute().then(|| folder.canonicalize().ok())??;
        folder.join(header).is_file().then(|| folder.to_string_lossy().into_owned())
    }
}
