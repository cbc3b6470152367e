//! A cache that has lost values, or holds nonsense under sound checksums.

use std::fs;

use patchgate_summaries_cache::{Key, Store};

use super::{Project, assert_same, work};
use crate::{Analyser, CacheFolder};

const BEFORE: &str = "//--- a.c
    void agree(void), dissent(void), leaf(void); extern void (*hook)(void); extern int setting;
    int top(void) { leaf(); hook(); dissent(); return setting; }
    void one(void) { agree(); } void two(void) { agree(); agree(); }
    //--- b.c
    int setting; void leaf(void) {} void (*hook)(void) = leaf;";
const EDIT: &str = "//--- b.c
    int setting; void leaf(void) { setting++; } void (*hook)(void) = leaf;";

/// The values of a cache.
fn values_of(project: &Project) -> Vec<(Key, Vec<u8>)> {
    let store = Store::open(&project.cache_dir());
    let mut keys = Vec::new();
    store.verify(|key| keys.push(*key));
    keys.into_iter().map(|key| (key, store.get(&key).unwrap().to_vec())).collect()
}

fn replace_cache<'a>(project: &Project, values: impl Iterator<Item = &'a (Key, Vec<u8>)>) {
    fs::remove_dir_all(project.cache_dir()).unwrap();
    let store = Store::open(&project.cache_dir());
    values.for_each(|(key, value)| store.put(*key, value.clone()));
    store.save().unwrap();
}

/// A baseline of the project before the edit, with the edited unit compiled so that runs are quick.
fn edited_project() -> (Project, Vec<(Key, Vec<u8>)>) {
    let mut project = Project::new(BEFORE);
    project.baseline();
    project.write(EDIT);
    let mut analyser = project.analyser(Some(project.cache_dir()));
    analyser.compile_shard(&project.commands(), "1/1".parse().unwrap(), &|_| {}).unwrap();
    analyser.save();
    let values = values_of(&project);
    (project, values)
}

#[test]
fn the_loss_of_any_one_value_changes_nothing_and_a_baseline_repairs_it() {
    let (project, values) = edited_project();
    let expected = project.cold();
    for (lost, _) in &values {
        replace_cache(&project, values.iter().filter(|(key, _)| key != lost));
        assert_same(&project.run(Some(project.cache_dir()), |_| Vec::new()), &expected);
        assert_same(&project.baseline(), &expected);
        assert_eq!(CacheFolder::open(&project.cache_dir()).verify(), (Vec::new(), 0));
        assert_eq!(work(&project.baseline()), (0, 0));
    }
}

/// Only a bug or a forger can do this, so the findings may differ; the run must still end well.
#[test]
fn nonsense_in_any_value_causes_no_panic() {
    let (project, values) = edited_project();
    let mut random = fastrand::Rng::with_seed(1);
    let rounds = std::env::var("PATCHGATE_FUZZ_ROUNDS").map_or(150, |it| it.parse().unwrap());
    for _ in 0..rounds {
        let mut values = values.clone();
        // The largest values are the indexes, which every run reads.
        values.sort_by_key(|(_, value)| std::cmp::Reverse(value.len()));
        let among = if random.bool() { 2 } else { values.len() };
        let value = &mut values[random.usize(..among)].1;
        if value.is_empty() {
            value.push(0);
        }
        let place = random.usize(..value.len());
        match random.u8(..4) {
            0 => value.truncate(place),
            1 => drop(value.splice(place..place, [0xff; 4])),
            _ => value[place] ^= 1 << random.u8(..8),
        }
        replace_cache(&project, values.iter());
        let report = project.run(Some(project.cache_dir()), Analyser::save_as_baseline);
        assert_eq!(report.stats.units, 2);
    }
}
