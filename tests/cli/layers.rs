//! What each crate must not know.

use std::process::Command;

use crate::support::Run;

/// Each library crate, and the crates of ours that it may use.
const ALLOWED: &[(&str, &[&str])] = &[
    ("benchmarks", &[]),
    ("findings", &[]),
    ("ir", &[]),
    ("summaries-cache", &[]),
    ("terms", &[]),
    ("cil", &["findings", "ir"]),
    ("clang", &["ir"]),
    ("engine", &["findings", "ir", "terms"]),
    ("jvm", &["findings", "ir"]),
    ("source", &["findings"]),
    ("program", &["cil", "clang", "engine", "findings", "ir", "jvm", "source", "summaries-cache"]),
];

const FOR_THE_BINARY_ALONE: &[&str] =
    &["git2", "object_store", "octocrab", "reqwest", "tokio", "serde-sarif"];

#[test]
fn dependencies_point_one_way() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR")).args([
        "metadata",
        "--format-version=1",
        "--no-deps",
        "--offline",
    ]);
    for package in Run::of(&mut cargo).json()["packages"].as_array().unwrap() {
        let name = package["name"].as_str().unwrap();
        let dependencies =
            package["dependencies"].as_array().unwrap().iter().filter(|it| it["kind"].is_null());
        for dependency in dependencies.map(|it| it["name"].as_str().unwrap()) {
            let is_allowed =
                match (name.strip_prefix("patchgate-"), dependency.strip_prefix("patchgate-")) {
                    (None, ours) => ours != Some("terms"),
                    (Some(_), None) => !FOR_THE_BINARY_ALONE.contains(&dependency),
                    (Some(user), Some(used)) => ALLOWED
                        .iter()
                        .any(|(name, allowed)| *name == user && allowed.contains(&used)),
                };
            assert!(is_allowed, "`{name}` must not depend on `{dependency}`");
        }
    }
}
