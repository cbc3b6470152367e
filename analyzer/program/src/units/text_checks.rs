//! Runs the detectors that read source text. What one file shows is cached under its content.

use std::sync::{Arc, Mutex};

use patchgate_clang::{CompileCommand, Warning};
use patchgate_findings::Finding;
use patchgate_source::{CompilerWarning, FileFacts, Language};
use patchgate_summaries_cache::{Digest, Key};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Tree;
use super::tree::remember;
use crate::cache::{Cache, FRONT_END_VERSION, digest_of};
use crate::{Gap, GapCause, Report};

pub fn facts_key(language: Language, content: Digest) -> Key {
    digest_of(&("text facts", FRONT_END_VERSION, language, content)).into()
}

/// `None` when the revision has no such file.
fn facts(file: &str, language: Language, tree: &Tree, cache: &Cache) -> Option<FileFacts> {
    if let Ok(known) = cache.get(facts_key(language, tree.content(file)?)) {
        return Some(known);
    }
    let text = tree.read(file)?;
    let facts = FileFacts::read(language, &text);
    cache.put(facts_key(language, Digest::of(&text)), &facts);
    Some(facts)
}

/// The facts of the headers that units share, as C and as C++.
#[derive(Default)]
pub struct HeaderFacts([Mutex<FxHashMap<String, Arc<FileFacts>>>; 2]);

impl HeaderFacts {
    /// The findings in the repository's files that a unit reads.
    pub fn check_unit(
        &self,
        command: &CompileCommand,
        own_files: &[Arc<str>],
        warnings: &[Arc<Warning>],
        tree: &Tree,
        cache: &Cache,
    ) -> Vec<Arc<Finding>> {
        let (language, known) = match command.language {
            patchgate_clang::Language::C => (Language::C, &self.0[0]),
            patchgate_clang::Language::Cxx => (Language::Cxx, &self.0[1]),
        };
        let load = |file: &Arc<str>| {
            let read = || Arc::new(facts(file, language, tree, cache).unwrap_or_default());
            if **file == *command.file { read() } else { remember(known, file, read) }
        };
        let loaded: Vec<_> = own_files.iter().map(load).collect();
        let files: Vec<_> = own_files.iter().zip(&loaded).map(|it| (&**it.0, &**it.1)).collect();
        let mut findings = patchgate_source::findings(&files);
        for in_one_file in warnings.chunk_by(|one, other| one.file == other.file) {
            let Some((file, facts)) = files.iter().find(|it| it.0 == in_one_file[0].file) else {
                continue;
            };
            let text = tree.read(file).unwrap_or_default();
            findings.extend(in_one_file.iter().filter_map(|warning| {
                let Warning { line, column, ref flag, ref message, .. } = **warning;
                facts.finding_for(file, &text, CompilerWarning { line, column, flag, message })
            }));
        }
        findings.into_iter().map(Arc::new).collect()
    }
}

/// Adds the findings in Java and C# files to `report`, and gives the keys of their facts.
pub fn check_plain_files(
    files: &[String],
    tree: &Tree,
    cache: &Cache,
    report: &mut Report,
) -> Vec<Key> {
    let mut keys = Vec::new();
    for language in [Language::Java, Language::CSharp] {
        let own = files.par_iter().filter(|file| Language::without_build(file) == Some(language));
        let read: Vec<_> =
            own.filter_map(|file| Some((&**file, facts(file, language, tree, cache)?))).collect();
        let read: Vec<_> = read.iter().map(|(file, facts)| (*file, facts)).collect();
        report.findings.extend(patchgate_source::findings(&read));
        for (file, facts) in read {
            keys.extend(tree.content(file).map(|content| facts_key(language, content)));
            if facts.is_over_limit {
                let cause = GapCause::UnitFailed {
                    cause: "it is too large or too garbled to parse".into(),
                    help: "list the file under `exclude`".into(),
                };
                report.gaps.push(Gap { file: file.into(), cause });
            }
        }
    }
    keys
}
