//! Reads a pack, part by part.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::filter::Filter;
use crate::format::{Directory, Entry, Extent, MAX_BLOCK_BYTES};
use crate::recent::Recent;
use crate::{Digest, Key, Value};

const BLOCK_BUDGET: usize = 96 << 20;
const PAGE_BUDGET: usize = 64 << 20;

/// What is known of a block.
const UNREAD: u8 = 0;
const SOUND: u8 = 1;
const DAMAGED: u8 = 2;

/// What the packs of one store share.
pub(crate) struct Memory {
    blocks: Recent<u8>,
    pages: Recent<Entry>,
    packs_opened: AtomicU64,
}

impl Default for Memory {
    fn default() -> Self {
        let (blocks, pages) = (Recent::new(BLOCK_BUDGET), Recent::new(PAGE_BUDGET));
        Self { blocks, pages, packs_opened: AtomicU64::new(0) }
    }
}

/// Where a pack's bytes are.
pub(crate) trait Source: Send + Sync {
    fn read_at(&self, offset: u64, length: usize) -> Option<Vec<u8>>;

    /// Says that all these bytes are about to be read.
    fn fetch(&self, _range: Range<u64>) -> Option<()> {
        Some(())
    }

    /// Whether reading these bytes takes no request.
    fn is_at_hand(&self, _range: Range<u64>) -> bool {
        true
    }
}

impl Source for Mutex<File> {
    fn read_at(&self, offset: u64, length: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length];
        let mut file = self.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset)).ok()?;
        file.read_exact(&mut bytes).ok()?;
        Some(bytes)
    }
}

/// An open pack. It stays readable when another run deletes its file.
pub(crate) struct Pack {
    pub path: PathBuf,
    pub bytes: u64,
    source: Box<dyn Source>,
    directory: Directory,
    /// Of each page that was read. They outlive the pages, and spare most misses a read.
    filters: Vec<OnceLock<Box<Filter>>>,
    block_states: Vec<AtomicU8>,
    /// A block that is not at hand counts as sound.
    is_trusted: AtomicBool,
    is_damaged: AtomicBool,
    memory: Arc<Memory>,
    number: u64,
}

impl Pack {
    pub fn open(path: &Path, memory: &Arc<Memory>) -> io::Result<Self> {
        let file = File::open(path)?;
        Self::new(path, file.metadata()?.len(), Box::new(Mutex::new(file)), memory)
    }

    pub fn new(
        path: &Path,
        bytes: u64,
        source: Box<dyn Source>,
        memory: &Arc<Memory>,
    ) -> io::Result<Self> {
        let directory = Directory::read(bytes, |offset, length| source.read_at(offset, length));
        let directory = directory.ok_or_else(|| {
            io::Error::other("it is cut short, damaged, or from another version of patchgate")
        })?;
        Ok(Self {
            path: path.to_owned(),
            bytes,
            source,
            filters: directory.pages.iter().map(|_| OnceLock::new()).collect(),
            block_states: directory.blocks.iter().map(|_| AtomicU8::new(UNREAD)).collect(),
            directory,
            is_trusted: AtomicBool::new(true),
            is_damaged: AtomicBool::new(false),
            memory: memory.clone(),
            number: memory.packs_opened.fetch_add(1, Relaxed),
        })
    }

    /// For a pack that this run has just written.
    pub fn take_as_sound(&self) {
        self.block_states.iter().for_each(|state| state.store(SOUND, Relaxed));
    }

    pub fn distrust(&self) {
        self.is_trusted.store(false, Relaxed);
    }

    /// Whether a part has proved unreadable so far.
    pub fn is_damaged(&self) -> bool {
        self.is_damaged.load(Relaxed)
    }

    /// Whether such values make up at least half of its bytes.
    pub fn is_mostly(&self, is_wanted: impl Fn(&Key) -> bool) -> bool {
        let mut wanted = 0;
        self.for_each_entry(|it| wanted += if is_wanted(&it.key) { it.bytes() as u64 } else { 0 });
        let blocks = self.directory.blocks.iter().map(|block| block.plain_bytes as u64);
        wanted >= blocks.fold(0, u64::saturating_add).div_ceil(2)
    }

    /// How many values were written, readable or not.
    pub fn len(&self) -> u64 {
        self.directory.entries
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        self.value(&self.entry(key)?)
    }

    /// Checks the value's block once, and does not decompress it.
    pub fn has(&self, key: &Key) -> bool {
        self.entry(key).is_some_and(|entry| self.is_sound(&entry))
    }

    pub fn keys_of(&self, subject: Digest) -> Vec<Key> {
        let pages = &self.directory.pages;
        let start = pages.partition_point(|page| page.0.subject < subject);
        let end = start + pages[start..].iter().take_while(|it| it.0.subject == subject).count();
        let mut keys = Vec::new();
        for page in (start.saturating_sub(1)..end).filter_map(|it| self.page_with(it, subject)) {
            keys.extend(page.iter().map(|entry| entry.key).filter(|key| key.subject == subject));
        }
        keys
    }

    /// The wanted entries of the readable pages, in the order that reads each block once.
    pub fn entries(&self, is_wanted: impl Fn(&Key) -> bool) -> Vec<Entry> {
        let mut entries = Vec::new();
        self.for_each_entry(|entry| entries.extend(is_wanted(&entry.key).then_some(entry)));
        entries.sort_unstable();
        entries
    }

    /// Checks every block that it does not trust, names each readable value, and counts them.
    pub fn verify(&self, on_readable: &mut dyn FnMut(&Key)) -> u64 {
        let blocks = (0..self.directory.blocks.len() as u32).filter(|&it| !self.trusts(it));
        blocks.for_each(|block| _ = self.stored_block(block));
        let mut readable = 0;
        self.for_each_entry(|entry| {
            if self.is_sound(entry) {
                on_readable(&entry.key);
                readable += 1;
            }
        });
        readable
    }

    pub fn value(&self, entry: &Entry) -> Option<Value> {
        let read = || decompress(&self.stored_block(entry.block)?, self.extent_of(entry.block)?);
        let block = self.memory.blocks.get((self.number, entry.block as usize), read)?;
        Value::part_of(block, entry.start as usize..entry.end as usize)
    }

    pub fn extent_of(&self, block: u32) -> Option<&Extent> {
        self.directory.blocks.get(block as usize)
    }

    /// Checked, and still compressed.
    pub fn stored_block(&self, block: u32) -> Option<Vec<u8>> {
        let state = self.block_states.get(block as usize)?;
        if state.load(Relaxed) == DAMAGED {
            return None;
        }
        let stored = self.read(self.extent_of(block)?);
        state.store(if stored.is_some() { SOUND } else { DAMAGED }, Relaxed);
        stored
    }

    fn for_each_entry(&self, mut visit: impl FnMut(&Entry)) {
        if let Some((_, first)) = self.directory.pages.first() {
            self.source.fetch(first.offset.min(self.bytes)..self.bytes);
        }
        for page in (0..self.filters.len()).filter_map(|number| self.page(number)) {
            page.iter().for_each(&mut visit);
        }
    }

    fn is_sound(&self, entry: &Entry) -> bool {
        match self.block_states.get(entry.block as usize).map(|state| state.load(Relaxed)) {
            Some(UNREAD) => self.trusts(entry.block) || self.stored_block(entry.block).is_some(),
            state => state == Some(SOUND),
        }
    }

    fn trusts(&self, block: u32) -> bool {
        let is_far =
            |it: &Extent| it.range().end <= self.bytes && !self.source.is_at_hand(it.range());
        self.is_trusted.load(Relaxed) && self.extent_of(block).is_some_and(is_far)
    }

    fn entry(&self, key: &Key) -> Option<Entry> {
        let number = self.directory.pages.partition_point(|page| page.0 <= *key).checked_sub(1)?;
        let page = self.page_with(number, key.subject)?;
        Some(page[page.binary_search_by_key(key, |entry| entry.key).ok()?])
    }

    fn page_with(&self, number: usize, subject: Digest) -> Option<Arc<Vec<Entry>>> {
        let may_hold = self.filters[number].get().is_none_or(|filter| filter.may_hold(subject));
        may_hold.then(|| self.page(number))?
    }

    fn page(&self, number: usize) -> Option<Arc<Vec<Entry>>> {
        self.memory.pages.get((self.number, number), || {
            let extent = &self.directory.pages[number].1;
            let plain = self.read(extent).and_then(|stored| decompress(&stored, extent));
            let page: Option<Vec<Entry>> = plain.and_then(|it| postcard::from_bytes(&it).ok());
            // A damaged page gets an empty filter, so no lookup reads it again.
            let subjects = page.iter().flatten().map(|entry| entry.key.subject);
            self.filters[number].get_or_init(|| Box::new(Filter::of(subjects)));
            page
        })
    }

    fn read(&self, extent: &Extent) -> Option<Vec<u8>> {
        let fits = extent.range().end <= self.bytes && extent.plain_bytes <= MAX_BLOCK_BYTES;
        let stored =
            fits.then(|| self.source.read_at(extent.offset, extent.stored_bytes)).flatten();
        let stored = stored.filter(|stored| Digest::of(stored) == extent.checksum);
        self.is_damaged.fetch_or(stored.is_none(), Relaxed);
        stored
    }
}

fn decompress(stored: &[u8], extent: &Extent) -> Option<Vec<u8>> {
    zstd::bulk::decompress(stored, extent.plain_bytes).ok()
}
