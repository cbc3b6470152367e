//! Fixed-size stand-ins for symbols.

use patchgate_ir::link_name;
use patchgate_summaries_cache::Digest;
use serde::{Deserialize, Serialize};

/// A hash of a symbol or a topic, so that outlines need no table of strings.
///
/// It sorts by link name first. That order is the same in every run, and stays when a file with
/// private functions is renamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Name(#[serde(with = "postcard::fixint::le")] u64);

impl Name {
    pub fn of(symbol: &str) -> Self {
        const LOW_BITS: u64 = (1 << 40) - 1;
        let hash = |text: &str| Digest::of(text.as_bytes()).short();
        Self(match link_name(symbol) {
            exported if exported.len() == symbol.len() => hash(symbol),
            private => hash(private) & !LOW_BITS | hash(symbol) & LOW_BITS,
        })
    }

    pub fn bits(self) -> u64 {
        self.0
    }
}
