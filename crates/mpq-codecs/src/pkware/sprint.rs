//! The decoder's fast loop for binary mode.
//!
//! Whether a literal or a copy comes next is close to random, so a branch on it would mostly be
//! mispredicted. Each round instead takes a run of literals, however long, and then one copy.

use super::codes::{self, DISTANCE_WIDTHS, END, LENGTH_BASES, LENGTH_WIDTHS, PAIR_LOW_BITS};
use crate::bits::BitReader;
use crate::lz;

#[derive(Clone, Copy)]
#[repr(align(4))]
struct Length {
    /// The bits of the flag, the code word and the extra bits.
    total: u8,
    /// The bits before the extra bits.
    prefix: u8,
    base: u16,
}

/// Indexed by the flag and the seven bits after it.
static LENGTHS: [Length; 256] = {
    let symbols: [u8; 128] = codes::symbols(&LENGTH_WIDTHS);
    let mut table = [Length {
        total: 0,
        prefix: 0,
        base: 0,
    }; 256];
    let mut index = 0;
    while index < 256 {
        let symbol = symbols[index >> 1] as usize;
        let prefix = 1 + LENGTH_WIDTHS[symbol];
        let total = prefix + codes::length_extra(symbol) as u8;
        table[index] = Length {
            total,
            prefix,
            base: LENGTH_BASES[symbol],
        };
        index += 1;
    }
    table
};

/// The width and the symbol of the distance word that eight bits start with.
static DISTANCES: [(u8, u8); 256] = {
    let symbols: [u8; 256] = codes::symbols(&DISTANCE_WIDTHS);
    let mut table = [(0, 0); 256];
    let mut index = 0;
    while index < 256 {
        table[index] = (DISTANCE_WIDTHS[symbols[index] as usize], symbols[index]);
        index += 1;
    }
    table
};

/// The literals taken at once. Each has nine bits, of which the first is the flag.
const RUN: u32 = 6;
const FLAGS: u64 = 1 | 1 << 9 | 1 << 18 | 1 << 27 | 1 << 36 | 1 << 45;

/// Decodes from `at` on, and stops before anything unusual or close to the end of `out`.
#[inline(always)]
pub(super) fn run<'a>(
    mut bits: BitReader<'a>,
    low_bits: u32,
    out: &mut [u8],
    mut at: usize,
) -> (BitReader<'a>, usize) {
    while at < out.len().saturating_sub(8) {
        bits.refill();
        let word = bits.peek();
        let taken = (word & FLAGS | 1 << (9 * RUN)).trailing_zeros();
        out[at..at + 8].copy_from_slice(&literals(word).to_le_bytes());
        // Division by 9, exact for these values.
        at += (taken as usize * 29) >> 8;
        bits.skip(taken);
        if taken == 9 * RUN {
            // The zeros past the end of the input read as literals.
            if bits.overrun() {
                break;
            }
            continue;
        }

        bits.refill();
        let word = bits.peek();
        let length = LENGTHS[word as usize % 256];
        let len = usize::from(length.base)
            + ((word & ((1 << length.total) - 1)) >> length.prefix) as usize;
        let word = word >> length.total;
        let (width, high) = DISTANCES[word as usize % 256];
        let low_bits = if length.base == 2 {
            PAIR_LOW_BITS
        } else {
            low_bits
        };
        let low = (word >> width) as usize & ((1 << low_bits) - 1);
        let distance = (usize::from(high) << low_bits) + low + 1;
        if len == END || distance > at || at + len + lz::SPILL > out.len() {
            break;
        }
        bits.skip(u32::from(length.total) + low_bits + u32::from(width));
        lz::copy_wide(out, at, at + len, distance);
        at += len;
    }
    (bits, at)
}

/// Squeezes the flags out of six literals.
#[inline(always)]
fn literals(word: u64) -> u64 {
    (0..RUN).fold(0, |bytes, index| {
        bytes | (word >> (index + 1)) & 0xFF << (8 * index)
    })
}
