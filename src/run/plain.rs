//! Java and C#, whose text is checked without a build.

use std::collections::BTreeSet;

use patchgate_source::Language;

use super::Workspace;
use crate::git::Diff;
use crate::options::ProjectOptions;
use crate::paths;
use crate::settings::Settings;

/// One file in C or C++ among more than so many others is a sample, and no part of the build.
const FILES_PER_STRAY: usize = 50;

fn is_plain(path: &str) -> bool {
    Language::without_build(path).is_some()
}

pub fn among(tracked: &[String], settings: &Settings) -> Vec<String> {
    let wanted = |file: &&String| is_plain(file) && !settings.excludes(file);
    tracked.iter().filter(wanted).cloned().collect()
}

impl Workspace {
    /// Empty outside a repository.
    pub(super) fn tracked_files(&self) -> crate::error::Result<Vec<String>> {
        (self.repository.as_ref()).map_or(Ok(Vec::new()), |git| git.tracked_files())
    }

    /// The project is in Java or C#, and has nothing for clang but a stray file.
    pub(super) fn needs_no_build(&self, options: &ProjectOptions) -> bool {
        let tracked = self.tracked_files().unwrap_or_default();
        let [units, plain] = [paths::is_unit, is_plain]
            .map(|test: fn(&str) -> bool| tracked.iter().filter(|it| test(it)).count());
        options.compile_commands.is_none() && units * FILES_PER_STRAY < plain
    }

    pub(super) fn has_plain_files(&self, settings: &Settings) -> bool {
        !among(&self.tracked_files().unwrap_or_default(), settings).is_empty()
    }

    /// The files of either revision; none when the change leaves them all alone, since both
    /// would then give the same findings.
    pub(super) fn plain_files_to_review(
        &self,
        diff: &Diff,
        settings: &Settings,
    ) -> crate::error::Result<Vec<String>> {
        let sides = diff.files.iter().flat_map(|file| file.old.iter().chain(&file.new));
        let mut files: BTreeSet<_> =
            sides.map(|side| side.path.clone()).filter(|it| is_plain(it)).collect();
        if !files.is_empty() {
            files.extend(self.tracked_files()?);
        }
        Ok(among(&Vec::from_iter(files), settings))
    }
}
