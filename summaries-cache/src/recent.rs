//! What was read lately, within a fixed budget for all packs together.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// A pack's number in this process, and a part's number in the pack.
pub(crate) type PartId = (u64, usize);

/// Two generations: when the young one has used half the budget, the old one is dropped.
pub(crate) struct Recent<T> {
    budget: usize,
    generations: Mutex<Generations<T>>,
}

struct Generations<T> {
    young: HashMap<PartId, Arc<Vec<T>>>,
    old: HashMap<PartId, Arc<Vec<T>>>,
    young_bytes: usize,
}

impl<T> Recent<T> {
    pub fn new(budget: usize) -> Self {
        let (young, old) = Default::default();
        Self { budget, generations: Mutex::new(Generations { young, old, young_bytes: 0 }) }
    }

    /// `read` runs without the lock, so two threads may both read a part.
    pub fn get(&self, id: PartId, read: impl FnOnce() -> Option<Vec<T>>) -> Option<Arc<Vec<T>>> {
        let lock = || self.generations.lock().unwrap_or_else(PoisonError::into_inner);
        let mut held = lock();
        if let Some(part) = held.young.get(&id) {
            return Some(part.clone());
        }
        let old = held.old.remove(&id);
        drop(held);
        let part = old.or_else(|| read().map(Arc::new))?;
        let bytes = part.capacity() * size_of::<T>();
        if bytes <= self.budget / 2 {
            let held = &mut *lock();
            if held.young_bytes + bytes > self.budget / 2 {
                held.old = std::mem::take(&mut held.young);
                held.young_bytes = 0;
            }
            held.young_bytes += bytes;
            held.young.insert(id, part.clone());
        }
        Some(part)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_budget_holds_and_a_part_in_use_stays() {
        let recent = Recent::<u8>::new(1000);
        let mut reads_of_favourite = 0;
        let mut parts = Vec::new();
        for number in 0..100 {
            recent.get((0, 0), || {
                reads_of_favourite += 1;
                Some(vec![0; 100])
            });
            let bytes = if number == 99 { 501 } else { 100 };
            parts.push(Arc::downgrade(&recent.get((number, 1), || Some(vec![0; bytes])).unwrap()));
        }
        assert_eq!(reads_of_favourite, 1);
        let held: usize = parts.iter().filter_map(|it| Some(it.upgrade()?.len())).sum();
        assert!((100..=900).contains(&held), "{held}");
        assert!(parts[99].upgrade().is_none(), "a huge part would push out all the others");
    }
}
