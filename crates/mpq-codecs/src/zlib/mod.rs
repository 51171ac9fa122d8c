//! zlib streams. `libflate` does the work, unless `fast` asks for our own code. That also decodes
//! on bare metal and wherever the heap is short, since `libflate` can ask for 64 KiB at once on
//! one sector and aborts if it does not get it.

pub(crate) mod own;
#[cfg(any(not(feature = "fast"), test, fuzzing))]
pub(crate) mod with_libflate;
#[cfg(feature = "zopfli")]
mod with_zopfli;

use alloc::vec::Vec;

use crate::matcher::Matcher;
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, Level, memory};

/// Deflate with a window of 32 KiB.
const HEADER: [u8; 2] = [0x78, 0x9C];

const TRUNCATED: Error = Codec::Zlib.truncated();
const INVALID: Error = Codec::Zlib.corrupt("invalid Deflate data");

/// Returns what follows the header. The window size is not enforced.
fn strip_header(stream: &[u8]) -> Result<&[u8], Error> {
    let (&[method, flags], body) = stream.split_first_chunk().ok_or(TRUNCATED)?;
    if method & 0x8F != 8 || u16::from_be_bytes([method, flags]) % 31 != 0 {
        Err(Codec::Zlib.corrupt("invalid header"))
    } else if flags & 0x20 != 0 {
        Err(Codec::Zlib.corrupt("a preset dictionary is needed"))
    } else {
        Ok(body)
    }
}

fn check_trailer(rest: &[u8], adler: u32) -> Result<(), Error> {
    if *rest.first_chunk().ok_or(TRUNCATED)? == adler.to_be_bytes() {
        Ok(())
    } else {
        Err(Codec::Zlib.corrupt("the checksum does not match"))
    }
}

fn adler32(bytes: &[u8]) -> u32 {
    #[cfg(feature = "fast")]
    return zlib_rs::adler32::adler32(1, bytes);
    #[cfg(not(feature = "fast"))]
    adler2::adler32_slice(bytes)
}

pub(crate) struct Decoder(own::Decoder);

impl Decoder {
    pub(crate) const fn new() -> Self {
        Self(own::Decoder::new())
    }

    pub(crate) fn decode(&mut self, stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
        #[cfg(not(any(feature = "fast", target_os = "none")))]
        if sink.has_headroom(with_libflate::MEMORY) {
            return with_libflate::decode(stream, sink);
        }
        self.0.decode(stream, sink)
    }
}

pub(crate) struct Encoder {
    #[cfg(feature = "fast")]
    deflater: own::Deflater,
}

impl Encoder {
    pub(crate) const fn new() -> Self {
        Self {
            #[cfg(feature = "fast")]
            deflater: own::Deflater::new(),
        }
    }

    #[cfg_attr(
        not(feature = "fast"),
        allow(unused_variables, reason = "libflate has no levels")
    )]
    pub(crate) fn encode(
        &mut self,
        matcher: &mut Matcher,
        level: Level,
        plain: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        memory::append(out, &HEADER)?;
        #[cfg(feature = "zopfli")]
        let start = out.len();
        #[cfg(feature = "fast")]
        self.deflater.deflate(matcher, level, plain, out)?;
        #[cfg(not(feature = "fast"))]
        with_libflate::encode(plain, out)?;
        #[cfg(feature = "zopfli")]
        if level == Level::SMALLEST {
            with_zopfli::improve(plain, out, start)?;
        }
        memory::append(out, &adler32(plain).to_be_bytes())
    }
}
