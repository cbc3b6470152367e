//! Cuts a file into its directives and its outermost declarations.
//!
//! No macro is expanded, so one item may hold several declarations. That costs only precision.

use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;

use rustc_hash::FxBuildHasher;

use super::macros::Macro;
use crate::structure::tokens::{Token, split};

/// The hash of an identifier. Two that collide make more units look affected, never fewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word(u64);

impl Word {
    pub fn of(text: impl AsRef<[u8]>) -> Self {
        Self(FxBuildHasher.hash_one(text.as_ref()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One arm of an `#if`.
    Condition,
    /// A `#define` or an `#undef`.
    Macro,
    Code,
    /// An `#include` that spells out its file's name, or an `#error`, which includes nothing.
    Include,
    /// What bears on all that follows: any other directive, or one end of a namespace.
    Setting,
}

pub struct Item<'a> {
    pub kind: Kind,
    pub text: &'a [u8],
    pub lines: RangeInclusive<u32>,
    pub column: usize,
    /// Of its tokens and of the conditions around it.
    pub hash: u64,
    /// Sorted, and without a macro's parameters.
    pub words: Box<[Word]>,
    /// The arm that it stands in. That of an `#else` is the arm before it.
    pub condition: Option<usize>,
    /// It holds the body of a function or method.
    pub has_body: bool,
    /// Where in `text` its last braces open, if they are taken for a function's body.
    pub body_offset: Option<usize>,
    pub macro_name: Option<&'a [u8]>,
    /// The base name of the file that it includes.
    pub included: Option<&'a [u8]>,
}

#[derive(Default)]
pub struct Items<'a> {
    /// In the order in which they end.
    pub all: Vec<Item<'a>>,
    /// The arms of an `#if` open or close brackets, so the items may be cut wrongly.
    pub is_tangled: bool,
    /// A backslash joins two halves of a word, so a name may have been missed.
    pub splits_words: bool,
    /// The base name of each included file, `None` where a macro names it, and whether the
    /// directive stands inside a declaration.
    pub includes: Vec<(Option<&'a [u8]>, bool)>,
    /// The name of each directive.
    pub directives: Vec<&'a [u8]>,
}

impl<'a> Items<'a> {
    pub fn of(text: &'a [u8], is_cxx: bool) -> Self {
        let tokens = split(text);
        let mut cutter = Cutter { text, is_cxx, ..Cutter::default() };
        for (index, token) in tokens.iter().enumerate() {
            match token.words_of_directive() {
                Some(words) => cutter.add_directive(token, &words),
                None => cutter.add_code(token, &tokens[index + 1..]),
            }
        }
        cutter.items.is_tangled |= cutter.depth > 0 || !cutter.open.is_empty();
        cutter.end(Kind::Code, false);
        Items { splits_words: splits_words(text), ..cutter.items }
    }
}

#[derive(Default)]
struct Cutter<'a> {
    text: &'a [u8],
    is_cxx: bool,
    items: Items<'a>,
    /// For each open `#if`, its latest arm and the depth of brackets at its start.
    open: Vec<(usize, usize)>,
    /// The unfinished declaration, with the conditional directives inside it.
    pending: Vec<Token<'a>>,
    pending_condition: Option<usize>,
    depth: usize,
    /// Where the last outermost brace opened, if it follows what looks like a function's head.
    body_offset: Option<usize>,
}

impl<'a> Cutter<'a> {
    fn add_directive(&mut self, line: &Token<'a>, words: &[Token<'a>]) {
        let Some(name) = words.first() else { return };
        self.items.directives.push(name.text);
        let (mut kind, condition) = (Kind::Setting, self.open.last().map(|it| it.0));
        let (mut mentioned, mut included) = (words, None);
        if name.is_among("if ifdef ifndef elif elifdef elifndef else endif") {
            if !self.pending.is_empty() {
                self.pending.extend([&[*line], words].concat());
            }
            if !name.text.starts_with(b"if") {
                self.items.is_tangled |= self.open.pop().is_none_or(|it| it.1 != self.depth);
            }
            if name.is("endif") {
                return;
            }
            self.open.push((self.items.all.len(), self.depth));
            kind = Kind::Condition;
        } else if name.is_among("define undef") {
            kind = Kind::Macro;
        } else if name.is_among("include include_next import") {
            let file = included_name(line.text, words);
            self.items.includes.push((file, self.depth > 0));
            if file.is_some() {
                (kind, mentioned, included) = (Kind::Include, &words[..1], file);
            }
        } else if name.is_among("error warning") {
            kind = Kind::Include;
        }
        let mut item = self.item(kind, words, condition);
        let parameters = Macro::read(words).and_then(|it| it.parameters).unwrap_or_default();
        item.words = words_among(mentioned[1..].iter().filter(|it| !parameters.contains(&it.text)));
        (item.text, item.column) = (line.text, 0);
        item.included = included;
        item.macro_name = words.get(1).filter(|_| kind == Kind::Macro).map(|it| it.text);
        item.lines = line.line..=line.next_line.map_or(line.line, |next| next.line - 1);
        // A macro that is defined in mid-declaration applies to only a part of it.
        item.hash ^= if self.depth > 0 { self.pending.len() as u64 } else { 0 };
        self.items.all.push(item);
    }

    fn add_code(&mut self, token: &Token<'a>, rest: &[Token]) {
        if token.is("}") && self.depth == 0 {
            self.end(Kind::Code, false);
        }
        if self.pending.is_empty() {
            self.pending_condition = self.open.last().map(|it| it.0);
        }
        let opens_scope = token.is("{") && self.depth == 0 && self.is_head_of_scope();
        if token.is("{") && self.depth == 0 {
            self.body_offset = is_head_of_function(&self.pending)
                .then(|| token.text.as_ptr().addr() - self.pending[0].text.as_ptr().addr());
        }
        self.pending.push(*token);
        match (token.text, self.depth) {
            (b"{", _) if opens_scope => self.end(Kind::Setting, false),
            (b"}", 0) => self.end(Kind::Setting, false),
            (b";", 0) => self.end(Kind::Code, false),
            (b"(" | b"[" | b"{", _) => self.depth += 1,
            (b")" | b"]", 0) => self.items.is_tangled = true,
            (b")" | b"]" | b"}", _) => {
                self.depth -= 1;
                if token.is("}") && self.depth == 0 && self.body_offset.is_some() && !goes_on(rest)
                {
                    self.end(Kind::Code, true);
                }
            }
            _ => {}
        }
    }

    fn is_head_of_scope(&self) -> bool {
        match &self.pending[..] {
            [.., keyword, language] if keyword.is("extern") => language.text.starts_with(b"\""),
            head => self.is_cxx && head.iter().any(|it| it.is("namespace")),
        }
    }

    fn end(&mut self, kind: Kind, ends_in_body: bool) {
        if self.pending.is_empty() {
            return;
        }
        let item = self.item(kind, &self.pending, self.pending_condition);
        let opens_body = |pair: &[Token]| pair[1].is("{") && ends_head(&pair[0]);
        self.items.all.push(Item {
            words: words_among(self.pending.iter()),
            has_body: self.pending.windows(2).any(opens_body),
            body_offset: self.body_offset.filter(|_| ends_in_body),
            ..item
        });
        self.pending.clear();
    }

    fn item(&self, kind: Kind, tokens: &[Token<'a>], condition: Option<usize>) -> Item<'a> {
        let offset = |token: &Token| token.text.as_ptr().addr() - self.text.as_ptr().addr();
        let mut hasher = DefaultHasher::new();
        condition.map(|it| self.items.all[it].hash).hash(&mut hasher);
        let mut end = offset(&tokens[0]);
        for token in tokens {
            // Blanks tell `F(x)` from `F (x)` and `++` from `+ +`, and show in `#x`.
            hasher.write_u8(u8::from(offset(token) == end));
            hasher.write(if token.next_line.is_some() { b"#" } else { token.text });
            end = offset(token) + token.text.len();
        }
        let (start, last) = (offset(&tokens[0]), &tokens[tokens.len() - 1]);
        let line_start = memchr::memrchr2(b'\n', b'\r', &self.text[..start]).map_or(0, |it| it + 1);
        Item {
            kind,
            text: &self.text[start..end],
            lines: tokens[0].line..=last.line,
            column: start - line_start,
            hash: hasher.finish(),
            words: Box::default(),
            condition,
            has_body: false,
            body_offset: None,
            macro_name: None,
            included: None,
        }
    }
}

pub fn is_identifier(text: &[u8]) -> bool {
    text.first().is_some_and(|it| it.is_ascii_alphabetic() || matches!(it, b'_' | b'$' | 0x80..))
}

fn words_among<'t>(tokens: impl Iterator<Item = &'t Token<'t>>) -> Box<[Word]> {
    let mut words: Vec<Word> =
        tokens.filter(|it| is_identifier(it.text)).map(|it| Word::of(it.text)).collect();
    words.sort_unstable();
    words.dedup();
    words.into()
}

fn ends_head(token: &Token) -> bool {
    token.is(")") || token.is_among("const noexcept override final")
}

fn is_head_of_function(head: &[Token]) -> bool {
    head.last().is_some_and(ends_head) && !head.iter().any(|it| it.is("typedef") || it.is("="))
}

/// Whether these tokens finish the declaration before them, as `name;` does after a record.
fn goes_on(rest: &[Token]) -> bool {
    match rest {
        [first, ..] if first.next_line.is_some() => false,
        [first, ..] if !first.is_word() => !first.is("}") && !first.is("["),
        [_, second, ..] => second.is_among("; , [ ="),
        _ => false,
    }
}

fn included_name<'a>(line: &'a [u8], words: &[Token]) -> Option<&'a [u8]> {
    matches!(words.get(1)?.text[0], b'<' | b'"').then_some(())?;
    let path = line.split(|byte| b"<>\"".contains(byte)).nth(1)?;
    path.rsplit(|byte| matches!(byte, b'/' | b'\\')).next()
}

fn splits_words(text: &[u8]) -> bool {
    let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    memchr::memchr_iter(b'\\', text).any(|at| {
        let next = match &text[at + 1..] {
            [b'\r', b'\n', next, ..] | [b'\n', next, ..] => next,
            _ => return false,
        };
        is_in_word(next) && text[..at].last().is_some_and(is_in_word)
    })
}
