//! What class files leave out, and the text of their source still has.

use patchgate_findings::Location;

/// How far above its first statement a method's name is looked for.
const DECLARATION_REACH: u32 = 20;

/// A source file.
pub struct Source<'a> {
    pub path: &'a str,
    lines: Vec<&'a str>,
}

impl<'a> Source<'a> {
    pub fn new(path: &'a str, text: &'a str) -> Self {
        Self { path, lines: text.lines().collect() }
    }

    pub(crate) fn line(&self, number: u32) -> &'a str {
        (number as usize).checked_sub(1).and_then(|it| self.lines.get(it)).unwrap_or(&"")
    }

    /// Where a line's text starts, since class files have no columns.
    pub(crate) fn column(&self, line: u32) -> u32 {
        let text = self.line(line);
        (text.len() - text.trim_start().len()) as u32 + 1
    }

    pub(crate) fn location(&self, line: u32) -> Location {
        Location { file: self.path.to_owned(), line, column: self.column(line) }
    }

    pub(crate) fn mentions(&self, text: &str) -> bool {
        self.lines.iter().any(|it| it.contains(text))
    }

    /// The line with a method's name, given that of its first statement.
    pub(crate) fn declaration(&self, name: &str, first_line: u32) -> u32 {
        let call = format!(" {name}(");
        let declares = |&line: &u32| {
            self.line(line).contains(&call) && !self.line(line).trim_end().ends_with(';')
        };
        (first_line.saturating_sub(DECLARATION_REACH)..=first_line)
            .rev()
            .find(declares)
            .unwrap_or(first_line)
    }
}

/// Empty for the unnamed package.
pub fn declared_package(text: &str) -> &str {
    let named = text.lines().filter_map(|line| {
        line.trim_start_matches(['\u{feff}', ' ', '\t']).strip_prefix("package ")
    });
    let is_name = |name: &&str| name.chars().all(|it| it.is_alphanumeric() || "._$".contains(it));
    named.filter_map(|rest| Some(rest.split_once(';')?.0.trim())).find(is_name).unwrap_or_default()
}
