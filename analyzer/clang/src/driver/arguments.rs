//! Builds clang's command line.

use std::path::Path;
use std::process::Command;

use super::concessions::{Concession, turns_asserts_off};
use super::{Clang, Concessions, ONLY_FUNCTIONS_OF};
use crate::commands::{ROOT_MARK, is_named_as_module};
use crate::{CompileCommand, Language};

/// From version 5 of its debug information on, clang would hash every file that it reads.
const ALWAYS: &str = "-O0 -g -fdebug-default-version=4 -fno-discard-value-names \
    -fno-stack-protector -Xclang -disable-llvm-passes -Xclang -fsanitize-address-use-after-scope \
    -fno-caret-diagnostics -fno-color-diagnostics -fno-crash-diagnostics -ferror-limit=5 \
    -fmessage-length=0 -Qunused-arguments -U_FORTIFY_SOURCE -Wno-everything";

/// Without every type, the fields of a record that is only `extern` would have no names.
const FOR_C: &str = "-fno-eliminate-unused-debug-types";
/// Makes virtual calls and vtables name their classes, and `delete` say what size it takes.
const FOR_CXX: &str = "-Xclang -fwhole-program-vtables -Xclang -flto-unit -fsized-deallocation";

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

/// What a run of clang is for.
#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    Code,
    /// A module's interface, written to this file.
    Interface(&'a Path),
    /// The macros that are defined at the unit's end.
    Macros,
}

/// One way to compile a unit.
pub(super) struct Attempt<'a> {
    pub clang: &'a Clang,
    pub command: &'a CompileCommand,
    pub concessions: &'a Concessions,
    pub goal: Goal<'a>,
}

impl Attempt<'_> {
    pub fn flags(&self, root: &Path) -> Vec<String> {
        let place = |flag: String| {
            // Only a macro that names a header needs the real path; others end up in strings.
            let is_header = [".h\"", ".hpp\"", ".h>"].iter().any(|it| flag.ends_with(it));
            let root = if is_header { root } else { Path::new(".") };
            flag.replace(ROOT_MARK, &root.to_string_lossy())
        };
        let with_asserts = !self.concessions.has(&Concession::Asserts);
        let flags = self.concessions.applied_to(&self.command.flags).into_iter();
        let flags = flags.filter(|flag| !flag.starts_with(ONLY_FUNCTIONS_OF));
        flags.filter(|flag| !(with_asserts && turns_asserts_off(flag))).map(place).collect()
    }

    /// `flags` are from [`Attempt::flags`].
    pub fn process(&self, flags: &[String], dependencies: &Path) -> Command {
        let mut process = Command::new(&self.clang.path);
        let language = self.command.language;
        match self.goal {
            Goal::Code => process.args(["-S", "-emit-llvm", "-o", "-", "-x", language.name()]),
            Goal::Interface(file) => {
                process.args(["--precompile", "-x", "c++-module", "-o"]).arg(file)
            }
            Goal::Macros => process.args(["-E", "-dM", "-x", language.name()]),
        };
        process.args(ALWAYS.split_ascii_whitespace()).args(FIXED_CLOCK);
        process.args(["-MD", "-MT", "unit", "-MF"]).arg(dependencies);
        process.args(WARNINGS.split_ascii_whitespace());
        if !self.concessions.has(&Concession::HandlerMarks) {
            process.args(MARK_HANDLERS);
        }
        let file = &self.command.file;
        match language {
            Language::C => process.arg(FOR_C),
            Language::Cxx => process.args(FOR_CXX.split(' ')),
        };
        if is_named_as_module(file) {
            process.arg("-std=gnu++20");
        } else if language == Language::Cxx && self.clang.major < 16 {
            // GCC's default, and clang's own from 16 on.
            process.arg("-std=gnu++17");
        }
        for flag in flags {
            match flag.strip_prefix("-include") {
                // The driver would swap the header for a precompiled one that lies beside it.
                Some(header) => process.args(["-Xclang", "-include", "-Xclang", header]),
                None => process.arg(flag),
            };
        }
        match file.starts_with(['-', '@']) {
            true => process.arg(format!("./{file}")),
            false => process.arg(file),
        };
        process
    }
}
