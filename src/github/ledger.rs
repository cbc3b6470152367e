//! The dismissals of merged pull requests, kept in a git ref so that no cache has to hold them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::api::stored_file::StoredFile;
use super::api::{Answer, Client, Failure};
use super::dismissals::{self, Thread};
use super::identity::Identity;
use crate::report::Dismissal;

const FILE: StoredFile = StoredFile { git_ref: "patchgate/dismissals", name: "dismissals.json" };
const VERSION: u32 = 1;
/// With nothing new to record, a write is worth it once it spares reading this many pull requests.
const WORTH_SKIPPING: usize = 20;

#[derive(Default)]
pub struct Ledger {
    content: Content,
    commit: Option<String>,
    needs_saving: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct Content {
    version: u32,
    /// Every merged pull request that was last updated before this time has been read.
    read_until: Option<String>,
    pull_requests: BTreeMap<u64, Vec<Entry>>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    identity: Identity,
    #[serde(flatten)]
    dismissal: Dismissal,
}

impl Ledger {
    pub fn load(client: &Client) -> Answer<Self> {
        let Some(stored) = FILE.read(client)? else {
            return Ok(Self::default());
        };
        let content = serde_json::from_slice::<Content>(&stored.content).ok();
        let content = content.filter(|content| content.version == VERSION).ok_or_else(|| {
            Failure::Unusable(format!(
                "`refs/{}` is damaged, or from a newer patchgate",
                FILE.git_ref
            ))
        })?;
        Ok(Self { content, commit: Some(stored.commit), needs_saving: false })
    }

    /// Reads the pull requests that were merged, or replied to after their merge, since last time.
    pub fn catch_up(&mut self, client: &Client) -> Answer<()> {
        let pulls = client.merged_pulls(self.content.read_until.as_deref())?;
        for pull in pulls.iter().filter(|pull| pull.review_threads.total_count > 0) {
            let threads = dismissals::threads(client, pull.number)?;
            let entries: Vec<Entry> = (threads.iter().flat_map(Thread::decisions))
                .filter_map(|(identity, dismissal)| {
                    Some(Entry { dismissal: dismissal?.clone(), identity: identity.clone() })
                })
                .collect();
            let before = self.content.pull_requests.remove(&pull.number);
            self.needs_saving |= before.unwrap_or_default() != entries;
            if !entries.is_empty() {
                self.content.pull_requests.insert(pull.number, entries);
            }
        }
        self.needs_saving |= pulls.len() >= WORTH_SKIPPING;
        if let Some(latest) = pulls.first() {
            self.content.read_until = Some(latest.updated_at.clone());
        }
        Ok(())
    }

    pub fn save(&mut self, client: &Client) -> Answer<()> {
        if !self.needs_saving {
            return Ok(());
        }
        self.content.version = VERSION;
        let content = format!("{:#}\n", serde_json::json!(self.content));
        let message = "Record the dismissals of merged pull requests";
        FILE.write(client, self.commit.as_deref(), &content, message)
    }

    pub fn dismissals(&self) -> impl Iterator<Item = (&Identity, &Dismissal)> {
        let entries = self.content.pull_requests.values().flatten();
        entries.map(|entry| (&entry.identity, &entry.dismissal))
    }
}
