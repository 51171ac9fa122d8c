//! Blizzard's textures: BLP1 of Warcraft III and BLP2 of World of Warcraft.
//!
//! The crates for BLP take the four channels of a JPEG for CMYK, which loses the alpha, and bring
//! every format of `image` with them. So only the coded pixels go to a crate.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::formats;
use crate::pixels::{Outcome, Pixels};

const CUT_OFF: &str = "it is cut off";
const PALETTE_LEN: usize = 256 * 4;
/// The tables of offsets and of sizes have a word for each of 16 levels.
const TABLE_LEN: usize = 16 * 4;

enum Coding {
    Jpeg,
    Palette,
    Blocks(dds::Format, &'static str),
    Bgra,
}

struct Header<'a> {
    version: u8,
    coding: Coding,
    alpha_bits: u32,
    width: u32,
    height: u32,
    /// The palette, or the start that all levels' JPEG streams share.
    shared: &'a [u8],
    /// The largest level.
    level: &'a [u8],
}

fn range(bytes: &[u8], start: usize, length: usize) -> Outcome<&[u8]> {
    let rest = bytes.get(start..);
    Ok(rest.and_then(|rest| rest.get(..length)).ok_or(CUT_OFF)?)
}

fn word(bytes: &[u8], at: usize) -> Outcome<u32> {
    Ok(u32::from_le_bytes(range(bytes, at, 4)?.try_into()?))
}

impl<'a> Header<'a> {
    fn parse(bytes: &'a [u8]) -> Outcome<Self> {
        let is_jpeg = word(bytes, 4)? == 0;
        let (version, coding, alpha_bits, tables) = match range(bytes, 0, 4)? {
            b"BLP1" if is_jpeg => (1, Coding::Jpeg, word(bytes, 8)?, 28),
            b"BLP1" => (1, Coding::Palette, word(bytes, 8)?, 28),
            b"BLP2" => {
                let [storage, alpha_bits, blocks, _] = word(bytes, 8)?.to_le_bytes();
                let coding = match (storage, blocks) {
                    _ if is_jpeg => Coding::Jpeg,
                    (1, _) => Coding::Palette,
                    (2, 0) => Coding::Blocks(dds::Format::BC1_UNORM, "DXT1"),
                    (2, 1) => Coding::Blocks(dds::Format::BC2_UNORM, "DXT3"),
                    (2, 7) => Coding::Blocks(dds::Format::BC3_UNORM, "DXT5"),
                    (3 | 4, _) => Coding::Bgra,
                    _ => return Err("its kind of compression is not known".into()),
                };
                (2, coding, alpha_bits.into(), 20)
            }
            _ => return Err("it is neither BLP1 nor BLP2".into()),
        };
        let end = tables + 2 * TABLE_LEN;
        let shared = match coding {
            Coding::Jpeg => range(bytes, end + 4, word(bytes, end)? as usize)?,
            Coding::Palette => range(bytes, end, PALETTE_LEN)?,
            _ => &[],
        };
        // Sizes in the table are often wrong, and every coding knows its own end.
        // Pillow writes an offset that lies within the palette.
        let start = (word(bytes, tables)? as usize).max(end + shared.len());
        let level = bytes.get(start..).ok_or(CUT_OFF)?;
        Ok(Self {
            version,
            coding,
            alpha_bits,
            width: word(bytes, 12)?,
            height: word(bytes, 16)?,
            shared,
            level,
        })
    }
}

pub fn decode(bytes: &[u8]) -> Outcome<Pixels> {
    let header = Header::parse(bytes)?;
    let coding = match header.coding {
        Coding::Jpeg => "JPEG",
        Coding::Palette => "palette",
        Coding::Blocks(_, name) => name,
        Coding::Bgra => "uncompressed",
    };
    let format = format!("BLP{}, {coding}", header.version);
    let mut pixels = Pixels::new(header.width, header.height, format)?;
    match header.coding {
        Coding::Jpeg => jpeg(&header, &mut pixels)?,
        Coding::Palette => palette(&header, &mut pixels)?,
        Coding::Blocks(format, _) => formats::surface(header.level, format, &mut pixels)?,
        Coding::Bgra => formats::surface(header.level, dds::Format::B8G8R8A8_UNORM, &mut pixels)?,
    }
    // Any other depth is invalid, and counts as none.
    if !matches!(header.alpha_bits, 1 | 4 | 8) {
        pixels.make_opaque();
    }
    Ok(pixels)
}

/// The channels are blue, green, red and alpha, without any colour transform.
fn jpeg(header: &Header<'_>, pixels: &mut Pixels) -> Outcome<()> {
    let stream = [header.shared, header.level].concat();
    let mut decoder = JpegDecoder::new(ZCursor::new(&stream));
    decoder.decode_headers()?;
    let (width, height) = decoder.dimensions().ok_or(CUT_OFF)?;
    let space = (decoder.input_colorspace())
        .filter(|space| space.num_components() == 4)
        .unwrap_or(ColorSpace::RGB);
    // The stream's own size counts where the two differ.
    *pixels = Pixels::new(width as u32, height as u32, pixels.format.as_str())?;
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .jpeg_set_out_colorspace(space);
    let raw = JpegDecoder::new_with_options(ZCursor::new(&stream), options).decode()?;
    for (pixel, raw) in pixels.each().zip(raw.chunks_exact(space.num_components())) {
        *pixel = [raw[2], raw[1], raw[0], raw.get(3).copied().unwrap_or(0xff)];
    }
    Ok(())
}

/// An index for each pixel, and then their alphas, packed from the low bits up.
fn palette(header: &Header<'_>, pixels: &mut Pixels) -> Outcome<()> {
    let indices = range(header.level, 0, pixels.count())?;
    for (pixel, index) in pixels.each().zip(indices) {
        let bgr = &header.shared[usize::from(*index) * 4..];
        pixel[..3].copy_from_slice(&[bgr[2], bgr[1], bgr[0]]);
    }
    let bits @ (1 | 4 | 8) = header.alpha_bits as usize else {
        return Ok(());
    };
    let length = (indices.len() * bits).div_ceil(8);
    let alphas = range(header.level, indices.len(), length)?;
    let most = u8::MAX >> (8 - bits);
    for (i, pixel) in pixels.each().enumerate() {
        pixel[3] = ((alphas[i * bits / 8] >> (i * bits % 8)) & most) * (0xff / most);
    }
    Ok(())
}
