//! The tables and heaps of metadata, in an assembly or a portable PDB.

use std::ops::Range;

use self::Column::{Blob, Choice, Fixed, Guid, Row, Text};
use super::cursor::Cursor;

pub const TYPE_REF: u8 = 0x01;
pub const TYPE_DEF: u8 = 0x02;
pub const FIELD: u8 = 0x04;
pub const METHOD: u8 = 0x06;
pub const PARAM: u8 = 0x08;
pub const INTERFACE: u8 = 0x09;
pub const MEMBER_REF: u8 = 0x0a;
pub const CONSTANT: u8 = 0x0b;
pub const ATTRIBUTE: u8 = 0x0c;
pub const SIGNATURE: u8 = 0x11;
pub const TYPE_SPEC: u8 = 0x1b;
pub const ASSEMBLY: u8 = 0x20;
pub const NESTING: u8 = 0x29;
pub const METHOD_SPEC: u8 = 0x2b;
pub const DOCUMENT: u8 = 0x30;
pub const POINTS: u8 = 0x31;
pub const SCOPE: u8 = 0x32;
pub const VARIABLE: u8 = 0x33;

/// A table, and a row of it that counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token(pub u8, pub u32);

impl Token {
    pub fn of(number: u32) -> Self {
        Self((number >> 24) as u8, number & 0xff_ffff)
    }

    pub fn index(self) -> usize {
        (self.1 as usize).wrapping_sub(1)
    }
}

#[derive(Clone, Copy)]
enum Column {
    Fixed(usize),
    Text,
    Guid,
    Blob,
    Row(u8),
    /// A row of one of these tables, which its low bits choose.
    Choice(&'static [u8]),
}

const SHORT: Column = Fixed(2);
const LONG: Column = Fixed(4);
const A_TYPE: Column = Choice(&[2, 1, 0x1b]);
const A_METHOD: Column = Choice(&[6, 0x0a]);
const A_FILE: Column = Choice(&[0x26, 0x23, 0x27]);
const ANYTHING: Column = Choice(&[
    6, 4, 1, 2, 8, 9, 0x0a, 0, 0x0e, 0x17, 0x14, 0x11, 0x1a, 0x1b, 0x20, 0x23, 0x26, 0x27, 0x28,
    0x2a, 0x2c, 0x2b,
]);

/// By the table's number. A table that is not read still has to be stepped over.
const SCHEMA: [&[Column]; 0x34] = [
    &[SHORT, Text, Guid, Guid, Guid],
    &[Choice(&[0, 0x1a, 0x23, 1]), Text, Text],
    &[LONG, Text, Text, A_TYPE, Row(4), Row(6)],
    &[Row(4)],
    &[SHORT, Text, Blob],
    &[Row(6)],
    &[LONG, SHORT, SHORT, Text, Blob, Row(8)],
    &[Row(8)],
    &[SHORT, SHORT, Text],
    &[Row(2), A_TYPE],
    &[Choice(&[2, 1, 0x1a, 6, 0x1b]), Text, Blob],
    &[SHORT, Choice(&[4, 8, 0x17]), Blob],
    &[ANYTHING, Choice(&[0x3f, 0x3f, 6, 0x0a, 0x3f]), Blob],
    &[Choice(&[4, 8]), Blob],
    &[SHORT, Choice(&[2, 6, 0x20]), Blob],
    &[SHORT, LONG, Row(2)],
    // 0x10
    &[LONG, Row(4)],
    &[Blob],
    &[Row(2), Row(0x14)],
    &[Row(0x14)],
    &[SHORT, Text, A_TYPE],
    &[Row(2), Row(0x17)],
    &[Row(0x17)],
    &[SHORT, Text, Blob],
    &[SHORT, Row(6), Choice(&[0x14, 0x17])],
    &[Row(2), A_METHOD, A_METHOD],
    &[Text],
    &[Blob],
    &[SHORT, Choice(&[4, 6]), Text, Row(0x1a)],
    &[LONG, Row(4)],
    &[LONG, LONG],
    &[LONG],
    // 0x20
    &[LONG, Fixed(8), LONG, Blob, Text, Text],
    &[LONG],
    &[LONG, LONG, LONG],
    &[Fixed(8), LONG, Blob, Text, Text, Blob],
    &[LONG, Row(0x23)],
    &[LONG, LONG, LONG, Row(0x23)],
    &[LONG, Text, Blob],
    &[LONG, LONG, Text, Text, A_FILE],
    &[LONG, LONG, Text, A_FILE],
    &[Row(2), Row(2)],
    &[SHORT, SHORT, Choice(&[2, 6]), Text],
    &[A_METHOD, Blob],
    &[Row(0x2a), A_TYPE],
    &[],
    &[],
    &[],
    // 0x30
    &[Blob, Guid, Blob, Guid],
    &[Row(0x30), Blob],
    &[Row(6), Row(0x35), Row(0x33), Row(0x34), LONG, LONG],
    &[SHORT, SHORT, Text],
];

#[derive(Default)]
struct Table {
    rows: u32,
    start: usize,
    /// Where each column starts in a row, and then the row's size.
    offsets: Vec<usize>,
}

#[derive(Default)]
pub struct Metadata {
    tables: Vec<Table>,
    cells: Vec<u8>,
    names: Vec<u8>,
    blobs: Vec<u8>,
    literals: Vec<u8>,
    /// Only a PDB has this stream, which starts with its identity.
    pub pdb: Vec<u8>,
}

fn tag_bits(tables: &[u8]) -> u32 {
    tables.len().next_power_of_two().ilog2()
}

fn read_counts(cursor: &mut Cursor, present: u64, counts: &mut [u32; 64]) -> Option<()> {
    for table in (0..64).filter(|it| present >> it & 1 == 1) {
        counts[table] = cursor.number(4)? as u32;
    }
    Some(())
}

impl Metadata {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (mut root, mut metadata) =
            (Cursor::at(bytes.strip_prefix(b"BSJB")?, 8)?, Self::default());
        let version = root.size(4)?;
        root.take(version + 2)?;
        for _ in 0..root.size(2)? {
            let content = Cursor::at(bytes, root.size(4)?)?.take(root.size(4)?)?;
            let length = root.0.iter().position(|&it| it == 0)?;
            *match &root.take(length / 4 * 4 + 4)?[..length] {
                b"#~" => &mut metadata.cells,
                b"#Strings" => &mut metadata.names,
                b"#Blob" => &mut metadata.blobs,
                b"#US" => &mut metadata.literals,
                b"#Pdb" => &mut metadata.pdb,
                _ => continue,
            } = content.to_vec();
        }
        metadata.tables = metadata.lay_out()?;
        Some(metadata)
    }

    fn lay_out(&self) -> Option<Vec<Table>> {
        let (mut header, mut counts) = (Cursor::at(&self.cells, 6)?, [0; 64]);
        let (wide_heaps, present, _) = (header.number(2)?, header.number(8)?, header.take(8)?);
        read_counts(&mut header, present, &mut counts)?;
        // A PDB also counts the rows of its assembly, which it refers to.
        let mut known = counts;
        if let Some(mut stream) = Cursor::at(&self.pdb, 24) {
            let present = stream.number(8)?;
            read_counts(&mut stream, present, &mut known)?;
        }
        let width = |column: &Column| {
            let is_wide = match *column {
                Fixed(bytes) => return bytes,
                Text => wide_heaps & 1 != 0,
                Guid => wide_heaps & 2 != 0,
                Blob => wide_heaps & 4 != 0,
                Row(table) => known[usize::from(table)] >> 16 > 0,
                Choice(tables) => {
                    tables.iter().any(|&it| known[usize::from(it)] >> (16 - tag_bits(tables)) > 0)
                }
            };
            if is_wide { 4 } else { 2 }
        };
        let (mut end, mut tables) = (self.cells.len() - header.0.len(), Vec::new());
        for (columns, rows) in SCHEMA.iter().zip(counts) {
            let mut offsets = vec![0];
            columns.iter().for_each(|it| offsets.push(offsets[offsets.len() - 1] + width(it)));
            let size = offsets[columns.len()].checked_mul(rows as usize)?;
            tables.push(Table { rows, start: end, offsets });
            end = end.checked_add(size)?;
        }
        (end <= self.cells.len()).then_some(tables)
    }

    pub fn rows(&self, table: u8) -> impl Iterator<Item = Token> + use<> {
        (1..=self.tables[usize::from(table)].rows).map(move |row| Token(table, row))
    }

    pub fn number(&self, row: Token, column: usize) -> Option<u32> {
        let Table { start, offsets, .. } =
            self.tables.get(usize::from(row.0)).filter(|it| row.index() < it.rows as usize)?;
        let mut cell =
            Cursor::at(&self.cells, start + row.index() * offsets.last()? + offsets.get(column)?)?;
        Some(cell.number(offsets.get(column + 1)? - offsets[column])? as u32)
    }

    pub fn token(&self, row: Token, column: usize) -> Option<Token> {
        let number = self.number(row, column)?;
        match SCHEMA[usize::from(row.0)][column] {
            Row(table) => Some(Token(table, number)),
            Choice(tables) => Some(Token(
                *tables.get(number as usize % (1 << tag_bits(tables)))?,
                number >> tag_bits(tables),
            )),
            _ => None,
        }
    }

    /// The indices of the rows that a row owns, which end where those of the next row start.
    pub fn list(&self, row: Token, column: usize) -> Option<Range<usize>> {
        let first = self.token(row, column)?;
        let count = self.tables.get(usize::from(first.0))?.rows as usize;
        let end = self.token(Token(row.0, row.1 + 1), column).map_or(count, Token::index);
        (first.index() <= end && end <= count).then(|| first.index()..end)
    }

    pub fn text(&self, row: Token, column: usize) -> Option<&str> {
        let rest = self.names.get(self.number(row, column)? as usize..)?;
        str::from_utf8(rest.split(|&it| it == 0).next()?).ok()
    }

    pub fn blob(&self, row: Token, column: usize) -> Option<Cursor<'_>> {
        self.blob_at(self.number(row, column)?)
    }

    pub fn blob_at(&self, offset: u32) -> Option<Cursor<'_>> {
        counted(&self.blobs, offset).map(Cursor)
    }

    pub fn literal(&self, offset: u32) -> Option<String> {
        let units = counted(&self.literals, offset)?
            .chunks_exact(2)
            .map(|it| u16::from_le_bytes([it[0], it[1]]));
        Some(String::from_utf16_lossy(&units.collect::<Vec<_>>()))
    }
}

fn counted(heap: &[u8], offset: u32) -> Option<&[u8]> {
    let mut cursor = Cursor::at(heap, offset as usize)?;
    let length = cursor.compressed()?;
    cursor.take(length as usize)
}
