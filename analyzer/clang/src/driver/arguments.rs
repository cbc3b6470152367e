//! Builds clang's command line, and changes it when clang refuses a part.

use std::path::Path;
use std::process::Command;

use super::{Clang, Overlay};
use crate::commands::ROOT_MARK;
use crate::{CompileCommand, Language};

const EMIT: &str = "-O0 -g -S -emit-llvm -o - -fno-discard-value-names -fno-stack-protector \
    -Xclang -disable-llvm-passes -Xclang -fsanitize-address-use-after-scope \
    -fno-caret-diagnostics -fno-color-diagnostics -fno-crash-diagnostics -ferror-limit=5 \
    -fmessage-length=0 -Qunused-arguments -U_FORTIFY_SOURCE -Wno-everything";

/// Without every type, the fields of a record that is only `extern` would have no names.
const FOR_C: &str = "-x c -fno-eliminate-unused-debug-types";
/// Makes virtual calls and vtables name their classes.
const FOR_CXX: &str = "-x c++ -Xclang -fwhole-program-vtables -Xclang -flto-unit";

/// Warnings that stand for defects and need no control-flow graph. `-Wno-everything` turns off
/// the rest, and with them the errors that newer clangs give for old C.
const WARNINGS: &str = "-Wunused-function -Wmisleading-indentation -Wempty-body \
    -Wsizeof-pointer-memaccess -Wsizeof-array-argument -Wsizeof-pointer-div -Wsizeof-array-decay \
    -Wmemset-transposed-args -Wfor-loop-analysis -Wtautological-compare \
    -Wno-tautological-overlap-compare -Wno-tautological-bitwise-compare \
    -Wno-tautological-negation-compare -Wlogical-not-parentheses -Wstring-compare \
    -Wunused-value -Woverloaded-virtual";

/// The time of day must not reach the IR.
const FIXED_CLOCK: [&str; 3] = [
    "-D__DATE__=\"Jan  1 1970\"",
    "-D__TIME__=\"00:00:00\"",
    "-D__TIMESTAMP__=\"Thu Jan  1 00:00:00 1970\"",
];

/// clang passes `analyzer_noreturn` to its own analyser only. This attribute shows in the LLVM
/// text, changes no code, and is of use only on GPUs. A bare name also suits `__has_attribute`.
const MARK_HANDLERS: [&str; 2] =
    ["-Danalyzer_noreturn=__noduplicate__", "-D__analyzer_noreturn__=__noduplicate__"];

/// One way to compile a unit.
pub(super) struct Attempt<'a> {
    pub command: &'a CompileCommand,
    major: u32,
    flags: Vec<String>,
    /// Asserts say what the author knows, so `NDEBUG` is left out until that fails.
    with_asserts: bool,
    /// Given up when the project has a use of its own for the name `analyzer_noreturn`.
    marks_handlers: bool,
}

impl<'a> Attempt<'a> {
    pub fn new(clang: &Clang, command: &'a CompileCommand, root: &Path) -> Self {
        let place = |flag: &String| {
            // Only a macro that names a header needs the real path; others end up in strings.
            let is_header = [".h\"", ".hpp\"", ".h>"].iter().any(|it| flag.ends_with(it));
            let root = if is_header { root } else { Path::new(".") };
            flag.replace(ROOT_MARK, &root.to_string_lossy())
        };
        Self {
            command,
            major: clang.major,
            flags: command.flags.iter().map(place).collect(),
            with_asserts: true,
            marks_handlers: true,
        }
    }

    pub fn add_to(&self, process: &mut Command, overlay: Option<&Overlay>, dependencies: &Path) {
        process.args(EMIT.split_ascii_whitespace()).args(FIXED_CLOCK);
        process.args(["-MD", "-MT", "unit", "-MF"]).arg(dependencies);
        process.args(WARNINGS.split_ascii_whitespace());
        if self.marks_handlers {
            process.args(MARK_HANDLERS);
        }
        if let Some(overlay) = overlay.filter(|overlay| !overlay.is_empty()) {
            process.arg("-ivfsoverlay").arg(overlay.map_path());
        }
        match self.command.language {
            Language::C => process.args(FOR_C.split(' ')),
            // GCC's default, and clang's own from 16 on.
            Language::Cxx if self.major < 16 => {
                process.args(FOR_CXX.split(' ')).arg("-std=gnu++17")
            }
            Language::Cxx => process.args(FOR_CXX.split(' ')),
        };
        for flag in &self.flags {
            match flag.strip_prefix("-include") {
                // The driver would swap the header for a precompiled one that lies beside it.
                Some(header) => process.args(["-Xclang", "-include", "-Xclang", header]),
                None if self.with_asserts && turns_asserts_off(flag) => continue,
                None => process.arg(flag),
            };
        }
        let file = &self.command.file;
        match file.starts_with(['-', '@']) {
            true => process.arg(format!("./{file}")),
            false => process.arg(file),
        };
    }

    pub fn keep_unused_functions(&mut self) {
        self.flags.push("-femit-all-decls".into());
    }

    /// Gives up something that may have caused these errors; false when nothing is left to try.
    pub fn adjust(&mut self, diagnostics: &str) -> bool {
        // An error about a flag has no source position before it.
        let refusals: Vec<_> = (diagnostics.lines())
            .filter(|line| line.starts_with("error: ") || line.starts_with("clang"))
            .filter_map(|line| Some(line.split_once("error: ")?.1))
            .collect();
        let refused = |flag: &String| refusals.iter().any(|line| refuses(line, flag));
        if let Some(index) = self.flags.iter().position(refused) {
            match draft_name(&self.flags[index]) {
                Some(draft) => self.flags[index] = draft,
                None => drop(self.flags.remove(index)),
            }
            return true;
        }
        if self.flags.iter().any(|flag| turns_asserts_off(flag))
            && std::mem::take(&mut self.with_asserts)
        {
            return true;
        }
        // An error that the mark causes does not name it, but a missing header is never one.
        !diagnostics.contains("file not found") && std::mem::take(&mut self.marks_handlers)
    }
}

fn turns_asserts_off(flag: &str) -> bool {
    flag == "-DNDEBUG" || flag.starts_with("-DNDEBUG=")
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
