//! Keeps the flags that change what a program means.
//!
//! Only listed flags pass, so one that loads or runs code, or that only GCC knows, never
//! reaches clang.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::languages::{is_language_name, language_of};
use super::{CompileCommand, Language, Skipped, msvc, spellings};
use crate::paths::Root;
use crate::toolchain::cross_prefix;
use crate::{Doubt, Reach};

/// Stands for the checkout's path in the value of a macro.
pub(crate) const ROOT_MARK: &str = "${root}";

const LAUNCHERS: &[&str] = &[
    "ccache",
    "sccache",
    "distcc",
    "icecc",
    "icerun",
    "buildcache",
    "gomacc",
    "env",
    "time",
    "nice",
];
/// In the order in which `#include` searches them.
const SEARCH_FLAGS: [&str; 4] = ["-iquote", "-I", "-isystem", "-idirafter"];
const FOLDER_FLAGS: [&str; 4] = ["-isysroot", "--sysroot", "-iframework", "-F"];
/// A flag stands before those whose names begin its own.
const OTHERS_WITH_VALUE: &str = "-D -U -include-pch -include -imacros -target -x -o -iprefix \
    -iwithprefixbefore -iwithprefix -cxx-isystem -stdlib++-isystem -isystem-after";
const DROPPED_WITH_VALUE: &[&str] = &[
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-Xclang",
    "-Xlinker",
    "-Xassembler",
    "-Xanalyzer",
    "-mllvm",
    "-B",
    "-L",
    "-l",
    "-T",
    "-u",
    "-z",
    "-arch",
    "-ivfsoverlay",
    "--param",
    "--config",
    "-aux-info",
    "-dumpbase",
    "-dumpdir",
    "-wrapper",
    "-specs",
    "--serialize-diagnostics",
    "-meabi",
    "-mthread-model",
];
const KEPT: &[&str] =
    &["-ansi", "-pthread", "-nostdinc", "-nostdinc++", "-nostdlibinc", "-undef", "-trigraphs"];
const KEPT_PREFIXES: &str = "-std= -stdlib= -fpack-struct= -ftemplate-depth -fconstexpr-depth= \
    -fconstexpr-steps= -fbracket-depth= -fms-compatibility-version= -fmsc-version=";
/// They change what a program means, and clang has nothing like them.
const UNSUPPORTED: &str = "-fsso-struct -fshort-double -funsigned-bitfields -fno-signed-bitfields \
    -fsingle-precision-constant -fexec-charset=IBM";
/// OpenMP 4.5. Its pragmas are ignored, which gives the program's meaning on one thread.
const OPENMP: &str = "-D_OPENMP=201511";
/// Each is kept as `-fNAME` and as `-fno-NAME`.
const KEPT_FEATURES: &str = "wrapv wrapv-pointer strict-overflow delete-null-pointer-checks \
    signed-char unsigned-char short-enums short-wchar pack-struct exceptions cxx-exceptions rtti \
    freestanding gnu89-inline ms-extensions ms-compatibility declspec blocks char8_t coroutines \
    permissive operator-names access-control asm gnu-keywords dollars-in-identifiers \
    sized-deallocation aligned-new delayed-template-parsing";
/// Machine flags that only steer code generation, or that name a file.
const DROPPED_MACHINE_FLAGS: &str = "tune= fpmath= indirect-branch function-return record-mcount \
    fentry preferred-stack-boundary stack-protector omit-leaf no-omit-leaf branch-protection";

fn listed(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|entry| entry == word)
}

pub(crate) fn base_name(path: &str) -> &str {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    name.trim_end_matches(".exe")
}

/// The real compiler behind `ccache` and the like, and its arguments.
pub(crate) fn split_launchers(arguments: &[String]) -> (&str, &[String]) {
    let is_launcher = |word: &&String| {
        LAUNCHERS.contains(&base_name(word)) || (word.contains('=') && !word.starts_with('-'))
    };
    let launchers = arguments.iter().take_while(is_launcher).count();
    // `distcc -c a.c` names no compiler.
    match arguments[launchers..].split_first() {
        Some((first, rest)) if !first.starts_with('-') => (first, rest),
        _ => ("cc", &arguments[launchers..]),
    }
}

/// Whether the next word belongs to this flag.
pub(crate) fn takes_value(flag: &str) -> bool {
    DROPPED_WITH_VALUE.contains(&flag) || kept_with_value().any(|kept| kept == flag)
}

fn kept_with_value() -> impl Iterator<Item = &'static str> {
    OTHERS_WITH_VALUE.split(' ').chain(SEARCH_FLAGS).chain(FOLDER_FLAGS)
}

/// An entry's command, and what else the entry says.
pub(crate) struct Reading {
    pub command: CompileCommand,
    pub compiler: String,
    /// The flags that bear on GCC's headers, and that clang must not get.
    pub gcc_flags: Vec<String>,
    pub doubts: Vec<Doubt>,
}

/// The flags met so far that are always passed on as they are, or always dropped. A large build
/// repeats them thousands of times.
#[derive(Default)]
pub(super) struct PlainFlags(FxHashMap<String, bool>);

/// `header_behind` gives the header from which the build makes a precompiled one.
pub(super) fn normalise(
    arguments: &[String],
    file: &str,
    directory: &Path,
    root: &Root,
    header_behind: &dyn Fn(&Path) -> Option<PathBuf>,
    plain: &mut PlainFlags,
) -> Result<Reading, Skipped> {
    let (compiler, rest) = split_launchers(arguments);
    let mut reader = Reader {
        directory,
        root,
        flags: Vec::new(),
        searched: Default::default(),
        for_cxx: Vec::new(),
        prefix: String::new(),
        precompiled: None,
        language: None,
        output: None,
        gcc_flags: Vec::new(),
        doubts: Vec::new(),
    };
    match msvc::is_driver(compiler, rest) {
        true => reader.read(&spellings::usual(&msvc::as_gcc(compiler, rest, file)), plain),
        false => reader.read(&spellings::usual(rest), plain),
    }
    let language = language_of(file, reader.language.as_deref(), base_name(compiler))?;
    if language == Language::Cxx {
        for folder in std::mem::take(&mut reader.for_cxx) {
            reader.add_folder("-isystem", &folder);
        }
    }
    reader.include_precompiled(header_behind);
    let command = CompileCommand {
        file: root.link_name(&directory.join(file)),
        language,
        flags: reader.flags,
        include_dirs: reader.searched.concat(),
        output: reader.output,
        link_targets: Vec::new(),
    };
    let Reader { gcc_flags, doubts, .. } = reader;
    Ok(Reading { command, compiler: compiler.to_owned(), gcc_flags, doubts })
}

impl Reading {
    /// `arm-none-eabi-gcc` compiles for `arm-none-eabi`, with headers in a folder of that name.
    pub(super) fn guess_target(&mut self, directory: &Path, root: &Root) {
        let (command, compiler) = (&mut self.command, &self.compiler);
        let tools = ["gcc", "g++", "clang", "clang++", "cc", "c++"];
        let Some(triple) = cross_prefix(base_name(compiler), &tools) else {
            return;
        };
        let has_target = command.flags.iter().any(|flag| flag.starts_with("--target="));
        if has_target || !(triple.contains('-') || listed("avr msp430", triple)) {
            return;
        }
        command.flags.insert(0, format!("--target={triple}"));
        let program = match compiler.contains('/') {
            true => Some(directory.join(compiler)),
            false => crate::driver::find_on_path(compiler),
        };
        let prefix = program.as_deref().and_then(|path| path.parent()?.parent());
        let mut headers = prefix.into_iter().flat_map(|prefix| {
            [prefix.to_owned(), prefix.join("lib")].map(|top| top.join(triple).join("include"))
        });
        if let Some(folder) = headers.find(|folder| folder.is_dir()) {
            let folder = root.folder_name(&folder);
            command.flags.push(format!("-idirafter{}", as_argument(&folder)));
            command.include_dirs.push(folder);
        }
    }
}

struct Reader<'a> {
    directory: &'a Path,
    root: &'a Root,
    flags: Vec<String>,
    searched: [Vec<String>; SEARCH_FLAGS.len()],
    /// System folders that count only in C++.
    for_cxx: Vec<String>,
    /// The value of `-iprefix`.
    prefix: String,
    precompiled: Option<PathBuf>,
    language: Option<String>,
    output: Option<String>,
    gcc_flags: Vec<String>,
    doubts: Vec<Doubt>,
}

impl Reader<'_> {
    fn read(&mut self, words: &[String], plain: &mut PlainFlags) {
        let mut words = words.iter().map(String::as_str);
        while let Some(word) = words.next() {
            if let Some(&is_kept) = plain.0.get(word) {
                self.flags.extend(is_kept.then(|| word.to_owned()));
                continue;
            }
            if DROPPED_WITH_VALUE.contains(&word) {
                words.next();
                continue;
            }
            match kept_with_value().find(|flag| word.starts_with(flag)) {
                Some(flag) if word == flag => self.take(flag, words.next().unwrap_or_default()),
                Some(flag) => self.take(flag, &word[flag.len()..]),
                None => self.take_alone(word, plain),
            }
        }
    }

    fn take_alone(&mut self, flag: &str, plain: &mut PlainFlags) {
        let has_standard = || self.flags.iter().any(|flag| flag.starts_with("-std="));
        match flag.split_once('=').unwrap_or((flag, "")) {
            _ if is_kept(flag) => {
                plain.0.insert(flag.to_owned(), true);
                self.flags.push(flag.to_owned());
            }
            ("-fopenmp", _) => self.flags.push(OPENMP.into()),
            ("-fconstexpr-ops-limit", limit) => {
                self.flags.push(format!("-fconstexpr-steps={limit}"))
            }
            ("-fmodules-ts", _) => {
                self.flags.extend((!has_standard()).then(|| "-std=gnu++20".into()))
            }
            ("-specs", _) => self.gcc_flags.push(flag.to_owned()),
            _ if UNSUPPORTED.split(' ').any(|it| flag.starts_with(it)) => {
                self.doubts
                    .push(Doubt::new(Reach::Layout, format!("clang does not take `{flag}`")));
            }
            _ => drop(plain.0.insert(flag.to_owned(), false)),
        }
    }

    /// A precompiled header is of no use to another compiler, so its source is read instead.
    fn include_precompiled(&mut self, header_behind: &dyn Fn(&Path) -> Option<PathBuf>) {
        let Some(precompiled) = self.precompiled.take() else { return };
        let beside = ["", "h", "hpp"].map(|extension| precompiled.with_extension(extension));
        let header =
            beside.into_iter().find(|it| it.is_file()).or_else(|| header_behind(&precompiled));
        match header.map(|header| format!("-include{}", as_argument(&self.root.link_name(&header))))
        {
            Some(flag) if self.flags.contains(&flag) => {}
            Some(flag) => self.flags.insert(0, flag),
            None if self.flags.iter().any(|flag| flag.starts_with("-include")) => {}
            None => {
                let name = self.root.link_name(&precompiled);
                let note = format!("the header behind the precompiled `{name}` is unknown");
                self.doubts.push(Doubt::new(Reach::Everything, note));
            }
        }
    }

    fn take(&mut self, flag: &str, value: &str) {
        match flag {
            _ if value.is_empty() || value == "-" => {}
            "-x" if is_language_name(value) => self.language = Some(value.to_owned()),
            "-x" => {}
            "-include-pch" => self.precompiled = Some(self.directory.join(value)),
            "-iprefix" => self.prefix = value.to_owned(),
            "-iwithprefix" => self.add_folder("-idirafter", &format!("{}{value}", self.prefix)),
            "-iwithprefixbefore" => self.add_folder("-I", &format!("{}{value}", self.prefix)),
            "-isystem-after" => self.add_folder("-idirafter", value),
            "-cxx-isystem" | "-stdlib++-isystem" => self.for_cxx.push(value.to_owned()),
            "-o" => self.output = Some(self.root.link_name(&self.directory.join(value))),
            "-target" => self.flags.push(format!("--target={value}")),
            "-D" | "-U" if value.starts_with("_FORTIFY_SOURCE") => {}
            "-D" | "-U" => {
                let value = self.without_root(value);
                self.flags.push(format!("{flag}{value}"));
            }
            "-include" | "-imacros" => {
                // A header that is not in the build's folder is looked up like any other.
                let path = self.directory.join(value);
                let header = if path.exists() || Path::new(value).is_absolute() {
                    self.root.link_name(&path)
                } else {
                    value.to_owned()
                };
                self.flags.push(format!("{flag}{}", as_argument(&header)));
            }
            "--sysroot" => self.add_folder("--sysroot=", value.trim_start_matches('=')),
            _ if value.starts_with('=') => self.flags.push(format!("{flag}{value}")),
            _ => self.add_folder(flag, value),
        }
    }

    fn add_folder(&mut self, flag: &str, folder: &str) {
        let folder = self.root.folder_name(&self.directory.join(folder));
        self.flags.push(format!("{flag}{}", as_argument(&folder)));
        if let Some(group) = SEARCH_FLAGS.iter().position(|known| *known == flag) {
            self.searched[group].push(folder);
        }
    }

    fn without_root(&self, value: &str) -> String {
        let root = self.root.path().to_string_lossy();
        let value = value.replace(&format!("\"{root}\""), &format!("\"{ROOT_MARK}\""));
        value.replace(&format!("{root}/"), &format!("{ROOT_MARK}/"))
    }
}

/// Spells a path so that, joined to a flag, it cannot read as another flag.
pub(crate) fn as_argument(path: &str) -> String {
    match path.chars().next() {
        None => ".".into(),
        Some('-' | '=') => format!("./{path}"),
        Some(_) => path.into(),
    }
}

fn is_kept(flag: &str) -> bool {
    if let Some(machine) = flag.strip_prefix("-m") {
        let mut dropped = DROPPED_MACHINE_FLAGS.split_ascii_whitespace();
        let is_other = machine.starts_with("llvm") || machine.starts_with("odule");
        return !is_other && !machine.contains('/') && !dropped.any(|it| machine.starts_with(it));
    }
    let feature = flag.strip_prefix("-fno-").or(flag.strip_prefix("-f"));
    KEPT.contains(&flag)
        || KEPT_PREFIXES.split(' ').any(|prefix| flag.starts_with(prefix))
        || feature.is_some_and(|feature| listed(KEPT_FEATURES, feature))
}
