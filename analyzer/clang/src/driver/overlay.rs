//! Shows clang another revision's files in place of the working tree's.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::Error;
use crate::paths::Root;

/// Files that differ from the working tree. Make one for a revision and share it between units.
#[derive(Debug)]
pub struct Overlay {
    files: BTreeMap<String, Option<Vec<u8>>>,
    folder: TempDir,
    /// From other paths by which units reached one of `files`, through links, to its copy.
    aliases: Mutex<Aliases>,
}

pub(super) type Aliases = BTreeMap<PathBuf, PathBuf>;

/// The text of a file for `-ivfsoverlay`. A name whose content does not exist hides the real file.
pub(super) fn map_of(contents: &Aliases) -> String {
    let entry = |(name, content): (&PathBuf, &PathBuf)| json!({"type": "file", "name": name.to_string_lossy(), "external-contents": content.to_string_lossy()});
    let roots: Value = contents.iter().map(entry).collect();
    json!({"version": 0, "use-external-names": false, "roots": roots}).to_string()
}

impl Overlay {
    /// Takes repository-relative paths with their content, or `None` for a file that is absent.
    pub fn new(
        root: &Path,
        files: impl IntoIterator<Item = (String, Option<Vec<u8>>)>,
    ) -> Result<Self, Error> {
        let overlay = Self {
            files: files.into_iter().collect(),
            folder: TempDir::new().map_err(Error::scratch)?,
            aliases: Mutex::default(),
        };
        overlay.write(&Root::new(root)).map_err(Error::scratch)?;
        Ok(overlay)
    }

    fn write(&self, root: &Root) -> std::io::Result<()> {
        let mut copies = Aliases::new();
        for (number, (file, content)) in self.files.iter().enumerate() {
            let copy = self.folder.path().join(number.to_string());
            if let Some(content) = content {
                std::fs::write(&copy, content)?;
            }
            copies.insert(root.path().join(file), copy);
        }
        std::fs::write(self.map_path(), map_of(&copies))
    }

    pub(super) fn aliases(&self) -> Aliases {
        self.aliases.lock().expect("no panic while locked").clone()
    }

    /// clang overlays a path as it is spelt, so through a link it gets the working tree's file.
    /// Tells whether that befell a run that had `used` and opened these paths, and mends it.
    pub(super) fn was_bypassed(&self, opened: &[String], used: &Aliases, root: &Root) -> bool {
        let mut was_bypassed = false;
        for path in opened.iter().map(Path::new) {
            let name = root.file_name(path);
            let Some(number) =
                self.files.contains_key(&name).then(|| self.files.range(..name.clone()).count())
            else {
                continue;
            };
            let spelt = without_dots(&root.path().join(path));
            let is_overlaid = (spelt.strip_prefix(root.path()).ok().and_then(Path::to_str))
                .is_some_and(|it| self.files.contains_key(it));
            if !is_overlaid && !used.contains_key(&spelt) {
                let copy = self.folder.path().join(number.to_string());
                self.aliases.lock().expect("no panic while locked").insert(spelt, copy);
                was_bypassed = true;
            }
        }
        was_bypassed
    }

    /// clang's driver refuses a source that only the overlay has. So it runs in a folder with an
    /// empty file of that name, while the compiler proper works from the root.
    pub(super) fn stand_in_for(
        &self,
        file: &str,
        root: &Path,
        clang: &mut Command,
    ) -> Result<(), Error> {
        if !matches!(self.get(file), Some(Some(_))) || root.join(file).is_file() {
            return Ok(());
        }
        let folder = self.folder.path().join("stand-ins");
        let stand_in = folder.join(file);
        std::fs::create_dir_all(stand_in.parent().unwrap_or(&folder))
            .and_then(|()| std::fs::write(&stand_in, ""))
            .map_err(Error::scratch)?;
        clang.current_dir(folder);
        clang.args(["-Xclang", "-working-directory", "-Xclang"]).arg(root);
        clang.arg("-fdebug-compilation-dir").arg(root);
        Ok(())
    }

    pub(super) fn map_path(&self) -> PathBuf {
        self.folder.path().join("overlay.json")
    }

    pub(super) fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// `None` for a file that the overlay leaves alone, `Some(None)` for an absent one.
    pub fn get(&self, file: &str) -> Option<Option<&[u8]>> {
        self.files.get(file).map(Option::as_deref)
    }
}

/// As clang normalises a path before it looks in an overlay.
fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    plain
}
