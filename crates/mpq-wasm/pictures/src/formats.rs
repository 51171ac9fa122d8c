//! The formats that a crate decodes whole.

use crate::pixels::{Outcome, Pixels};

/// The first surface: the top level of the first face or slice.
pub fn dds(mut bytes: &[u8]) -> Outcome<Pixels> {
    let mut options = dds::header::ParseOptions::default();
    options.permissive = true;
    options.file_len = Some(bytes.len() as u64);
    let header = dds::header::Header::read(&mut bytes, &options)?;
    let format = dds::Format::from_header(&header)?;
    let mut pixels = Pixels::new(header.width(), header.height(), format!("DDS, {format:?}"))?;
    surface(bytes, format, &mut pixels)?;
    Ok(pixels)
}

pub fn surface(mut bytes: &[u8], format: dds::Format, pixels: &mut Pixels) -> Outcome<()> {
    let size = dds::Size::new(pixels.width, pixels.height);
    let view = dds::ImageViewMut::new(&mut pixels.rgba, size, dds::ColorFormat::RGBA_U8);
    let view = view.ok_or("its size is impossible")?;
    Ok(dds::decode(&mut bytes, view, format, &Default::default())?)
}

pub fn pcx(bytes: &[u8]) -> Outcome<Pixels> {
    let mut reader = pcx::Reader::from_mem(bytes)?;
    let mut pixels = Pixels::new(reader.width().into(), reader.height().into(), "PCX")?;
    let mut rgb = vec![0; pixels.count() * 3];
    reader.read_rgb_pixels(&mut rgb)?;
    for (pixel, colour) in pixels.each().zip(rgb.chunks(3)) {
        pixel[..3].copy_from_slice(colour);
    }
    Ok(pixels)
}
