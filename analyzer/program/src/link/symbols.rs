//! Decides which definition a name means.

use rustc_hash::FxHashMap;

use super::LinkUnit;
use crate::name::Name;

/// Names and the numbers of their definitions.
pub struct SymbolTable<'a> {
    units: &'a [LinkUnit<'a>],
    first: FxHashMap<Name, usize>,
    /// For a name with different definitions: each defining unit, ascending, and its definition.
    rivals: FxHashMap<Name, Vec<(usize, usize)>>,
}

impl<'a> SymbolTable<'a> {
    /// Takes the name of each number, and the unit and number of each definition in the order of units.
    pub fn new(
        units: &'a [LinkUnit<'a>],
        names: &[Name],
        definitions: impl Iterator<Item = (usize, usize)>,
    ) -> Self {
        let mut first = FxHashMap::with_capacity_and_hasher(names.len(), Default::default());
        let mut has_rival = vec![false; names.len()];
        for (number, &name) in names.iter().enumerate() {
            let earlier = *first.entry(name).or_insert(number);
            if earlier != number {
                (has_rival[earlier], has_rival[number]) = (true, true);
            }
        }
        let mut rivals: FxHashMap<Name, Vec<_>> = FxHashMap::default();
        for (unit, number) in definitions.filter(|it| has_rival[it.1]) {
            rivals.entry(names[number]).or_default().push((unit, number));
        }
        Self { units, first, rivals }
    }

    pub fn is_ambiguous(&self, name: Name) -> bool {
        self.rivals.contains_key(&name)
    }

    /// Prefers the unit's own definition, then one in the same link target, then the nearest
    /// path. A tie between files means that the name is unknown.
    pub fn resolve(&self, name: Name, from: usize) -> Option<usize> {
        let Some(rivals) = self.rivals.get(&name) else {
            return self.first.get(&name).copied();
        };
        if let Ok(own) = rivals.binary_search_by_key(&from, |rival| rival.0) {
            return Some(rivals[own].1);
        }
        let closeness = |unit: usize| closeness(&self.units[from], &self.units[unit]);
        let best = rivals.iter().map(|rival| closeness(rival.0)).max()?;
        let mut closest = rivals.iter().filter(|rival| closeness(rival.0) == best);
        let &(unit, number) = closest.next()?;
        let is_same_source = |other: usize| self.units[other].file == self.units[unit].file;
        closest.all(|rival| rival.1 == number || is_same_source(rival.0)).then_some(number)
    }
}

fn closeness(one: &LinkUnit, other: &LinkUnit) -> (bool, usize) {
    let are_linked = one.link_targets.iter().any(|target| other.link_targets.contains(target));
    let common = one.file.bytes().zip(other.file.bytes()).take_while(|(a, b)| a == b);
    (are_linked, common.filter(|(byte, _)| *byte == b'/').count())
}
