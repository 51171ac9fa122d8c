//! bzip2's bit order and prefix codes.

use crate::bits::load;

/// Reads from the highest bit of each byte down, and zeros past the end.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    input: &'a [u8],
    next: usize,
    buffer: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    pub(super) fn new(input: &'a [u8]) -> Self {
        Self {
            input,
            next: 0,
            buffer: 0,
            count: 0,
        }
    }

    /// Makes at least 56 bits available.
    #[inline(always)]
    pub(super) fn refill(&mut self) {
        let word = match self.input.get(self.next..self.next.wrapping_add(8)) {
            Some(bytes) => u64::from_be_bytes(load(bytes, 0)),
            None => crate::bits::last_word(self.input, self.next).swap_bytes(),
        };
        self.buffer |= word >> self.count;
        self.next += 7 - (self.count as usize >> 3);
        self.count |= 56;
    }

    /// The available bits, the next one highest.
    #[inline(always)]
    pub(super) fn peek(&self) -> u64 {
        self.buffer
    }

    #[inline(always)]
    pub(super) fn skip(&mut self, count: u32) {
        self.buffer <<= count;
        self.count -= count;
    }

    /// Reads 1 to 56 bits.
    #[inline(always)]
    pub(super) fn read(&mut self, count: u32) -> u64 {
        self.refill();
        let value = self.buffer >> (64 - count);
        self.skip(count);
        value
    }

    #[cfg(any(test, fuzzing))]
    pub(super) fn position(&self) -> usize {
        8 * self.next - self.count as usize
    }

    pub(super) fn overrun(&self) -> bool {
        self.next - (self.count as usize >> 3) > self.input.len()
    }
}

const MAX_SYMBOLS: usize = 258;
const MAX_WIDTH: usize = 20;
const TABLE_BITS: usize = if cfg!(feature = "fast") { 10 } else { 7 };

/// A canonical prefix code whose short words are found by one lookup.
pub(super) struct Code {
    /// A symbol above five bits of width, or 0 for a longer word.
    table: [u16; 1 << TABLE_BITS],
    sorted: [u16; MAX_SYMBOLS],
    /// For each width, the end of its words when filled out to the greatest width, and the end of
    /// its symbols in `sorted`.
    ends: [(u32, u16); MAX_WIDTH + 1],
}

impl Default for Code {
    fn default() -> Self {
        Self {
            table: [0; 1 << TABLE_BITS],
            sorted: [0; MAX_SYMBOLS],
            ends: [(0, 0); MAX_WIDTH + 1],
        }
    }
}

impl Code {
    /// Reads the widths of `symbols` symbols, each as steps up or down from the last.
    #[inline(never)]
    pub(super) fn read<'a>(&mut self, mut bits: Bits<'a>, symbols: usize) -> Option<Bits<'a>> {
        const STEP_FLAGS: u64 = 0xAAAA_AAAA_AAAA_AA00;

        let mut widths = [0u8; MAX_SYMBOLS];
        let mut places = [0u16; 32];
        let mut width = bits.read(5) as usize;
        if !(1..=MAX_WIDTH).contains(&width) {
            return None;
        }
        for slot in &mut widths[..symbols] {
            bits.refill();
            // A step is 10 for up or 11 for down. Encoders never change direction on the way.
            let step_bits = (!bits.peek() & STEP_FLAGS)
                .leading_zeros()
                .min(2 * MAX_WIDTH as u32);
            let steps = bits.peek() & !(u64::MAX >> step_bits);
            let down = steps >> 62 & 1;
            let expected = (STEP_FLAGS | down.wrapping_neg()) & !(u64::MAX >> step_bits);
            width =
                (width + step_bits as usize / 2).wrapping_sub(down as usize * step_bits as usize);
            if steps != expected || !(1..=MAX_WIDTH).contains(&width) {
                return None;
            }
            bits.skip(step_bits + 1);
            *slot = width as u8;
            places[width] += 1;
        }

        let (mut space, mut total) = (0, 0);
        for (width, (place, end)) in places.iter_mut().zip(&mut self.ends).enumerate() {
            space += u32::from(*place) << (MAX_WIDTH - width);
            total += core::mem::replace(place, total);
            *end = (space, total);
        }
        if space > 1 << MAX_WIDTH {
            return None;
        }
        for (symbol, &width) in (0..).zip(&widths[..symbols]) {
            let place = &mut places[usize::from(width) % 32];
            self.sorted[usize::from(*place)] = symbol;
            *place += 1;
        }
        self.tabulate();
        Some(bits)
    }

    fn tabulate(&mut self) {
        let mut at = 0;
        for width in 1..=TABLE_BITS {
            let span = 1 << (TABLE_BITS - width);
            for symbol in &self.sorted[self.ends[width - 1].1.into()..self.ends[width].1.into()] {
                let entry = symbol << 5 | width as u16;
                match self.table[at..].first_chunk_mut() {
                    // One store for the many short spans. The next word overwrites the excess.
                    Some(block) if span <= 8 => *block = [entry; 8],
                    _ => self.table[at..at + span].fill(entry),
                }
                at += span;
            }
        }
        self.table[at..].fill(0);
    }

    /// Takes a symbol from the available bits.
    #[inline(always)]
    pub(super) fn symbol(&self, bits: &mut Bits) -> Option<usize> {
        let mut entry = self.table[(bits.peek() >> (64 - TABLE_BITS)) as usize];
        if entry == 0 {
            entry = self.long((bits.peek() >> (64 - MAX_WIDTH)) as u32)?;
        }
        bits.skip(u32::from(entry % 32));
        Some(usize::from(entry >> 5))
    }

    #[inline(always)]
    fn long(&self, ahead: u32) -> Option<u16> {
        let width = (TABLE_BITS + 1..=MAX_WIDTH).find(|&width| ahead < self.ends[width].0)?;
        let (first, place) = self.ends[width - 1];
        let rank = ((ahead - first) >> (MAX_WIDTH - width)) as usize;
        Some(self.sorted[usize::from(place) + rank] << 5 | width as u16)
    }
}
