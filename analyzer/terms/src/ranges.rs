//! Sets of unsigned values, as sorted and disjoint intervals.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The greatest value of `bits` bits.
#[inline]
pub fn mask(bits: u8) -> u64 {
    u64::MAX >> (64 - u32::from(bits))
}

/// Reads the low `bits` bits as a two's-complement number.
pub fn signed(value: u64, bits: u8) -> i64 {
    let unused = 64 - u32::from(bits);
    ((value << unused) as i64) >> unused
}

/// A set of values. The width is its user's to remember.
#[derive(Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ranges(SmallVec<[(u64, u64); 2]>);

/// The derived one copies piece by piece.
impl Clone for Ranges {
    #[inline]
    fn clone(&self) -> Self {
        match self.0[..] {
            [only] => Self(SmallVec::from_buf_and_len([only; 2], 1)),
            _ => Self(SmallVec::from_slice(&self.0)),
        }
    }
}

impl Ranges {
    #[inline]
    pub fn full(bits: u8) -> Self {
        Self::between(0, mask(bits))
    }

    #[inline]
    pub fn single(value: u64) -> Self {
        Self::between(value, value)
    }

    /// Both ends included; empty when `low > high`.
    #[inline]
    pub fn between(low: u64, high: u64) -> Self {
        Self(SmallVec::from_buf_and_len([(low, high); 2], usize::from(low <= high)))
    }

    /// The integers from `low` to `high`, reduced to `bits` bits.
    pub fn wrapping(low: i128, high: i128, bits: u8) -> Self {
        if low > high {
            return Self::default();
        }
        if high.saturating_sub(low) >= i128::from(mask(bits)) {
            return Self::full(bits);
        }
        let (low, high) = (low as u64 & mask(bits), high as u64 & mask(bits));
        if low <= high {
            Self::between(low, high)
        } else {
            Self(SmallVec::from_buf([(0, high), (low, mask(bits))]))
        }
    }

    pub fn negative(bits: u8) -> Self {
        Self::between(mask(bits) / 2 + 1, mask(bits))
    }

    #[inline]
    pub fn pieces(&self) -> &[(u64, u64)] {
        &self.0
    }

    /// The intervals as signed numbers, split where the sign changes.
    pub fn signed_pieces(&self, bits: u8) -> impl Iterator<Item = (i128, i128)> + '_ {
        let greatest = mask(bits) / 2;
        self.0
            .iter()
            .flat_map(move |&(low, high)| {
                [(low, high.min(greatest)), (low.max(greatest + 1), high)]
            })
            .filter(|(low, high)| low <= high)
            .map(move |(low, high)| (signed(low, bits).into(), signed(high, bits).into()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn contains(&self, value: u64) -> bool {
        self.0.iter().any(|&(low, high)| low <= value && value <= high)
    }

    #[inline]
    pub fn as_single(&self) -> Option<u64> {
        match self.0[..] {
            [(low, high)] if low == high => Some(low),
            _ => None,
        }
    }

    pub fn min(&self) -> u64 {
        self.0.first().map_or(0, |piece| piece.0)
    }

    pub fn max(&self) -> u64 {
        self.0.last().map_or(0, |piece| piece.1)
    }

    /// The least and greatest members as signed numbers.
    pub fn signed_hull(&self, bits: u8) -> (i128, i128) {
        self.signed_pieces(bits)
            .reduce(|hull, piece| (hull.0.min(piece.0), hull.1.max(piece.1)))
            .unwrap_or((0, 0))
    }

    /// The signed or the unsigned hull, whichever is shorter.
    pub fn tightest_hull(&self, bits: u8) -> (i128, i128) {
        let (low, high) = self.signed_hull(bits);
        if high - low < i128::from(self.max() - self.min()) {
            (low, high)
        } else {
            (self.min().into(), self.max().into())
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        let (mut left, mut right) = (self.pieces(), other.pieces());
        let mut merged: SmallVec<[(u64, u64); 2]> = SmallVec::new();
        loop {
            if left.is_empty() || right.first().is_some_and(|piece| *piece < left[0]) {
                (left, right) = (right, left);
            }
            let Some(&(low, high)) = left.split_off_first() else { return Self(merged) };
            match merged.last_mut() {
                Some(last) if low <= last.1.saturating_add(1) => last.1 = last.1.max(high),
                _ => merged.push((low, high)),
            }
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut pieces = SmallVec::new();
        self.for_each_overlap(other, |low, high| pieces.push((low, high)));
        Self(pieces)
    }

    /// Visits the intervals of the intersection.
    pub(crate) fn for_each_overlap(&self, other: &Self, mut visit: impl FnMut(u64, u64)) {
        for a in &self.0 {
            for b in &other.0 {
                let (low, high) = (a.0.max(b.0), a.1.min(b.1));
                if low <= high {
                    visit(low, high);
                }
            }
        }
    }

    pub fn complement(&self, bits: u8) -> Self {
        let mut gaps = SmallVec::new();
        let mut next = Some(0);
        for &(low, high) in &self.0 {
            if let Some(start) = next.filter(|&start| start < low) {
                gaps.push((start, low - 1));
            }
            next = high.checked_add(1);
        }
        if let Some(start) = next.filter(|&start| start <= mask(bits)) {
            gaps.push((start, mask(bits)));
        }
        Self(gaps)
    }

    /// Every member plus `amount`, or `amount` minus every member when `negate` is set.
    pub fn shifted(&self, amount: u64, negate: bool, bits: u8) -> Self {
        let amount = i128::from(amount);
        let moved = self.0.iter().map(|&(low, high)| {
            let (low, high) = (i128::from(low), i128::from(high));
            let (low, high) = if negate { (-high, -low) } else { (low, high) };
            Self::wrapping(low + amount, high + amount, bits)
        });
        moved.collect()
    }

    /// A superset of at most `limit` intervals, made by closing the narrowest gaps.
    pub fn coarsened(mut self, limit: usize) -> Self {
        while self.0.len() > limit.max(1) {
            let gap_after = |&index: &usize| self.0[index + 1].0 - self.0[index].1;
            let index = (0..self.0.len() - 1).min_by_key(gap_after).unwrap_or(0);
            self.0[index].1 = self.0.remove(index + 1).1;
        }
        self
    }
}

impl FromIterator<Ranges> for Ranges {
    fn from_iter<I: IntoIterator<Item = Ranges>>(sets: I) -> Self {
        sets.into_iter().reduce(|all, set| all.union(&set)).unwrap_or_default()
    }
}
