//! Recognises a finding that an earlier run commented on.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::report::Finding;
use crate::sources::{Sources, tokens_of};

/// A sketch of a line is the short hashes of a few of its words.
const HASH_DIGITS: usize = 3;
const MAX_WORDS: usize = 8;
const MAX_SKETCHES: usize = 6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub fingerprint: String,
    /// The same defect in the same code of the same file. It follows a renamed function, which
    /// changes the fingerprint.
    alias: String,
    /// Sketches of the failure's line and of the first steps. They tell an edit of the defect
    /// from another defect with its fingerprint. Earlier releases recorded none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    lines: Vec<String>,
}

fn hash(text: &str, digits: usize) -> String {
    blake3::hash(text.as_bytes()).to_hex()[..digits].to_owned()
}

impl Identity {
    pub fn of(finding: &Finding, sources: &Sources) -> Self {
        let failure = (&finding.file, finding.line);
        let steps = finding.trace.iter().map(|step| (&step.file, step.line));
        let code: String = (steps.clone().chain([failure]))
            .filter_map(|(file, line)| sources.line(file, line))
            .map(|line| line.split_whitespace().collect::<String>())
            .collect();
        let subject = tokens_of(&finding.subject);
        let sketch = |(file, line): (&String, u32)| -> String {
            let source = sources.file(file).unwrap_or_default();
            let is_telling =
                |token: &&str| token.starts_with(|it: char| it.is_alphanumeric() || it == '_');
            let words =
                source.code(line..line + 1).filter(is_telling).filter(|it| !subject.contains(it));
            words.take(MAX_WORDS).map(|word| hash(word, HASH_DIGITS)).collect()
        };
        Self {
            fingerprint: finding.fingerprint.clone(),
            alias: hash(&[&*finding.kind, &finding.file, &finding.subject, &code].join("\0"), 16),
            lines: [failure].into_iter().chain(steps).take(MAX_SKETCHES).map(sketch).collect(),
        }
    }

    /// That of the comment on an ignore of this finding.
    pub fn of_its_ignore(&self) -> Self {
        let derive = |text: &String| hash(&format!("ignore\0{text}"), text.len());
        Self {
            fingerprint: derive(&self.fingerprint),
            alias: derive(&self.alias),
            lines: self.lines.clone(),
        }
    }

    pub fn is_well_formed(&self) -> bool {
        let is_hash =
            |text: &String| text.len() <= 64 && text.bytes().all(|b| b.is_ascii_hexdigit());
        self.lines.len() <= MAX_SKETCHES
            && [&self.fingerprint, &self.alias].into_iter().chain(&self.lines).all(is_hash)
    }

    /// Whether `present` fails on much the same line, after much the same cause. The cause may be
    /// any of its steps, since traces differ between releases.
    fn resembles(&self, present: &Self) -> bool {
        let (Some(failure), Some(present_failure)) = (self.lines.first(), present.lines.first())
        else {
            return true;
        };
        let has_cause = |cause: &String| {
            present.lines.iter().any(|line| !line.is_empty() && are_alike(cause, line))
        };
        are_alike(failure, present_failure)
            && self.lines.get(1).is_none_or(|it| it.is_empty() || has_cause(it))
    }
}

/// At least half the words of the shorter line are in the other. A line such as `}` has no words,
/// and is like any.
fn are_alike(one: &str, other: &str) -> bool {
    let [one, other] =
        [one, other].map(|it| it.as_bytes().chunks(HASH_DIGITS).collect::<BTreeSet<_>>());
    2 * one.intersection(&other).count() >= one.len().min(other.len())
}

/// For each of `earlier`, its index in `present`. The looser tests claim only what no other
/// identity has, so neither a copy of a dismissed defect nor its successor is dismissed with it.
pub fn match_up(earlier: &[&Identity], present: &[&Identity]) -> Vec<Option<usize>> {
    let tests: [fn(&Identity, &Identity) -> bool; 3] = [
        |old, new| old.fingerprint == new.fingerprint && old.alias == new.alias,
        |old, new| old.alias == new.alias,
        |old, new| old.fingerprint == new.fingerprint && old.resembles(new),
    ];
    let mut matches = vec![None; earlier.len()];
    let mut claimants: Vec<Option<&Identity>> = vec![None; present.len()];
    for test in tests {
        for (&old, found) in earlier.iter().zip(&mut matches).filter(|it| it.1.is_none()) {
            let is_free = |claimant: Option<&Identity>| {
                claimant
                    .is_none_or(|it| (&it.fingerprint, &it.alias) == (&old.fingerprint, &old.alias))
            };
            *found =
                (0..present.len()).find(|&new| test(old, present[new]) && is_free(claimants[new]));
            found.iter().for_each(|&new| claimants[new] = Some(old));
        }
    }
    matches
}
