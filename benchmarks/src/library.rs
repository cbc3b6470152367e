//! Turns a source crate into a git repository with compile commands.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::process::{git, output_of, shell};

/// What the benchmarks run on when no library is named.
pub const C_LIBRARIES: [&str; 4] = ["zlib", "lua", "libgit2", "sqlite"];

#[derive(Deserialize)]
struct Catalogue {
    libraries: BTreeMap<String, Library>,
}

/// One entry of `libraries.yml`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Library {
    #[serde(rename = "crate")]
    crate_name: String,
    version: String,
    root: PathBuf,
    copy: Vec<String>,
    #[serde(default)]
    units: Vec<String>,
    /// A file that `configure` writes, with one more unit on each line.
    units_listed_in: Option<PathBuf>,
    #[serde(default)]
    skip: Vec<String>,
    /// The compiler and its flags, split at white space.
    command: String,
    /// Files that the library's own build would generate.
    #[serde(default)]
    write: BTreeMap<PathBuf, String>,
    /// A shell command that generates more of them.
    configure: Option<String>,
}

impl Library {
    pub fn named(name: &str) -> Result<Self> {
        let Catalogue { mut libraries } = serde_yaml::from_str(include_str!("../libraries.yml"))?;
        libraries.remove(name).with_context(|| {
            let known: Vec<_> = libraries.into_keys().collect();
            format!("no library `{name}`; choose from {}", known.join(", "))
        })
    }

    /// Fills `folder`, which must be empty or absent, and returns the number of units.
    pub fn prepare(&self, folder: &Path) -> Result<usize> {
        ensure!(
            !fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()),
            "`{}` is not empty; remove it or name another folder",
            folder.display()
        );
        let source = self.download()?.join(&self.root);
        for file in files_matching(&source, &self.copy)? {
            write(&folder.join(&file), &fs::read(source.join(&file))?)?;
        }
        for (file, text) in &self.write {
            write(&folder.join(file), text.as_bytes())?;
        }
        if let Some(line) = &self.configure {
            shell(folder, line)?;
        }
        fs::write(folder.join(".gitignore"), "/compile_commands.json\n")?;
        let subject = format!("Import {} {}", self.crate_name, self.version);
        git(folder, &["init", "--quiet", "--initial-branch=main"])?;
        git(folder, &["add", "--force", "."])?;
        git(folder, &["commit", "--quiet", "--message", &subject])?;
        self.write_compile_commands(&folder.canonicalize()?)
    }

    /// Has cargo fetch the crate, and returns the folder that cargo unpacked it in.
    fn download(&self) -> Result<PathBuf> {
        let package = tempfile::tempdir()?;
        let manifest = format!(
            "[package]\nname = 'fetch'\nedition = '2021'\n[lib]\npath = 'lib.rs'\n[workspace]\n\
             [dependencies]\n{} = {{ version = '={}', default-features = false }}\n",
            self.crate_name, self.version
        );
        let manifest_path = package.path().join("Cargo.toml");
        fs::write(&manifest_path, manifest)?;
        let metadata: Value = serde_json::from_str(&output_of(
            Command::new("cargo")
                .args(["metadata", "--format-version=1", "--manifest-path"])
                .arg(manifest_path),
        )?)?;
        let mut packages = metadata["packages"].as_array().into_iter().flatten();
        packages
            .find(|package| package["name"] == *self.crate_name)
            .and_then(|package| Path::new(package["manifest_path"].as_str()?).parent())
            .map(Path::to_owned)
            .with_context(|| format!("cargo did not fetch `{}`", self.crate_name))
    }

    /// The lines of the files that are compiled, comments included and headers not.
    pub fn lines(&self, folder: &Path) -> Result<usize> {
        let mut lines = 0;
        for unit in self.units(folder)? {
            lines += fs::read(folder.join(unit))?.iter().filter(|&&byte| byte == b'\n').count();
        }
        Ok(lines)
    }

    /// The files that are compiled, relative to the prepared `folder`.
    fn units(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let skipped = glob_set(&self.skip)?;
        let mut units = files_matching(folder, &self.units)?;
        if let Some(list) = &self.units_listed_in {
            units.extend(fs::read_to_string(folder.join(list))?.lines().map(PathBuf::from));
        }
        units.retain(|unit| !skipped.is_match(unit));
        Ok(units)
    }

    fn write_compile_commands(&self, folder: &Path) -> Result<usize> {
        let entry = |unit: &PathBuf| {
            let file = unit.to_string_lossy();
            let mut arguments: Vec<_> = self.command.split_whitespace().collect();
            arguments.extend(["-c", &file]);
            json!({"directory": folder, "file": file, "arguments": arguments})
        };
        let entries: Vec<_> = self.units(folder)?.iter().map(entry).collect();
        let text = serde_json::to_string_pretty(&entries)?;
        fs::write(folder.join("compile_commands.json"), text)?;
        Ok(entries.len())
    }
}

fn write(path: &Path, content: &[u8]) -> Result<()> {
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, content))
        .with_context(|| format!("cannot write `{}`", path.display()))
}

fn glob_set(globs: &[String]) -> Result<GlobSet> {
    let mut set = GlobSetBuilder::new();
    for glob in globs {
        set.add(GlobBuilder::new(glob).literal_separator(true).build()?);
    }
    Ok(set.build()?)
}

/// The files under `root` that match one of `globs`: relative to it, and sorted.
fn files_matching(root: &Path, globs: &[String]) -> Result<Vec<PathBuf>> {
    let wanted = glob_set(globs)?;
    let mut files = Vec::new();
    let mut folders = vec![PathBuf::new()];
    while let Some(folder) = folders.pop() {
        let entries = fs::read_dir(root.join(&folder))
            .with_context(|| format!("cannot read `{}`", root.join(&folder).display()))?;
        for entry in entries {
            let entry = entry?;
            let path = folder.join(entry.file_name());
            if entry.file_type()?.is_dir() {
                folders.push(path);
            } else if wanted.is_match(&path) {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}
