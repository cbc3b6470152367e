//! Scores `patchgate scan` on defects that are planted mechanically: in every function, a cause at
//! the start and its failure at one seeded place.

mod copies;
mod defect;
mod insertions;
mod outline;
mod plant;
mod reachability;
mod score;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::copies::planted_copy;
use self::defect::Defect;
use self::score::Score;
use crate::bench::Bench;
use crate::library::C_LIBRARIES;

#[derive(clap::Args)]
pub struct Planted {
    #[command(flatten)]
    bench: Bench,
    /// Names of C libraries from `libraries.yml`.
    #[arg(default_values = C_LIBRARIES)]
    libraries: Vec<String>,
    /// Chooses the places of the failures.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Plants only these kinds.
    #[arg(long, value_delimiter = ',')]
    kinds: Vec<Defect>,
    /// Lists the plants that were not found.
    #[arg(long)]
    misses: bool,
}

impl Planted {
    pub fn run(&self) -> Result<()> {
        let defects = if self.kinds.is_empty() { Defect::value_variants() } else { &self.kinds };
        let mut score = Score::default();
        for library in &self.libraries {
            for &defect in defects {
                self.scan(library, defect, &mut score)?;
            }
        }
        print!("\n{score}");
        Ok(())
    }

    fn scan(&self, library: &str, defect: Defect, score: &mut Score) -> Result<()> {
        let (project, plants) = planted_copy(&self.bench, library, defect, self.seed)?;
        ensure!(!plants.is_empty(), "`{library}` has no C function with a place for `{defect}`");
        let report = self.bench.run(&project, &["scan"])?;
        let mut misses = Vec::new();
        for plant in &plants {
            let finding = report.findings.iter().find(|found| {
                found.file == plant.file
                    && found.kind == defect.finding_kind()
                    && plant.is_reported_by(found.line, &found.message)
            });
            score.add(defect, plant.function_length, finding);
            if finding.is_none() {
                misses.push(plant);
            }
        }
        println!(
            "{library}/{defect}: {} of {} found, {} files not analysed, {:.1?} CPU",
            plants.len() - misses.len(),
            plants.len(),
            report.not_analysed.len(),
            report.cpu
        );
        if self.misses && !misses.is_empty() {
            println!("missed in {}:", project.root.display());
            for plant in misses {
                let place = format!("{}:{}", plant.file, plant.lines.start());
                println!("{library} {defect} {place} {} {}", plant.function, plant.function_length);
            }
        }
        Ok(())
    }
}
