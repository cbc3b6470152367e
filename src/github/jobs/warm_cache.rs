//! Fills an empty cache from the latest baseline's artifact. Failing that, the run is only slower.

use std::path::Path;

use super::Job;
use crate::github::api::artifacts::Artifact;
use crate::github::api::{Answer, Failure};
use crate::github::runner::log;
use crate::run::Workspace;

/// `action.yml` uploads the cache under this name, with that of its build after it.
const ARTIFACT: &str = "patchgate-baseline";
const SIZE_LIMIT: u64 = 2 << 30;

impl Job<'_> {
    pub(super) fn warm_cache(&self, workspace: &Workspace) {
        let project = &self.options.analysis.project;
        let folder = workspace.cache_dir(project);
        if project.has_store()
            || folder.read_dir().is_ok_and(|mut entries| entries.next().is_some())
        {
            return;
        }
        match self.download_baseline(&folder) {
            Ok(true) => log::info("the cache was empty; took the latest baseline's artifact"),
            Ok(false) => log::info("no baseline yet; analysing from the start"),
            Err(failure) => log::info(
                failure.explain("download the baseline, so this run is slower", "actions: read"),
            ),
        }
    }

    /// An artifact for each push would fill the repository's storage, and the last one still serves.
    pub(super) fn needs_new_artifact(&self) -> bool {
        self.runner.event != "push" || !matches!(self.latest_artifact(), Ok(Some(_)))
    }

    fn latest_artifact(&self) -> Answer<Option<Artifact>> {
        self.client.trusted_artifact(&self.options.build_name.after(ARTIFACT))
    }

    fn download_baseline(&self, folder: &Path) -> Answer<bool> {
        let Some(artifact) = self.latest_artifact()? else {
            return Ok(false);
        };
        // `extract` refuses a name that leads out of the folder.
        let unpacked = self.client.open_artifact(&artifact, SIZE_LIMIT)?.extract(folder);
        unpacked.map_err(|cause| Failure::Unusable(cause.to_string()))?;
        Ok(true)
    }
}
