//! The statistics over the whole program, updated by difference.

use patchgate_engine::{lock_order, locks_in_order};
use patchgate_summaries_cache::Key;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

use super::Analysed;
use crate::cache::Damaged;
use crate::functions::{QuorumTest, Record, TaskId};
use crate::name::Name;

/// The votes of every function, by topic.
#[derive(Default, Serialize, Deserialize)]
pub struct Tally {
    /// The analyses that are counted, sorted; one for each function that has it.
    ballots: Vec<(Name, Key)>,
    topics: FxHashMap<Name, Count>,
    /// The topics that are orders of two locks, with those.
    orders: BTreeMap<Name, (String, String)>,
}

#[derive(Serialize, Deserialize)]
struct Count {
    votes: u64,
    /// No function that sorts before this one votes for the topic.
    earliest: Name,
}

impl Tally {
    /// Loads only the analyses that came or went. Returns the voting tasks in order of name.
    pub fn update(&mut self, analysed: &Analysed) -> Result<Vec<TaskId>, Damaged> {
        let outcome = |task: TaskId| &analysed.outcomes[task];
        let mut voters: Vec<(Name, TaskId)> = (analysed.plan.final_task.iter())
            .filter(|&&task| outcome(task).has_votes && !analysed.node(task).is_repeat)
            .map(|&task| (outcome(task).function, task))
            .collect();
        voters.sort_by_key(|voter| voter.0);
        let mut ballots: Vec<_> =
            voters.iter().map(|&(name, task)| (name, outcome(task).key)).collect();
        ballots.sort();

        let (mut gone, mut come) = differences(&self.ballots, &ballots);
        if gone.len() + come.len() > ballots.len() {
            self.topics.clear();
            (gone, come) = (Vec::new(), ballots.clone());
        }
        for (_, key) in gone {
            for vote in Record::load(key, analysed.cache)?.votes {
                let count = self.topics.get_mut(&Name::of(&vote.topic)).ok_or(Damaged)?;
                count.votes = count.votes.checked_sub(1).ok_or(Damaged)?;
            }
        }
        self.topics.retain(|_, count| count.votes > 0);
        for (function, key) in come {
            for vote in Record::load(key, analysed.cache)?.votes {
                if let Some((held, taken)) = locks_in_order(&vote.topic) {
                    self.orders.insert(Name::of(&vote.topic), (held.to_owned(), taken.to_owned()));
                }
                let unseen = Count { votes: 0, earliest: function };
                let count = self.topics.entry(Name::of(&vote.topic)).or_insert(unseen);
                count.votes += 1;
                count.earliest = count.earliest.min(function);
            }
        }
        self.orders.retain(|topic, _| self.topics.contains_key(topic));
        self.ballots = ballots;
        Ok(voters.into_iter().map(|voter| voter.1).collect())
    }

    pub fn holds(&self, quorum: &QuorumTest) -> bool {
        let votes = |topic| self.topics.get(topic).map_or(0, |count| u128::from(count.votes));
        let (agree, dissent) =
            (votes(&quorum.agree), quorum.dissent.iter().map(votes).sum::<u128>());
        let dissent = if quorum.min_votes == 0 { dissent.saturating_sub(2) } else { dissent };
        if !self.cycle(quorum).is_empty() {
            return true;
        }
        quorum.premise.as_ref().is_none_or(|premise| votes(premise) > 0)
            && agree >= quorum.min_votes.into()
            && agree * 100 >= (agree + dissent) * u128::from(quorum.min_percent)
    }

    /// For a quorum whose premise is an order of two locks, the topics of the shortest way back from
    /// the second to the first, through lesser locks than that.
    pub fn cycle(&self, quorum: &QuorumTest) -> Vec<String> {
        let Some((first, second)) = quorum.premise.and_then(|it| self.orders.get(&it)) else {
            return Vec::new();
        };
        let (mut ways, mut next) = (vec![(second, Vec::new())], 0);
        while let Some((lock, way)) = ways.get(next).cloned() {
            next += 1;
            for (_, taken) in self.orders.values().filter(|it| it.0 == *lock && it.1 <= *first) {
                let longer = [&way[..], &[lock_order(lock, taken)]].concat();
                if taken == first {
                    return longer;
                } else if ways.iter().all(|it| it.0 != taken) {
                    ways.push((taken, longer));
                }
            }
        }
        Vec::new()
    }

    /// Where the search for the first voter on a topic may start.
    pub fn earliest_voter(&self, topic: Name) -> Option<Name> {
        Some(self.topics.get(&topic)?.earliest)
    }

    pub fn set_earliest_voter(&mut self, topic: Name, function: Name) {
        self.topics.entry(topic).and_modify(|count| count.earliest = function);
    }
}

/// What only `old` has and what only `new` has. Both are sorted and may have repeats.
fn differences<T: Ord + Copy>(old: &[T], new: &[T]) -> (Vec<T>, Vec<T>) {
    let (mut gone, mut come) = (Vec::new(), Vec::new());
    let mut old = old.iter().peekable();
    for item in new {
        gone.extend(std::iter::from_fn(|| old.next_if(|earlier| *earlier < item)));
        if old.next_if_eq(&item).is_none() {
            come.push(*item);
        }
    }
    gone.extend(old);
    (gone, come)
}
