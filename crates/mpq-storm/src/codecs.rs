//! The `SComp*` functions. Each fills `out`, which is at least as long as `data`, and returns the length.

use crate::code::{Code, Result};
use mpq_codecs::{Compression, Decoder, Encoder, Error, Framing, Level, Mask, huffman};

fn code_of(error: Error) -> Code {
    match error {
        Error::UnknownMask(_) => Code::NOT_SUPPORTED,
        Error::OutOfMemory => Code::NOT_ENOUGH_MEMORY,
        _ => Code::FILE_CORRUPT,
    }
}

fn copy(data: &[u8], out: &mut [u8]) -> usize {
    out[..data.len()].copy_from_slice(data);
    data.len()
}

pub(crate) fn implode(data: &[u8], out: &mut [u8]) -> Result<usize> {
    let mut packed = Vec::new();
    let result = Encoder::new().encode(Compression::Implode, Level::DEFAULT, data, &mut packed);
    result.map(|()| copy(&packed, out)).map_err(code_of)
}

/// `kind` is Huffman's table, and `level` the quality of ADPCM.
pub(crate) fn compress(
    data: &[u8],
    out: &mut [u8],
    mask: u32,
    kind: i32,
    level: i32,
) -> Result<usize> {
    const ADPCM: u32 = 0xC0;
    if data.is_empty() {
        return Ok(0);
    }
    let bits = u8::try_from(mask).map_err(|_| Code::NOT_SUPPORTED)?;
    let (kind, level) = match level {
        _ if mask & ADPCM == 0 => (kind, 6),
        1 | 2 => (6, 3),
        3 => (8, 9),
        _ => (7, 6),
    };
    let kind = u8::try_from(kind).ok().and_then(huffman::Type::new);
    let kind = kind.unwrap_or(huffman::Type::ADAPTIVE);
    let level = Level::new(level).unwrap_or_default();
    let packed = Encoder::new().encode_mask(Mask::from_bits(bits), kind, level, data);
    packed.map(|packed| copy(&packed, out)).map_err(code_of)
}

fn decode(framing: Framing, data: &[u8], out: &mut [u8]) -> Result<usize> {
    if data.len() == out.len() {
        return Ok(copy(data, out));
    }
    let decoded = Decoder::new().decode(framing, data, out);
    decoded.map(|decoded| decoded.len).map_err(code_of)
}

pub(crate) fn explode(data: &[u8], out: &mut [u8]) -> Result<usize> {
    decode(Framing::Imploded, data, out)
}

pub(crate) fn decompress(data: &[u8], out: &mut [u8]) -> Result<usize> {
    decode(Framing::Masked, data, out)
}
