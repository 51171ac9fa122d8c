//! Deflate by `libflate`.

#![cfg_attr(
    target_os = "none",
    allow(dead_code, reason = "only the encoder is used there")
)]

use alloc::vec::Vec;

use libflate::deflate;
use no_std_io2::io::{self, ErrorKind, Read, Write};

use super::{INVALID, TRUNCATED, check_trailer, strip_header};
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, memory};

/// The most that its decoder takes: two tables of 64 KiB, and a buffer of 192 KiB that grows by
/// doubling.
#[cfg(not(feature = "fast"))]
pub(super) const MEMORY: usize = 768 << 10;

pub(crate) fn decode(stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
    let mut decoder = deflate::Decoder::new(strip_header(stream)?);
    let mut adler = adler2::Adler32::new();
    let decoded = sink.drain(Codec::Zlib, |out| {
        let len = decoder.read(out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => TRUNCATED,
            _ => INVALID,
        })?;
        adler.write_slice(&out[..len]);
        Ok(len)
    })?;
    check_trailer(decoder.into_inner(), adler.checksum())?;
    Ok(decoded)
}

/// Appends bare Deflate data. This backend has no levels.
pub(crate) fn encode(plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    let mut encoder = deflate::Encoder::new(Appender(out));
    // It buffers each write whole, at several times the size.
    for chunk in plain.chunks(1 << 16) {
        encoder.write_all(chunk).map_err(|_| Error::OutOfMemory)?;
    }
    let finished = encoder.finish().into_result();
    finished.map(drop).map_err(|_| Error::OutOfMemory)
}

struct Appender<'a>(&'a mut Vec<u8>);

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        memory::append(self.0, bytes).map_err(|_| ErrorKind::Other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
