//! Chooses the units to analyse from a build's.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use patchgate_clang::{Build, CompileCommand, Skipped};
use patchgate_program::{Doubts, Questions};

use super::Workspace;
use crate::paths;
use crate::settings::Settings;
use crate::sources::decode;

/// A unity file is a list of `#include` lines; one larger than this is something else.
const MAX_UNITY_BYTES: u64 = 1 << 20;

/// What one revision is analysed from.
#[derive(Default)]
pub struct Units {
    pub commands: Vec<CompileCommand>,
    /// For each unit that is kept only for the sources that it includes, those sources.
    pub members: BTreeMap<String, Vec<String>>,
    pub skipped: BTreeMap<String, Skipped>,
    pub doubts: Doubts,
    /// Of all that the build lists, excluded or not.
    pub first_listed: Option<String>,
}

impl Units {
    pub fn questions(&self) -> Questions {
        let mut questions = Questions::default();
        questions.doubts = self.doubts.clone();
        questions
    }
}

impl Workspace {
    /// Those of `commands` that the settings do not exclude, and the unity files of such sources.
    pub(super) fn choose_units(
        &self,
        mut commands: Vec<CompileCommand>,
        build: &Build,
        settings: &Settings,
    ) -> Units {
        let listed: HashSet<String> = commands.iter().map(|command| command.file.clone()).collect();
        let first_listed = commands.first().map(|command| command.file.clone());
        let mut members = BTreeMap::new();
        commands.retain(|command| {
            let is_own = !settings.excludes(&command.file);
            if is_own && Path::new(&command.file).is_relative() {
                return true;
            }
            let mut included = self.sources_included_by(command);
            included.retain(|file| !settings.excludes(file) && !listed.contains(file));
            members.extend((!included.is_empty()).then(|| (command.file.clone(), included)));
            is_own || members.contains_key(&command.file)
        });
        let (skipped, doubts) = (build.skipped.clone(), build.doubts.clone());
        Units { commands, members, skipped, doubts, first_listed }
    }

    /// The repository's source files that a unit's own text includes.
    pub(super) fn sources_included_by(&self, command: &CompileCommand) -> Vec<String> {
        let path = self.root.join(&command.file);
        let is_small = path.metadata().is_ok_and(|it| it.is_file() && it.len() <= MAX_UNITY_BYTES);
        let text =
            decode(&is_small.then(|| std::fs::read(&path).ok()).flatten().unwrap_or_default());
        let included = |line: &str| {
            let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?;
            let name = rest.split(['"', '<', '>']).nth(1).filter(|name| paths::is_unit(name))?;
            let folders = [paths::folder(&command.file)]
                .into_iter()
                .chain(command.include_dirs.iter().map(String::as_str));
            let found =
                folders.map(|folder| self.root.join(folder).join(name)).find(|it| it.is_file())?;
            self.relative(&found)
        };
        text.lines().filter_map(included).collect()
    }
}
