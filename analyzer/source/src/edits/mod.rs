//! Tells which units an edit to headers cannot reach, from the text of their files alone.
//!
//! A unit needs a declaration or a macro only if it names it, directly, through another, or by
//! pasting. Every doubt counts as reaching the unit.

mod alignment;
mod declarations;
mod index;
mod items;
mod macros;
mod pasting;
mod spread;
mod surroundings;

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};

use self::alignment::Moves;
use self::index::Index;
use self::pasting::Pasting;
use self::spread::Depth;

/// With more affected names that pasting could make, no unit is worth checking for them.
const MAX_PASTED_NAMES: usize = 256;

/// A file that some of the units read.
#[derive(Clone, Copy)]
pub struct EditedFile<'a> {
    pub name: &'a str,
    pub now: &'a [u8],
    /// `None` when it has not changed.
    pub before: Option<&'a [u8]>,
    /// It is more than the source of its own unit.
    pub is_included: bool,
}

/// A unit. Files go by their place among the [`EditedFile`]s.
#[derive(Clone, Debug)]
pub struct Reader {
    pub source: usize,
    /// All its files, in the order in which it opens them.
    pub files: Vec<usize>,
    /// The files whose functions it gives even if nothing calls them.
    pub supplied: Vec<usize>,
}

/// What an edit means for one unit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Effect {
    /// Otherwise its code stays the same, provided that it still compiles.
    pub is_reached: bool,
    /// A unit that is not reached still compiles if, for each of these, a unit with the same
    /// flags and the same number does.
    pub trials: Vec<u64>,
}

/// What an edit does to the readers of some files.
pub struct HeaderEdit {
    depths: Vec<Depth>,
    is_deciding: Vec<bool>,
    moves: FxHashMap<usize, Moves>,
    /// By file, the present lines of the items that are affected.
    affected_lines: FxHashMap<usize, Vec<std::ops::RangeInclusive<u32>>>,
    /// For each of the readers.
    effects: Vec<Effect>,
}

impl HeaderEdit {
    /// A macro that a flag defines is to be given as a file of its own.
    pub fn new(files: &[EditedFile], readers: &[Reader], is_cxx: bool) -> Self {
        let index = Index::new(files, is_cxx);
        let pasting = Pasting::new(&index);
        let spread = spread::follow(&index, &pasting, files);
        let mut affected_lines: FxHashMap<usize, Vec<_>> = FxHashMap::default();
        for &id in spread.items.keys().filter(|id| (id.0 as usize) < files.len()) {
            affected_lines.entry(index.file_of(id)).or_default().push(index.item(id).lines.clone());
        }
        let mut edit = Self {
            is_deciding: surroundings::deciding_files(&index, &pasting, &spread),
            depths: spread.depths,
            moves: spread.moves,
            affected_lines,
            effects: Vec::new(),
        };
        let names = spread.names.values().filter(|name| pasting.can_make(name, &|_| true));
        let pasted: Vec<&Vec<u8>> = names.take(MAX_PASTED_NAMES + 1).collect();
        let may_paste = |reader: &Reader| {
            pasted.len() > MAX_PASTED_NAMES
                || !pasted.is_empty() && {
                    let read: FxHashSet<usize> = reader.files.iter().copied().collect();
                    pasted.iter().any(|name| pasting.can_make(name, &|file| read.contains(&file)))
                }
        };
        let hides_names: Vec<bool> = (index.versions.iter().map(|it| &it.items))
            .map(|it| it.splits_words || it.includes.contains(&(None, true)))
            .collect();
        let effect = |reader: &Reader| Effect {
            is_reached: edit.is_named_by(reader)
                || reader.files.iter().any(|&file| hides_names[file])
                || may_paste(reader),
            trials: edit.trials_of(reader),
        };
        edit.effects = readers.iter().map(effect).collect();
        edit
    }

    /// For the reader at this place.
    pub fn effect_on(&self, reader: usize) -> &Effect {
        &self.effects[reader]
    }

    /// Where an earlier line of a file is now. `None` if more than its number may have changed.
    pub fn line_now(&self, file: usize, line: u32) -> Option<u32> {
        match self.moves.get(&file) {
            Some(moves) => moves.of_line(line),
            None => (!self.affects(file, line)).then_some(line),
        }
    }

    /// Whether a present line is part of something whose meaning may have changed.
    pub fn affects(&self, file: usize, line: u32) -> bool {
        self.affected_lines.get(&file).is_some_and(|all| all.iter().any(|it| it.contains(&line)))
    }

    fn is_named_by(&self, reader: &Reader) -> bool {
        self.depths[reader.source] > Depth::Untouched
            || reader.files.iter().any(|&file| self.depths[file] == Depth::Everything)
            || reader.supplied.iter().any(|&file| self.depths[file] == Depth::UncalledCode)
    }

    /// One for each affected file, of how the unit comes to it.
    fn trials_of(&self, reader: &Reader) -> Vec<u64> {
        let mut surroundings = DefaultHasher::new();
        let (mut affected, mut place) = (Vec::new(), 0usize);
        for &file in &reader.files {
            if self.depths[file] > Depth::Untouched {
                affected.push((file, place));
            }
            if self.is_deciding[file] {
                file.hash(&mut surroundings);
                place += 1;
            }
        }
        let trial = |it: (usize, usize)| {
            let mut hasher = surroundings.clone();
            it.hash(&mut hasher);
            hasher.finish()
        };
        affected.into_iter().map(trial).collect()
    }
}
