//! The `BSD0` deltas of patch archives: bsdiff 4.0 with 32-bit control numbers, packed by runs of
//! zeros instead of bzip2. This module handles the payload, not the `PTCH` header before it.

#[cfg(feature = "diff")]
mod align;
#[cfg(feature = "diff")]
mod make;
mod runs;

use alloc::borrow::Cow;
use alloc::vec::Vec;

#[cfg(feature = "diff")]
pub use make::{Bsd0, diff};

use crate::{Codec, Error};

const MAGIC: [u8; 8] = *b"BSDIFF40";
const HEADER_LEN: u64 = 32;
const TRIPLE_LEN: u64 = 12;
/// The sign of a seek, whose other bits are its magnitude.
const BACKWARD: u32 = 1 << 31;

/// How many bytes of output may come from neither the payload nor the old file. A payload can
/// leave out its trailing zeros, so without a bound a few bytes could ask for gigabytes.
const MAX_IMPLIED: u64 = 64 << 20;

/// Applies a delta to `old`.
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
    let unpacked = match payload.get(..unpacked_size as usize) {
        Some(plain) => Cow::Borrowed(plain),
        None => Cow::Owned(runs::unpack(payload, unpacked_size as usize)?),
    };
    let script = Script::parse(
        Part {
            present: &unpacked,
            len: unpacked_size.into(),
        },
        new_size,
    )?;

    let mut implied = 0;
    script.run(old, |piece| {
        let in_old = piece
            .old
            .len()
            .saturating_sub(piece.bytes.present.len().saturating_sub(piece.old_at));
        implied += piece.bytes.len - (piece.bytes.present.len() + in_old) as u64;
    })?;
    if implied > MAX_IMPLIED {
        return Err(Codec::Delta.corrupt("the payload is far too short for the new size"));
    }

    let mut new = Vec::new();
    new.try_reserve_exact(new_size as usize)?;
    script.run(old, |piece| {
        let start = new.len();
        new.extend_from_slice(piece.bytes.present);
        new.resize(start + piece.bytes.len as usize, 0);
        for (byte, old) in new[start + piece.old_at..].iter_mut().zip(piece.old) {
            *byte = byte.wrapping_add(*old);
        }
    })?;
    Ok(new)
}

/// A stretch of the unpacked data. What is not present of it is zero.
#[derive(Clone, Copy)]
struct Part<'a> {
    present: &'a [u8],
    len: u64,
}

impl Part<'_> {
    fn take(&mut self, len: u64, reason: &'static str) -> Result<Self, Error> {
        self.len = self
            .len
            .checked_sub(len)
            .ok_or(Codec::Delta.corrupt(reason))?;
        let (present, rest) = self.present.split_at(self.present.len().min(len as usize));
        self.present = rest;
        Ok(Self { present, len })
    }

    /// Removes the next `N` bytes, which the caller knows to be within the part.
    fn field<const N: usize>(&mut self) -> [u8; N] {
        core::array::from_fn(|_| self.present.split_off_first().copied().unwrap_or(0))
    }
}

/// A stretch of the new file: `bytes`, with `old` added from `old_at` on.
struct Piece<'a> {
    bytes: Part<'a>,
    old: &'a [u8],
    old_at: usize,
}

#[derive(Clone, Copy)]
struct Script<'a> {
    control: Part<'a>,
    difference: Part<'a>,
    extra: Part<'a>,
    new_size: u32,
}

impl<'a> Script<'a> {
    fn parse(mut data: Part<'a>, new_size: u32) -> Result<Self, Error> {
        let mut header = data.take(HEADER_LEN, "the header is cut short")?;
        if header.field() != MAGIC {
            return Err(Codec::Delta.corrupt("the BSDIFF40 signature is missing"));
        }
        let [control, difference, size] = [(); 3].map(|()| u64::from_le_bytes(header.field()));
        if size != u64::from(new_size) {
            return Err(Codec::Delta.corrupt("the two sizes of the new file differ"));
        }
        Ok(Self {
            control: data.take(control, "the control part exceeds the payload")?,
            difference: data.take(difference, "the difference part exceeds the payload")?,
            extra: data,
            new_size,
        })
    }

    /// Hands the pieces of the new file to `emit`, in order.
    fn run(mut self, old: &'a [u8], mut emit: impl FnMut(Piece<'a>)) -> Result<(), Error> {
        const UNFINISHED: &str = "the control part ends before the new file is complete";

        let mut missing = u64::from(self.new_size);
        let mut cursor: i64 = 0;
        while missing > 0 {
            let mut triple = self.control.take(TRIPLE_LEN, UNFINISHED)?;
            // Implied triples are all zeros, and would never get anywhere.
            if triple.present.is_empty() {
                return Err(Codec::Delta.corrupt(UNFINISHED));
            }
            let [added, copied, seek] = [(); 3].map(|()| u32::from_le_bytes(triple.field()));
            missing = missing
                .checked_sub(u64::from(added) + u64::from(copied))
                .ok_or(Codec::Delta.corrupt("the output exceeds the new size"))?;

            let end = cursor + i64::from(added);
            let [from, to] = [cursor, end].map(|at| at.clamp(0, old.len() as i64) as usize);
            emit(Piece {
                bytes: self
                    .difference
                    .take(added.into(), "the difference part ends early")?,
                old: &old[from..to],
                old_at: (-cursor).clamp(0, added.into()) as usize,
            });
            let bytes = self
                .extra
                .take(copied.into(), "the extra part ends early")?;
            emit(Piece {
                bytes,
                old: &[],
                old_at: 0,
            });

            let magnitude = i64::from(seek & !BACKWARD);
            cursor = if seek & BACKWARD == 0 {
                end + magnitude
            } else {
                end - magnitude
            };
        }
        Ok(())
    }
}
