//! How often the engine's rules and limits applied, in a form that the cache can hold.

use patchgate_engine::{Rule, rules};
use serde::{Deserialize, Serialize};

/// Each rule goes by its place among the engine's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Counts(Vec<(u8, u32)>);

impl Counts {
    pub fn of(counts: impl IntoIterator<Item = (&'static Rule, u32)>) -> Self {
        let place = |rule: &Rule| rules().position(|own| std::ptr::eq(own, rule));
        Self(counts.into_iter().filter_map(|it| Some((place(it.0)? as u8, it.1))).collect())
    }

    pub fn total<'a>(parts: impl Iterator<Item = &'a Self>) -> Vec<(&'static Rule, u64)> {
        let mut total: Vec<_> = rules().map(|rule| (rule, 0)).collect();
        for &(place, count) in parts.flat_map(|part| &part.0) {
            if let Some(entry) = total.get_mut(usize::from(place)) {
                entry.1 += u64::from(count);
            }
        }
        total.retain(|entry| entry.1 > 0);
        total
    }
}
