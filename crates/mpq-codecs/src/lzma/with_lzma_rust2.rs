//! LZMA by `lzma-rust2`.
//!
//! Its `Read`, `Write` and `Error` turn into those of `std` when any crate switches on its feature
//! `std`, so nothing here names them.

use alloc::vec::Vec;
use core::fmt::{Debug, Write};

use lzma_rust2::{Action, LzmaOptions, LzmaStream, MicroLzmaEncoder, Status};

use super::{INVALID, MIN_DICTIONARY, Size, Stream};
use crate::sink::Sink;
use crate::{Decoded, Error, Level, memory};

/// Decodes the stream on the assumption that it holds `size` bytes.
pub(crate) fn decode(stream: Stream, size: Size, sink: &mut Sink) -> Result<Decoded, Error> {
    // The library gets its window fallibly, but not its tables.
    memory::headroom(stream.table_size() + 64)?;
    let (size, dictionary) = match size {
        Size::Bytes(size) if size <= sink.limit() => (size as u64, stream.dictionary(size)),
        Size::Bytes(size) => (size as u64, stream.dictionary(sink.work_limit())),
        Size::ToMarker => (u64::MAX, stream.dictionary(sink.work_limit())),
    };
    let mut decoder = LzmaStream::new(
        size,
        stream.literal_context_bits,
        stream.literal_position_bits,
        stream.position_bits,
        dictionary,
        None,
    )
    .map_err(explain)?;
    let mut input = stream.body;
    let mut read = |out: &mut [u8]| loop {
        let step = decoder
            .process(input, out, Action::Finish)
            .map_err(explain)?;
        input = &input[step.bytes_consumed..];
        if step.bytes_produced > 0 || step.status == Status::StreamEnd {
            return Ok(step.bytes_produced);
        } else if step.bytes_consumed == 0 {
            return Err(INVALID);
        }
    };
    let len = sink.fill(&mut read)?;
    let cut = len == sink.limit() && read(&mut [0])? > 0;
    Ok(Decoded { len, cut })
}

/// What both of the library's error types share is that they print the name of their kind.
fn explain(error: impl Debug) -> Error {
    let mut text = heapless::String::<32>::new();
    // Only the start is needed, so it does not matter if the rest finds no room.
    let _ = write!(text, "{error:?}");
    if text.contains("OutOfMemory") {
        Error::OutOfMemory
    } else {
        INVALID
    }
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
