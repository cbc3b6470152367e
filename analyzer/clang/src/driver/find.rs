//! Finds an installed clang and asks for its version.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::Clang;
use crate::Error;

const OLDEST_MAJOR: u32 = 14;
pub(super) const INSTALL_HELP: &str = "install clang 14 or newer (`sudo apt-get install clang`), \
    or set `PATCHGATE_CLANG` to its path";

impl Clang {
    /// Takes `PATCHGATE_CLANG`, else `clang`, else the newest `clang-NN` on the `PATH`.
    pub fn find() -> Result<Self, Error> {
        if let Some(chosen) = std::env::var_os("PATCHGATE_CLANG").filter(|it| !it.is_empty()) {
            return Self::at(Path::new(&chosen));
        }
        match find_on_path("clang").map(|path| Self::at(&path)) {
            Some(Ok(clang)) => Ok(clang),
            unusable => match newest_numbered() {
                Some(path) => Self::at(&path),
                None => unusable.unwrap_or_else(|| {
                    let cause = "there is no `clang` or `clang-NN` on the `PATH`";
                    Err(Error::new("cannot find clang", cause, INSTALL_HELP))
                }),
            },
        }
    }

    /// The clang at this path, or of this name on the `PATH`.
    pub fn at(program: &Path) -> Result<Self, Error> {
        // Compiling changes the working folder, which would break a relative path.
        let path = match program.components().count() {
            1 => find_on_path(program),
            _ => std::path::absolute(program).ok(),
        };
        let mut clang = Self {
            path: path.unwrap_or_else(|| program.to_owned()),
            version: String::new(),
            major: 0,
        };
        let output = clang.run(Command::new(&clang.path).arg("--version"))?;
        let text = String::from_utf8_lossy(&output.stdout);
        let unusable = |cause: String| {
            let what = format!("cannot use `{}`", program.display());
            Error::new(what, cause, INSTALL_HELP)
        };
        clang.major = (text.split_once("clang version "))
            .and_then(|(_, number)| number.split('.').next()?.parse().ok())
            .ok_or_else(|| unusable("it does not say that it is clang".into()))?;
        if clang.major < OLDEST_MAJOR {
            return Err(unusable(format!("it is clang {}", clang.major)));
        }
        let lines = text.lines().take(2).collect::<Vec<_>>();
        clang.version = lines.join(", ");
        Ok(clang)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The version and default target, as clang prints them.
    pub fn version(&self) -> &str {
        &self.version
    }
}

pub(crate) fn path_folders() -> Vec<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path);
    folders.filter(|folder| folder.is_absolute()).collect()
}

pub(crate) fn find_on_path(name: impl AsRef<Path>) -> Option<PathBuf> {
    let mut candidates = path_folders().into_iter().map(|folder| folder.join(&name));
    candidates.find(|path| path.is_file())
}

fn newest_numbered() -> Option<PathBuf> {
    // Far cheaper than listing every folder on the `PATH`.
    (OLDEST_MAJOR..=40).rev().find_map(|major| find_on_path(format!("clang-{major}")))
}
