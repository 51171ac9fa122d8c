//! Deflate for whole buffers. On sectors a streaming library spends much of its time on set-up
//! and on tables, and `libflate`'s tables can outgrow the heap of a microcontroller.

mod decoder;
#[cfg(feature = "fast")]
mod deflate;
#[cfg(feature = "fast")]
mod header;
mod inflate;
mod table;
#[cfg(feature = "fast")]
mod token;
#[cfg(feature = "fast")]
mod widths;

pub(crate) use decoder::Decoder;
#[cfg(feature = "fast")]
pub(crate) use deflate::Deflater;

const END_OF_BLOCK: usize = 256;
/// The literal and length symbols, two of which are reserved.
const LITERALS: usize = 288;
const USED_LITERALS: usize = 286;
/// The distance symbols, two of which are reserved.
const DISTANCES: usize = 32;
const USED_DISTANCES: usize = 30;
const MAX_WIDTH: usize = 15;

/// The order in which a block header lists the widths of its own code.
const HEADER_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

/// The widths of the fixed codes: literals and lengths, and then distances.
const FIXED_WIDTHS: [u8; LITERALS + DISTANCES] = {
    let mut widths = [0; LITERALS + DISTANCES];
    let mut symbol = 0;
    while symbol < widths.len() {
        widths[symbol] = match symbol {
            0..144 | 280..LITERALS => 8,
            144..256 => 9,
            256..280 => 7,
            _ => 5,
        };
        symbol += 1;
    }
    widths
};

/// The least length of the `index`th length symbol, and its number of extra bits.
const fn length_range(index: usize) -> (u32, u32) {
    let index = index as u32;
    match index {
        0..4 => (3 + index, 0),
        28 => (258, 0),
        _ => (3 + ((4 + index % 4) << (index / 4 - 1)), index / 4 - 1),
    }
}

/// The least distance of a distance symbol, and its number of extra bits.
const fn distance_range(symbol: usize) -> (u32, u32) {
    let symbol = symbol as u32;
    match symbol {
        0..2 => (1 + symbol, 0),
        _ => (1 + ((2 + symbol % 2) << (symbol / 2 - 1)), symbol / 2 - 1),
    }
}

/// Turns a code word of `width` bits around, since the stream has its first bit lowest.
#[inline(always)]
fn reverse(word: u32, width: u32) -> u32 {
    static BYTES: [u8; 256] = {
        let mut bytes = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            bytes[byte] = (byte as u8).reverse_bits();
            byte += 1;
        }
        bytes
    };
    let [low, high, ..] = word
        .to_le_bytes()
        .map(|byte| u32::from(BYTES[usize::from(byte)]));
    (low << 8 | high) >> (16 - width)
}
