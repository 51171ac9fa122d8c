//! A picture in memory.

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// 8192 by 8192. A header's size is only a claim.
const MAX_PIXELS: u64 = 1 << 26;

pub struct Pixels {
    pub width: u32,
    pub height: u32,
    pub format: String,
    /// Red, green, blue and straight alpha, from the top left.
    pub rgba: Vec<u8>,
}

impl Pixels {
    /// Opaque white.
    pub fn new(width: u32, height: u32, format: impl Into<String>) -> Outcome<Self> {
        let count = u64::from(width) * u64::from(height);
        if count == 0 || count > MAX_PIXELS {
            return Err(format!("it claims a size of {width} by {height}").into());
        }
        Ok(Self {
            width,
            height,
            format: format.into(),
            rgba: vec![0xff; count as usize * 4],
        })
    }

    pub fn count(&self) -> usize {
        self.rgba.len() / 4
    }

    pub fn each(&mut self) -> impl Iterator<Item = &mut [u8; 4]> {
        self.rgba.as_chunks_mut().0.iter_mut()
    }

    pub fn make_opaque(&mut self) {
        self.each().for_each(|pixel| pixel[3] = 0xff);
    }

    pub fn png(&self) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width, self.height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.rgba)?;
        writer.finish()?;
        Ok(bytes)
    }
}
