//! How the cost of a cold scan grows with the size of a project.

use std::fs;

use anyhow::{Result, ensure};

use super::{Unit, remove_folder, run_cold, write_units};
use crate::bench::{Bench, Project};

const FACTOR: usize = 10;

/// Makes the texts of a project's files. Each has a use after free in `far_end`.
type Generator = fn(usize) -> Vec<String>;

/// With sizes at which the start of the process no longer counts.
const SHAPES: [(&str, Generator, usize); 3] = [
    ("files", files, 40),
    ("call depth", call_depth, 1000),
    ("branches in one function", branches, 300),
];

#[derive(clap::Args)]
pub struct Growth {
    #[command(flatten)]
    bench: Bench,
}

impl Growth {
    pub fn run(&self) -> Result<()> {
        let mut misses = 0;
        for (name, generate, size) in SHAPES {
            let (small, _) = self.scan(&generate(size))?;
            let (large, is_found) = self.scan(&generate(size * FACTOR))?;
            println!(
                "{name}: {small:.2} s for {size}, {large:.2} s for {}: {:.1} times; the defect is {}",
                size * FACTOR,
                large / small,
                if is_found { "found" } else { "MISSED" }
            );
            misses += usize::from(!is_found);
        }
        ensure!(misses == 0, "a defect at the far end was missed");
        Ok(())
    }

    /// The CPU seconds, and whether the defect was found.
    fn scan(&self, texts: &[String]) -> Result<(f64, bool)> {
        let project =
            Project { root: self.bench.path("growth")?, cache: self.bench.path("growth.cache")? };
        remove_folder(&project.root)?;
        fs::create_dir(&project.root)?;
        crate::process::git(&project.root, &["init", "--quiet"])?;
        let mut units = Vec::new();
        for (number, text) in texts.iter().enumerate() {
            let file = format!("unit{number}.c");
            fs::write(project.root.join(&file), format!("#include <stdlib.h>\n{text}"))?;
            let arguments = ["cc", "-c", &file].map(str::to_owned).into();
            units.push(Unit { directory: project.root.clone(), file: file.into(), arguments });
        }
        write_units(&project.root, &units)?;
        let report = run_cold(&self.bench, &project, &["scan"])?;
        let is_found = (report.findings.iter())
            .any(|it| it.kind == "use-after-free" && it.function == "far_end");
        Ok((report.cpu.as_secs_f64(), is_found))
    }
}

/// Functions that each call the one before; the first frees.
fn chain(length: usize) -> Vec<String> {
    let link = |number: usize| {
        format!(
            "int f{0}(int *, int);\n\
             int f{number}(int *p, int n) {{ int before = n > {number} ? *p : 0; return f{0}(p, n) + before; }}\n",
            number - 1
        )
    };
    let first = "int f0(int *p, int n) { free(p); return n; }\n".to_owned();
    let last = format!(
        "int f{0}(int *, int);\nint far_end(int *p) {{ f{0}(p, 1); return *p; }}\n",
        length - 1
    );
    [first].into_iter().chain((1..length).map(link)).chain([last]).collect()
}

fn files(count: usize) -> Vec<String> {
    const FUNCTIONS_IN_FILE: usize = 10;
    chain(count * FUNCTIONS_IN_FILE - 1).chunks(FUNCTIONS_IN_FILE).map(<[String]>::concat).collect()
}

fn call_depth(depth: usize) -> Vec<String> {
    vec![chain(depth).concat()]
}

fn branches(count: usize) -> Vec<String> {
    let branch = |number: usize| {
        format!("  if (flags[{number}] > {number}) sum += *p; else sum ^= {number};\n")
    };
    let body: String = (0..count).map(branch).collect();
    vec![format!(
        "int far_end(int *p, const int *flags) {{\n  int sum = 0;\n{body}  free(p);\n  return sum + *p;\n}}\n"
    )]
}
