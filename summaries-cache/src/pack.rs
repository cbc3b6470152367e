//! The pack format.
//!
//! ```text
//! blocks of values | pages of the sorted key table | directory | footer
//! ```
//!
//! Blocks and pages are compressed one by one and read on demand. The directory holds their
//! checksums, and the footer the directory's.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::{Deserialize, Serialize};

use crate::{Digest, Key, Value};

/// Ends every pack. The last byte is the version of the format.
const MAGIC: &[u8; 16] = b"patchgate pack\0\x01";
/// The directory's length and checksum, and the magic.
const FOOTER_BYTES: usize = 8 + 16 + MAGIC.len();
const BLOCK_BYTES: usize = 48 << 10;
const PAGE_ENTRIES: usize = 128;
const MAX_BLOCK_BYTES: usize = 1 << 30;
const BLOCKS_IN_MEMORY: usize = 512;
const COMPRESSION_LEVEL: i32 = 1;

#[derive(Default, Serialize, Deserialize)]
struct Directory {
    blocks: Vec<Extent>,
    /// With the first key of each.
    pages: Vec<(Key, Extent)>,
    entries: u64,
}

#[derive(Serialize, Deserialize)]
struct Extent {
    offset: u64,
    stored_bytes: usize,
    plain_bytes: usize,
    checksum: Digest,
}

/// Where a value lies; sorts in the order of writing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Entry {
    block: usize,
    start: usize,
    end: usize,
    pub key: Key,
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
        if !self.block.is_empty() && self.block.len() + value.len() > BLOCK_BYTES {
            self.end_block()?;
        }
        let start = self.block.len();
        self.block.extend_from_slice(value);
        let (block, end) = (self.directory.blocks.len(), self.block.len());
        self.entries.push(Entry { block, start, end, key });
        Ok(())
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

type NumberedBlock = (usize, Arc<Vec<u8>>);

/// An open pack. It stays readable when another run deletes its file.
pub(crate) struct Pack {
    pub path: PathBuf,
    pub bytes: u64,
    file: Mutex<File>,
    directory: Directory,
    pages: Vec<OnceLock<Option<Vec<Entry>>>>,
    /// Block `n` takes place `n % BLOCKS_IN_MEMORY`.
    recent_blocks: Vec<Mutex<Option<NumberedBlock>>>,
}

impl Pack {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let bytes = file.metadata()?.len();
        let directory = read_directory(&mut file, bytes).ok_or_else(|| {
            io::Error::other("it is cut short, damaged, or from another version of patchgate")
        })?;
        let places = directory.blocks.len().min(BLOCKS_IN_MEMORY);
        Ok(Self {
            path: path.to_owned(),
            bytes,
            file: Mutex::new(file),
            pages: directory.pages.iter().map(|_| OnceLock::new()).collect(),
            recent_blocks: (0..places).map(|_| Mutex::default()).collect(),
            directory,
        })
    }

    /// How many values were written, readable or not.
    pub fn len(&self) -> u64 {
        self.directory.entries
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        let pages = &self.directory.pages;
        let page = self.page(pages.partition_point(|page| page.0 <= *key).checked_sub(1)?);
        self.value(&page[page.binary_search_by_key(key, |entry| entry.key).ok()?])
    }

    pub fn keys_of(&self, subject: Digest) -> impl Iterator<Item = Key> {
        let pages = &self.directory.pages;
        let start = pages.partition_point(|page| page.0.subject < subject);
        let end = pages.partition_point(|page| page.0.subject <= subject);
        (start.saturating_sub(1)..end)
            .flat_map(|number| self.page(number))
            .map(|entry| entry.key)
            .filter(move |key| key.subject == subject)
    }

    /// The entries of the readable pages, in the order that reads each block once.
    pub fn entries(&self) -> Vec<Entry> {
        let pages = (0..self.pages.len()).flat_map(|number| self.page(number));
        let mut entries: Vec<Entry> = pages.copied().collect();
        entries.sort_unstable();
        entries
    }

    pub fn value(&self, entry: &Entry) -> Option<Value> {
        Value::part_of(self.block(entry.block)?, entry.start..entry.end)
    }

    /// A damaged page is empty.
    fn page(&self, number: usize) -> &[Entry] {
        let read = || postcard::from_bytes(&self.read(&self.directory.pages[number].1)?).ok();
        self.pages[number].get_or_init(read).as_deref().unwrap_or_default()
    }

    fn block(&self, number: usize) -> Option<Arc<Vec<u8>>> {
        let extent = self.directory.blocks.get(number)?;
        let place = &self.recent_blocks[number % BLOCKS_IN_MEMORY];
        let mut place = place.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, block)) = place.as_ref().filter(|held| held.0 == number) {
            return Some(block.clone());
        }
        let block = Arc::new(self.read(extent)?);
        *place = Some((number, block.clone()));
        Some(block)
    }

    fn read(&self, extent: &Extent) -> Option<Vec<u8>> {
        let end = extent.offset.checked_add(extent.stored_bytes as u64)?;
        if end > self.bytes || extent.plain_bytes > MAX_BLOCK_BYTES {
            return None;
        }
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let stored = read_at(&mut file, extent.offset, extent.stored_bytes)?;
        drop(file);
        if Digest::of(&stored) != extent.checksum {
            return None;
        }
        zstd::bulk::decompress(&stored, extent.plain_bytes).ok()
    }
}

fn read_directory(file: &mut File, file_bytes: u64) -> Option<Directory> {
    let footer_offset = file_bytes.checked_sub(FOOTER_BYTES as u64)?;
    let footer = read_at(file, footer_offset, FOOTER_BYTES)?;
    let (length, checksum) = footer.strip_suffix(MAGIC)?.split_first_chunk()?;
    let length = u64::from_le_bytes(*length);
    let bytes = read_at(file, footer_offset.checked_sub(length)?, length.try_into().ok()?)?;
    (Digest::of(&bytes).0 == checksum).then(|| postcard::from_bytes(&bytes).ok())?
}

fn read_at(file: &mut File, offset: u64, length: usize) -> Option<Vec<u8>> {
    let mut bytes = vec![0; length];
    file.seek(SeekFrom::Start(offset)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    Some(bytes)
}
