//! LZMA encoding by `lzma-rust2`.
//!
//! Its `Read`, `Write` and `Error` turn into those of `std` when any crate switches on its feature
//! `std`, so nothing here names them.

use alloc::vec::Vec;

use lzma_rust2::{LzmaOptions, MicroLzmaEncoder};

use super::MIN_DICTIONARY;
use crate::{Error, Level, memory};

/// The first `size` bytes as the library decodes them, for checks to compare ours with.
#[cfg(any(test, fuzzing))]
pub(crate) fn decode(stream: super::Stream, size: usize) -> Option<Vec<u8>> {
    let (lc, lp) = (stream.literal_context_bits, stream.literal_position_bits);
    let (pb, dictionary) = (stream.position_bits, stream.dictionary(size));
    let mut decoder =
        lzma_rust2::LzmaStream::new(size as u64, lc, lp, pb, dictionary, None).ok()?;
    let (mut input, mut out, mut len) = (stream.body, alloc::vec![0; size], 0);
    while len < size {
        let step = decoder
            .process(input, &mut out[len..], lzma_rust2::Action::Finish)
            .ok()?;
        if step.bytes_consumed + step.bytes_produced == 0 {
            return None;
        }
        (input, len) = (&input[step.bytes_consumed..], len + step.bytes_produced);
    }
    Some(out)
}

/// Appends a `.lzma` file without an end marker. One that would be longer than `plain`, and so of
/// no use, is cut short after that length.
pub(crate) fn encode(level: Level, plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    /// The least room that the library takes.
    const FLUSH: usize = 5;

    let mut options = LzmaOptions::with_preset(level.get().into());
    // Set-up time and memory follow the dictionary, of which more than the input is of no use.
    let needed = plain.len().min(options.dict_size.min(1 << 24) as usize) as u32;
    options.dict_size = needed.next_power_of_two().max(MIN_DICTIONARY);
    memory::append(out, &[options.get_props()])?;
    memory::append(out, &options.dict_size.to_le_bytes())?;
    memory::append(out, &(plain.len() as u64).to_le_bytes())?;

    let start = out.len();
    memory::resize(out, start + plain.len().max(FLUSH), 0)?;
    let (consumed, written) = MicroLzmaEncoder::new(&options)
        .and_then(|mut encoder| encoder.compress_prefix(plain, &mut out[start..]))
        .map_err(|_| Error::OutOfMemory)?;
    // MicroLZMA is LZMA with the properties in place of the first byte, which is always 0.
    out[start] = 0;
    if consumed == plain.len() {
        out.truncate(start + written);
    }
    Ok(())
}
