//! Finds and downloads the artifacts of other runs.

use std::io::Cursor;

use serde::Deserialize;
use zip::ZipArchive;

use super::{Answer, Client, Failure};
use crate::github::runner::event::BASELINE_EVENTS;

/// How many candidates' runs to look up before giving up.
const MAX_CANDIDATES: usize = 10;

pub type Archive = ZipArchive<Cursor<Vec<u8>>>;

#[derive(Deserialize)]
struct Listing {
    artifacts: Vec<Artifact>,
}

#[derive(Deserialize)]
pub struct Artifact {
    id: u64,
    name: String,
    expired: bool,
    created_at: Option<String>,
    workflow_run: Option<Source>,
}

#[derive(Deserialize)]
struct Source {
    id: u64,
    head_repository_id: Option<u64>,
    head_branch: Option<String>,
}

#[derive(Deserialize)]
struct Repository {
    id: u64,
    default_branch: String,
}

impl Client<'_> {
    /// Of each name that is `stem` or a build's after it, the newest.
    pub fn artifacts_of_run(&self, run: u64, stem: &str) -> Answer<Vec<Artifact>> {
        let mut artifacts =
            self.newest_first(&format!("/actions/runs/{run}/artifacts?per_page=100"))?;
        artifacts.retain(|it| it.name.split('.').next() == Some(stem));
        artifacts.sort_by(|a, b| a.name.cmp(&b.name));
        artifacts.dedup_by(|a, b| a.name == b.name);
        Ok(artifacts)
    }

    /// The newest artifact called `name` that only the default branch's own code can have made.
    /// Anyone's fork can upload under that name, even from a branch of the same name.
    pub fn trusted_artifact(&self, name: &str) -> Answer<Option<Artifact>> {
        let artifacts =
            self.newest_first(&format!("/actions/artifacts?name={name}&per_page=100"))?;
        if artifacts.is_empty() {
            return Ok(None);
        }
        let home: Repository = self.get("")?;
        let candidates = artifacts.into_iter().filter_map(|artifact| {
            let source = artifact.workflow_run.as_ref()?;
            let is_from_home = source.head_repository_id == Some(home.id)
                && source.head_branch.as_ref() == Some(&home.default_branch);
            is_from_home.then_some((source.id, artifact))
        });
        for (run, artifact) in candidates.take(MAX_CANDIDATES) {
            if BASELINE_EVENTS.contains(&self.run(run)?.event.as_str()) {
                return Ok(Some(artifact));
            }
        }
        Ok(None)
    }

    pub fn open_artifact(&self, artifact: &Artifact, limit: u64) -> Answer<Archive> {
        let bytes = self.download(&format!("/actions/artifacts/{}/zip", artifact.id), limit)?;
        ZipArchive::new(Cursor::new(bytes)).map_err(|cause| Failure::Unusable(cause.to_string()))
    }

    fn newest_first(&self, path: &str) -> Answer<Vec<Artifact>> {
        let mut artifacts = self.get::<Listing>(path)?.artifacts;
        artifacts.retain(|artifact| !artifact.expired);
        artifacts.sort_by(|a, b| (&b.created_at, b.id).cmp(&(&a.created_at, a.id)));
        Ok(artifacts)
    }
}
