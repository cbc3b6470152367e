//! Adds text to a source file at many offsets in one pass.

use super::outline::Statement;

#[derive(Default)]
pub struct Insertions(Vec<(usize, String)>);

impl Insertions {
    /// Texts at one offset keep the order in which they were added.
    pub fn at(&mut self, offset: usize, text: &str) {
        self.0.push((offset, format!(" {text} ")));
    }

    /// Makes `code` run just before `statement`, and only then. Statements must be given in the
    /// order of the source, so that one's closing brace precedes the code for the next.
    pub fn before(&mut self, statement: &Statement, code: &str) {
        if statement.needs_braces {
            self.at(statement.bytes.start, &format!("{{ {code}"));
            self.at(statement.bytes.end, "}");
        } else {
            self.at(statement.bytes.start, code);
        }
    }

    pub fn apply(mut self, source: &[u8]) -> Vec<u8> {
        self.0.sort_by_key(|&(offset, _)| offset);
        let mut result = Vec::new();
        let mut copied = 0;
        for (offset, text) in self.0 {
            result.extend(&source[copied..offset]);
            result.extend(text.as_bytes());
            copied = offset;
        }
        result.extend(&source[copied..]);
        result
    }
}
