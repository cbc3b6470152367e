//! `pull_request` and `merge_group`: the review whose exit status is the required check.

use std::process::ExitCode;

use super::{Job, dismiss};
use crate::error::{Error, Result};
use crate::github::api::Answer;
use crate::github::api::checks::{self, CheckRun};
use crate::github::build_name::BuildName;
use crate::github::checkout::{Checkout, Revisions};
use crate::github::dismissals::{self, Thread};
use crate::github::explained::{Explained, Explainer};
use crate::github::handover;
use crate::github::identity::Identity;
use crate::github::posting::{Poster, Review};
use crate::github::queue::Queued;
use crate::github::render::{Links, Summary, annotations};
use crate::github::runner::event::{MergeGroup, PullRequest};
use crate::github::runner::{self, log};
use crate::report::{DismissedAs, Verdict};
use crate::run::{Finished, Scope, Workspace};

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
    pub fn review_pull_request(&self, pull: &PullRequest, has_new_base: bool) -> Result<ExitCode> {
        self.check_base(pull)?;
        let revisions = Checkout::new(Workspace::open()?.repository()?, self.runner).prepare(
            &pull.base.sha,
            &pull.head.sha,
            has_new_base,
        )?;
        let judged = self.judge(revisions, &[pull.number])?;
        let explainer = judged.explainer(self)?;
        self.give_verdict(&judged, &explainer)?;
        let review = judged.review(pull.number, &self.options.build_name, &explainer);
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
        let workspace = Workspace::open()?;
        let checkout = Checkout::new(workspace.repository()?, self.runner);
        let queued = Queued::up_to(group, &checkout)?;
        let revisions = checkout.prepare(&queued.branch_tip, &group.head_sha, false)?;
        let judged = self.judge(revisions, &queued.pull_requests)?;
        self.give_verdict(&judged, &judged.explainer(self)?)?;
        Ok(judged.outcome.report.verdict.exit_code())
    }

    /// A re-run keeps its event, and must not vouch for a base that the pull request has left.
    fn check_base(&self, pull: &PullRequest) -> Result<()> {
        match self.client.pull(pull.number) {
            Ok(now) if now.base.name != pull.base.name && !pull.base.name.is_empty() => {
                Err(Error::new(format!("cannot review against `{}`", pull.base.name))
                    .cause(format!("the pull request is now into `{}`", now.base.name))
                    .help("push again, or close and reopen the pull request"))
            }
            _ => Ok(()),
        }
    }

    /// The dismissals of all of `pulls` count.
    fn judge(&self, revisions: Revisions, pulls: &[u64]) -> Result<Judged> {
        // Opened after the fetch, because libgit2 reads a shallow clone's limits only once.
        let workspace = Workspace::open()?;
        self.warm_cache(&workspace);
        let mut outcome =
            workspace.review(&self.options.analysis, revisions.base.as_str(), Scope::Tracked)?;

        // Read last, to include the replies that came during the analysis.
        let threads: Answer<Vec<Vec<Thread>>> =
            pulls.iter().map(|&pull| dismissals::threads(self.client, pull)).collect();
        let action = "read the pull request's comments, so none is posted and no dismissal counts";
        let threads = threads
            .inspect_err(|failure| log::warning(&failure.explain(action, "pull-requests: write")));
        let threads: Option<Vec<Thread>> =
            threads.ok().map(|all| all.into_iter().flatten().collect());
        let decided = threads.iter().flatten().flat_map(Thread::decisions);
        dismiss(&mut outcome, &decided.collect::<Vec<_>>());
        Ok(Judged { workspace, revisions, outcome, threads })
    }

    fn give_verdict(&self, judged: &Judged, explainer: &Explainer) -> Result<()> {
        let report = &judged.outcome.report;
        let findings: Vec<Explained> =
            report.findings.iter().map(|finding| explainer.explain(finding)).collect();
        let summary = Summary {
            report,
            findings: &findings,
            explainer,
            links: &Links::new(self.runner, &self.runner.run_id),
            build: &self.options.build_name,
            is_baseline: false,
        };
        self.announce(&judged.outcome, &summary, report.verdict)?;
        let check = CheckRun {
            name: self.options.build_name.beside(checks::NAME),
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
        Ok(())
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

    fn review(&self, pull_request: u64, build: &BuildName, explainer: &Explainer) -> Review {
        let report = &self.outcome.report;
        let mut review = Review {
            pull_request,
            head: self.revisions.head.clone(),
            findings: Vec::new(),
            ignored_in_source: Vec::new(),
            is_complete: report.verdict != Verdict::Incomplete,
            added_ignores: Vec::new(),
            build: build.clone(),
        };
        let dismissed = report
            .dismissed
            .iter()
            .map(|it| (&it.finding, it.dismissal.how == DismissedAs::InSource));
        for (finding, is_ignored) in report.findings.iter().map(|it| (it, false)).chain(dismissed) {
            review.added_ignores.extend(explainer.explain_ignore(finding));
            match is_ignored || finding.ignore.is_some() {
                true => review.ignored_in_source.push(Identity::of(finding, &self.outcome.sources)),
                false => review.findings.push(explainer.explain(finding)),
            }
        }
        review
    }
}
