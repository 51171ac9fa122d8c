//! The symbols of a block or of its header, each with its extra bits.

use super::widths::Word;
use super::{DISTANCES, LITERALS};
use crate::bits::BitWriter;

/// Both alphabets in one, so that all tokens are counted and written alike.
pub(super) const SYMBOLS: usize = LITERALS + DISTANCES;

/// A symbol and the value of its extra bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Token(u32);

impl Token {
    /// Arrays of this length can be indexed by symbol without a check.
    pub(super) const SLOTS: usize = 512;

    pub(super) const fn new(symbol: usize, extra: usize) -> Self {
        Self((extra << 16 | symbol) as u32)
    }

    pub(super) fn symbol(self) -> usize {
        self.0 as usize % Self::SLOTS
    }

    fn extra(self) -> u64 {
        (self.0 >> 16).into()
    }
}

pub(super) fn cost(counts: &[u32], widths: &[u8]) -> usize {
    counts
        .iter()
        .zip(widths)
        .map(|(count, &width)| count * u32::from(width))
        .sum::<u32>() as usize
}

#[inline(always)]
pub(super) fn write_tokens(tokens: &[Token], words: &[Word], writer: &mut BitWriter) {
    let spell = |token: Token| {
        let word = words[token.symbol()];
        (
            u64::from(word.bits) | token.extra() << word.width,
            u32::from(word.total),
        )
    };
    // A token has at most 28 bits.
    let (pairs, odd) = tokens.as_chunks();
    for &[first, second] in pairs {
        let (first, second) = (spell(first), spell(second));
        writer.put(first.0 | second.0 << first.1, first.1 + second.1);
    }
    for (bits, count) in odd.iter().copied().map(spell) {
        writer.put(bits, count);
    }
}
