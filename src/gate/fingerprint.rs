//! Names a finding so that a dismissal or a comment finds it again.
//!
//! A fingerprint holds no line, path, wording or detector: only kind, function and expression.

use std::collections::HashMap;

use crate::paths::file_name;
use crate::report::Finding;
use crate::sources::tokens_of;

/// Changing this ends every dismissal that users have recorded.
const CONTEXT: &str = "patchgate fingerprint 1";

/// Findings that are alike are numbered in the order given.
pub fn assign<'a>(findings: impl Iterator<Item = &'a mut Finding>) {
    let mut copies: HashMap<String, u32> = HashMap::new();
    for finding in findings {
        let name_says_little = matches!(&*finding.function, "" | "main");
        let file = if name_says_little { file_name(&finding.file) } else { "" };
        let identity = [&finding.kind, file, &finding.function, &expression(finding)].join("\0");
        let copy = copies.entry(identity.clone()).or_default();
        let hash = blake3::Hasher::new_derive_key(CONTEXT)
            .update(format!("{identity}\0{copy}").as_bytes())
            .finalize();
        finding.fingerprint = hash.to_hex()[..32].to_owned();
        *copy += 1;
    }
}

/// The subject, however it is laid out.
pub fn expression(finding: &Finding) -> String {
    tokens_of(&finding.subject).join(" ")
}
