//! Keeps the flags that change what a program means.
//!
//! Only listed flags pass, so one that loads or runs code, or that only GCC knows, never
//! reaches clang. The build's own compiler is never run.

use std::path::Path;

use super::{CompileCommand, Language};
use crate::paths::Root;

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
    "-include-pch",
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
const KEPT_PREFIXES: [&str; 5] = ["-std=", "--std=", "-stdlib=", "--target=", "-fpack-struct="];
/// Each is kept as `-fNAME` and as `-fno-NAME`.
const KEPT_FEATURES: &str = "wrapv wrapv-pointer strict-overflow delete-null-pointer-checks \
    signed-char unsigned-char short-enums short-wchar pack-struct exceptions cxx-exceptions rtti \
    freestanding gnu89-inline ms-extensions ms-compatibility declspec blocks char8_t coroutines \
    permissive operator-names access-control asm gnu-keywords dollars-in-identifiers \
    sized-deallocation aligned-new";
/// Machine flags that only steer code generation, or that name a file.
const DROPPED_MACHINE_FLAGS: &str = "tune= fpmath= indirect-branch function-return record-mcount \
    fentry preferred-stack-boundary stack-protector omit-leaf no-omit-leaf branch-protection";

fn listed(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|entry| entry == word)
}

fn base_name(path: &str) -> &str {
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
    let others = ["-D", "-U", "-include", "-imacros", "-target", "-x", "-o"];
    SEARCH_FLAGS.into_iter().chain(others).chain(FOLDER_FLAGS)
}

pub(crate) fn is_source(file: &str) -> bool {
    language_of(file, None, "").is_some()
}

/// `None` when the entry is neither C nor C++.
pub(super) fn normalise(
    arguments: &[String],
    file: &str,
    directory: &Path,
    root: &Root,
) -> Option<CompileCommand> {
    let (compiler, rest) = split_launchers(arguments);
    let mut reader = Reader {
        directory,
        root,
        flags: Vec::new(),
        searched: Default::default(),
        language: None,
        output: None,
    };
    reader.read(&unwrap_forwarded(rest));
    reader.add_cross_target(compiler);
    Some(CompileCommand {
        file: root.file_name(&directory.join(file)),
        language: language_of(file, reader.language.as_deref(), compiler)?,
        flags: reader.flags,
        include_dirs: reader.searched.concat(),
        output: reader.output,
        link_targets: Vec::new(),
    })
}

fn language_of(file: &str, named: Option<&str>, compiler: &str) -> Option<Language> {
    match (named, file.rsplit_once('.').map(|parts| parts.1)) {
        (Some("c"), _) => Some(Language::C),
        (Some("c++"), _) => Some(Language::Cxx),
        (Some(other), _) if other != "none" => None,
        (_, Some("c")) if base_name(compiler).contains("++") => Some(Language::Cxx),
        (_, Some("c")) => Some(Language::C),
        (_, Some("cc" | "cpp" | "cxx" | "c++" | "cp" | "C" | "CC" | "CPP")) => Some(Language::Cxx),
        _ => None,
    }
}

/// Brings out the preprocessor flags inside `-Wp,` and `-Xclang -include`.
fn unwrap_forwarded(arguments: &[String]) -> Vec<&str> {
    let mut words = Vec::new();
    for word in arguments {
        match word.strip_prefix("-Wp,") {
            Some(inner) => words.extend(inner.split(',')),
            None if word == "-Xpreprocessor" => {}
            None => words.push(word.as_str()),
        }
        if let [.., "-Xclang", "-include", "-Xclang", header] = words[..] {
            words.truncate(words.len() - 4);
            words.extend(["-include", header]);
        }
    }
    words
}

struct Reader<'a> {
    directory: &'a Path,
    root: &'a Root,
    flags: Vec<String>,
    searched: [Vec<String>; SEARCH_FLAGS.len()],
    language: Option<String>,
    output: Option<String>,
}

impl Reader<'_> {
    fn read(&mut self, words: &[&str]) {
        let mut words = words.iter().copied();
        while let Some(word) = words.next() {
            if DROPPED_WITH_VALUE.contains(&word) {
                words.next();
                continue;
            }
            match kept_with_value().find(|flag| word.starts_with(flag)) {
                Some(flag) if word == flag => self.take(flag, words.next().unwrap_or_default()),
                Some(flag) => self.take(flag, &word[flag.len()..]),
                None if is_kept(word) => self.flags.push(word.to_owned()),
                None => {}
            }
        }
    }

    fn take(&mut self, flag: &str, value: &str) {
        match flag {
            _ if value.is_empty() || value == "-" => {}
            "-x" => self.language = Some(value.to_owned()),
            "-o" => self.output = Some(self.root.file_name(&self.directory.join(value))),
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
                    self.root.file_name(&path)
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

    /// `arm-none-eabi-gcc` compiles for `arm-none-eabi`, with headers in a folder of that name.
    fn add_cross_target(&mut self, compiler: &str) {
        let name = base_name(compiler);
        let tools = ["-gcc", "-g++", "-clang", "-cc", "-c++"];
        let Some(end) = tools.iter().find_map(|tool| name.rfind(tool)) else {
            return;
        };
        let triple = &name[..end];
        let has_target = self.flags.iter().any(|flag| flag.starts_with("--target="));
        let is_host =
            triple.starts_with(std::env::consts::ARCH) && triple.contains(std::env::consts::OS);
        let is_triple = triple.contains('-') || listed("avr msp430", triple);
        if has_target || is_host || !is_triple {
            return;
        }
        self.flags.insert(0, format!("--target={triple}"));
        let program = match compiler.contains('/') {
            true => Some(self.directory.join(compiler)),
            false => crate::driver::find_on_path(compiler),
        };
        let prefix = program.as_deref().and_then(|path| path.parent()?.parent());
        let headers = prefix.into_iter().flat_map(|prefix| {
            [prefix.to_owned(), prefix.join("lib")].map(|top| top.join(triple).join("include"))
        });
        for folder in headers.filter(|folder| folder.is_dir()).take(1) {
            self.add_folder("-idirafter", &folder.to_string_lossy());
        }
    }
}

/// Spells a path so that, joined to a flag, it cannot read as another flag.
fn as_argument(path: &str) -> String {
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
        || KEPT_PREFIXES.iter().any(|prefix| flag.starts_with(prefix))
        || feature.is_some_and(|feature| listed(KEPT_FEATURES, feature))
}
