//! LZMA: a filter byte, and then the layout of a `.lzma` file.
//!
//! `lzma-rust2` encodes, and has the last word in decoding. With `std` and without `fast`,
//! `lzma-rs` goes first and hands over whatever it cannot finish.

#[cfg(all(feature = "std", any(not(feature = "fast"), test, fuzzing)))]
pub(crate) mod with_lzma_rs;
pub(crate) mod with_lzma_rust2;

use alloc::vec::Vec;

use crate::sink::Sink;
use crate::{Codec, Decoded, Error, Level, memory};

const TRUNCATED: Error = Codec::Lzma.truncated();
const INVALID: Error = Codec::Lzma.corrupt("the stream is damaged or ends early");

/// Three literal context bits, no literal position bits and two position bits.
const USUAL_PROPERTIES: u8 = 0x5D;
const MIN_DICTIONARY: u32 = 4096;

/// A stream with its header taken apart.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'a> {
    literal_context_bits: u32,
    literal_position_bits: u32,
    position_bits: u32,
    /// Lowered to what the sink could need.
    dictionary: u32,
    /// `None` if the stream runs to an end marker.
    size: Option<usize>,
    body: &'a [u8],
}

impl<'a> Stream<'a> {
    pub(crate) fn parse(stream: &'a [u8], sink: &Sink) -> Result<Self, Error> {
        let (&start, rest) = stream.split_first_chunk::<6>().ok_or(TRUNCATED)?;
        let (&size, body) = rest.split_first_chunk().ok_or(TRUNCATED)?;
        let (properties, dictionary) = match start {
            [0, properties, dictionary @ ..] => (properties, dictionary),
            // Until 2023 StormLib wrote these one byte early, over the filter.
            [USUAL_PROPERTIES, dictionary @ .., _] => (USUAL_PROPERTIES, dictionary),
            _ => return Err(Codec::Lzma.corrupt("unknown filter")),
        };
        let properties = u32::from(properties);
        if properties >= 9 * 5 * 5 {
            return Err(Codec::Lzma.corrupt("invalid properties"));
        }
        let size = match u64::from_le_bytes(size) {
            u64::MAX => None,
            size @ 1..=0xFFFF_FFFF => Some(size as usize),
            // StormLib ignores the field, so a writer could have left anything here.
            _ => Some(sink.limit()),
        };
        let needed = u32::try_from(sink.limit()).unwrap_or(u32::MAX);
        Ok(Self {
            literal_context_bits: properties % 9,
            literal_position_bits: properties / 9 % 5,
            position_bits: properties / 45,
            dictionary: u32::from_le_bytes(dictionary)
                .min(needed)
                .clamp(MIN_DICTIONARY, 0x7FFF_FFF0),
            size,
            body,
        })
    }
}

pub(crate) fn decode(stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
    let stream = Stream::parse(stream, sink)?;
    #[cfg(all(feature = "std", not(feature = "fast")))]
    if let Some(decoded) = with_lzma_rs::decode(stream, sink) {
        return Ok(decoded);
    }
    with_lzma_rust2::decode(stream, sink)
}

/// Appends the stream for `plain`, which is below 4 GiB.
pub(crate) fn encode(level: Level, plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    memory::append(out, &[0])?;
    with_lzma_rust2::encode(level, plain, out)
}
