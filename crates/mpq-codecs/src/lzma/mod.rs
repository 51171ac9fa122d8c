//! LZMA: a filter byte, and then the layout of a `.lzma` file.
//!
//! `lzma-rust2` encodes, and our own decoder has the last word. With `std` and without `fast`,
//! `lzma-rs` goes first and hands over whatever it cannot finish.

pub(crate) mod own;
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

/// Where a stream ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Size {
    Bytes(usize),
    ToMarker,
}

/// A stream with its header taken apart.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'a> {
    literal_context_bits: u32,
    literal_position_bits: u32,
    position_bits: u32,
    dictionary: u32,
    /// What the header says, which may be anything.
    size: Size,
    body: &'a [u8],
}

impl<'a> Stream<'a> {
    pub(crate) fn parse(stream: &'a [u8]) -> Result<Self, Error> {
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
        let size = u32::try_from(u64::from_le_bytes(size));
        Ok(Self {
            literal_context_bits: properties % 9,
            literal_position_bits: properties / 9 % 5,
            position_bits: properties / 45,
            dictionary: u32::from_le_bytes(dictionary),
            size: size.map_or(Size::ToMarker, |size| Size::Bytes(size as usize)),
            body,
        })
    }

    /// The size of the dictionary, lowered to what `len` bytes could need.
    fn dictionary(self, len: usize) -> u32 {
        (self.dictionary.min(u32::try_from(len).unwrap_or(u32::MAX)))
            .clamp(MIN_DICTIONARY, 0x7FFF_FFF0)
    }
}

/// The plain size rules, as in StormLib, so a wrong size in the header does no harm. A stream
/// without a marker does not show its end, though, so that size is tried for one that turns out
/// shorter or longer.
pub(crate) fn decode(stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
    let stream = Stream::parse(stream)?;
    let limit = sink.limit();
    #[cfg(all(feature = "std", not(feature = "fast")))]
    if sink.has_headroom(with_lzma_rs::memory(stream, limit))
        && let Some(decoded) = with_lzma_rs::decode(stream, sink)
    {
        return Ok(decoded);
    }
    let mut attempt = |size| own::decode(stream, size, sink);
    let plain = Size::Bytes(limit);
    let order = match stream.size {
        Size::Bytes(size) if size == limit => &[plain, Size::ToMarker][..],
        Size::Bytes(size) if size < limit => &[plain, stream.size, Size::ToMarker],
        Size::Bytes(_) => &[stream.size, plain, Size::ToMarker],
        Size::ToMarker => &[Size::ToMarker, plain],
    };
    let mut failure = INVALID;
    for &size in order {
        match attempt(size) {
            Err(Error::OutOfMemory) if size == plain => return Err(Error::OutOfMemory),
            Err(Error::OutOfMemory) => failure = Error::OutOfMemory,
            Err(_) => {}
            // Any stream would do for the size 0.
            Ok(_) if size == Size::Bytes(0) && size != plain => {}
            decoded => return decoded,
        }
    }
    Err(failure)
}

/// Appends the stream for `plain`, which is below 4 GiB.
pub(crate) fn encode(level: Level, plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    memory::append(out, &[0])?;
    with_lzma_rust2::encode(level, plain, out)
}
