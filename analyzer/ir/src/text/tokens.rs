//! The tokens of one line.

use std::str::FromStr;
use std::sync::Arc;

use super::is_word_byte;
use crate::{BlockId, FieldName, LocalId, Operand, Temp, Type};

/// On failure, what was expected.
pub(super) type Read<T> = Result<T, &'static str>;

pub(super) struct Line<'a>(pub &'a str);

impl<'a> Line<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn eat(&mut self, sign: &str) -> bool {
        let rest = self.0.strip_prefix(sign);
        self.0 = rest.map_or(self.0, str::trim_start);
        rest.is_some()
    }

    pub fn expect(&mut self, sign: &str, expected: &'static str) -> Read<()> {
        self.eat(sign).then_some(()).ok_or(expected)
    }

    pub fn word(&mut self) -> &'a str {
        let length = self.0.bytes().take_while(|it| is_word_byte(*it)).count();
        let (word, rest) = self.0.split_at(length);
        self.0 = rest.trim_start();
        word
    }

    pub fn flag(&mut self, word: &str) -> bool {
        Line(self.0).word() == word && self.eat(word)
    }

    /// The value after `word`, if that comes next.
    pub fn setting<T>(&mut self, word: &str, value: fn(&mut Self) -> Read<T>) -> Read<Option<T>> {
        self.flag(word).then(|| value(self)).transpose()
    }

    pub fn number<T: FromStr>(&mut self) -> Read<T> {
        self.word().parse().map_err(|_| "a number in range")
    }

    /// Reads an item after a comma.
    pub fn next<T>(&mut self, item: fn(&mut Self) -> Read<T>) -> Read<T> {
        self.expect(",", "`,`")?;
        item(self)
    }

    /// One item or more, with commas between.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn parenthesised<T>(&mut self, item: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        self.expect("(", "`(`")?;
        if self.eat(")") {
            return Ok(Vec::new());
        }
        let items = self.list(item)?;
        self.expect(")", "`)`").map(|()| items)
    }

    pub fn quoted(&mut self) -> Read<Vec<u8>> {
        let inside = self.0.strip_prefix('"').and_then(|it| it.split_once('"'));
        let (inside, rest) = inside.ok_or("text in quotes")?;
        self.0 = rest.trim_start();
        let mut pieces = inside.split('\\');
        let mut bytes = Vec::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let escaped = piece.get(..2).and_then(|it| u8::from_str_radix(it, 16).ok());
            bytes.push(escaped.ok_or("two hexadecimal digits after `\\`")?);
            bytes.extend(piece[2..].bytes());
        }
        Ok(bytes)
    }

    pub fn name(&mut self) -> Read<Arc<str>> {
        let name = match self.0.starts_with('"') {
            true => String::from_utf8(self.quoted()?).ok().map(Arc::from),
            false => Some(self.word()).filter(|it| !it.is_empty()).map(Arc::from),
        };
        name.ok_or("a name")
    }

    pub fn field_name(&mut self) -> Read<FieldName> {
        Ok(FieldName { record: self.name()?, name: self.name()? })
    }

    pub fn ty(&mut self) -> Read<Type> {
        let word = self.word();
        let bits = word.strip_prefix('i').and_then(|it| it.parse().ok());
        let bytes = word.strip_prefix("opaque").and_then(|it| it.parse().ok());
        match (word, bits, bytes) {
            ("ptr", ..) => Ok(Type::Pointer),
            (_, Some(bits @ 1..=64), _) => Ok(Type::Int(bits)),
            (.., Some(bytes)) => Ok(Type::Opaque(bytes)),
            _ => Err("a type"),
        }
    }

    pub fn block(&mut self) -> Read<BlockId> {
        self.expect("b", "a block")?;
        self.number().map(BlockId)
    }

    pub fn temp(&mut self) -> Read<Temp> {
        self.expect("t", "a temporary")?;
        self.number().map(Temp)
    }

    /// `$3` or `$name.3`.
    pub fn named_local(&mut self) -> Read<(Option<Arc<str>>, LocalId)> {
        self.expect("$", "a local")?;
        let whole = self.name()?;
        let parts = whole.rsplit_once('.');
        let number = parts.map_or(&*whole, |parts| parts.1).parse();
        let id = LocalId(number.map_err(|_| "the number of a local")?);
        Ok((parts.map(|parts| parts.0.into()), id))
    }

    pub fn local(&mut self) -> Read<LocalId> {
        Ok(self.named_local()?.1)
    }

    pub fn operand(&mut self) -> Read<Operand> {
        Ok(match self.0.bytes().next() {
            Some(b't') => Operand::Temp(self.temp()?),
            Some(b'$') => Operand::Local(self.local()?),
            Some(b'"') => Operand::Text(self.quoted()?.into()),
            _ if self.eat("@") => Operand::Global(self.name()?),
            _ if self.eat("&") => Operand::Function(self.name()?),
            _ if self.eat("?") => Operand::Unknown(self.ty()?),
            _ if self.flag("null") => Operand::Null,
            _ => {
                let value: i128 = self.number().map_err(|_| "an operand")?;
                self.expect(":", "`:` and the integer's type")?;
                let Type::Int(bits) = self.ty()? else {
                    return Err("an integer type");
                };
                let value = value as u64 & (u64::MAX >> (64 - bits));
                Operand::Int { bits, value }
            }
        })
    }
}
