//! Tells, for lines of the files that units read, whether the analysis saw them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use patchgate_clang::{CompileCommand, Overlay, RevisionCompiler};
use patchgate_ir::Positions;
use patchgate_source::Structure;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::cache::{Cache, Damaged};
use crate::units::{FrontEnd, Inventory, Outline, file_tag};

/// A line, or the gap before it that a deletion left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spot {
    pub line: u32,
    pub is_gap: bool,
}

/// Why a line of a file that was compiled is not part of an analysed function or declaration.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Blind {
    /// No unit takes this branch, such as "`#ifdef _WIN32`".
    Inactive { condition: String },
    /// Nothing instantiates its template.
    Template,
    /// clang gave no code for its function.
    Function,
    /// Its `if` is decided when compiling.
    Arm,
}

/// For each file, an answer for each of its spots.
pub type BlindSpots = BTreeMap<String, Vec<Option<Blind>>>;

impl Spot {
    pub fn is_within(self, lines: &RangeInclusive<u32>) -> bool {
        lines.contains(&self.line) && !(self.is_gap && self.line == *lines.start())
    }
}

/// A file with lines to answer for.
struct Asked<'a> {
    file: &'a str,
    spots: &'a [Spot],
    text: Vec<u8>,
    structure: Structure,
    readers: Vec<usize>,
    lines_with_code: BTreeSet<u32>,
    /// For each branch, whether some unit is known to take it.
    is_taken: Vec<bool>,
}

pub(crate) struct Survey<'a> {
    pub inventory: &'a Inventory,
    /// One for each of the inventory's units.
    pub commands: &'a [&'a CompileCommand],
    pub front_end: &'a FrontEnd<'a>,
    pub cache: &'a Cache,
}

impl Survey<'_> {
    /// Leaves out the files that no unit reads.
    pub fn answer(&self, spots: &BTreeMap<String, Vec<Spot>>) -> Result<BlindSpots, Damaged> {
        let mut asked = Vec::new();
        for (file, spots) in spots {
            let readers = self.inventory.readers_of(file);
            let Some(text) = self.front_end.tree.read(file).filter(|_| !readers.is_empty()) else {
                continue;
            };
            let outlines = readers.iter().map(|&unit| &self.inventory.units[unit].outline);
            let lines_with_code = lines_with_code(file, outlines, self.cache)?;
            let structure = Structure::of(&text);
            let has_code = |lines| lines_with_code.range(lines).next().is_some();
            let is_taken = structure.branches.iter().map(|it| has_code(it.lines.clone())).collect();
            asked.push(Asked { file, spots, text, structure, readers, lines_with_code, is_taken });
        }
        self.ask_preprocessor(&mut asked);
        let answers = |it: &Asked| it.spots.iter().map(|&spot| it.answer(spot)).collect();
        Ok(asked.iter().map(|it| (it.file.to_owned(), answers(it))).collect())
    }

    /// A branch may hold only declarations. So units are preprocessed with a mark in each branch,
    /// until every spot's branch was seen. Where that fails, the branch counts as not taken.
    fn ask_preprocessor(&self, asked: &mut [Asked]) {
        if !asked.iter().any(Asked::is_unsettled) {
            return;
        }
        let prefix = |number: usize| format!("__patchgate_branch_{number}");
        let (tree, mut files) = (&self.front_end.tree, self.front_end.tree.overlay.clone());
        for (number, it) in asked.iter().enumerate().filter(|it| it.1.is_unsettled()) {
            let marked = it.structure.with_branches_marked(&it.text, &prefix(number));
            files.insert(it.file.to_owned(), Some(marked));
        }
        let Ok(overlay) = Overlay::new(&tree.disk.root, files) else { return };
        let compiler = RevisionCompiler::new(
            self.front_end.clang,
            &tree.disk.root,
            Some(&overlay),
            self.commands,
        );
        let mut tried = FxHashSet::default();
        loop {
            let readers = asked.iter().filter(|it| it.is_unsettled()).flat_map(|it| &it.readers);
            // The first reader settles an include guard, so it runs alone.
            let count = if tried.is_empty() { 1 } else { 4 * rayon::current_num_threads() };
            let units: Vec<usize> =
                readers.copied().filter(|it| tried.insert(*it)).take(count).collect();
            if units.is_empty() {
                return;
            }
            let macros = |&unit: &usize| {
                let concessions = &self.inventory.units[unit].outline.concessions;
                compiler.macros_defined(self.commands[unit], concessions).unwrap_or_default()
            };
            let defined: FxHashSet<String> = units.par_iter().flat_map_iter(macros).collect();
            for (number, it) in asked.iter_mut().enumerate() {
                for (branch, is_taken) in it.is_taken.iter_mut().enumerate() {
                    *is_taken |= defined.contains(&format!("{}_{branch}", prefix(number)));
                }
            }
        }
    }
}

impl Asked<'_> {
    /// The outermost branch around a spot that no unit is known to take.
    fn inactive_around(&self, spot: Spot) -> Option<&str> {
        let mut branches = self.structure.branches.iter().zip(&self.is_taken);
        let (branch, _) = branches.find(|(branch, is_taken)| {
            let is_last_gap = spot.is_gap && spot.line == branch.lines.end;
            !**is_taken && (branch.lines.contains(&spot.line) || is_last_gap)
        })?;
        Some(&branch.condition)
    }

    fn is_unsettled(&self) -> bool {
        self.spots.iter().any(|&spot| self.inactive_around(spot).is_some())
    }

    fn answer(&self, spot: Spot) -> Option<Blind> {
        if let Some(condition) = self.inactive_around(spot) {
            return Some(Blind::Inactive { condition: condition.to_owned() });
        }
        let lacks_code = |lines: &RangeInclusive<u32>| {
            self.lines_with_code.range(lines.clone()).next().is_none()
        };
        let is_blind = |lines: &RangeInclusive<u32>| spot.is_within(lines) && lacks_code(lines);
        if let Some(body) = self.structure.bodies.iter().find(|body| is_blind(&body.lines)) {
            return Some(if body.is_template { Blind::Template } else { Blind::Function });
        }
        let mut arms = self.structure.arms.iter();
        arms.any(|arm| is_blind(&arm.lines) && lacks_code(&arm.test)).then_some(Blind::Arm)
    }
}

fn lines_with_code<'a>(
    file: &str,
    readers: impl Iterator<Item = &'a Outline>,
    cache: &Cache,
) -> Result<BTreeSet<u32>, Damaged> {
    let (tag, mut seen, mut lines) = (file_tag(file), FxHashSet::default(), BTreeSet::new());
    for function in readers.flat_map(|outline| &outline.functions) {
        if (function.file == tag || function.spans_files) && seen.insert(function.positions) {
            let Positions { files, declaration, insts } = cache.get(function.positions)?;
            let number = files.iter().position(|it| **it == *file).map(|it| it as u32);
            let here = insts.iter().chain([&declaration]).filter(|it| Some(it.file) == number);
            lines.extend(here.map(|position| position.line));
        }
    }
    Ok(lines)
}
