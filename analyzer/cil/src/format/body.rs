//! A method's instructions, variables and handlers.

use std::ops::Range;

use super::cursor::Cursor;
use super::tables::{SIGNATURE, Token};
use super::{Assembly, Ty};

/// An instruction is known by its place in `instructions`.
pub struct Body {
    pub instructions: Vec<Instruction>,
    pub variables: Vec<Ty>,
    /// The innermost first.
    pub clauses: Vec<Clause>,
}

/// A short form has the code of its long form.
pub struct Instruction {
    pub offset: usize,
    /// One of two bytes starts with `0xfe`.
    pub code: u16,
    pub operand: i64,
    /// The instructions that it can jump to.
    pub targets: Vec<usize>,
}

pub struct Clause {
    pub guarded: Range<usize>,
    pub range: Range<usize>,
    pub handler: Handler,
}

pub enum Handler {
    Catch(Ty),
    /// With the start of its condition.
    Filter(usize),
    Finally,
    Fault,
}

impl Instruction {
    pub const LOAD_ARGUMENT: u16 = 0xfe09;
    pub const LOAD: u16 = 0xfe0c;
    pub const STORE: u16 = 0xfe0e;
    pub const INT: u16 = 0x20;
    pub const CALL: u16 = 0x28;
    pub const RETURN: u16 = 0x2a;
    pub const JUMP: u16 = 0x38;
    pub const JUMP_IF_FALSE: u16 = 0x39;
    pub const JUMP_IF_TRUE: u16 = 0x3a;
    pub const SWITCH: u16 = 0x45;
    pub const CALL_VIRTUAL: u16 = 0x6f;
    pub const NEW: u16 = 0x73;
    pub const LOAD_FIELD: u16 = 0x7b;
    pub const STORE_FIELD: u16 = 0x7d;
    pub const STORE_STATIC: u16 = 0x80;
    pub const LEAVE: u16 = 0xdd;

    /// Its targets are still offsets.
    fn read(code: &[u8], offset: usize) -> Option<(Self, usize)> {
        let mut cursor = Cursor::at(code, offset)?;
        let first = u16::from(cursor.byte()?);
        let short = if first == 0xfe { 0xfe00 | u16::from(cursor.byte()?) } else { first };
        let bytes = match short {
            0x0e..=0x13 | 0x1f | 0x2b..=0x37 | 0xde | 0xfe12 | 0xfe19 => 1,
            0xfe09..=0xfe0e => 2,
            0x21 | 0x23 => 8,
            0x20
            | 0x22
            | 0x27..=0x29
            | 0x38..=0x45
            | 0x6f..=0x75
            | 0x79
            | 0x7b..=0x81
            | 0x8c
            | 0x8d
            | 0x8f => 4,
            0xa3..=0xa5
            | 0xc2
            | 0xc6
            | 0xd0
            | 0xdd
            | 0xfe06
            | 0xfe07
            | 0xfe15
            | 0xfe16
            | 0xfe1c => 4,
            _ => 0,
        };
        let (raw, index) = (cursor.number(bytes)?, i64::from(short));
        let signed =
            (raw as i64).wrapping_shl(64 - 8 * bytes as u32).wrapping_shr(64 - 8 * bytes as u32);
        let (long, operand) = match short {
            0x02..=0x05 => (Self::LOAD_ARGUMENT, index - 0x02),
            0x06..=0x09 => (Self::LOAD, index - 0x06),
            0x0a..=0x0d => (Self::STORE, index - 0x0a),
            0x0e..=0x13 => (Self::LOAD_ARGUMENT + short - 0x0e, raw as i64),
            0xfe09..=0xfe0e => (short, raw as i64),
            0x15..=0x1e => (Self::INT, index - 0x16),
            0x1f => (Self::INT, signed),
            0x2b..=0x37 => (Self::JUMP + short - 0x2b, signed),
            0xde => (Self::LEAVE, signed),
            _ => (short, signed),
        };
        let distances: Vec<i64> = match long {
            Self::SWITCH => {
                (0..raw).map(|_| Some((cursor.number(4)? as i32).into())).collect::<Option<_>>()?
            }
            Self::JUMP..Self::SWITCH | Self::LEAVE => vec![operand],
            _ => Vec::new(),
        };
        let end = code.len() - cursor.0.len();
        let targets = distances
            .into_iter()
            .map(|it| end.checked_add_signed(it as isize))
            .collect::<Option<_>>()?;
        Some((Self { offset, code: long, operand, targets }, end))
    }
}

impl Assembly {
    pub(crate) fn body(&self, method: usize) -> Option<Body> {
        let mut cursor = self.image.at(self.methods[method].address)?;
        let (first, mut variables) = (cursor.byte()?, Vec::new());
        let is_tiny = first & 3 == 2;
        let size = if is_tiny {
            usize::from(first >> 2)
        } else {
            cursor.take(3).and_then(|_| cursor.size(4))?
        };
        if !is_tiny && let token @ Token(SIGNATURE, 1..) = Token::of(cursor.number(4)? as u32) {
            let mut blob = self.metadata.blob(token, 0)?;
            variables = blob.byte().and_then(|_| self.read_types(&mut blob, 0))?;
        }
        let (code, mut instructions, mut offset) = (cursor.take(size)?, Vec::new(), 0);
        while offset < size {
            let (instruction, end) = Instruction::read(code, offset)?;
            instructions.push(instruction);
            offset = end;
        }
        let offsets: Vec<usize> = instructions.iter().map(|it| it.offset).chain([size]).collect();
        let index = |offset: usize| offsets.binary_search(&offset).ok();
        for target in instructions.iter_mut().flat_map(|it| &mut it.targets) {
            *target = index(*target)?;
        }
        let clauses = match !is_tiny && first & 8 != 0 {
            true => cursor
                .take(size.next_multiple_of(4) - size)
                .and_then(|_| self.read_clauses(cursor, &index))?,
            false => Vec::new(),
        };
        Some(Body { instructions, variables, clauses }).filter(|_| size > 0)
    }

    fn read_clauses(
        &self,
        mut section: Cursor,
        index: &dyn Fn(usize) -> Option<usize>,
    ) -> Option<Vec<Clause>> {
        let (is_fat, size) = (section.byte()? & 0x40 != 0, section.size(3)?);
        let (count, wide, narrow) =
            if is_fat { (size / 24, 4, 4) } else { (size % 256 / 12, 2, 1) };
        let range = |section: &mut Cursor| {
            let start = section.size(wide)?;
            Some(index(start)?..index(start + section.size(narrow)?)?)
        };
        let clause = |_| {
            let (kind, guarded, range, extra) =
                (section.size(wide)?, range(&mut section)?, range(&mut section)?, section.size(4)?);
            let handler = match kind {
                0 => Handler::Catch(self.named_type(extra as i64)?),
                1 => Handler::Filter(index(extra)?),
                2 => Handler::Finally,
                _ => Handler::Fault,
            };
            Some(Clause { guarded, range, handler })
        };
        (0..count).map(clause).collect()
    }
}
