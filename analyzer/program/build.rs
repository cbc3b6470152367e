//! Derives the versions in the cache's keys from the sources, so that nobody has to bump them.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

const VERSION: &str = env!("CARGO_PKG_VERSION");

fn main() {
    export("FRONT_END_VERSION", &["program", "ir", "findings", "cil", "clang", "jvm", "source"]);
    export("ENGINE_VERSION", &["program", "ir", "findings", "terms", "engine"]);
}

fn export(name: &str, crates: &[&str]) {
    let mut hasher = DefaultHasher::new();
    // A published crate that is not beside this one is known by its version alone.
    for folder in crates.iter().filter_map(|name| find_crate(name)) {
        for part in ["Cargo.toml", "src", "models"].map(|part| folder.join(part)) {
            if part.exists() {
                println!("cargo::rerun-if-changed={}", part.display());
                hash_tree(&part, &mut hasher);
            }
        }
    }
    println!("cargo::rustc-env={name}={VERSION}+{:016x}", hasher.finish());
}

/// Looks in the workspace, then among unpacked crates.
fn find_crate(name: &str) -> Option<PathBuf> {
    let candidates = [format!("../{name}"), format!("../patchgate-{name}-{VERSION}")];
    candidates.into_iter().map(PathBuf::from).find(|path| path.is_dir())
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) {
    path.file_name().hash(hasher);
    match fs::read_dir(path) {
        Ok(entries) => {
            let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
            paths.sort();
            paths.iter().for_each(|path| hash_tree(path, hasher));
        }
        Err(_) => fs::read(path).ok().hash(hasher),
    }
}
