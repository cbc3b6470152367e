//! What the stand-in remembers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use super::Fault;

pub const REPOSITORY: &str = "acme/widget";
pub const HOME_ID: u64 = 1;
pub const FORK: &str = "stranger/widget";
pub const FORK_ID: u64 = 2;
pub const BOT: &str = "github-actions";

/// From a scope, such as `checks`, to `read` or `write`.
pub type Permissions = HashMap<String, String>;

#[derive(Default)]
pub struct State {
    pub origin: PathBuf,
    pub url: String,
    pub storage_url: String,
    /// Lays the APIs out as Enterprise Server does.
    pub is_enterprise: bool,
    /// Below GitHub's 100, to make a short list take several pages.
    pub page_size: usize,
    pub tokens: HashMap<String, Permissions>,
    /// From a login to `admin`, `write` or `read`.
    pub access: HashMap<&'static str, &'static str>,
    pub pulls: Vec<Pull>,
    pub reviews: Vec<Value>,
    pub comments: Vec<Comment>,
    pub check_runs: Vec<Value>,
    pub runs: Vec<WorkflowRun>,
    pub artifacts: Vec<Artifact>,
    /// Oldest first.
    pub caches: Vec<Cache>,
    pub sarif_uploads: Vec<Value>,
    pub release_files: HashMap<String, Vec<u8>>,
    /// Its release can be had only through the API, with a token.
    pub is_action_private: bool,
    pub faults: Vec<(&'static str, Fault)>,
    pub exchanges: Vec<Exchange>,
    /// The `authorization` header of each download.
    pub storage_requests: Vec<Option<String>>,
    clock: u32,
}

#[derive(Clone, Default)]
pub struct Pull {
    pub number: u64,
    pub branch: String,
    pub head: String,
    pub base: String,
    pub base_branch: String,
    pub is_from_fork: bool,
    pub is_merged: bool,
    pub updated_at: String,
    /// As for a huge diff.
    pub hides_patches: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Comment {
    pub id: u64,
    pub pull: u64,
    pub author: String,
    pub editor: Option<String>,
    pub body: String,
    pub commit: String,
    pub path: String,
    /// The side and the line; absent on a whole file.
    pub line: Option<(String, u64)>,
    pub in_reply_to: Option<u64>,
}

#[derive(Clone, Default)]
pub struct WorkflowRun {
    pub id: u64,
    pub workflow: String,
    pub event: String,
    pub head: String,
    pub branch: String,
    pub title: String,
    /// Its token may only read.
    pub is_from_fork: bool,
    /// GitHub is reported to name the base repository in a run that a review starts.
    pub names_fork: bool,
    pub is_a_month_old: bool,
    pub awaits_approval: bool,
    pub attempt: u64,
    /// It counts as under way for this many more looks.
    pub busy_for: u32,
}

pub struct Cache {
    pub key: String,
    pub git_ref: String,
    pub zip: Vec<u8>,
}

pub struct Artifact {
    pub run: u64,
    pub name: String,
    pub zip: Vec<u8>,
    pub is_expired: bool,
}

#[derive(Serialize)]
pub struct Exchange {
    pub method: String,
    /// As on github.com.
    pub path: String,
    pub query: HashMap<String, String>,
    pub request: Value,
    pub status: u16,
    pub reply: Value,
    pub is_fault: bool,
}

impl State {
    pub fn new(origin: &Path, url: String, storage_url: String) -> Self {
        Self {
            origin: origin.to_owned(),
            url,
            storage_url,
            page_size: 100,
            access: HashMap::from([("maintainer", "write"), ("triager", "read")]),
            ..Self::default()
        }
    }

    pub fn rest_prefix(&self) -> &'static str {
        if self.is_enterprise { "/api/v3" } else { "" }
    }

    pub fn graphql_path(&self) -> &'static str {
        if self.is_enterprise { "/api/graphql" } else { "/graphql" }
    }

    /// Marks the pull request as updated.
    pub fn touch(&mut self, number: u64) -> &mut Pull {
        self.clock += 1;
        let pull = &mut self.pulls[number as usize - 1];
        pull.updated_at = format!("2026-01-01T00:{:02}:{:02}Z", self.clock / 60, self.clock % 60);
        pull
    }

    pub fn add_comment(&mut self, comment: Comment) -> Comment {
        // Real ids have outgrown 32 bits.
        let id = (1 << 32) + u64::from(self.clock);
        self.touch(comment.pull);
        self.comments.push(Comment { id, ..comment });
        self.comments.last().unwrap().clone()
    }

    pub fn add_reply(&mut self, to: &Comment, author: &str, body: &str) -> Comment {
        self.add_comment(Comment {
            author: author.into(),
            body: body.into(),
            in_reply_to: Some(to.id),
            ..to.clone()
        })
    }

    /// How many requests fit a pattern such as `POST /reviews`.
    pub fn count(&self, pattern: &str) -> usize {
        let matches = |exchange: &&Exchange| {
            super::faults::matches(pattern, &exchange.method, &exchange.path)
        };
        self.exchanges.iter().filter(matches).count()
    }
}
