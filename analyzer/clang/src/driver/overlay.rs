//! Shows clang another revision's files in place of the working tree's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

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
