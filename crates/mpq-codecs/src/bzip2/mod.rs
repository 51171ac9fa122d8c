//! bzip2 streams. `libbz2-rs-sys` encodes, and has the last word in decoding. Our own decoder
//! goes before it, and before that `bzip2-rs`, given `std` without `fast` and enough heap. Each
//! hands over whatever it cannot finish.

mod noise;
pub(crate) mod own;
#[cfg(all(feature = "std", any(not(feature = "fast"), test, fuzzing)))]
pub(crate) mod with_bzip2_rs;
#[allow(unsafe_code, reason = "the library has only a C-style interface")]
pub(crate) mod with_libbz2;

pub(crate) use with_libbz2::Pool;

use alloc::vec::Vec;

use crate::sink::Sink;
use crate::{Codec, Decoded, Error, Level, memory};

const TRUNCATED: Error = Codec::Bzip2.truncated();
const INVALID: Error = Codec::Bzip2.corrupt("a block is damaged or fails its checksum");

/// The block size in the header counts in these.
const BLOCK_UNIT: usize = 100_000;

const BLOCK_MAGIC: u64 = 0x3141_5926_5359;
const END_MAGIC: u64 = 0x1772_4538_5090;

/// The least block size that holds `len` plain bytes, which the first run-length step can expand
/// by a quarter. Memory and set-up time follow the block size.
fn units_for(len: usize) -> u8 {
    (len.saturating_add(len / 4 + 32) / BLOCK_UNIT + 1).min(9) as u8
}

/// A stream after its header.
#[derive(Clone, Copy)]
pub(crate) struct Blocks<'a> {
    /// The block size, lowered to what the sink could need.
    units: u8,
    body: &'a [u8],
}

impl<'a> Blocks<'a> {
    pub(crate) fn parse(stream: &'a [u8], sink: &Sink) -> Result<Self, Error> {
        match *stream {
            [b'B', b'Z', b'h', digit @ b'1'..=b'9', ref body @ ..] => Ok(Self {
                units: units_for(sink.work_limit()).min(digit - b'0'),
                body,
            }),
            [_, _, _, _, ..] => Err(Codec::Bzip2.corrupt("invalid header")),
            _ => Err(TRUNCATED),
        }
    }

    fn header(self) -> [u8; 4] {
        [b'B', b'Z', b'h', b'0' + self.units]
    }
}

pub(crate) struct Decoder {
    own: own::Decoder,
}

impl Decoder {
    pub(crate) const fn new() -> Self {
        Self {
            own: own::Decoder::new(),
        }
    }

    pub(crate) fn decode(&mut self, stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
        let blocks = Blocks::parse(stream, sink)?;
        #[cfg(all(feature = "std", not(feature = "fast")))]
        if sink.has_headroom(with_bzip2_rs::memory(blocks))
            && let Some(decoded) = with_bzip2_rs::decode(blocks, sink)
        {
            return Ok(decoded);
        }
        self.own.decode(blocks, sink).or_else(|first| {
            // All that only the library reads is the randomised blocks of bzip2 before 0.9.5.
            if cfg!(target_family = "wasm") {
                return Err(first);
            }
            match with_libbz2::decode(blocks, sink) {
                // A small heap never has room for the library, which must not hide damage.
                Err(Error::OutOfMemory) => Err(first),
                verdict => verdict,
            }
        })
    }
}

/// Appends the stream for `plain`, which is below 4 GiB. Where that would hardly be shorter, and
/// so be of no use, it may append `plain` itself.
pub(crate) fn encode(
    pool: &mut Pool,
    level: Level,
    plain: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    if level < Level::BEST && noise::is_noise(plain) {
        return memory::append(out, plain);
    }
    with_libbz2::encode(pool, plain, out)
}
