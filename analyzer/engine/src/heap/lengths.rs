//! What a string's length says of its bytes. Each has a symbol of its own, and only a witness
//! needs them to agree.

use patchgate_terms::{Ranges, Term};

use super::Heap;
use crate::values::Source;

/// A symbol for the length of a string that this call has not written to.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub length: Term,
    pub base: Term,
    pub start: u64,
}

impl Heap<'_> {
    /// The executions of `guard` in which each string ends at its first zero.
    pub fn with_true_lengths(&mut self, mut guard: Term) -> Term {
        if self.measured.is_empty() {
            return guard;
        }
        let symbols = self.terms.symbols_in(guard, !0);
        let mut measured = self.measured.clone();
        measured.retain(|it| symbols.contains(&it.length));
        for Measured { length, base, start } in measured {
            for &byte in &symbols {
                let Source::Read(origin, _) = *self.source(byte) else { continue };
                let index =
                    self.terms.as_constant(origin.offset).and_then(|it| it.checked_sub(start));
                if let Some(index) = index.filter(|&it| it < u64::MAX)
                    && (origin.base, origin.version, self.terms.bits(byte)) == (base, 0, 8)
                {
                    let is_zero = self.terms.is_zero(byte);
                    let ends_here = self.terms.is_in(length, &Ranges::single(index));
                    let goes_on = self.terms.is_in(length, &Ranges::between(index + 1, u64::MAX));
                    let too_short = self.terms.and_not(ends_here, is_zero);
                    let too_long = self.terms.and(goes_on, is_zero);
                    guard = self.terms.and_not(guard, too_short);
                    guard = self.terms.and_not(guard, too_long);
                }
            }
        }
        guard
    }
}
