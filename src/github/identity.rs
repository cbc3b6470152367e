//! Recognises a finding that an earlier run commented on.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::report::Finding;
use crate::sources::Sources;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub fingerprint: String,
    /// The same defect in the same code of the same file. It follows a renamed function, which
    /// changes the fingerprint.
    alias: String,
}

impl Identity {
    pub fn of(finding: &Finding, sources: &Sources) -> Self {
        let steps = finding.trace.iter().map(|step| (&step.file, step.line));
        let code: String = (steps.chain([(&finding.file, finding.line)]))
            .filter_map(|(file, line)| sources.line(file, line))
            .map(|line| line.split_whitespace().collect::<String>())
            .collect();
        let key = [&*finding.kind, &finding.file, &finding.subject, &code].join("\0");
        Self {
            fingerprint: finding.fingerprint.clone(),
            alias: blake3::hash(key.as_bytes()).to_hex()[..16].to_owned(),
        }
    }

    pub fn is_well_formed(&self) -> bool {
        let is_hash =
            |text: &String| text.len() <= 64 && text.bytes().all(|b| b.is_ascii_hexdigit());
        is_hash(&self.fingerprint) && is_hash(&self.alias)
    }
}

/// For each of `earlier`, its index in `present`. An alias claims only a finding that nothing else
/// has claimed, so a copy of a dismissed defect is not dismissed with it.
pub fn match_up(earlier: &[&Identity], present: &[&Identity]) -> Vec<Option<usize>> {
    let by_fingerprint: HashMap<&String, usize> =
        (present.iter().map(|identity| &identity.fingerprint).zip(0..)).collect();
    let mut matches: Vec<Option<usize>> = (earlier.iter())
        .map(|identity| by_fingerprint.get(&identity.fingerprint).copied())
        .collect();
    let mut claimed: HashSet<usize> = matches.iter().flatten().copied().collect();
    for (identity, found) in earlier.iter().zip(&mut matches) {
        let is_renamed =
            |index: &usize| present[*index].alias == identity.alias && !claimed.contains(index);
        if found.is_none() {
            *found = (0..present.len()).find(is_renamed);
            claimed.extend(*found);
        }
    }
    matches
}
