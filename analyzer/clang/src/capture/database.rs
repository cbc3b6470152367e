//! Adds a build's steps to the compile commands on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use super::tools::Steps;
use crate::Error;
use crate::commands::Links;

fn unwritable(path: &Path, cause: impl ToString) -> Error {
    let what = format!("cannot write `{}`", path.display());
    Error::new(what, cause, "name a file in a writable folder with `--output`")
}

fn folder_of(path: &Path) -> &Path {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

/// Finding out after the build would cost a second, clean one.
pub(super) fn check_writable(path: &Path) -> Result<(), Error> {
    if path.is_dir() {
        return Err(unwritable(path, "it is a folder"));
    }
    let probe = std::fs::create_dir_all(folder_of(path))
        .and_then(|()| tempfile::tempfile_in(folder_of(path)));
    probe.map(drop).map_err(|cause| unwritable(path, cause))
}

/// Keeps the earlier entries that this build did not replace, since `make` compiles only what
/// changed. Gives the number of entries.
pub(super) fn update(path: &Path, steps: Steps) -> Result<usize, Error> {
    let earlier = std::fs::read(path).ok();
    let earlier = earlier.and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let recorded = by_step(steps.compiles);
    let mut entries = by_step(earlier.unwrap_or_default());
    // An entry by another tool may name no output, and so not match its successor.
    let is_rebuilt = |file: &PathBuf| recorded.keys().any(|step| step.0 == *file);
    entries.retain(|(file, output), _| output.is_some() || !is_rebuilt(file));
    entries.extend(recorded);
    if entries.is_empty() {
        return Ok(0);
    }

    let mut links = Links::beside(path);
    links.inputs.extend(steps.links.inputs);
    // `configure` links probes and deletes them; a library that others used may be gone too.
    let used: BTreeSet<_> = links.inputs.values().flatten().cloned().collect();
    links.inputs.retain(|target, _| used.contains(target) || Path::new(target).exists());
    write(&Links::path_beside(path), &links)?;
    write(path, &entries.values().collect::<Vec<_>>())?;
    Ok(entries.len())
}

/// By source and output. Drops the probes of `configure` and CMake, and deleted sources.
fn by_step(entries: Vec<Value>) -> BTreeMap<(PathBuf, Option<String>), Value> {
    let keyed = |entry: Value| {
        let directory = Path::new(entry["directory"].as_str()?);
        let file = directory.join(entry["file"].as_str()?);
        let is_probe = file.to_string_lossy().ends_with("CompilerId.c")
            || file.to_string_lossy().ends_with("CompilerId.cpp");
        let is_real = directory.is_dir() && file.is_file() && !is_probe;
        let output = entry["output"].as_str().map(str::to_owned);
        is_real.then_some(((file, output), entry))
    };
    entries.into_iter().filter_map(keyed).collect()
}

/// Through a rename, so that a failure leaves the earlier file whole.
fn write(path: &Path, value: &impl Serialize) -> Result<(), Error> {
    let text = serde_json::to_string_pretty(value).map_err(|cause| unwritable(path, cause))?;
    let draft = path.with_extension(format!("{}.tmp", std::process::id()));
    let written = std::fs::write(&draft, text + "\n").and_then(|()| std::fs::rename(&draft, path));
    written.map_err(|cause| {
        let _ = std::fs::remove_file(&draft);
        unwritable(path, cause)
    })
}
