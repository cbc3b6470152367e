//! The bytes of a remote pack, fetched when they are first read.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};

use super::bucket::{Access, Bucket, Connection, Object};
use crate::pack::Source;

const CHUNK_BYTES: u64 = 8 << 10;
const CHUNKS_PER_REQUEST: usize = 1024;
/// About what could have arrived during one round trip. When the requests for a pack have cost
/// as much as all of it would, the rest is fetched at once.
const BYTES_PER_ROUND_TRIP: u64 = 1 << 20;
/// Most reviews need little, so they get this many requests more for each pack.
const PATIENCE_OF_READERS: u64 = 100;

/// Keeps what has arrived in a sparse temporary file.
pub(super) struct Download {
    connection: Arc<Connection>,
    object: Object,
    file: Mutex<File>,
    has_chunk: Vec<AtomicBool>,
    requests: AtomicU64,
}

impl Download {
    pub fn start(connection: &Arc<Connection>, object: &Object) -> Option<Self> {
        let chunks = object.bytes.div_ceil(CHUNK_BYTES);
        Some(Self {
            file: Mutex::new(connection.ask(|_| tempfile::tempfile().map_err(not_kept))?),
            connection: connection.clone(),
            object: object.clone(),
            has_chunk: (0..chunks).map(|_| AtomicBool::new(false)).collect(),
            requests: AtomicU64::new(0),
        })
    }

    /// From the first to the last chunk of these that has not arrived.
    fn missing(&self, mut chunks: Range<usize>) -> Option<Range<usize>> {
        let is_missing = |&it: &usize| self.has_chunk.get(it).is_some_and(|it| !it.load(SeqCst));
        let first = chunks.find(is_missing)?;
        Some(first..chunks.rfind(is_missing).unwrap_or(first) + 1)
    }

    fn fetch_chunks(&self, bucket: &dyn Bucket, chunks: Range<usize>) -> Result<(), String> {
        let [start, end] = [chunks.start, chunks.end].map(|it| it as u64 * CHUNK_BYTES);
        let range = start..end.min(self.object.bytes);
        let bytes = bucket.read(&self.object.name, range.clone())?;
        if bytes.len() as u64 != range.end - range.start {
            return Err("it answered with another part of a file than was asked for".into());
        }
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start)).and_then(|_| file.write_all(&bytes)).map_err(not_kept)?;
        self.has_chunk[chunks].iter().for_each(|it| it.store(true, SeqCst));
        Ok(())
    }
}

impl Source for Download {
    fn read_at(&self, offset: u64, length: usize) -> Option<Vec<u8>> {
        self.fetch(offset..offset + length as u64)?;
        self.file.read_at(offset, length)
    }

    fn fetch(&self, range: Range<u64>) -> Option<()> {
        let Some(mut chunks) = self.missing(chunks_of(range)) else {
            return Some(());
        };
        let patience = if self.connection.access == Access::Read { PATIENCE_OF_READERS } else { 0 };
        if self.requests.fetch_add(1, SeqCst) == patience + self.object.bytes / BYTES_PER_ROUND_TRIP
        {
            chunks = 0..self.has_chunk.len();
        }
        (chunks.clone().step_by(CHUNKS_PER_REQUEST))
            .filter_map(|start| self.missing(start..chunks.end.min(start + CHUNKS_PER_REQUEST)))
            .try_for_each(|part| self.connection.ask(|bucket| self.fetch_chunks(bucket, part)))
    }

    fn is_at_hand(&self, range: Range<u64>) -> bool {
        self.missing(chunks_of(range)).is_none()
    }
}

fn chunks_of(range: Range<u64>) -> Range<usize> {
    (range.start / CHUNK_BYTES) as usize..range.end.div_ceil(CHUNK_BYTES) as usize
}

pub(super) fn not_kept(cause: std::io::Error) -> String {
    format!("a temporary file for it cannot be written: {cause}")
}
