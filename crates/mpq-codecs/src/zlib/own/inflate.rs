//! Decodes Deflate data straight into its output.

use super::table::{Entry, Table};
use super::{
    DISTANCES, END_OF_BLOCK, FIXED_WIDTHS, HEADER_ORDER, LITERALS, USED_DISTANCES, USED_LITERALS,
    distance_range, length_range,
};
use crate::bits::BitReader;
use crate::sink::Sink;
use crate::zlib::{INVALID, TRUNCATED};
use crate::{Codec, Error, lz};

/// The meanings of the literal and length symbols, and then of the distance symbols.
static MEANINGS: [Entry; LITERALS + DISTANCES] = {
    let mut meanings = [Entry::UNKNOWN; LITERALS + DISTANCES];
    let mut symbol = 0;
    while symbol < LITERALS + USED_DISTANCES {
        meanings[symbol] = match symbol {
            0..END_OF_BLOCK => Entry::literal(symbol as u8),
            END_OF_BLOCK => Entry::END,
            257..USED_LITERALS => Entry::range(length_range(symbol - 257)),
            USED_LITERALS..LITERALS => Entry::UNKNOWN,
            _ => Entry::range(distance_range(symbol - LITERALS)),
        };
        symbol += 1;
    }
    meanings
};

/// Why decoding ended before the last block did.
pub(super) enum Stop {
    /// The output has no more room.
    Full,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

const LITERAL_ENTRIES: usize = if cfg!(feature = "fast") {
    1 << 11
} else {
    1 << 9
};
const DISTANCE_ENTRIES: usize = if cfg!(feature = "fast") {
    1 << 8
} else {
    1 << 7
};

#[derive(Default)]
pub(super) struct Inflater {
    literals: Table<LITERAL_ENTRIES, LITERALS>,
    /// While a block header is read, this holds the header's own code.
    distances: Table<DISTANCE_ENTRIES, DISTANCES>,
    /// Whether the tables hold the fixed codes.
    fixed: bool,
}

impl Inflater {
    /// Returns the length of the output, and the bytes after the data.
    pub(super) fn inflate<'a>(
        &mut self,
        mut input: &'a [u8],
        sink: &mut Sink,
    ) -> Result<(usize, &'a [u8]), Stop> {
        let mut bits = BitReader::new(input);
        let mut len = 0;
        loop {
            bits.refill();
            let last = bits.take(1) == 1;
            match bits.take(2) {
                0 => {
                    let stored;
                    (stored, input) =
                        split_stored(input.get(bits.bytes_used()..).unwrap_or_default())?;
                    let end = len + stored.len();
                    sink.reach(end)?
                        .get_mut(len..end)
                        .ok_or(Stop::Full)?
                        .copy_from_slice(stored);
                    len = end;
                    bits = BitReader::new(input);
                }
                1 => {
                    self.fixed = self.fixed || self.build(&FIXED_WIDTHS, LITERALS).is_some();
                    (bits, len) = self.block(bits, sink, len)?;
                }
                2 => {
                    self.fixed = false;
                    bits = self
                        .read_codes(bits)
                        .ok_or(Codec::Zlib.corrupt("a block header is damaged or cut short"))?;
                    (bits, len) = self.block(bits, sink, len)?;
                }
                _ => return Err(INVALID.into()),
            }
            let rest = input.get(bits.bytes_used()..).ok_or(TRUNCATED)?;
            if last {
                return Ok((len, rest));
            }
        }
    }

    fn build(&mut self, widths: &[u8], literals: usize) -> Option<()> {
        let (literals, distances) = widths.split_at(literals);
        self.literals.build(literals, &MEANINGS)?;
        self.distances.build(distances, &MEANINGS[LITERALS..])
    }

    #[inline(never)]
    fn read_codes<'a>(&mut self, mut bits: BitReader<'a>) -> Option<BitReader<'a>> {
        const LONGEST_RUN: usize = 138;

        let (literals, distances, listed) =
            (bits.take(5) + 257, bits.take(5) + 1, bits.take(4) + 4);
        if literals > USED_LITERALS || distances > USED_DISTANCES {
            return None;
        }
        let mut header_widths = [0; HEADER_ORDER.len()];
        for &symbol in &HEADER_ORDER[..listed] {
            bits.refill();
            header_widths[symbol] = bits.take(3) as u8;
        }
        self.distances.build(&header_widths, &MEANINGS)?;

        let mut widths = [0; LITERALS + DISTANCES + LONGEST_RUN];
        let mut count = 0;
        while count < literals + distances {
            bits.refill();
            let entry = self.distances.short(bits.peek());
            if !entry.is_literal() {
                return None;
            }
            bits.skip(entry.total());
            count += match entry.value() {
                width @ 0..16 => {
                    widths[count] = width as u8;
                    1
                }
                16 => {
                    let (previous, run) = (widths[count.checked_sub(1)?], 3 + bits.take(2));
                    let stamp = u64::from_le_bytes([previous; 8]) >> (64 - 8 * run);
                    widths[count..count + 8].copy_from_slice(&stamp.to_le_bytes());
                    run
                }
                17 => 3 + bits.take(3),
                _ => 11 + bits.take(7),
            };
        }
        if count != literals + distances || widths[END_OF_BLOCK] == 0 {
            return None;
        }
        self.build(&widths[..count], literals)?;
        Some(bits)
    }

    /// Decodes a block whose output starts at `at`, and returns where it ends.
    fn block<'a>(
        &self,
        mut bits: BitReader<'a>,
        sink: &mut Sink,
        mut at: usize,
    ) -> Result<(BitReader<'a>, usize), Stop> {
        let mut out = sink.reach(at + 1)?;
        loop {
            #[cfg(feature = "fast")]
            {
                (bits, at) = self.sprint(bits, out, at);
            }
            bits.refill();
            let (entry, value) = self.literals.take(&mut bits);
            let (second, distance) = if entry.is_range() {
                self.distances.take(&mut bits)
            } else {
                (Entry::UNKNOWN, 0)
            };
            // Past the input come zeros without end, which must not make the output grow.
            if bits.overrun() {
                return Err(TRUNCATED.into());
            }
            let end = if entry.is_literal() {
                at + 1
            } else if second.is_range() && distance <= at {
                at + value
            } else if entry.is_end() {
                return Ok((bits, at));
            } else {
                return Err(INVALID.into());
            };
            if end > out.len() {
                out = Some(sink.reach(end)?)
                    .filter(|out| end <= out.len())
                    .ok_or(Stop::Full)?;
            }
            if entry.is_literal() {
                out[at] = value as u8;
            } else {
                lz::copy(out, at, end, distance);
            }
            at = end;
        }
    }

    /// Decodes from `at` on, and stops before anything unusual or close to the end of `out`.
    #[cfg(feature = "fast")]
    #[inline(never)]
    fn sprint<'a>(
        &self,
        mut bits: BitReader<'a>,
        out: &mut [u8],
        mut at: usize,
    ) -> (BitReader<'a>, usize) {
        bits.refill();
        // Looked up ahead of the refill, which is then off the critical path. A refill really
        // gives 64 bits, so at least 11 are always left.
        let mut entry = self.literals.short(bits.peek());
        while let Some(slots) = out.get_mut(at..at.wrapping_add(4)) {
            if entry.is_literal() {
                for slot in slots {
                    *slot = entry.value() as u8;
                    at += 1;
                    bits.skip(entry.total());
                    entry = self.literals.short(bits.peek());
                    if !entry.is_literal() {
                        break;
                    }
                }
                bits.refill();
                if entry.is_literal() {
                    continue;
                }
            }
            let len = entry.resolve(bits.peek());
            let after = bits.peek() >> entry.total();
            let second = self.distances.short(after);
            let distance = second.resolve(after);
            if !entry.is_range()
                || !second.is_range()
                || distance > at
                || at + len + lz::SPILL > out.len()
            {
                break;
            }
            bits.skip(entry.total());
            bits.skip(second.total());
            entry = self.literals.short(bits.peek());
            bits.refill();
            lz::copy_wide(out, at, at + len, distance);
            at += len;
        }
        (bits, at)
    }
}

/// The content of a stored block, and what follows it.
fn split_stored(input: &[u8]) -> Result<(&[u8], &[u8]), Error> {
    let (&[low, high, not_low, not_high], rest) = input.split_first_chunk().ok_or(TRUNCATED)?;
    if [low, high] != [!not_low, !not_high] {
        return Err(INVALID);
    }
    rest.split_at_checked(u16::from_le_bytes([low, high]).into())
        .ok_or(TRUNCATED)
}
