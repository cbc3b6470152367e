//! Finds a build's assemblies, chooses one copy of each, and matches their documents with sources.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use patchgate_cil::{Assembly, Document, Unreadable};
use patchgate_jvm::{Problem, default_paths};
use patchgate_summaries_cache::Digest;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Assemblies, Own, record_key};
use crate::bytecode::BytecodePlaces;
use crate::cache::Cache;
use crate::units::Tree;

const MAX_FILE_BYTES: u64 = 256 << 20;
const MAX_FOLDER_DEPTH: usize = 16;
const BUILD_AGAIN: &str = "build the project, and then run again";
const CLEAN: &str = "build the project again from a clean state";
const PORTABLE: &str = "build with `-p:DebugType=portable`, and keep the PDB beside the assembly";

/// One file in the output of a build.
struct Copy {
    code: Vec<u8>,
    pdb: Option<Vec<u8>>,
    /// For each document, the source that it is and whether that is unchanged.
    sources: Vec<Option<(String, bool)>>,
    /// Why the sources that declare its types get no analysis.
    trouble: Option<(Unreadable, Vec<String>)>,
}

struct Sources<'a> {
    root: &'a Path,
    by_name: FxHashMap<&'a str, Vec<&'a str>>,
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn read_bounded(path: &Path) -> Option<Vec<u8>> {
    path.metadata()
        .ok()
        .filter(|it| it.is_file() && it.len() <= MAX_FILE_BYTES)
        .and_then(|_| fs::read(path).ok())
}

fn find_files(path: &Path, depth: usize, found: &mut Vec<PathBuf>) {
    if path.extension().is_some_and(|it| it == "dll" || it == "exe") {
        found.push(path.to_owned());
    }
    // `ref` holds copies with no code, and `runtimes` those of libraries for each system.
    let is_wanted =
        depth == 0 || !(path.is_symlink() || path.ends_with("ref") || path.ends_with("runtimes"));
    for entry in fs::read_dir(path)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|_| is_wanted && depth < MAX_FOLDER_DEPTH)
    {
        find_files(&entry.path(), depth + 1, found);
    }
}

pub fn gather(places: BytecodePlaces, tree: &Tree, cache: &Cache) -> Assemblies {
    let present: Vec<&String> = places
        .sources
        .iter()
        .filter(|it| it.ends_with(".cs") && places.root.join(it).is_file())
        .collect();
    let mut sources = Sources { root: places.root, by_name: FxHashMap::default() };
    present.iter().for_each(|it| sources.by_name.entry(file_name(it)).or_default().push(it));
    let (defaults, mut files) =
        (default_paths(places.root, present.iter().map(|it| it.as_str())), Vec::new());
    let paths =
        if places.paths.is_empty() || present.is_empty() { &defaults[..] } else { places.paths };
    paths.iter().for_each(|it| find_files(it, 0, &mut files));
    // Debug code has more of the source's names, and a later framework has the later name.
    files.sort_by_key(|it| (!it.iter().any(|part| part == "Debug"), Reverse(it.clone())));
    let mut copies: BTreeMap<_, Vec<&PathBuf>> = BTreeMap::new();
    files.iter().for_each(|it| copies.entry(it.file_name()).or_default().push(it));
    let chosen: Vec<_> =
        copies.into_par_iter().flat_map(|(_, paths)| sources.choose(&paths)).collect();

    let (mut assemblies, mut problems) = (Assemblies::default(), BTreeMap::new());
    let store = |bytes: Vec<u8>| {
        let digest = Digest::of(&bytes);
        cache.store.put(digest.into(), bytes);
        digest
    };
    for (path, copy) in chosen {
        let shown = path.strip_prefix(places.root).unwrap_or(path).display().to_string();
        let stale = copy.sources.iter().flatten().filter(|it| !it.1);
        problems.extend(stale.map(|it| {
            (
                it.0.clone(),
                Problem::new(format!("it has changed since `{shown}` was built"), BUILD_AGAIN),
            )
        }));
        match copy.trouble {
            Some((Unreadable::Damaged, _)) => {
                drop(problems.insert(shown.clone(), describe(Unreadable::Damaged, &shown)))
            }
            Some((cause, files)) if !files.is_empty() => {
                problems.extend(files.into_iter().map(|it| (it, describe(cause, &shown))))
            }
            _ if copy.sources.is_empty() => {
                assemblies.libraries.push((Digest::of(&copy.code), copy.code.into()))
            }
            _ => {
                let paths = copy
                    .sources
                    .into_iter()
                    .map(|it| it.filter(|own| own.1).map(|own| own.0))
                    .collect();
                assemblies.build.own.push(Own {
                    code: store(copy.code),
                    pdb: copy.pdb.map(store),
                    paths,
                });
            }
        }
    }
    let built: BTreeSet<&String> =
        assemblies.build.own.iter().flat_map(|it| it.paths.iter().flatten()).collect();
    problems.retain(|file, _| !built.contains(file));
    let has_nothing = built.is_empty()
        && problems.is_empty()
        && places.paths.iter().any(|it| it.extension().is_some_and(|own| own == "dll"));
    for file in sources.left_out(&present, &built, has_nothing) {
        let help =
            format!("{BUILD_AGAIN}; if the build leaves the file out, list it under `exclude`");
        problems.entry(file.clone()).or_insert_with(|| Problem::new("it is in no assembly", &help));
    }
    assemblies.build.problems = problems.into_iter().collect();
    assemblies.record = (!assemblies.is_empty()).then(|| record_key(present.into_iter(), tree));
    assemblies.record.into_iter().for_each(|key| cache.put(key, &assemblies.build));
    assemblies
}

fn describe(cause: Unreadable, assembly: &str) -> Problem {
    let (cause, help) = match cause {
        Unreadable::NoPdb => ("has no PDB", PORTABLE),
        Unreadable::WindowsPdb => ("has a PDB in the Windows format", PORTABLE),
        Unreadable::DamagedPdb => ("has a damaged PDB", CLEAN),
        Unreadable::OtherPdb => ("has the PDB of another build", CLEAN),
        _ => ("is damaged, or over the limit of 256 MB", CLEAN),
    };
    Problem::new(format!("`{assembly}` {cause}"), help)
}

impl Sources<'_> {
    /// Of the files with one name, one for each project: the first that is in order, or else the
    /// one that is nearest to that. Copies are of one project if they share a source.
    fn choose<'p>(&self, paths: &[&'p PathBuf]) -> Vec<(&'p PathBuf, Copy)> {
        let content = |path: &Path| read_bounded(path).map(|it| Digest::of(&it));
        let mut seen = BTreeSet::new();
        let distinct = paths
            .iter()
            .filter(|it| seen.insert((content(it), content(&it.with_extension("pdb")))));
        let mut copies: Vec<_> = distinct.filter_map(|&it| Some((it, self.read(it)?))).collect();
        copies.sort_by_key(|(_, copy)| {
            let has_trouble = copy
                .trouble
                .as_ref()
                .is_some_and(|it| it.0 == Unreadable::Damaged || !it.1.is_empty());
            (has_trouble, copy.sources.iter().flatten().filter(|it| !it.1).count())
        });
        let (mut covered, mut is_first) = (BTreeSet::new(), true);
        copies.retain(|(_, copy)| {
            let files: Vec<String> = copy.sources.iter().flatten().map(|it| it.0.clone()).collect();
            let is_other = !files.is_empty() && files.iter().all(|it| !covered.contains(it));
            covered.extend(files);
            std::mem::take(&mut is_first) || is_other
        });
        copies
    }

    /// `None` for machine code, and for the platform's own.
    fn read(&self, path: &Path) -> Option<Copy> {
        let (name, pdb) =
            (path.file_name()?.to_string_lossy(), read_bounded(&path.with_extension("pdb")));
        let is_of_platform = name.starts_with("System.") || name.starts_with("Microsoft.");
        if is_of_platform
            && pdb.is_none()
            && !self.by_name.values().flatten().any(|it| it.contains(name.trim_end_matches(".dll")))
        {
            return None;
        }
        let mut copy = Copy {
            code: read_bounded(path).unwrap_or_default(),
            pdb,
            sources: Vec::new(),
            trouble: None,
        };
        match Assembly::read(copy.code.clone()).map(|mut it| (it.add_pdb(copy.pdb.as_deref()), it))
        {
            Err(Unreadable::Native) => return None,
            Err(cause) => copy.trouble = Some((cause, Vec::new())),
            Ok((Err(cause), assembly)) => copy.trouble = Some((cause, self.declaring(&assembly))),
            Ok((_, assembly)) => {
                let sources: Vec<_> =
                    assembly.documents().iter().map(|it| self.source_of(it)).collect();
                // A library's PDB can name a file like one of ours, but none of its types.
                if sources.iter().flatten().any(|it| it.1)
                    || !self.declaring(&assembly).is_empty()
                    || assembly
                        .documents()
                        .iter()
                        .any(|it| Path::new(&it.path).starts_with(self.root))
                {
                    copy.sources = sources;
                }
            }
        }
        Some(copy)
    }

    /// A build may map its paths to any others, so the content decides where their ends do not.
    fn source_of(&self, document: &Document) -> Option<(String, bool)> {
        let candidates = self.by_name.get(file_name(&document.path))?.iter();
        let is_unchanged = |source: &str| {
            fs::read(self.root.join(source)).is_ok_and(|it| document.has_content(&it))
        };
        let by_path = candidates
            .clone()
            .filter(|it| Path::new(&document.path).ends_with(it))
            .max_by_key(|it| it.len());
        let shared = |source: &str| {
            source.rsplit('/').zip(document.path.rsplit('/')).take_while(|it| it.0 == it.1).count()
        };
        let source = by_path.or_else(|| {
            candidates
                .filter(|it| is_unchanged(it) || shared(it) == document.path.split('/').count())
                .max_by_key(|it| shared(it))
        })?;
        Some((source.to_string(), is_unchanged(source)))
    }

    /// The sources that are named after one of its types, and mention that type's namespace.
    fn declaring(&self, assembly: &Assembly) -> Vec<String> {
        let of_type = |(namespace, name): (&str, &str)| {
            let declares = |source: &&&str| {
                let text =
                    String::from_utf8_lossy(&fs::read(self.root.join(source)).unwrap_or_default())
                        .into_owned();
                if namespace.is_empty() {
                    !text.contains("namespace ")
                } else {
                    text.contains(&format!("namespace {namespace}"))
                }
            };
            self.by_name
                .get(&*format!("{name}.cs"))
                .into_iter()
                .flatten()
                .filter(declares)
                .map(|it| it.to_string())
                .collect::<Vec<_>>()
        };
        assembly.type_names().flat_map(of_type).collect()
    }

    /// A file in no assembly is outside the build, unless others of its project are in it.
    fn left_out<'s>(
        &self,
        present: &[&'s String],
        built: &BTreeSet<&String>,
        has_nothing: bool,
    ) -> Vec<&'s String> {
        let mut is_project: FxHashMap<PathBuf, bool> = FxHashMap::default();
        let mut project_of = |source: &str| {
            let has_project = |folder: &Path| {
                fs::read_dir(self.root.join(folder))
                    .into_iter()
                    .flatten()
                    .flatten()
                    .any(|it| it.path().extension().is_some_and(|own| own == "csproj"))
            };
            let mut folders = Path::new(source).ancestors().skip(1);
            let nearest = folders
                .find(|it| *is_project.entry(it.to_path_buf()).or_insert_with(|| has_project(it)));
            nearest.or(Path::new(source).parent()).map(Path::to_owned)
        };
        let projects: BTreeSet<_> = built.iter().map(|it| project_of(it)).collect();
        let missing = present.iter().copied().filter(|it| !built.contains(it));
        missing.filter(|it| has_nothing || projects.contains(&project_of(it))).collect()
    }
}
