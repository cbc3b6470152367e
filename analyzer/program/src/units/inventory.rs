//! The units of the last revision, and the step from there to the next.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use patchgate_clang::{CompileCommand, Error};
use patchgate_source::Language;
use patchgate_summaries_cache::{Digest, Key};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::front_end::UnitRecord;
use super::shadowing::ChangedEntries;
use super::text_checks::facts_key;
use super::tree::{FileState, Listing, is_in_repository};
use super::{FrontEnd, Outline, Tree};
use crate::report::{Meter, OnProgress};
use crate::{Gap, GapCause, Phase};

/// Lowered units, with the files and folders that they depend on.
#[derive(Default, Serialize, Deserialize)]
pub struct Inventory {
    files: Vec<(String, FileState)>,
    folders: Vec<(String, Arc<Listing>)>,
    pub units: Vec<LoweredUnit>,
    /// Of the facts about Java and C# files.
    pub plain_keys: Vec<Key>,
}

#[derive(Serialize, Deserialize)]
pub struct LoweredUnit {
    /// `None` for a unit that must not be reused.
    pub key: Option<Key>,
    /// Indices into [`Inventory::files`].
    reads: Vec<u32>,
    pub outline: Outline,
}

/// How an update went.
#[derive(Default)]
pub struct Lowering<'a> {
    /// One for each of [`Inventory::units`].
    pub commands: Vec<&'a CompileCommand>,
    pub gaps: Vec<Gap>,
    /// The units that the inventory lacked, and those of them that clang was run on.
    pub fetched: usize,
    pub compiled: usize,
}

enum Status {
    Kept(LoweredUnit),
    Fetched(Option<Key>, UnitRecord),
    Wanted,
    Failed(GapCause),
    NotInRevision,
}

impl Inventory {
    /// Brings the inventory to the revision that `front_end` sees.
    pub fn update<'a>(
        &mut self,
        commands: &[&'a CompileCommand],
        front_end: &FrontEnd,
        progress: OnProgress,
    ) -> Result<Lowering<'a>, Error> {
        let mut unchanged = self.take_unchanged(&front_end.tree);
        let keep = |command: &&CompileCommand| match unchanged.remove(&front_end.subject(command)) {
            Some(unit) => Status::Kept(unit),
            None => Status::Wanted,
        };
        let mut statuses: Vec<Status> = commands.iter().map(keep).collect();
        wanted(commands, &mut statuses)
            .into_par_iter()
            .for_each(|(command, status)| *status = look_up(command, front_end));
        let compiled = compile(wanted(commands, &mut statuses), front_end, progress)?;

        let mut lowering = Lowering { compiled, ..Lowering::default() };
        let mut numbers = None;
        for (&command, status) in commands.iter().zip(statuses) {
            let unit = match status {
                Status::Kept(unit) => unit,
                Status::Fetched(key, UnitRecord { reads, outline }) => {
                    lowering.fetched += 1;
                    let numbers = numbers.get_or_insert_with(|| self.file_numbers());
                    let number = |file| self.add_file(file, numbers, &front_end.tree);
                    LoweredUnit { key, reads: reads.into_iter().map(number).collect(), outline }
                }
                Status::Failed(cause) => {
                    lowering.gaps.push(Gap { file: command.file.clone(), cause });
                    continue;
                }
                Status::Wanted | Status::NotInRevision => continue,
            };
            self.units.push(unit);
            lowering.commands.push(command);
        }
        self.folders = front_end.tree.listed_folders();
        Ok(lowering)
    }

    /// Looks at every file and folder again. Gives the units that nothing touched, by subject.
    fn take_unchanged(&mut self, tree: &Tree) -> FxHashMap<Digest, LoweredUnit> {
        let mut entries = ChangedEntries::default();
        for (folder, before) in &self.folders {
            entries.compare(before, &tree.listing(folder));
        }
        let refresh = |(file, state): &mut (String, FileState)| {
            let before = std::mem::replace(state, tree.state(file, *state));
            before.content != state.content || entries.may_affect(file)
        };
        let is_changed: Vec<bool> = self.files.iter_mut().map(refresh).collect();
        (self.units.drain(..))
            .filter(|unit| !unit.reads.iter().any(|&file| is_changed[file as usize]))
            .filter_map(|unit| Some((unit.key?.subject, unit)))
            .collect()
    }

    fn file_numbers(&self) -> FxHashMap<String, u32> {
        self.files.iter().map(|(file, _)| file.clone()).zip(0..).collect()
    }

    fn add_file(&mut self, file: String, numbers: &mut FxHashMap<String, u32>, tree: &Tree) -> u32 {
        *numbers.entry(file).or_insert_with_key(|file| {
            self.files.push((file.clone(), tree.state(file, FileState::default())));
            self.files.len() as u32 - 1
        })
    }

    fn is_read(&self) -> Vec<bool> {
        let mut is_read = vec![false; self.files.len()];
        for &file in self.units.iter().flat_map(|unit| &unit.reads) {
            is_read[file as usize] = true;
        }
        is_read
    }

    /// The files in the repository that some unit reads.
    pub fn files_read(&self) -> BTreeSet<String> {
        (self.files.iter().zip(self.is_read()))
            .filter(|((file, _), is_read)| *is_read && is_in_repository(file))
            .map(|((file, _), _)| file.clone())
            .collect()
    }

    /// Indices into [`Inventory::units`].
    pub fn readers_of(&self, file: &str) -> Vec<usize> {
        let Some(number) = self.files.iter().position(|(path, _)| path == file) else {
            return Vec::new();
        };
        let reads_it = |unit: &usize| self.units[*unit].reads.contains(&(number as u32));
        (0..self.units.len()).filter(reads_it).collect()
    }

    pub fn drop_unused_files(&mut self) {
        let is_read = self.is_read();
        let mut new_numbers = Vec::new();
        for (file, is_read) in std::mem::take(&mut self.files).into_iter().zip(is_read) {
            new_numbers.push(self.files.len() as u32);
            self.files.extend(is_read.then_some(file));
        }
        for file in self.units.iter_mut().flat_map(|unit| &mut unit.reads) {
            *file = new_numbers[*file as usize];
        }
    }

    /// Where the units and their parts are stored.
    pub fn keys(&self) -> impl Iterator<Item = Key> {
        (self.units.iter()).flat_map(|unit| unit.outline.contents().map(Key::from).chain(unit.key))
    }

    /// Where the facts about the files' text are, if they are stored at all.
    pub fn text_keys(&self) -> impl Iterator<Item = Key> {
        let own = self.files.iter().filter(|it| is_in_repository(&it.0));
        own.filter_map(|(_, state)| state.content)
            .flat_map(|content| [Language::C, Language::Cxx].map(|it| facts_key(it, content)))
            .chain(self.plain_keys.iter().copied())
    }

    pub fn is_well_formed(&self) -> bool {
        let is_file = |number: &u32| (*number as usize) < self.files.len();
        (self.units.iter())
            .all(|unit| unit.reads.iter().all(is_file) && unit.outline.is_well_formed())
    }
}

type Wanted<'a> = Vec<(&'a CompileCommand, &'a mut Status)>;

fn wanted<'a>(commands: &[&'a CompileCommand], statuses: &'a mut [Status]) -> Wanted<'a> {
    let all = commands.iter().copied().zip(statuses);
    all.filter(|(_, status)| matches!(status, Status::Wanted)).collect()
}

fn look_up(command: &CompileCommand, front_end: &FrontEnd) -> Status {
    if front_end.tree.content(&command.file).is_none() {
        return match front_end.tree.overlay.contains_key(&command.file) {
            true => Status::NotInRevision,
            false => Status::Failed(GapCause::MissingSource),
        };
    }
    match front_end.look_up(command) {
        Some((key, record)) => Status::Fetched(Some(key), record),
        None => Status::Wanted,
    }
}

fn compile(mut units: Wanted, front_end: &FrontEnd, progress: OnProgress) -> Result<usize, Error> {
    let count = units.len();
    if count > 0 {
        front_end.overlay()?;
    }
    // With the largest first, no thread is left alone with one at the end.
    units.sort_by_cached_key(|(command, _)| Reverse(front_end.tree.size(&command.file)));
    let meter = Meter::start(Phase::Compiling, count, progress);
    units.into_iter().par_bridge().for_each(|(command, status)| {
        *status = match front_end.compile(command) {
            Ok((key, record)) => Status::Fetched(key, record),
            Err(Error { cause, help, .. }) => Status::Failed(GapCause::UnitFailed { cause, help }),
        };
        meter.advance();
    });
    Ok(count)
}
