//! A check run with annotations.

use http::Method;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::client::unexpected;
use super::{Answer, Client};
use crate::github::runner::event::CommitId;
use crate::url::url_part;

/// Never the name of the gate's job: the job is the required check, whatever the token may do.
pub const NAME: &str = "patchgate findings";
const ANNOTATIONS_PER_REQUEST: usize = 50;

pub struct CheckRun<'a> {
    pub name: String,
    pub head: &'a CommitId,
    /// Tells this check run from those of other attempts.
    pub external_id: String,
    pub passed: bool,
    pub title: String,
    pub summary: String,
    pub annotations: Vec<Annotation>,
}

#[derive(Serialize)]
pub struct Annotation {
    pub path: String,
    pub start_line: u32,
    pub end_line: u32,
    pub annotation_level: &'static str,
    pub title: String,
    pub message: String,
}

#[derive(Deserialize)]
struct Existing {
    id: u64,
    external_id: Option<String>,
    output: Output,
}

#[derive(Deserialize)]
struct Output {
    annotations_count: usize,
}

impl Client<'_> {
    pub fn add_check_run(&self, check: &CheckRun) -> Answer<()> {
        let output = |annotations: &[Annotation]| json!({"title": check.title, "summary": check.summary, "annotations": annotations});
        let mut batches = check.annotations.chunks(ANNOTATIONS_PER_REQUEST);
        let first = batches.next().unwrap_or_default();
        let body = json!({
            "name": check.name,
            "head_sha": check.head,
            "external_id": check.external_id,
            "conclusion": if check.passed { "success" } else { "failure" },
            "output": output(first),
        });
        let if_absent = || Ok(self.find_check_run(check)?.is_none().then(|| body.clone()));
        let created = self.write_once(Method::POST, "/check-runs", &body, if_absent)?;
        let id = match created.and_then(|created| created["id"].as_u64()) {
            Some(id) => id,
            None => self.find_check_run(check)?.ok_or_else(|| unexpected("no check run"))?.id,
        };

        // An update appends its annotations.
        let path = format!("/check-runs/{id}");
        let mut sent = first.len();
        for batch in batches {
            let body = json!({"output": output(batch)});
            let if_absent = || {
                let count = self.get::<Existing>(&path)?.output.annotations_count;
                Ok((count <= sent).then(|| body.clone()))
            };
            self.write_once(Method::PATCH, &path, &body, if_absent)?;
            sent += batch.len();
        }
        Ok(())
    }

    fn find_check_run(&self, check: &CheckRun) -> Answer<Option<Existing>> {
        #[derive(Deserialize)]
        struct Listing {
            check_runs: Vec<Existing>,
        }
        let path =
            format!("/commits/{}/check-runs?check_name={}", check.head, url_part(&check.name));
        let mut latest = self.get::<Listing>(&path)?.check_runs.into_iter();
        Ok(latest.find(|run| run.external_id.as_ref() == Some(&check.external_id)))
    }
}
