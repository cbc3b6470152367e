//! The part of the analysis that one job does.

use patchgate_summaries_cache::{Digest, Key};

use super::deal::Dealer;
use crate::Shard;
use crate::cache::index::Results;
use crate::cache::{Cache, Damaged, ENGINE_VERSION, digest_of};
use crate::findings::{Analysed, ResolvedFindings};
use crate::functions::{Plan, TaskId};
use crate::link::Linked;

/// Beyond this length the engine gives up precision, and its cost grows more slowly.
const LONG_FUNCTION: u64 = 1000;

#[derive(Clone, Copy, Debug)]
pub enum Job {
    /// One of `count` rounds of first runs; `number` counts from 1.
    Round {
        number: usize,
        count: usize,
        shard: Shard,
    },
    SecondRuns(Shard),
}

impl Job {
    /// The job's own tasks and all that they need, which earlier rounds have mostly left in the
    /// cache. Second runs need them all.
    pub fn part_of(self, plan: Plan, program: &Linked) -> Plan {
        let Self::Round { number, count, shard } = self else {
            return plan;
        };
        let cost = |&node: &usize| cost_of(program.nodes[node].outline.instructions.into());
        let costs: Vec<u64> = plan.tasks.iter().map(cost).collect();
        let mut dealer = Dealer::new(&costs, &plan.sources, count, shard.count);
        (1..number).for_each(|_| drop(dealer.next_round()));
        let hand = dealer.next_round().into_iter().nth(shard.number.saturating_sub(1));
        let mut is_wanted = hand.unwrap_or_default();
        for task in (0..is_wanted.len()).rev() {
            if is_wanted[task] {
                plan.sources[task].iter().flatten().for_each(|&source| is_wanted[source] = true);
            }
        }
        let mut part = Plan::default();
        let mut places: Vec<TaskId> = vec![0; costs.len()];
        for task in (0..is_wanted.len()).filter(|&task| is_wanted[task]) {
            places[task] = part.tasks.len();
            part.tasks.push(plan.tasks[task]);
            part.sources.push(plan.sources[task].iter().map(|it| it.map(|source| places[source])));
        }
        part
    }

    /// Follows the evaluation of [`Job::part_of`].
    pub fn finish(
        self,
        analysed: &Analysed,
        revision: Option<Digest>,
        results: &mut Results,
    ) -> Result<(), Damaged> {
        let Self::SecondRuns(shard) = self else {
            return Ok(());
        };
        // From here on they hold only a part of any revision's findings.
        results.revision = None;
        let is_own = |place: usize| place % shard.count.max(1) + 1 == shard.number;
        results.findings.update_some(analysed, &mut results.tally, is_own)?;
        let key = Key { subject: subject_of(revision), variant: digest_of(&results.findings) };
        analysed.cache.put(key, &results.findings);
        Ok(())
    }
}

/// Adds the findings that shards left for this revision. Like those of the index, each is used
/// only if all that it came from is unchanged.
pub fn gather_findings(findings: &mut ResolvedFindings, revision: Option<Digest>, cache: &Cache) {
    let keys = cache.store.keys_of(subject_of(revision));
    keys.into_iter().filter_map(|key| cache.get(key).ok()).for_each(|part| findings.absorb(part));
}

fn subject_of(revision: Option<Digest>) -> Digest {
    digest_of(&("findings of a shard", ENGINE_VERSION, revision))
}

/// A guess at the engine's time, in no unit. It is fitted to libgit2.
fn cost_of(instructions: u64) -> u64 {
    let length = instructions.min(LONG_FUNCTION);
    10 + instructions / 4 + length * length.isqrt() / 8
}
