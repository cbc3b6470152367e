//! The units of the last revision that read a file which has changed since.

use std::sync::Arc;

use patchgate_clang::CompileCommand;
use patchgate_summaries_cache::{Digest, Key};
use rustc_hash::FxHashMap;

use super::front_end::variant_of;
use super::inventory::LoweredUnit;
use super::tree::is_in_repository;
use super::{FrontEnd, Tree, shadowing};
use crate::cache::{Cache, digest_of};

pub fn text_key(content: Digest) -> Key {
    digest_of(&("text", content)).into()
}

/// Stores a header's text, against which a later revision sees what was edited.
pub fn keep_text(file: &str, tree: &Tree, cache: &Cache) {
    if let Some(text) = tree.read(file) {
        cache.store.put(text_key(Digest::of(&text)), text);
    }
}

#[derive(Default)]
pub struct Outdated {
    /// By subject.
    units: FxHashMap<Digest, LoweredUnit>,
    /// By number, each file with the content that the units read.
    pub files: Vec<(Arc<str>, Option<Digest>)>,
}

/// A unit's earlier self, from which only the text of some of the repository's headers differs.
pub struct Predecessor<'a> {
    pub unit: &'a LoweredUnit,
    /// That of the unit now, if it reads the same files.
    pub variant: Digest,
}

impl Outdated {
    pub fn new(
        units: FxHashMap<Digest, LoweredUnit>,
        files: impl Iterator<Item = (Arc<str>, Option<Digest>)>,
    ) -> Self {
        let files = files.take_while(|_| !units.is_empty());
        Self { files: files.collect(), units }
    }

    pub fn reads_of(&self, unit: &LoweredUnit) -> Vec<Arc<str>> {
        unit.reads.iter().map(|&file| self.files[file as usize].0.clone()).collect()
    }

    pub fn predecessor(
        &self,
        command: &CompileCommand,
        front_end: &FrontEnd,
    ) -> Option<Predecessor<'_>> {
        let unit = self.units.get(&front_end.subject(command))?;
        let (reads, tree) = (self.reads_of(unit), &front_end.tree);
        let before: Vec<_> = unit.reads.iter().map(|&file| self.files[file as usize].1).collect();
        let now: Vec<_> = reads.iter().map(|file| tree.content(file)).collect();
        let is_edited_header = |at: usize| {
            let file = &reads[at];
            now[at].is_some()
                && **file != *command.file
                && is_in_repository(file)
                && !tree.is_link(file)
        };
        let mut changed = (0..reads.len()).filter(|&at| before[at] != now[at]);
        (unit.outline.modules.is_empty() && changed.all(is_edited_header)).then_some(())?;
        let namesakes = shadowing::namesakes(tree, &command.include_dirs, &reads);
        let finds_the_same = variant_of(&reads, &before, &namesakes) == unit.key?.variant;
        (finds_the_same && front_end.cache.vouches_for(unit.outline.contents()))
            .then(|| Predecessor { unit, variant: variant_of(&reads, &now, &namesakes) })
    }
}
