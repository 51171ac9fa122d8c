//! Blizzard's adaptive Huffman code.
//!
//! ```
//! use mpq_codecs::huffman::{self, Type};
//!
//! let mut stream = Vec::new();
//! huffman::encode(Type::ADAPTIVE, b"abracadabra", &mut stream)?;
//!
//! let mut out = [0; 11];
//! huffman::decode(&stream, &mut out)?;
//! assert_eq!(&out, b"abracadabra");
//! # Ok::<(), mpq_codecs::Error>(())
//! ```

mod decoder;
mod encoder;
mod tree;
mod weights;

use alloc::vec::Vec;

pub(crate) use decoder::Decoder;
pub(crate) use encoder::Encoder;

use crate::sink::Sink;
use crate::{Decoded, Error, memory};

/// Picks the starting weights.
///
/// Type 0 adapts to every byte; the others change only when a byte without a weight turns up.
/// Types 1 to 3 suit binary data, text and general data, and 4 to 8 kinds of ADPCM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(u8);

impl Type {
    /// Type 0, which suits any data.
    pub const ADAPTIVE: Self = Self(0);

    /// Returns `None` unless `number` is 0 to 8.
    pub const fn new(number: u8) -> Option<Self> {
        if number <= 8 {
            Some(Self(number))
        } else {
            None
        }
    }

    /// The type as a number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The type for ADPCM codes of `shift` 3 to 5, or for other data.
    pub(crate) fn after_adpcm(shift: Option<u8>) -> Self {
        shift.map_or(Self::ADAPTIVE, |shift| Self(shift + 3))
    }
}

/// Decodes `stream` into `out`. Once `out` is full the end code may be missing.
///
/// # Errors
///
/// If the type is unknown, the stream is corrupt, or memory runs out.
pub fn decode(stream: &[u8], out: &mut [u8]) -> Result<Decoded, Error> {
    Decoder::new().decode(stream, &mut Sink::Slice(out))
}

/// Appends the stream for `plain` to `out`.
///
/// # Errors
///
/// If `plain` has about 4 GiB or more, or memory runs out.
pub fn encode(kind: Type, plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    memory::all_or_nothing(out, |out| Encoder::new().encode(kind, plain, out))
}
