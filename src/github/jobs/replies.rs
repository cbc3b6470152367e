//! `pull_request_review_comment` and `workflow_run`: the jobs that post, and analyse nothing.

use std::process::ExitCode;

use super::Job;
use crate::error::{Error, Result};
use crate::github::api::Failure;
use crate::github::api::runs::Restart;
use crate::github::dismissals::{self, Thread};
use crate::github::handover;
use crate::github::marker::Ruling;
use crate::github::posting::{Poster, Review};
use crate::github::render::Links;
use crate::github::runner::event::{PullRequest, WorkflowRun};
use crate::github::runner::log;

/// A fork chooses how many reviews its run uploads.
const MAX_BUILDS: usize = 20;

impl Job<'_> {
    pub fn answer_replies(&self, pull: &PullRequest) -> Result<ExitCode> {
        let threads = self.threads(pull)?;
        let answered = (threads.iter())
            .try_for_each(|thread| thread.answer_commands(self.client, pull.number));
        if answered.as_ref().is_err_and(Failure::is_forbidden) && pull.is_from_fork() {
            log::info("a fork's run may not answer; the `workflow_run` workflow does");
            return Ok(ExitCode::SUCCESS);
        }
        // The gate reads the commands itself, so it is worth running even if they went unanswered.
        let mut rulings = threads.iter().flat_map(|thread| thread.unanswered.values());
        if rulings.any(Ruling::is_decision) && pull.is_open() {
            self.run_gate_again(pull)?;
        }
        answered.map_err(|failure| failure.explain("answer a command", "pull-requests: write"))?;
        Ok(ExitCode::SUCCESS)
    }

    /// Does what the fork's own `run` had no permission for.
    pub fn post_for_fork(&self, run: &WorkflowRun) -> Result<ExitCode> {
        let lost =
            |failure: Failure| failure.explain("find the pull request", "pull-requests: write");
        match run.event.as_str() {
            "pull_request" => {
                self.post_handed_over_reviews(run, &self.client.pulls_of(run).map_err(lost)?)?
            }
            "pull_request_review_comment" => {
                for pull in &self.client.fork_pulls_replied_to(run).map_err(lost)? {
                    self.answer_replies(pull)?;
                }
            }
            event => log::info(format!("a run on `{event}` leaves nothing to post")),
        }
        Ok(ExitCode::SUCCESS)
    }

    fn post_handed_over_reviews(&self, run: &WorkflowRun, pulls: &[PullRequest]) -> Result<()> {
        if !pulls.iter().any(|pull| pull.head.sha == run.head_sha) {
            log::info(format!("no open pull request has {} as its head any more", run.head_sha));
            return Ok(());
        }
        let unavailable =
            |failure: Failure| failure.explain("download the review", "actions: write");
        let artifacts =
            self.client.artifacts_of_run(run.id, handover::ARTIFACT).map_err(unavailable)?;
        if artifacts.is_empty() {
            log::info("the run left no review to post");
        }
        for artifact in artifacts.iter().take(MAX_BUILDS) {
            let archive = self.client.open_artifact(artifact, handover::SIZE_LIMIT);
            self.post_handed_over(&handover::read(archive.map_err(unavailable)?)?, run, pulls)?;
        }
        Ok(())
    }

    fn post_handed_over(
        &self,
        review: &Review,
        run: &WorkflowRun,
        pulls: &[PullRequest],
    ) -> Result<()> {
        let pull = pulls.iter().find(|pull| pull.number == review.pull_request);
        let pull = pull.filter(|_| review.head == run.head_sha).ok_or_else(|| {
            Error::new(format!("cannot use the artifact `{}`", handover::ARTIFACT))
                .cause("it names another pull request or commit than its run")
                .help("check what the pull request changes in the workflows")
        })?;
        let poster = Poster {
            client: self.client,
            review,
            links: &Links::new(self.runner, &run.id.to_string()),
            max_comments: self.options.max_comments,
        };
        let posted = poster.post(&self.threads(pull)?);
        posted.map_err(|failure| failure.explain("comment", "pull-requests: write"))
    }

    fn threads(&self, pull: &PullRequest) -> Result<Vec<Thread>> {
        dismissals::threads(self.client, pull.number).map_err(|failure| {
            failure.explain("read the pull request's comments", "pull-requests: write")
        })
    }

    fn run_gate_again(&self, pull: &PullRequest) -> Result<()> {
        let failure = || Error::new("cannot run the gate again");
        for workflow in self.options.gate_workflow.split(',').map(str::trim) {
            let restart = self.client.run_again(workflow, pull.number).map_err(|cause| {
                failure().cause(cause).help(
                    "re-run it from the pull request's checks; for next time, give this job \
                     `actions: write` and name the gate's file in `gate-workflow`",
                )
            })?;
            log::info(match restart {
                Restart::Started => "started the gate again",
                Restart::Superseded => "the gate has a newer run, which reads the reply itself",
                Restart::AwaitsApproval => {
                    "the gate's run waits for approval; approve it, and it reads the reply"
                }
                Restart::TooOld => {
                    return Err(failure().cause("GitHub repeats a run only within 30 days").help(
                        "push again, or close and reopen the pull request; the reply still counts",
                    ));
                }
            });
        }
        Ok(())
    }
}
