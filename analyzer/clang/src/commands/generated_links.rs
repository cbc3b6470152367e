//! Reads the link steps from the build files that CMake and Meson generate.

use std::collections::BTreeSet;
use std::path::Path;

use super::{CompileCommand, Links, words};
use crate::paths::Root;

const MAX_BUILD_FILE_BYTES: u64 = 256 << 20;

impl Links {
    /// `build` is the folder of the compile commands.
    pub(super) fn add_generated(&mut self, build: &Path, commands: &[CompileCommand], root: &Root) {
        match words::read_text(&build.join("build.ninja"), MAX_BUILD_FILE_BYTES) {
            Ok(text) => self.add_ninja(&text, build),
            Err(_) => self.add_link_scripts(commands, root),
        }
    }

    fn add_ninja(&mut self, text: &str, build: &Path) {
        let path = |word: &str| build.join(word.replace('\0', " ")).to_string_lossy().into_owned();
        for line in text.lines().filter(|line| line.contains("_LINKER")) {
            let line = line.replace("$ ", "\0");
            let Some((outputs, rest)) =
                line.strip_prefix("build ").and_then(|it| it.split_once(": "))
            else {
                continue;
            };
            // What follows `||` only has to be built first.
            let mut words = rest.split(' ').take_while(|word| *word != "||");
            if words.next().is_some_and(|rule| rule.contains("_LINKER")) {
                let output = outputs.split(' ').next().unwrap_or_default();
                let inputs = words.filter(|word| *word != "|").map(path);
                self.inputs.entry(path(output)).or_default().extend(inputs);
            }
        }
    }

    /// CMake's makefiles link by `CMakeFiles/TARGET.dir/link.txt`, run from above `CMakeFiles`.
    fn add_link_scripts(&mut self, commands: &[CompileCommand], root: &Root) {
        let objects = commands.iter().filter_map(|command| command.output.as_deref());
        let folders: BTreeSet<&str> =
            objects.filter_map(|object| Some(&object[..object.find(".dir/")? + 4])).collect();
        for folder in folders.into_iter().map(|folder| root.path().join(folder)) {
            let script = words::read_text(&folder.join("link.txt"), MAX_BUILD_FILE_BYTES);
            if let (Ok(script), Some(directory)) = (script, folder.ancestors().nth(2)) {
                let lines = script.lines().filter_map(shlex::split);
                self.inputs.extend(crate::capture::links_of(lines, directory).inputs);
            }
        }
    }
}
