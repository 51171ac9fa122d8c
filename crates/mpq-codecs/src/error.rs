//! What can go wrong, and in which codec.

use alloc::collections::TryReserveError;
use core::fmt;

/// A compression method, whether or not it is compiled in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Codec {
    /// PKWare's Data Compression Library, or "implode".
    Pkware,
    /// Blizzard's adaptive Huffman code.
    Huffman,
    /// Blizzard's lossy sound codes.
    Adpcm,
    /// Runs of zeros.
    Sparse,
    /// Deflate in an RFC 1950 stream.
    Zlib,
    /// bzip2.
    Bzip2,
    /// LZMA, not LZMA2.
    Lzma,
    /// The `BSD0` deltas of patch archives.
    Delta,
}

impl Codec {
    const fn feature(self) -> &'static str {
        match self {
            Self::Pkware => "pkware",
            Self::Huffman => "huffman",
            Self::Adpcm => "adpcm",
            Self::Sparse => "sparse",
            Self::Zlib => "zlib",
            Self::Bzip2 => "bzip2",
            Self::Lzma => "lzma",
            Self::Delta => "delta",
        }
    }

    /// Fails if the codec is compiled out.
    pub(crate) const fn require(self) -> Result<(), Error> {
        let present = match self {
            Self::Pkware => cfg!(feature = "pkware"),
            Self::Huffman => cfg!(feature = "huffman"),
            Self::Adpcm => cfg!(feature = "adpcm"),
            Self::Sparse => cfg!(feature = "sparse"),
            Self::Zlib => cfg!(feature = "zlib"),
            Self::Bzip2 => cfg!(feature = "bzip2"),
            Self::Lzma => cfg!(feature = "lzma"),
            Self::Delta => true,
        };
        if present {
            Ok(())
        } else {
            Err(Error::CompiledOut(self))
        }
    }

    pub(crate) const fn corrupt(self, reason: &'static str) -> Error {
        Error::Corrupt {
            codec: self,
            reason,
        }
    }

    pub(crate) const fn truncated(self) -> Error {
        self.corrupt("the stream ends early")
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pkware => "PKWare",
            Self::Huffman => "Huffman",
            Self::Adpcm => "ADPCM",
            Self::Lzma => "LZMA",
            Self::Sparse | Self::Zlib | Self::Bzip2 | Self::Delta => self.feature(),
        })
    }
}

/// Why data could not be decoded or encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The data breaks the rules of its codec.
    Corrupt {
        /// The codec that found the fault.
        codec: Codec,
        /// The fault, for people to read. The wording may change.
        reason: &'static str,
    },
    /// The mask byte names no method, or an unknown one.
    UnknownMask(u8),
    /// The sector is empty, so it lacks even the mask byte.
    MissingMask,
    /// The codec's cargo feature is off.
    CompiledOut(Codec),
    /// The input is too large for the format's 32-bit sizes.
    TooLarge,
    /// An allocation failed.
    OutOfMemory,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Corrupt { codec, reason } => write!(f, "corrupt {codec} data: {reason}"),
            Self::UnknownMask(bits) => write!(f, "unknown compression mask {bits:#04x}"),
            Self::MissingMask => f.write_str("a compressed sector is empty"),
            Self::CompiledOut(codec) => write!(
                f,
                "{codec} support is compiled out; enable the cargo feature `{}`",
                codec.feature()
            ),
            Self::TooLarge => f.write_str("the input is too large for 32-bit sizes"),
            Self::OutOfMemory => f.write_str("out of memory"),
        }
    }
}

impl core::error::Error for Error {}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}
