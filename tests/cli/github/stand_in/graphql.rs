//! The queries that patchgate makes, told apart by their names.

use serde_json::{Value, json};

use super::{BOT, Comment, Handled, Reply, Request, State, text};

pub fn answer(state: &State, request: &Request, may_read_pulls: bool) -> Handled {
    let refusal = |kind, message| {
        Reply::json(
            200,
            json!({"data": {"repository": null}, "errors": [{"type": kind, "message": message}]}),
        )
    };
    if !may_read_pulls {
        return Err(refusal("FORBIDDEN", "Resource not accessible by integration"));
    }
    let query = Query { state, text: text(&request.body["query"]) };
    let variables = &request.body["variables"];
    let after = &variables["after"];
    let data = match query.text.split([' ', '(']).nth(1) {
        Some("Threads") => {
            let thread = |first: &Comment| json!({"id": format!("thread-{}", first.id), "comments": query.comments(first.id, &Value::Null)});
            let threads = query.threads(variables["number"].as_u64().unwrap()).map(thread);
            json!({"repository": {"pullRequest": {"reviewThreads": query.page("reviewThreads", threads, after)}}})
        }
        Some("Replies") => {
            let first = text(&variables["thread"]).trim_start_matches("thread-").parse().unwrap();
            json!({"node": {"comments": query.comments(first, after)}})
        }
        Some("Merged") => json!({"repository": {"pullRequests": query.merged_pulls(after)}}),
        _ => return Err(refusal("UNKNOWN", "The stand-in does not know this query")),
    };
    Ok(Reply::json(200, json!({"data": data})))
}

struct Query<'a> {
    state: &'a State,
    text: &'a str,
}

impl Query<'_> {
    fn threads(&self, pull: u64) -> impl Iterator<Item = &Comment> {
        let comments = self.state.comments.iter();
        comments.filter(move |comment| comment.pull == pull && comment.in_reply_to.is_none())
    }

    fn comments(&self, first: u64, after: &Value) -> Value {
        let actor = |login: &String| json!({"__typename": if login == BOT { "Bot" } else { "User" }, "login": login});
        let node = |comment: &Comment| {
            json!({
                "fullDatabaseId": comment.id.to_string(),
                "body": comment.body,
                "viewerDidAuthor": comment.author == BOT,
                "author": actor(&comment.author),
                "editor": comment.editor.as_ref().map(actor),
            })
        };
        let comments = self.state.comments.iter();
        let in_thread =
            comments.filter(|comment| comment.in_reply_to.unwrap_or(comment.id) == first);
        self.page("comments", in_thread.map(node), after)
    }

    fn merged_pulls(&self, after: &Value) -> Value {
        let mut merged: Vec<_> = self.state.pulls.iter().filter(|pull| pull.is_merged).collect();
        merged.sort_by(|a, b| b.updated_at.cmp(&a.updated_at));
        let nodes = merged.into_iter().map(|pull| {
            let threads = json!({"totalCount": self.threads(pull.number).count()});
            json!({"number": pull.number, "updatedAt": pull.updated_at, "reviewThreads": threads})
        });
        self.page("pullRequests", nodes, after)
    }

    fn page(&self, field: &str, nodes: impl Iterator<Item = Value>, after: &Value) -> Value {
        let (_, arguments) = self.text.split_once(&format!("{field}(")).unwrap();
        let (_, first) = arguments.split_once("first: ").unwrap();
        let first: usize = first.split([',', ')']).next().unwrap().parse().unwrap();
        assert!(first <= 100, "GitHub refuses a larger page");
        let start: usize = after.as_str().map_or(0, |cursor| cursor.parse().unwrap());
        let mut rest = nodes.skip(start);
        let nodes: Vec<Value> = rest.by_ref().take(first.min(self.state.page_size)).collect();
        let end = (start + nodes.len()).to_string();
        json!({"pageInfo": {"hasNextPage": rest.next().is_some(), "endCursor": end}, "nodes": nodes})
    }
}
