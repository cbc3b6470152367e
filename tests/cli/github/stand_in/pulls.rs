//! Pull requests, reviews and comments.

use serde_json::{Value, json};

use super::{
    BOT, Comment, Handled, Pull, Reply, Request, State, found, git, require, routes, shapes, text,
};

const BODY_LIMIT: usize = 65_536;

pub fn list(state: &State, request: &Request) -> Handled {
    let mut open: Vec<&Pull> = state.pulls.iter().rev().filter(|pull| !pull.is_merged).collect();
    if request.query.get("sort").is_some_and(|sort| sort == "updated") {
        open.sort_by(|a, b| b.updated_at.cmp(&a.updated_at));
    }
    let shown = open.into_iter().map(|pull| shapes::pull_request(state, pull));
    let head = request.query.get("head");
    let from_head = shown.filter(|pull| head.is_none_or(|head| pull["head"]["label"] == *head));
    Ok(routes::page(state, request, from_head.collect()))
}

pub fn files(state: &State, pull: &Pull) -> Vec<Value> {
    let file = |(path, patch): (String, String)| {
        let lines = |sign| patch.lines().filter(|line| line.starts_with(sign)).count();
        let mut file = json!({
            "sha": pull.head, "filename": path, "status": "modified",
            "additions": lines('+'), "deletions": lines('-'), "changes": lines('+') + lines('-'),
        });
        if !pull.hides_patches {
            file["patch"] = patch.into();
        }
        shapes::with_urls(state, file, "blob raw contents")
    };
    git::patches(state, &pull.base, &pull.head).into_iter().map(file).collect()
}

pub fn create_review(state: &mut State, pull: &Pull, review: &Value) -> Handled {
    check_body(review)?;
    let drafts = review["comments"].as_array().into_iter().flatten();
    // One bad comment fails them all.
    let comments: Vec<Comment> = drafts
        .map(|draft| {
            require(
                draft["subject_type"].is_null(),
                422,
                "Field is not defined on DraftPullRequestReviewComment",
            )?;
            placed(state, pull, &review["commit_id"], draft)
        })
        .collect::<Result<_, _>>()?;
    // Without an event the review stays pending, and nobody sees it.
    if review["event"].is_string() {
        for comment in comments {
            state.add_comment(comment);
        }
    }
    state.reviews.push(review.clone());
    Ok(Reply::json(200, shapes::review(state, review)))
}

pub fn create_comment(state: &mut State, pull: &Pull, draft: &Value) -> Handled {
    require(draft["commit_id"].is_string(), 422, "\"commit_id\" wasn't supplied")?;
    let comment = placed(state, pull, &draft["commit_id"], draft)?;
    let comment = state.add_comment(comment);
    Ok(Reply::json(201, shapes::comment(state, &comment)))
}

pub fn create_reply(state: &mut State, id: &str, reply: &Value) -> Handled {
    check_body(reply)?;
    let mut starts = state.comments.iter().filter(|comment| comment.in_reply_to.is_none());
    let first = found(starts.find(|comment| comment.id.to_string() == id))?.clone();
    let comment = state.add_reply(&first, BOT, text(&reply["body"]));
    Ok(Reply::json(201, shapes::comment(state, &comment)))
}

pub fn edit_comment(state: &mut State, id: &str, edit: &Value) -> Handled {
    check_body(edit)?;
    let comment = found(state.comments.iter_mut().find(|comment| comment.id.to_string() == id))?;
    comment.body = text(&edit["body"]).into();
    comment.editor = Some(BOT.into());
    let comment = comment.clone();
    Ok(Reply::json(200, shapes::comment(state, &comment)))
}

pub fn delete_comment(state: &mut State, id: &str) -> Handled {
    let index = found(state.comments.iter().position(|comment| comment.id.to_string() == id))?;
    state.comments.remove(index);
    Ok(Reply::bytes(204, Vec::new()))
}

fn check_body(request: &Value) -> Result<(), Reply> {
    let length = text(&request["body"]).chars().count();
    require(length > 0, 422, "Body can't be blank")?;
    require(length <= BODY_LIMIT, 422, "Body is too long (maximum is 65536 characters)")
}

fn placed(state: &State, pull: &Pull, commit: &Value, draft: &Value) -> Result<Comment, Reply> {
    check_body(draft)?;
    let commit = commit.as_str().unwrap_or(&pull.head);
    let is_of_pull =
        git::try_run(state, &["merge-base", "--is-ancestor", commit, &pull.head], b"").is_some();
    require(is_of_pull, 422, "The commitOID is not part of the pull request")?;
    let patches = git::patches(state, &pull.base, commit);
    let patch = patches.iter().find(|(path, _)| *path == draft["path"]);
    let (path, patch) = patch.ok_or_else(|| Reply::error(422, "Path could not be resolved"))?;
    let line = draft["line"]
        .as_u64()
        .map(|line| (draft["side"].as_str().unwrap_or("RIGHT").to_owned(), line));
    let is_placed = match &line {
        Some((side, line)) => !pull.hides_patches && shown_lines(patch, side).contains(line),
        None => draft["subject_type"] == "file",
    };
    require(is_placed, 422, "Line could not be resolved")?;
    Ok(Comment {
        pull: pull.number,
        author: BOT.into(),
        body: text(&draft["body"]).into(),
        commit: commit.into(),
        path: path.clone(),
        line,
        ..Comment::default()
    })
}

/// `LEFT` has the deleted lines; `RIGHT` has the added ones and the context.
fn shown_lines(patch: &str, side: &str) -> Vec<u64> {
    let (mut left, mut right) = (0, 0);
    let mut shown = Vec::new();
    for line in patch.lines() {
        let start = |sign| line.split(sign).nth(1)?.split([',', ' ']).next()?.parse().ok();
        match line.as_bytes()[0] {
            b'@' => (left, right) = (start('-').unwrap(), start('+').unwrap()),
            b'-' => {
                shown.extend((side == "LEFT").then_some(left));
                left += 1;
            }
            sign @ (b'+' | b' ') => {
                shown.extend((side == "RIGHT").then_some(right));
                left += u64::from(sign == b' ');
                right += 1;
            }
            _ => {}
        }
    }
    shown
}
