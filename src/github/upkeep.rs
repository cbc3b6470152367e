//! Works out how our threads must change for one build's findings. It posts nothing.

use super::dismissals::Thread;
use super::explained::Explained;
use super::identity::{Identity, match_up};
use super::marker::{Member, State};
use super::posting::Review;
use super::render::{self, Links};

/// What a review means for the threads that there are.
pub struct Upkeep<'a> {
    /// Worst first.
    pub uncommented: Vec<&'a Explained>,
    /// With each comment's new text.
    pub edits: Vec<(&'a Thread, String)>,
}

/// What a review says of a thread's finding.
#[derive(Clone, Copy)]
enum Sighting<'a> {
    Reported(&'a Explained),
    Ignored,
    Absent,
}

impl<'a> Upkeep<'a> {
    pub fn of(review: &'a Review, threads: &'a [Thread], links: &Links) -> Self {
        let reported: Vec<&Explained> =
            review.findings.iter().chain(&review.added_ignores).collect();
        let present = reported.iter().map(|finding| &finding.identity);
        let present: Vec<&Identity> = present.chain(&review.ignored_in_source).collect();
        let matches = match_up(&identities(threads), &present);
        let mut sightings = matches.iter().map(|found| match found {
            Some(index) => {
                reported.get(*index).map_or(Sighting::Ignored, |it| Sighting::Reported(it))
            }
            None => Sighting::Absent,
        });
        let edit = |thread: &'a Thread| {
            let own: Vec<Sighting> = sightings.by_ref().take(thread.members.len()).collect();
            Some((thread, new_text(thread, &own, review, links)?))
        };
        let edits = threads.iter().filter_map(edit).collect();
        let is_new = |index: &usize| !matches.contains(&Some(*index));
        Self {
            uncommented: (0..reported.len()).filter(is_new).map(|it| reported[it]).collect(),
            edits,
        }
    }
}

pub fn identities(threads: &[Thread]) -> Vec<&Identity> {
    threads.iter().flat_map(|thread| &thread.members).map(|member| &member.identity).collect()
}

/// A build speaks only for itself, so a finding stands for as long as any build reports it.
fn new_text(
    thread: &Thread,
    sightings: &[Sighting],
    review: &Review,
    links: &Links,
) -> Option<String> {
    let mut members = thread.members.clone();
    for (member, sighting) in members.iter_mut().zip(sightings) {
        match sighting {
            Sighting::Reported(_) => member.builds.insert(review.build.clone()),
            // Only a complete review shows that a finding is gone.
            Sighting::Absent if !review.is_complete => continue,
            Sighting::Absent | Sighting::Ignored => member.builds.remove(&review.build),
        };
    }
    if members == thread.members {
        return None;
    }
    if !members.iter().any(Member::stands) {
        let is_ignored = sightings.iter().any(|it| matches!(it, Sighting::Ignored));
        let state = if is_ignored { State::IgnoredInSource } else { State::Fixed };
        return Some(render::closed(thread, &members, state, &review.head, links));
    }
    let findings: Vec<Option<&Explained>> = (sightings.iter())
        .map(|it| if let Sighting::Reported(finding) = it { Some(*finding) } else { None })
        .collect();
    let says_the_same =
        members.iter().map(Member::stands).eq(thread.members.iter().map(Member::stands));
    let rewritten = (!says_the_same).then(|| render::comment(&members, &findings, false, links));
    Some(rewritten.flatten().unwrap_or_else(|| render::with_members(thread, &members)))
}

/// Two builds that post at the same moment do not see each other. Of such twins, the later is
/// its author's to take back, unless someone has replied to it.
pub fn twins_to_delete<'a>(review: &Review, threads: &'a [Thread]) -> Vec<&'a Thread> {
    let is_twin = |&(index, thread): &(usize, &Thread)| {
        let is_own = thread.members.iter().all(|it| it.builds.iter().eq([&review.build]));
        let own = identities(std::slice::from_ref(thread));
        let matches = match_up(&identities(&threads[..index]), &own);
        is_own
            && !thread.has_replies
            && (0..own.len()).all(|member| matches.contains(&Some(member)))
    };
    threads.iter().enumerate().filter(is_twin).map(|(_, thread)| thread).collect()
}
