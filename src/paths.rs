//! What a path's spelling tells us.

use std::path::{Component, Path, PathBuf};

/// Removes `.` and `..` without asking the file system.
pub fn normalise(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => {
                normal.pop();
            }
            other => normal.push(other),
        }
    }
    normal
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

pub fn extension(path: &str) -> &str {
    file_name(path).rsplit_once('.').map_or("", |(_, extension)| extension)
}

/// A C or C++ file of the sort that is compiled on its own.
pub fn is_unit(path: &str) -> bool {
    matches!(
        extension(path),
        "c" | "C"
            | "cc"
            | "cpp"
            | "cxx"
            | "c++"
            | "cp"
            | "CC"
            | "CPP"
            | "cppm"
            | "ixx"
            | "cxxm"
            | "ccm"
            | "c++m"
            | "mpp"
    )
}

pub fn is_header(path: &str) -> bool {
    matches!(
        extension(path),
        "h" | "H"
            | "hh"
            | "hpp"
            | "hxx"
            | "h++"
            | "inc"
            | "inl"
            | "ipp"
            | "tcc"
            | "tpp"
            | "txx"
            | "def"
    )
}

/// A file of a language that some detector reads.
pub fn is_code(path: &str) -> bool {
    is_unit(path) || is_header(path) || matches!(extension(path), "java" | "cs")
}

/// A file from which a build makes C or C++.
pub fn generates_source(path: &str) -> bool {
    let is_template = path.rsplit_once('.').is_some_and(|(rest, last)| {
        matches!(last, "in" | "cmake" | "cmakein") && (is_unit(rest) || is_header(rest))
    });
    is_template
        || matches!(extension(path), "y" | "yy" | "l" | "ll" | "proto" | "rl" | "re" | "gperf")
}

/// The language of code that the engine does not follow, though C and C++ projects have it.
pub fn other_language(path: &str) -> Option<&'static str> {
    Some(match extension(path) {
        "java" => "Java",
        "cs" => "C#",
        "cu" | "cuh" => "CUDA",
        "m" => "Objective-C",
        "mm" => "Objective-C++",
        "s" | "S" | "asm" => "assembler",
        _ if generates_source(path) => "a source generator's language",
        _ => return None,
    })
}

pub fn folder(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}
