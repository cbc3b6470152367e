//! `patchgate inspect --why-not FILE:LINE`: each suspicion at a line, and what became of it.

use std::path::Path;
use std::str::FromStr;

use patchgate_program::{Fate, FunctionDoubts, GapCause, Suspected, WhyNot};

use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Line {
    file: String,
    pub number: u32,
}

impl FromStr for Line {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parse = |(file, number): (&str, &str)| {
            Some(Self { file: file.to_owned(), number: number.parse().ok()? })
        };
        (text.rsplit_once(':').and_then(parse))
            .filter(|line| line.number > 0 && !line.file.is_empty())
            .ok_or("write `FILE:LINE`, such as `src/net.c:120`")
    }
}

impl Line {
    /// The file as reports name it. It may be given from the current folder or from `root`.
    pub fn file_within(&self, root: &Path) -> Result<String> {
        let paths = [Path::new(&self.file).to_owned(), root.join(&self.file)];
        let found = paths.iter().filter_map(|path| path.canonicalize().ok());
        let mut within = found.filter_map(|path| Some(path.strip_prefix(root).ok()?.to_owned()));
        within.next().map(|path| path.to_string_lossy().replace('\\', "/")).ok_or_else(|| {
            Error::new(format!("cannot inspect `{}`", self.file))
                .cause("the project has no such file")
                .help("give its path from the current folder, or from the top of the repository")
        })
    }
}

pub fn text(answer: &WhyNot, file: &str, line: u32) -> Result<String> {
    if answer.functions.is_empty() {
        let has_failed = (answer.gaps.iter())
            .any(|gap| gap.file == file && matches!(gap.cause, GapCause::UnitFailed { .. }));
        let help = match has_failed {
            true => "the file does not compile; `patchgate scan` tells why",
            false => {
                "check that the compile commands list the file, and that no `#if` hides the line"
            }
        };
        return Err(Error::new(format!("cannot inspect `{file}:{line}`"))
            .cause("no analysed function has this line")
            .help(help));
    }
    let describe = |function| function_text(function, file, line);
    Ok(answer.functions.iter().map(describe).collect::<Vec<_>>().join("\n"))
}

fn function_text(function: &FunctionDoubts, file: &str, line: u32) -> String {
    let mut lines: Vec<String> = Vec::new();
    for text in function.suspicions.iter().map(suspicion_text) {
        lines.extend((!lines.contains(&text)).then_some(text));
    }
    if lines.is_empty() {
        lines.push("none: no execution that the analysis follows goes wrong at this line".into());
    }
    if !function.is_complete {
        lines.push("the analysis of the function did not finish".into());
    }
    let mut text = format!("`{}` at {file}:{line}\n", function.name);
    text += &format!("\nSuspicions:\n  {}\n", lines.join("\n  "));
    if !function.counts.is_empty() {
        text += "\nRules and limits that applied in the function:\n";
    }
    for (rule, count) in &function.counts {
        text += &format!("  {count:5} {}: {}\n", rule.name, rule.about());
    }
    text
}

fn suspicion_text(Suspected { detector, subject, fate, .. }: &Suspected) -> String {
    let fate = match fate {
        Fate::Confirmed => "reported, and confirmed".to_owned(),
        Fate::Likely(rule) => format!("reported as likely, by `{}`. {}", rule.name, rule.about()),
        Fate::Silenced(rule) => format!("silenced by `{}`. {}", rule.name, rule.about()),
        _ => "silenced, since the rest of the program does not bear it out".to_owned(),
    };
    match subject.is_empty() {
        true => format!("{detector}: {fate}"),
        false => format!("{detector} of `{subject}`: {fate}"),
    }
}
