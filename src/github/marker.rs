//! What our comments record for later runs, in a hidden first line.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::build_name::BuildName;
use super::identity::Identity;
use crate::report::Dismissal;

const OPENING: &str = "<!-- patchgate:1 ";
const CLOSING: &str = " -->";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Marker {
    /// On the comment that starts a thread. `identity` is that of its first member.
    Finding {
        identity: Identity,
        state: State,
        /// Earlier releases recorded none: they had one finding to a thread, and one build.
        #[serde(default)]
        members: Vec<Member>,
    },
    /// On our answer to the command in the comment `to`.
    Answer { to: u64, ruling: Ruling },
}

/// One of the findings that a thread lists. The list never changes, so that a reply covers only
/// what its author saw.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    #[serde(flatten)]
    pub identity: Identity,
    /// Those that report it now.
    pub builds: BTreeSet<BuildName>,
    /// Its kind and place, for a run that does not see it.
    pub label: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_ignore: bool,
}

impl Member {
    pub fn stands(&self) -> bool {
        !self.builds.is_empty()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    Open,
    Fixed,
    IgnoredInSource,
}

/// What came of a command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ruling {
    Dismissed(Dismissal),
    Reopened { by: String },
    NotAllowed { login: String },
    NotUnderstood,
}

impl Marker {
    /// Only the first line counts: the rest of a comment quotes source text.
    pub fn read(body: &str) -> Option<Self> {
        let line = body.lines().next()?;
        serde_json::from_str(line.strip_prefix(OPENING)?.strip_suffix(CLOSING)?).ok()
    }

    /// `members` is not empty.
    pub fn of_thread(members: &[Member], state: State) -> Self {
        Self::Finding { identity: members[0].identity.clone(), state, members: members.to_vec() }
    }

    /// `None` for an answer.
    pub fn into_members(self) -> Option<Vec<Member>> {
        let Self::Finding { identity, state, mut members } = self else { return None };
        if members.is_empty() {
            let builds = (state == State::Open).then(BuildName::default).into_iter().collect();
            members.push(Member { identity, builds, label: String::new(), is_ignore: false });
        }
        Some(members)
    }

    /// A comment that shows `markdown`.
    pub fn above(&self, markdown: &str) -> String {
        let json = serde_json::json!(self).to_string();
        // These occur in strings alone. Escaped, no reason can end the HTML comment.
        let json = (json.replace("--", "-\\u002d").replace('<', "\\u003c"))
            .replace('>', "\\u003e")
            .replace('@', "\\u0040");
        format!("{OPENING}{json}{CLOSING}\n{markdown}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::DismissedAs;

    #[test]
    fn a_reason_cannot_leave_the_marker() {
        let ruling = Ruling::Dismissed(Dismissal {
            how: DismissedAs::Wontfix,
            reason: "a ---> b\n<b> \\--".into(),
            by: Some("maintainer".into()),
        });
        let marker = Marker::Answer { to: 7, ruling };
        let body = marker.above("shown");
        assert!(body.ends_with(" -->\nshown") && body.matches("--").count() == 2, "{body}");
        assert_eq!(Marker::read(&body), Some(marker));
    }
}
