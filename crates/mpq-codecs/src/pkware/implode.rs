//! The encoder. The codes are fixed, so it knows exactly what each copy costs.

use alloc::vec::Vec;

use super::codes::{
    self, ASCII_WIDTHS, DISTANCE_WIDTHS, END, LENGTH_BASES, LENGTH_WIDTHS, PAIR_LOW_BITS,
};
use super::{Dictionary, Mode};
use crate::bits::{BitWriter, Mark, Pending};
use crate::matcher::{self, Match, Matcher, Target};
use crate::{Error, Level, memory};

const PAIR_REACH: usize = 64 << PAIR_LOW_BITS;
/// By how many bytes the border between two copies may move.
const MAX_MOVE: usize = 8;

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
    let depth = [0, 1, 2, 4, 8, 16, 32, 128, 1024][usize::from(level.get()) - 1];
    memory::append(out, &[u8::from(mode == Mode::Ascii), low_bits as u8])?;
    let mut rest = Pending::default();
    for (text, history) in matcher::windows(plain, 64 << low_bits) {
        // No copy takes more bits for a byte than the longest literal does.
        let (len, most_bits) = (
            text.len() - history,
            if mode == Mode::Ascii { 14 } else { 9 },
        );
        BitWriter::append(out, &mut rest, (len * most_bits).div_ceil(8), |writer| {
            matcher.parse(
                text,
                history,
                depth,
                &mut Items {
                    writer,
                    text,
                    mode,
                    low_bits,
                    last: Default::default(),
                },
            )
        })??;
    }
    BitWriter::append(out, &mut rest, 3, |writer| {
        let (bits, count) = LENGTHS[END];
        writer.put(bits.into(), count.into());
        writer.pad();
    })
}

struct Items<'a, 'b> {
    writer: &'a mut BitWriter<'b>,
    text: &'a [u8],
    mode: Mode,
    low_bits: u32,
    /// The last copy, and where it starts in the output.
    last: (Match, Mark),
}

impl Items<'_, '_> {
    /// The bits of a copy, and their number.
    #[inline(always)]
    fn spell(&self, len: usize, distance: usize) -> (u64, u32) {
        let low_bits = if len == 2 {
            PAIR_LOW_BITS
        } else {
            self.low_bits
        };
        let high = ((distance - 1) >> low_bits) % 64;
        let low = (distance as u64 - 1) & ((1 << low_bits) - 1);
        let distance = u64::from(DISTANCE_WORDS[high]) | low << DISTANCE_WIDTHS[high];
        let (length, count) = LENGTHS[len];
        (
            u64::from(length) | distance << count,
            u32::from(count + DISTANCE_WIDTHS[high]) + low_bits,
        )
    }

    /// Whether `copy` could also start `count` bytes earlier, if it could start one later than that.
    #[inline(always)]
    fn reaches_back(&self, copy: Match, count: usize) -> bool {
        let at = copy.start - count;
        at >= copy.distance && self.text[at] == self.text[at - copy.distance]
    }

    /// Gives `copy` the last bytes of the copy just before it, if that saves bits.
    #[inline(always)]
    fn move_border(&mut self, copy: Match) -> Match {
        let (last, mark) = self.last;
        let cost = |moved: usize| {
            let before = match last.len - moved {
                0 => 0,
                1 => self.spell_literal(self.text[last.start]).1,
                2 if last.distance > PAIR_REACH => return u32::MAX,
                len => self.spell(len, last.distance).1,
            };
            before + self.spell(copy.len + moved, copy.distance).1
        };
        let most = last.len.min(Self::MAX_LEN - copy.len).min(MAX_MOVE);
        let moved = (0..=most)
            .take_while(|&moved| moved <= 1 || self.reaches_back(copy, moved))
            .min_by_key(|&moved| cost(moved))
            .unwrap_or(0);
        self.writer.rewind(mark);
        let (bits, count) = match last.len - moved {
            0 => (0, 0),
            1 => self.spell_literal(self.text[last.start]),
            len => self.spell(len, last.distance),
        };
        self.writer.put(bits, count);
        Match {
            start: copy.start - moved,
            len: copy.len + moved,
            ..copy
        }
    }

    #[inline(always)]
    fn spell_literal(&self, byte: u8) -> (u64, u32) {
        let (word, width) = match self.mode {
            Mode::Binary => (byte.into(), 8),
            Mode::Ascii => (
                ASCII_WORDS[usize::from(byte)],
                ASCII_WIDTHS[usize::from(byte)],
            ),
        };
        (u64::from(word) << 1, u32::from(width) + 1)
    }
}

impl Target for Items<'_, '_> {
    const MIN_LEN: usize = 2;
    /// PKWare's own encoder writes no longer copy, so the games have never met one.
    const MAX_LEN: usize = 516;
    const DELAY_COST: i32 = 3;

    fn reach(&self) -> (usize, usize) {
        (PAIR_REACH, 64 << self.low_bits)
    }

    /// A further byte is worth less than a literal, since the next copy might have covered it.
    #[inline(always)]
    fn merit(&self, len: usize, distance: usize) -> i32 {
        6 * len as i32 - self.spell(len, distance).1 as i32
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8) {
        let (bits, count) = self.spell_literal(byte);
        self.writer.put(bits, count);
    }

    #[inline(always)]
    fn copy(&mut self, mut copy: Match) {
        let (last, _) = self.last;
        if (last.start + last.len == copy.start) & self.reaches_back(copy, 1) {
            copy = self.move_border(copy);
        }
        self.last = (copy, self.writer.mark());
        let (bits, count) = self.spell(copy.len, copy.distance);
        self.writer.put(bits, count);
    }
}
