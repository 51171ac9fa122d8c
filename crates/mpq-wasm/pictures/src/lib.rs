//! The picture formats of the games, as pixels and as PNG. Only the page loads this module.

#![forbid(unsafe_code)]

mod blp;
mod formats;
mod pixels;
mod tga;

use wasm_bindgen::prelude::*;

use pixels::{Outcome, Pixels};

/// A decoded picture.
#[wasm_bindgen]
pub struct Picture(Pixels);

#[wasm_bindgen]
impl Picture {
    /// Decodes the largest version of a picture. `kind` is `blp`, `dds`, `pcx` or `tga`.
    #[wasm_bindgen(constructor)]
    pub fn new(kind: &str, bytes: &[u8]) -> Result<Picture, JsError> {
        let decoded = match kind {
            "blp" => blp::decode(bytes),
            "dds" => formats::dds(bytes),
            "pcx" => formats::pcx(bytes),
            "tga" => tga::decode(bytes),
            _ => Err("this is no known kind of picture".into()),
        };
        let mut pixels = to_js(decoded)?;
        // Many tools leave the channel empty, and the games then draw the picture all the same.
        if pixels.each().all(|pixel| pixel[3] == 0) {
            pixels.make_opaque();
        }
        Ok(Self(pixels))
    }

    /// Whether any pixel is less than opaque.
    #[wasm_bindgen(getter, js_name = hasAlpha)]
    pub fn has_alpha(&self) -> bool {
        self.0.rgba.chunks(4).any(|pixel| pixel[3] != 0xff)
    }

    #[wasm_bindgen(js_name = makeOpaque)]
    pub fn make_opaque(&mut self) {
        self.0.make_opaque();
    }

    #[wasm_bindgen(getter)]
    pub fn width(&self) -> u32 {
        self.0.width
    }

    #[wasm_bindgen(getter)]
    pub fn height(&self) -> u32 {
        self.0.height
    }

    /// How it was stored, such as `BLP2, DXT5`.
    #[wasm_bindgen(getter)]
    pub fn format(&self) -> String {
        self.0.format.clone()
    }

    /// Unlike a canvas, this keeps the colour of transparent pixels, which textures use.
    pub fn png(&self) -> Result<Vec<u8>, JsError> {
        to_js(self.0.png())
    }
}

fn to_js<T>(outcome: Outcome<T>) -> Result<T, JsError> {
    outcome.map_err(|error| JsError::new(&error.to_string()))
}
