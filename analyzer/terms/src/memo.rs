//! A table of what operations have given, for keys of three numbers.
//!
//! Diagrams look something up at every step. Here that touches one cache line, where a general
//! hash table touches two.

use crate::Term;

/// The first number is never 0, which marks a free slot.
pub(crate) type Key = [u32; 3];

/// Every growth moves all entries, so there are few. After these sizes it doubles.
const SIZES: [usize; 3] = [256, 4_096, 32_768];

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Slot {
    key: Key,
    value: Term,
}

const FREE: Slot = Slot { key: [0; 3], value: Term::FALSE };

pub(crate) struct Memo {
    /// A power of two of them, at most half in use.
    slots: Vec<Slot>,
    len: usize,
}

impl Default for Memo {
    fn default() -> Self {
        Self { slots: vec![FREE; SIZES[0]], len: 0 }
    }
}

impl Memo {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.slots.fill(FREE);
        self.len = 0;
    }

    /// The slot that has the key, or else the free one that would get it.
    #[inline(always)]
    fn place(&self, [a, b, c]: Key) -> usize {
        let hash = (u64::from(a).wrapping_mul(0x9e37_79b9_7f4a_7c15))
            .wrapping_add(u64::from(b).wrapping_mul(0xc2b2_ae3d_27d4_eb4f))
            .wrapping_add(u64::from(c).wrapping_mul(0xd6e8_feb8_6659_fd93));
        let mut index = (hash >> (64 - self.slots.len().trailing_zeros())) as usize;
        loop {
            let [x, y, z] = self.slots[index].key;
            if x == 0 || (x ^ a) | (y ^ b) | (z ^ c) == 0 {
                return index;
            }
            index = (index + 1) & (self.slots.len() - 1);
        }
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Term> {
        let slot = &self.slots[self.place(key)];
        (slot.key[0] != 0).then_some(slot.value)
    }

    #[inline(always)]
    pub fn insert(&mut self, key: Key, value: Term) {
        let index = self.place(key);
        self.len += usize::from(self.slots[index].key[0] == 0);
        self.slots[index] = Slot { key, value };
        if 2 * self.len > self.slots.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let size = SIZES.into_iter().find(|&size| size > self.slots.len());
        let larger = vec![FREE; size.unwrap_or(2 * self.slots.len())];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.key[0] != 0 {
                let index = self.place(slot.key);
                self.slots[index] = slot;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn agrees_with_a_map() {
        let (mut memo, mut map) = (Memo::default(), HashMap::new());
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..20_000 {
            let key = [random.u32(1..20), random.u32(..20), random.u32(..20)];
            assert_eq!(memo.get(key), map.get(&key).copied());
            memo.insert(key, Term(round));
            map.insert(key, Term(round));
            assert_eq!(memo.len(), map.len());
            if round == 15_000 {
                memo.clear();
                map.clear();
            }
        }
    }
}
