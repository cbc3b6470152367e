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
    matches!(extension(path), "c" | "C" | "cc" | "cpp" | "cxx" | "c++")
}

pub fn is_header(path: &str) -> bool {
    matches!(
        extension(path),
        "h" | "H" | "hh" | "hpp" | "hxx" | "h++" | "inc" | "inl" | "ipp" | "tcc" | "def"
    )
}

/// A file of a language that some detector reads.
pub fn is_code(path: &str) -> bool {
    is_unit(path) || is_header(path) || matches!(extension(path), "java" | "cs")
}

pub fn folder(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}
