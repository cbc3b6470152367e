//! Which objects go into which programs and libraries.
//!
//! `capture` keeps this beside the compile commands, because other tools refuse unknown keys.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::CompileCommand;
use crate::paths::Root;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Links {
    version: u32,
    /// The objects and libraries that each program or library was made from.
    pub inputs: BTreeMap<String, BTreeSet<String>>,
}

impl Default for Links {
    fn default() -> Self {
        Self { version: VERSION, inputs: BTreeMap::new() }
    }
}

impl Links {
    pub fn path_beside(compile_commands: &Path) -> PathBuf {
        compile_commands.with_extension("links.json")
    }

    /// Empty when missing or unreadable: names then resolve by the nearest path.
    pub fn beside(compile_commands: &Path) -> Self {
        let bytes = std::fs::read(Self::path_beside(compile_commands)).unwrap_or_default();
        let links = serde_json::from_slice::<Self>(&bytes).ok();
        links.filter(|it| it.version == VERSION).unwrap_or_default()
    }

    /// Sets each command's link targets: all that its object ends up in, through libraries too.
    pub(super) fn assign(&self, commands: &mut [CompileCommand], root: &Root) {
        let name = |path: &String| root.link_name(Path::new(path));
        let mut users = FxHashMap::<String, Vec<String>>::default();
        for (target, inputs) in &self.inputs {
            // A source that is compiled and linked in one step has the program as its output.
            for input in inputs.iter().chain([target]) {
                users.entry(name(input)).or_default().push(name(target));
            }
        }
        for command in commands {
            let mut targets: BTreeSet<&str> = BTreeSet::new();
            let mut pending = Vec::from_iter(&command.output);
            while let Some(file) = pending.pop() {
                let next = users.get(file).into_iter().flatten();
                pending.extend(next.filter(|target| targets.insert(target)));
            }
            command.link_targets = match targets.is_empty() {
                true => command.output.iter().filter_map(|it| target_by_folder(it)).collect(),
                false => targets.into_iter().map(str::to_owned).collect(),
            };
        }
    }
}

/// CMake puts a target's objects under `NAME.dir/`, and Meson under `NAME.p/`.
fn target_by_folder(object: &str) -> Option<String> {
    let end = object.find(".dir/").or_else(|| object.find(".p/"))?;
    Some(object[..end].replace("CMakeFiles/", ""))
}
