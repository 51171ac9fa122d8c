//! Writes the header of a block that has codes of its own.

use super::token::{SYMBOLS, Token, cost, write_tokens};
use super::widths::{self, Word};
use super::{HEADER_ORDER, LITERALS};
use crate::bits::BitWriter;

/// The description of a block's own codes.
pub(super) struct Header {
    literals: usize,
    distances: usize,
    /// The widths of both codes, with runs shortened.
    tokens: heapless::Vec<Token, SYMBOLS>,
    counts: [u32; HEADER_ORDER.len()],
    /// The code of those tokens, and how many of its widths are written.
    widths: [u8; HEADER_ORDER.len()],
    listed: usize,
}

impl Header {
    const EXTRA_BITS: [u8; HEADER_ORDER.len()] =
        [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 3, 7];

    pub(super) fn new(own: &[u8; SYMBOLS]) -> Self {
        let used = |widths: &[u8]| {
            widths
                .iter()
                .rposition(|&width| width != 0)
                .map_or(0, |last| last + 1)
        };
        let (literals, distances) = (used(&own[..LITERALS]), used(&own[LITERALS..]));
        // The tail differs from every width, which ends the last run.
        let mut all = [u8::MAX; SYMBOLS + 8];
        all[..literals].copy_from_slice(&own[..literals]);
        all[literals..][..distances].copy_from_slice(&own[LITERALS..][..distances]);

        let mut counts = [0; HEADER_ORDER.len()];
        let (mut at, mut previous) = (0, u8::MAX);
        let tokens = core::iter::from_fn(|| {
            let width = Some(all[at]).filter(|&width| width != u8::MAX)?;
            let is_run = (all[at + 1] == width)
                & (all[at + 2] == width)
                & ((width == 0) | (width == previous));
            let (token, run) = if is_run {
                let longest = if width == 0 { 138 } else { 6 };
                let run = all[at..]
                    .iter()
                    .take(longest)
                    .take_while(|&&next| next == width)
                    .count();
                match (width, run) {
                    (0, 11..) => (Token::new(18, run - 11), run),
                    (0, _) => (Token::new(17, run - 3), run),
                    _ => (Token::new(16, run - 3), run),
                }
            } else {
                (Token::new(width.into(), 0), 1)
            };
            counts[token.symbol()] += 1;
            (at, previous) = (at + run, width);
            Some(token)
        })
        .collect();

        let mut widths = [0; HEADER_ORDER.len()];
        widths::assign(&counts, 7, &mut widths);
        let listed = used(&HEADER_ORDER.map(|symbol| widths[symbol])).max(4);
        Self {
            literals,
            distances,
            tokens,
            counts,
            widths,
            listed,
        }
    }

    pub(super) fn cost(&self) -> usize {
        14 + 3 * self.listed
            + cost(&self.counts, &self.widths)
            + cost(&self.counts, &Self::EXTRA_BITS)
    }

    #[inline(always)]
    pub(super) fn write(&self, writer: &mut BitWriter) {
        writer.put((self.literals - 257) as u64, 5);
        writer.put((self.distances - 1) as u64, 5);
        writer.put((self.listed - 4) as u64, 4);
        for &symbol in &HEADER_ORDER[..self.listed] {
            writer.put(self.widths[symbol].into(), 3);
        }
        let mut words = [Word::default(); HEADER_ORDER.len()];
        widths::words(&self.widths, &Self::EXTRA_BITS, &mut words);
        write_tokens(&self.tokens, &words, writer);
    }
}
