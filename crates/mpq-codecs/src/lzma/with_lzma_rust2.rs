//! LZMA by `lzma-rust2`.

use alloc::vec::Vec;
#[cfg(feature = "std")]
use std::io::{Error as IoError, Read, Write};

#[cfg(not(feature = "std"))]
use lzma_rust2::{Error as IoError, Read, Write};
use lzma_rust2::{LzmaOptions, LzmaReader, LzmaWriter};

use super::{INVALID, MIN_DICTIONARY, Stream};
use crate::sink::Sink;
use crate::{Decoded, Error, Level, memory};

fn explain(error: IoError) -> Error {
    #[cfg(feature = "std")]
    let no_memory = error.kind() == std::io::ErrorKind::OutOfMemory;
    #[cfg(not(feature = "std"))]
    let no_memory = matches!(error, IoError::OutOfMemory(_));
    if no_memory {
        Error::OutOfMemory
    } else {
        INVALID
    }
}

pub(crate) fn decode(stream: Stream, sink: &mut Sink) -> Result<Decoded, Error> {
    let mut reader = LzmaReader::new(
        stream.body,
        stream.size.map_or(u64::MAX, |size| size as u64),
        stream.literal_context_bits,
        stream.literal_position_bits,
        stream.position_bits,
        stream.dictionary,
        None,
    )
    .map_err(explain)?;
    let len = sink.fill(|out| reader.read(out).map_err(explain))?;
    let cut = match stream.size {
        Some(size) => size > sink.limit() && len == sink.limit(),
        None => matches!(reader.read(&mut [0]), Ok(1)),
    };
    Ok(Decoded { len, cut })
}

/// Appends a `.lzma` file without an end marker.
pub(crate) fn encode(level: Level, plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    let mut options = LzmaOptions::with_preset(level.get().into());
    // Set-up time and memory follow the dictionary, of which more than the input is of no use.
    let needed = plain.len().min(options.dict_size.min(1 << 24) as usize) as u32;
    options.dict_size = needed.next_power_of_two().max(MIN_DICTIONARY);
    LzmaWriter::new_use_header(Appender(out), &options, Some(plain.len() as u64))
        .and_then(|mut writer| {
            writer.write_all(plain)?;
            writer.finish().map(drop)
        })
        .map_err(|_| Error::OutOfMemory)
}

struct Appender<'a>(&'a mut Vec<u8>);

impl Write for Appender<'_> {
    /// Writing nothing makes the caller fail.
    fn write(&mut self, bytes: &[u8]) -> Result<usize, IoError> {
        Ok(memory::append(self.0, bytes).map_or(0, |()| bytes.len()))
    }

    fn flush(&mut self) -> Result<(), IoError> {
        Ok(())
    }
}
