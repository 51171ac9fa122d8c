//! Decodes sound bzip2 streams that fit their output, in memory that follows the data and not the
//! stated block size. It gives up on anything else, and leaves the verdict to the library.

mod code;
mod symbols;
mod unsort;

use alloc::vec::Vec;

use crc::{CRC_32_BZIP2, Crc, Table};

use super::{BLOCK_MAGIC, BLOCK_UNIT, Blocks, END_MAGIC, INVALID};
use crate::bits::load_u64;
use crate::sink::Sink;
use crate::{Decoded, Error};
use code::Bits;
use symbols::Symbols;
use unsort::Unsorter;

type CrcTable = Table<{ if crate::LARGE_TABLES { 16 } else { 1 } }>;
static CRC: Crc<u32, CrcTable> = Crc::<u32, CrcTable>::new(&CRC_32_BZIP2);

/// The verdict on a stream that may be sound, should the library have no room to run.
const NEEDS_LIBRARY: Error = Error::OutOfMemory;

pub(crate) struct Decoder {
    symbols: Symbols,
    unsorter: Unsorter,
    /// A block, first as it was sorted and then in its own order.
    block: Vec<u8>,
}

impl Decoder {
    pub(crate) const fn new() -> Self {
        Self {
            symbols: Symbols::new(),
            unsorter: Unsorter::new(),
            block: Vec::new(),
        }
    }

    pub(crate) fn decode(&mut self, blocks: Blocks, sink: &mut Sink) -> Result<Decoded, Error> {
        let mut bits = Bits::new(blocks.body);
        let mut combined: u32 = 0;
        let mut len = 0;
        loop {
            match (bits.read(48), bits.read(32) as u32) {
                (END_MAGIC, crc) if crc == combined && !bits.overrun() => {
                    return Ok(Decoded { len, cut: false });
                }
                (BLOCK_MAGIC, crc)
                    if crc == self.block(&mut bits, blocks.units, sink, &mut len)? =>
                {
                    combined = combined.rotate_left(1) ^ crc;
                }
                _ => return Err(INVALID),
            }
        }
    }

    /// Decodes a block to `len`, moves that on, and returns the CRC of what it wrote.
    fn block(
        &mut self,
        bits: &mut Bits,
        units: u8,
        sink: &mut Sink,
        len: &mut usize,
    ) -> Result<u32, Error> {
        let (randomised, origin) = (bits.read(1) == 1, bits.read(24) as usize);
        if randomised {
            return Err(NEEDS_LIBRARY);
        }
        let size;
        (*bits, size) =
            self.symbols
                .read(*bits, usize::from(units) * BLOCK_UNIT, &mut self.block)?;
        let block = &mut self.block[..size];
        self.unsorter.unsort(block, origin)?;
        let start = core::mem::replace(len, expand_runs(block, sink, *len)?);
        Ok(CRC.checksum(&sink.reach(*len)?[start..*len]))
    }
}

/// The first block of `stream` as a whole stream with the right checksums, so that a fuzzer's
/// changes get past them.
#[cfg(any(test, fuzzing))]
pub(crate) fn with_right_checksums(stream: &[u8], sink: &mut Sink) -> Option<Vec<u8>> {
    let blocks = Blocks::parse(stream, sink).ok()?;
    let data = blocks.body.get(10..)?;
    let mut bits = Bits::new(data);
    let crc = Decoder::new()
        .block(&mut bits, blocks.units, sink, &mut 0)
        .ok()?;
    let (whole, spare) = (bits.position() / 8, bits.position() % 8);
    let last = u128::from(*data.get(whole)?) >> (8 - spare);
    let end = (last << 80 | u128::from(END_MAGIC) << 32 | u128::from(crc)) << (48 - spare);
    let magic = &BLOCK_MAGIC.to_be_bytes()[2..];
    Some(
        [
            &stream[..4],
            magic,
            &crc.to_be_bytes(),
            &data[..whole],
            &end.to_be_bytes(),
        ]
        .concat(),
    )
}

/// Writes `block` from `at` on and returns the end. Four equal bytes are followed by the number
/// of further ones.
#[inline(never)]
fn expand_runs(mut block: &[u8], sink: &mut Sink, mut at: usize) -> Result<usize, Error> {
    while let Some(start) = find_run(block) {
        let (plain, rest) = block.split_at(start + 4);
        let (&more, rest) = rest.split_first().ok_or(INVALID)?;
        let end = at + plain.len() + usize::from(more);
        let (head, tail) = sink
            .reach(end)?
            .get_mut(at..end)
            .ok_or(NEEDS_LIBRARY)?
            .split_at_mut(plain.len());
        head.copy_from_slice(plain);
        tail.fill(plain[start]);
        (block, at) = (rest, end);
    }
    let end = at + block.len();
    sink.reach(end)?
        .get_mut(at..end)
        .ok_or(NEEDS_LIBRARY)?
        .copy_from_slice(block);
    Ok(end)
}

/// Where the first four equal bytes start.
#[inline(always)]
fn find_run(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;

    let mut at = 0;
    while let Some(window) = bytes.get(at..at + 11) {
        let first = load_u64(window, 0);
        let unequal = (1..4).fold(0, |unequal, shift| {
            unequal | (first ^ load_u64(window, shift))
        });
        // The lowest mark is at the first zero byte.
        let marks = unequal.wrapping_sub(ONES) & !unequal & (ONES << 7);
        if marks != 0 {
            return Some(at + marks.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    let start = bytes[at..].windows(4).position(|run| run == [run[0]; 4])?;
    Some(at + start)
}
