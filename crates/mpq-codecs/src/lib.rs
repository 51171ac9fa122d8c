#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(not(feature = "bzip2"), forbid(unsafe_code))]
#![deny(unsafe_code)]
// The shared helpers serve all codecs, so a build with only some leaves a few unused.
#![cfg_attr(
    not(all(
        feature = "pkware",
        feature = "huffman",
        feature = "adpcm",
        feature = "sparse",
        feature = "zlib",
        feature = "bzip2",
        feature = "lzma"
    )),
    allow(dead_code, unused_variables)
)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod bits;
mod compression;
mod decoded;
mod decoder;
mod encoder;
mod error;
mod level;
mod lz;
mod mask;
mod matcher;
mod memory;
mod sink;

#[cfg(feature = "adpcm")]
pub mod adpcm;
#[cfg(feature = "bzip2")]
mod bzip2;
#[cfg(feature = "delta")]
pub mod delta;
#[cfg(feature = "huffman")]
pub mod huffman;
#[cfg(feature = "lzma")]
mod lzma;
#[cfg(feature = "pkware")]
pub mod pkware;
#[cfg(feature = "sparse")]
pub mod sparse;
#[cfg(feature = "zlib")]
mod zlib;

#[cfg(all(
    any(test, fuzzing),
    feature = "pkware",
    feature = "huffman",
    feature = "adpcm",
    feature = "sparse",
    feature = "zlib",
    feature = "bzip2",
    feature = "lzma"
))]
pub mod checks;

pub use compression::Compression;
pub use decoded::Decoded;
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use error::{Codec, Error};
pub use level::Level;
pub use mask::{Framing, Mask};

/// Tables of 8 to 16 KiB buy the last of the speed. A web page would wait longer for them than it
/// could gain.
#[allow(dead_code, reason = "only some codecs have such a table")]
const LARGE_TABLES: bool = cfg!(all(feature = "fast", not(target_family = "wasm")));

/// A build with neither feature is taken to be firmware, whose encoders give up speed for memory.
const SMALL_HEAP: bool = cfg!(not(any(feature = "std", feature = "fast")));
