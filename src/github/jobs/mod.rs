//! What each event does, and the steps that they share.

mod baseline;
mod gate;
mod replies;
mod warm_cache;

use std::collections::HashMap;

use super::GithubOptions;
use super::api::Client;
use super::identity::{Identity, match_up};
use super::render::Summary;
use super::runner::{self, Runner, log};
use crate::error::Result;
use crate::options::Format;
use crate::report::{self, Dismissal, Verdict};
use crate::run::Finished;

/// The runner drops a summary of over 1 MiB.
const SUMMARY_LIMIT: usize = 1_000_000;

pub struct Job<'a> {
    pub runner: &'a Runner,
    pub client: &'a Client<'a>,
    pub options: &'a GithubOptions,
}

impl Job<'_> {
    /// Gives the result in every form that needs no token.
    fn announce(&self, outcome: &Finished, summary: &Summary, verdict: Verdict) -> Result<()> {
        let options = &self.options.analysis;
        let mut logged_format = options.format;
        if options.output.is_some() {
            report::write(outcome, options)?;
            logged_format = Format::Text;
        }
        let mut logged = report::render(outcome, logged_format)?;
        if matches!(logged_format, Format::Json | Format::Sarif) {
            // Inert, yet the same JSON.
            logged = logged.replace("##[", "##\\u005b");
        }
        report::deliver(&log::inert(&logged), None)?;
        runner::write_summary(&summary.markdown(SUMMARY_LIMIT));
        let findings = &outcome.report.findings;
        runner::set_output("verdict", verdict.name());
        runner::set_output("findings", findings.len());
        runner::set_output("blocking", findings.iter().filter(|finding| finding.blocking).count());
        Ok(())
    }
}

/// Applies what was decided on earlier findings to their successors. An entry without a
/// dismissal still claims its finding, so that no other entry's alias can.
fn dismiss(outcome: &mut Finished, earlier: &[(&Identity, Option<&Dismissal>)]) {
    let mut present: Vec<(Identity, String)> = Vec::new();
    for finding in &outcome.report.findings {
        let own = Identity::of(finding, &outcome.sources);
        let of_ignore = finding.ignore.as_ref().map(|_| own.of_its_ignore());
        present
            .extend(of_ignore.into_iter().chain([own]).map(|it| (it, finding.fingerprint.clone())));
    }
    let identities: Vec<&Identity> = earlier.iter().map(|(identity, _)| *identity).collect();
    let matches = match_up(&identities, &present.iter().map(|it| &it.0).collect::<Vec<_>>());
    let dismissals: HashMap<&String, &Dismissal> = (earlier.iter().zip(matches))
        .filter_map(|((_, dismissal), index)| Some((&present[index?].1, (*dismissal)?)))
        .collect();
    outcome.report.dismiss(|finding| dismissals.get(&finding.fingerprint).copied().cloned());
}
