//! A baseline on many machines.
//!
//! Jobs cannot talk, so they work in *stages*: each does a share that follows from the revision
//! alone, and leaves it in the cache for the next stage. A job does itself whatever it needs and
//! does not find, so a lost job costs only time.

mod bucket;
mod deal;
mod job;

use std::fmt;

use patchgate_clang::CompileCommand;

pub use self::bucket::warning;
pub use self::job::{Job, gather_findings};
use crate::analyser::distinct;
use crate::units::OverlayFiles;
use crate::{Analyser, Error, Progress, Report, Revision};

/// One for the build's units, and one for the units that supply functions that nothing calls.
const COMPILING_STAGES: usize = 2;
/// With one round of first runs, and the second runs.
const MIN_STAGES: usize = COMPILING_STAGES + 2;
const MAX_STAGES: usize = 16;

/// One of `count` parts of the units; `number` counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { number: 1, count: 1 };
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(number, count): (&str, &str)| {
            Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
        };
        (text.split_once('/').and_then(parse))
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("write `I/N` with I from 1 to N, such as `2/4`")
    }
}

/// One of the stages of a sharded baseline. The first two compile, the last makes second runs,
/// and those between are rounds of analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    number: usize,
    count: usize,
}

impl Stage {
    /// The first, which is the same however many follow.
    pub const COMPILING: Self = Self { number: 1, count: MIN_STAGES };
}

impl std::str::FromStr for Stage {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (text.parse().ok())
            .map(|Shard { number, count }| Self { number, count })
            .filter(|stage| (MIN_STAGES..=MAX_STAGES).contains(&stage.count))
            .ok_or("write `S/T` with S from 1 to T and T from 4 to 16, such as `2/7`")
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl Analyser {
    /// Does one shard's part of a stage into the cache, for [`Analyser::save`]. The report has no
    /// findings: those need the whole program.
    pub fn run_shard(
        &mut self,
        commands: &[CompileCommand],
        shard: Shard,
        stage: Stage,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        match stage.number {
            1 => self.compile_shard(commands, shard, progress),
            2 => self.compile_suppliers(commands, shard, progress),
            last if last == stage.count => self.do_job(commands, Job::SecondRuns(shard), progress),
            number => {
                let [number, count] = [number, stage.count - 1].map(|it| it - COMPILING_STAGES);
                self.do_job(commands, Job::Round { number, count, shard }, progress)
            }
        }
    }

    /// Compiles a part of the working tree's units into the cache, for [`Analyser::save`]. The
    /// report has no findings: those need the whole program.
    pub fn compile_shard(
        &mut self,
        commands: &[CompileCommand],
        shard: Shard,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        let mut commands = distinct(commands);
        // Dealing them out by size gives every shard about the same work.
        let size = |file: &str| self.disk.root.join(file).metadata().map_or(0, |it| it.len());
        commands.sort_by_cached_key(|command| std::cmp::Reverse(size(&command.file)));
        let dealt = commands.into_iter().skip(shard.number.saturating_sub(1));
        let mut own: Vec<_> = dealt.step_by(shard.count.max(1)).collect();
        own.sort();
        let lowering = self.lower(&own, &OverlayFiles::new(), None, progress)?;
        let mut report = Report { gaps: lowering.gaps, ..Report::default() };
        report.gaps.sort();
        report.stats.units = lowering.commands.len();
        report.stats.units_compiled = lowering.compiled;
        Ok(report)
    }

    /// Which functions nothing calls shows only once all units are compiled. Their suppliers are dealt out.
    fn compile_suppliers(
        &mut self,
        commands: &[CompileCommand],
        shard: Shard,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        let suppliers = Some(shard);
        let lowering =
            self.lower(&distinct(commands), &OverlayFiles::new(), suppliers, progress)?;
        let mut report = Report::default();
        (report.stats.units, report.stats.units_compiled) = (lowering.listed, lowering.compiled);
        Ok(report)
    }

    fn do_job(
        &mut self,
        commands: &[CompileCommand],
        job: Job,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        self.job = Some(job);
        let report = self.analyse(Revision { commands, ..Revision::default() }, progress);
        // An index would promise work that other shards have yet to do.
        (self.job, self.is_index_stale) = (None, false);
        let (stats, mut report) = (report?.stats, Report::default());
        report.stats.units = stats.units;
        report.stats.units_compiled = stats.units_compiled;
        report.stats.functions_analysed = stats.functions_analysed;
        Ok(report)
    }
}
