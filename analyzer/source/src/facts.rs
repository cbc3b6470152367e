//! What one file's text shows, and the findings that follow from several files.

use std::collections::HashMap;

use patchgate_findings::{Detector, Finding, Location, TraceStep};
use serde::{Deserialize, Serialize};

use crate::grammar::{Language, Role};
use crate::kinds::{self, swapped_arguments};
use crate::syntax::{Node, Syntax};

/// Longer code is cut short in a message.
const MAX_QUOTE_CHARACTERS: usize = 60;
/// More equal remarks in one file are a habit.
const MAX_REPEATS: usize = 5;
/// Of the classes and namespaces around a function, so many are named.
const MAX_SCOPES: usize = 16;

/// The result of reading one file. It holds no path.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FileFacts {
    /// The file is too large or too garbled to parse, so nothing was checked.
    pub is_over_limit: bool,
    pub(crate) remarks: Vec<Remark>,
    pub(crate) calls: swapped_arguments::Calls,
    /// First line, last line and name; an inner function follows the one around it.
    functions: Vec<(u32, u32, String)>,
}

/// A finding without its file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Remark {
    pub detector: String,
    pub line: u32,
    pub column: u32,
    pub message: String,
    pub subject: String,
    /// The line and column of an earlier step, and what to say there.
    pub cause: Option<(u32, u32, String)>,
}

/// A warning that clang gave in one file.
#[derive(Clone, Copy, Debug)]
pub struct CompilerWarning<'a> {
    pub line: u32,
    pub column: u32,
    /// The name after `-W`.
    pub flag: &'a str,
    pub message: &'a str,
}

impl Remark {
    pub fn new(detector: &Detector, node: Node, message: String) -> Self {
        Self {
            detector: detector.id.into(),
            line: node.line(),
            column: node.column(),
            message,
            subject: quote(node),
            cause: None,
        }
    }

    /// The detector, and the code up to its first bracket.
    fn habit(&self) -> (String, String) {
        let head = self.subject.split('(').next().filter(|head| !head.is_empty());
        (self.detector.clone(), head.unwrap_or(&self.subject).to_owned())
    }

    pub fn after(self, node: Node, message: impl Into<String>) -> Self {
        Self { cause: Some((node.line(), node.column(), message.into())), ..self }
    }
}

/// A node's text on one line, for a message.
pub(crate) fn quote(node: Node) -> String {
    shorten(node.bytes())
}

fn shorten(code: &[u8]) -> String {
    let start = String::from_utf8_lossy(&code[..code.len().min(16 * MAX_QUOTE_CHARACTERS)]);
    let line = start.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(MAX_QUOTE_CHARACTERS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

impl FileFacts {
    pub fn read(language: Language, text: &[u8]) -> Self {
        let decoded = from_utf16(text);
        let Some(syntax) = Syntax::parse(language, decoded.as_ref().map_or(text, String::as_bytes))
        else {
            return Self { is_over_limit: true, ..Self::default() };
        };
        let mut facts = Self::default();
        for node in syntax.nodes().filter(|node| node.size() > 1) {
            if node.is(Role::Function) {
                let name = function_name(node).unwrap_or_default();
                facts.functions.push((node.line(), node.last_line(), name));
            }
            if !node.has_error() {
                kinds::check(node, &mut facts.remarks);
                facts.calls.add(node);
            }
        }
        facts.drop_habits();
        facts
    }

    /// Nobody makes the same slip again and again. It is an idiom, or a macro hides its sense.
    fn drop_habits(&mut self) {
        let mut counts: HashMap<(String, String), usize> = HashMap::new();
        self.remarks.iter().for_each(|remark| *counts.entry(remark.habit()).or_default() += 1);
        self.remarks.retain(|remark| counts[&remark.habit()] <= MAX_REPEATS);
    }

    /// The finding that a warning in this file stands for, if any.
    pub fn finding_for(
        &self,
        file: &str,
        text: &[u8],
        warning: CompilerWarning,
    ) -> Option<Finding> {
        let line = text.split(|byte| *byte == b'\n').nth(warning.line.checked_sub(1)? as usize)?;
        let code = line.get(warning.column.checked_sub(1)? as usize..)?;
        let statement = code.split(|byte| *byte == b';').next()?;
        // clang goes on after a semicolon with advice, some of which is about its own flags.
        let message = warning.message.split("; ").next()?.replace('\'', "`");
        let message = warning
            .message
            .strip_prefix("misleading indentation; ")
            .map_or(message, |it| it.replace('\'', "`"));
        let remark = Remark {
            detector: kinds::detector_for(warning.flag)?.id.into(),
            line: warning.line,
            column: warning.column,
            message,
            subject: shorten(statement),
            cause: None,
        };
        Some(self.finding(file, &remark))
    }

    pub(crate) fn function_at(&self, line: u32) -> &str {
        let around = self.functions.iter().rfind(|it| (it.0..=it.1).contains(&line));
        around.map_or("", |function| &function.2)
    }

    pub(crate) fn step(&self, file: &str, line: u32, column: u32, message: &str) -> TraceStep {
        TraceStep {
            location: Location { file: file.into(), line, column },
            function: self.function_at(line).into(),
            message: message.into(),
        }
    }

    pub(crate) fn finding(&self, file: &str, remark: &Remark) -> Finding {
        let last = self.step(file, remark.line, remark.column, &remark.message);
        let cause =
            (remark.cause.iter()).map(|(line, column, text)| self.step(file, *line, *column, text));
        Finding {
            detector: remark.detector.clone(),
            location: last.location.clone(),
            function: last.function.clone(),
            message: remark.message.clone(),
            subject: remark.subject.clone(),
            likelihood: 1.0,
            trace: cause.chain([last]).collect(),
        }
    }
}

/// The findings in files that see each other's functions: a unit and its headers, or all the
/// files of a language without headers.
pub fn findings(files: &[(&str, &FileFacts)]) -> Vec<Finding> {
    let mut all = swapped_arguments::join(files);
    for (file, facts) in files {
        all.extend(facts.remarks.iter().map(|it| facts.finding(file, it)));
    }
    all
}

fn function_name(function: Node) -> Option<String> {
    let in_declarator = || {
        let mut inside = function.field("declarator")?.descendants();
        inside.find(|node| node.is(Role::Signature))?.field("declarator")
    };
    let own = function.field("name").or_else(in_declarator)?;
    let scopes = function.ancestors().take(3 * MAX_SCOPES).filter(|node| node.is(Role::Scope));
    let mut names: Vec<_> = scopes.filter_map(|it| it.field("name")).map(quote).collect();
    names.reverse();
    names.push(quote(own));
    Some(names.join(if function.language().is_compiled_by_clang() { "::" } else { "." }))
}

/// Some editors save C# so.
fn from_utf16(text: &[u8]) -> Option<String> {
    let unit = match text {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let units: Vec<_> = text[2..].as_chunks().0.iter().copied().map(unit).collect();
    Some(String::from_utf16_lossy(&units))
}
