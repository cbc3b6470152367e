//! C#: from assemblies to the outlines of units.
//!
//! A compiler writes a whole project at once, so the units of all assemblies are lowered together.
//! Only the functions that come out different are analysed again.

mod gather;

use std::sync::Arc;

pub(super) use gather::gather;
use patchgate_cil::{Assembly, Hierarchy, Source};
use patchgate_jvm::Problem;
use patchgate_summaries_cache::{Digest, Key};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::lowering::{ManagedUnits, crashed, lost_bytecode};
use crate::cache::{Cache, FRONT_END_VERSION, digest_of};
use crate::functions::guarded;
use crate::units::{Outline, Tree};

/// The assemblies of one revision.
#[derive(Clone, Debug, Default)]
pub(super) struct Assemblies {
    build: Build,
    /// Those of other projects, which only give types.
    libraries: Vec<(Digest, Arc<[u8]>)>,
    /// Where the cache has `build`.
    record: Option<Key>,
}

/// What a revision's sources were compiled to. The cache holds the files' content.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Build {
    own: Vec<Own>,
    /// Each with its file.
    problems: Vec<(String, Problem)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Own {
    code: Digest,
    /// `None` for one that is embedded.
    pdb: Option<Digest>,
    /// For each document, the source file that it is, if that is unchanged.
    paths: Vec<Option<String>>,
}

type Paths = [Option<String>];

fn record_key<'a>(sources: impl Iterator<Item = &'a String>, tree: &Tree) -> Key {
    let mut texts: Vec<_> = sources.filter_map(|it| Some((it, tree.content(it)?))).collect();
    texts.sort();
    digest_of(&("assemblies of sources", FRONT_END_VERSION, texts)).into()
}

impl Assemblies {
    pub fn is_empty(&self) -> bool {
        self.build.own.is_empty() && self.build.problems.is_empty()
    }

    /// Those of the revision in `tree`, if just these sources have been seen built.
    pub fn recall(&self, sources: &[String], tree: &Tree, cache: &Cache) -> Option<Self> {
        let mut sources = sources.iter().filter(|it| it.ends_with(".cs"));
        if self.is_empty() || sources.clone().all(|it| !tree.overlay.contains_key(it)) {
            return Some(self.clone());
        }
        let record = record_key(&mut sources, tree);
        let recalled = Self {
            build: cache.get(record).ok()?,
            libraries: self.libraries.clone(),
            record: Some(record),
        };
        let is_whole = recalled.keys().all(|it| cache.store.get(&it).is_some());
        is_whole.then_some(recalled)
    }

    fn keys(&self) -> impl Iterator<Item = Key> {
        let files = self.build.own.iter().flat_map(|it| [it.code].into_iter().chain(it.pdb));
        files.map(Key::from).chain(self.record)
    }

    pub fn lower(&self, tree: &Tree, cache: &Cache, into: &mut ManagedUnits) {
        into.keys.extend(self.keys());
        into.gaps.extend(
            self.build.problems.iter().map(|(file, problem)| super::gap(file, problem.clone())),
        );
        let mut paths: Vec<&String> =
            self.build.own.iter().flat_map(|it| it.paths.iter().flatten()).collect();
        paths.sort();
        paths.dedup();
        let libraries: Vec<Digest> = self.libraries.iter().map(|it| it.0).collect();
        let context = digest_of(&(FRONT_END_VERSION, &self.build.own, libraries));
        let key =
            |path: &str| Key::from(digest_of(&("C# unit", context, path, tree.content(path))));
        let is_usable = |it: &Outline| cache.vouches_for(it.contents());
        let known: Vec<Option<Outline>> =
            paths.par_iter().map(|it| cache.get(key(it)).ok().filter(is_usable)).collect();
        let assemblies =
            if known.iter().all(Option::is_some) { Some(Vec::new()) } else { self.read(cache) };
        let hierarchy =
            assemblies.as_ref().map(|all| Hierarchy::new(all.iter().map(|it| (&it.0, it.1))));
        let fetch = |(path, known): (&&String, Option<Outline>)| {
            if let Some(known) = known {
                return Ok((key(path), known, false));
            }
            let (hierarchy, text) = (
                hierarchy.as_ref().ok_or_else(lost_bytecode)?,
                tree.read(path).unwrap_or_default(),
            );
            let source = Source { path, text: &String::from_utf8_lossy(&text) };
            let lowered = guarded(|| patchgate_cil::lower(source, hierarchy)).map_err(crashed)?;
            let outline = Outline {
                text_findings: lowered.findings.into_iter().map(Into::into).collect(),
                skipped_functions: lowered.skipped_functions,
                ..Outline::store(&lowered.unit, cache)
            };
            cache.put(key(path), &outline);
            Ok((key(path), outline, true))
        };
        let fetched: Vec<_> = paths.par_iter().zip(known).map(fetch).collect();
        paths.into_iter().zip(fetched).for_each(|(path, fetched)| into.add(path, fetched));
    }

    fn read(&self, cache: &Cache) -> Option<Vec<(Assembly, &Paths)>> {
        let content = |digest: Digest| Some(cache.store.get(&digest.into())?.to_vec());
        let own = self.build.own.par_iter().map(|own| {
            let mut assembly = Assembly::read(content(own.code)?).ok()?;
            assembly.add_pdb(own.pdb.and_then(content).as_deref()).ok()?;
            Some((assembly, &own.paths[..]))
        });
        let libraries =
            self.libraries.par_iter().filter_map(|it| Assembly::read(it.1.to_vec()).ok());
        own.chain(libraries.map(|it| Some((it, &[][..])))).collect()
    }
}
