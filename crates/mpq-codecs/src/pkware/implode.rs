//! The encoder. The codes are fixed, so it knows exactly how many bits each choice saves.

use alloc::vec::Vec;

use super::codes::{
    self, ASCII_WIDTHS, DISTANCE_WIDTHS, END, LENGTH_BASES, LENGTH_WIDTHS, PAIR_LOW_BITS,
};
use super::{Dictionary, Mode};
use crate::bits::{BitWriter, Pending};
use crate::matcher::{Index, MAX_TEXT, Matcher};
use crate::{Error, Level, memory};

/// PKWare's own encoder writes no longer copy, so the games have never met one.
const MAX_LEN: usize = 516;
const PAIR_REACH: usize = 64 << PAIR_LOW_BITS;

static ASCII_WORDS: [u16; 256] = codes::words(&ASCII_WIDTHS);
static DISTANCE_WORDS: [u16; 64] = codes::words(&DISTANCE_WIDTHS);

/// The bits that start a copy of each length, flag included, and their number.
static LENGTHS: [(u16, u8); END + 1] = {
    let words = codes::words(&LENGTH_WIDTHS);
    let mut table = [(0, 0); END + 1];
    let (mut len, mut symbol) = (2, 0);
    while len <= END {
        if symbol < 15 && len == LENGTH_BASES[symbol + 1] as usize {
            symbol += 1;
        }
        let prefix = 1 + LENGTH_WIDTHS[symbol];
        let bits = 1 | words[symbol] << 1 | (len as u16 - LENGTH_BASES[symbol]) << prefix;
        table[len] = (bits, prefix + codes::length_extra(symbol) as u8);
        len += 1;
    }
    table
};

pub(super) fn encode(
    matcher: &mut Matcher,
    mode: Mode,
    dictionary: Dictionary,
    level: Level,
    plain: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let low_bits = dictionary.low_bits();
    let reach = 64 << low_bits;
    let depth = [1, 2, 3, 4, 8, 16, 32, 128, 1024][usize::from(level.get()) - 1];
    memory::append(out, &[u8::from(mode == Mode::Ascii), low_bits as u8])?;
    let mut rest = Pending::default();
    let mut done = 0;
    while done < plain.len() {
        let history = done.min(reach);
        let text = &plain[done - history..];
        let text = &text[..text.len().min(MAX_TEXT)];
        let index = matcher.index::<2, 3>(text)?;
        let parser = Parser {
            index,
            mode,
            low_bits,
            depth,
        };
        // No item takes more than 14 bits for a byte.
        BitWriter::append(out, &mut rest, 2 * (text.len() - history), |writer| {
            parser.run(history, writer);
        })?;
        done += text.len() - history;
    }
    BitWriter::append(out, &mut rest, 3, |writer| {
        let (bits, count) = LENGTHS[END];
        writer.put(bits.into(), count.into());
        writer.pad();
    })
}

#[derive(Clone, Copy, Default)]
struct Match {
    len: usize,
    distance: usize,
    /// The bits saved against binary literals.
    gain: i32,
}

struct Parser<'a> {
    index: Index<'a>,
    mode: Mode,
    low_bits: u32,
    depth: u32,
}

impl Parser<'_> {
    fn run(&self, mut at: usize, writer: &mut BitWriter) {
        while at < self.index.len {
            let mut best = self.find(at);
            if best.gain <= 0 {
                self.put_literal(at, writer);
                at += 1;
                continue;
            }
            loop {
                let next = self.find(at + 1);
                if next.gain <= best.gain + 4 {
                    break;
                }
                self.put_literal(at, writer);
                at += 1;
                best = next;
            }
            self.put_copy(best, writer);
            at += best.len;
        }
    }

    #[inline(always)]
    fn find(&self, at: usize) -> Match {
        let index = &self.index;
        let max = MAX_LEN.min(index.len - at);
        let mut best = Match::default();
        let mut longest = 2;
        let mut earlier = usize::from(index.short[at]);
        if at.wrapping_sub(earlier) <= PAIR_REACH && index.common(earlier, at, max.min(2)) == 2 {
            best = self.weigh(2, at - earlier);
        }
        earlier = at;
        for _ in 0..self.depth {
            earlier = usize::from(index.long[earlier]);
            if at.wrapping_sub(earlier) > 64 << self.low_bits {
                break;
            }
            let len = index.common(earlier, at, max);
            if len > longest {
                longest = len;
                best = self.weigh(len, at - earlier);
                if len == max {
                    break;
                }
            }
        }
        best
    }

    fn low_bits(&self, len: usize) -> u32 {
        if len == 2 {
            PAIR_LOW_BITS
        } else {
            self.low_bits
        }
    }

    fn weigh(&self, len: usize, distance: usize) -> Match {
        let low_bits = self.low_bits(len);
        let cost = LENGTHS[len].1 + DISTANCE_WIDTHS[(distance - 1) >> low_bits] + low_bits as u8;
        Match {
            len,
            distance,
            gain: 9 * len as i32 - i32::from(cost),
        }
    }

    #[inline(always)]
    fn put_literal(&self, at: usize, writer: &mut BitWriter) {
        let byte = usize::from(self.index.text[at]);
        match self.mode {
            Mode::Binary => writer.put((byte as u64) << 1, 9),
            Mode::Ascii => writer.put(
                u64::from(ASCII_WORDS[byte]) << 1,
                u32::from(ASCII_WIDTHS[byte]) + 1,
            ),
        }
    }

    #[inline(always)]
    fn put_copy(&self, copy: Match, writer: &mut BitWriter) {
        let low_bits = self.low_bits(copy.len);
        let high = (copy.distance - 1) >> low_bits;
        let low = (copy.distance as u64 - 1) & ((1 << low_bits) - 1);
        let distance = u64::from(DISTANCE_WORDS[high]) | low << DISTANCE_WIDTHS[high];
        let (length, count) = LENGTHS[copy.len];
        writer.put(
            u64::from(length) | distance << count,
            u32::from(count + DISTANCE_WIDTHS[high]) + low_bits,
        );
    }
}
