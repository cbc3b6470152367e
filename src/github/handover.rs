//! A fork's review, on its way from the run that may only read to the run that may post.
//!
//! The fork controls the first run, so the second trusts nothing in it.

use std::io::Read;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::api::artifacts::Archive;
use super::posting::Review;
use crate::error::{Error, Result};

/// `action.yml` uploads the file under this name, with that of its build after it.
pub const ARTIFACT: &str = "patchgate-review";
pub const SIZE_LIMIT: u64 = 16 << 20;
const FILE: &str = "patchgate-review.json";
const VERSION: u32 = 1;
const MAX_FINDINGS: usize = 5000;

#[derive(Serialize, Deserialize)]
struct Handover<R> {
    version: u32,
    review: R,
}

/// Returns the file to upload.
pub fn write(review: &Review) -> Result<PathBuf> {
    let folder = std::env::var_os("RUNNER_TEMP").map_or_else(std::env::temp_dir, PathBuf::from);
    let path = folder.join(FILE);
    let handover = serde_json::json!(Handover { version: VERSION, review });
    std::fs::write(&path, handover.to_string()).map_err(|cause| {
        Error::new(format!("cannot write `{}`", path.display()))
            .cause(cause)
            .help("check that `RUNNER_TEMP` names a folder with room")
    })?;
    Ok(path)
}

pub fn read(mut archive: Archive) -> Result<Review> {
    unpack(&mut archive).map_err(|cause| {
        Error::new(format!("cannot use the artifact `{ARTIFACT}`"))
            .cause(cause)
            .help("use one version of patchgate in every workflow")
    })
}

fn unpack(archive: &mut Archive) -> Result<Review, Box<dyn std::error::Error>> {
    let mut json = Vec::new();
    archive.by_name(FILE)?.take(SIZE_LIMIT + 1).read_to_end(&mut json)?;
    if json.len() as u64 > SIZE_LIMIT {
        return Err(format!("it unpacks to over {SIZE_LIMIT} bytes").into());
    }
    let Handover::<Review> { version, review } = serde_json::from_slice(&json)?;
    if version != VERSION {
        return Err(format!("its format is version {version}, not {VERSION}").into());
    }
    let findings = || review.findings.iter().chain(&review.added_ignores);
    if findings().count() + review.ignored_in_source.len() > MAX_FINDINGS {
        return Err(format!("it has over {MAX_FINDINGS} findings").into());
    }
    if !findings().all(|finding| finding.identity.is_well_formed()) {
        return Err("a fingerprint in it is malformed".into());
    }
    Ok(review)
}
