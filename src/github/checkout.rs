//! What the job checked out, and the history that a shallow checkout lacks.

use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::runner::event::CommitId;
use super::runner::{Runner, log};
use crate::error::{Error, Result};
use crate::git::{MovedSubmodule, Repository};

/// The first is enough for a test merge and for a merge queue.
const DEPTHS: [&str; 4] = ["--depth=2", "--depth=64", "--depth=1024", "--unshallow"];

pub struct Checkout<'a> {
    repository: &'a Repository,
    runner: &'a Runner,
}

/// The commits of a review.
pub struct Revisions {
    /// The working tree is compared with this.
    pub base: CommitId,
    /// Comments count lines as this does.
    pub head: CommitId,
    /// The working tree is `head` merged into `base`.
    pub is_test_merge: bool,
}

impl<'a> Checkout<'a> {
    pub fn new(repository: &'a Repository, runner: &'a Runner) -> Self {
        Self { repository, runner }
    }

    /// Fetches what it takes to review `head`, which is to be merged into `target`. Just after
    /// the target has changed, the test merge may still be one into the old target.
    pub fn prepare(
        &self,
        target: &CommitId,
        head: &CommitId,
        has_new_target: bool,
    ) -> Result<Revisions> {
        let current = self.current_commit()?;
        let is_test_merge = current != *head;
        let target = match self.parents(&current)?.as_slice() {
            _ if !is_test_merge => target.clone(),
            [_, merged] if merged == head && has_new_target => target.clone(),
            [merged_into, merged] if merged == head => merged_into.clone(),
            [_, merged] if current.as_str() == self.runner.commit => {
                return Err(Error::new(format!("cannot review commit {head}"))
                    .cause(format!("GitHub's test merge is still that of the earlier head {}", merged.short()))
                    .help("push again, or close and reopen the pull request; a re-run keeps this test merge"));
            }
            _ => {
                return Err(Error::new(format!("cannot review commit {head}"))
                    .cause(format!(
                        "the checkout is at {current}, which is neither it nor its test merge"
                    ))
                    .help(
                        "run `actions/checkout` without `ref`, and commit nothing before this step",
                    ));
            }
        };
        let base = self.merge_base(&target, &current)?;
        self.fetch_submodules_of(&base);
        Ok(Revisions { base, head: head.clone(), is_test_merge })
    }

    /// Submodules are checked out one commit deep too. What stays missing, the review reports.
    fn fetch_submodules_of(&self, base: &CommitId) {
        let mut tried: Vec<MovedSubmodule> = Vec::new();
        // A submodule's own submodules show only once its old commit is there.
        while self.repository.root().join(".gitmodules").exists()
            && let Ok(diff) = self.repository.changes_since(base.as_str(), None)
            && let Some(moved) = diff.moved_submodules.into_iter().find(|it| !tried.contains(it))
        {
            if let Some(inner) = Repository::open(&self.repository.root().join(&moved.path))
                && let Ok(commit) = CommitId::try_from(moved.old_commit.clone())
            {
                let inner = Checkout::new(&inner, self.runner);
                let depth = (!inner.shallow_commits().is_empty()).then_some("--depth=1");
                if let Err(cause) = inner.fetch(depth, &[&commit]) {
                    log::info(format!("cannot fetch {commit} in `{}`: {cause}", moved.path));
                }
            }
            tried.push(moved);
        }
    }

    /// The commit and the name of each ref on GitHub that fits one of `patterns`.
    pub fn remote_refs(&self, patterns: &[&str]) -> Result<Vec<(CommitId, String)>> {
        let listing = output(self.online().args(["ls-remote", "origin"]).args(patterns)).map_err(
            |cause| {
                Error::new("cannot list the repository's branches")
                    .cause(cause)
                    .help("give the job `contents: read`")
            },
        )?;
        let pairs = listing.lines().filter_map(|line| line.split_once('\t'));
        Ok(pairs
            .filter_map(|(id, name)| Some((id.to_owned().try_into().ok()?, name.to_owned())))
            .collect())
    }

    pub fn current_commit(&self) -> Result<CommitId> {
        let id = self.git(&["rev-parse", "--verify", "HEAD"]);
        id.and_then(|id| Ok(id.trim().to_owned().try_into()?)).map_err(unreadable)
    }

    /// Deepens the clone until the answer is certain.
    pub fn merge_base(&self, one: &CommitId, other: &CommitId) -> Result<CommitId> {
        let failed = |cause: String| {
            Error::new(format!("cannot find where {other} branched from {one}"))
                .cause(cause)
                .help("give the job `contents: read`, or check out with `fetch-depth: 0`")
        };
        for depth in DEPTHS {
            if let Some(found) = self.certain_merge_base(one, other) {
                return Ok(found);
            }
            // A depth would make a complete clone shallow.
            let depth = (!self.shallow_commits().is_empty()).then_some(depth);
            self.fetch(depth, &[one, other]).map_err(failed)?;
        }
        let found = self.certain_merge_base(one, other);
        found.ok_or_else(|| failed("they have no history in common".into()))
    }

    pub fn file_at(&self, commit: &CommitId, path: &str) -> Option<String> {
        self.git(&["cat-file", "blob", &format!("{commit}:{path}")]).ok()
    }

    /// Where the history above a common commit is cut off, a later one may hide behind the cut.
    fn certain_merge_base(&self, one: &CommitId, other: &CommitId) -> Option<CommitId> {
        let (one, other) = (one.as_str(), other.as_str());
        let found = self.git(&["merge-base", one, other]).ok()?.trim().to_owned();
        let cuts = self.shallow_commits();
        let above = self.git(&["rev-list", one, other, "--not", &found]).ok()?;
        let is_certain = found == one || !above.lines().any(|commit| cuts.contains(commit));
        found.try_into().ok().filter(|_| is_certain)
    }

    /// One id to a line.
    fn shallow_commits(&self) -> String {
        let path = self.git(&["rev-parse", "--git-path", "shallow"]).unwrap_or_default();
        std::fs::read_to_string(self.repository.root().join(path.trim())).unwrap_or_default()
    }

    /// From the commit's own text, since a shallow clone hides them from other commands.
    fn parents(&self, commit: &CommitId) -> Result<Vec<CommitId>> {
        let text = self.git(&["cat-file", "commit", commit.as_str()]).map_err(unreadable)?;
        let header = text.lines().take_while(|line| !line.is_empty());
        let ids = header.filter_map(|line| line.strip_prefix("parent "));
        Ok(ids.filter_map(|id| id.to_owned().try_into().ok()).collect())
    }

    fn fetch(&self, depth: Option<&str>, commits: &[&CommitId]) -> Result<(), String> {
        log::info(format!("fetching history {}", depth.unwrap_or_default()).trim());
        let mut git = self.online();
        git.args(["fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-auto-gc"]);
        output(git.args(depth).arg("origin").args(commits.iter().map(|it| it.as_str()))).map(drop)
    }

    fn online(&self) -> Command {
        let mut git = self.repository.command();
        git.env("GIT_TERMINAL_PROMPT", "0");
        if let Some(token) = &self.runner.token {
            self.sign(&mut git, token);
        }
        git
    }

    /// Through the environment, so that the token is in no file and on no command line.
    fn sign(&self, git: &mut Command, token: &str) {
        let header = format!("http.{}/.extraHeader", self.runner.server_url);
        let credentials = BASE64_STANDARD.encode(format!("x-access-token:{token}"));
        let settings = [
            // An empty value drops the header that the checkout may have stored.
            (header.as_str(), String::new()),
            (header.as_str(), format!("Authorization: Basic {credentials}")),
            ("http.followRedirects", "false".into()),
        ];
        let inherited = std::env::var("GIT_CONFIG_COUNT").ok().and_then(|count| count.parse().ok());
        let mut count: usize = inherited.unwrap_or(0);
        for (key, value) in settings {
            git.env(format!("GIT_CONFIG_KEY_{count}"), key);
            git.env(format!("GIT_CONFIG_VALUE_{count}"), value);
            count += 1;
        }
        git.env("GIT_CONFIG_COUNT", count.to_string());
    }

    fn git(&self, arguments: &[&str]) -> Result<String, String> {
        output(self.repository.command().args(arguments))
    }
}

fn output(git: &mut Command) -> Result<String, String> {
    let output = git.output().map_err(|cause| format!("`git` did not start: {cause}"))?;
    if output.status.success() {
        return Ok(crate::sources::decode(&output.stdout));
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let first_line = complaint.lines().next().unwrap_or("`git` failed");
    Err(first_line.trim_start_matches("fatal: ").to_owned())
}

fn unreadable(cause: String) -> Error {
    Error::new("cannot read the checkout")
        .cause(cause)
        .help("install `git`, and run `actions/checkout` before this step")
}
