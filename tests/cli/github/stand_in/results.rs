//! Check runs and code scanning.

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::GzDecoder;
use serde_json::{Value, json};

use super::{Handled, Reply, Request, State, found, git, require, shapes, text};

pub fn create_check_run(state: &mut State, check: &Value) -> Handled {
    check_output(&check["output"])?;
    require(
        git::resolve(state, text(&check["head_sha"])).is_some(),
        422,
        "No commit found for SHA",
    )?;
    state.check_runs.push(check.clone());
    Ok(Reply::json(201, shapes::check_run(state, state.check_runs.len() - 1)))
}

pub fn update_check_run(state: &mut State, index: usize, update: &Value) -> Handled {
    let added = check_output(&update["output"])?;
    let output = &mut found(state.check_runs.get_mut(index))?["output"];
    output["annotations"].as_array_mut().unwrap().extend(added);
    Ok(Reply::json(200, shapes::check_run(state, index)))
}

pub fn list_check_runs(state: &State, request: &Request, commit: &str) -> Handled {
    let fits =
        |check: &Value| check["head_sha"] == commit && check["name"] == request.query["check_name"];
    let latest =
        state.check_runs.iter().rposition(fits).map(|index| shapes::check_run(state, index));
    let latest = latest.as_slice();
    Ok(Reply::json(200, json!({"total_count": latest.len(), "check_runs": latest})))
}

/// Returns the annotations.
fn check_output(output: &Value) -> Result<Vec<Value>, Reply> {
    let annotations = output["annotations"].as_array().cloned().unwrap_or_default();
    require(annotations.len() <= 50, 422, "No more than 50 items are allowed")?;
    require(text(&output["summary"]).len() <= 65_535, 422, "Only 65535 characters are allowed")?;
    let fits = |note: &Value| {
        text(&note["title"]).chars().count() <= 255 && text(&note["message"]).len() <= 65_536
    };
    require(annotations.iter().all(fits), 422, "An annotation is too long")?;
    Ok(annotations)
}

pub fn upload_sarif(state: &mut State, upload: &Value) -> Handled {
    let is_known = git::resolve(state, text(&upload["ref"])).is_some();
    require(is_known, 404, "ref not found in this repository")?;
    let gzipped = BASE64_STANDARD.decode(text(&upload["sarif"])).unwrap_or_default();
    let sarif = serde_json::from_reader(GzDecoder::new(&*gzipped));
    state.sarif_uploads.push(sarif.map_err(|_| Reply::error(400, "Invalid SARIF document"))?);
    Ok(Reply::json(202, json!({"id": state.sarif_uploads.len().to_string(), "url": state.url})))
}

/// Pending at the first look, as the upload is only queued.
pub fn sarif_progress(state: &State, index: usize) -> Handled {
    found(state.sarif_uploads.get(index))?;
    let is_first_look = state.count(&format!("GET /sarifs/{}", index + 1)) == 0;
    let status = if is_first_look { "pending" } else { "complete" };
    Ok(Reply::json(200, json!({"processing_status": status, "errors": null})))
}
