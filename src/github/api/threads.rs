//! Review threads, which only GraphQL gives with their authors and editors.

use serde::Deserialize;
use serde_json::json;

use super::client::{MAX_PAGES, unexpected};
use super::{Answer, Client};

const COMMENTS: &str = "
fragment comments on PullRequestReviewCommentConnection {
  pageInfo { hasNextPage endCursor }
  nodes { fullDatabaseId body viewerDidAuthor author { __typename login } editor { __typename login } }
}";

const THREADS: &str = "
query Threads($owner: String!, $name: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $name) {
    pullRequest(number: $number) {
      reviewThreads(first: 50, after: $after) {
        pageInfo { hasNextPage endCursor }
        nodes { id comments(first: 20) { ...comments } }
      }
    }
  }
}";

const REPLIES: &str = "
query Replies($thread: ID!, $after: String) {
  node(id: $thread) {
    ... on PullRequestReviewThread { comments(first: 100, after: $after) { ...comments } }
  }
}";

const MERGED: &str = "
query Merged($owner: String!, $name: String!, $after: String) {
  repository(owner: $owner, name: $name) {
    pullRequests(states: MERGED, orderBy: {field: UPDATED_AT, direction: DESC}, first: 100, after: $after) {
      pageInfo { hasNextPage endCursor }
      nodes { number updatedAt reviewThreads { totalCount } }
    }
  }
}";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Comment {
    /// A number too large for GraphQL's `Int`, so it comes as text.
    #[serde(rename = "fullDatabaseId")]
    pub id: String,
    pub body: String,
    viewer_did_author: bool,
    /// Absent for a deleted account.
    author: Option<Actor>,
    editor: Option<Actor>,
}

#[derive(PartialEq, Deserialize)]
struct Actor {
    #[serde(rename = "__typename")]
    kind: String,
    login: String,
}

impl Comment {
    /// Anyone can paste our markers; only this tells our comments from theirs.
    pub fn is_ours(&self) -> bool {
        let is_actions = |actor: &Actor| actor.kind == "Bot" && actor.login == "github-actions";
        self.viewer_did_author || self.author.as_ref().is_some_and(is_actions)
    }

    /// The person whose words these are: no bot, and nobody whose comment another has edited.
    pub fn speaker(&self) -> Option<&str> {
        let author = self.author.as_ref().filter(|author| author.kind == "User")?;
        let is_own = self.editor.as_ref().is_none_or(|editor| editor == author);
        is_own.then_some(&author.login)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MergedPull {
    pub number: u64,
    /// In UTC and of fixed width, so that text order is time order.
    pub updated_at: String,
    pub review_threads: Count,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Count {
    pub total_count: u32,
}

#[derive(Deserialize)]
struct Thread {
    id: String,
    comments: Page<Comment>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Page<T> {
    page_info: PageInfo,
    nodes: Vec<T>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PageInfo {
    has_next_page: bool,
    end_cursor: Option<String>,
}

impl<T> Page<T> {
    /// This page and those after it, for as long as the last item is `wanted`.
    fn and_rest(
        mut self,
        wanted: impl Fn(&T) -> bool,
        page_after: impl Fn(Option<String>) -> Answer<Self>,
    ) -> Answer<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..MAX_PAGES {
            items.append(&mut self.nodes);
            if !self.page_info.has_next_page || !items.last().is_some_and(&wanted) {
                return Ok(items);
            }
            self = page_after(self.page_info.end_cursor)?;
        }
        Err(unexpected("too many pages"))
    }
}

impl Client<'_> {
    /// The comments of each thread that we started, oldest first.
    pub fn our_threads(&self, pull: u64) -> Answer<Vec<Vec<Comment>>> {
        let threads_after = |after: Option<String>| -> Answer<Page<Thread>> {
            let variables = json!({"number": pull, "after": after});
            self.query(&[THREADS, COMMENTS].concat(), variables, "pullRequest/reviewThreads")
        };
        let all_comments = |Thread { id, comments }| {
            let replies_after = |after| {
                let variables = json!({"thread": id, "after": after});
                self.graphql(&[REPLIES, COMMENTS].concat(), variables, "node/comments")
            };
            comments.and_rest(|_| true, replies_after)
        };
        let threads = threads_after(None)?.and_rest(|_| true, threads_after)?;
        threads
            .into_iter()
            .filter(|thread| thread.comments.nodes.first().is_some_and(Comment::is_ours))
            .map(all_comments)
            .collect()
    }

    /// The merged pull requests updated at or after `since`, or else the latest hundred.
    pub fn merged_pulls(&self, since: Option<&str>) -> Answer<Vec<MergedPull>> {
        let page_after = |after: Option<String>| -> Answer<Page<MergedPull>> {
            self.query(MERGED, json!({"after": after}), "pullRequests")
        };
        let is_recent = |pull: &MergedPull| since.is_none_or(|since| *pull.updated_at >= *since);
        let needs_more = |last: &MergedPull| since.is_some() && is_recent(last);
        let mut pulls = page_after(None)?.and_rest(needs_more, page_after)?;
        pulls.retain(is_recent);
        Ok(pulls)
    }
}
