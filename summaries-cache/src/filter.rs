//! Tells that a page lacks a subject, in a twentieth of the page's size.

use crate::Digest;

const WORDS: usize = 32;

/// A Bloom filter whose bits for one subject lie in one word.
pub(crate) struct Filter([u64; WORDS]);

impl Filter {
    pub fn of(subjects: impl Iterator<Item = Digest>) -> Self {
        let mut words = [0; WORDS];
        subjects.map(place).for_each(|(word, bits)| words[word] |= bits);
        Self(words)
    }

    pub fn may_hold(&self, subject: Digest) -> bool {
        let (word, bits) = place(subject);
        self.0[word] & bits == bits
    }
}

/// Takes the last bytes, since the subjects of a page share their first.
fn place(subject: Digest) -> (usize, u64) {
    let bits = subject.0[11..].iter().fold(0, |bits, byte| bits | 1 << (byte % 64));
    (usize::from(subject.0[10]) % WORDS, bits)
}
