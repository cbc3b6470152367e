//! The parts of an event's payload that we read. The REST API gives the same shapes.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::variable;
use crate::error::{Error, Result};

pub const BASELINE_EVENTS: [&str; 3] = ["push", "schedule", "workflow_dispatch"];

pub enum Event {
    PullRequest { pull: PullRequest, has_new_base: bool },
    MergeGroup(MergeGroup),
    Baseline,
    ReviewComment(PullRequest),
    WorkflowRun(WorkflowRun),
}

#[derive(Deserialize)]
pub struct PullRequest {
    pub number: u64,
    state: String,
    #[serde(default)]
    pub title: String,
    pub head: Branch,
    pub base: Branch,
}

#[derive(Deserialize)]
pub struct Branch {
    #[serde(rename = "ref", default)]
    pub name: String,
    pub sha: CommitId,
    /// Absent once a fork is deleted.
    pub repo: Option<RepositoryId>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub struct RepositoryId {
    pub id: u64,
}

#[derive(Deserialize)]
pub struct MergeGroup {
    pub head_sha: CommitId,
    /// The commit before this one in the queue.
    pub base_sha: CommitId,
    pub head_ref: String,
    #[serde(default)]
    pub base_ref: String,
}

#[derive(Deserialize)]
pub struct WorkflowRun {
    pub id: u64,
    pub event: String,
    pub status: Option<String>,
    conclusion: Option<String>,
    /// By default, the title of the run's pull request.
    #[serde(default)]
    pub display_title: String,
    #[serde(default)]
    pub run_attempt: u32,
    pub head_sha: CommitId,
    pub head_branch: Option<String>,
    pub head_repository: Option<HeadRepository>,
}

#[derive(Deserialize)]
pub struct HeadRepository {
    pub id: u64,
    pub full_name: String,
}

/// A full hexadecimal id, which is safe in a URL and on git's command line.
#[derive(Clone, Debug, PartialEq, serde::Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct CommitId(String);

impl TryFrom<String> for CommitId {
    type Error = &'static str;

    fn try_from(id: String) -> Result<Self, Self::Error> {
        let is_id = matches!(id.len(), 40 | 64) && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_id.then_some(Self(id)).ok_or("not the id of a commit")
    }
}

impl CommitId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn short(&self) -> &str {
        &self.0[..7]
    }
}

impl std::fmt::Display for CommitId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl Event {
    pub fn read() -> Result<Self> {
        Ok(match variable("GITHUB_EVENT_NAME")?.as_str() {
            "pull_request" => Self::PullRequest {
                pull: payload("pull_request")?,
                has_new_base: payload::<Value>("changes")?.get("base").is_some(),
            },
            "merge_group" => Self::MergeGroup(payload("merge_group")?),
            "pull_request_review_comment" => Self::ReviewComment(payload("pull_request")?),
            "workflow_run" => Self::WorkflowRun(payload("workflow_run")?),
            name if BASELINE_EVENTS.contains(&name) => Self::Baseline,
            "pull_request_target" => {
                return Err(Error::new("cannot run on `pull_request_target`")
                    .cause("a fork's build would run with a token that can write")
                    .help("review on `pull_request`, and post for forks on `workflow_run`"));
            }
            name => {
                return Err(Error::new(format!("cannot run on `{name}`")).help(
                    "use `pull_request`, `merge_group`, `push`, `schedule`, `workflow_dispatch`, \
                     `pull_request_review_comment` or `workflow_run`",
                ));
            }
        })
    }
}

fn payload<T: DeserializeOwned>(field: &str) -> Result<T> {
    let path = variable("GITHUB_EVENT_PATH")?;
    let read = || -> Result<T, Box<dyn std::error::Error>> {
        let event: Value = serde_json::from_slice(&std::fs::read(&path)?)?;
        Ok(T::deserialize(&event[field])?)
    };
    read().map_err(|cause| {
        Error::new(format!("cannot read `{field}` from the event in `{path}`"))
            .cause(cause)
            .help("leave `GITHUB_EVENT_NAME` and `GITHUB_EVENT_PATH` as the runner set them")
    })
}

impl PullRequest {
    pub fn is_open(&self) -> bool {
        self.state == "open"
    }

    pub fn is_from_fork(&self) -> bool {
        self.head.repo != self.base.repo
    }
}

impl WorkflowRun {
    pub fn awaits_approval(&self) -> bool {
        [&self.status, &self.conclusion].iter().any(|it| it.as_deref() == Some("action_required"))
    }
}

/// The pull request and the commit before it, from a merge queue's ref `…/pr-NUMBER-COMMIT`.
pub fn queued_pull(git_ref: &str) -> Option<(u64, &str)> {
    let (number, commit) = git_ref.rsplit('/').next()?.strip_prefix("pr-")?.split_once('-')?;
    Some((number.parse().ok()?, commit))
}
