//! What the fuzz targets share. Linking it also caps the heap.

#![forbid(unsafe_code)]

use std::alloc::System;

/// Without a sanitizer, libFuzzer misses a huge allocation whose pages are never touched.
#[global_allocator]
static HEAP: cap::Cap<System> = cap::Cap::new(System, 256 << 20);

/// Splits a decoder's input into the plain size (two bytes, little-endian) and the stream.
pub fn sized(data: &[u8]) -> Option<(usize, &[u8])> {
    let (size, stream) = data.split_first_chunk()?;
    Some((u16::from_le_bytes(*size).into(), stream))
}

/// Splits off a leading little-endian word.
pub fn word(data: &[u8]) -> Option<(u32, &[u8])> {
    let (word, rest) = data.split_first_chunk()?;
    Some((u32::from_le_bytes(*word), rest))
}
