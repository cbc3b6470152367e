//! The cost of a cold scan.

use std::fs;
use std::time::{Duration, Instant};

use anyhow::Result;
use nix::sys::resource::{UsageWho, getrusage};

use super::{floor, run_cold, units_of};
use crate::bench::Bench;

/// The unit of `ru_maxrss`.
const RSS_BYTES: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };

#[derive(clap::Args)]
pub struct Scan {
    #[command(flatten)]
    bench: Bench,
    /// A name from `libraries.yml`.
    library: String,
    /// Scans again with one job, to compare the elapsed times. Needs an idle machine.
    #[arg(long)]
    one_job_too: bool,
}

impl Scan {
    pub fn run(&self) -> Result<()> {
        let project = self.bench.project(&self.library)?;
        let timed = |jobs: &str| {
            let start = Instant::now();
            run_cold(&self.bench, &project, &["baseline", jobs]).map(|it| (it, start.elapsed()))
        };
        let (report, elapsed) = timed("--jobs=2")?;
        let peak = getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() as f64 * RSS_BYTES;
        let files = fs::read_dir(&project.cache)?.map(|file| Ok(file?.metadata()?.len()));
        let cache_bytes = files.sum::<Result<u64>>()?;
        let floor = units_of(&project)?.iter().map(floor).sum::<Result<Duration>>()?;

        println!("{}: {}", self.library, report.stats);
        let ratio = report.cpu.div_duration_f64(floor);
        println!("CPU {:.1?}, {ratio:.2} times clang's {floor:.1?}", report.cpu);
        println!("memory of the largest process {:.0} MB", peak / 1e6);
        println!("cache {:.1} MB", cache_bytes as f64 / 1e6);
        if self.one_job_too {
            let alone = timed("--jobs=1")?.1;
            let ratio = alone.div_duration_f64(elapsed);
            println!("two jobs take {elapsed:.1?}, {ratio:.2} times as fast as one");
        }
        Ok(())
    }
}
