//! Gets the units that the inventory lacks: from the cache, from their earlier selves, from a
//! copy, or from clang.

use std::cmp::Reverse;

use patchgate_clang::{CompileCommand, Error, Language};
use patchgate_summaries_cache::Key;
use rayon::prelude::*;

use super::FrontEnd;
use super::carry::Carrier;
use super::front_end::UnitRecord;
use super::inventory::LoweredUnit;
use super::outdated::Outdated;
use crate::report::{Meter, OnProgress};
use crate::{GapCause, Phase};

/// In these many rounds, one copy of a file is compiled while the others wait to be compared.
const PATIENT_ROUNDS: usize = 3;

pub enum Status {
    Kept(LoweredUnit),
    Fetched(Option<Key>, UnitRecord),
    Wanted,
    /// It may be carried over, once others have compiled.
    Waiting,
    Failed(GapCause),
    NotInRevision,
}

/// Settles each wanted status, and tells how often clang ran. `commands` are sorted by file.
pub fn fetch(
    commands: &[&CompileCommand],
    statuses: &mut [Status],
    outdated: &Outdated,
    front_end: &FrontEnd,
    progress: OnProgress,
) -> Result<usize, Error> {
    let looked_up =
        wanted(statuses).into_par_iter().map(|it| (it, look_up(commands[it], front_end)));
    settle(looked_up.collect(), statuses);
    let carriers = [Language::C, Language::Cxx].map(|language| {
        let mut units = wanted(statuses);
        units.retain(|&unit| commands[unit].language == language);
        Carrier::new(commands, &units, outdated, front_end)
    });
    carriers.iter().flatten().for_each(|carrier| carrier.hold_back(statuses));
    let compiled = compile(commands, statuses, front_end, progress)?;
    for carrier in carriers.iter().flatten() {
        settle(carrier.carry(statuses), statuses);
    }
    Ok(compiled + compile(commands, statuses, front_end, progress)?)
}

fn wanted(statuses: &[Status]) -> Vec<usize> {
    (0..statuses.len()).filter(|&it| matches!(statuses[it], Status::Wanted)).collect()
}

fn compile(
    commands: &[&CompileCommand],
    statuses: &mut [Status],
    front_end: &FrontEnd,
    progress: OnProgress,
) -> Result<usize, Error> {
    if wanted(statuses).is_empty() {
        return Ok(0);
    }
    let compiler = front_end.compiler()?;
    let (meter, mut compiled) =
        (Meter::start(Phase::Compiling, wanted(statuses).len(), progress), 0);
    for round in 0..=PATIENT_ROUNDS {
        let mut units = wanted(statuses);
        units.dedup_by(|a, b| round < PATIENT_ROUNDS && commands[*a].file == commands[*b].file);
        compiled += units.len();
        // With the largest first, no thread is left alone with one at the end.
        units.sort_by_cached_key(|&unit| Reverse(front_end.tree.size(&commands[unit].file)));
        let compile = |unit: usize| {
            let status = match front_end.compile(&compiler, commands[unit]) {
                Ok((key, record)) => Status::Fetched(key, record),
                Err(Error { cause, help, .. }) => {
                    Status::Failed(GapCause::UnitFailed { cause, help })
                }
            };
            meter.advance();
            (unit, status)
        };
        settle(units.into_iter().par_bridge().map(compile).collect(), statuses);

        let copy = |unit: usize| {
            let mut earlier =
                (0..unit).rev().take_while(|&it| commands[it].file == commands[unit].file);
            let (key, record) = earlier.find_map(|original| match &statuses[original] {
                Status::Fetched(Some(_), record) => {
                    front_end.copy(commands[original], record, commands[unit])
                }
                _ => None,
            })?;
            meter.advance();
            Some((unit, Status::Fetched(Some(key), record)))
        };
        settle(wanted(statuses).into_par_iter().filter_map(copy).collect(), statuses);
    }
    Ok(compiled)
}

fn settle(news: Vec<(usize, Status)>, statuses: &mut [Status]) {
    for (unit, status) in news {
        statuses[unit] = status;
    }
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
