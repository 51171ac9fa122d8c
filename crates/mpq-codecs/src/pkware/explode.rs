//! The decoder, with tables small enough for firmware.

use super::codes::{
    self, ASCII_WIDTHS, DISTANCE_WIDTHS, END, LENGTH_BASES, LENGTH_WIDTHS, MAX_ASCII_WIDTH,
    PAIR_LOW_BITS,
};
use crate::bits::BitReader;
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, lz};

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
        bits.refill();
        let mut window = Window {
            bits: bits.peek() as u32,
            used: 0,
        };
        let item = window.item(ascii, low_bits);
        bits.skip(window.used);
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
                Item::Copy { distance, .. } if IS_ROOMY && distance <= total => {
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

/// The next bits of the stream. No item takes more than 30, so a 32-bit processor has them in hand.
struct Window {
    bits: u32,
    used: u32,
}

static LENGTHS: Code<16> = Code::new(&LENGTH_WIDTHS);
static DISTANCES: Code<64> = Code::new(&DISTANCE_WIDTHS);
static ASCII: Code<256> = Code::new(&ASCII_WIDTHS);

static LENGTH_SYMBOLS: [u8; 128] = codes::symbols(&LENGTH_WIDTHS);
static DISTANCE_SYMBOLS: [u8; 256] = codes::symbols(&DISTANCE_WIDTHS);
static ASCII_SYMBOLS: [u8; 1 << MAX_ASCII_WIDTH] = codes::symbols(&ASCII_WIDTHS);

/// A microcontroller does without even the small tables, and has one loop for all copies.
const IS_ROOMY: bool = cfg!(not(target_os = "none"));

impl Window {
    #[inline(always)]
    fn item(&mut self, ascii: bool, low_bits: u32) -> Item {
        if self.take(1) == 0 {
            return Item::Literal(match (ascii, crate::LARGE_TABLES) {
                (false, _) => self.take(8),
                (true, true) => self.look_up(&ASCII_SYMBOLS, &ASCII_WIDTHS),
                (true, false) => self.search(&ASCII.counts, &ASCII.order),
            } as u8);
        }
        let symbol = if IS_ROOMY {
            self.look_up(&LENGTH_SYMBOLS, &LENGTH_WIDTHS)
        } else {
            self.search(&LENGTHS.counts, &LENGTHS.order)
        } % 16;
        let len = usize::from(LENGTH_BASES[symbol]) + self.take(codes::length_extra(symbol));
        if len == END {
            return Item::End;
        }
        let high = if IS_ROOMY {
            self.look_up(&DISTANCE_SYMBOLS, &DISTANCE_WIDTHS)
        } else {
            self.search(&DISTANCES.counts, &DISTANCES.order)
        };
        let low_bits = if len == 2 { PAIR_LOW_BITS } else { low_bits };
        Item::Copy {
            len,
            distance: (high << low_bits) + self.take(low_bits) + 1,
        }
    }

    #[inline(always)]
    fn take(&mut self, count: u32) -> usize {
        let value = (self.bits >> self.used) & ((1 << count) - 1);
        self.used += count;
        value as usize
    }

    #[inline(always)]
    fn look_up<const SIZE: usize, const N: usize>(
        &mut self,
        symbols: &[u8; SIZE],
        widths: &[u8; N],
    ) -> usize {
        let symbol = usize::from(symbols[(self.bits >> self.used) as usize % SIZE]) % N;
        self.used += u32::from(widths[symbol]);
        symbol
    }

    /// Finds the next symbol of a [`Code`] bit by bit.
    fn search(&mut self, counts: &[u8; MAX_ASCII_WIDTH], order: &[u8]) -> usize {
        // `rank` counts from the first word of the current width.
        let (mut shorter, mut rank) = (0, 0);
        for &count in counts {
            rank = 2 * rank + (self.take(1) ^ 1);
            if rank < count.into() {
                break;
            }
            shorter += usize::from(count);
            rank -= usize::from(count);
        }
        order[shorter + rank].into()
    }
}

/// A prefix code in the least room.
struct Code<const N: usize> {
    /// The number of words of each width, from 1 on.
    counts: [u8; MAX_ASCII_WIDTH],
    order: [u8; N],
}

impl<const N: usize> Code<N> {
    const fn new(widths: &[u8; N]) -> Self {
        let (mut counts, mut symbol) = ([0; MAX_ASCII_WIDTH], 0);
        while symbol < N {
            counts[widths[symbol] as usize - 1] += 1;
            symbol += 1;
        }
        let order = codes::in_code_order(widths);
        Self { counts, order }
    }
}

#[test]
fn searching_finds_what_the_tables_hold() {
    fn check<const SIZE: usize, const N: usize>(
        code: &Code<N>,
        symbols: &[u8; SIZE],
        widths: &[u8; N],
    ) {
        for bits in 0..SIZE as u32 {
            let [mut one, mut other] = [0; 2].map(|used| Window { bits, used });
            assert_eq!(
                one.search(&code.counts, &code.order),
                other.look_up(symbols, widths)
            );
            assert_eq!(one.used, other.used);
        }
    }
    check(&LENGTHS, &LENGTH_SYMBOLS, &LENGTH_WIDTHS);
    check(&DISTANCES, &DISTANCE_SYMBOLS, &DISTANCE_WIDTHS);
    check(&ASCII, &ASCII_SYMBOLS, &ASCII_WIDTHS);
}
