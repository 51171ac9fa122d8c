//! The `BSD0` deltas of patch archives: bsdiff 4.0 with 32-bit control numbers, packed by runs of
//! zeros instead of bzip2. This module handles the payload, not the `PTCH` header before it.

#[cfg(feature = "diff")]
mod align;
mod applier;
mod error;
#[cfg(feature = "diff")]
mod make;
mod runs;

use alloc::vec::Vec;
use core::convert::Infallible;

pub use applier::Applier;
pub use error::ApplyError;
#[cfg(feature = "diff")]
pub use make::{Bsd0, diff};

use crate::Error;

const MAGIC: [u8; 8] = *b"BSDIFF40";
const HEADER_LEN: u32 = 32;
const TRIPLE_LEN: u32 = 12;
/// The sign of a seek, whose other bits are its magnitude.
const BACKWARD: u32 = 1 << 31;

/// Applies a delta to `old`. [`Applier`] does the same in pieces.
///
/// `unpacked_size` and `new_size` come from the `PTCH` header and need not be trusted: the delta
/// is checked in full before the result is allocated. The caller compares the MD5s.
///
/// # Errors
///
/// If the delta is corrupt, does not give `new_size` bytes, or implies more than 64 MiB of zeros
/// by ending early; or if memory runs out.
pub fn apply(
    old: &[u8],
    payload: &[u8],
    unpacked_size: u32,
    new_size: u32,
) -> Result<Vec<u8>, Error> {
    let read = |offset: u64, buffer: &mut [u8]| {
        buffer.copy_from_slice(&payload[offset as usize..][..buffer.len()]);
        Ok::<(), Infallible>(())
    };
    let cause = |ApplyError::Delta(error)| error;
    let payload_size = u32::try_from(payload.len()).unwrap_or(u32::MAX);
    let mut applier =
        Applier::new(old.len(), payload_size, unpacked_size, new_size, read).map_err(cause)?;
    let mut new = Vec::new();
    new.try_reserve_exact(new_size as usize)?;
    while new.len() < new_size as usize {
        // A piece is still in the cache when its zeros are overwritten.
        let start = new.len();
        new.resize(start + (new_size as usize - start).min(16 << 10), 0);
        applier.fill(old, read, &mut new[start..]).map_err(cause)?;
    }
    Ok(new)
}
