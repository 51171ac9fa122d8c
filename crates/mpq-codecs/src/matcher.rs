//! Finds earlier occurrences of the bytes ahead, for the PKWare and Deflate encoders.

use alloc::vec::Vec;

use crate::bits::load_u64;
use crate::{Error, memory};

/// The most bytes that can be indexed at once.
pub(crate) const MAX_TEXT: usize = 0xFF00;

/// Marks a position with no earlier occurrence. It is above every position.
pub(crate) const NONE: u16 = u16::MAX;

/// Zeros after the text, so that a word can be loaded at any position in it.
const PADDING: usize = 16;

/// Buffers for an [`Index`]. Nothing in them outlives a call.
pub(crate) struct Matcher {
    text: Vec<u8>,
    heads: Vec<u16>,
    links: Vec<u16>,
}

/// A text with, for each position, the last one before it that probably starts the same.
#[derive(Clone, Copy)]
pub(crate) struct Index<'a> {
    /// The text and its padding.
    pub(crate) text: &'a [u8],
    pub(crate) len: usize,
    /// Links by a hash of few bytes.
    pub(crate) short: &'a [u16],
    /// Links by a hash of more bytes.
    pub(crate) long: &'a [u16],
}

impl Matcher {
    pub(crate) const fn new() -> Self {
        Self {
            text: Vec::new(),
            heads: Vec::new(),
            links: Vec::new(),
        }
    }

    /// Links up all positions of `text` by their first `SHORT` and `LONG` bytes. One pass
    /// without branches costs less than inserting positions while parsing.
    pub(crate) fn index<const SHORT: u32, const LONG: u32>(
        &mut self,
        text: &[u8],
    ) -> Result<Index<'_>, Error> {
        const HASH_BITS: u32 = 12;
        const HEADS: usize = 1 << HASH_BITS;
        fn hash(word: u32, bytes: u32) -> usize {
            ((word << (32 - 8 * bytes)).wrapping_mul(0x9E37_79B1) >> (32 - HASH_BITS)) as usize
        }

        let len = text.len();
        debug_assert!(len <= MAX_TEXT);
        self.text.clear();
        self.text.try_reserve(len + PADDING)?;
        self.text.extend_from_slice(text);
        self.text.extend_from_slice(&[0; PADDING]);
        self.heads.clear();
        memory::resize(&mut self.heads, 2 * HEADS, NONE)?;
        memory::resize(&mut self.links, 2 * len, NONE)?;

        let (short_heads, long_heads) = self.heads[..2 * HEADS].split_at_mut(HEADS);
        let (short, long) = self.links.split_at_mut(len);
        let links = short.iter_mut().zip(long.iter_mut());
        for (at, (bytes, (short, long))) in self.text.windows(4).zip(links).enumerate() {
            let word = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
            *short = core::mem::replace(&mut short_heads[hash(word, SHORT)], at as u16);
            *long = core::mem::replace(&mut long_heads[hash(word, LONG)], at as u16);
        }
        Ok(Index {
            text: &self.text,
            len,
            short,
            long,
        })
    }
}

impl Index<'_> {
    /// How many bytes at `earlier` equal those at `at`, up to `max`, which stays within the text.
    #[inline(always)]
    pub(crate) fn common(&self, earlier: usize, at: usize, max: usize) -> usize {
        let mut len = 0;
        loop {
            let difference = load_u64(self.text, earlier + len) ^ load_u64(self.text, at + len);
            if difference != 0 {
                return max.min(len + difference.trailing_zeros() as usize / 8);
            }
            len += 8;
            if len >= max {
                return max;
            }
        }
    }
}
