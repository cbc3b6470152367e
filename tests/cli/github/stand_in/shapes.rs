//! The stand-in's state as the REST API's objects, with every field that GitHub promises.

use serde_json::{Value, json};

use super::{BOT, Comment, FORK, FORK_ID, HOME_ID, Pull, REPOSITORY, State, WorkflowRun};

const TIME: &str = "2026-01-01T00:00:00Z";

/// Adds the fields that patchgate never reads, all with one value.
fn with(mut object: Value, names: &str, value: Value) -> Value {
    for name in names.split_whitespace() {
        object[name] = value.clone();
    }
    object
}

/// Adds `url`, and `NAME_url` for each of `names`.
pub fn with_urls(state: &State, object: Value, names: &str) -> Value {
    let names: String = names.split_whitespace().map(|name| format!(" {name}_url")).collect();
    with(object, &format!("url{names}"), json!(state.url))
}

fn resource(state: &State, id: u64, object: Value, urls: &str) -> Value {
    let mut object = with(with_urls(state, object, urls), "created_at updated_at", json!(TIME));
    object["id"] = id.into();
    object["node_id"] = format!("node-{id}").into();
    object
}

fn links(state: &State, names: &str) -> Value {
    with(json!({}), names, json!({"href": state.url}))
}

fn user(state: &State, login: &str) -> Value {
    let (login, kind) = if login == BOT { ("github-actions[bot]", "Bot") } else { (login, "User") };
    let user = json!({"login": login, "type": kind, "site_admin": false, "gravatar_id": null});
    let urls = "avatar events followers following gists html organizations received_events repos starred subscriptions";
    resource(state, 1, user, urls)
}

pub fn repository(state: &State, is_fork: bool) -> Value {
    let (id, full_name) = if is_fork { (FORK_ID, FORK) } else { (HOME_ID, REPOSITORY) };
    let (owner, name) = full_name.split_once('/').unwrap();
    let repository = json!({
        "name": name, "full_name": full_name, "owner": user(state, owner), "fork": is_fork,
        "private": true, "default_branch": "main", "pushed_at": TIME,
    });
    let flags = "has_downloads has_issues has_projects has_wiki has_pages has_discussions archived disabled";
    let counts = "forks forks_count open_issues open_issues_count size stargazers_count watchers \
        watchers_count network_count subscribers_count";
    let urls = "archive assignees blobs branches collaborators comments commits compare contents \
        contributors deployments downloads events forks git_commits git_refs git_tags hooks html \
        issue_comment issue_events issues keys labels languages merges milestones notifications \
        pulls releases stargazers statuses subscribers subscription tags teams trees clone git \
        mirror ssh svn";
    let repository = with(with(repository, flags, json!(false)), counts, json!(0));
    resource(
        state,
        id,
        with(repository, "description language license homepage", Value::Null),
        urls,
    )
}

pub fn pull_request(state: &State, pull: &Pull) -> Value {
    let branch = |name: &str, commit: &str, is_fork| {
        let repository = repository(state, is_fork);
        let owner = &repository["owner"];
        let label = format!("{}:{name}", super::text(&owner["login"]));
        json!({"label": label, "ref": name, "sha": commit, "user": owner, "repo": repository})
    };
    let object = json!({
        "number": pull.number, "title": format!("Change {}", pull.number), "user": user(state, "contributor"),
        "state": if pull.is_merged { "closed" } else { "open" }, "merged": pull.is_merged,
        "head": branch(&pull.branch, &pull.head, pull.is_from_fork),
        "base": branch(&pull.base_branch, &pull.base, false),
        "labels": [], "locked": false, "maintainer_can_modify": false,
        "author_association": "CONTRIBUTOR", "mergeable_state": "unknown",
        "_links": links(state, "comments commits statuses html issue review_comments review_comment self"),
    });
    let absent = "assignee body closed_at merge_commit_sha merged_at merged_by mergeable milestone auto_merge";
    let counts = "additions deletions changed_files comments commits review_comments";
    let urls = "comments commits diff html issue patch review_comment review_comments statuses";
    resource(state, pull.number, with(with(object, absent, Value::Null), counts, json!(0)), urls)
}

pub fn review(state: &State, review: &Value) -> Value {
    let object = json!({
        "user": user(state, BOT), "body": review["body"], "commit_id": review["commit_id"],
        "state": "COMMENTED", "author_association": "NONE", "_links": links(state, "html pull_request"),
    });
    resource(state, state.reviews.len() as u64, object, "html pull_request")
}

pub fn comment(state: &State, comment: &Comment) -> Value {
    let object = json!({
        "user": user(state, &comment.author), "body": comment.body, "path": comment.path,
        "commit_id": comment.commit, "original_commit_id": comment.commit, "diff_hunk": "",
        "pull_request_review_id": null, "author_association": "NONE",
        "_links": links(state, "self html pull_request"),
    });
    resource(state, comment.id, object, "html pull_request")
}

pub fn check_run(state: &State, index: usize) -> Value {
    let check = &state.check_runs[index];
    let output = &check["output"];
    let object = json!({
        "name": check["name"], "head_sha": check["head_sha"], "external_id": check["external_id"],
        "status": "completed", "conclusion": check["conclusion"], "started_at": TIME, "completed_at": TIME,
        "check_suite": null, "app": null, "pull_requests": [],
        "output": {
            "title": output["title"], "summary": output["summary"], "text": null, "annotations_url": state.url,
            "annotations_count": output["annotations"].as_array().map_or(0, Vec::len),
        },
    });
    resource(state, index as u64 + 1, object, "html details")
}

pub fn workflow_run(state: &State, run: &WorkflowRun) -> Value {
    let object = json!({
        "event": run.event, "head_sha": run.head, "head_branch": run.branch, "head_commit": null,
        "status": if run.busy_for == 0 { "completed" } else { "in_progress" }, "conclusion": run.awaits_approval.then_some("action_required"),
        "run_attempt": run.attempt, "run_number": run.id, "workflow_id": 1, "display_title": run.title,
        "path": format!(".github/workflows/{}", run.workflow), "pull_requests": [],
        "repository": repository(state, false), "head_repository": repository(state, run.names_fork),
    });
    resource(state, run.id, object, "html jobs logs check_suite cancel rerun artifacts workflow")
}

pub fn release(state: &State, names: impl Iterator<Item = String>) -> Value {
    let asset = |(name, id): (String, u64)| {
        let object = json!({
            "name": name, "label": null, "state": "uploaded", "content_type": "application/octet-stream",
            "size": 0, "digest": null, "download_count": 0, "uploader": null,
        });
        resource(state, id, object, "browser_download")
    };
    let object = json!({
        "tag_name": "v0", "target_commitish": "main", "name": null, "draft": false, "prerelease": false,
        "published_at": TIME, "author": user(state, BOT), "assets": names.zip(1..).map(asset).collect::<Value>(),
    });
    resource(state, 1, object, "html assets upload tarball zipball")
}

pub fn artifact(state: &State, index: usize) -> Value {
    let artifact = &state.artifacts[index];
    let run = &state.runs[artifact.run as usize - 1];
    let object = json!({
        "name": artifact.name, "size_in_bytes": artifact.zip.len(), "expired": artifact.is_expired, "expires_at": null,
        "workflow_run": {
            "id": run.id, "repository_id": HOME_ID, "head_branch": run.branch, "head_sha": run.head,
            "head_repository_id": if run.is_from_fork { FORK_ID } else { HOME_ID },
        },
    });
    resource(state, index as u64 + 1, object, "archive_download")
}

pub fn commit(state: &State, id: &str, tree: &str) -> Value {
    let person = json!({"name": "test", "email": "test@example.com", "date": TIME});
    let verification = json!({"verified": false, "reason": "unsigned"});
    let object = json!({
        "sha": id, "node_id": id, "tree": {"sha": tree, "url": state.url}, "parents": [], "message": "",
        "author": person, "committer": person,
        "verification": with(verification, "signature payload verified_at", Value::Null),
    });
    with_urls(state, object, "html")
}
