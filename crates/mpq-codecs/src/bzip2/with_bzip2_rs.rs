//! bzip2 decoding by `bzip2-rs`, which knows no randomised blocks and no blocks that compression
//! made larger.

use bzip2_rs::decoder::{Decoder, ReadState, WriteState};

use super::{BLOCK_MAGIC, Blocks, END_MAGIC, INVALID};
use crate::sink::Sink;
use crate::{Codec, Decoded};

/// The most that it takes: four bytes for each of a block, and as much again for its input, which
/// grows by doubling, and its selectors.
#[cfg(not(feature = "fast"))]
pub(super) fn memory(blocks: Blocks) -> usize {
    8 * usize::from(blocks.units) * super::BLOCK_UNIT
}

/// Decodes a sound stream.
pub(crate) fn decode(blocks: Blocks, sink: &mut Sink) -> Option<Decoded> {
    let mut decoder = Decoder::new();
    decoder.write(&blocks.header()).ok()?;
    let mut input = blocks.body;
    let decoded = sink.drain(Codec::Bzip2, |out| {
        loop {
            match decoder.read(out).map_err(|_| INVALID)? {
                ReadState::Read(len) => return Ok(len),
                ReadState::Eof => return Ok(0),
                ReadState::NeedsWrite(_) => match decoder.write(input) {
                    Ok(WriteState::Written(count)) => input = &input[count..],
                    _ => return Err(INVALID),
                },
            }
        }
    });
    decoded.ok().filter(|_| blocks_add_up(blocks.body))
}

/// The library checks each block's CRC but not the stream's, which notices a lost block. Blocks
/// start at any bit, so they are found by their marks.
fn blocks_add_up(body: &[u8]) -> bool {
    let mut combined: u32 = 0;
    let mut window: u128 = 0;
    for &byte in body {
        window = window << 8 | u128::from(byte);
        for spare in (0..8).rev() {
            let crc = (window >> spare) as u32;
            match (window >> (spare + 32)) as u64 & 0xFFFF_FFFF_FFFF {
                BLOCK_MAGIC => combined = combined.rotate_left(1) ^ crc,
                END_MAGIC => return crc == combined,
                _ => {}
            }
        }
    }
    false
}
