//! Writes values and the contents of packs into new packs, whose size is bounded.

use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::Key;
use crate::folder::NewPack;
use crate::format::{BLOCK_BYTES, Entry};
use crate::pack::{Memory, Pack};

/// Joining holds the keys of one old and one new pack, so this bounds its memory.
const MAX_VALUES: u64 = if cfg!(test) { 1000 } else { 1 << 19 };
const MAX_BYTES: u64 = 256 << 20;

/// Whether joining this pack with others can lessen their number.
pub(crate) fn has_room(pack: &Pack) -> bool {
    pack.len() < MAX_VALUES / 2 && pack.bytes < MAX_BYTES / 2
}

pub(crate) struct Joiner<'a> {
    folder: &'a Path,
    memory: &'a Arc<Memory>,
    open: Option<NewPack>,
    finished: Vec<Pack>,
}

impl<'a> Joiner<'a> {
    pub fn new(folder: &'a Path, memory: &'a Arc<Memory>) -> Self {
        Self { folder, memory, open: None, finished: Vec::new() }
    }

    pub fn add(&mut self, key: Key, value: &[u8]) -> io::Result<()> {
        self.pack_with_room()?.writer.add(key, value)
    }

    /// Adds the first readable copy of each value to keep.
    pub fn add_packs(&mut self, packs: &[&Pack], keep: &dyn Fn(&Key) -> bool) -> io::Result<()> {
        for (place, pack) in packs.iter().enumerate() {
            let is_first = |key: &Key| !packs[..place].iter().any(|earlier| earlier.has(key));
            let entries = pack.entries(|key| keep(key) && is_first(key));
            (entries.chunk_by(|one, other| one.block == other.block))
                .try_for_each(|entries| self.add_block(pack, entries))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Vec<Pack>> {
        self.end_pack()?;
        Ok(self.finished)
    }

    /// A block that is well filled and nearly all kept is not compressed again.
    fn add_block(&mut self, pack: &Pack, entries: &[Entry]) -> io::Result<()> {
        let (block, kept) = (entries[0].block, entries.iter().map(Entry::bytes).sum::<usize>());
        let Some(&extent) = pack.extent_of(block) else {
            return Ok(());
        };
        if kept < BLOCK_BYTES / 4 || kept < extent.plain_bytes / 10 * 9 {
            let mut values = entries.iter().filter_map(|it| Some((it.key, pack.value(it)?)));
            return values.try_for_each(|(key, value)| self.add(key, &value));
        }
        match pack.stored_block(block) {
            Some(stored) => self.pack_with_room()?.writer.copy(extent, &stored, entries),
            None => Ok(()),
        }
    }

    fn pack_with_room(&mut self) -> io::Result<&mut NewPack> {
        let (values, bytes) = self.open.as_ref().map_or((0, 0), |pack| pack.writer.size());
        if values >= MAX_VALUES || bytes >= MAX_BYTES {
            self.end_pack()?;
        }
        let pack = self.open.take().map_or_else(|| NewPack::start(self.folder), Ok)?;
        Ok(self.open.insert(pack))
    }

    fn end_pack(&mut self) -> io::Result<()> {
        self.finished.extend(self.open.take().map(|pack| pack.finish(self.memory)).transpose()?);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Digest, Key, Store};

    #[test]
    fn many_values_fill_several_packs_and_each_is_kept_once() {
        let folder = tempfile::tempdir().unwrap();
        let key = |number: u32| Key::from(Digest::of(&number.to_le_bytes()));
        let value = |number: u32| number.to_le_bytes().repeat(number as usize % 100);
        let overlapping = [0..2500, 1500..3500].map(|it| (Store::open(folder.path()), it));
        for (store, numbers) in overlapping {
            numbers.for_each(|number| store.put(key(number), value(number)));
            store.save().unwrap();
        }
        Store::open(folder.path()).retain(&|it| *it != key(7)).unwrap();

        let store = Store::open(folder.path());
        assert_eq!(store.usage().values, 3499);
        assert!((3..=4).contains(&store.usage().packs));
        for number in (0..3500).filter(|&it| it != 7) {
            assert_eq!(*store.get(&key(number)).unwrap(), value(number));
        }
    }
}
