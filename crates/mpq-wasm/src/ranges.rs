//! The library's cache of a remote file, which `js/ranges.js` drives.

use mpq::{RangeCache, Ticket};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub(crate) struct Cache(RangeCache);

#[wasm_bindgen]
pub(crate) struct CacheCall(Ticket);

#[wasm_bindgen]
impl Cache {
    #[wasm_bindgen(constructor)]
    pub fn new(size: f64) -> Self {
        Self(RangeCache::new(size as u64))
    }

    pub fn begin(&mut self) -> CacheCall {
        CacheCall(self.0.begin())
    }

    /// Says whether the bytes were there.
    pub fn read(&mut self, position: f64, buffer: &mut [u8]) -> bool {
        self.0.read(position as u64, buffer).is_ok()
    }

    #[wasm_bindgen(js_name = willRead)]
    pub fn will_read(&mut self, position: f64, length: f64) {
        self.0.will_read(position as u64, length as u64);
    }

    /// The start and the end of each range in turn.
    pub fn wanted(&mut self, call: &mut CacheCall) -> Vec<f64> {
        let mut bounds = Vec::new();
        for range in self.0.wanted(&mut call.0).unwrap_or_default() {
            bounds.extend_from_slice(&[range.start as f64, range.end as f64]);
        }
        bounds
    }

    pub fn insert(&mut self, start: f64, bytes: Vec<u8>) {
        self.0.insert(start as u64, bytes);
    }

    pub fn end(&mut self, call: CacheCall) {
        self.0.end(call.0);
    }
}
