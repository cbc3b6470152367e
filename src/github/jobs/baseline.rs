//! `push`, `schedule` and `workflow_dispatch`: a baseline, which findings never fail.

use std::process::ExitCode;

use patchgate_program::Shard;

use super::{Job, dismiss};
use crate::error::{Error, Result};
use crate::github::api::Answer;
use crate::github::checkout::{Checkout, Revisions};
use crate::github::explained::{Explained, Explainer};
use crate::github::ledger::Ledger;
use crate::github::render::{Links, Summary};
use crate::github::runner::event::CommitId;
use crate::github::runner::{self, log};
use crate::report::{self, Verdict, sarif};
use crate::run::{Finished, Workspace};

impl Job<'_> {
    pub fn baseline(&self) -> Result<ExitCode> {
        let workspace = Workspace::open()?;
        let repository = workspace.repository()?;
        let commit = Checkout::new(repository, self.runner).current_commit()?;
        self.warm_cache(&workspace);
        let mut outcome = workspace.baseline(&self.options.analysis)?;
        // Beside a store, the folder holds only a part of the cache, which is not worth saving.
        let is_whole = !self.options.analysis.project.has_store();
        runner::set_output("baseline", is_whole);
        runner::set_output("keep", is_whole && self.needs_new_artifact());

        let dismissed = self.dismiss_as_merged(&mut outcome);
        if let Err(failure) = &dismissed {
            log::warning(
                &failure
                    .explain("read the dismissals of merged pull requests", "pull-requests: read"),
            );
        }
        let report = &outcome.report;
        let verdict = match report.verdict {
            Verdict::Incomplete => Verdict::Incomplete,
            Verdict::Pass | Verdict::Block => Verdict::Pass,
        };
        let revisions = Revisions { base: commit.clone(), head: commit, is_test_merge: false };
        let explainer = Explainer::new(&outcome, &revisions, repository, self.runner)?;
        let findings: Vec<Explained> =
            report.findings.iter().map(|finding| explainer.explain(finding)).collect();
        let summary = Summary {
            report,
            findings: &findings,
            explainer: &explainer,
            links: &Links::new(self.runner, &self.runner.run_id),
            build: &self.options.build_name,
            is_baseline: true,
        };
        self.announce(&outcome, &summary, verdict)?;

        match self.reason_not_to_upload(&revisions.head, verdict, dismissed.is_ok()) {
            Some(reason) => log::info(format!("nothing goes to code scanning: {reason}")),
            None => self.upload(&outcome),
        }
        Ok(verdict.exit_code())
    }

    /// It asks nothing of GitHub. What it cannot compile, the last job reports.
    pub fn baseline_shard(&self, shard: Shard) -> Result<ExitCode> {
        let options = &self.options.analysis;
        if !options.project.has_store() {
            return Err(Error::new("cannot run a shard without a store")
                .cause("its work would end with this job")
                .help("set the action's input `store`"));
        }
        let outcome = Workspace::open()?.baseline_shard(options, shard, self.options.part.stage)?;
        if options.output.is_some() {
            report::write(&outcome, options)?;
        }
        outcome.report.notes.iter().for_each(log::info);
        runner::set_output("verdict", Verdict::Pass.name());
        Ok(ExitCode::SUCCESS)
    }

    fn dismiss_as_merged(&self, outcome: &mut Finished) -> Answer<()> {
        let mut ledger = Ledger::load(self.client)?;
        let caught_up = ledger.catch_up(self.client);
        let decided = ledger.dismissals().map(|(identity, dismissal)| (identity, Some(dismissal)));
        dismiss(outcome, &decided.collect::<Vec<_>>());
        if let Err(failure) = ledger.save(self.client) {
            log::warning(
                &failure
                    .explain("record the dismissals of merged pull requests", "contents: write"),
            );
        }
        caught_up
    }

    /// An upload replaces the last one, so a wrong one would close or reopen alerts.
    fn reason_not_to_upload(
        &self,
        commit: &CommitId,
        verdict: Verdict,
        knows_dismissals: bool,
    ) -> Option<&'static str> {
        if !self.options.code_scanning {
            Some("it is turned off")
        } else if self.runner.git_ref.starts_with("refs/heads/gh-readonly-queue/") {
            Some("a merge queue's ref does not last")
        } else if commit.as_str() != self.runner.commit {
            Some("the checkout is not the commit of the event")
        } else if verdict == Verdict::Incomplete {
            Some("the analysis is incomplete")
        } else if !knows_dismissals {
            Some("the dismissals are unknown")
        } else {
            None
        }
    }

    fn upload(&self, outcome: &Finished) {
        let sarif = sarif::render(
            &outcome.report,
            sarif::Route::Api { category: &self.options.build_name.after("patchgate") },
        );
        match self.client.upload_sarif(&self.runner.commit, &self.runner.git_ref, &sarif) {
            Ok(true) => log::info("code scanning has the findings"),
            Ok(false) => log::info("code scanning is still reading the findings"),
            Err(failure) if failure.is_forbidden() => log::warning(
                &(failure.explain("upload to code scanning", "security-events: write"))
                    .help("give the job `security-events: write`; without code scanning, set `code-scanning: false`"),
            ),
            Err(failure) => log::warning(&failure.explain("upload to code scanning", "security-events: write")),
        }
    }
}
