//! Compares a scan of each library with the model-labelled list of its findings.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::bench::{Bench, Finding, read_data};
use crate::library::{C_LIBRARIES, Library};

#[derive(clap::Args)]
pub struct Noise {
    #[command(flatten)]
    bench: Bench,
    /// Names from `libraries.yml`.
    #[arg(default_values = C_LIBRARIES)]
    libraries: Vec<String>,
    /// Adds the findings gained to the lists, as `unjudged`.
    #[arg(long)]
    add: bool,
    /// Removes the findings lost from the lists.
    #[arg(long)]
    prune: bool,
}

#[derive(Serialize, Deserialize)]
struct LabelFile {
    version: u32,
    findings: Vec<Label>,
}

/// The libraries are pinned, so a place and a kind identify a finding.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Label {
    file: String,
    line: u32,
    kind: String,
    function: String,
    verdict: Verdict,
    reason: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Right,
    Wrong,
    Unjudged,
}

impl Label {
    fn unjudged(finding: &Finding) -> Self {
        Self {
            file: finding.file.clone(),
            line: finding.line,
            kind: finding.kind.clone(),
            function: finding.function.clone(),
            verdict: Verdict::Unjudged,
            reason: finding.message.clone(),
        }
    }

    fn key(&self) -> (&str, u32, &str) {
        (&self.file, self.line, &self.kind)
    }

    fn describes(&self, finding: &Finding) -> bool {
        self.key() == (&finding.file, finding.line, &finding.kind)
    }
}

/// The findings of one row of the table, counted by [`Verdict`].
#[derive(Default)]
struct Row {
    counts: [usize; 3],
    /// Set where the row covers one library only.
    lines: Option<usize>,
}

impl Noise {
    pub fn run(&self) -> Result<()> {
        let mut rows = BTreeMap::new();
        let mut all_lines = 0;
        for library in &self.libraries {
            all_lines += self.compare(library, &mut rows)?;
        }
        println!("\n{:52} right wrong unjudged  lines per wrong", format!("{all_lines} lines"));
        for (name, Row { counts: [right, wrong, unjudged], lines }) in rows {
            let rate = lines.unwrap_or(all_lines).checked_div(wrong);
            let rate = rate.map_or("-".to_owned(), |rate| rate.to_string());
            println!("{name:52} {right:5} {wrong:5} {unjudged:8} {rate:>16}");
        }
        Ok(())
    }

    /// Scans one library, prints what changed and returns its number of lines.
    fn compare(&self, library: &str, rows: &mut BTreeMap<String, Row>) -> Result<usize> {
        let project = self.bench.project(library)?;
        let lines = Library::named(library)?.lines(&project.root)?;
        let report = self.bench.run(&project, &["scan"])?;
        println!(
            "{library}: {lines} lines, {} findings, {} files not analysed, {:.1?} CPU, {}",
            report.findings.len(),
            report.not_analysed.len(),
            report.cpu,
            report.stats
        );
        let path = self.bench.data.join(format!("labels/{library}.yml"));
        let mut labels = read_labels(&path)?;
        let library_row = format!("library {library}");
        rows.entry(library_row.clone()).or_default().lines = Some(lines);

        for finding in &report.findings {
            let label = labels.iter().find(|label| label.describes(finding));
            let verdict = label.map_or(Verdict::Unjudged, |label| label.verdict);
            if label.is_none() {
                println!("  gained {finding}");
                if self.add {
                    labels.push(Label::unjudged(finding));
                }
            }
            for row in [
                format!("detector {}", finding.detector),
                library_row.clone(),
                format!("severity {}", finding.severity),
                "total".to_owned(),
            ] {
                rows.entry(row).or_default().counts[verdict as usize] += 1;
            }
        }
        labels.retain(|label| {
            let lost = !report.findings.iter().any(|found| label.describes(found));
            if lost {
                let Label { file, line, kind, verdict, .. } = label;
                println!("  lost   {file}:{line} [{kind}] {verdict:?}: {}", label.reason);
            }
            !(lost && self.prune)
        });
        if self.add || self.prune {
            write_labels(&path, labels)?;
        }
        Ok(lines)
    }
}

fn read_labels(path: &Path) -> Result<Vec<Label>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    Ok(read_data::<LabelFile>(path)?.findings)
}

fn write_labels(path: &Path, mut findings: Vec<Label>) -> Result<()> {
    findings.sort_by(|a, b| a.key().cmp(&b.key()));
    let body = serde_yaml::to_string(&LabelFile { version: 1, findings })?;
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    Ok(fs::write(path, format!("# Model-labelled, by reading the source.\n{body}"))?)
}
