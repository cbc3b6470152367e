//! The branches of conditional directives.

use super::Branch;
use super::tokens::Token;

const MAX_CONDITION_CHARACTERS: usize = 80;

/// What a directive does to the nest of conditions.
#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    Open,
    Alternative,
    Close,
}

pub fn turn_of(words: &[Token]) -> Option<Turn> {
    match words.first()?.text {
        b"if" | b"ifdef" | b"ifndef" => Some(Turn::Open),
        b"elif" | b"elifdef" | b"elifndef" | b"else" => Some(Turn::Alternative),
        b"endif" => Some(Turn::Close),
        _ => None,
    }
}

pub fn find(tokens: &[Token]) -> Vec<Branch> {
    let mut branches: Vec<Branch> = Vec::new();
    // For each open `#if`, its first branch and its present one.
    let mut open: Vec<(usize, usize)> = Vec::new();
    for token in tokens {
        let (Some(next), Some(words)) = (token.next_line, token.words_of_directive()) else {
            continue;
        };
        let Some(turn) = turn_of(&words) else { continue };
        let ended = if turn == Turn::Open { None } else { open.pop() };
        if let Some((_, present)) = ended {
            branches[present].lines.end = token.line;
        }
        let first = match (turn, ended) {
            (Turn::Open, _) => branches.len(),
            (Turn::Alternative, Some((first, _))) => first,
            _ => continue,
        };
        let condition = match words[0].is("else") {
            true => format!("the `#else` of {}", branches[first].condition),
            false => format!("`#{}`", spell(&words)),
        };
        open.push((first, branches.len()));
        branches.push(Branch { lines: next.line..u32::MAX, condition, offset: next.offset });
    }
    branches
}

/// On one line and without comments, but with the author's blanks.
fn spell(words: &[Token]) -> String {
    let mut text = String::new();
    for (index, word) in words.iter().enumerate() {
        let is_apart = index > 0 && words[index - 1].text.as_ptr_range().end != word.text.as_ptr();
        text.extend(is_apart.then_some(' '));
        text += &String::from_utf8_lossy(word.text);
    }
    let mut characters = text.chars();
    let start: String = characters.by_ref().take(MAX_CONDITION_CHARACTERS).collect();
    start + if characters.next().is_some() { "…" } else { "" }
}
