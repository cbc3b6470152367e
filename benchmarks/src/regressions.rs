//! Scores `patchgate review` on the seeded regressions.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::bench::{Bench, Project, Report, read_data};
use crate::edit::Edit;
use crate::library::C_LIBRARIES;
use crate::process::git;

#[derive(clap::Args)]
pub struct Regressions {
    #[command(flatten)]
    bench: Bench,
    /// Names from `libraries.yml`.
    #[arg(default_values = C_LIBRARIES)]
    libraries: Vec<String>,
    /// Runs only the edits whose name holds one of these texts.
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Prints each edit as a diff, and reviews nothing.
    #[arg(long)]
    diff: bool,
}

#[derive(Deserialize)]
pub struct EditFile {
    pub edits: Vec<Edit>,
}

#[derive(Default)]
struct Score {
    caught: usize,
    /// Of those caught, the ones that would stop a merge.
    blocked: usize,
    total: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Missed,
    Reported,
    Blocked,
}

impl Regressions {
    pub fn run(&self) -> Result<()> {
        let mut scores: BTreeMap<String, Score> = BTreeMap::new();
        let mut misses = Vec::new();
        let mut edits_run = 0;
        for library in &self.libraries {
            let edits = self.edits_of(library)?;
            if edits.is_empty() {
                continue;
            }
            edits_run += edits.len();
            let project = self.bench.project(library)?;
            // An interrupted run leaves its edit behind.
            git(&project.root, &["checkout", "--quiet", "HEAD", "--", "."])?;
            if self.diff {
                for edit in &edits {
                    let diff = with_edit(&project, edit, || git(&project.root, &["diff"]))?;
                    println!("# {library}/{}: {}\n{diff}", edit.name, edit.why);
                }
                continue;
            }
            self.bench.run(&project, &["baseline"])?;
            for edit in edits {
                let outcome = self.review(library, &project, &edit);
                for group in groups_of(library, &edit) {
                    let score = scores.entry(group).or_default();
                    score.total += 1;
                    score.caught += usize::from(outcome != Outcome::Missed);
                    score.blocked += usize::from(outcome == Outcome::Blocked);
                }
                if outcome == Outcome::Missed {
                    misses.push((library, edit));
                }
            }
        }
        ensure!(edits_run > 0, "no edit's name matches `--only`");
        for (library, edit) in &misses {
            print_miss(library, edit);
        }
        for (group, Score { caught, blocked, total }) in scores {
            let percent = 100 * caught / total;
            println!("{group:36} {caught:3} of {total:3} {percent:4}% {blocked:4} block");
        }
        Ok(())
    }

    fn edits_of(&self, library: &str) -> Result<Vec<Edit>> {
        let path = self.bench.data.join(format!("regressions/{library}.yml"));
        let EditFile { mut edits } = read_data(&path)?;
        if !self.only.is_empty() {
            edits.retain(|edit| self.only.iter().any(|text| edit.name.contains(text)));
        }
        Ok(edits)
    }

    /// Prints what the review of `edit` found, and tells whether that caught it. A review that
    /// fails is a miss.
    fn review(&self, library: &str, project: &Project, edit: &Edit) -> Outcome {
        let review = || self.bench.run(project, &["review", "--base", "HEAD"]);
        let Report { verdict, findings, cpu, .. } = match with_edit(project, edit, review) {
            Ok(report) => report,
            Err(error) => {
                println!("FAILED {library}/{}: {error:#}", edit.name);
                return Outcome::Missed;
            }
        };
        let caught = findings.iter().any(|found| edit.kinds.contains(&found.kind));
        let word = if caught { "caught" } else { "MISSED" };
        println!(
            "{word} {library}/{} ({verdict}, {} new, {cpu:.2?} CPU)",
            edit.name,
            findings.len()
        );
        for finding in findings.iter().take(3) {
            println!("    {finding}");
        }
        match (caught, verdict.as_str()) {
            (false, _) => Outcome::Missed,
            (true, "block") => Outcome::Blocked,
            (true, _) => Outcome::Reported,
        }
    }
}

pub fn with_edit<T>(
    project: &Project,
    edit: &Edit,
    action: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let path = project.root.join(&edit.file);
    let original = fs::read_to_string(&path)?;
    fs::write(&path, edit.apply(&original)?)?;
    let result = action();
    fs::write(&path, original)?;
    result
}

/// The rows of the score table that an edit counts in.
fn groups_of(library: &str, edit: &Edit) -> Vec<String> {
    let place = if edit.shows_in.is_some() { "another" } else { "the edited" };
    let mut groups = vec![
        format!("library {library}"),
        format!("shows in {place} function"),
        "total".to_owned(),
    ];
    groups.extend(edit.kinds.first().map(|kind| format!("kind {kind}")));
    groups
}

fn print_miss(library: &str, edit: &Edit) {
    let kinds = edit.kinds.join(" or ");
    println!("miss: {library}/{} at {}:{} ({kinds})", edit.name, edit.file.display(), edit.line);
    println!("    {}", edit.why);
    if let Some(place) = &edit.shows_in {
        println!("    It shows in `{}` ({}).", place.function, place.file);
    }
}
