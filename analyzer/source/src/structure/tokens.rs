//! Splits C and C++ into words, punctuation and whole directives.

/// A word, a literal or a sign. Only `::`, `->` and signs that end in `=` have two characters.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a [u8],
    pub line: u32,
    /// For a directive, whose text is its whole logical line.
    pub next_line: Option<Start>,
}

#[derive(Clone, Copy)]
pub struct Start {
    pub line: u32,
    pub offset: usize,
}

impl<'a> Token<'a> {
    pub fn is(&self, text: &str) -> bool {
        self.text == text.as_bytes()
    }

    /// `words` are separated by blanks.
    pub fn is_among(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.is(word))
    }

    pub fn is_word(&self) -> bool {
        self.text.first().is_some_and(is_word_byte)
    }

    /// The code tokens of a directive, after its `#`.
    pub fn words_of_directive(&self) -> Option<Vec<Token<'a>>> {
        self.next_line.map(|_| split_from(&self.text[1..], false))
    }
}

fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

pub fn split(text: &[u8]) -> Vec<Token<'_>> {
    split_from(text, true)
}

fn split_from(text: &[u8], has_directives: bool) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut at = if text.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 };
    let (mut line, mut starts_line) = (1, has_directives);
    let mut directive: Option<Start> = None;
    while at <= text.len() {
        let rest = &text[at..];
        let (length, is_token) = match (rest, break_length(rest)) {
            ([], _) | (_, 1..) => {
                let end = at + break_length(rest);
                if let Some(start) = directive.take() {
                    let next_line = Some(Start { line: line + 1, offset: end });
                    tokens.push(Token {
                        text: &text[start.offset..at],
                        line: start.line,
                        next_line,
                    });
                }
                (at, line, starts_line) = (end.max(at + 1), line + 1, has_directives);
                continue;
            }
            ([b'\\', after @ ..], _) if break_length(after) > 0 => (1 + break_length(after), false),
            ([b'/', b'*', after @ ..], _) => (2 + length_through(after, b"*/"), false),
            ([b'/', b'/', ..], _) => (length_of_line(rest, None), false),
            ([blank, ..], _) if blank.is_ascii_whitespace() => (1, false),
            _ => (token_length(rest), true),
        };
        if is_token && std::mem::take(&mut starts_line) && rest[0] == b'#' {
            directive = Some(Start { line, offset: at });
        } else if is_token && directive.is_none() {
            tokens.push(Token { text: &rest[..length], line, next_line: None });
        }
        let breaks = (0..length).filter(|&index| break_length(&rest[index..]) == 1);
        (at, line) = (at + length, line + breaks.count() as u32);
    }
    tokens
}

fn break_length(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

fn length_through(text: &[u8], end: &[u8]) -> usize {
    memchr::memmem::find(text, end).map_or(text.len(), |at| at + end.len())
}

/// Up to the end of the logical line, or through `quote` if that comes first.
fn length_of_line(text: &[u8], quote: Option<u8>) -> usize {
    let mut at = 1;
    while at < text.len() && break_length(&text[at..]) == 0 {
        match text[at] {
            b'\\' => at += 1 + break_length(&text[at + 1..]).max(usize::from(quote.is_some())),
            byte if Some(byte) == quote => return at + 1,
            _ => at += 1,
        }
    }
    at.min(text.len())
}

fn token_length(text: &[u8]) -> usize {
    match text {
        [quote @ (b'"' | b'\''), ..] => length_of_line(text, Some(*quote)),
        [b'0'..=b'9', ..] => text.iter().take_while(|it| is_word_byte(it) || **it == b'\'').count(),
        [first, ..] if is_word_byte(first) => {
            let (word, rest) = text.split_at(text.iter().take_while(|it| is_word_byte(it)).count());
            let is_raw = matches!(word, b"R" | b"LR" | b"uR" | b"UR" | b"u8R");
            word.len() + if is_raw { raw_string_length(rest).unwrap_or(0) } else { 0 }
        }
        [b':', b':', ..] | [b'-', b'>', ..] | [b'=' | b'!' | b'<' | b'>', b'=', ..] => 2,
        _ => 1,
    }
}

fn raw_string_length(text: &[u8]) -> Option<usize> {
    const MAX_DELIMITER_BYTES: usize = 16;
    let inside = text.strip_prefix(b"\"")?;
    let length = inside.iter().take(MAX_DELIMITER_BYTES + 1).position(|byte| *byte == b'(')?;
    Some(1 + length_through(inside, &[b")", &inside[..length], b"\""].concat()))
}
