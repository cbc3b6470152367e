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
    run.attempt += 1;
    Ok(Reply::json(201, json!({})))
}

pub fn list_artifacts(state: &State, request: &Request, run: Option<u64>) -> Handled {
    let artifacts: Vec<Value> = (state.artifacts.iter().enumerate().rev())
        .filter(|(_, artifact)| {
            artifact.name == request.query["name"] && run.is_none_or(|run| artifact.run == run)
        })
        .map(|(index, _)| shapes::artifact(state, index))
        .collect();
    Ok(Reply::json(200, json!({"total_count": artifacts.len(), "artifacts": artifacts})))
}

pub fn redirect_to_zip(state: &State, index: usize) -> Handled {
    require(!found(state.artifacts.get(index))?.is_expired, 410, "Artifact has expired")?;
    Ok(Reply::bytes(302, Vec::new())
        .with("location", format!("{}/{}", state.storage_url, index + 1)))
}

pub fn serve_storage(state: &mut State, request: &Request) -> Option<Reply> {
    state.storage_requests.push(request.headers.get("authorization").cloned());
    let zip = routes::index(&request.path[1..]).map(|index| state.artifacts[index].zip.clone());
    Some(zip.map_or_else(|refusal| refusal, |zip| Reply::bytes(200, zip)))
}
