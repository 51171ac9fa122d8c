//! Properties that hold for any input. The tests and the fuzz targets share them, and they exist
//! in no other build. Each function panics if one is broken.

mod backends;
#[cfg(test)]
mod tests;

use alloc::vec;
use alloc::vec::Vec;

pub use backends::{bzip2, lzma, pkware, zlib};

use crate::sink::Sink;
use crate::{Compression, Decoded, Decoder, Encoder, Error, Framing, Level};

/// The output, and whether it was cut.
type Outcome = Result<(Vec<u8>, bool), Error>;

fn outcome(size: usize, decode: impl FnOnce(&mut Sink) -> Result<Decoded, Error>) -> Outcome {
    let mut out = vec![0xAA; size];
    let decoded = decode(&mut Sink::Slice(&mut out))?;
    assert!(decoded.len <= size);
    out.truncate(decoded.len);
    Ok((out, decoded.cut))
}

/// Decodes a sector into a slice and into a vector, with a new decoder and a used one, and with
/// more and less room. Returns the output, if any.
pub fn sector(framing: Framing, sector: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut decoder = Decoder::new();
    let mut slice = vec![0xAA; size];
    let result = decoder.decode(framing, sector, &mut slice);
    let mut vec = vec![1, 2, 3];
    assert_eq!(
        decoder.decode_to_vec(framing, sector, size, &mut vec),
        result
    );
    let plain = &slice[..result.map_or(0, |decoded| decoded.len)];
    assert_eq!(vec.split_at(3), (&[1, 2, 3][..], plain));

    let decoded = result.ok()?;
    // With several stages, an earlier one could be the one that runs out of room.
    if framing == Framing::Imploded || sector[0] == 0x12 || sector[0].is_power_of_two() {
        let mut with_room = |size| {
            let mut vec = Vec::new();
            decoder
                .decode_to_vec(framing, sector, size, &mut vec)
                .map(|_| vec)
        };
        if !decoded.cut && decoded.len + 1 < size {
            assert_eq!(with_room(u32::MAX as usize).as_deref(), Ok(plain));
        }
        assert!(with_room(decoded.len / 2).map_or(true, |half| plain.starts_with(&half)));
    }
    Some(plain.to_vec())
}

/// Encodes `plain`, with a new encoder and a used one, and decodes it with every backend.
pub fn round_trip(compression: Compression, level: Level, plain: &[u8]) {
    let mut encoder = Encoder::new();
    let mut stored = Vec::new();
    encoder
        .encode(compression, level, plain, &mut stored)
        .unwrap();
    let mut again = Vec::new();
    encoder
        .encode(compression, level, &plain[plain.len() / 3..], &mut again)
        .unwrap();
    let start = again.len();
    encoder
        .encode(compression, level, plain, &mut again)
        .unwrap();
    assert_eq!(again[start..], stored);

    if stored.len() >= plain.len() {
        return assert_eq!(stored, plain);
    }
    let (framing, masks): (_, &[u8]) = match compression {
        Compression::None => panic!("compressed unasked"),
        Compression::Implode => (Framing::Imploded, &[0x00]),
        Compression::Pkware => (Framing::Masked, &[0x08]),
        Compression::Zlib => (Framing::Masked, &[0x02]),
        Compression::Bzip2 => (Framing::Masked, &[0x10]),
        Compression::Lzma => (Framing::Masked, &[0x12]),
        Compression::Huffman => (Framing::Masked, &[0x01]),
        Compression::Sparse => (Framing::Masked, &[0x20]),
        Compression::SparseZlib => (Framing::Masked, &[0x22, 0x20, 0x02]),
        Compression::SparseBzip2 => (Framing::Masked, &[0x30, 0x20, 0x10]),
        Compression::AdpcmMono => (Framing::Masked, &[0x41]),
        Compression::AdpcmStereo => (Framing::Masked, &[0x81]),
    };
    assert!(masks.contains(&stored[0]));
    let mut out = Vec::new();
    let decoded = Decoder::new().decode_to_vec(framing, &stored, plain.len(), &mut out);
    assert_eq!(
        decoded,
        Ok(Decoded {
            len: plain.len(),
            cut: false
        })
    );
    match stored[0] {
        0x41 | 0x81 => return assert_eq!(out[..2], plain[..2]),
        0x02 => zlib(&stored[1..], plain.len()),
        0x10 => bzip2(&stored[1..], plain.len()),
        0x12 => lzma(&stored[1..], plain.len()),
        _ => {}
    }
    assert_eq!(out, plain);
}

/// Every way to store a sector.
pub const COMPRESSIONS: [Compression; 12] = [
    Compression::None,
    Compression::Implode,
    Compression::Pkware,
    Compression::Zlib,
    Compression::Bzip2,
    Compression::Lzma,
    Compression::Huffman,
    Compression::Sparse,
    Compression::SparseZlib,
    Compression::SparseBzip2,
    Compression::AdpcmMono,
    Compression::AdpcmStereo,
];

/// Round trips through PKWare and Huffman with the options that `choice` picks, which sectors
/// never use.
pub fn options(choice: u8, level: Level, plain: &[u8]) {
    use crate::huffman::{self, Type};
    use crate::pkware::{self, Dictionary, Mode};

    let mode = [Mode::Binary, Mode::Ascii][usize::from(choice % 2)];
    let dictionary =
        [Dictionary::Kib1, Dictionary::Kib2, Dictionary::Kib4][usize::from(choice / 2 % 3)];
    let (mut imploded, mut coded) = (vec![0x08], vec![0x01]);
    pkware::encode(mode, dictionary, level, plain, &mut imploded).unwrap();
    huffman::encode(Type::new(choice % 9).unwrap(), plain, &mut coded).unwrap();
    for stored in [imploded, coded] {
        assert_eq!(
            sector(Framing::Masked, &stored, plain.len() + 1).as_deref(),
            Some(plain)
        );
    }

    // With `fast`, sectors never reach this encoder either.
    let mut deflated = vec![0x02, 0x78, 0x9C];
    crate::zlib::with_libflate::encode(plain, &mut deflated).unwrap();
    deflated.extend(adler2::adler32_slice(plain).to_be_bytes());
    assert_eq!(
        sector(Framing::Masked, &deflated, plain.len()).as_deref(),
        Some(plain)
    );
}
