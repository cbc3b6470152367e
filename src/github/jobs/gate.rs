//! `pull_request` and `merge_group`: the review whose exit status is the required check.

use std::process::ExitCode;

use super::{Job, dismiss};
use crate::error::Result;
use crate::github::api::checks::CheckRun;
use crate::github::checkout::{Checkout, Revisions};
use crate::github::dismissals::{self, Thread};
use crate::github::explained::{Explained, Explainer};
use crate::github::handover;
use crate::github::identity::Identity;
use crate::github::posting::{Poster, Review};
use crate::github::render::{Links, Summary, annotations};
use crate::github::runner::event::{CommitId, MergeGroup, PullRequest};
use crate::github::runner::{self, log};
use crate::report::{DismissedAs, Verdict};
use crate::run::{Finished, Workspace};

const CHECK_SUMMARY_LIMIT: usize = 65_000;

/// An analysis with its pull request's dismissals applied.
struct Judged {
    workspace: Workspace,
    revisions: Revisions,
    outcome: Finished,
    /// `None` where they could not be read.
    threads: Option<Vec<Thread>>,
}

impl Job<'_> {
    pub fn review_pull_request(&self, pull: &PullRequest) -> Result<ExitCode> {
        let judged = self.judge(&pull.base.sha, &pull.head.sha, Some(pull.number))?;
        let explainer = judged.explainer(self)?;
        let open = self.give_verdict(&judged, &explainer)?;
        let review = judged.review(pull.number, open, &explainer);
        if pull.is_from_fork() {
            match handover::write(&review) {
                Ok(path) => runner::set_output("handover", path.display()),
                Err(error) => log::warning(&error),
            }
        }
        if let Some(threads) = &judged.threads {
            self.comment(&review, threads, pull.is_from_fork());
        }
        Ok(judged.outcome.report.verdict.exit_code())
    }

    pub fn review_merge_group(&self, group: &MergeGroup) -> Result<ExitCode> {
        let judged = self.judge(&group.base_sha, &group.head_sha, group.pull_request())?;
        self.give_verdict(&judged, &judged.explainer(self)?)?;
        Ok(judged.outcome.report.verdict.exit_code())
    }

    fn judge(&self, target: &CommitId, head: &CommitId, pull: Option<u64>) -> Result<Judged> {
        let revisions =
            Checkout::new(Workspace::open()?.repository()?, self.runner).prepare(target, head)?;
        // Opened after the fetch, because libgit2 reads a shallow clone's limits only once.
        let workspace = Workspace::open()?;
        self.warm_cache(&workspace);
        let mut outcome = workspace.review(&self.options.analysis, revisions.base.as_str())?;

        // Read last, to include the replies that came during the analysis.
        let threads = pull.and_then(|pull| {
            let threads = dismissals::threads(self.client, pull);
            let action =
                "read the pull request's comments, so none is posted and no dismissal counts";
            threads
                .inspect_err(|failure| {
                    log::warning(&failure.explain(action, "pull-requests: write"))
                })
                .ok()
        });
        let decided =
            threads.iter().flatten().map(|thread| (&thread.identity, thread.dismissal.as_ref()));
        dismiss(&mut outcome, &decided.collect::<Vec<_>>());
        Ok(Judged { workspace, revisions, outcome, threads })
    }

    /// Returns the findings that stand.
    fn give_verdict(&self, judged: &Judged, explainer: &Explainer) -> Result<Vec<Explained>> {
        let report = &judged.outcome.report;
        let findings: Vec<Explained> =
            report.findings.iter().map(|finding| explainer.explain(finding)).collect();
        let summary = Summary {
            report,
            findings: &findings,
            explainer,
            links: &Links::new(self.runner, &self.runner.run_id),
            is_baseline: false,
        };
        self.announce(&judged.outcome, &summary, report.verdict)?;
        let check = CheckRun {
            head: &judged.revisions.head,
            external_id: format!("{}-{}", self.runner.run_id, self.runner.run_attempt),
            passed: report.verdict == Verdict::Pass,
            title: summary.title(),
            summary: summary.markdown(CHECK_SUMMARY_LIMIT),
            annotations: annotations::for_check_run(&findings, &judged.revisions.head),
        };
        if let Err(failure) = self.client.add_check_run(&check) {
            annotations::print(&findings);
            if !failure.is_forbidden() {
                log::warning(&failure.explain("add a check run", "checks: write"));
            }
        }
        Ok(findings)
    }

    fn comment(&self, review: &Review, threads: &[Thread], is_from_fork: bool) {
        let poster = Poster {
            client: self.client,
            review,
            links: &Links::new(self.runner, &self.runner.run_id),
            max_comments: self.options.max_comments,
        };
        match poster.post(threads) {
            Ok(()) => {}
            Err(failure) if failure.is_forbidden() && is_from_fork => {
                log::info("a fork's run may not comment; the `workflow_run` workflow does");
            }
            Err(failure) => log::warning(&failure.explain("comment", "pull-requests: write")),
        }
    }
}

impl Judged {
    fn explainer<'a>(&'a self, job: &'a Job) -> Result<Explainer<'a>> {
        Explainer::new(&self.outcome, &self.revisions, self.workspace.repository()?, job.runner)
    }

    fn review(
        &self,
        pull_request: u64,
        mut findings: Vec<Explained>,
        explainer: &Explainer,
    ) -> Review {
        let mut ignored_in_source = Vec::new();
        for dismissed in &self.outcome.report.dismissed {
            if dismissed.dismissal.how == DismissedAs::InSource {
                ignored_in_source.push(Identity::of(&dismissed.finding, &self.outcome.sources));
            } else {
                findings.push(explainer.explain(&dismissed.finding));
            }
        }
        Review {
            pull_request,
            head: self.revisions.head.clone(),
            findings,
            ignored_in_source,
            is_complete: self.outcome.report.verdict != Verdict::Incomplete,
        }
    }
}
