//! Reviews real bug fixes in reverse, and scores by class how many of the bugs `review` reports.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::bench::{Bench, Project, Report};
use crate::process::{clone, git, shell};

/// Each class of bug, with the kinds of finding that count for it.
const CLASSES: [(&str, &str); 7] = [
    (
        "arithmetic",
        "buffer-overflow division-by-zero undefined-operation unstable-code tainted-data",
    ),
    ("bounds", "buffer-overflow unterminated-string tainted-data size-mismatch"),
    ("leak", "memory-leak resource-leak"),
    (
        "lifetime",
        "use-after-free double-free bad-free use-after-close stack-escape iterator-misuse",
    ),
    ("lock", "lock-misuse deadlock data-race"),
    ("null", "null-dereference"),
    ("unset", "uninitialized unterminated-string"),
];

#[derive(clap::Args)]
pub struct Fixes {
    #[command(flatten)]
    bench: Bench,
    /// A git repository on this machine. It is cloned, and left as it is.
    repository: PathBuf,
    /// A file with a line `COMMIT CLASS SUBJECT` for each fix, separated by tabs.
    fixes: PathBuf,
    /// A shell command that writes the compile commands. It runs in each clone.
    #[arg(long)]
    configure: String,
    /// Runs only the fixes whose commit or class starts with one of these texts.
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
}

struct Fix<'a> {
    commit: &'a str,
    class: &'a str,
    kinds: &'static str,
    subject: &'a str,
}

#[derive(Default)]
struct Score {
    caught: usize,
    blocked: usize,
    total: usize,
}

impl Fixes {
    pub fn run(&self) -> Result<()> {
        let list = fs::read_to_string(&self.fixes)
            .with_context(|| format!("cannot read `{}`", self.fixes.display()))?;
        let mut fixes = list
            .lines()
            .filter(|line| !line.trim().is_empty())
            .map(Fix::read)
            .collect::<Result<Vec<_>>>()?;
        fixes.retain(|fix| {
            let is_named =
                |text: &String| fix.commit.starts_with(text) || fix.class.starts_with(text);
            self.only.is_empty() || self.only.iter().any(is_named)
        });
        ensure!(!fixes.is_empty(), "there is no fix to review");
        let mut scores: BTreeMap<&str, Score> = BTreeMap::new();
        for fix in &fixes {
            let (caught, blocked) = match self.review(fix) {
                Ok(report) => fix.judge(&report),
                Err(error) => {
                    println!("FAILED {:.10} {}: {error:#}", fix.commit, fix.class);
                    (false, false)
                }
            };
            for group in [fix.class, "total"] {
                let score = scores.entry(group).or_default();
                score.total += 1;
                score.caught += usize::from(caught);
                score.blocked += usize::from(blocked);
            }
        }
        for (class, Score { caught, blocked, total }) in scores {
            println!(
                "{class:12} {caught:3} of {total:3} {:4}% {blocked:4} block",
                100 * caught / total
            );
        }
        Ok(())
    }

    /// The clone stays in the work folder, so that a miss can be looked into.
    fn review(&self, fix: &Fix) -> Result<Report> {
        let root = self.bench.path(&format!("fixes/{:.10}", fix.commit))?;
        if !root.exists() {
            self.undo(fix, &root).inspect_err(|_| drop(fs::remove_dir_all(&root)))?;
        }
        let project = Project { root, cache: self.bench.path("fixes/cache")? };
        self.bench.run(&project, &["review", "--base", "HEAD"])
    }

    /// Leaves `HEAD` at the fix, and the files as they were before it.
    fn undo(&self, fix: &Fix, root: &Path) -> Result<()> {
        clone(&self.repository, root)?;
        git(root, &["checkout", "--quiet", "--detach", fix.commit])?;
        git(root, &["read-tree", "-u", "--reset", "HEAD^"])?;
        shell(root, &self.configure).map(drop)
    }
}

impl<'a> Fix<'a> {
    fn read(line: &'a str) -> Result<Self> {
        let mut fields = line.splitn(3, '\t');
        let (commit, class) =
            (fields.next().unwrap_or_default(), fields.next().unwrap_or_default());
        let Some((_, kinds)) = CLASSES.iter().find(|it| it.0 == class) else {
            bail!(
                "`{line}` needs a tab and one of these classes: {}",
                CLASSES.map(|it| it.0).join(", ")
            );
        };
        Ok(Self { commit, class, kinds, subject: fields.next().unwrap_or_default() })
    }

    /// Prints the review, and tells whether it catches the bug and whether that blocks.
    fn judge(&self, report: &Report) -> (bool, bool) {
        let fitting = || {
            report.findings.iter().filter(|it| self.kinds.split(' ').any(|kind| kind == it.kind))
        };
        let caught = fitting().next().is_some();
        let word = if caught { "caught" } else { "MISSED" };
        println!(
            "{word} {:.10} {} ({}): {}",
            self.commit, self.class, report.verdict, self.subject
        );
        for finding in &report.findings {
            println!("    {finding}");
        }
        (caught, fitting().any(|finding| finding.severity == "critical"))
    }
}
