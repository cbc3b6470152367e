//! Reads a build's class files, and finds the source of each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use patchgate_jvm::{ClassFile, Problem, declared_package, default_paths, read_classes};
use patchgate_summaries_cache::Digest;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::recall::was_compiled_to;
use super::{Bytecode, Class, Compiled};
use crate::cache::Cache;

const BUILD_AGAIN: &str = "build the project, and then run again";

/// Where one revision's Java and C# are.
#[derive(Clone, Copy, Debug)]
pub struct BytecodePlaces<'a> {
    pub root: &'a Path,
    /// The source files, relative to the root.
    pub sources: &'a [String],
    /// Folders, jars and assemblies. Without any, the usual folders of every module.
    pub paths: &'a [PathBuf],
}

/// The classes of one source file that one of the paths holds.
#[derive(Default)]
struct Output {
    classes: Vec<(Class, Vec<u8>, Option<SystemTime>)>,
    problem: Option<Problem>,
}

impl Output {
    fn written(&self) -> Option<SystemTime> {
        self.classes.iter().filter_map(|it| it.2).max()
    }
}

struct Sources<'a> {
    root: &'a Path,
    by_name: FxHashMap<&'a str, Vec<&'a str>>,
}

pub fn gather(places: BytecodePlaces, cache: &Cache) -> Bytecode {
    let (mut bytecode, mut sources) =
        (Bytecode::default(), Sources { root: places.root, by_name: FxHashMap::default() });
    let present: Vec<&str> = places
        .sources
        .iter()
        .map(String::as_str)
        .filter(|it| it.ends_with(".java") && places.root.join(it).is_file())
        .collect();
    present.iter().for_each(|&path| {
        sources.by_name.entry(path.rsplit('/').next().unwrap_or(path)).or_default().push(path)
    });
    let is_assembly =
        |path: &&PathBuf| path.extension().is_some_and(|it| it == "dll" || it == "exe");
    let given: Vec<PathBuf> = places.paths.iter().filter(|it| !is_assembly(it)).cloned().collect();
    let is_given = !given.is_empty() && !present.is_empty();
    let paths = if is_given { given } else { default_paths(places.root, present.iter().copied()) };
    let mut outputs: BTreeMap<&str, BTreeMap<usize, Output>> = BTreeMap::new();
    for (number, path) in paths.iter().enumerate() {
        let files = read_classes(path, is_given).unwrap_or_else(|problem| {
            bytecode.fail(&sources.shown(path), problem);
            Vec::new()
        });
        let read = |file: ClassFile| {
            let class =
                file.bytes.as_ref().map_err(Problem::clone).and_then(|it| Class::read(it, cache));
            (sources.source_of(&file.place, class.as_ref().ok()), class, file)
        };
        for (source, class, file) in files.into_par_iter().map(read).collect::<Vec<_>>() {
            let Some(source) = source else {
                bytecode.libraries.extend(class);
                continue;
            };
            let (output, shown) =
                (outputs.entry(source).or_default().entry(number).or_default(), || {
                    sources.shown(&file.place)
                });
            match class {
                Ok(class) if class.header.has_lines => {
                    output.classes.push((class, file.bytes.unwrap_or_default(), file.written))
                }
                Ok(_) => {
                    let help = "compile with `javac -g`; in Ant, set `debug=\"true\"`";
                    output.problem =
                        Some(Problem::new(format!("`{}` has no table of lines", shown()), help));
                }
                Err(problem) => {
                    output.problem = Some(Problem {
                        cause: format!("`{}` {}", shown(), problem.cause),
                        ..problem
                    })
                }
            }
        }
    }
    let built: BTreeSet<&str> = outputs.keys().copied().collect();
    let newest = outputs.into_par_iter().filter_map(|(source, all)| {
        let output = all.into_values().max_by_key(Output::written)?;
        Some((source, sources.accept(source, output, cache)))
    });
    for (source, compiled) in newest.collect::<Vec<_>>() {
        match compiled {
            Ok(compiled) => drop(bytecode.files.insert(source.to_owned(), compiled)),
            Err(problem) => bytecode.fail(source, problem),
        }
    }
    sources.report_missing(&present, &built, is_given, &mut bytecode);
    bytecode
}

impl<'a> Sources<'a> {
    fn shown(&self, path: &Path) -> String {
        path.strip_prefix(self.root).unwrap_or(path).display().to_string()
    }

    fn text(&self, source: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.root.join(source)).unwrap_or_default())
            .into_owned()
    }

    /// Of the sources with its name and package, the one nearest to the class file. A class that
    /// cannot be read goes by the name of its file.
    fn source_of(&self, place: &Path, class: Option<&Class>) -> Option<&'a str> {
        let by_file = || Some(format!("{}.java", place.file_stem()?.to_str()?.split('$').next()?));
        let name = class.and_then(|it| it.header.source_file.clone()).or_else(by_file)?;
        let fits = |source: &&&str| match class.map(Class::package) {
            Some(package) => {
                let is_in_folder = !package.is_empty()
                    && Path::new(source).ends_with(format!("{}/{name}", package.replace('.', "/")));
                is_in_folder || declared_package(&self.text(source)) == package
            }
            None => place.parent().is_some_and(|it| {
                it.ends_with(declared_package(&self.text(source)).replace('.', "/"))
            }),
        };
        let shared = |source: &&&str| {
            let steps = self
                .root
                .join(source)
                .components()
                .zip(place.components())
                .take_while(|it| it.0 == it.1)
                .count();
            (steps, std::cmp::Reverse(source.len()))
        };
        self.by_name.get(&*name)?.iter().filter(fits).max_by_key(shared).copied()
    }

    /// A build tool that goes by content leaves the classes of a file that was only touched alone.
    fn accept(&self, source: &str, mut output: Output, cache: &Cache) -> Result<Compiled, Problem> {
        output.problem.take().map_or(Ok(()), Err)?;
        let path = self.root.join(source);
        let (edited, digest) = (
            path.metadata().and_then(|it| it.modified()).ok(),
            Digest::of(&std::fs::read(path).unwrap_or_default()),
        );
        if output.written() >= edited {
            // The others are left from an earlier text.
            output.classes.retain(|class| class.2 >= edited);
        } else if !was_compiled_to(
            source,
            digest,
            output.classes.iter().map(|it| it.0.bytes).collect(),
            cache,
        ) {
            return Err(Problem::new("it is newer than its class files", BUILD_AGAIN));
        }
        let keep = |(class, bytes, _): (Class, Vec<u8>, _)| {
            cache.store.put(class.bytes.into(), bytes);
            class
        };
        Ok(Compiled { source: digest, classes: output.classes.into_iter().map(keep).collect() })
    }

    /// A file with no class is outside the build, unless others under its root of packages are in it.
    fn report_missing(
        &self,
        present: &[&str],
        built: &BTreeSet<&str>,
        is_given: bool,
        bytecode: &mut Bytecode,
    ) {
        let root_of = |source: &str, package: &str| {
            let folder = source.rsplit_once('/').map_or("", |it| it.0);
            folder
                .strip_suffix(&package.replace('.', "/"))
                .unwrap_or(folder)
                .trim_end_matches('/')
                .to_owned()
        };
        let packages = bytecode
            .files
            .iter()
            .filter_map(|(source, it)| Some((source, it.classes.first()?.package())));
        let roots: BTreeSet<String> =
            packages.map(|(source, package)| root_of(source, package)).collect();
        let has_nothing = is_given && built.is_empty() && bytecode.gaps.is_empty();
        for source in
            present.iter().filter(|it| !built.contains(*it) && !it.ends_with("-info.java"))
        {
            let text = self.text(source);
            let declares_class = text.lines().any(|line| {
                line.trim_start().starts_with('}')
                    || line.trim_end().ends_with('}') && !line.contains('*') && !line.contains("//")
            });
            if declares_class
                && (has_nothing || roots.contains(&root_of(source, declared_package(&text))))
            {
                let help = format!(
                    "{BUILD_AGAIN}; if the build leaves the file out, list it under `exclude`"
                );
                bytecode.fail(source, Problem::new("it has no class file", &help));
            }
        }
    }
}
