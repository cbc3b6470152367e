//! Tokens of LLVM text.

/// A place in ASCII text, always at the start of a token.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

const WORD_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$' | b'-' | b'+');
        byte += 1;
    }
    table
};

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut cursor = Self { text, at: 0 };
        cursor.advance(0);
        cursor
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The text between an earlier copy of this cursor and here.
    pub fn since(&self, earlier: Self) -> &'a str {
        self.text[earlier.at..self.at].trim_ascii_end()
    }

    /// Zero at the end.
    pub fn peek(&self) -> u8 {
        self.byte(self.at)
    }

    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    fn advance(&mut self, bytes: usize) {
        self.at += bytes;
        while matches!(self.peek(), b' ' | b'\n') {
            self.at += 1;
        }
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        if found {
            self.advance(1);
        }
        found
    }

    pub fn expect(&mut self, byte: u8) -> Option<()> {
        self.eat(byte).then_some(())
    }

    pub fn peek_word(&self) -> &'a str {
        let mut end = self.at;
        while WORD_BYTES[usize::from(self.byte(end))] {
            end += 1;
        }
        &self.text[self.at..end]
    }

    /// A keyword, number or bare name; empty before anything else.
    pub fn word(&mut self) -> &'a str {
        let word = self.peek_word();
        self.advance(word.len());
        word
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.peek_word() == word;
        if found {
            self.advance(word.len());
        }
        found
    }

    pub fn number<T: std::str::FromStr>(&mut self) -> Option<T> {
        self.word().parse().ok()
    }

    /// The inside of a quoted string, still escaped.
    pub fn string(&mut self) -> Option<&'a str> {
        let inside = self.rest().strip_prefix('"')?;
        let length = memchr::memchr(b'"', inside.as_bytes())?;
        self.advance(length + 2);
        Some(&inside[..length])
    }

    /// The name after `sigil`, quoted or bare.
    pub fn name(&mut self, sigil: u8) -> Option<&'a str> {
        self.expect(sigil)?;
        self.bare_name()
    }

    pub fn bare_name(&mut self) -> Option<&'a str> {
        match self.peek() {
            b'"' => self.string(),
            _ => Some(self.word()).filter(|word| !word.is_empty()),
        }
    }

    /// Passes a bracket of any kind with all that it holds, and gives the inside.
    pub fn group(&mut self) -> Option<&'a str> {
        let start = self.at;
        let mut depth = 0usize;
        loop {
            match self.text.as_bytes().get(self.at)? {
                b'(' | b'[' | b'{' | b'<' => depth += 1,
                _ if depth == 0 => return None,
                b')' | b']' | b'}' | b'>' => depth -= 1,
                b'"' => {
                    self.string()?;
                    continue;
                }
                _ => {}
            }
            if depth == 0 {
                let inside = &self.text[start + 1..self.at];
                self.advance(1);
                return Some(inside);
            }
            self.at += 1;
        }
    }

    /// Passes flags and attributes such as `nsw`, `align 8` and `byval(i32)`, up to a word that
    /// `stops` or to punctuation.
    pub fn modifiers(&mut self, stops: impl Fn(&str) -> bool) -> &'a str {
        let start = *self;
        loop {
            let word = self.peek_word();
            if !self.peek().is_ascii_alphabetic() || stops(word) {
                return self.since(start);
            }
            let has_arguments = self.byte(self.at + word.len()) == b'(';
            self.advance(word.len());
            if has_arguments {
                self.group();
            } else if matches!(word, "align" | "cc") {
                self.word();
            }
        }
    }
}

pub(crate) fn has_word(text: &str, word: &str) -> bool {
    text.split_ascii_whitespace().any(|found| found == word)
}

/// Decodes the `\XX` and `\\` escapes of a string or name.
pub(crate) fn unescape(text: &str) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16).unwrap_or(0) as u8;
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    loop {
        let (byte, after) = match rest {
            [] => return bytes,
            [b'\\', b'\\', after @ ..] => (b'\\', after),
            [b'\\', high, low, after @ ..] => (digit(high) << 4 | digit(low), after),
            [byte, after @ ..] => (*byte, after),
        };
        bytes.push(byte);
        rest = after;
    }
}
