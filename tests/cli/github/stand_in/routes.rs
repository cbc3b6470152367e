//! Which endpoint a request is for, and whether its token may use it.

use serde_json::{Value, json};

use super::{
    Handled, Permissions, REPOSITORY, Reply, Request, State, actions, found, git, graphql, pulls,
    require, results, shapes,
};

pub fn route(state: &mut State, request: &Request) -> Handled {
    if let Some(service) = request.path.strip_prefix(&format!("/{REPOSITORY}.git/")) {
        return git::serve_fetch(state, request, service);
    }
    if request.path.contains("/releases/download/") {
        require(!state.is_action_private, 404, "Not Found")?;
        return Ok(Reply::bytes(200, found(state.release_files.get(&request.path))?.clone()));
    }
    let token =
        request.headers.get("authorization").and_then(|value| value.strip_prefix("Bearer "));
    let permissions = token.and_then(|token| state.tokens.get(token)).cloned();
    let permissions = permissions.ok_or_else(|| Reply::error(401, "Bad credentials"))?;
    require(request.headers.contains_key("user-agent"), 403, "A User-Agent header is required")?;
    if request.path == state.graphql_path() {
        return graphql::answer(state, request, permissions.contains_key("pull-requests"));
    }
    if let Some((_, path)) = request.path.split_once("/releases/") {
        return actions::release(state, request, path);
    }
    let prefix = format!("{}/repos/{REPOSITORY}", state.rest_prefix());
    let segments: Vec<&str> =
        found(request.path.strip_prefix(&prefix))?.split('/').skip(1).collect();
    authorise(&permissions, &request.method, &segments)?;
    rest(state, request, &segments)
}

fn authorise(permissions: &Permissions, method: &str, segments: &[&str]) -> Result<(), Reply> {
    let scope = match segments {
        ["pulls", ..] => "pull-requests",
        ["check-runs", ..] | ["commits", _, "check-runs"] => "checks",
        ["actions", ..] => "actions",
        ["code-scanning", ..] => "security-events",
        ["git", ..] => "contents",
        // Every token may read metadata.
        _ => return Ok(()),
    };
    let is_allowed =
        permissions.get(scope).is_some_and(|level| method == "GET" || level == "write");
    require(is_allowed, 403, "Resource not accessible by integration")
}

fn rest(state: &mut State, request: &Request, segments: &[&str]) -> Handled {
    let body = &request.body;
    match (request.method.as_str(), segments) {
        ("GET", []) => Ok(Reply::json(200, shapes::repository(state, false))),
        ("GET", ["collaborators", login, "permission"]) => {
            let permission = state.access.get(login).unwrap_or(&"none");
            Ok(Reply::json(
                200,
                json!({"permission": permission, "role_name": permission, "user": null}),
            ))
        }
        ("GET", ["pulls"]) => pulls::list(state, request),
        ("PATCH", ["pulls", "comments", id]) => pulls::edit_comment(state, id, body),
        ("DELETE", ["pulls", "comments", id]) => pulls::delete_comment(state, id),
        (method, ["pulls", number, rest @ ..]) => {
            let pull = found(state.pulls.get(index(number)?))?.clone();
            match (method, rest) {
                ("GET", []) => Ok(Reply::json(200, shapes::pull_request(state, &pull))),
                ("GET", ["files"]) => Ok(page(state, request, pulls::files(state, &pull))),
                ("POST", ["reviews"]) => pulls::create_review(state, &pull, body),
                ("POST", ["comments"]) => pulls::create_comment(state, &pull, body),
                ("POST", ["comments", id, "replies"]) => pulls::create_reply(state, id, body),
                _ => found(None),
            }
        }
        ("POST", ["check-runs"]) => results::create_check_run(state, body),
        ("PATCH", ["check-runs", id]) => results::update_check_run(state, index(id)?, body),
        ("GET", ["check-runs", id]) => Ok(Reply::json(200, shapes::check_run(state, index(id)?))),
        ("GET", ["commits", commit, "check-runs"]) => {
            results::list_check_runs(state, request, commit)
        }
        ("POST", ["code-scanning", "sarifs"]) => results::upload_sarif(state, body),
        ("GET", ["code-scanning", "sarifs", id]) => results::sarif_progress(state, index(id)?),
        ("GET", ["actions", "caches"]) => actions::list_caches(state, request),
        ("GET", ["actions", "artifacts"]) => actions::list_artifacts(state, request, None),
        ("GET", ["actions", "artifacts", id, "zip"]) => actions::redirect_to_zip(state, index(id)?),
        ("GET", ["actions", "runs", id]) => actions::get_run(state, index(id)?),
        ("GET", ["actions", "runs", id, "artifacts"]) => {
            actions::list_artifacts(state, request, id.parse().ok())
        }
        ("POST", ["actions", "runs", id, "rerun"]) => actions::rerun(state, index(id)?),
        ("GET", ["actions", "workflows", file, "runs"]) => actions::list_runs(state, request, file),
        (method, ["git", rest @ ..]) => git::database(state, method, rest, body),
        _ => found(None),
    }
}

/// An id is a position in its list, counted from 1.
pub fn index(id: &str) -> Result<usize, Reply> {
    found(id.parse::<usize>().ok().and_then(|id| id.checked_sub(1)))
}

pub fn page(state: &State, request: &Request, items: Vec<Value>) -> Reply {
    let number =
        |name, default| request.query.get(name).map_or(default, |value| value.parse().unwrap());
    let (page, size): (usize, usize) =
        (number("page", 1), number("per_page", 30).min(state.page_size));
    let has_more = items.len() > page * size;
    let reply = Reply::json(200, items.into_iter().skip((page - 1) * size).take(size).collect());
    let link = |page, relation| {
        format!("<{}{}?per_page={size}&page={page}>; rel=\"{relation}\"", state.url, request.path)
    };
    if has_more {
        reply.with("link", format!("{}, {}", link(1, "first"), link(page + 1, "next")))
    } else {
        reply
    }
}
