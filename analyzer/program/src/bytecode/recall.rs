//! Remembers what each source was compiled to, so that a base needs no build of its own.
//!
//! The classes of a file follow from its text and from what it was compiled against: the classes
//! that it names, their bases, and the names in its package.

use std::collections::{BTreeMap, BTreeSet};

use patchgate_summaries_cache::{Digest, Key};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Bytecode, Class, Compiled};
use crate::cache::{Cache, FRONT_END_VERSION, digest_of};
use crate::units::Tree;

fn subject(path: &str, source: Digest) -> Digest {
    digest_of(&("classes of a source", FRONT_END_VERSION, path, source))
}

/// The project's classes, as a compiler sees them.
struct Surroundings<'a> {
    classes: FxHashMap<&'a str, &'a Class>,
    packages: FxHashMap<&'a str, Digest>,
}

impl<'a> Surroundings<'a> {
    fn of(bytecode: &'a Bytecode) -> Self {
        let mut names: FxHashMap<&str, BTreeSet<&str>> = FxHashMap::default();
        for class in bytecode.own_classes().filter(|it| !it.name().contains('$')) {
            names.entry(class.package()).or_default().insert(class.name());
        }
        Self {
            classes: bytecode.own_classes().map(|it| (it.name(), it)).collect(),
            packages: names
                .into_iter()
                .map(|(package, names)| (package, digest_of(&names)))
                .collect(),
        }
    }

    fn key(&self, path: &str, file: &'a Compiled) -> Key {
        let mut open: Vec<&String> =
            file.classes.iter().flat_map(|it| &it.header.references).collect();
        let mut seen: BTreeMap<&str, Digest> = BTreeMap::new();
        while let Some(name) = open.pop() {
            if let Some(class) = self.classes.get(&**name)
                && seen.insert(name, class.interface).is_none()
            {
                open.extend(class.header.interface.bases());
            }
        }
        let package = file.classes.first().and_then(|it| self.packages.get(it.package()));
        Key { subject: subject(path, file.source), variant: digest_of(&(seen, package)) }
    }
}

fn digests(file: &Compiled) -> Vec<Digest> {
    file.classes.iter().map(|class| class.bytes).collect()
}

pub fn record(bytecode: &mut Bytecode, cache: &Cache) {
    let surroundings = Surroundings::of(bytecode);
    let store = |(path, file): (&String, &Compiled)| {
        let key = surroundings.key(path, file);
        cache.put(key, &digests(file));
        key
    };
    bytecode.records = bytecode.files.par_iter().map(store).collect();
}

pub(super) fn was_compiled_to(
    path: &str,
    source: Digest,
    classes: Vec<Digest>,
    cache: &Cache,
) -> bool {
    let keys = cache.store.keys_of(subject(path, source));
    keys.into_iter().any(|key| cache.get::<Vec<Digest>>(key).is_ok_and(|known| known == classes))
}

fn stored(key: Key, source: Digest, cache: &Cache) -> Option<Compiled> {
    let digests: Vec<Digest> = cache.get(key).ok()?;
    let class = |bytes: Digest| {
        Class::known(bytes, cache).filter(|_| cache.store.get(&bytes.into()).is_some())
    };
    Some(Compiled { source, classes: digests.into_iter().map(class).collect::<Option<_>>()? })
}

/// The bytecode of `tree`, whose sources are among `sources`, if the cache has all of it.
/// What `head` does not build is taken to be outside this build too.
pub fn recall(sources: &[String], tree: &Tree, head: &Bytecode, cache: &Cache) -> Option<Bytecode> {
    let mut bytecode = Bytecode {
        assemblies: head.assemblies.recall(sources, tree, cache)?,
        libraries: head.libraries.clone(),
        ..Bytecode::default()
    };
    for path in sources
        .iter()
        .filter(|it| it.ends_with(".java") && !(head.files.is_empty() && head.gaps.is_empty()))
    {
        let in_head = head.files.get(path);
        if !tree.overlay.contains_key(path) {
            bytecode.files.extend(in_head.map(|file| (path.clone(), file.clone())));
            bytecode.gaps.extend(head.gaps.iter().filter(|gap| gap.file == *path).cloned());
        } else if let Some(source) = tree.content(path) {
            let known = cache
                .store
                .keys_of(subject(path, source))
                .into_iter()
                .find_map(|key| stored(key, source, cache));
            let is_outside = in_head.is_none()
                && tree.disk.root.join(path).exists()
                && head.gaps.iter().all(|gap| gap.file != *path);
            if known.is_some() || !is_outside {
                bytecode.files.insert(path.clone(), known?);
            }
        }
    }
    // Any compilation of a text has its interface. Now each can be held against the others.
    let surroundings = Surroundings::of(&bytecode);
    let exact = bytecode.files.par_iter().map(|(path, file)| {
        let key = surroundings.key(path, file);
        let is_same = cache.get::<Vec<Digest>>(key).ok()? == digests(file);
        Some((path.clone(), if is_same { file.clone() } else { stored(key, file.source, cache)? }))
    });
    let files = exact.collect::<Option<_>>()?;
    Some(Bytecode { files, ..bytecode })
}
