//! A seeded regression: one small edit that gives a library a known defect.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

/// One entry of a file in `regressions/`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Edit {
    pub name: String,
    pub file: PathBuf,
    pub line: usize,
    #[serde(with = "serde_yaml::with::singleton_map")]
    change: Change,
    /// A new finding of any of these kinds catches the edit.
    pub kinds: Vec<String>,
    /// Set when the edited function alone does not show the defect.
    pub shows_in: Option<Place>,
    pub why: String,
}

#[derive(Deserialize)]
pub struct Place {
    pub file: String,
    pub function: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Change {
    /// Removes this many lines.
    Delete(usize),
    /// Adds a statement before the line, at its indentation.
    Insert(String),
    /// Replaces the first text, which the line must hold once, with the second.
    Replace(String, String),
    SwapWithNext,
}

impl Edit {
    pub fn apply(&self, source: &str) -> Result<String> {
        self.change
            .apply(source, self.line)
            .with_context(|| format!("`{}` does not fit `{}`", self.name, self.file.display()))
    }
}

impl Change {
    fn apply(&self, source: &str, line: usize) -> Result<String> {
        let mut lines: Vec<_> = source.split_inclusive('\n').map(str::to_owned).collect();
        let span = match self {
            Self::Delete(count) => *count,
            Self::SwapWithNext => 2,
            Self::Insert(_) | Self::Replace(..) => 1,
        };
        ensure!(line > 0 && line - 1 + span <= lines.len(), "the file has {} lines", lines.len());
        let at = line - 1;
        match self {
            Self::Delete(count) => drop(lines.drain(at..at + count)),
            Self::Insert(statement) => {
                let indentation = &lines[at][..lines[at].len() - lines[at].trim_start().len()];
                lines.insert(at, format!("{indentation}{statement}\n"));
            }
            Self::Replace(old, new) => {
                let count = lines[at].matches(old).count();
                ensure!(count == 1, "line {line} holds `{old}` {count} times");
                lines[at] = lines[at].replace(old, new);
            }
            Self::SwapWithNext => lines.swap(at, at + 1),
        }
        Ok(lines.concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &str = "a();\n\tb(1, 1);\nc();\n";

    #[test]
    fn each_change_touches_only_its_lines() {
        let cases = [
            (Change::Delete(2), "a();\n"),
            (Change::Insert("d();".into()), "a();\n\td();\n\tb(1, 1);\nc();\n"),
            (Change::Replace("b".into(), "d".into()), "a();\n\td(1, 1);\nc();\n"),
            (Change::SwapWithNext, "a();\nc();\n\tb(1, 1);\n"),
        ];
        for (change, expected) in cases {
            assert_eq!(change.apply(SOURCE, 2).unwrap(), expected);
        }
    }

    #[test]
    fn a_change_that_does_not_fit_is_refused() {
        assert!(Change::Delete(1).apply(SOURCE, 0).is_err());
        assert!(Change::SwapWithNext.apply(SOURCE, 3).is_err());
        assert!(Change::Replace("1".into(), "2".into()).apply(SOURCE, 2).is_err());
    }
}
