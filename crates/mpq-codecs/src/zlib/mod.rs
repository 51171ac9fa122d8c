//! zlib streams: `libflate` does the work, or with `fast` quicker code.

#[cfg(not(feature = "fast"))]
mod with_libflate;
#[cfg(feature = "fast")]
mod with_zlib_rs;

use alloc::vec::Vec;

use crate::matcher::Matcher;
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, Level, memory};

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

pub(crate) struct Decoder {}

impl Decoder {
    pub(crate) const fn new() -> Self {
        Self {}
    }

    pub(crate) fn decode(&mut self, stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
        let body = strip_header(stream)?;
        #[cfg(feature = "fast")]
        return with_zlib_rs::decode(body, sink);
        #[cfg(not(feature = "fast"))]
        with_libflate::decode(body, sink)
    }
}

pub(crate) struct Encoder {
    #[cfg(feature = "fast")]
    general: with_zlib_rs::Encoder,
}

impl Encoder {
    pub(crate) const fn new() -> Self {
        Self {
            #[cfg(feature = "fast")]
            general: with_zlib_rs::Encoder::new(),
        }
    }

    pub(crate) fn encode(
        &mut self,
        _matcher: &mut Matcher,
        level: Level,
        plain: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        memory::append(out, &[0x78, 0x9C])?;
        #[cfg(feature = "fast")]
        let adler = {
            self.general.encode(level, plain, out)?;
            zlib_rs::adler32::adler32(1, plain)
        };
        #[cfg(not(feature = "fast"))]
        let adler = {
            let _ = level;
            with_libflate::encode(plain, out)?;
            adler2::adler32_slice(plain)
        };
        memory::append(out, &adler.to_be_bytes())
    }
}
