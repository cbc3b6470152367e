//! Workflow runs and their artifacts.

use serde_json::{Value, json};

use super::{Handled, Reply, Request, State, found, require, routes, shapes};

pub fn list_runs(state: &State, request: &Request, workflow: &str) -> Handled {
    let of_workflow = || state.runs.iter().rev().filter(|run| run.workflow == workflow);
    found(of_workflow().next())?;
    let runs: Vec<Value> = of_workflow()
        .filter(|run| run.event == request.query["event"] && run.head == request.query["head_sha"])
        .map(|run| shapes::workflow_run(state, run))
        .collect();
    Ok(Reply::json(200, json!({"total_count": runs.len(), "workflow_runs": runs})))
}

pub fn get_run(state: &mut State, index: usize) -> Handled {
    let run = found(state.runs.get_mut(index))?;
    run.busy_for = run.busy_for.saturating_sub(1);
    Ok(Reply::json(200, shapes::workflow_run(state, &state.runs[index])))
}

pub fn rerun(state: &mut State, index: usize) -> Handled {
    let run = found(state.runs.get_mut(index))?;
    require(run.busy_for == 0, 403, "This workflow is already running")?;
    let too_old = "Unable to retry this workflow run because it was created over a month ago";
    require(!run.is_a_month_old, 403, too_old)?;
    require(!run.awaits_approval, 403, "This workflow run cannot be retried")?;
    run.attempt += 1;
    Ok(Reply::json(201, json!({})))
}

pub fn list_artifacts(state: &State, request: &Request, run: Option<u64>) -> Handled {
    let artifacts: Vec<Value> = (state.artifacts.iter().enumerate().rev())
        .filter(|(_, artifact)| {
            request.query.get("name").is_none_or(|name| artifact.name == *name)
                && run.is_none_or(|run| artifact.run == run)
        })
        .map(|(index, _)| shapes::artifact(state, index))
        .collect();
    Ok(Reply::json(200, json!({"total_count": artifacts.len(), "artifacts": artifacts})))
}

pub fn list_caches(state: &State, request: &Request) -> Handled {
    let caches: Vec<Value> = (state.caches.iter())
        .filter(|it| {
            it.key.starts_with(&request.query["key"]) && it.git_ref == request.query["ref"]
        })
        .map(|it| json!({"key": it.key, "ref": it.git_ref}))
        .collect();
    Ok(Reply::json(200, json!({"total_count": caches.len(), "actions_caches": caches})))
}

/// `path` follows `releases/` in the API.
pub fn release(state: &State, request: &Request, path: &str) -> Handled {
    let mut files: Vec<(&String, &Vec<u8>)> = state.release_files.iter().collect();
    files.sort();
    found(files.first())?;
    let Some(id) = path.strip_prefix("assets/") else {
        let names = files.iter().map(|(path, _)| path.rsplit('/').next().unwrap().to_owned());
        return Ok(Reply::json(200, shapes::release(state, names)));
    };
    require(
        request.headers["accept"] == "application/octet-stream",
        415,
        "Unsupported media type",
    )?;
    let (path, _) = found(files.get(routes::index(id)?))?;
    Ok(Reply::bytes(302, Vec::new()).with("location", format!("{}{path}", state.storage_url)))
}

pub fn redirect_to_zip(state: &State, index: usize) -> Handled {
    require(!found(state.artifacts.get(index))?.is_expired, 410, "Artifact has expired")?;
    Ok(Reply::bytes(302, Vec::new())
        .with("location", format!("{}/{}", state.storage_url, index + 1)))
}

pub fn serve_storage(state: &mut State, request: &Request) -> Option<Reply> {
    state.storage_requests.push(request.headers.get("authorization").cloned());
    if let Some(file) = state.release_files.get(&request.path) {
        return Some(Reply::bytes(200, file.clone()));
    }
    let zip = routes::index(&request.path[1..]).map(|index| state.artifacts[index].zip.clone());
    Some(zip.map_or_else(|refusal| refusal, |zip| Reply::bytes(200, zip)))
}
