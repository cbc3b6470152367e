//! Tells apart the jobs that review one pull request with different builds.

use serde::{Deserialize, Serialize};

const MAX_LENGTH: usize = 40;

/// Empty for a job without a name.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct BuildName(String);

impl std::str::FromStr for BuildName {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let is_plain = name.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it));
        (is_plain && name.len() <= MAX_LENGTH)
            .then(|| Self(name.to_owned()))
            .ok_or("name a build with up to 40 letters, digits, `-`, `_` and `.`")
    }
}

impl TryFrom<String> for BuildName {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        name.parse()
    }
}

impl BuildName {
    pub fn given(&self) -> Option<&str> {
        Some(&*self.0).filter(|name| !name.is_empty())
    }

    /// The name of this build's artifact or category. `action.yml` forms them likewise.
    pub fn after(&self, stem: &str) -> String {
        self.given().map_or(stem.to_owned(), |name| format!("{stem}.{name}"))
    }

    /// For a heading.
    pub fn beside(&self, title: &str) -> String {
        self.given().map_or(title.to_owned(), |name| format!("{title} ({name})"))
    }
}
