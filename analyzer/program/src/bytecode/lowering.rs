//! Gets the outline of each Java unit from the cache, or by lowering its classes.

use std::sync::OnceLock;

use patchgate_jvm::{Hierarchy, Jdk, Problem, Source};
use patchgate_summaries_cache::Key;
use rayon::prelude::*;

use super::{Bytecode, Compiled, gap};
use crate::cache::{Cache, FRONT_END_VERSION, digest_of};
use crate::functions::guarded;
use crate::units::{Outline, Tree};
use crate::{Gap, Judged, Questions};

/// The Java and C# of one revision.
#[derive(Default)]
pub struct ManagedUnits {
    /// Each with the path of its source.
    pub units: Vec<(String, Key, Outline)>,
    pub gaps: Vec<Gap>,
    pub lowered: usize,
    /// What a baseline keeps for them.
    pub keys: Vec<Key>,
}

impl ManagedUnits {
    /// `fetched` also tells whether the unit has just been lowered.
    pub(super) fn add(&mut self, path: &str, fetched: Result<(Key, Outline, bool), Problem>) {
        match fetched {
            Ok((key, outline, is_new)) => {
                self.lowered += usize::from(is_new);
                self.keys.extend(outline.contents().map(Key::from).chain([key]));
                self.units.push((path.to_owned(), key, outline));
            }
            Err(problem) => self.gaps.push(gap(path, problem)),
        }
    }

    /// Every line of a file that is lowered has been analysed.
    pub fn account_for(&self, questions: &Questions, judged: &mut Judged) {
        let report = &mut judged.report;
        report.gaps.extend(self.gaps.iter().cloned());
        report.stats.units_compiled += self.lowered;
        for (file, ..) in &self.units {
            report.files_read.insert(file.clone());
            report.changed_files.entry(file.clone()).and_modify(|it| it.units = vec![file.clone()]);
            judged.blind_spots.extend(
                questions.spots.get(file).map(|spots| (file.clone(), vec![None; spots.len()])),
            );
        }
    }
}

/// A unit depends on its own classes and text, and on the interface of every class.
pub fn lower(bytecode: &Bytecode, tree: &Tree, cache: &Cache) -> ManagedUnits {
    let mut managed = ManagedUnits {
        gaps: bytecode.gaps.clone(),
        keys: bytecode.keys().collect(),
        ..ManagedUnits::default()
    };
    let own = bytecode
        .files
        .iter()
        .flat_map(|(path, file)| file.classes.iter().map(move |it| (it, Some(path))));
    let all: Vec<_> = own.chain(bytecode.libraries.iter().map(|it| (it, None))).collect();
    let (jdk, interfaces) =
        (Jdk::find(), all.iter().map(|(class, path)| (class.interface, path)).collect::<Vec<_>>());
    let context = digest_of(&(FRONT_END_VERSION, jdk.as_ref().map(Jdk::identity).ok(), interfaces));
    let hierarchy = OnceLock::new();
    let new_hierarchy = || {
        Hierarchy::new(
            all.iter().map(|(class, path)| (class.header.interface.clone(), path.cloned())),
            jdk.as_ref().map_err(Problem::clone)?,
        )
    };
    let fetch = |(path, file): (&String, &Compiled)| {
        let classes: Vec<_> = file.classes.iter().map(|it| it.bytes).collect();
        let key = Key::from(digest_of(&("Java unit", context, path, file.source, classes)));
        let is_usable = |it: &Outline| cache.vouches_for(it.contents());
        if let Some(known) = cache.get(key).ok().filter(is_usable) {
            return Ok((key, known, false));
        }
        let outline = lower_file(
            path,
            file,
            hierarchy.get_or_init(new_hierarchy).as_ref().map_err(Problem::clone)?,
            tree,
            cache,
        )?;
        cache.put(key, &outline);
        Ok((key, outline, true))
    };
    let fetched: Vec<Result<_, Problem>> = bytecode.files.par_iter().map(fetch).collect();
    bytecode.files.keys().zip(fetched).for_each(|(path, fetched)| managed.add(path, fetched));
    bytecode.assemblies.lower(tree, cache, &mut managed);
    managed
}

pub(super) fn lost_bytecode() -> Problem {
    Problem::new("the cache has lost its bytecode", "delete the cache's folder")
}

pub(super) fn crashed(reason: String) -> Problem {
    let help = "report this as a bug of patchgate, and list the file under `exclude`";
    Problem::new(format!("lowering its bytecode failed: {reason}"), help)
}

fn lower_file(
    path: &str,
    file: &Compiled,
    hierarchy: &Hierarchy,
    tree: &Tree,
    cache: &Cache,
) -> Result<Outline, Problem> {
    let classes: Option<Vec<Vec<u8>>> =
        file.classes.iter().map(|it| Some(cache.store.get(&it.bytes.into())?.to_vec())).collect();
    let classes = classes.ok_or_else(lost_bytecode)?;
    let text = String::from_utf8_lossy(&tree.read(path).unwrap_or_default()).into_owned();
    let lowered = guarded(|| patchgate_jvm::lower(&Source::new(path, &text), &classes, hierarchy))
        .map_err(crashed)??;
    Ok(Outline {
        text_findings: lowered.findings.into_iter().map(Into::into).collect(),
        skipped_functions: lowered.skipped_functions,
        ..Outline::store(&lowered.unit, cache)
    })
}
