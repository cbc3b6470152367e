//! A baseline on many machines, played by jobs that run one after another.

use std::time::Duration;

use anyhow::{Result, ensure};

use super::moto::{Moto, Traffic};
use super::{remove_folder, run_cold};
use crate::bench::{Bench, Project, Report, read_data};
use crate::regressions::{EditFile, with_edit};

#[derive(clap::Args)]
pub struct Shards {
    #[command(flatten)]
    bench: Bench,
    /// A name from `libraries.yml`.
    #[arg(default_value = "libgit2")]
    library: String,
    #[arg(long, default_value_t = 8)]
    shards: usize,
    #[arg(long, default_value_t = 7)]
    stages: usize,
    /// How many of the library's seeded regressions to review from the store.
    #[arg(long, default_value_t = 11)]
    reviews: usize,
}

impl Shards {
    pub fn run(&self) -> Result<()> {
        let mut project = self.bench.project(&self.library)?;
        project.cache = self.bench.path("shard.cache")?;
        let moto = &Moto::start()?;
        let alone = run_cold(&self.bench, &project, &["baseline"])?;
        println!("one machine: {:.2?}, {}", alone.cpu, work(&alone));

        let (mut chain, mut total) = (Duration::ZERO, Duration::ZERO);
        for stage in 1..=self.stages {
            let times = self.run_stage(&project, moto, stage)?;
            chain += times.iter().max().copied().unwrap_or_default();
            total += times.iter().sum::<Duration>();
        }
        let (last, traffic) = self.job(&project, moto, &["baseline"])?;
        println!("last job: {:.2?}, {}, {}", last.cpu, work(&last), describe(traffic));
        ensure!(
            last.findings == alone.findings && last.not_analysed == alone.not_analysed,
            "the shards' findings differ from one machine's"
        );
        (chain, total) = (chain + last.cpu, total + last.cpu);
        println!("the {} findings are equal", last.findings.len());
        let share = 100.0 * chain.div_duration_f64(alone.cpu);
        println!("longest chain {chain:.2?}, {share:.1}% of one machine; all jobs {total:.1?}");
        self.review(&project, moto)
    }

    /// A job's uploads are held back until the stage ends, or it would spare the later jobs work.
    fn run_stage(&self, project: &Project, moto: &Moto, stage: usize) -> Result<Vec<Duration>> {
        let (before, aside) = (moto.list()?, tempfile::tempdir()?);
        let (mut times, mut held) = (Vec::new(), Vec::new());
        for shard in 1..=self.shards {
            let (shard, stage) =
                (format!("{shard}/{}", self.shards), format!("{stage}/{}", self.stages));
            let (report, traffic) =
                self.job(project, moto, &["baseline", "--shard", &shard, "--stage", &stage])?;
            println!(
                "stage {stage}, shard {shard}: {:.2?}, {}, {}",
                report.cpu,
                work(&report),
                describe(traffic)
            );
            times.push(report.cpu);
            for (name, _) in moto.list()?.into_iter().filter(|it| !before.contains(it)) {
                moto.take(&name, aside.path())?;
                held.push(name);
            }
        }
        held.iter().try_for_each(|name| moto.put(name, aside.path()))?;
        Ok(times)
    }

    fn review(&self, project: &Project, moto: &Moto) -> Result<()> {
        let objects = moto.list()?;
        let is_retired = |name: &str| objects.iter().any(|it| it.0 == format!("{name}.retired"));
        let live: Vec<u64> =
            objects.iter().filter(|it| it.1 > 0 && !is_retired(&it.0)).map(|it| it.1).collect();
        println!(
            "the store has {:.2} MB in {} packs",
            live.iter().sum::<u64>() as f64 / 1e6,
            live.len()
        );
        let EditFile { edits } =
            read_data(&self.bench.data.join(format!("regressions/{}.yml", self.library)))?;
        let mut all = Vec::new();
        for edit in
            edits.iter().filter(|it| !it.file.to_string_lossy().ends_with(".h")).take(self.reviews)
        {
            let review = || self.job(project, moto, &["review", "--base", "HEAD"]);
            let (report, traffic) = with_edit(project, edit, review)?;
            println!("{}: {:.2?}, {}, {}", edit.name, report.cpu, work(&report), describe(traffic));
            all.push(traffic);
        }
        all.sort_by_key(|traffic| traffic.fetched);
        if let Some(&most) = all.last() {
            println!(
                "median review: {}; largest: {}",
                describe(all[all.len() / 2]),
                describe(most)
            );
        }
        Ok(())
    }

    /// On a machine with no cache of its own.
    fn job(&self, project: &Project, moto: &Moto, arguments: &[&str]) -> Result<(Report, Traffic)> {
        remove_folder(&project.cache)?;
        let report = self.bench.run_with(project, arguments, &moto.variables())?;
        Ok((report, moto.traffic()))
    }
}

fn work(report: &Report) -> String {
    let stats = &report.stats;
    format!("{} compiled, {} analysed", stats["units_compiled"], stats["functions_analysed"])
}

fn describe(Traffic { requests, sent, fetched }: Traffic) -> String {
    let [sent, fetched] = [sent, fetched].map(|bytes| bytes as f64 / 1e6);
    format!("{requests} requests, {fetched:.2} MB down, {sent:.2} MB up")
}
