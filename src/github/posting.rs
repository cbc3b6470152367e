//! Brings a pull request's comments into line with its findings. A second run posts nothing.

use std::collections::HashSet;

use http::Method;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::api::{Answer, Client};
use super::dismissals::Thread;
use super::explained::Explained;
use super::identity::{Identity, match_up};
use super::marker::{Marker, State};
use super::placement::{ShownDiff, Spot};
use super::render::{self, Links};
use super::runner::event::CommitId;
use super::runner::log;
use crate::report::Anchor;

/// A larger review tends to time out.
const COMMENTS_PER_REVIEW: usize = 10;

/// All that posting needs to know of an analysis.
#[derive(Serialize, Deserialize)]
pub struct Review {
    pub pull_request: u64,
    pub head: CommitId,
    /// Worst first, with those that a reply has dismissed.
    pub findings: Vec<Explained>,
    pub ignored_in_source: Vec<Identity>,
    /// Only then does a finding's absence mean that it is fixed.
    pub is_complete: bool,
}

pub struct Poster<'a> {
    pub client: &'a Client<'a>,
    pub review: &'a Review,
    pub links: &'a Links,
    pub max_comments: usize,
}

struct Draft<'a> {
    fingerprint: &'a str,
    spot: Spot,
    body: String,
}

impl Poster<'_> {
    pub fn post(&self, threads: &[Thread]) -> Answer<()> {
        let findings = &self.review.findings;
        let present = findings.iter().map(|finding| &finding.identity);
        let present: Vec<&Identity> = present.chain(&self.review.ignored_in_source).collect();
        let earlier: Vec<&Identity> = threads.iter().map(|thread| &thread.identity).collect();
        let matches = match_up(&earlier, &present);
        let uncommented: Vec<&Explained> = (findings.iter().enumerate())
            .filter_map(|(index, finding)| (!matches.contains(&Some(index))).then_some(finding))
            .collect();
        let edits: Vec<(&Thread, String)> = (threads.iter().zip(matches))
            .filter_map(|(thread, index)| Some((thread, self.edit(thread, index)?)))
            .collect();
        if (uncommented.is_empty() && edits.is_empty()) || self.has_head_moved()? {
            return Ok(());
        }
        self.comment_on(&uncommented, threads.len())?;
        (edits.iter())
            .try_for_each(|(thread, body)| self.client.edit_comment(&thread.comment_id, body))
    }

    /// The new text of a comment whose finding went away or came back. An `index` past the
    /// findings is one of those ignored in the source.
    fn edit(&self, thread: &Thread, index: Option<usize>) -> Option<String> {
        let close = |state| render::closed(thread, state, &self.review.head, self.links);
        match (thread.state, index.map(|index| self.review.findings.get(index))) {
            (State::Open, None) if self.review.is_complete => Some(close(State::Fixed)),
            (State::Open, Some(None)) => Some(close(State::IgnoredInSource)),
            (State::Fixed | State::IgnoredInSource, Some(Some(finding))) => {
                Some(render::comment(finding, false, self.links))
            }
            _ => None,
        }
    }

    fn has_head_moved(&self) -> Answer<bool> {
        let has_moved = self.client.head_of(self.review.pull_request)? != self.review.head;
        if has_moved {
            log::info("the pull request has a newer head, whose run will comment");
        }
        Ok(has_moved)
    }

    fn comment_on(&self, findings: &[&Explained], already_posted: usize) -> Answer<()> {
        if findings.is_empty() {
            return Ok(());
        }
        let diff = ShownDiff::new(self.client.changed_files(self.review.pull_request)?);
        let drafts = self.drafts(findings, &diff, already_posted);
        let left_out = findings.len() - drafts.len();
        let (on_lines, on_files): (Vec<&Draft>, Vec<&Draft>) =
            drafts.iter().partition(|draft| matches!(draft.spot, Spot::Line(_)));
        for batch in on_lines.chunks(COMMENTS_PER_REVIEW) {
            match self.post_review(batch, left_out) {
                Err(refusal) if refusal.has_status(422) && self.has_head_moved()? => return Ok(()),
                // GitHub does not say which comment it minds.
                Err(refusal) if refusal.has_status(422) => {
                    self.not_yet_posted(batch)?
                        .into_iter()
                        .try_for_each(|draft| self.post_alone(draft))?;
                }
                posted => posted?,
            }
        }
        on_files.into_iter().try_for_each(|draft| self.post_alone(draft))
    }

    fn drafts<'f>(
        &self,
        findings: &[&'f Explained],
        diff: &ShownDiff,
        already_posted: usize,
    ) -> Vec<Draft<'f>> {
        let (blocking, others): (Vec<&Explained>, Vec<&Explained>) =
            findings.iter().partition(|finding| finding.blocking);
        let mut drafts = Vec::new();
        for finding in blocking.into_iter().chain(others) {
            // Room is kept for blocking findings, which need a comment to be dismissed by reply.
            let kept_free = if finding.blocking { 0 } else { self.max_comments / 3 };
            let has_room = already_posted + drafts.len() + kept_free < self.max_comments;
            if has_room && let Some(spot) = diff.spot_for(finding, &self.review.head) {
                let is_elsewhere = !diff.touches(&finding.defect.place.file);
                drafts.push(Draft {
                    fingerprint: &finding.identity.fingerprint,
                    spot,
                    body: render::comment(finding, is_elsewhere, self.links),
                });
            }
        }
        drafts
    }

    fn post_review(&self, drafts: &[&Draft], left_out: usize) -> Answer<()> {
        let review = |drafts: &[&Draft]| {
            json!({
                "commit_id": self.review.head,
                // A request for changes would go on blocking after the fix.
                "event": "COMMENT",
                "body": render::review_body(drafts.len(), left_out, self.links),
                "comments": drafts.iter().map(|draft| draft.fields()).collect::<Value>(),
            })
        };
        let of_the_missing = || {
            let missing = self.not_yet_posted(drafts)?;
            Ok((!missing.is_empty()).then(|| review(&missing)))
        };
        let path = format!("/pulls/{}/reviews", self.review.pull_request);
        self.client.write_once(Method::POST, &path, &review(drafts), of_the_missing)?;
        Ok(())
    }

    /// On its line, else on its file. Refused there too, it stays in the summary.
    fn post_alone(&self, draft: &Draft) -> Answer<()> {
        let mut fields = draft.fields();
        fields["commit_id"] = json!(self.review.head);
        let if_missing = || Ok(self.not_yet_posted(&[draft])?.pop().map(|_| fields.clone()));
        let path = format!("/pulls/{}/comments", self.review.pull_request);
        match (self.client.write_once(Method::POST, &path, &fields, if_missing), &draft.spot) {
            (Err(refusal), Spot::Line(anchor)) if refusal.has_status(422) => {
                self.post_alone(&Draft {
                    fingerprint: draft.fingerprint,
                    spot: Spot::File(anchor.file.clone()),
                    body: draft.body.clone(),
                })
            }
            (Err(refusal), Spot::File(file)) if refusal.has_status(422) => {
                log::warning(
                    &refusal.explain(&format!("comment on `{file}`"), "pull-requests: write"),
                );
                Ok(())
            }
            (posted, _) => posted.map(drop),
        }
    }

    fn not_yet_posted<'d>(&self, drafts: &[&'d Draft<'d>]) -> Answer<Vec<&'d Draft<'d>>> {
        let threads = self.client.our_threads(self.review.pull_request)?;
        let posted: HashSet<String> = (threads.iter())
            .filter_map(|comments| match Marker::read(&comments.first()?.body)? {
                Marker::Finding { identity, .. } => Some(identity.fingerprint),
                Marker::Answer { .. } => None,
            })
            .collect();
        Ok(drafts.iter().copied().filter(|draft| !posted.contains(draft.fingerprint)).collect())
    }
}

impl Draft<'_> {
    fn fields(&self) -> Value {
        match &self.spot {
            Spot::Line(Anchor { file, line, side }) => {
                json!({"path": file, "line": line, "side": side, "body": self.body})
            }
            Spot::File(file) => json!({"path": file, "subject_type": "file", "body": self.body}),
        }
    }
}
