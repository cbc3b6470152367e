//! Works out what each recorded process compiled or linked.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};

use crate::commands::{Links, is_source, split_launchers, takes_value};

/// What a build did, in order.
#[derive(Default)]
pub(super) struct Steps {
    /// Entries of `compile_commands.json`.
    pub compiles: Vec<Value>,
    pub links: Links,
}

struct Process {
    directory: PathBuf,
    arguments: Vec<String>,
}

/// Takes the log that `hook.c` writes.
pub(super) fn steps(log: &[u8]) -> Steps {
    steps_of(processes(log))
}

/// What these commands link when they run in `directory`.
pub(crate) fn links_of(commands: impl Iterator<Item = Vec<String>>, directory: &Path) -> Links {
    let process = |arguments| Process { directory: directory.to_owned(), arguments };
    steps_of(commands.map(process).collect()).links
}

fn steps_of(processes: Vec<Process>) -> Steps {
    let mut steps = Steps::default();
    for process in processes {
        let (tool, arguments) = split_launchers(&process.arguments);
        match tool_name(tool) {
            "cc" | "c++" | "gcc" | "g++" | "clang" | "clang++" | "c89" | "c99" | "icx" | "icpx"
            | "ld" => {
                process.compile_or_link(tool, arguments, &mut steps);
            }
            "ar" => process.archive(arguments, &mut steps.links),
            _ => {}
        }
    }
    steps
}

fn processes(log: &[u8]) -> Vec<Process> {
    let mut processes: Vec<Process> = Vec::new();
    for (tag, text) in log.split(|byte| *byte == 0).filter_map(<[u8]>::split_first) {
        let text = String::from_utf8_lossy(text).into_owned();
        match (tag, processes.last_mut()) {
            (b'd', _) => processes.push(Process { directory: text.into(), arguments: Vec::new() }),
            (b'a', Some(process)) => process.arguments.push(text),
            (b'r', Some(process)) => {
                if let Some(words) = shlex::split(&text) {
                    process.arguments.pop();
                    process.arguments.extend(words);
                }
            }
            _ => {}
        }
    }
    processes
}

/// `gcc` for `/usr/bin/x86_64-linux-gnu-gcc-12`.
fn tool_name(program: &str) -> &str {
    let is_name = |part: &&str| {
        !part.starts_with(|first: char| first.is_ascii_digit())
            && !matches!(*part, "posix" | "win32")
    };
    let file = program.rsplit('/').next().unwrap_or(program);
    let name = file.rsplit('-').find(is_name).unwrap_or_default();
    name.split('.').next().unwrap_or(name)
}

impl Process {
    fn path(&self, name: impl AsRef<Path>) -> String {
        let mut path = PathBuf::new();
        for component in self.directory.join(name).components() {
            match component {
                // The working folder has no links in it, so this is right for the usual `../x`.
                Component::ParentDir if !path.is_symlink() => drop(path.pop()),
                other => path.push(other),
            }
        }
        path.to_string_lossy().into_owned()
    }

    /// A shared library is linked by a symbolic link to the file that was built.
    fn input(&self, name: impl AsRef<Path>) -> String {
        let path = self.path(name);
        let real = Path::new(&path).canonicalize().ok().filter(|_| Path::new(&path).is_symlink());
        real.map_or(path, |real| real.to_string_lossy().into_owned())
    }

    fn compile_or_link(&self, tool: &str, arguments: &[String], steps: &mut Steps) {
        let has = |flags: &[&str]| arguments.iter().any(|it| flags.contains(&it.as_str()));
        // A compiler's own run of the linker names temporary objects and adds nothing.
        if has(&["-E", "-M", "-MM", "-cc1", "-cc1as", "-###", "-fsyntax-only", "--eh-frame-hdr"]) {
            return;
        }
        let (mut flags, mut inputs) = (vec![tool], Vec::new());
        let mut words = arguments.iter().map(String::as_str);
        while let Some(word) = words.next() {
            match word.starts_with('-') {
                true => flags.extend(
                    [word].into_iter().chain(takes_value(word).then(|| words.next()).flatten()),
                ),
                false => inputs.push(word),
            }
        }
        let output = values_of("-o", &flags).last();
        let links = !has(&["-c", "-S"]);
        let program = self.path(output.unwrap_or("a.out"));
        let is_named_source = values_of("-x", &flags).any(|it| matches!(it, "c" | "c++"));
        let (sources, objects): (Vec<_>, Vec<_>) =
            (inputs.into_iter()).partition(|it| is_source(it) || (is_named_source && !links));
        for source in &sources {
            let object =
                Path::new(Path::new(source).file_name().unwrap_or_default()).with_extension("o");
            steps.compiles.push(json!({
                "directory": self.directory.to_string_lossy(),
                "file": self.path(source),
                "arguments": ([&flags[..], &[source]].concat()),
                "output": if links || output.is_some() { program.clone() } else { self.path(object) },
            }));
        }
        if links && sources.len() + objects.len() > 0 {
            let mut inputs: BTreeSet<_> = objects.iter().map(|it| self.input(it)).collect();
            inputs.extend(self.libraries(&flags));
            steps.links.inputs.insert(program, inputs);
        }
    }

    /// The files that `-lNAME` can mean in the folders given with `-L`.
    fn libraries(&self, flags: &[&str]) -> Vec<String> {
        let mut found = Vec::new();
        for name in values_of("-l", flags) {
            for folder in values_of("-L", flags) {
                let paths =
                    ["so", "a"].map(|kind| self.input(format!("{folder}/lib{name}.{kind}")));
                found.extend(paths.into_iter().filter(|path| Path::new(path).exists()));
            }
        }
        found
    }

    fn archive(&self, arguments: &[String], links: &mut Links) {
        let mut words = arguments.iter().filter(|it| !it.starts_with("--") && !it.ends_with(".so"));
        let adds = words.next().is_some_and(|mode| mode.contains(['r', 'q']));
        if let Some(archive) = words.find(|it| !it.starts_with('-')).filter(|_| adds) {
            let members = links.inputs.entry(self.path(archive)).or_default();
            members.extend(words.map(|member| self.path(member)));
        }
    }
}

/// The values of a flag, joined to it or after it.
fn values_of<'a>(flag: &'a str, flags: &'a [&'a str]) -> impl Iterator<Item = &'a str> {
    (0..flags.len()).filter_map(move |index| match flags[index].strip_prefix(flag)? {
        "" => flags.get(index + 1).copied(),
        joined => Some(joined),
    })
}
