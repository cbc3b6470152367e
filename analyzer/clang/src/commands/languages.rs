//! Tells an entry's language from `-x`, its file's name and its compiler.

use super::{Language, Skipped};

const MODULE_EXTENSIONS: [&str; 6] = ["cppm", "ixx", "cxxm", "ccm", "c++m", "mpp"];

fn extension(file: &str) -> &str {
    file.rsplit_once('.').map_or("", |parts| parts.1)
}

pub(crate) fn is_source(file: &str) -> bool {
    language_of(file, None, "").is_ok()
}

/// Intel's compilers use `-x` for processors too, as in `-xHost` and `-xCORE-AVX2`.
pub(super) fn is_language_name(value: &str) -> bool {
    let processors = ["host", "sse", "ssse", "avx", "core", "common", "mic"];
    !value.starts_with(|first: char| first.is_ascii_uppercase())
        && !processors.iter().any(|name| value.starts_with(name))
        && !value.contains("lake")
}

pub(super) fn language_of(
    file: &str,
    named: Option<&str>,
    compiler: &str,
) -> Result<Language, Skipped> {
    let other = |name| Err(Skipped::Language(name));
    match (named.filter(|name| *name != "none"), extension(file)) {
        (Some("c"), _) => Ok(Language::C),
        (Some("c++" | "c++-module"), _) => Ok(Language::Cxx),
        (Some("c-header" | "c++-header"), _) | (None, "h" | "H" | "hh" | "hpp" | "hxx" | "h++") => {
            Err(Skipped::Header)
        }
        (Some("cuda" | "cu"), _) | (None, "cu") => other("CUDA"),
        (Some("objective-c"), _) | (None, "m") => other("Objective-C"),
        (Some("objective-c++"), _) | (None, "mm") => other("Objective-C++"),
        (Some("assembler" | "assembler-with-cpp"), _) | (None, "s" | "S" | "sx" | "asm") => {
            other("assembler")
        }
        (None, "c") if compiler.contains("++") => Ok(Language::Cxx),
        (None, "c") => Ok(Language::C),
        (None, "cc" | "cpp" | "cxx" | "c++" | "cp" | "C" | "CC" | "CPP") => Ok(Language::Cxx),
        (None, extension) if MODULE_EXTENSIONS.contains(&extension) => Ok(Language::Cxx),
        _ => other("another language"),
    }
}

pub(crate) fn is_named_as_module(file: &str) -> bool {
    MODULE_EXTENSIONS.contains(&extension(file))
}
