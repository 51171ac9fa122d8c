//! Targa pictures. The games go by the pixel depth, and put up with headers that a crate refuses.

use std::io::Cursor;

use image::codecs::tga::TgaDecoder;
use image::{ColorType, ImageDecoder};

use crate::pixels::{Outcome, Pixels};

const HEADER_LEN: usize = 18;
const ID_LEN: usize = 0;
const KIND: usize = 2;
const PALETTE_LEN: usize = 5;
const PALETTE_DEPTH: usize = 7;
const WIDTH: usize = 12;
const HEIGHT: usize = 14;
const DEPTH: usize = 16;
/// Its low four bits say how many of a pixel's bits are alpha.
const DESCRIPTOR: usize = 17;

const PALETTED: u8 = 1;
const GREY: u8 = 3;
const RUN_LENGTH: u8 = 8;

pub fn decode(bytes: &[u8]) -> Outcome<Pixels> {
    let decoder = TgaDecoder::new(Cursor::new(mended(bytes)?))?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    let mut pixels = Pixels::new(width, height, "TGA")?;
    let step = usize::from(colour.bytes_per_pixel());
    let mut raw = vec![0; pixels.count() * step];
    decoder.read_image(&mut raw)?;
    for (pixel, raw) in pixels.each().zip(raw.chunks(step)) {
        match colour {
            ColorType::L8 => pixel[..3].fill(raw[0]),
            ColorType::La8 => *pixel = [raw[0], raw[0], raw[0], raw[1]],
            ColorType::Rgb8 | ColorType::Rgba8 => pixel[..step].copy_from_slice(raw),
            _ => return Err("its colour depth is not supported".into()),
        }
    }
    Ok(pixels)
}

/// The picture with a header that agrees with its data.
fn mended(bytes: &[u8]) -> Outcome<Vec<u8>> {
    let header: &[u8; HEADER_LEN] = bytes.first_chunk().ok_or("it is cut off")?;
    let word = |at: usize| u64::from(u16::from_le_bytes([header[at], header[at + 1]]));
    let has_alpha = match header[KIND] & !RUN_LENGTH {
        PALETTED => header[PALETTE_DEPTH] == 32,
        GREY => header[DEPTH] == 16,
        _ => header[DEPTH] == 32,
    };
    let mut mended = bytes.to_vec();
    mended[DESCRIPTOR] = header[DESCRIPTOR] & 0xF0 | if has_alpha { 8 } else { 0 };

    // Some writers give the palette's last index as its length, which the file's size gives away.
    let entry = u64::from(header[PALETTE_DEPTH].div_ceil(8));
    let rest = HEADER_LEN as u64 + u64::from(header[ID_LEN]) + word(WIDTH) * word(HEIGHT);
    let longer = word(PALETTE_LEN) + 1;
    if (header[KIND], header[DEPTH]) == (PALETTED, 8) && rest + longer * entry == bytes.len() as u64
    {
        mended[PALETTE_LEN..][..2].copy_from_slice(&(longer as u16).to_le_bytes());
    }
    Ok(mended)
}
