//! Brings a pull request's comments into line with its findings. A second run posts nothing.

use http::Method;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::api::{Answer, Client};
use super::build_name::BuildName;
use super::dismissals::{self, Thread};
use super::explained::Explained;
use super::identity::Identity;
use super::marker::{Marker, Member};
use super::placement::{ShownDiff, Spot};
use super::render::{self, Links};
use super::runner::event::CommitId;
use super::runner::log;
use super::upkeep::{Upkeep, twins_to_delete};
use crate::report::{Anchor, by_cause};

/// A larger review tends to time out.
const COMMENTS_PER_REVIEW: usize = 10;
/// Further findings of one cause start another thread, since a comment's size is limited.
const FINDINGS_PER_THREAD: usize = 20;
/// How often a named build looks whether another has undone its edits.
const SECOND_LOOKS: usize = 2;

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
    /// Of blocking findings, each under an identity of its own.
    #[serde(default)]
    pub added_ignores: Vec<Explained>,
    #[serde(default)]
    pub build: BuildName,
}

pub struct Poster<'a> {
    pub client: &'a Client<'a>,
    pub review: &'a Review,
    pub links: &'a Links,
    pub max_comments: usize,
}

struct Draft<'a> {
    /// Of its first finding.
    identity: &'a Identity,
    findings: usize,
    spot: Spot,
    body: String,
}

impl Poster<'_> {
    pub fn post(&self, threads: &[Thread]) -> Answer<()> {
        let Upkeep { uncommented, edits } = Upkeep::of(self.review, threads, self.links);
        if (uncommented.is_empty() && edits.is_empty()) || self.has_head_moved()? {
            return Ok(());
        }
        self.comment_on(&uncommented, threads.len())?;
        self.edit(&edits)?;
        self.review.build.given().map_or(Ok(()), |_| self.settle_with_other_builds())
    }

    fn edit(&self, edits: &[(&Thread, String)]) -> Answer<()> {
        edits
            .iter()
            .try_for_each(|(thread, body)| self.client.edit_comment(&thread.comment_id, body))
    }

    /// GitHub has no way to write only if nobody else has, so this looks again afterwards.
    fn settle_with_other_builds(&self) -> Answer<()> {
        for _ in 0..SECOND_LOOKS {
            let threads = dismissals::threads(self.client, self.review.pull_request)?;
            let twins = twins_to_delete(self.review, &threads);
            twins.iter().try_for_each(|twin| self.client.delete_comment(&twin.comment_id))?;
            let edits = Upkeep::of(self.review, &threads, self.links).edits;
            if edits.is_empty() {
                break;
            }
            self.edit(&edits)?;
        }
        Ok(())
    }

    fn has_head_moved(&self) -> Answer<bool> {
        let has_moved = self.client.pull(self.review.pull_request)?.head.sha != self.review.head;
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
        let left_out = findings.len() - drafts.iter().map(|draft| draft.findings).sum::<usize>();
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
        let groups = by_cause(blocking.into_iter().chain(others), Explained::cause);
        let mut drafts = Vec::new();
        for group in groups.iter().flat_map(|group| group.chunks(FINDINGS_PER_THREAD)) {
            // Room is kept for blocking findings, which need a comment to be dismissed by reply.
            let kept_free = if group[0].blocking { 0 } else { self.max_comments / 3 };
            if already_posted + drafts.len() + kept_free < self.max_comments {
                drafts.extend(self.draft(group, diff));
            }
        }
        drafts
    }

    fn draft<'f>(&self, group: &[&'f Explained], diff: &ShownDiff) -> Option<Draft<'f>> {
        let member = |finding: &&Explained| Member {
            identity: finding.identity.clone(),
            builds: [self.review.build.clone()].into(),
            label: render::label(finding),
            is_ignore: finding.ignore.is_some(),
        };
        let members: Vec<Member> = group.iter().map(member).collect();
        let findings: Vec<Option<&Explained>> = group.iter().copied().map(Some).collect();
        let is_elsewhere = !diff.touches(&group[0].defect.place.file);
        Some(Draft {
            identity: &group[0].identity,
            findings: group.len(),
            spot: group.iter().find_map(|finding| diff.spot_for(finding, &self.review.head))?,
            body: render::comment(&members, &findings, is_elsewhere, self.links)?,
        })
    }

    fn post_review(&self, drafts: &[&Draft], left_out: usize) -> Answer<()> {
        let review = |drafts: &[&Draft]| {
            json!({
                "commit_id": self.review.head,
                // A request for changes would go on blocking after the fix.
                "event": "COMMENT",
                "body": render::review_body(drafts.iter().map(|draft| draft.findings).sum(), left_out, self.links),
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
                    spot: Spot::File(anchor.file.clone()),
                    body: draft.body.clone(),
                    ..*draft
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
        let posted: Vec<Identity> = (threads.iter())
            .filter_map(|comments| match Marker::read(&comments.first()?.body)? {
                Marker::Finding { identity, .. } => Some(identity),
                Marker::Answer { .. } => None,
            })
            .collect();
        Ok(drafts.iter().copied().filter(|draft| !posted.contains(draft.identity)).collect())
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
