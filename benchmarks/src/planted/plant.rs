//! Puts one defect in each function of a file, and recognises the findings about them.

use std::ops::RangeInclusive;

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::defect::{Defect, Failure};
use super::insertions::Insertions;
use super::outline::{Function, Statement};
use super::reachability::SourceFile;

#[derive(Serialize, Deserialize)]
pub struct Plant {
    pub file: String,
    pub function: String,
    pub function_length: u32,
    /// No other function of the file has a variable of this name.
    variable: String,
    /// Where the defect shows.
    pub lines: RangeInclusive<u32>,
    /// Set if the defect is at the function's only exit, which this line stands for as well.
    closing_brace: Option<u32>,
}

impl Plant {
    /// Whether a finding of the right kind and file is about this plant.
    pub fn is_reported_by(&self, line: u32, message: &str) -> bool {
        let mut words = message.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        (self.lines.contains(&line) || self.closing_brace == Some(line))
            && words.any(|word| word == self.variable)
    }
}

/// Returns the new text of `file`, whose lines keep their numbers, and the plants in it.
pub fn plant_all(
    defect: Defect,
    file: &SourceFile,
    source: &[u8],
    random: &mut Rng,
) -> (Vec<u8>, Vec<Plant>) {
    let mut insertions = Insertions::default();
    let mut plant = |function| plant(defect, &file.path, function, random, &mut insertions);
    let plants = file.functions.iter().filter_map(&mut plant).collect();
    (insertions.apply(source), plants)
}

fn plant(
    defect: Defect,
    file: &str,
    function: &Function,
    random: &mut Rng,
    insertions: &mut Insertions,
) -> Option<Plant> {
    let variable = format!("planted_{}", function.start);
    let failure = defect.failure(&variable);
    let places = reachable(match failure {
        Failure::Fault(_) => &function.statements,
        Failure::MissedRelease(_) => &function.exits,
    });
    // A function that never unlocks is how a lock is taken on purpose.
    if defect == Defect::KeptLock && places.len() < 2 {
        return None;
    }
    let seeded = *random.choice(&places)?;
    insertions.at(function.start, &defect.cause(&variable));
    let mut closing_brace = None;
    match failure {
        Failure::Fault(fault) => insertions.before(seeded, &fault),
        Failure::MissedRelease(release) => {
            for exit in function.exits.iter().filter(|exit| exit.bytes != seeded.bytes) {
                insertions.before(exit, &release);
            }
            closing_brace = (places.len() == 1).then_some(*function.lines.end());
        }
    }
    Some(Plant {
        file: file.to_owned(),
        function: function.name.clone(),
        function_length: function.length(),
        variable,
        lines: seeded.lines.clone(),
        closing_brace,
    })
}

fn reachable(places: &[Statement]) -> Vec<&Statement> {
    places.iter().filter(|place| place.is_reachable).collect()
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::super::outline::functions_in;
    use super::*;

    const SOURCE: &str = "\
int f(int a) {
    if (a)
        return 1;
    g();
    return 0;
}
";

    /// Plants in `SOURCE`, of which only the places on `live_lines` are reachable.
    fn planted(defect: Defect, live_lines: &[u32], seed: u64) -> (Vec<String>, Vec<Plant>) {
        let mut functions = functions_in(SOURCE.as_bytes()).unwrap();
        let Function { statements, exits, .. } = &mut functions[0];
        for place in statements.iter_mut().chain(exits) {
            place.is_reachable = live_lines.contains(place.lines.start());
        }
        let file = SourceFile { path: "f.c".to_owned(), functions };
        let (text, plants) = plant_all(defect, &file, SOURCE.as_bytes(), &mut Rng::with_seed(seed));
        let text = String::from_utf8(text).unwrap();
        let tidy = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        (text.lines().map(tidy).collect(), plants)
    }

    #[test]
    fn every_defect_keeps_the_line_numbers() {
        for &defect in Defect::value_variants() {
            let (lines, plants) = planted(defect, &[2, 3, 4, 5], 1);
            assert_eq!((lines.len(), plants.len()), (6, 1), "{defect}");
        }
    }

    #[test]
    fn a_leak_is_freed_at_every_exit_but_the_seeded_one() {
        let (lines, plants) = planted(Defect::Leak, &[5], 1);
        assert_eq!(lines[2], "{ __builtin_free(planted_14); return 1; }");
        assert_eq!(lines[4], "return 0;");
        assert_eq!(lines[5], "__builtin_free(planted_14); }");
        assert_eq!(plants[0].lines, 5..=5);
    }

    #[test]
    fn a_fault_stays_within_the_body_of_its_if() {
        let (lines, _) = planted(Defect::Null, &[3], 1);
        assert!(lines[2].starts_with("{ ") && lines[2].ends_with("= 1; } return 1; }"));
    }

    #[test]
    fn the_seed_chooses_among_reachable_places_only() {
        let line_for = |seed| *planted(Defect::Overflow, &[2, 4], seed).1[0].lines.start();
        let chosen: std::collections::BTreeSet<_> = (0..20).map(line_for).collect();
        assert_eq!(Vec::from_iter(chosen), [2, 4]);
    }

    #[test]
    fn a_function_without_enough_places_is_left_alone() {
        for (defect, live_lines) in [(Defect::KeptLock, &[5][..]), (Defect::Null, &[])] {
            let (lines, plants) = planted(defect, live_lines, 1);
            assert!(plants.is_empty() && !lines.concat().contains("planted"));
        }
    }

    #[test]
    fn a_finding_needs_the_line_and_the_variable() {
        let (_, plants) = planted(Defect::Null, &[4], 1);
        assert!(plants[0].is_reported_by(4, "`planted_14` is null"));
        assert!(!plants[0].is_reported_by(4, "`planted_140` is null"));
        assert!(!plants[0].is_reported_by(6, "`planted_14` is null"));
    }

    #[test]
    fn the_closing_brace_stands_only_for_a_single_exit() {
        let is_accepted =
            |live_lines| planted(Defect::Leak, live_lines, 1).1[0].is_reported_by(6, "planted_14");
        assert!(is_accepted(&[5]));
        assert!(!is_accepted(&[3, 5]));
    }
}
