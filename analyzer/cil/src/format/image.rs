//! The portable executable around an assembly's metadata and code.

use std::io::Read;

use super::Unreadable;
use super::cursor::Cursor;

const DEBUG_DIRECTORY: usize = 6;
const RUNTIME_DIRECTORY: usize = 14;
const MAX_PDB_BYTES: u64 = 256 << 20;

pub struct Image {
    bytes: Vec<u8>,
    /// The address, the size and the offset in the file of each.
    sections: Vec<[usize; 3]>,
    /// The address and the size of each.
    directories: Vec<[usize; 2]>,
}

impl Image {
    pub fn read(bytes: Vec<u8>) -> Result<Self, Unreadable> {
        let image = Self::parse(bytes).ok_or(Unreadable::Damaged)?;
        image
            .directories
            .get(RUNTIME_DIRECTORY)
            .filter(|it| it[0] != 0)
            .ok_or(Unreadable::Native)?;
        Ok(image)
    }

    fn parse(bytes: Vec<u8>) -> Option<Self> {
        let mut header = Cursor::at(&bytes, Cursor::at(&bytes, 0x3c)?.size(4)?)?;
        header.take(6).filter(|it| it.starts_with(b"PE\0\0"))?;
        let (count, _, size, _) =
            (header.size(2)?, header.take(12)?, header.size(2)?, header.take(2)?);
        let optional = header.take(size)?;
        let mut list =
            Cursor::at(optional, if optional.starts_with(&[0x0b, 2]) { 112 } else { 96 })?;
        let directories = std::iter::from_fn(|| Some([list.size(4)?, list.size(4)?])).collect();
        let section = |_| {
            let mut fields = Cursor::at(header.take(40)?, 12)?;
            Some([fields.size(4)?, fields.size(4)?, fields.size(4)?])
        };
        let sections = (0..count).map(section).collect::<Option<_>>()?;
        Some(Self { bytes, sections, directories })
    }

    /// From an address to the end of the file.
    pub fn at(&self, address: usize) -> Option<Cursor<'_>> {
        let [start, _, offset] =
            self.sections.iter().find(|it| (it[0]..it[0] + it[1]).contains(&address))?;
        Cursor::at(&self.bytes, offset + address - start)
    }

    pub fn metadata(&self) -> Option<&[u8]> {
        let mut header = self.at(self.directories[RUNTIME_DIRECTORY][0] + 8)?;
        self.at(header.size(4)?)?.take(header.size(4)?)
    }

    fn debug_entry(&self, kind: u64) -> Option<&[u8]> {
        let [address, size] = self.directories[DEBUG_DIRECTORY];
        self.at(address)?.take(size)?.chunks(28).find_map(|entry| {
            let mut fields = Cursor::at(entry, 12)?;
            let (own, size, _) = (fields.number(4)?, fields.size(4)?, fields.take(4)?);
            Cursor::at(&self.bytes, fields.size(4)?)?.take(size).filter(|_| own == kind)
        })
    }

    /// What the identity of its PDB starts with.
    pub fn pdb_identity(&self) -> Option<&[u8]> {
        self.debug_entry(2)?.get(4..20)
    }

    /// Empty if it is damaged.
    pub fn embedded_pdb(&self) -> Option<Vec<u8>> {
        let (packed, mut bytes) = (self.debug_entry(17)?.get(8..)?, Vec::new());
        let read =
            flate2::read::DeflateDecoder::new(packed).take(MAX_PDB_BYTES).read_to_end(&mut bytes);
        Some(read.map(|_| bytes).unwrap_or_default())
    }
}
