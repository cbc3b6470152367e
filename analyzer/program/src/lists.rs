//! Many short lists in two allocations.

use std::ops::Index;

use serde::{Deserialize, Serialize};

/// Lists numbered from 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lists<T> {
    ends: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { ends: Vec::new(), items: Vec::new() }
    }
}

impl<T> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len() as u32);
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Whether lists from the cache can be indexed up to `count`.
    pub fn has_lists(&self, count: usize) -> bool {
        let end = self.ends.last().map_or(0, |end| *end as usize);
        self.ends.len() == count && self.ends.is_sorted() && end == self.items.len()
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    fn index(&self, list: usize) -> &[T] {
        let start = list.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.items[start as usize..self.ends[list] as usize]
    }
}
