//! Follows the flags and targets that were not honoured to the files that they may bear on.

use std::collections::{BTreeMap, BTreeSet};

use patchgate_clang::{CompileCommand, Doubt, Reach};
use rustc_hash::FxHashMap;

use crate::units::Inventory;

/// With the sources of the units that each concerns.
pub type Doubts = BTreeMap<Doubt, BTreeSet<String>>;

/// Those of the build that concern an analysed unit, and those that compiling added.
pub(crate) fn all(
    of_build: &Doubts,
    commands: &[&CompileCommand],
    inventory: &Inventory,
) -> Doubts {
    let mut doubts = Doubts::new();
    for (command, unit) in commands.iter().zip(&inventory.units) {
        let known = of_build.iter().filter(|(_, files)| files.contains(&command.file));
        for doubt in known.map(|it| it.0.clone()).chain(unit.outline.concessions.doubts()) {
            doubts.entry(doubt).or_default().insert(command.file.clone());
        }
    }
    doubts
}

/// The files that only doubted units read, each with the least reach among its readers.
pub(crate) fn files_in_doubt(
    doubts: &Doubts,
    commands: &[&CompileCommand],
    inventory: &Inventory,
) -> BTreeMap<String, Reach> {
    let mut of_unit: FxHashMap<&str, Reach> = FxHashMap::default();
    for (doubt, files) in doubts.iter().filter(|it| it.0.reach > Reach::Nothing) {
        for file in files {
            let reach = of_unit.entry(file).or_insert(doubt.reach);
            *reach = doubt.reach.max(*reach);
        }
    }
    if of_unit.is_empty() {
        return BTreeMap::new();
    }
    let mut of_file: FxHashMap<&str, Reach> = FxHashMap::default();
    for (unit, command) in commands.iter().enumerate() {
        let reach = of_unit.get(&*command.file).copied().unwrap_or(Reach::Nothing);
        for file in inventory.files_read_by(unit) {
            let least = of_file.entry(file).or_insert(reach);
            *least = reach.min(*least);
        }
    }
    let doubted = of_file.into_iter().filter(|it| it.1 > Reach::Nothing);
    doubted.map(|(file, reach)| (file.to_owned(), reach)).collect()
}
