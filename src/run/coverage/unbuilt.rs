//! Java and C# in a module that has no bytecode.

use patchgate_program::Report as Analysis;

use crate::git::Diff;
use crate::paths;
use crate::report::{Cause, NotAnalysed};
use crate::settings::Settings;

const EXTENSIONS: [&str; 2] = ["java", "cs"];

/// The extensions of the languages of which some module has bytecode.
pub struct Built(Vec<&'static str>);

impl Built {
    pub fn of(analysis: &Analysis) -> Self {
        let files = || analysis.files_read.iter().chain(analysis.gaps.iter().map(|gap| &gap.file));
        let is_built = |wanted: &&str| files().any(|file| paths::extension(file) == *wanted);
        Self(EXTENSIONS.into_iter().filter(is_built).collect())
    }

    /// Beside modules that are built, it is like a C file that the compile commands lack.
    pub fn cause_for(&self, file: &str) -> Cause {
        match self.0.contains(&paths::extension(file)) {
            true => Cause::OutsideBuild,
            false => Cause::OtherLanguage,
        }
    }
}

/// Lets a changed file fail the review if its module has dropped out of the build.
pub fn judge(gap: &mut NotAnalysed, base: &Analysis, diff: &Diff, settings: &Settings) {
    if gap.cause != Cause::OutsideBuild || !EXTENSIONS.contains(&paths::extension(&gap.file)) {
        return;
    }
    let old = diff.by_new_path(&gap.file).and_then(|file| file.old.as_ref());
    if old.is_some_and(|old| base.files_read.contains(&old.path)) {
        let help = "build its module, as the base did, or list the module under `exclude`";
        (gap.required, gap.help) = (true, Some(help.to_owned()));
    }
    // Settings that fail on `other-language` mean all Java and C# that is not built.
    gap.cause = Cause::OtherLanguage;
    settings.judge_gap(gap);
    gap.cause = Cause::OutsideBuild;
}
