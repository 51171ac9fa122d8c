//! PKWare's Data Compression Library: "implode" and "explode". It is not ZIP's method of that
//! name.
//!
//! ```
//! use mpq_codecs::Level;
//! use mpq_codecs::pkware::{self, Dictionary, Mode};
//!
//! let plain = b"to be or not to be";
//! let mut stream = Vec::new();
//! pkware::encode(Mode::Ascii, Dictionary::Kib4, Level::DEFAULT, plain, &mut stream)?;
//!
//! let mut out = [0; 18];
//! pkware::decode(&stream, &mut out)?;
//! assert_eq!(&out, plain);
//! # Ok::<(), mpq_codecs::Error>(())
//! ```

mod codes;
pub(crate) mod explode;
mod implode;
#[cfg(feature = "fast")]
mod sprint;

use alloc::vec::Vec;

pub(crate) use explode::decode_into;

use crate::matcher::Matcher;
use crate::sink::Sink;
use crate::{Decoded, Error, Level, memory};

/// How bytes that repeat nothing are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// As they are. Archives normally use this.
    Binary,
    /// In a fixed code that suits English text.
    Ascii,
}

/// How far back a copy can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dictionary {
    /// 1024 bytes.
    Kib1,
    /// 2048 bytes.
    Kib2,
    /// 4096 bytes.
    Kib4,
}

impl Dictionary {
    /// How many low bits of a distance are written plainly.
    const fn low_bits(self) -> u32 {
        match self {
            Self::Kib1 => 4,
            Self::Kib2 => 5,
            Self::Kib4 => 6,
        }
    }
}

/// Decodes `stream` into `out`. A copy from before the start of the output gives zeros.
///
/// # Errors
///
/// If the header is not valid or the end code is missing.
pub fn decode(stream: &[u8], out: &mut [u8]) -> Result<Decoded, Error> {
    decode_into(stream, &mut Sink::Slice(out))
}

/// Appends the stream for `plain` to `out`.
///
/// # Errors
///
/// If memory runs out.
pub fn encode(
    mode: Mode,
    dictionary: Dictionary,
    level: Level,
    plain: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    memory::all_or_nothing(out, |out| {
        implode::encode(&mut Matcher::new(), mode, dictionary, level, plain, out)
    })
}

/// Encodes with the settings that StarCraft and StormLib choose.
pub(crate) fn encode_sector(
    matcher: &mut Matcher,
    level: Level,
    plain: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let dictionary = match plain.len() {
        ..0x600 => Dictionary::Kib1,
        0x600..0xC00 => Dictionary::Kib2,
        _ => Dictionary::Kib4,
    };
    implode::encode(matcher, Mode::Binary, dictionary, level, plain, out)
}
