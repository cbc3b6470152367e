//! Reviews each commit of a real history, and checks the warm cache against an empty one.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::bench::{Bench, Finding, Project, Report};
use crate::process::{clone, git, shell};

const REVIEW: &[&str] = &["review", "--base", "HEAD^"];

#[derive(clap::Args)]
pub struct Replay {
    #[command(flatten)]
    bench: Bench,
    /// A git repository on this machine. It is cloned, and left as it is.
    repository: PathBuf,
    /// Commits as `git rev-list` takes them, such as `v1.0..main`. First parents are followed.
    range: String,
    /// A shell command that writes the compile commands. It runs in the clone at every commit.
    #[arg(long)]
    configure: String,
    /// Only commits that touch these git pathspecs count.
    #[arg(long, value_delimiter = ',', default_value = "*.c,*.h,*.cc,*.cpp,*.hpp")]
    touching: Vec<String>,
    /// Replays only the newest N commits.
    #[arg(long, value_name = "N")]
    last: Option<usize>,
    /// Compares with an empty cache, and takes a new baseline, at every Nth commit.
    #[arg(long, value_name = "N", default_value = "10")]
    cold_every: NonZeroUsize,
}

impl Replay {
    pub fn run(&self) -> Result<()> {
        let commits = self.commits()?;
        ensure!(
            !commits.is_empty(),
            "no commit in `{}` touches {}",
            self.range,
            self.touching.join(", ")
        );
        let scratch = tempfile::tempdir_in(self.bench.path("")?)?;
        clone(&self.repository, &scratch.path().join("clone"))?;
        let project =
            Project { root: scratch.path().join("clone"), cache: scratch.path().join("cache") };
        self.check_out(&project, &format!("{}^", commits[0]))?;
        self.bench.run(&project, &["baseline"])?;

        let mut reviews = Vec::new();
        let mut differences = 0;
        for (number, commit) in (1..).zip(&commits) {
            self.check_out(&project, commit)?;
            let review = self.bench.run(&project, REVIEW)?;
            print_review(number, commit, &review);
            if number % self.cold_every == 0 && !self.agrees_with_cold(&project, &review)? {
                differences += 1;
            }
            reviews.push(review);
        }
        print_totals(&reviews);
        let comparisons = commits.len() / self.cold_every;
        println!("warm and cold differ at {differences} of {comparisons} commits");
        ensure!(differences == 0, "the cache changed a result");
        Ok(())
    }

    /// Oldest first. A root commit has no base, and is left out.
    fn commits(&self) -> Result<Vec<String>> {
        let limit = self.last.map(|count| format!("--max-count={count}"));
        let mut arguments = vec!["rev-list", "--first-parent", "--min-parents=1", "--reverse"];
        arguments.extend(limit.as_deref());
        arguments.extend([&self.range, "--"]);
        arguments.extend(self.touching.iter().map(String::as_str));
        Ok(git(&self.repository, &arguments)?.lines().map(str::to_owned).collect())
    }

    fn check_out(&self, project: &Project, commit: &str) -> Result<()> {
        git(&project.root, &["checkout", "--quiet", "--force", "--detach", commit])?;
        shell(&project.root, &self.configure).map(drop)
    }

    /// Scans and then reviews the checked-out commit, starting from an empty cache.
    fn agrees_with_cold(&self, warm: &Project, warm_review: &Report) -> Result<bool> {
        let cache = tempfile::tempdir_in(self.bench.path("")?)?;
        let cold = Project { root: warm.root.clone(), cache: cache.path().to_owned() };
        let cold_scan = self.bench.run(&cold, &["scan"])?;
        let cold_review = self.bench.run(&cold, REVIEW)?;
        let warm_scan = self.bench.run(warm, &["baseline"])?;
        let agreements = [
            agree("scan", &warm_scan.findings, &cold_scan.findings),
            agree("new", &warm_review.findings, &cold_review.findings),
            agree("fixed", &warm_review.fixed, &cold_review.fixed),
        ];
        let same = !agreements.contains(&false);
        let outcome = if same { "the same" } else { "DIFFERENT" };
        println!("    cold: {outcome} ({} findings in the scan)", cold_scan.findings.len());
        Ok(same)
    }
}

fn agree(list: &str, warm: &[Finding], cold: &[Finding]) -> bool {
    for (side, these, those) in [("warm", warm, cold), ("cold", cold, warm)] {
        for finding in these.iter().filter(|finding| !those.contains(finding)) {
            println!("    only {side} ({list}): {finding}");
        }
    }
    warm == cold
}

fn print_review(number: usize, commit: &str, review: &Report) {
    println!(
        "{number:3} {commit:.10} {}: {} new, {} fixed, {} units compiled, {:.1?} CPU",
        review.verdict,
        review.findings.len(),
        review.fixed.len(),
        review.stats["units_compiled"],
        review.cpu
    );
    for finding in &review.findings {
        println!("    {finding}");
    }
}

fn print_totals(reviews: &[Report]) {
    let with_verdict = |verdict| reviews.iter().filter(|review| review.verdict == verdict).count();
    let mut times: Vec<_> = reviews.iter().map(|review| review.cpu).collect();
    times.sort();
    println!(
        "{} commits: {} with new findings, {} blocked, {} incomplete; median {:.1?} CPU, {:.1?} in all",
        reviews.len(),
        reviews.iter().filter(|review| !review.findings.is_empty()).count(),
        with_verdict("block"),
        with_verdict("incomplete"),
        times[times.len() / 2],
        times.iter().sum::<Duration>()
    );
}
