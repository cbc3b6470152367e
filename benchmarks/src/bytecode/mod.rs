//! Measures patchgate on libraries in Java and C#.

mod library;
mod plant;

use std::collections::BTreeMap;
use std::fs;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::ValueEnum;

use self::library::{Catalogue, Library, copy_jars};
use self::plant::Language;
use crate::bench::{Bench, Project, cpu_of_children, read_data};
use crate::process::{git, shell};

/// How many one-method edits are reviewed in each library.
const REVIEWS: usize = 3;

#[derive(clap::Args)]
pub struct Bytecode {
    #[command(flatten)]
    bench: Bench,
    measure: Measure,
    /// Names from `bytecode.yml` [default: all]
    libraries: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Measure {
    /// A cold scan beside the compiler, and reviews of one method beside that scan.
    Speed,
    /// SpotBugs on the same classes, with its default settings.
    Spotbugs,
    /// A defect in every method. The misses are listed.
    Planted,
}

impl Bytecode {
    pub fn run(&self) -> Result<()> {
        let catalogue: Catalogue = read_data(&self.bench.data.join("bytecode.yml"))?;
        let all = catalogue.libraries.keys().cloned().collect();
        for name in if self.libraries.is_empty() { &all } else { &self.libraries } {
            let library = catalogue
                .libraries
                .get(name)
                .with_context(|| format!("`bytecode.yml` has no `{name}`"))?;
            let project = Project {
                root: self.bench.path(name)?,
                cache: self.bench.path(&format!("{name}.cache"))?,
            };
            if !project.root.join(".git").exists() {
                library.prepare(&project.root)?;
            }
            git(&project.root, &["reset", "--quiet", "--hard"])?;
            let _ = fs::remove_dir_all(&project.cache);
            let language =
                if library.extension() == "java" { &plant::JAVA } else { &plant::C_SHARP };
            let files = git(&project.root, &["ls-files", &format!("*.{}", library.extension())])?;
            let subject = Subject {
                name,
                library,
                language,
                project,
                files: files.lines().collect(),
                bench: &self.bench,
            };
            match self.measure {
                Measure::Speed => subject.speed()?,
                Measure::Spotbugs if library.extension() == "java" => {
                    subject.spotbugs(&catalogue.spotbugs)?
                }
                Measure::Spotbugs => {}
                Measure::Planted => subject.planted()?,
            }
        }
        Ok(())
    }
}

struct Subject<'a> {
    name: &'a str,
    library: &'a Library,
    language: &'a Language,
    project: Project,
    files: Vec<&'a str>,
    bench: &'a Bench,
}

impl Subject<'_> {
    fn timed(&self, line: &str) -> Result<(String, Duration)> {
        let before = cpu_of_children()?;
        let output = shell(&self.project.root, line)?;
        Ok((output, cpu_of_children()? - before))
    }

    fn read(&self, file: &str) -> Result<String> {
        Ok(String::from_utf8_lossy(&fs::read(self.project.root.join(file))?).into_owned())
    }

    fn speed(&self) -> Result<()> {
        let lines = self
            .files
            .iter()
            .map(|it| Ok(self.read(it)?.lines().count()))
            .sum::<Result<usize>>()?;
        let compiler = self.timed(&self.library.build())?.1;
        let scan = self.bench.run(&self.project, &["baseline"])?;
        let (mut reviews, random) = (Vec::new(), &mut fastrand::Rng::with_seed(1));
        while reviews.len() < REVIEWS {
            let file = self.files[random.usize(..self.files.len())];
            if let Some(text) = self.language.edit_one_method(&self.read(file)?)? {
                fs::write(self.project.root.join(file), text)?;
                self.timed(&self.library.build())?;
                reviews.push(self.bench.run(&self.project, &["review", "--base=HEAD"])?.cpu);
                git(&self.project.root, &["checkout", "--quiet", "."])?;
            }
        }
        reviews.sort();
        let (name, review) = (self.name, reviews[REVIEWS / 2]);
        println!(
            "{name}: {lines} lines, {} findings, {} gaps",
            scan.findings.len(),
            scan.not_analysed.len()
        );
        println!(
            "  scan {:.1?}, {:.2} times the compiler's {compiler:.1?}",
            scan.cpu,
            scan.cpu.div_duration_f64(compiler)
        );
        println!("  review {review:.2?}, {:.2} of the scan", review.div_duration_f64(scan.cpu));
        Ok(())
    }

    fn spotbugs(&self, coordinates: &str) -> Result<()> {
        let jars = self.bench.path("spotbugs")?;
        if !jars.exists() {
            copy_jars(&[coordinates.to_owned()], &jars)?;
        }
        self.timed(&self.library.build())?;
        let scan = self.bench.run(&self.project, &["scan"])?;
        let line = format!(
            "java -cp '{}/*' edu.umd.cs.findbugs.FindBugs2 -auxclasspath lib target/classes",
            jars.display()
        );
        let (output, cpu) = self.timed(&line)?;
        let (name, own) = (self.name, scan.findings.len());
        println!(
            "{name}: SpotBugs {cpu:.1?} and {} warnings, patchgate {:.1?} and {own} findings",
            output.lines().count(),
            scan.cpu
        );
        Ok(())
    }

    fn planted(&self) -> Result<()> {
        let (mut plants, random, root) =
            (Vec::new(), &mut fastrand::Rng::with_seed(1), &self.project.root);
        for &file in &self.files {
            let (text, own) = self.language.plant(&self.read(file)?, random)?;
            fs::write(root.join(file), text)?;
            plants.extend(own.into_iter().map(|it| (file, it)));
        }
        fs::write(
            root.join(format!("src/Plant.{}", self.library.extension())),
            self.language.helper,
        )?;
        git(root, &["add", "src"])?;
        self.timed(&self.library.build())?;
        let (report, mut scores) =
            (self.bench.run(&self.project, &["scan"])?, BTreeMap::<_, (usize, usize)>::new());
        for (file, plant) in &plants {
            let is_found = report.findings.iter().any(|it| {
                it.file == *file
                    && it.kind == plant.kind
                    && plant.lines.contains(&it.line)
                    && it.message.contains("planted")
            });
            if !is_found {
                println!("missed {} in {file}:{}", plant.kind, plant.lines.start());
            }
            for kind in [plant.kind, "all"] {
                let (found, all) = scores.entry(kind).or_default();
                (*found, *all) = (*found + usize::from(is_found), *all + 1);
            }
        }
        scores
            .iter()
            .for_each(|(kind, (found, all))| println!("{}: {kind} {found} of {all}", self.name));
        Ok(())
    }
}
