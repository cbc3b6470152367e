//! Finds the inline and `static` functions that no unit calls, and units that can supply them.

use std::collections::BTreeMap;
use std::sync::Arc;

use patchgate_clang::{CompileCommand, ONLY_FUNCTIONS_OF, UNCALLED_FUNCTIONS};
use patchgate_source::Structure;
use patchgate_summaries_cache::Digest;
use rustc_hash::FxHashSet;

use super::inventory::LoweredUnit;
use super::outline::{file_tag, is_source};
use crate::cache::digest_of;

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

/// The command by which a unit supplies the functions of these files.
pub fn command(unit: &CompileCommand, files: &[&str]) -> CompileCommand {
    let mut command = unit.clone();
    command.flags.push(UNCALLED_FUNCTIONS.into());
    command.flags.extend(files.iter().map(|file| format!("{ONLY_FUNCTIONS_OF}{file}")));
    command
}

/// Few and small units, each with the files that it is to supply: those with a function that no
/// unit gave. `files` holds the number, name and functions of each file in question, by number.
pub fn suppliers<'a>(
    files: &[(u32, &'a str, &BodyLines)],
    units: &[LoweredUnit],
) -> BTreeMap<usize, Vec<&'a str>> {
    let mut given: Vec<Vec<u32>> = vec![Vec::new(); 1 << u16::BITS];
    let mut seen = FxHashSet::default();
    for function in units.iter().flat_map(|unit| &unit.outline.functions) {
        if seen.insert(Arc::as_ptr(function)) {
            given[usize::from(function.file)].push(function.line);
        }
    }
    let mut readers: Vec<Option<(&str, Vec<u32>)>> = Vec::new();
    for &(number, file, bodies) in files {
        let lines = &mut given[usize::from(file_tag(file))];
        lines.sort_unstable();
        let is_given = |&(first, last): &(u32, u32)| {
            lines.get(lines.partition_point(|line| *line < first)).is_some_and(|line| *line <= last)
        };
        readers.resize(number as usize, None);
        readers.push((!bodies.iter().all(is_given)).then(|| (file, Vec::new())));
    }
    let mut by_size: Vec<u32> = (0..units.len() as u32).collect();
    by_size.sort_by_key(|&unit| units[unit as usize].reads.len());
    for unit in by_size {
        for &file in &units[unit as usize].reads {
            if let Some(Some((_, readers))) = readers.get_mut(file as usize) {
                readers.push(unit);
            }
        }
    }
    // The readers of a rare header tend to read the common ones too.
    let mut needs: Vec<(&str, Vec<u32>)> = readers.into_iter().flatten().collect();
    needs.sort_by_key(|(file, readers)| (readers.len(), *file));
    let mut chosen: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
    for (file, readers) in needs {
        let mut readers = readers.into_iter().map(|unit| unit as usize);
        if let Some(unit) =
            readers.clone().find(|unit| chosen.contains_key(unit)).or(readers.next())
        {
            chosen.entry(unit).or_default().push(file);
        }
    }
    chosen.values_mut().for_each(|files| files.sort_unstable());
    chosen
}
