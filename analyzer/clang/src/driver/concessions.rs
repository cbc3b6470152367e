//! What is given up, step by step, when clang refuses a unit.

use serde::{Deserialize, Serialize};

use crate::commands::WINDOWS;
use crate::toolchain::{PLAIN_MALLOC_ATTRIBUTE, is_disguise};
use crate::{Doubt, Reach};

/// What stays of Windows on a machine that lacks its headers.
const WINDOWS_MACROS: [&str; 2] = ["-D_WIN32=1", "-D_WIN64=1"];

/// The flags whose loss changes the sizes of types, or the processor.
const LAYOUT_FLAGS: &str = "--target= -mabi= -mint8 -mlong32 -mlong64 -mdouble= -m16 -m32 -m64 -mx32 \
    -mbig-endian -malign-double -mms-bitfields -mstructure-size-boundary= -fshort- -fpack-struct";

/// What it took to compile a unit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Concessions(pub(super) Vec<Concession>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Concession {
    /// clang does not know this flag.
    Flag(String),
    /// The host's headers and sizes stand in for those of Windows.
    WindowsHeaders,
    /// This folder of the host's GCC has a header that clang lacks.
    GccHeaders(String),
    /// The macros by which clang passes for the build's compiler.
    Disguise,
    /// Asserts say what the author knows, so `NDEBUG` is left out until that fails.
    Asserts,
    /// The project has a use of its own for the name `analyzer_noreturn`.
    HandlerMarks,
}

impl Concessions {
    pub fn doubts(&self) -> Vec<Doubt> {
        let doubt = |concession: &Concession| match concession {
            Concession::Flag(flag) if LAYOUT_FLAGS.split(' ').any(|it| flag.starts_with(it)) => {
                Some(Doubt::new(Reach::Layout, format!("clang does not take `{flag}`")))
            }
            Concession::WindowsHeaders => Some(Doubt::new(
                Reach::Layout,
                "the headers of Windows are missing, so this machine's headers and sizes stand in",
            )),
            _ => None,
        };
        self.0.iter().filter_map(doubt).collect()
    }

    pub(super) fn has(&self, concession: &Concession) -> bool {
        self.0.contains(concession)
    }

    /// A command's flags after these concessions.
    pub(super) fn applied_to(&self, flags: &[String]) -> Vec<String> {
        let mut flags = flags.to_vec();
        for concession in &self.0 {
            match concession {
                Concession::Flag(refused) => {
                    let keep = |flag: String| {
                        if flag == *refused { draft_name(&flag) } else { Some(flag) }
                    };
                    flags = flags.into_iter().filter_map(keep).collect();
                }
                Concession::WindowsHeaders => {
                    flags.retain(|flag| {
                        !(flag.ends_with(WINDOWS)
                            || flag.starts_with("-fms-compat")
                            || flag == "-nostdlibinc")
                    });
                    flags.extend(WINDOWS_MACROS.map(str::to_owned));
                }
                Concession::GccHeaders(folder) => {
                    flags.extend([format!("-idirafter{folder}"), PLAIN_MALLOC_ATTRIBUTE.into()]);
                }
                Concession::Disguise => flags.retain(|flag| !is_part_of_disguise(flag)),
                Concession::Asserts | Concession::HandlerMarks => {}
            }
        }
        flags
    }

    /// Gives up something that may have caused these errors; false when nothing is left to try.
    /// `gcc_folder_with` finds a header among those of the host's GCC.
    pub(super) fn extend(
        &mut self,
        flags: &[String],
        diagnostics: &str,
        gcc_folder_with: impl FnOnce(&str) -> Option<String>,
    ) -> bool {
        let flags = self.applied_to(flags);
        let has_flag = |test: fn(&str) -> bool| flags.iter().any(|flag| test(flag));
        let missing =
            diagnostics.split_once("' file not found").and_then(|it| it.0.rsplit('\'').next());
        let is_for_host = !has_flag(|flag| flag.starts_with("--target=") || flag == "-nostdinc");
        let candidates = [
            refused_flag(&flags, diagnostics).cloned().map(Concession::Flag),
            missing
                .filter(|_| has_flag(|flag| flag.ends_with(WINDOWS)))
                .map(|_| Concession::WindowsHeaders),
            missing.filter(|_| is_for_host).and_then(gcc_folder_with).map(Concession::GccHeaders),
            has_flag(is_part_of_disguise).then_some(Concession::Disguise),
            has_flag(turns_asserts_off).then_some(Concession::Asserts),
            // An error that the mark causes does not name it, but a missing header is never one.
            missing.is_none().then_some(Concession::HandlerMarks),
        ];
        let next = candidates.into_iter().flatten().find(|concession| !self.has(concession));
        next.map(|concession| self.0.push(concession)).is_some()
    }
}

fn is_part_of_disguise(flag: &str) -> bool {
    is_disguise(flag) || WINDOWS_MACROS.contains(&flag)
}

pub(super) fn turns_asserts_off(flag: &str) -> bool {
    flag == "-DNDEBUG" || flag.starts_with("-DNDEBUG=")
}

pub(super) fn refused_flag<'a>(flags: &'a [String], diagnostics: &str) -> Option<&'a String> {
    // An error about a flag has no source position before it.
    let refusals: Vec<_> = (diagnostics.lines())
        .filter(|line| line.starts_with("error: ") || line.starts_with("clang"))
        .filter_map(|line| Some(line.split_once("error: ")?.1))
        .collect();
    flags.iter().find(|flag| refusals.iter().any(|line| refuses(line, flag)))
}

fn refuses(error: &str, flag: &str) -> bool {
    let is_optional = ["-m", "-f", "-std", "--std", "--target="].map(|it| flag.starts_with(it));
    let mut quoted = error.split('\'').skip(1).step_by(2);
    let names_it = |word: &str| match flag.split_once('=') {
        Some(("--target", _)) => error.contains("unknown target triple"),
        Some((name, value)) => [flag, name, value].contains(&word.trim_end_matches('=')),
        None => word == flag,
    };
    is_optional.contains(&true) && quoted.any(names_it)
}

/// An older clang knows a new standard by its draft's name.
fn draft_name(flag: &str) -> Option<String> {
    let drafts = [("++26", "++2b"), ("++23", "++2b"), ("23", "2x")];
    let standard = flag.strip_prefix("-std=")?;
    (drafts.iter())
        .find_map(|(year, draft)| Some(format!("-std={}{draft}", standard.strip_suffix(year)?)))
}
