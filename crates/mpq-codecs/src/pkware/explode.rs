//! The decoder, with tables small enough for firmware.

use super::codes::{
    self, ASCII_WIDTHS, DISTANCE_WIDTHS, END, LENGTH_BASES, LENGTH_WIDTHS, MAX_ASCII_WIDTH,
    PAIR_LOW_BITS,
};
use crate::bits::BitReader;
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, lz};

static LENGTH_SYMBOLS: [u8; 128] = codes::symbols(&LENGTH_WIDTHS);
static DISTANCE_SYMBOLS: [u8; 256] = codes::symbols(&DISTANCE_WIDTHS);

pub(crate) fn decode_into(stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
    explode::<true>(stream, sink)
}

/// Checks turn `SPRINT` off, to compare the fast loop with the plain one.
pub(crate) fn explode<const SPRINT: bool>(
    stream: &[u8],
    sink: &mut Sink,
) -> Result<Decoded, Error> {
    let (ascii, low_bits, body) = match *stream {
        [mode @ 0..=1, bits @ 4..=6, ref body @ ..] => (mode == 1, u32::from(bits), body),
        [0..=1, _, ..] => return Err(Codec::Pkware.corrupt("invalid dictionary size")),
        [_, _, ..] => return Err(Codec::Pkware.corrupt("invalid literal mode")),
        _ => return Err(Codec::Pkware.truncated()),
    };
    let mut bits = BitReader::new(body);
    let mut out = sink.reach(body.len())?;
    // Counts on past the end of the output, since the end code must still be found.
    let mut total: usize = 0;
    loop {
        #[cfg(feature = "fast")]
        if SPRINT && !ascii {
            (bits, total) = super::sprint::run(bits, low_bits, out, total);
        }
        let item = read_item(&mut bits, ascii, low_bits);
        if bits.overrun() {
            return Err(Codec::Pkware.truncated());
        }
        let end = total.saturating_add(match item {
            Item::Literal(_) => 1,
            Item::Copy { len, .. } => len,
            Item::End => return Ok(Decoded::of(total, sink.limit())),
        });
        if end > out.len() {
            out = sink.reach(end)?;
        }
        if total < out.len() {
            let end = end.min(out.len());
            match item {
                Item::Literal(byte) => out[total] = byte,
                Item::Copy { distance, .. } if distance <= total => {
                    lz::copy(out, total, end, distance)
                }
                Item::Copy { distance, .. } => {
                    for at in total..end {
                        out[at] = at.checked_sub(distance).map_or(0, |from| out[from]);
                    }
                }
                Item::End => {}
            }
        }
        total = end;
    }
}

#[derive(Clone, Copy)]
enum Item {
    Literal(u8),
    Copy { len: usize, distance: usize },
    End,
}

#[inline(always)]
fn read_item(bits: &mut BitReader, ascii: bool, low_bits: u32) -> Item {
    bits.refill();
    if bits.take(1) == 0 {
        return Item::Literal(if ascii {
            read_ascii(bits)
        } else {
            bits.take(8) as u8
        });
    }
    let symbol = usize::from(LENGTH_SYMBOLS[bits.peek() as usize % 128]) % 16;
    bits.skip(LENGTH_WIDTHS[symbol].into());
    let len = usize::from(LENGTH_BASES[symbol]) + bits.take(codes::length_extra(symbol));
    if len == END {
        return Item::End;
    }
    let high = usize::from(DISTANCE_SYMBOLS[bits.peek() as usize % 256]) % 64;
    bits.skip(DISTANCE_WIDTHS[high].into());
    let low_bits = if len == 2 { PAIR_LOW_BITS } else { low_bits };
    Item::Copy {
        len,
        distance: (high << low_bits) + bits.take(low_bits) + 1,
    }
}

fn read_ascii(bits: &mut BitReader) -> u8 {
    if !crate::LARGE_TABLES {
        return search_ascii(bits);
    }
    static SYMBOLS: [u8; 1 << MAX_ASCII_WIDTH] = codes::symbols(&ASCII_WIDTHS);
    let byte = SYMBOLS[bits.peek() as usize % SYMBOLS.len()];
    bits.skip(ASCII_WIDTHS[usize::from(byte)].into());
    byte
}

/// Goes bit by bit, since a lookup table would take 8 KiB.
fn search_ascii(bits: &mut BitReader) -> u8 {
    static ORDER: [u8; 256] = codes::in_code_order(&ASCII_WIDTHS);
    static WORDS_OF_WIDTH: [u8; MAX_ASCII_WIDTH] = {
        let mut counts = [0; MAX_ASCII_WIDTH];
        let mut byte = 0;
        while byte < 256 {
            counts[ASCII_WIDTHS[byte] as usize - 1] += 1;
            byte += 1;
        }
        counts
    };

    // `rank` counts from the first word of the current width.
    let (mut shorter, mut rank) = (0, 0);
    for count in WORDS_OF_WIDTH.map(usize::from) {
        rank = 2 * rank + (bits.take(1) ^ 1);
        if rank < count {
            break;
        }
        shorter += count;
        rank -= count;
    }
    ORDER[(shorter + rank) % 256]
}
