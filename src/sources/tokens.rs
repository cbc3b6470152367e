//! Splits C-like text into tokens, well enough to tell code from layout and comments.

use std::ops::Range;

/// A comment of several lines gives one token for each.
#[derive(Debug)]
pub struct Token {
    pub bytes: Range<usize>,
    pub line: u32,
    pub is_comment: bool,
}

pub fn split(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let (mut at, mut line) = (0, 1);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if first.is_whitespace() || rest.starts_with("\\\n") {
            line += u32::from(first == '\n');
            at += first.len_utf8();
            continue;
        }
        let comment = comment_length(rest);
        let length = comment.unwrap_or_else(|| code_length(rest, first));
        for part in rest[..length].split_inclusive('\n') {
            tokens.push(Token { bytes: at..at + part.len(), line, is_comment: comment.is_some() });
            at += part.len();
            line += u32::from(part.ends_with('\n'));
        }
    }
    tokens
}

/// The code tokens of an expression.
pub fn tokens_of(text: &str) -> Vec<&str> {
    let code = split(text).into_iter().filter(|token| !token.is_comment);
    code.map(|token| &text[token.bytes]).collect()
}

/// An identifier or a keyword.
pub fn is_name(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

fn comment_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'/', b'/', ..] => Some(text.find('\n').unwrap_or(text.len())),
        [b'/', b'*', ..] => Some(text[2..].find("*/").map_or(text.len(), |end| end + 4)),
        _ => None,
    }
}

fn code_length(text: &str, first: char) -> usize {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    match first {
        '"' | '\'' => literal_length(text, first).unwrap_or(1),
        '-' if text.starts_with("->") => 2,
        _ if in_word(first) => text.find(|c| !in_word(c)).unwrap_or(text.len()),
        _ => first.len_utf8(),
    }
}

/// `None` for a quote that its line does not close, as in `1'000` or `#error don't`.
fn literal_length(text: &str, quote: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '\n' => break,
            _ if character == quote => return Some(at + 1),
            _ => {}
        }
    }
    None
}
