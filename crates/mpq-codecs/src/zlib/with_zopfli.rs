//! Deflate by `zopfli`.

use alloc::vec::Vec;
use core::num::NonZeroU64;

use zopfli::{Format, Options};

use crate::{Error, memory};

/// From this size on, further passes gain too little for their time.
const LARGE: usize = 256 << 10;
const PASSES_IF_LARGE: NonZeroU64 = NonZeroU64::new(5).unwrap();

/// Replaces the bare Deflate data for `plain`, which `out` has from `start` on, by a shorter one.
pub(super) fn improve(plain: &[u8], out: &mut Vec<u8>, start: usize) -> Result<(), Error> {
    let mut options = Options::default();
    if plain.len() >= LARGE {
        options.iteration_count = PASSES_IF_LARGE;
    }
    let mut better = Vec::new();
    zopfli::compress(options, Format::Deflate, plain, &mut better)
        .map_err(|_| Error::OutOfMemory)?;
    if better.len() < out.len() - start {
        out.truncate(start);
        memory::append(out, &better)?;
    }
    Ok(())
}
