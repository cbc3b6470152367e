//! The two names that everything has: one to show, and one to know a finding by.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wording {
    /// The programmer's words, for messages and traces. They are free to improve.
    Shown,
    /// For a defect's subject. Users store fingerprints that hash it, so it must never change.
    Stable,
}

/// Something in both wordings, such as `fd` and `__result`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Name {
    pub shown: String,
    pub stable: String,
}

impl Name {
    pub fn new(word: impl Fn(Wording) -> String) -> Self {
        Self { shown: word(Wording::Shown), stable: word(Wording::Stable) }
    }

    pub fn get(&self, wording: Wording) -> &str {
        match wording {
            Wording::Shown => &self.shown,
            Wording::Stable => &self.stable,
        }
    }

    pub fn map(&self, change: impl Fn(&str) -> String) -> Self {
        Self::new(|wording| change(self.get(wording)))
    }
}

impl From<&str> for Name {
    fn from(name: &str) -> Self {
        Self::new(|_| name.to_owned())
    }
}
