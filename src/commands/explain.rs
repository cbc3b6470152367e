//! `patchgate explain`: the detectors' own documentation, and the reference page made of it.

use clap::Args;
use patchgate_findings::Kind;

use crate::error::{Error, Result};
use crate::report::severity_name;
use crate::{catalogue, spelling};

const PAGE_HEAD: &str = "\
<!-- Made by `patchgate explain --all > docs/detectors.md`. Edit the detectors' doc texts instead. -->

# Detectors

A *kind* is a class of defect. A *detector* is one situation within a kind, with its own severity.
Critical findings block by default; [the settings](settings.md) change that for a kind, a detector
or a path. `patchgate explain KIND` prints a section of this page.
";

#[derive(Args)]
pub struct Explain {
    /// A kind or one of its detectors [default: list the kinds]
    kind: Option<String>,

    /// Print the whole reference, as Markdown
    #[arg(long, conflicts_with = "kind")]
    all: bool,
}

impl Explain {
    pub fn text(&self) -> Result<String> {
        let Some(typed) = &self.kind else {
            return Ok(if self.all { page() } else { overview() });
        };
        let name = spelling::canonical(typed.split('/').next().unwrap_or(typed));
        catalogue::kind(&name).map(|kind| section(kind, "#")).ok_or_else(|| {
            Error::new(format!("cannot explain `{typed}`"))
                .cause("no kind has this name")
                .help(spelling::advice(&name, &catalogue::kind_names()))
        })
    }
}

fn summary(kind: &Kind) -> String {
    let text = kind.text();
    let paragraph = text.lines().take_while(|line| !line.is_empty() && !line.starts_with('#'));
    paragraph.collect::<Vec<_>>().join(" ")
}

fn overview() -> String {
    let width = catalogue::kinds().map(|kind| kind.name.len()).max().unwrap_or(0);
    catalogue::kinds().map(|kind| format!("{:width$}  {}\n", kind.name, summary(kind))).collect()
}

fn page() -> String {
    let mut page = format!("{PAGE_HEAD}\n| Kind | What it finds |\n|---|---|\n");
    for kind in catalogue::kinds() {
        page += &format!("| [`{0}`](#{0}) | {1} |\n", kind.name, cell(&summary(kind)));
    }
    for kind in catalogue::kinds() {
        page += &format!("\n{}", section(kind, "##"));
    }
    page
}

/// `heading` is the mark of the section's own heading; those of the text go one level below.
fn section(kind: &Kind, heading: &str) -> String {
    let mut text = format!("{heading} {}\n\n", kind.name);
    let mut in_code = false;
    for line in kind.text().lines() {
        in_code ^= line.starts_with("```");
        let deeper = if !in_code && line.starts_with("# ") { heading } else { "" };
        text += &format!("{deeper}{line}\n");
    }
    text += &format!(
        "\n{heading}# Detectors\n\n| Detector | Situation | Severity | CWE |\n|---|---|---|---|\n"
    );
    for detector in kind.detectors {
        let off = if detector.on_by_default { "" } else { ", off by default" };
        let severity = severity_name(detector.severity);
        text += &format!(
            "| `{}` | {} | {severity}{off} | {} |\n",
            detector.id,
            cell(detector.situation),
            detector.cwe
        );
    }
    text
}

fn cell(text: &str) -> String {
    text.replace('|', "\\|")
}
