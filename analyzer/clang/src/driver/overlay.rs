//! Shows clang another revision's files in place of the working tree's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::json;
use tempfile::TempDir;

use crate::Error;
use crate::paths::Root;

/// Files that differ from the working tree. Make one for a revision and share it between units.
#[derive(Debug)]
pub struct Overlay {
    files: BTreeMap<String, Option<Vec<u8>>>,
    folder: TempDir,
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
        };
        overlay.write(&Root::new(root)).map_err(Error::scratch)?;
        Ok(overlay)
    }

    fn write(&self, root: &Root) -> std::io::Result<()> {
        let mut entries = Vec::new();
        for (number, (file, content)) in self.files.iter().enumerate() {
            // An entry whose content does not exist hides the real file.
            let copy = self.folder.path().join(number.to_string());
            if let Some(content) = content {
                std::fs::write(&copy, content)?;
            }
            entries.push(json!({
                "type": "file",
                "name": root.path().join(file).to_string_lossy(),
                "external-contents": copy.to_string_lossy(),
            }));
        }
        let map = json!({"version": 0, "use-external-names": false, "roots": entries});
        std::fs::write(self.map_path(), map.to_string())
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
