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

/// What came of asking for another run.
pub enum Restart {
    Started,
    /// A newer head's run reads the replies itself, and a re-run would cancel it.
    Superseded,
    /// A first-time contributor's run has not begun.
    AwaitsApproval,
    /// GitHub repeats a run for 30 days.
    TooOld,
}

impl Client<'_> {
    pub fn run(&self, id: u64) -> Answer<WorkflowRun> {
        self.get(&format!("/actions/runs/{id}"))
    }

    /// Starts the latest run of `workflow` for the pull request's present head again.
    pub fn run_again(&self, workflow: &str, pull: u64) -> Answer<Restart> {
        let pull = self.pull(pull)?;
        let run = self.once_finished(self.latest_run(workflow, &pull)?)?;
        if run.awaits_approval() {
            return Ok(Restart::AwaitsApproval);
        }
        let now = self.pull(pull.number)?;
        if now.head.sha != pull.head.sha || self.latest_run(workflow, &now)?.id != run.id {
            return Ok(Restart::Superseded);
        }
        let if_not_started = || {
            let is_same_attempt = self.run(run.id)?.run_attempt == run.run_attempt;
            Ok(is_same_attempt.then(|| json!({})))
        };
        let path = format!("/actions/runs/{}/rerun", run.id);
        match self.write_once(Method::POST, &path, &json!({}), if_not_started) {
            Err(Failure::Refused { message, .. }) if message.contains("month ago") => {
                Ok(Restart::TooOld)
            }
            started => started.map(|_| Restart::Started),
        }
    }

    /// Other pull requests may have the same commit, and even the same branch.
    fn latest_run(&self, workflow: &str, pull: &PullRequest) -> Answer<WorkflowRun> {
        let head = &pull.head;
        let query = format!("event=pull_request&head_sha={}", head.sha);
        let path = format!("/actions/workflows/{}/runs?{query}", url_part(workflow));
        let source = head.repo.map(|repo| repo.id);
        (self.get::<Listing>(&path)?.workflow_runs.into_iter())
            .filter(|run| run.head_repository.as_ref().map(|repo| repo.id) == source)
            .max_by_key(|run| {
                (
                    run.head_branch.as_ref() == Some(&head.name),
                    run.display_title == pull.title,
                    run.id,
                )
            })
            .ok_or_else(|| Failure::Unusable(format!("`{workflow}` has not run for {}", head.sha)))
    }

    /// A run under way may have read the replies already, and cannot be restarted until it ends.
    fn once_finished(&self, mut run: WorkflowRun) -> Answer<WorkflowRun> {
        for _ in 0..POLLS {
            if run.status.as_deref() == Some("completed") || run.awaits_approval() {
                return Ok(run);
            }
            self.pause(POLL_SECONDS);
            run = self.run(run.id)?;
        }
        Err(Failure::Unusable("its last run has not ended".into()))
    }
}
