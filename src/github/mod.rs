//! `patchgate github`: runs the job that an Actions event calls for, and publishes the result.
//!
//! The verdict is settled before anything is posted, and a failure to post never changes it.

mod api;
mod build_name;
mod checkout;
mod dismissals;
mod explained;
mod handover;
mod identity;
mod jobs;
mod ledger;
mod marker;
mod placement;
mod posting;
mod queue;
mod render;
mod runner;
mod upkeep;

use std::process::ExitCode;

use clap::Args;
pub use runner::log::inert;

use crate::error::{Error, Result};
use crate::options::{Options, ShardOptions};
use crate::report::Verdict;
use api::Client;
use build_name::BuildName;
use jobs::Job;
use runner::event::Event;
use runner::{Runner, log};

#[derive(Args, Clone, Debug)]
pub struct GithubOptions {
    #[command(flatten)]
    analysis: Options,

    #[command(flatten)]
    part: ShardOptions,

    /// Names this job's build, where several review one pull request
    #[arg(
        long,
        value_name = "NAME",
        env = "PATCHGATE_BUILD_NAME",
        default_value = "",
        hide_default_value = true
    )]
    build_name: BuildName,

    /// The most comments that one pull request gets, over all its runs
    #[arg(long, value_name = "N", env = "PATCHGATE_MAX_COMMENTS", default_value_t = 25)]
    max_comments: usize,

    /// The workflow that runs the gate, to run it again after a dismissal; commas separate several
    #[arg(
        long,
        value_name = "FILE",
        env = "PATCHGATE_GATE_WORKFLOW",
        default_value = "patchgate.yml"
    )]
    gate_workflow: String,

    /// Whether a baseline run uploads its findings to code scanning
    #[arg(long, value_name = "BOOL", env = "PATCHGATE_CODE_SCANNING", default_value_t = true, action = clap::ArgAction::Set)]
    code_scanning: bool,

    /// How long to wait for one answer from GitHub
    #[arg(long, value_name = "SECONDS", env = "PATCHGATE_API_TIMEOUT", default_value_t = 30)]
    api_timeout: u32,

    /// Divides every pause between requests, so that tests need not sit through them
    #[arg(long, env = "PATCHGATE_PAUSE_DIVISOR", default_value = "1", hide = true)]
    pause_divisor: std::num::NonZeroU32,
}

pub fn run(options: &GithubOptions) -> ExitCode {
    handle_event(options).unwrap_or_else(|error| {
        log::error(&error);
        runner::write_summary(&render::failure(&error));
        runner::set_output("verdict", Verdict::Incomplete.name());
        Verdict::Incomplete.exit_code()
    })
}

fn handle_event(options: &GithubOptions) -> Result<ExitCode> {
    let runner = Runner::from_environment()?;
    let event = Event::read()?;
    let client = Client::new(&runner, options.api_timeout, options.pause_divisor);
    let job = Job { runner: &runner, client: &client, options };
    if let Some(shard) = options.part.shard {
        return match event {
            Event::Baseline => job.baseline_shard(shard),
            _ => Err(Error::new(format!("cannot run a shard on `{}`", runner.event))
                .cause("shards write the store, which only a baseline may")
                .help("run them on `push`, `schedule` or `workflow_dispatch`")),
        };
    }
    match event {
        Event::PullRequest { pull, has_new_base } => job.review_pull_request(&pull, has_new_base),
        Event::MergeGroup(group) => job.review_merge_group(&group),
        Event::Baseline => job.baseline(),
        Event::ReviewComment(pull) => job.answer_replies(&pull),
        Event::WorkflowRun(run) => job.post_for_fork(&run),
    }
}
