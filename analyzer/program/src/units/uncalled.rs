//! Finds the inline and `static` functions that no unit calls, and units that can supply them.

use crate::cache::digest_of;
use patchgate_summaries_cache::Digest;
use std::collections::BTreeSet;

use patchgate_source::Structure;
use rustc_hash::FxHashMap;

use super::inventory::LoweredUnit;
use super::outline::{file_tag, is_source};

/// The first and the last line of each function that a file should give.
pub type BodyLines = Vec<(u32, u32)>;

/// Of all that [`bodies_in`] depends on.
pub fn key(file: &str, content: Digest) -> Digest {
    digest_of(&(is_source(file), content))
}

pub fn bodies_in(file: &str, text: &[u8]) -> BodyLines {
    let Structure { branches, bodies, .. } = Structure::of(text);
    // Most sources have functions for other platforms, and would all be compiled twice for them.
    let is_doubtful = |line| is_source(file) && branches.iter().any(|it| it.lines.contains(line));
    let wanted = bodies.iter().filter(|it| !it.is_template && !is_doubtful(it.lines.end()));
    wanted.map(|body| (*body.lines.start(), *body.lines.end())).collect()
}

/// Few and small units that between them read each file with a function that no unit gave.
/// `files` holds the number, name and functions of each file in question.
pub fn suppliers(files: &[(u32, &str, &BodyLines)], units: &[LoweredUnit]) -> BTreeSet<usize> {
    let mut given: FxHashMap<u16, BTreeSet<u32>> = FxHashMap::default();
    for function in units.iter().flat_map(|unit| &unit.outline.functions) {
        given.entry(function.file).or_default().insert(function.line);
    }
    let lacks_one = |(_, file, bodies): &&(u32, &str, &BodyLines)| {
        let lines = given.get(&file_tag(file));
        let is_given = |&(first, last): &(u32, u32)| {
            lines.is_some_and(|it| it.range(first..=last).next().is_some())
        };
        !bodies.iter().all(is_given)
    };
    let mut readers: FxHashMap<u32, (&str, Vec<usize>)> = files
        .iter()
        .filter(lacks_one)
        .map(|&(number, file, _)| (number, (file, Vec::new())))
        .collect();
    for (index, unit) in units.iter().enumerate() {
        for file in &unit.reads {
            readers.entry(*file).and_modify(|(_, readers)| readers.push(index));
        }
    }
    // The readers of a rare header tend to read the common ones too.
    let mut needs: Vec<(&str, Vec<usize>)> = readers.into_values().collect();
    needs.sort_by_key(|(file, readers)| (readers.len(), *file));
    let mut chosen = BTreeSet::new();
    for (_, readers) in needs {
        if !readers.iter().any(|unit| chosen.contains(unit)) {
            chosen.extend(readers.into_iter().min_by_key(|&unit| units[unit].reads.len()));
        }
    }
    chosen
}
