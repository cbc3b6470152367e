//! Runs the gate's workflow again.

use http::Method;
use serde::Deserialize;
use serde_json::json;

use super::{Answer, Client, Failure};
use crate::github::runner::event::{PullRequest, WorkflowRun};
use crate::url::url_part;

const POLLS: u32 = 60;
const POLL_SECONDS: u64 = 20;

#[derive(Deserialize)]
struct Listing {
    workflow_runs: Vec<WorkflowRun>,
}

impl Client<'_> {
    pub fn run(&self, id: u64) -> Answer<WorkflowRun> {
        self.get(&format!("/actions/runs/{id}"))
    }

    /// Starts the latest run of `workflow` for the pull request's present head again.
    pub fn run_again(&self, workflow: &str, pull: &PullRequest) -> Answer<()> {
        let head = self.head_of(pull.number)?;
        let query = format!("event=pull_request&head_sha={head}");
        let path = format!("/actions/workflows/{}/runs?{query}", url_part(workflow));
        let source = pull.head.repo.map(|repo| repo.id);
        let latest = (self.get::<Listing>(&path)?.workflow_runs.into_iter())
            .filter(|run| run.head_repository.as_ref().map(|repo| repo.id) == source)
            .max_by_key(|run| run.id)
            .ok_or_else(|| Failure::Unusable(format!("`{workflow}` has not run for {head}")))?;
        let run = self.once_finished(latest)?;
        let if_not_started = || {
            let is_same_attempt = self.run(run.id)?.run_attempt == run.run_attempt;
            Ok(is_same_attempt.then(|| json!({})))
        };
        let path = format!("/actions/runs/{}/rerun", run.id);
        self.write_once(Method::POST, &path, &json!({}), if_not_started)?;
        Ok(())
    }

    /// A run under way may have read the replies already, and cannot be restarted until it ends.
    fn once_finished(&self, mut run: WorkflowRun) -> Answer<WorkflowRun> {
        for _ in 0..POLLS {
            if run.status.as_deref() == Some("completed") {
                return Ok(run);
            }
            self.pause(POLL_SECONDS);
            run = self.run(run.id)?;
        }
        Err(Failure::Unusable("its last run has not ended".into()))
    }
}
