//! Which of a build's compilers are run, and how.
//!
//! A change can edit the compile commands, so they may choose only among the programs that were
//! installed without it, and may pass no flag that names a file.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Language;
use crate::commands::{Reading, base_name};
use crate::driver::{Answer, ask_briefly, find_on_path, path_folders};
use crate::paths::Root;

/// Wrappers around the host's own GCC.
const WRAPPERS: [&str; 6] = ["musl", "afl", "c89", "c99", "color", "hfuzz"];

/// A GCC that may be run.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Gcc(PathBuf);

/// What a GCC says of itself.
pub(super) struct Description {
    pub target: String,
    pub macros: String,
    /// Where `#include <...>` looks, in order.
    pub folders: Vec<PathBuf>,
}

/// `arm-none-eabi` for `arm-none-eabi-gcc-12`; `None` for the host's own compiler.
pub(crate) fn cross_prefix<'a>(name: &'a str, tools: &[&str]) -> Option<&'a str> {
    let is_version = |part: &str| {
        part.chars().all(|it| it.is_ascii_digit() || it == '.') || matches!(part, "posix" | "win32")
    };
    let mut stem = name;
    while let Some((rest, _)) = stem.rsplit_once('-').filter(|(_, last)| is_version(last)) {
        stem = rest;
    }
    let (prefix, tool) = stem.rsplit_once('-')?;
    let is_host =
        prefix.starts_with(std::env::consts::ARCH) && prefix.contains(std::env::consts::OS);
    (tools.contains(&tool) && !is_host && !WRAPPERS.contains(&prefix)).then_some(prefix)
}

pub(super) fn is_cross_gcc(name: &str) -> bool {
    name != "xc8-cc" && cross_prefix(name, &["gcc", "g++", "cc", "c++"]).is_some()
}

/// Those of a command's flags that bear on GCC's answers.
pub(super) fn harmless_flags(reading: &Reading, root: &Root) -> Vec<String> {
    let is_plain = |flag: &&String| {
        flag.chars().all(|it| it.is_ascii_alphanumeric() || "-+=_.,".contains(it))
            && ["-m", "-f", "-std=", "-nostdinc", "-specs="].iter().any(|it| flag.starts_with(it))
    };
    // GCC looks for specs in its system root.
    let is_installed_root = |flag: &&String| {
        flag.strip_prefix("--sysroot=").map(Path::new).is_some_and(|it| is_outside(it, root))
    };
    let flags = reading.command.flags.iter().chain(&reading.gcc_flags);
    flags.filter(|flag| is_plain(flag) || is_installed_root(flag)).cloned().collect()
}

fn is_outside(path: &Path, root: &Root) -> bool {
    path.is_absolute() && path.canonicalize().is_ok_and(|real| !real.starts_with(root.path()))
}

impl Gcc {
    /// Takes a program in a folder of the `PATH`, or one outside the checkout.
    pub fn find(compiler: &str, directory: &Path, root: &Root) -> Result<Self, String> {
        let on_path = || find_on_path(base_name(compiler)).map(Self);
        let named = directory.join(compiler);
        if !compiler.contains('/') || !named.is_file() {
            return on_path().ok_or_else(|| "it is not installed".into());
        }
        let folder =
            named.parent().and_then(|folder| folder.canonicalize().ok()).unwrap_or_default();
        let is_chosen =
            path_folders().iter().any(|it| it.canonicalize().is_ok_and(|it| it == folder));
        match is_chosen || (is_outside(&folder, root) && is_outside(&named, root)) {
            true => Ok(Self(folder.join(named.file_name().unwrap_or_default()))),
            false => {
                Err("a program in the checkout is run only if its folder is on the `PATH`".into())
            }
        }
    }

    pub fn describe(&self, language: Language, flags: &[String]) -> Result<Description, String> {
        let answer = self.run(flags, &["-E", "-dM", "-v", "-x", language.name()], "")?;
        let mut lines = answer.complaints.lines();
        let target = lines.clone().find_map(|line| line.strip_prefix("Target: "));
        let Some(target) = target.filter(|_| answer.has_succeeded) else {
            let error = lines.find_map(|line| Some(line.split_once("error: ")?.1));
            return Err(error
                .map_or("it does not answer as GCC does".into(), |it| format!("it says: {it}")));
        };
        let listed = lines.skip_while(|line| !line.starts_with("#include <...>")).skip(1);
        Ok(Description {
            target: target.trim().to_owned(),
            folders: listed.map_while(|line| line.strip_prefix(' ')).map(PathBuf::from).collect(),
            macros: answer.output,
        })
    }

    /// The errors in a C source.
    pub fn check(&self, source: &str, flags: &[String]) -> Result<String, String> {
        let flags: Vec<String> =
            flags.iter().filter(|it| !it.starts_with("-std=")).cloned().collect();
        Ok(self.run(&flags, &["-fsyntax-only", "-x", "c"], source)?.complaints)
    }

    fn run(&self, flags: &[String], arguments: &[&str], source: &str) -> Result<Answer, String> {
        ask_briefly(Command::new(&self.0).args(flags).args(arguments).arg("-"), source)
    }
}
