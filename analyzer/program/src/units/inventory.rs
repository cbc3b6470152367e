//! The units of the last revision, and the step from there to the next.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use patchgate_clang::{CompileCommand, Error};
use patchgate_source::Language;
use patchgate_summaries_cache::{Digest, Key};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::fetch::{Status, fetch};
use super::front_end::UnitRecord;
use super::outdated::{Outdated, text_key};
use super::shadowing::ChangedEntries;
use super::text_checks::facts_key;
use super::tree::{FileState, Listing, is_in_repository};
use super::uncalled::{self, BodyLines};
use super::{Disk, FrontEnd, Outline, Tree, content_ids};
use crate::report::OnProgress;
use crate::{Gap, Shard};

/// Lowered units, with the files and folders that they depend on.
#[derive(Default, Serialize, Deserialize)]
pub struct Inventory {
    files: Vec<(Arc<str>, FileState)>,
    folders: Vec<(String, Arc<Listing>)>,
    /// By [`uncalled::key`].
    bodies: FxHashMap<Digest, BodyLines>,
    pub units: Vec<LoweredUnit>,
    /// Of the facts about Java and C# files.
    pub plain_keys: Vec<Key>,
}

#[derive(Serialize, Deserialize)]
pub struct LoweredUnit {
    /// `None` for a unit that must not be reused.
    pub key: Option<Key>,
    /// Indices into [`Inventory::files`].
    pub(super) reads: Vec<u32>,
    pub outline: Outline,
}

/// Which of the functions that nothing calls are to be supplied.
#[derive(Clone, Copy)]
pub struct Uncalled<'a> {
    pub is_in_wanted_file: &'a (dyn Fn(&str) -> bool + Sync),
    /// Takes only this part of the units that supply them.
    pub shard: Shard,
}

/// How an update went.
#[derive(Default)]
pub struct Lowering<'a> {
    /// One for each of [`Inventory::units`].
    pub commands: Vec<Cow<'a, CompileCommand>>,
    /// How many of them are the build's own. The rest only supply functions that nothing calls.
    pub listed: usize,
    pub gaps: Vec<Gap>,
    /// The units that the inventory lacked, and those of them that clang was run on.
    pub fetched: usize,
    pub compiled: usize,
}

impl Inventory {
    /// Brings the inventory to the revision that `front_end` sees.
    pub fn update<'a>(
        &mut self,
        commands: &[&'a CompileCommand],
        front_end: &FrontEnd,
        uncalled: Uncalled,
        progress: OnProgress,
    ) -> Result<Lowering<'a>, Error> {
        let mut earlier = self.take_units(&front_end.tree);
        let mut lowering = Lowering::default();
        let listed = commands.iter().copied().map(Cow::Borrowed).collect();
        lowering.gaps = self.add(listed, &mut earlier, front_end, progress, &mut lowering)?;
        lowering.listed = lowering.commands.len();

        let suppliers = self.suppliers(&front_end.tree, uncalled.is_in_wanted_file).into_iter();
        let Shard { number, count } = uncalled.shard;
        let suppliers = (suppliers.skip(number.saturating_sub(1)).step_by(count.max(1)))
            .map(|(unit, files)| Cow::Owned(uncalled::command(&lowering.commands[unit], &files)))
            .collect();
        self.add(suppliers, &mut earlier, front_end, progress, &mut lowering)?;
        self.folders = front_end.tree.listed_folders();
        Ok(lowering)
    }

    /// Gives the gaps that these commands leave.
    fn add<'a>(
        &mut self,
        commands: Vec<Cow<'a, CompileCommand>>,
        (unchanged, outdated): &mut (FxHashMap<Digest, LoweredUnit>, Outdated),
        front_end: &FrontEnd,
        progress: OnProgress,
        lowering: &mut Lowering<'a>,
    ) -> Result<Vec<Gap>, Error> {
        let borrowed: Vec<&CompileCommand> = commands.iter().map(Cow::as_ref).collect();
        let keep = |command: &&CompileCommand| match unchanged.remove(&front_end.subject(command)) {
            Some(unit) if front_end.has_modules_of(&unit.outline) => Status::Kept(unit),
            _ => Status::Wanted,
        };
        let mut statuses: Vec<Status> = borrowed.iter().map(keep).collect();
        lowering.compiled += fetch(&borrowed, &mut statuses, outdated, front_end, progress)?;

        let (mut gaps, mut numbers) = (Vec::new(), None);
        for (command, status) in commands.into_iter().zip(statuses) {
            let unit = match status {
                Status::Kept(unit) => unit,
                Status::Fetched(key, UnitRecord { reads, outline }) => {
                    lowering.fetched += 1;
                    let numbers = numbers.get_or_insert_with(|| self.file_numbers());
                    let number = |file| self.add_file(file, numbers, &front_end.tree);
                    LoweredUnit { key, reads: reads.into_iter().map(number).collect(), outline }
                }
                Status::Failed(cause) => {
                    gaps.push(Gap { file: command.file.clone(), cause });
                    continue;
                }
                Status::Wanted | Status::Waiting | Status::NotInRevision => continue,
            };
            self.units.push(unit);
            lowering.commands.push(command);
        }
        Ok(gaps)
    }

    fn suppliers(
        &mut self,
        tree: &Tree,
        is_wanted: &(dyn Fn(&str) -> bool + Sync),
    ) -> BTreeMap<usize, Vec<&str>> {
        let read = self.files.iter().zip(0..).zip(self.is_read()).filter(|it| it.1);
        let files: Vec<(u32, &str, Digest)> = read
            .filter(|(((file, _), _), _)| is_in_repository(file) && is_wanted(file))
            .filter_map(|(((file, state), number), _)| {
                Some((number, &**file, uncalled::key(file, state.content?)))
            })
            .collect();
        let unknown = files.par_iter().filter(|it| !self.bodies.contains_key(&it.2));
        let found: Vec<(Digest, BodyLines)> = unknown
            .map(|&(_, file, key)| {
                (key, uncalled::bodies_in(file, &tree.read_unless_link(file).unwrap_or_default()))
            })
            .collect();
        self.bodies.extend(found);
        let with_bodies: Vec<_> =
            files.iter().map(|it| (it.0, it.1, &self.bodies[&it.2])).collect();
        uncalled::suppliers(&with_bodies, &self.units)
    }

    /// Looks at every file and folder again. Gives the units that nothing touched, by subject, and
    /// the others.
    fn take_units(&mut self, tree: &Tree) -> (FxHashMap<Digest, LoweredUnit>, Outdated) {
        content_ids::recognise(&self.files, tree.disk);
        let mut entries = ChangedEntries::default();
        for (folder, before) in &self.folders {
            entries.compare(before, &tree.listing(folder));
        }
        let contents: Vec<Option<Digest>> = self.files.iter().map(|it| it.1.content).collect();
        let refresh = |(file, state): &mut (Arc<str>, FileState)| {
            let before = std::mem::replace(state, tree.state(file, *state));
            before.content != state.content || entries.may_affect(file)
        };
        let is_changed: Vec<bool> = self.files.iter_mut().map(refresh).collect();
        let (outdated, unchanged) = (self.units.drain(..))
            .filter_map(|unit| Some((unit.key?.subject, unit)))
            .partition(|(_, unit)| unit.reads.iter().any(|&file| is_changed[file as usize]));
        let files = self.files.iter().map(|it| it.0.clone()).zip(contents);
        (unchanged, Outdated::new(outdated, files))
    }

    fn file_numbers(&self) -> FxHashMap<Arc<str>, u32> {
        self.files.iter().map(|(file, _)| file.clone()).zip(0..).collect()
    }

    fn add_file(
        &mut self,
        file: Arc<str>,
        numbers: &mut FxHashMap<Arc<str>, u32>,
        tree: &Tree,
    ) -> u32 {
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
            .map(|((file, _), _)| file.to_string())
            .collect()
    }

    /// The files in the repository that one of [`Inventory::units`] reads.
    pub fn files_read_by(&self, unit: usize) -> impl Iterator<Item = &str> {
        let files = self.units[unit].reads.iter().map(|&file| &*self.files[file as usize].0);
        files.filter(|file| is_in_repository(file))
    }

    /// Indices into [`Inventory::units`].
    pub fn readers_of(&self, file: &str) -> Vec<usize> {
        let Some(number) = self.files.iter().position(|(path, _)| **path == *file) else {
            return Vec::new();
        };
        let reads_it = |unit: &usize| self.units[*unit].reads.contains(&(number as u32));
        (0..self.units.len()).filter(reads_it).collect()
    }

    /// Drops the files that no unit reads, and notes how another checkout can know the others.
    pub fn prepare_for_storing(&mut self, disk: &Disk) {
        let is_read = self.is_read();
        let mut new_numbers = Vec::new();
        for (file, is_read) in std::mem::take(&mut self.files).into_iter().zip(is_read) {
            new_numbers.push(self.files.len() as u32);
            self.files.extend(is_read.then_some(file));
        }
        for file in self.units.iter_mut().flat_map(|unit| &mut unit.reads) {
            *file = new_numbers[*file as usize];
        }
        content_ids::record(&mut self.files, disk);
        let keys =
            self.files.iter().filter_map(|(file, state)| Some(uncalled::key(file, state.content?)));
        self.bodies = keys.filter_map(|key| self.bodies.remove_entry(&key)).collect();
    }

    /// Where the units and their parts are stored.
    pub fn keys(&self) -> impl Iterator<Item = Key> {
        (self.units.iter()).flat_map(|unit| unit.outline.contents().map(Key::from).chain(unit.key))
    }

    /// Where the files' text and the facts about it are, if they are stored at all.
    pub fn text_keys(&self) -> impl Iterator<Item = Key> {
        let own = self.files.iter().filter(|it| is_in_repository(&it.0));
        own.filter_map(|(_, state)| state.content)
            .flat_map(|content| {
                let [c, cxx] = [Language::C, Language::Cxx].map(|it| facts_key(it, content));
                [c, cxx, text_key(content)]
            })
            .chain(self.plain_keys.iter().copied())
    }

    pub fn is_well_formed(&self) -> bool {
        let is_file = |number: &u32| (*number as usize) < self.files.len();
        self.units.iter().all(|unit| unit.reads.iter().all(is_file))
    }
}
