//! Gets one unit from the cache or from clang.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};

use patchgate_clang::{
    Clang, CompileCommand, Concessions, Error, Overlay, RevisionCompiler, Translation,
};
use patchgate_summaries_cache::{Digest, Key};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::copies::Copies;
use super::pools::Sharing;
use super::text_checks::HeaderFacts;
use super::tree::{is_in_repository, remember};
use super::{Outline, Tree, outdated, shadowing};
use crate::cache::{Cache, FRONT_END_VERSION, digest_of};

/// The variables that tell clang where headers are.
const SEARCH_VARIABLES: [&str; 4] = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "SDKROOT"];

/// Lowers the units of one revision.
pub struct FrontEnd<'a> {
    pub tree: Tree<'a>,
    pub clang: &'a Clang,
    pub(super) commands: &'a [&'a CompileCommand],
    pub(super) cache: &'a Cache,
    /// Of all that a unit depends on besides its command and files.
    context: Digest,
    /// Written to disk when the first unit needs it.
    overlay: OnceLock<Result<Overlay, Error>>,
    probes: Mutex<FxHashMap<String, Arc<[Arc<str>]>>>,
    kept_texts: Mutex<FxHashMap<String, ()>>,
    header_facts: HeaderFacts,
    copies: Copies,
    sharing: Sharing,
    subjects: OnceLock<FxHashSet<Digest>>,
}

/// A unit as the cache holds it.
#[derive(Clone, Serialize, Deserialize)]
pub struct UnitRecord {
    /// In the order in which it opens them.
    pub reads: Vec<Arc<str>>,
    pub outline: Outline,
}

impl<'a> FrontEnd<'a> {
    pub fn new(
        tree: Tree<'a>,
        clang: &'a Clang,
        commands: &'a [&'a CompileCommand],
        cache: &'a Cache,
    ) -> Self {
        let environment = SEARCH_VARIABLES.map(std::env::var_os);
        Self {
            tree,
            clang,
            commands,
            cache,
            context: digest_of(&(FRONT_END_VERSION, clang.version(), environment)),
            overlay: OnceLock::new(),
            probes: Mutex::default(),
            kept_texts: Mutex::default(),
            header_facts: HeaderFacts::default(),
            copies: Copies::default(),
            sharing: Sharing::default(),
            subjects: OnceLock::new(),
        }
    }

    /// The first half of a unit's key.
    pub fn subject(&self, command: &CompileCommand) -> Digest {
        digest_of(&(self.context, &command.file, command.language, &command.flags))
    }

    fn variant(&self, command: &CompileCommand, reads: &[Arc<str>]) -> Digest {
        let contents: Vec<_> = reads.iter().map(|file| self.tree.content(file)).collect();
        let namesakes = shadowing::namesakes(&self.tree, &command.include_dirs, reads);
        variant_of(reads, &contents, &namesakes)
    }

    pub fn look_up(&self, command: &CompileCommand) -> Option<(Key, UnitRecord)> {
        let keys = self.cache.store.keys_of(self.subject(command));
        // Most versions of a unit read the same files, so each list is hashed once.
        let mut tried: Vec<Vec<Arc<str>>> = Vec::new();
        for &key in &keys {
            let Some(reads) = self.cache.get(key).ok().filter(|it| !tried.contains(it)) else {
                continue;
            };
            let key = Key { variant: self.variant(command, &reads), ..key };
            if let Ok(record) = self.cache.get::<UnitRecord>(key) {
                let outline = &record.outline;
                let is_usable =
                    self.has_modules_of(outline) && self.cache.vouches_for(outline.contents());
                return is_usable.then(|| (key, self.sharing.share(record)));
            }
            tried.push(reads);
        }
        None
    }

    /// Whether the modules that a unit imported are still compiled with the same flags.
    pub fn has_modules_of(&self, outline: &Outline) -> bool {
        let subjects = || self.commands.iter().map(|command| self.subject(command)).collect();
        outline.modules.iter().all(|module| self.subjects.get_or_init(subjects).contains(module))
    }

    pub fn compiler(&self) -> Result<RevisionCompiler<'_>, Error> {
        let write = || Overlay::new(&self.tree.disk.root, self.tree.overlay.clone());
        let overlay =
            (!self.tree.overlay.is_empty()).then(|| self.overlay.get_or_init(write).as_ref());
        let overlay = overlay.transpose().map_err(Error::clone)?;
        Ok(RevisionCompiler::new(self.clang, &self.tree.disk.root, overlay, self.commands))
    }

    /// The unit of `command`, if it is the same as that of `original`.
    pub fn copy(
        &self,
        original: &CompileCommand,
        record: &UnitRecord,
        command: &CompileCommand,
    ) -> Option<(Key, UnitRecord)> {
        let is_plain = record.outline.concessions == Concessions::default();
        (is_plain && self.copies.are_alike(original, command, &record.reads, &self.tree)).then(
            || {
                let key = Key {
                    subject: self.subject(command),
                    variant: self.variant(command, &record.reads),
                };
                self.cache.put(key, record);
                (key, record.clone())
            },
        )
    }

    /// The unit has no key when one of its files changed while clang ran.
    pub fn compile(
        &self,
        compiler: &RevisionCompiler,
        command: &CompileCommand,
    ) -> Result<(Option<Key>, UnitRecord), Error> {
        let Translation { compiled, concessions, imported, files_in_order, .. } =
            compiler.compile(command)?;
        let mut reads: Vec<Arc<str>> = files_in_order.into_iter().map(Arc::from).collect();
        let own_files = self.own_files(&reads);
        for file in &own_files {
            let scan =
                || shadowing::probed_headers(&self.tree.read(file).unwrap_or_default()).into();
            reads.extend_from_slice(&remember(&self.probes, file, scan));
        }
        let warnings = compiled.warnings.into_iter().filter(|it| is_in_repository(&it.file));
        let outline = Outline {
            warnings: warnings.map(Arc::new).collect(),
            skipped_functions: compiled.skipped_functions,
            concessions,
            modules: imported.iter().map(|command| self.subject(command)).collect(),
            ..Outline::store(&compiled.unit, self.cache)
        };
        let variant = self.variant(command, &reads);
        Ok(self.finish(command, variant, UnitRecord { reads, outline }))
    }

    /// Checks the text of a unit's files, and stores the unit.
    pub(super) fn finish(
        &self,
        command: &CompileCommand,
        variant: Digest,
        mut record: UnitRecord,
    ) -> (Option<Key>, UnitRecord) {
        let (own_files, outline) = (self.own_files(&record.reads), &mut record.outline);
        outline.text_findings = self.header_facts.check_unit(
            command,
            &own_files,
            &outline.warnings,
            &self.tree,
            self.cache,
        );
        for header in own_files.iter().filter(|file| ***file != *command.file) {
            remember(&self.kept_texts, header, || {
                outdated::keep_text(header, &self.tree, self.cache)
            });
        }
        let record = self.sharing.share(record);
        if own_files.iter().any(|file| self.tree.disk.was_written_during_run(file)) {
            return (None, record);
        }
        let key = Key { subject: self.subject(command), variant };
        self.cache.put(key, &record);
        (Some(key), record)
    }

    /// Those in the repository, sorted and without links.
    fn own_files(&self, reads: &[Arc<str>]) -> Vec<Arc<str>> {
        let own = reads.iter().filter(|it| is_in_repository(it) && !self.tree.is_link(it));
        let mut files: Vec<Arc<str>> = own.cloned().collect();
        files.sort();
        files
    }
}

/// The second half of a unit's key: the files that it reads, and those that it might have.
pub(super) fn variant_of(
    reads: &[Arc<str>],
    contents: &[Option<Digest>],
    namesakes: &BTreeSet<String>,
) -> Digest {
    digest_of(&(reads, contents, namesakes))
}
