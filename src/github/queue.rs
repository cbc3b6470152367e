//! What a merge queue's entry would bring to its branch.
//!
//! A queue may merge several entries once the last has passed, so the last answers for them all.

use super::checkout::Checkout;
use super::runner::event::{CommitId, MergeGroup, queued_pull};
use crate::error::Result;

/// The entries from the branch's tip up to a merge group's.
pub struct Queued {
    pub branch_tip: CommitId,
    pub pull_requests: Vec<u64>,
}

impl Queued {
    pub fn up_to(group: &MergeGroup, checkout: &Checkout) -> Result<Self> {
        let branch = group.base_ref.trim_start_matches("refs/heads/");
        let (tip, entries) =
            (format!("refs/heads/{branch}"), format!("refs/heads/gh-readonly-queue/{branch}/*"));
        let refs = checkout.remote_refs(&[&tip, &entries])?;
        let branch_tip =
            refs.iter().find(|(_, name)| *name == tip).map(|(commit, _)| commit.clone());

        // Each entry's ref ends in the commit that it was queued behind.
        let mut pull_requests = Vec::from_iter(queued_pull(&group.head_ref).map(|it| it.0));
        let mut behind = group.base_sha.as_str();
        while let Some((pull, earlier)) =
            refs.iter().filter(|it| it.0.as_str() == behind).find_map(|it| queued_pull(&it.1))
            && !pull_requests.contains(&pull)
        {
            pull_requests.push(pull);
            behind = earlier;
        }
        Ok(Self { branch_tip: branch_tip.unwrap_or_else(|| group.base_sha.clone()), pull_requests })
    }
}
