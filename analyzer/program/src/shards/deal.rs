//! Deals the tasks of a plan out to rounds and shards.
//!
//! A shard gets nothing from the others of its round, so taking a task means taking also each
//! task below it that no earlier round has done. Tasks are dealt in order of how much rests on
//! them, each to the shard that would have to repeat least, or else to a later round.

use crate::functions::TaskId;
use crate::lists::Lists;

/// A shard takes up to this many hundredths of an even share. Rounds seldom fill, since most of
/// their tasks wait for others.
const BUDGET_PERCENT: u64 = 170;
/// A task waits for the next round if it would repeat more than this part of a budget, or more
/// than so many tasks, which bounds the time that dealing takes.
const REPEATED_PERCENT: u64 = 15;
const MAX_REPEATED_TASKS: usize = 500;
/// The last round's searches may visit this many tasks for each that is dealt, on average. Beyond
/// that only the likeliest shard is asked, or very deep call graphs would take quadratic time.
const STEPS_PER_TASK: i64 = 200;
/// How much more new work weighs than the work that a shard has already.
const WEIGHT_OF_NEW_WORK: u64 = 4;

pub struct Dealer<'a> {
    costs: &'a [u64],
    sources: &'a Lists<Option<TaskId>>,
    shards: usize,
    rounds_left: usize,
    budget: u64,
    /// Each comes after its sources.
    waiting: Vec<TaskId>,
    is_done: Vec<bool>,
    /// The number of the last search that came to each task.
    seen_in: Vec<usize>,
    searches: usize,
    steps_left: i64,
}

/// What one shard does in one round.
#[derive(Clone)]
struct Hand {
    holds: Vec<bool>,
    load: u64,
}

/// What a shard would have to take on for one task.
struct Offer {
    shard: usize,
    tasks: Vec<TaskId>,
    cost: u64,
    score: u64,
}

impl<'a> Dealer<'a> {
    pub fn new(
        costs: &'a [u64],
        sources: &'a Lists<Option<TaskId>>,
        rounds: usize,
        shards: usize,
    ) -> Self {
        // Each chain of calls counts, and there can be more than an integer holds.
        let mut resting = vec![0.0_f64; costs.len()];
        for task in (0..costs.len()).rev() {
            resting[task] += costs[task] as f64;
            sources[task].iter().flatten().for_each(|&source| resting[source] += resting[task]);
        }
        let mut waiting: Vec<TaskId> = (0..costs.len()).collect();
        waiting.sort_by(|&one, &other| resting[other].total_cmp(&resting[one]));
        // More shards than tasks would get nothing.
        let shards = shards.clamp(1, costs.len().max(1));
        Self {
            costs,
            sources,
            shards,
            rounds_left: rounds,
            budget: costs.iter().sum::<u64>() * BUDGET_PERCENT / 100 / (rounds * shards) as u64,
            waiting,
            is_done: vec![false; costs.len()],
            seen_in: vec![0; costs.len()],
            searches: 0,
            steps_left: 0,
        }
    }

    /// For each shard, whether it has each task in the next round. The last takes all that is left.
    pub fn next_round(&mut self) -> Vec<Vec<bool>> {
        self.rounds_left = self.rounds_left.saturating_sub(1);
        self.steps_left = 0;
        let mut hands = vec![Hand { holds: vec![false; self.costs.len()], load: 0 }; self.shards];
        let mut is_dealt = self.is_done.clone();
        for task in std::mem::take(&mut self.waiting) {
            let is_ready = self.sources[task].iter().flatten().all(|&source| is_dealt[source]);
            let Some(offer) = is_ready.then(|| self.best_offer(task, &hands)).flatten() else {
                self.waiting.push(task);
                continue;
            };
            let hand = &mut hands[offer.shard];
            offer.tasks.into_iter().for_each(|task| hand.holds[task] = true);
            hand.load += offer.cost;
            is_dealt[task] = true;
        }
        self.is_done = is_dealt;
        hands.into_iter().map(|hand| hand.holds).collect()
    }

    fn best_offer(&mut self, task: TaskId, hands: &[Hand]) -> Option<Offer> {
        // A good first offer cuts the other searches short.
        let lacks = |hand: &Hand| {
            self.sources[task].iter().flatten().filter(|&&it| !hand.holds[it]).count()
        };
        let mut shards: Vec<usize> = (0..hands.len()).collect();
        shards.sort_by_cached_key(|&shard| (lacks(&hands[shard]), hands[shard].load));
        self.steps_left += STEPS_PER_TASK;
        if self.steps_left < 0 && self.rounds_left == 0 {
            shards.truncate(1);
        }
        shards.into_iter().fold(None, |best, shard| {
            let to_beat = best.as_ref().map_or(u64::MAX, |offer| offer.score);
            self.offer(task, shard, &hands[shard], to_beat).or(best)
        })
    }

    fn offer(&mut self, task: TaskId, shard: usize, hand: &Hand, to_beat: u64) -> Option<Offer> {
        self.searches += 1;
        let mut offer = Offer { shard, tasks: vec![task], cost: 0, score: 0 };
        let mut place = 0;
        while let Some(&next) = offer.tasks.get(place) {
            self.steps_left -= 1;
            offer.cost += self.costs[next];
            offer.score = hand.load + offer.cost * WEIGHT_OF_NEW_WORK;
            let is_too_much = (hand.load > 0 && hand.load + offer.cost > self.budget)
                || offer.cost - self.costs[task] > self.budget * REPEATED_PERCENT / 100
                || place > MAX_REPEATED_TASKS;
            if offer.score >= to_beat || (is_too_much && self.rounds_left > 0) {
                return None;
            }
            for &source in self.sources[next].iter().flatten() {
                let is_new =
                    std::mem::replace(&mut self.seen_in[source], self.searches) != self.searches;
                offer.tasks.extend(
                    (is_new && !self.is_done[source] && !hand.holds[source]).then_some(source),
                );
            }
            place += 1;
        }
        Some(offer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_task_is_dealt_with_all_that_it_needs_and_the_chain_is_short() {
        let mut random = fastrand::Rng::with_seed(1);
        let costs: Vec<u64> = (0..2000).map(|_| random.u64(1..100)).collect();
        let mut sources = Lists::default();
        for task in 0..costs.len() {
            sources.push((0..task.min(3)).map(|_| Some(random.usize(..task))).collect::<Vec<_>>());
        }
        let (mut dealer, mut is_done) = (Dealer::new(&costs, &sources, 4, 8), vec![false; 2000]);
        let mut chain = 0;
        for _ in 0..4 {
            let hands = dealer.next_round();
            let tasks = |hand: &[bool]| (0..2000).filter(|&it| hand[it]).collect::<Vec<_>>();
            for hand in &hands {
                for task in tasks(hand) {
                    assert!(!is_done[task]);
                    assert!(sources[task].iter().flatten().all(|&it| is_done[it] || hand[it]));
                }
            }
            hands.iter().flat_map(|hand| tasks(hand)).for_each(|task| is_done[task] = true);
            let load = |hand: &Vec<bool>| tasks(hand).iter().map(|&it| costs[it]).sum::<u64>();
            chain += hands.iter().map(load).max().unwrap();
        }
        assert!(is_done.iter().all(|&it| it));
        assert!(chain < costs.iter().sum::<u64>() / 4, "{chain}");
    }
}
