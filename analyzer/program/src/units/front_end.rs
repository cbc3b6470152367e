//! Gets one unit from the cache or from clang.

use std::sync::{Arc, Mutex, OnceLock};

use patchgate_clang::{Clang, CompileCommand, Error, Overlay};
use patchgate_summaries_cache::{Digest, Key};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::text_checks::HeaderFacts;
use super::tree::{is_in_repository, remember};
use super::{Outline, Tree, shadowing};
use crate::cache::{Cache, FRONT_END_VERSION, digest_of};

/// The variables that tell clang where headers are.
const SEARCH_VARIABLES: [&str; 4] = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "SDKROOT"];

/// Lowers the units of one revision.
pub struct FrontEnd<'a> {
    pub tree: Tree<'a>,
    clang: &'a Clang,
    cache: &'a Cache,
    /// Of all that a unit depends on besides its command and files.
    context: Digest,
    /// Written to disk when the first unit needs it.
    overlay: OnceLock<Result<Overlay, Error>>,
    probes: Mutex<FxHashMap<String, Arc<[String]>>>,
    header_facts: HeaderFacts,
}

/// A unit as the cache holds it.
#[derive(Serialize, Deserialize)]
pub struct UnitRecord {
    pub reads: Vec<String>,
    pub outline: Outline,
}

impl<'a> FrontEnd<'a> {
    pub fn new(tree: Tree<'a>, clang: &'a Clang, cache: &'a Cache) -> Self {
        let environment = SEARCH_VARIABLES.map(std::env::var_os);
        Self {
            tree,
            clang,
            cache,
            context: digest_of(&(FRONT_END_VERSION, clang.version(), environment)),
            overlay: OnceLock::new(),
            probes: Mutex::default(),
            header_facts: HeaderFacts::default(),
        }
    }

    /// The first half of a unit's key.
    pub fn subject(&self, command: &CompileCommand) -> Digest {
        digest_of(&(self.context, &command.file, command.language, &command.flags))
    }

    /// The second half: the files that the unit reads, and those that it might have.
    fn variant(&self, command: &CompileCommand, reads: &[String]) -> Digest {
        let contents: Vec<_> = reads.iter().map(|file| self.tree.content(file)).collect();
        let namesakes = shadowing::namesakes(&self.tree, &command.include_dirs, reads);
        digest_of(&(reads, contents, namesakes))
    }

    pub fn look_up(&self, command: &CompileCommand) -> Option<(Key, UnitRecord)> {
        let keys = self.cache.store.keys_of(self.subject(command));
        // Most versions of a unit read the same files, so each list is hashed once.
        let mut tried: Vec<Vec<String>> = Vec::new();
        for &key in &keys {
            let Some(reads) = self.cache.get(key).ok().filter(|it| !tried.contains(it)) else {
                continue;
            };
            let key = Key { variant: self.variant(command, &reads), ..key };
            if let Ok(record) = self.cache.get::<UnitRecord>(key) {
                let outline = &record.outline;
                let is_usable =
                    outline.is_well_formed() && self.cache.vouches_for(outline.contents());
                return is_usable.then_some((key, record));
            }
            tried.push(reads);
        }
        None
    }

    pub fn overlay(&self) -> Result<Option<&Overlay>, Error> {
        if self.tree.overlay.is_empty() {
            return Ok(None);
        }
        let write = || Overlay::new(&self.tree.disk.root, self.tree.overlay.clone());
        self.overlay.get_or_init(write).as_ref().map(Some).map_err(Error::clone)
    }

    /// The unit has no key when one of its files changed while clang ran.
    pub fn compile(&self, command: &CompileCommand) -> Result<(Option<Key>, UnitRecord), Error> {
        let compiled = self.clang.compile(&self.tree.disk.root, command, self.overlay()?)?;
        let mut reads = compiled.files_read;
        let own_files: Vec<_> = reads.iter().filter(|it| is_in_repository(it)).cloned().collect();
        for file in &own_files {
            let scan =
                || shadowing::probed_headers(&self.tree.read(file).unwrap_or_default()).into();
            reads.extend_from_slice(&remember(&self.probes, file, scan));
        }
        let key = Key { subject: self.subject(command), variant: self.variant(command, &reads) };
        let outline = Outline {
            text_findings: self.header_facts.check_unit(
                command,
                &own_files,
                &compiled.warnings,
                &self.tree,
                self.cache,
            ),
            skipped_functions: compiled.skipped_functions,
            ..Outline::store(&compiled.unit, self.cache)
        };
        let record = UnitRecord { reads, outline };
        if own_files.iter().any(|file| self.tree.was_written_during_run(file)) {
            return Ok((None, record));
        }
        self.cache.put(key, &record);
        Ok((Some(key), record))
    }
}
