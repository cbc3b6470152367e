//! Uploads SARIF to code scanning.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::write::GzEncoder;
use http::Method;
use serde::Deserialize;
use serde_json::json;

use super::{Answer, Client, Failure};
use crate::url::url_part;

const GZIPPED_LIMIT: usize = 10_000_000;
const POLLS: u32 = 12;
const POLL_SECONDS: u64 = 5;

#[derive(Deserialize)]
struct Receipt {
    id: String,
}

#[derive(Deserialize)]
struct Progress {
    processing_status: String,
    errors: Option<Vec<String>>,
}

impl Client<'_> {
    /// Whether GitHub finished with it while we waited. It replaces the ref's earlier results.
    pub fn upload_sarif(&self, commit: &str, git_ref: &str, sarif: &str) -> Answer<bool> {
        let gzipped = gzip(sarif).map_err(|cause| Failure::Unusable(cause.to_string()))?;
        if gzipped.len() > GZIPPED_LIMIT {
            return Err(Failure::Unusable("the SARIF is over GitHub's limit of 10 MB".into()));
        }
        let sarif = BASE64_STANDARD.encode(gzipped);
        let body = json!({"commit_sha": commit, "ref": git_ref, "sarif": sarif});
        let receipt: Receipt = self.write(Method::POST, "/code-scanning/sarifs", &body)?;
        let path = format!("/code-scanning/sarifs/{}", url_part(&receipt.id));
        for _ in 0..POLLS {
            self.pause(POLL_SECONDS);
            let progress = match self.get::<Progress>(&path) {
                Err(not_yet) if not_yet.has_status(404) => continue,
                progress => progress?,
            };
            match progress.processing_status.as_str() {
                "complete" => return Ok(true),
                "failed" => {
                    let reasons = progress.errors.unwrap_or_default().join("; ");
                    return Err(Failure::Unusable(format!("GitHub rejected it: {reasons}")));
                }
                _ => {}
            }
        }
        Ok(false)
    }
}

fn gzip(text: &str) -> std::io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text.as_bytes())?;
    encoder.finish()
}
