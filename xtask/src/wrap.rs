//! Puts a stream into the wrappers of Blizzard's downloaders.

use mpq::{Source, Unwrapped};

/// A made-up authentication code.
pub const CODE: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUV";
/// The stream bytes in one full part of a split archive.
pub const PART: usize = 0x4000 * 0x2000;

/// With a `ptv3` footer. The `missing` blocks are overwritten.
pub fn footer(stream: &[u8], block_size: usize, missing: &[usize]) -> Vec<u8> {
    let mut bytes = stream.to_vec();
    let mut bitmap = vec![0; stream.len().div_ceil(block_size).div_ceil(8)];
    for (i, block) in bytes.chunks_mut(block_size).enumerate() {
        match missing.contains(&i) {
            true => block.fill(0),
            false => bitmap[i / 8] |= 1 << (i % 8),
        }
    }
    bytes.extend(bitmap);
    bytes.extend(b"ptv3\x03\0\0\0\xB0\x3E\0\0");
    bytes.extend((stream.len() as u64).to_le_bytes());
    bytes.extend((block_size as u32).to_le_bytes());
    bytes
}

/// As an `.MPQ.part`, with the blocks in reverse order.
pub fn partial(stream: &[u8], block_size: usize, missing: &[usize]) -> Vec<u8> {
    let mut bytes = [&2_u32.to_le_bytes()[..], b"15595"].concat();
    bytes.resize(0x28, 0);
    bytes.extend((stream.len() as u64).to_le_bytes());
    bytes.extend((block_size as u32).to_le_bytes());
    let list = bytes.len();
    bytes.resize(list + 20 * stream.len().div_ceil(block_size), 0);
    for (i, block) in stream.chunks(block_size).enumerate().rev() {
        if !missing.contains(&i) {
            let (entry, position) = (list + 20 * i, bytes.len());
            bytes[entry] = 3;
            bytes[entry + 4..entry + 12].copy_from_slice(&(position as u64).to_le_bytes());
            bytes.extend(block);
            bytes.resize(position + block_size, 0);
        }
    }
    bytes
}

/// One part of a split archive, from at most [`PART`] bytes.
pub fn split_part(stream: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for block in stream.chunks(0x4000) {
        bytes.extend(block);
        bytes.extend(format!("{:x}", md5::compute(block)).bytes());
    }
    bytes
}

/// As an MPQE for [`CODE`].
pub fn encrypted(stream: &[u8]) -> Vec<u8> {
    // Decrypting is encrypting, once the start is such that the code is accepted.
    const KEY_STREAM: [u8; 4] = [0xBB, 0x42, 0x44, 0x13];
    let mut input = stream.to_vec();
    for (byte, key) in input.iter_mut().zip(KEY_STREAM) {
        *byte ^= key;
    }
    let mut bytes = input.clone();
    Unwrapped::new(input, Some(CODE))
        .expect("the stream starts with a header")
        .read_exact_at(4, &mut bytes[4..])
        .expect("the range is inside");
    bytes
}
