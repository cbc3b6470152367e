//! The tokens of a function as it is written, before preprocessing, with their brackets paired.

use std::ops::Range;
use std::rc::Rc;

use patchgate_ir::{Op, Position};

use super::draft::Draft;
use super::source::{Files, Text, is_word_byte};

/// How far past a function's last test to look for its closing brace.
const MAX_TAIL_BYTES: usize = 1 << 16;

/// The tokens around a function's tests, for each file that holds some.
pub(super) struct Written(Vec<(u32, Tokens)>);

struct Tokens {
    text: Rc<Text>,
    list: Vec<Entry>,
    /// For each directive, the index of the token after it.
    directives: Vec<usize>,
}

struct Entry {
    bytes: Range<usize>,
    /// The opening bracket that it stands in.
    parent: Option<usize>,
    /// For an opening bracket, the closing one.
    partner: Option<usize>,
}

/// One token, from which its neighbours can be reached.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    tokens: &'a Tokens,
    file: u32,
    index: usize,
}

impl Written {
    pub fn of(draft: &Draft, files: &mut Files) -> Self {
        let mut spans: Vec<(Position, Position)> = Vec::new();
        let is_test =
            |op: &Op| matches!(op, Op::Compare { .. } | Op::Branch { .. } | Op::Switch { .. });
        let tests = draft.blocks.iter().flatten().filter(|inst| is_test(&inst.op));
        for position in tests.filter_map(|inst| inst.position) {
            let known = spans.iter().position(|span| span.0.file == position.file);
            let index = known.unwrap_or_else(|| {
                let is_home = position.file == draft.declaration.file;
                spans.push((if is_home { draft.declaration } else { position }, position));
                spans.len() - 1
            });
            let (first, last) = &mut spans[index];
            *first = std::cmp::min_by_key(*first, position, |it| it.line);
            *last = std::cmp::max_by_key(*last, position, |it| (it.line, it.column));
        }
        let read = |(first, last): (Position, Position)| {
            let text = files.text(first.file)?;
            let range = text.offset(Position { column: 1, ..first })?..text.offset(last)?;
            Some((first.file, Tokens::read(text, range)))
        };
        Self(spans.into_iter().filter_map(read).collect())
    }

    /// The token that starts at `position`.
    pub fn at(&self, position: Position) -> Option<Token<'_>> {
        let (file, tokens) = self.0.iter().find(|it| it.0 == position.file)?;
        let offset = tokens.text.offset(position)?;
        let index = tokens.list.binary_search_by_key(&offset, |it| it.bytes.start).ok()?;
        Some(Token { tokens, file: *file, index })
    }
}

impl Tokens {
    /// Reads on past the end of `range` until every bracket is closed.
    fn read(text: Rc<Text>, range: Range<usize>) -> Self {
        let bytes = &text.bytes[..text.bytes.len().min(range.end + MAX_TAIL_BYTES)];
        let (mut list, mut open) = (Vec::<Entry>::new(), Vec::<usize>::new());
        let (mut at, mut directives) = (range.start, Vec::new());
        while at < bytes.len() && (at <= range.end || !open.is_empty()) {
            let rest = &bytes[at..];
            if let Some(length) = skipped_length(rest) {
                directives.extend((rest[0] == b'#').then_some(list.len()));
                at += length;
                continue;
            }
            let index = list.len();
            let opener =
                |list: &[Entry], open: &[usize]| Some(bytes[list[*open.last()?].bytes.start]);
            // Both arms of an `#if` may open a parenthesis that is closed once.
            while rest[0] == b'}' && opener(&list, &open).is_some_and(|it| it != b'{') {
                open.pop();
            }
            if let (Some(b'('), b')') | (Some(b'['), b']') | (Some(b'{'), b'}') =
                (opener(&list, &open), rest[0])
                && let Some(opening) = open.pop()
            {
                list[opening].partner = Some(index);
            }
            let end = at + token_length(rest);
            list.push(Entry { bytes: at..end, parent: open.last().copied(), partner: None });
            if matches!(rest[0], b'(' | b'[' | b'{') {
                open.push(index);
            }
            at = end;
        }
        Self { text, list, directives }
    }
}

/// The length of the space, comment or directive that starts `text`.
fn skipped_length(text: &[u8]) -> Option<usize> {
    match text {
        [b' ' | b'\t' | b'\n' | b'\r' | b'\x0c' | b'\\', ..] => Some(1),
        [b'/', b'*', rest @ ..] => {
            Some(memchr::memmem::find(rest, b"*/").map_or(text.len(), |it| it + 4))
        }
        [b'/', b'/', ..] => Some(line_length(text)),
        [b'#', ..] => {
            let line = line_length(text);
            // A comment that starts in a directive may go on below it.
            let comment = memchr::memmem::rfind(&text[..line], b"/*");
            let end = comment.and_then(|start| Some(start + skipped_length(&text[start..])?));
            Some(line.max(end.unwrap_or(0)))
        }
        _ => None,
    }
}

/// Up to the first line break that no backslash escapes.
fn line_length(text: &[u8]) -> usize {
    let is_escaped = |at: &usize| text[..*at].ends_with(b"\\") || text[..*at].ends_with(b"\\\r");
    memchr::memchr_iter(b'\n', text).find(|at| !is_escaped(at)).unwrap_or(text.len())
}

fn token_length(text: &[u8]) -> usize {
    let run = |belongs: fn(&u8) -> bool| text.iter().take_while(|it| belongs(it)).count();
    match text {
        [b'"' | b'\'', ..] => literal_length(text),
        [b'0'..=b'9', ..] => run(|it| is_word_byte(it) || matches!(it, b'.' | b'\'')),
        [first, ..] if is_word_byte(first) => {
            let (word, rest) = text.split_at(run(is_word_byte));
            word.len()
                + match (word, rest.first()) {
                    (b"R" | b"LR" | b"uR" | b"UR" | b"u8R", Some(b'"')) => raw_length(rest),
                    (b"L" | b"u" | b"U" | b"u8", Some(b'"' | b'\'')) => literal_length(rest),
                    _ => 0,
                }
        }
        [b'=' | b'!' | b'<' | b'>', b'=', ..] | [b'-', b'>', ..] => 2,
        [first @ (b'&' | b'|' | b':' | b'<' | b'>' | b'-'), second, ..] if first == second => 2,
        _ => 1,
    }
}

/// A stray quote, as in the prose under an `#if 0`, reaches to the end of its line.
fn literal_length(text: &[u8]) -> usize {
    let mut at = 1;
    while text.get(at).is_some_and(|it| *it != text[0] && *it != b'\n') {
        at += 1 + usize::from(text[at] == b'\\');
    }
    text.len().min(at + 1)
}

/// Of `"tag(...)tag"`.
fn raw_length(text: &[u8]) -> usize {
    let tag = text[1..].split(|it| *it == b'(').next().unwrap_or_default();
    let end = [b")", tag, b"\""].concat();
    memchr::memmem::find(text, &end).map_or(text.len(), |at| at + end.len())
}

impl<'a> Token<'a> {
    fn entry(self) -> &'a Entry {
        &self.tokens.list[self.index]
    }

    fn go_to(self, index: usize) -> Option<Self> {
        (index < self.tokens.list.len()).then_some(Self { index, ..self })
    }

    /// Tells it from every other token of the function.
    pub fn id(self) -> (u32, usize) {
        (self.file, self.index)
    }

    pub fn position(self) -> Position {
        self.tokens.text.position(self.file, self.entry().bytes.start)
    }

    pub fn bytes(self) -> &'a [u8] {
        &self.tokens.text.bytes[self.entry().bytes.clone()]
    }

    pub fn is(self, text: &str) -> bool {
        self.bytes() == text.as_bytes()
    }

    /// An identifier or a keyword.
    pub fn is_word(self) -> bool {
        !self.bytes()[0].is_ascii_digit() && self.bytes().iter().all(is_word_byte)
    }

    pub fn previous(self) -> Option<Self> {
        self.go_to(self.index.checked_sub(1)?)
    }

    pub fn next(self) -> Option<Self> {
        self.go_to(self.index + 1)
    }

    /// Whether a directive such as `#if` stands between the two, whichever comes first.
    pub fn has_directive_up_to(self, other: Self) -> bool {
        let before = |token: Self| self.tokens.directives.partition_point(|it| *it <= token.index);
        before(self) != before(other)
    }

    /// The opening bracket around it.
    pub fn parent(self) -> Option<Self> {
        self.go_to(self.entry().parent?)
    }

    /// The bracket that closes this one.
    pub fn partner(self) -> Option<Self> {
        self.go_to(self.entry().partner?)
    }

    /// The tokens after it up to the bracket that closes around it. An opening bracket stands for
    /// all that it holds.
    pub fn later_siblings(self) -> impl Iterator<Item = Self> {
        let after = |it: &Self| it.partner().unwrap_or(*it).next();
        let parent = self.entry().parent;
        std::iter::successors(after(&self), after).take_while(move |it| it.entry().parent == parent)
    }

    /// What an opening bracket holds, in the same way.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let first = self.next().filter(|it| it.entry().parent == Some(self.index));
        first.into_iter().flat_map(|first| [first].into_iter().chain(first.later_siblings()))
    }
}
