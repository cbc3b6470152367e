//! Reads little-endian and compressed numbers from bytes.

#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn at(bytes: &'a [u8], offset: usize) -> Option<Self> {
        bytes.get(offset..).map(Self)
    }

    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn number(&mut self, bytes: usize) -> Option<u64> {
        Some(self.take(bytes)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    pub fn size(&mut self, bytes: usize) -> Option<usize> {
        self.number(bytes)?.try_into().ok()
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn compressed(&mut self) -> Option<u32> {
        let first = self.byte()?;
        let (more, mask) = match first.leading_ones() {
            0 => (0, 0x7f),
            1 => (1, 0x3f),
            2 => (3, 0x1f),
            _ => return None,
        };
        let rest = self.take(more)?.iter();
        Some(rest.fold((first & mask).into(), |number: u32, &byte| number << 8 | u32::from(byte)))
    }

    /// Its sign is its lowest bit.
    pub fn signed(&mut self) -> Option<i64> {
        let bits = [6, 13, 28].get(self.0.first()?.leading_ones() as usize)?;
        let number = i64::from(self.compressed()?);
        Some((number >> 1) - ((number & 1) << bits))
    }
}
