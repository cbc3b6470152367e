//! Pull requests, their files, and the people who may decide on them.

use http::Method;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::json;

use super::{Answer, Client};
use crate::github::runner::event::{PullRequest, WorkflowRun};
use crate::url::url_part;

#[derive(Deserialize)]
pub struct ChangedFile {
    pub filename: String,
    /// Absent for a binary or a huge file.
    pub patch: Option<String>,
}

impl Client<'_> {
    pub fn pull(&self, number: u64) -> Answer<PullRequest> {
        self.get(&format!("/pulls/{number}"))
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

    /// The open pull requests from forks that a run for a review comment may be about. Such a run
    /// names either the fork or this repository as its source, so only its head tells.
    pub fn fork_pulls_replied_to(&self, run: &WorkflowRun) -> Answer<Vec<PullRequest>> {
        // The reply has just updated its pull request.
        let mut pulls: Vec<PullRequest> =
            self.get("/pulls?state=open&sort=updated&direction=desc&per_page=100")?;
        pulls.retain(|pull| {
            let has_head =
                pull.head.sha == run.head_sha || run.head_branch.as_ref() == Some(&pull.head.name);
            has_head && pull.is_from_fork()
        });
        Ok(pulls)
    }

    pub fn delete_comment(&self, id: &str) -> Answer<()> {
        match self.delete(&format!("/pulls/comments/{id}")) {
            Err(failure) if failure.has_status(404) => Ok(()),
            deleted => deleted,
        }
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
