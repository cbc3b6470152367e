//! Operands and constants.

use super::cursor::{Cursor, has_word};
use super::types::starts_type;
use super::{MAX_NESTING, Ty, Types};

#[derive(Debug)]
pub(crate) enum Value<'a> {
    Local(&'a str),
    Global(&'a str),
    Int(i128),
    /// As it is written: `5.000000e-01`, or its bits in hexadecimal.
    Float(&'a str),
    /// `null` or `zeroinitializer`.
    Zero,
    Undefined,
    /// An array of bytes, still escaped.
    Text(&'a str),
    Aggregate(Vec<Typed<'a>>),
    Gep(Box<Gep<'a>>),
    Cast(&'a str, Box<Typed<'a>>),
    /// A reference such as `!12` or `!"name"`, without the `!`.
    Metadata(&'a str),
    /// A vector, a block's address, inline assembly or an expression that we do not evaluate.
    Other,
}

#[derive(Debug)]
pub(crate) struct Typed<'a> {
    pub ty: Ty,
    pub value: Value<'a>,
}

/// An address computation, as an instruction or a constant.
#[derive(Debug)]
pub(crate) struct Gep<'a> {
    pub in_bounds: bool,
    pub element: Ty,
    pub base: Typed<'a>,
    pub indices: Vec<Typed<'a>>,
}

fn starts_value(word: &str) -> bool {
    is_cast(word)
        || is_arithmetic(word)
        || matches!(word, "c" | "null" | "true" | "false" | "undef" | "poison" | "none")
        || matches!(word, "zeroinitializer" | "getelementptr" | "blockaddress" | "asm")
        || matches!(word, "icmp" | "fcmp" | "select" | "splat" | "ptrauth")
}

pub(super) fn is_cast(word: &str) -> bool {
    matches!(word, "bitcast" | "sext" | "zext" | "trunc" | "ptrtoint" | "inttoptr")
        || matches!(word, "ptrtoaddr" | "addrspacecast" | "fpext" | "fptrunc")
        || matches!(word, "fptosi" | "fptoui" | "sitofp" | "uitofp")
}

pub(super) fn is_arithmetic(word: &str) -> bool {
    matches!(word, "add" | "sub" | "mul" | "and" | "or" | "xor" | "shl" | "lshr" | "ashr")
        || matches!(word, "udiv" | "sdiv" | "urem" | "srem")
        || matches!(word, "fadd" | "fsub" | "fmul" | "fdiv" | "frem")
}

/// Reads types and values from one stretch of text.
pub(super) struct Parser<'a, 't> {
    pub cursor: Cursor<'a>,
    pub types: &'t mut Types<'a>,
    depth: u32,
}

impl<'a, 't> Parser<'a, 't> {
    pub fn new(text: &'a str, types: &'t mut Types<'a>) -> Self {
        Self { cursor: Cursor::new(text), types, depth: 0 }
    }

    /// The flags and attributes before a type.
    pub fn flags(&mut self) -> &'a str {
        self.cursor.modifiers(starts_type)
    }

    /// The attributes between a type and its value.
    pub fn attributes(&mut self) -> &'a str {
        self.cursor.modifiers(starts_value)
    }

    pub fn ty(&mut self) -> Option<Ty> {
        self.types.read(&mut self.cursor)
    }

    pub fn typed(&mut self) -> Option<Typed<'a>> {
        let ty = self.ty()?;
        self.value_of(ty)
    }

    /// A comma, then a type and a value.
    pub fn next_typed(&mut self) -> Option<Typed<'a>> {
        self.cursor.expect(b',')?;
        self.typed()
    }

    pub fn value_of(&mut self, ty: Ty) -> Option<Typed<'a>> {
        if self.depth == MAX_NESTING {
            return None;
        }
        self.depth += 1;
        let value = self.value();
        self.depth -= 1;
        Some(Typed { ty, value: value? })
    }

    fn value(&mut self) -> Option<Value<'a>> {
        let cursor = &mut self.cursor;
        Some(match cursor.peek() {
            b'%' => Value::Local(cursor.name(b'%')?),
            b'@' => Value::Global(cursor.name(b'@')?),
            b'0'..=b'9' | b'-' => {
                let word = cursor.word();
                word.parse().map_or(Value::Float(word), Value::Int)
            }
            b'[' | b'{' | b'<' => self.aggregate()?,
            b'!' => {
                let name = cursor.name(b'!').unwrap_or_default();
                if matches!(cursor.peek(), b'(' | b'{') {
                    cursor.group()?;
                }
                Value::Metadata(name)
            }
            _ => self.keyword_value()?,
        })
    }

    fn aggregate(&mut self) -> Option<Value<'a>> {
        let is_angled = self.cursor.eat(b'<');
        let close = match self.cursor.peek() {
            b'{' if self.cursor.eat(b'{') => b'}',
            _ if is_angled => b'>',
            _ => self.cursor.expect(b'[').map(|()| b']')?,
        };
        let mut parts = Vec::new();
        while !self.cursor.eat(close) {
            parts.push(self.typed()?);
            self.cursor.eat(b',');
        }
        if close == b'>' {
            return Some(Value::Other);
        }
        if is_angled {
            self.cursor.expect(b'>')?;
        }
        Some(Value::Aggregate(parts))
    }

    fn keyword_value(&mut self) -> Option<Value<'a>> {
        Some(match self.cursor.word() {
            "null" | "zeroinitializer" => Value::Zero,
            "true" => Value::Int(1),
            "false" => Value::Int(0),
            "undef" | "poison" | "none" => Value::Undefined,
            "c" => Value::Text(self.cursor.string()?),
            "getelementptr" => {
                let flags = self.flags();
                self.cursor.expect(b'(')?;
                let gep = self.gep(flags)?;
                self.cursor.expect(b')')?;
                Value::Gep(Box::new(gep))
            }
            "asm" => {
                self.flags();
                self.cursor.string()?;
                self.cursor.expect(b',')?;
                self.cursor.string()?;
                Value::Other
            }
            cast if is_cast(cast) => {
                self.cursor.expect(b'(')?;
                let value = self.typed()?;
                self.cursor.word();
                self.ty()?;
                self.cursor.expect(b')')?;
                Value::Cast(cast, Box::new(value))
            }
            _ => {
                self.flags();
                self.cursor.group()?;
                Value::Other
            }
        })
    }

    pub fn gep(&mut self, flags: &str) -> Option<Gep<'a>> {
        let element = self.ty()?;
        let base = self.next_typed()?;
        let mut indices = Vec::with_capacity(2);
        while self.cursor.eat(b',') && self.cursor.peek() != b'!' {
            self.flags();
            indices.push(self.typed()?);
        }
        Some(Gep { in_bounds: has_word(flags, "inbounds"), element, base, indices })
    }
}
