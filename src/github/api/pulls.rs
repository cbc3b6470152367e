//! Pull requests, their files, and the people who may decide on them.

use http::Method;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::json;

use super::{Answer, Client};
use crate::github::runner::event::{CommitId, PullRequest, WorkflowRun};
use crate::url::url_part;

#[derive(Deserialize)]
pub struct ChangedFile {
    pub filename: String,
    /// Absent for a binary or a huge file.
    pub patch: Option<String>,
}

impl Client<'_> {
    pub fn head_of(&self, pull: u64) -> Answer<CommitId> {
        Ok(self.get::<PullRequest>(&format!("/pulls/{pull}"))?.head.sha)
    }

    pub fn changed_files(&self, pull: u64) -> Answer<Vec<ChangedFile>> {
        self.list(&format!("/pulls/{pull}/files"))
    }

    /// The open pull requests from the branch that `run` ran for. A fork's run does not list them.
    pub fn pulls_of(&self, run: &WorkflowRun) -> Answer<Vec<PullRequest>> {
        let (Some(source), Some(branch)) = (&run.head_repository, &run.head_branch) else {
            return Ok(Vec::new());
        };
        let owner = source.full_name.split('/').next().unwrap_or_default();
        let head = url_part(&format!("{owner}:{branch}"));
        let mut pulls: Vec<PullRequest> = self.list(&format!("/pulls?state=open&head={head}"))?;
        pulls.retain(|pull| pull.head.repo.is_some_and(|repo| repo.id == source.id));
        Ok(pulls)
    }

    pub fn edit_comment(&self, id: &str, body: &str) -> Answer<()> {
        let path = format!("/pulls/comments/{id}");
        self.write::<IgnoredAny>(Method::PATCH, &path, &json!({"body": body}))?;
        Ok(())
    }

    /// A comment's `author_association` does not tell this.
    pub fn has_write_access(&self, login: &str) -> Answer<bool> {
        #[derive(Deserialize)]
        struct Access {
            permission: String,
        }
        match self.get::<Access>(&format!("/collaborators/{}/permission", url_part(login))) {
            Ok(access) => Ok(matches!(access.permission.as_str(), "admin" | "write")),
            Err(failure) if failure.has_status(404) => Ok(false),
            Err(failure) => Err(failure),
        }
    }
}
