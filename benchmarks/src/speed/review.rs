//! The cost of reviewing a one-function edit, and how it grows with the project.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use super::{Unit, floor, remove_folder, units_of, write_units};
use crate::bench::{Bench, Project, read_data};
use crate::edit::Edit;
use crate::process::git;
use crate::regressions::{EditFile, with_edit};

const LIBRARY: &str = "libgit2";
/// Starts nearly every exported name and every type of the library.
const PREFIX: &str = "git_";
const COPIES: usize = 10;

#[derive(clap::Args)]
pub struct Review {
    #[command(flatten)]
    bench: Bench,
    /// Leaves out the ten copies, whose baseline takes minutes.
    #[arg(long)]
    quick: bool,
}

impl Review {
    pub fn run(&self) -> Result<()> {
        let EditFile { edits } =
            read_data(&self.bench.data.join(format!("regressions/{LIBRARY}.yml")))?;
        let library = self.bench.project(LIBRARY)?;
        git(&library.root, &["checkout", "--quiet", "HEAD", "--", "."])?;
        let large = (!self.quick).then(|| self.copies_of(&library)).transpose()?;
        for project in large.iter().chain([&library]) {
            git(&project.root, &["checkout", "--quiet", "HEAD", "--", "."])?;
            println!("{}", self.bench.run(project, &["baseline"])?.stats);
        }

        let units = units_of(&library)?;
        let (mut to_clang, mut to_small) = (Vec::new(), Vec::new());
        for edit in &edits {
            let Some(unit) = units.iter().find(|unit| unit.file == edit.file) else {
                continue;
            };
            let (clang, small) = (floor(unit)?.as_secs_f64(), self.review(&library, edit)?);
            print!(
                "{:44} clang {clang:.3} s, review {:.3} s ({} analysed)",
                edit.name, small.0, small.1
            );
            to_clang.push(small.0 / clang);
            if let Some(large) = &large {
                let (large, _) = self.review(large, edit)?;
                print!(", in {COPIES} copies {large:.3} s");
                to_small.push(large / small.0);
            }
            println!();
        }
        print_spread("review against clang on that file", to_clang);
        print_spread("review in the copies against review in one", to_small);
        Ok(())
    }

    /// The CPU seconds and the number of functions analysed.
    fn review(&self, project: &Project, edit: &Edit) -> Result<(f64, String)> {
        let report =
            with_edit(project, edit, || self.bench.run(project, &["review", "--base", "HEAD"]))?;
        ensure!(
            report.stats["units_compiled"] == 1,
            "`{}` did not compile just its unit",
            edit.name
        );
        Ok((report.cpu.as_secs_f64(), report.stats["functions_analysed"].to_string()))
    }

    /// The library at the root, where the edits fit, and renamed copies in folders beside it.
    fn copies_of(&self, library: &Project) -> Result<Project> {
        let root = self.bench.path(&format!("{LIBRARY}-times-{COPIES}"))?;
        let project = Project { cache: root.with_extension("cache"), root };
        if project.root.join("compile_commands.json").exists() {
            return Ok(project);
        }
        remove_folder(&project.root)?;
        let mut units = Vec::new();
        for copy in 0..COPIES {
            let (directory, prefix) = match copy {
                0 => (project.root.clone(), PREFIX.to_owned()),
                _ => (project.root.join(format!("copy{copy}")), format!("copy{copy}_")),
            };
            for file in git(&library.root, &["ls-files"])?.lines() {
                copy_renamed(&library.root.join(file), &directory.join(file), &prefix)?;
            }
            units.extend(
                units_of(library)?
                    .into_iter()
                    .map(|unit| Unit { directory: directory.clone(), ..unit }),
            );
        }
        git(&project.root, &["init", "--quiet"])?;
        git(&project.root, &["add", "--force", "."])?;
        git(&project.root, &["commit", "--quiet", "--message", "Copy the library"])?;
        write_units(&project.root, &units)?;
        Ok(project)
    }
}

fn copy_renamed(from: &Path, to: &Path, prefix: &str) -> Result<()> {
    let rename = |line: &str| match line.contains("include") && line.contains(".h") {
        true => line.to_owned(),
        false => line.replace(PREFIX, prefix),
    };
    let text: String =
        String::from_utf8_lossy(&fs::read(from)?).split_inclusive('\n').map(rename).collect();
    to.parent().map_or(Ok(()), fs::create_dir_all)?;
    Ok(fs::write(to, text)?)
}

fn print_spread(what: &str, mut ratios: Vec<f64>) {
    ratios.sort_by(f64::total_cmp);
    if let Some(worst) = ratios.last() {
        let (count, median) = (ratios.len(), ratios[ratios.len() / 2]);
        println!("{what}, {count} edits: median {median:.2} times, worst {worst:.2} times");
    }
}
