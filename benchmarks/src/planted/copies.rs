//! The planted copies of a library, which are kept in the work folder.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use fastrand::Rng;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::defect::Defect;
use super::plant::{Plant, plant_all};
use super::reachability::{SourceFile, survey};
use crate::bench::{Bench, Project};
use crate::process::git;

/// The copy of `library` with `defect` in each function, which is made on first use.
pub fn planted_copy(
    bench: &Bench,
    library: &str,
    defect: Defect,
    seed: u64,
) -> Result<(Project, Vec<Plant>)> {
    let name = format!("{library}-{defect}-{seed}");
    let project =
        Project { root: bench.path(&name)?, cache: bench.path(&format!("{name}.cache"))? };
    let plants = kept_in(&project.root.join("plants.json"), || {
        let files = surveyed_files(bench, library)?;
        copy_library(&bench.project(library)?.root, &project.root)?;
        // Each kind gets places of its own.
        let mut random = Rng::with_seed(seed.rotate_left(8) ^ defect as u64);
        let mut all_plants = Vec::new();
        for file in &files {
            let path = project.root.join(&file.path);
            let (text, plants) = plant_all(defect, file, &fs::read(&path)?, &mut random);
            fs::write(&path, text)?;
            all_plants.extend(plants);
        }
        Ok(all_plants)
    })?;
    Ok((project, plants))
}

fn surveyed_files(bench: &Bench, library: &str) -> Result<Vec<SourceFile>> {
    kept_in(&bench.path(&format!("{library}.places.json"))?, || {
        let copy = bench.path(&format!("{library}-markers"))?;
        copy_library(&bench.project(library)?.root, &copy)?;
        let files = survey(&copy)
            .with_context(|| format!("cannot find the reachable places of `{library}`"))?;
        fs::remove_dir_all(&copy)?;
        Ok(files)
    })
}

/// Reads `path`, or else fills it from `make`. Work that was interrupted is thus done again.
fn kept_in<T: Serialize + DeserializeOwned>(
    path: &Path,
    make: impl FnOnce() -> Result<T>,
) -> Result<T> {
    if let Some(kept) = fs::read(path).ok().and_then(|text| serde_json::from_slice(&text).ok()) {
        return Ok(kept);
    }
    let made = make()?;
    fs::write(path, serde_json::to_vec(&made)?)?;
    Ok(made)
}

/// Clones, so that an edit left behind by another benchmark is not copied.
fn copy_library(original: &Path, copy: &Path) -> Result<()> {
    if copy.exists() {
        fs::remove_dir_all(copy)?;
    }
    git(original, &["clone", "--quiet", ".", &copy.to_string_lossy()])?;
    let mut units: Vec<Value> =
        serde_json::from_slice(&fs::read(original.join("compile_commands.json"))?)?;
    for unit in &mut units {
        unit["directory"] = json!(copy.canonicalize()?);
    }
    Ok(fs::write(copy.join("compile_commands.json"), serde_json::to_vec_pretty(&units)?)?)
}
