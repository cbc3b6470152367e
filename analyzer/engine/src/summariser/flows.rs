//! What the texts that a function gives, and the collections that it fills, are made from.

use patchgate_terms::{RecipeBuilder, Term};

use super::Summariser;
use crate::limits;
use crate::values::{Labels, is_input};

impl Summariser<'_, '_> {
    /// `builder` has all that the summary speaks of. The terms of the result are its own.
    pub(super) fn export_flows(
        &mut self,
        builder: &mut RecipeBuilder,
    ) -> Vec<(Term, Term, Labels)> {
        let mut seen: Vec<Term> = builder.symbols.clone();
        seen.retain(|&it| self.terms.bits(it) == 64 && !is_input(&self.terms, it));
        seen.extend(self.filled_inputs());
        let mut flows = Vec::new();
        for to in seen {
            for origin in self.origins_of(to) {
                let is_near = self.depth(to).max(self.depth(origin.from)) <= 1;
                if origin.from != to
                    && is_near
                    && !self.passes(&limits::SUMMARY_FLOWS, flows.len() + 1)
                {
                    let [to, from] = [to, origin.from].map(|it| builder.add(&self.terms, it));
                    flows.push((to, from, origin.labels));
                }
            }
        }
        flows
    }
}
