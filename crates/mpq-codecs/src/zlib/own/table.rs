//! Lookup tables for Deflate's prefix codes.

use super::{MAX_WIDTH, reverse};
use crate::bits::BitReader;

/// What a code word means: a value in the upper half, then flags, the word's width, and in the
/// lowest byte the width with the extra bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry(u32);

impl Entry {
    const LITERAL: u32 = 1 << 15;
    const RANGE: u32 = 1 << 14;

    /// A reserved symbol, or a word that is unused or too long for the table.
    pub(super) const UNKNOWN: Self = Self(0);
    pub(super) const END: Self = Self(1 << 16);

    pub(super) const fn literal(value: u8) -> Self {
        Self((value as u32) << 16 | Self::LITERAL)
    }

    pub(super) const fn range((base, extra): (u32, u32)) -> Self {
        Self(base << 16 | Self::RANGE | extra)
    }

    fn with_width(self, width: usize) -> Self {
        Self(self.0 + width as u32 * 0x101)
    }

    #[inline(always)]
    pub(super) fn is_literal(self) -> bool {
        self.0 & Self::LITERAL != 0
    }

    #[inline(always)]
    pub(super) fn is_range(self) -> bool {
        self.0 & Self::RANGE != 0
    }

    pub(super) fn is_end(self) -> bool {
        self.0 >> 14 == Self::END.0 >> 14
    }

    #[inline(always)]
    pub(super) fn value(self) -> usize {
        (self.0 >> 16) as usize
    }

    /// The bits of the word and its extra bits.
    #[inline(always)]
    pub(super) fn total(self) -> u32 {
        self.0 & 0x3F
    }

    /// The base plus the extra bits, given the bits from the start of the word.
    #[inline(always)]
    pub(super) fn resolve(self, bits: u64) -> usize {
        self.value() + ((bits & !(u64::MAX << self.total())) >> (self.0 >> 8 & 0x3F)) as usize
    }
}

/// A code whose short words are found by one lookup among `SIZE` entries.
pub(super) struct Table<const SIZE: usize, const SYMBOLS: usize> {
    entries: [Entry; SIZE],
    /// The meanings of the symbols in code order, and how many there are of each width.
    sorted: [Entry; SYMBOLS],
    counts: [u16; MAX_WIDTH + 1],
    /// The first word that is too long for `entries`, and its place in `sorted`.
    first_long: (usize, usize),
}

impl<const SIZE: usize, const SYMBOLS: usize> Default for Table<SIZE, SYMBOLS> {
    fn default() -> Self {
        Self {
            entries: [Entry::UNKNOWN; SIZE],
            sorted: [Entry::UNKNOWN; SYMBOLS],
            counts: [0; MAX_WIDTH + 1],
            first_long: (0, 0),
        }
    }
}

impl<const SIZE: usize, const SYMBOLS: usize> Table<SIZE, SYMBOLS> {
    const BITS: usize = SIZE.ilog2() as usize;

    /// Fails unless the code is complete, is empty, or has one word of one bit.
    pub(super) fn build(&mut self, widths: &[u8], meanings: &[Entry]) -> Option<()> {
        // Neighbours often have equal widths. Two halves with counters of their own shorten the
        // chain of dependent increments.
        let half = widths.len().div_ceil(2);
        let width_of = |symbol| {
            widths
                .get(symbol)
                .map_or(0, |&width| usize::from(width) % 16)
        };
        let mut tallies = [[0u32; MAX_WIDTH + 1]; 2];
        for symbol in 0..half {
            tallies[0][width_of(symbol)] += 1;
            tallies[1][width_of(half + symbol)] += 1;
        }
        let mut places = [[0; MAX_WIDTH + 1]; 2];
        let (mut used, mut space) = (0, 0);
        for width in (1..=MAX_WIDTH).chain([0]) {
            let count = tallies[0][width] + tallies[1][width];
            (places[0][width], places[1][width]) = (used, used + tallies[0][width]);
            self.counts[width] = count as u16;
            if width > 0 {
                used += count;
                space += count << (MAX_WIDTH - width);
            }
        }
        if space != 1 << MAX_WIDTH && (used > 1 || used != self.counts[1].into()) {
            return None;
        }
        for symbol in 0..half {
            for (places, symbol) in places.iter_mut().zip([symbol, half + symbol]) {
                let place = &mut places[width_of(symbol)];
                *self.sorted.get_mut(*place as usize)? =
                    *meanings.get(symbol).unwrap_or(&Entry::UNKNOWN);
                *place += 1;
            }
        }

        // Doubling the table for each width repeats the shorter words without further work.
        self.entries[0] = Entry::UNKNOWN;
        let (mut word, mut place) = (0, 0);
        for width in 1..=Self::BITS {
            self.entries
                .copy_within(..1 << (width - 1), 1 << (width - 1));
            for meaning in &self.sorted[place..][..self.counts[width].into()] {
                self.entries[reverse(word, width as u32) as usize % SIZE] =
                    meaning.with_width(width);
                word += 1;
            }
            place += usize::from(self.counts[width]);
            word *= 2;
        }
        self.first_long = (word as usize, place);
        Some(())
    }

    #[inline(always)]
    pub(super) fn short(&self, bits: u64) -> Entry {
        self.entries[bits as usize % SIZE]
    }

    /// Takes a word of any width and its extra bits, and returns its entry and value.
    #[inline]
    pub(super) fn take(&self, bits: &mut BitReader) -> (Entry, usize) {
        let mut entry = self.short(bits.peek());
        if entry.total() == 0 {
            entry = self.long(bits.peek());
        }
        let value = entry.resolve(bits.peek());
        bits.skip(entry.total());
        (entry, value)
    }

    fn long(&self, bits: u64) -> Entry {
        let ahead = reverse(bits as u32, 16) as usize;
        let (mut first, mut place) = self.first_long;
        for width in Self::BITS + 1..=MAX_WIDTH {
            let count = usize::from(self.counts[width]);
            let rank = (ahead >> (16 - width)).wrapping_sub(first);
            if rank < count {
                return self.sorted[place + rank].with_width(width);
            }
            place += count;
            first = 2 * (first + count);
        }
        Entry::UNKNOWN
    }
}
