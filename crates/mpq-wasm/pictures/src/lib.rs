//! The picture formats of the games, as pixels and as PNG. Only the page loads this module.

#![forbid(unsafe_code)]

mod blp;
mod formats;
mod pixels;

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
            "tga" => formats::tga(bytes),
            _ => Err("this is no known kind of picture".into()),
        };
        to_js(decoded).map(Self)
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
