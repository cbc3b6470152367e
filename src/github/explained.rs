//! Findings as a pull request shows them: with their code, and at the lines of its head.

use std::cell::OnceCell;
use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::checkout::{Checkout, Revisions};
use super::identity::Identity;
use super::runner::event::CommitId;
use super::runner::{Runner, log};
use crate::error::Result;
use crate::git::{Diff, Hunk, Repository};
use crate::report::{Anchor, Finding, Ignore, Severity, Side};
use crate::run::Finished;

#[derive(Clone, Serialize, Deserialize)]
pub struct Explained {
    pub identity: Identity,
    pub kind: String,
    pub severity: Severity,
    pub blocking: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_capped: bool,
    pub cwe: Option<u16>,
    pub function: String,
    pub also: Vec<String>,
    pub defect: Quote,
    pub trace: Vec<Quote>,
    pub anchor: Option<Anchor>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ignore: Option<AddedIgnore>,
}

/// A comment in the source by which the change would keep a finding from blocking.
#[derive(Clone, Serialize, Deserialize)]
pub struct AddedIgnore {
    pub reason: String,
    pub place: Place,
    pub needs_reply: bool,
}

impl Explained {
    /// What it shares a thread by. An ignore has a thread of its own.
    pub fn cause(&self) -> Option<&Anchor> {
        self.anchor.as_ref().filter(|_| self.ignore.is_none())
    }
}

/// A line of source, and what happens there.
#[derive(Clone, Serialize, Deserialize)]
pub struct Quote {
    pub message: String,
    pub place: Place,
    pub code: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
    /// A commit that has this line. None has a generated or a system file.
    pub commit: Option<CommitId>,
}

/// Translates from the working tree, which may be a test merge, to commits that last.
pub struct Explainer<'a> {
    outcome: &'a Finished,
    revisions: &'a Revisions,
    checkout: Checkout<'a>,
    since_head: Diff,
    tracked: HashSet<String>,
    branch_point: OnceCell<Option<CommitId>>,
}

impl<'a> Explainer<'a> {
    pub fn new(
        outcome: &'a Finished,
        revisions: &'a Revisions,
        repository: &'a Repository,
        runner: &'a Runner,
    ) -> Result<Self> {
        Ok(Self {
            outcome,
            revisions,
            checkout: Checkout::new(repository, runner),
            since_head: repository.changes_since(revisions.head.as_str(), None)?,
            tracked: repository.tracked_files()?.into_iter().collect(),
            branch_point: OnceCell::new(),
        })
    }

    pub fn explain(&self, finding: &Finding) -> Explained {
        let quote = |message: &str, file: &str, line| Quote {
            message: message.to_owned(),
            place: self.place(file, line),
            code: self.outcome.sources.line(file, line),
        };
        let steps = finding.steps_to_failure().into_iter();
        Explained {
            identity: Identity::of(finding, &self.outcome.sources),
            kind: finding.kind.clone(),
            severity: finding.severity,
            blocking: finding.blocking,
            is_capped: finding.is_capped(),
            cwe: finding.cwe,
            function: finding.function.clone(),
            also: finding.also.clone(),
            defect: quote(&finding.message, &finding.file, finding.line),
            trace: steps.map(|step| quote(&step.message, &step.file, step.line)).collect(),
            anchor: finding.anchor.as_ref().and_then(|anchor| self.anchor(anchor)),
            ignore: finding.ignore.as_ref().map(|ignore| AddedIgnore {
                reason: ignore.reason.clone(),
                place: self.place(&ignore.file, ignore.line),
                needs_reply: self.outcome.report.findings.contains(finding),
            }),
        }
    }

    /// For the comment that goes on a finding's added ignore.
    pub fn explain_ignore(&self, finding: &Finding) -> Option<Explained> {
        let Ignore { file, line, .. } = finding.ignore.clone()?;
        let on_ignore = self.outcome.diff.wrote(&file, line).then_some(Anchor {
            file,
            line,
            side: Side::Right,
        });
        let explained = self.explain(finding);
        Some(Explained {
            identity: explained.identity.of_its_ignore(),
            anchor: on_ignore.and_then(|anchor| self.anchor(&anchor)).or(explained.anchor),
            ..explained
        })
    }

    pub fn place(&self, file: &str, line: u32) -> Place {
        let in_commit = |commit: &CommitId, diff: &Diff| {
            let (file, line) =
                diff.old_position(file, line).filter(|_| self.tracked.contains(file))?;
            Some(Place { file: file.to_owned(), line, commit: Some(commit.clone()) })
        };
        let in_base = || {
            in_commit(&self.revisions.base, &self.outcome.diff)
                .filter(|_| self.revisions.is_test_merge)
        };
        (in_commit(&self.revisions.head, &self.since_head).or_else(in_base))
            .unwrap_or_else(|| Place { file: file.to_owned(), line, commit: None })
    }

    /// For a position that the report gives in the base.
    pub fn place_in_base(&self, file: &str, line: u32) -> Place {
        let was_tracked =
            self.tracked.contains(file) || self.outcome.diff.by_old_path(file).is_some();
        Place {
            file: file.to_owned(),
            line,
            commit: was_tracked.then(|| self.revisions.base.clone()),
        }
    }

    fn anchor(&self, anchor: &Anchor) -> Option<Anchor> {
        let (file, line) = match anchor.side {
            Side::Right => self.since_head.old_position(&anchor.file, anchor.line)?,
            Side::Left if self.revisions.is_test_merge => {
                (&*anchor.file, self.deleted_line(anchor)?)
            }
            Side::Left => (&*anchor.file, anchor.line),
        };
        Some(Anchor { file: file.to_owned(), line, side: anchor.side })
    }

    /// A pull request numbers deleted lines as they were where it branched, not as in today's base.
    fn deleted_line(&self, anchor: &Anchor) -> Option<u32> {
        let Revisions { base, head, .. } = self.revisions;
        let find =
            || self.checkout.merge_base(base, head).inspect_err(|error| log::warning(error)).ok();
        let branch_point = self.branch_point.get_or_init(find).as_ref()?;
        let change = self.outcome.diff.files.iter().find(|file| file.path() == anchor.file)?;
        let in_base = change.old.as_ref()?;
        let at_branch_point = self.checkout.file_at(branch_point, &in_base.path)?;
        let hunks = Hunk::between(&at_branch_point, in_base.source.text());
        match hunks.iter().rfind(|hunk| hunk.new.start <= anchor.line) {
            Some(hunk) => Some(hunk.old.end + anchor.line.checked_sub(hunk.new.end)?),
            None => Some(anchor.line),
        }
    }
}
