//! The words that people read on GitHub.

pub mod annotations;
mod comment;
mod markdown;
mod summary;

pub use comment::{answer, closed, comment, label, review_body, with_members};
pub use summary::{Summary, failure};

use super::explained::Place;
use super::runner::Runner;
use super::runner::event::CommitId;
use crate::report::{DismissedAs, counted, severity_name};
use crate::url::url_path;

const LINKED_PATH_LIMIT: usize = 400;

/// Builds every link, so that none leads out of the repository.
pub struct Links {
    repository: String,
    /// The page of the run that has the job summary.
    run: String,
}

impl Links {
    pub fn new(runner: &Runner, run_id: &str) -> Self {
        let repository = format!("{}/{}", runner.server_url, runner.repository);
        let run = format!("{repository}/actions/runs/{run_id}");
        Self { repository, run }
    }

    fn place(&self, Place { file, line, commit }: &Place) -> String {
        let label = markdown::code(&format!("{file}:{line}"));
        let stays_inside = file.split('/').all(|segment| !matches!(segment, "" | "." | ".."));
        match commit {
            Some(commit) if stays_inside && file.len() <= LINKED_PATH_LIMIT => {
                let path = url_path(file);
                format!("[{label}]({}/blob/{commit}/{path}#L{line})", self.repository)
            }
            _ => label,
        }
    }

    fn commit(&self, commit: &CommitId) -> String {
        format!("[`{}`]({}/commit/{commit})", commit.short(), self.repository)
    }
}

/// "Use after free" for `use-after-free`.
fn title(kind: &str) -> String {
    let mut title = kind.replace('-', " ");
    if let Some(initial) = title.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    title
}

fn dismissal_name(how: DismissedAs) -> &'static str {
    match how {
        DismissedAs::Wontfix => "won't fix",
        DismissedAs::FalsePositive => "a false positive",
        DismissedAs::InSource => "ignored in the source",
    }
}
