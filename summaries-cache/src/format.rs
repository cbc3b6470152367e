//! The pack format, and writing it.
//!
//! ```text
//! blocks of values | pages of the sorted key table | directory | footer
//! ```
//!
//! Blocks and pages are compressed one by one and read on demand. The directory holds their
//! checksums, and the footer the directory's.

use std::io::{self, Write};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Digest, Key};

/// Ends every pack. The last byte is the version of the format.
const MAGIC: &[u8; 16] = b"patchgate pack\0\x01";
/// The directory's length and checksum, and the magic.
const FOOTER_BYTES: usize = 8 + 16 + MAGIC.len();
pub(crate) const BLOCK_BYTES: usize = 48 << 10;
const PAGE_ENTRIES: usize = 128;
pub(crate) const MAX_BLOCK_BYTES: usize = 1 << 30;
const COMPRESSION_LEVEL: i32 = 1;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Directory {
    pub blocks: Vec<Extent>,
    /// With the first key of each.
    pub pages: Vec<(Key, Extent)>,
    pub entries: u64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub offset: u64,
    pub stored_bytes: usize,
    pub plain_bytes: usize,
    pub checksum: Digest,
}

/// Where a value lies; sorts in the order of writing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub block: u32,
    pub start: u32,
    pub end: u32,
    pub key: Key,
}

impl Extent {
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset.saturating_add(self.stored_bytes as u64)
    }
}

impl Entry {
    pub fn bytes(&self) -> usize {
        self.end.saturating_sub(self.start) as usize
    }
}

impl Directory {
    /// `read_at` gives so many bytes from an offset.
    pub fn read(pack_bytes: u64, read_at: impl Fn(u64, usize) -> Option<Vec<u8>>) -> Option<Self> {
        let footer_offset = pack_bytes.checked_sub(FOOTER_BYTES as u64)?;
        let footer = read_at(footer_offset, FOOTER_BYTES)?;
        let (length, checksum) = footer.strip_suffix(MAGIC)?.split_first_chunk()?;
        let length = u64::from_le_bytes(*length);
        let bytes = read_at(footer_offset.checked_sub(length)?, length.try_into().ok()?)?;
        (Digest::of(&bytes).0 == checksum).then(|| postcard::from_bytes(&bytes).ok())?
    }
}

/// Writes one pack. Each key may be added once.
pub(crate) struct Writer<W> {
    output: W,
    offset: u64,
    compressor: zstd::bulk::Compressor<'static>,
    block: Vec<u8>,
    entries: Vec<Entry>,
    directory: Directory,
}

impl<W: Write> Writer<W> {
    pub fn new(output: W) -> io::Result<Self> {
        Ok(Self {
            output,
            offset: 0,
            compressor: zstd::bulk::Compressor::new(COMPRESSION_LEVEL)?,
            block: Vec::new(),
            entries: Vec::new(),
            directory: Directory::default(),
        })
    }

    pub fn add(&mut self, key: Key, value: &[u8]) -> io::Result<()> {
        if value.len() > MAX_BLOCK_BYTES {
            return Err(io::Error::other("a value is larger than a gigabyte"));
        }
        if !self.block.is_empty() && self.block.len() + value.len() > BLOCK_BYTES {
            self.end_block()?;
        }
        let start = self.block.len() as u32;
        self.block.extend_from_slice(value);
        let (block, end) = (self.directory.blocks.len() as u32, self.block.len() as u32);
        self.entries.push(Entry { block, start, end, key });
        Ok(())
    }

    /// Adds another pack's block as it is stored, with these of its values.
    pub fn copy(&mut self, extent: Extent, stored: &[u8], entries: &[Entry]) -> io::Result<()> {
        self.end_block()?;
        self.output.write_all(stored)?;
        let block = self.directory.blocks.len() as u32;
        self.entries.extend(entries.iter().map(|entry| Entry { block, ..*entry }));
        self.directory.blocks.push(Extent { offset: self.offset, ..extent });
        self.offset += stored.len() as u64;
        Ok(())
    }

    /// How many values and stored bytes it has taken.
    pub fn size(&self) -> (u64, u64) {
        (self.entries.len() as u64, self.offset)
    }

    /// Returns a digest of the whole pack.
    pub fn finish(mut self) -> io::Result<Digest> {
        self.end_block()?;
        let mut entries = std::mem::take(&mut self.entries);
        entries.sort_unstable_by_key(|entry| entry.key);
        for page in entries.chunks(PAGE_ENTRIES) {
            let extent = self.write(&postcard::to_stdvec(page).map_err(io::Error::other)?)?;
            self.directory.pages.push((page[0].key, extent));
        }
        self.directory.entries = entries.len() as u64;
        let directory = postcard::to_stdvec(&self.directory).map_err(io::Error::other)?;
        let checksum = Digest::of(&directory);
        let length = (directory.len() as u64).to_le_bytes();
        self.output.write_all(&[&directory[..], &length, &checksum.0, MAGIC].concat())?;
        self.output.flush()?;
        Ok(checksum)
    }

    fn end_block(&mut self) -> io::Result<()> {
        // An empty value needs its block too.
        if self.entries.last().is_none_or(|it| (it.block as usize) < self.directory.blocks.len()) {
            return Ok(());
        }
        let block = std::mem::take(&mut self.block);
        let extent = self.write(&block)?;
        self.directory.blocks.push(extent);
        Ok(())
    }

    fn write(&mut self, plain: &[u8]) -> io::Result<Extent> {
        let stored = self.compressor.compress(plain)?;
        self.output.write_all(&stored)?;
        let offset = self.offset;
        self.offset += stored.len() as u64;
        Ok(Extent {
            offset,
            stored_bytes: stored.len(),
            plain_bytes: plain.len(),
            checksum: Digest::of(&stored),
        })
    }
}
