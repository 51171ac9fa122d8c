//! The three fixed prefix codes, derived at compile time from their lengths.

/// The copy length that ends a stream.
pub(super) const END: usize = 519;

pub(super) const LENGTH_WIDTHS: [u8; 16] = [3, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 7, 7];
pub(super) const LENGTH_BASES: [u16; 16] =
    [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 24, 40, 72, 136, 264];

/// How many plain bits follow a length symbol.
pub(super) const fn length_extra(symbol: usize) -> u32 {
    symbol.saturating_sub(7) as u32
}

pub(super) const DISTANCE_WIDTHS: [u8; 64] = {
    let mut widths = [0; 64];
    let mut symbol = 0;
    while symbol < widths.len() {
        widths[symbol] = match symbol {
            0 => 2,
            1..=2 => 4,
            3..=6 => 5,
            7..=21 => 6,
            22..=47 => 7,
            _ => 8,
        };
        symbol += 1;
    }
    widths
};

/// How many plain bits follow the distance symbol in a copy of length 2.
pub(super) const PAIR_LOW_BITS: u32 = 2;

pub(super) const MAX_ASCII_WIDTH: usize = 13;

#[rustfmt::skip]
pub(super) const ASCII_WIDTHS: [u8; 256] = [
    11, 12, 12, 12, 12, 12, 12, 12, 12,  8,  7, 12, 12,  7, 12, 12,
    12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 13, 12, 12, 12, 12, 12,
     4, 10,  8, 12, 10, 12, 10,  8,  7,  7,  8,  9,  7,  6,  7,  8,
     7,  6,  7,  7,  7,  7,  8,  7,  7,  8,  8, 12, 11,  7,  9, 11,
    12,  6,  7,  6,  6,  5,  7,  8,  8,  6, 11,  9,  6,  7,  6,  6,
     7, 11,  6,  6,  6,  7,  9,  8,  9,  9, 11,  8, 11,  9, 12,  8,
    12,  5,  6,  6,  6,  5,  6,  6,  6,  5, 11,  7,  5,  6,  5,  5,
     6, 10,  5,  5,  5,  5,  8,  7,  8,  8, 10, 11, 11, 12, 12, 12,
    13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13,
    13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13,
    13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13,
    12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12,
    12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12,
    12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12,
    13, 12, 13, 13, 13, 12, 13, 13, 13, 12, 13, 13, 13, 13, 12, 13,
    13, 13, 12, 12, 12, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13,
];

/// The symbols by width, and then by value.
pub(super) const fn in_code_order<const N: usize>(widths: &[u8; N]) -> [u8; N] {
    let mut order = [0; N];
    let mut count = 0;
    let mut width = 0;
    while count < N {
        let mut symbol = 0;
        while symbol < N {
            if widths[symbol] == width {
                order[count] = symbol as u8;
                count += 1;
            }
            symbol += 1;
        }
        width += 1;
    }
    order
}

/// Each symbol's code word, first bit lowest: the canonical code with every bit inverted.
pub(super) const fn words<const N: usize>(widths: &[u8; N]) -> [u16; N] {
    let order = in_code_order(widths);
    let mut words = [0; N];
    // The next canonical word, aligned to the left.
    let mut next: u16 = 0;
    let mut rank = 0;
    while rank < N {
        let symbol = order[rank] as usize;
        words[symbol] = !next.reverse_bits() & ((1 << widths[symbol]) - 1);
        next = next.wrapping_add(1 << (16 - widths[symbol]));
        rank += 1;
    }
    words
}

/// The symbol that each of the `SIZE` possible continuations of a stream starts with.
pub(super) const fn symbols<const N: usize, const SIZE: usize>(widths: &[u8; N]) -> [u8; SIZE] {
    let words = words(widths);
    let mut table = [0; SIZE];
    let mut symbol = 0;
    while symbol < N {
        let mut index = words[symbol] as usize;
        while index < SIZE {
            table[index] = symbol as u8;
            index += 1 << widths[symbol];
        }
        symbol += 1;
    }
    table
}
