//! Applies a delta piece by piece.
//!
//! A payload has three parts that are read side by side. Each triple of the control part says how
//! many bytes of the difference part are added to the old file, how many of the extra part follow,
//! and how far to move in the old file then.

use core::fmt;
use core::ops::Range;

use super::error::ApplyError;
use super::runs::{Place, Read, Unpacker};
use super::{BACKWARD, HEADER_LEN, MAGIC, TRIPLE_LEN};
use crate::{Codec, Error};

/// How many bytes of output may come from neither the payload nor the old file. A payload can
/// leave out its trailing zeros, so without a bound a few bytes could ask for gigabytes.
const MAX_IMPLIED: u64 = 64 << 20;

/// Applies a delta whose payload and result need not fit in memory. It holds at most 96 KiB.
///
/// Both methods take a function that fills a buffer from an offset in the payload.
///
/// ```
/// use mpq_codecs::delta::Applier;
///
/// // Two bytes of the old file, each plus 1, and then a new one.
/// let sizes = [12, 2, 3].map(u64::to_le_bytes);
/// let triple = [2, 1, 0].map(u32::to_le_bytes);
/// let payload = [b"BSDIFF40", sizes.as_flattened(), triple.as_flattened(), b"\x01\x01Q"].concat();
/// let read = |offset: u64, buffer: &mut [u8]| {
///     buffer.copy_from_slice(&payload[offset as usize..][..buffer.len()]);
///     Ok::<(), std::io::Error>(())
/// };
///
/// let (old, size) = (b"LO", payload.len() as u32);
/// let mut applier = Applier::new(old.len(), size, size, 3, read)?;
/// let mut piece = [0; 4096];
/// let len = applier.fill(old, read, &mut piece)?;
/// assert_eq!(&piece[..len], b"MPQ");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Applier {
    control: Unpacker,
    difference: Unpacker,
    extra: Unpacker,
    /// What is left of the current triple, and of the new file.
    triple: Triple,
    missing: u32,
    /// The place in the old file, which may lie outside it.
    cursor: i64,
}

impl Applier {
    /// Reads through the payload once, and checks that it gives `new_size` bytes. The last three
    /// sizes come from the `PTCH` header and need not be trusted.
    ///
    /// # Errors
    ///
    /// As for [`apply`](super::apply), or if `read` fails.
    pub fn new<E>(
        old_size: usize,
        payload_size: u32,
        unpacked_size: u32,
        new_size: u32,
        mut read: impl FnMut(u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<Self, ApplyError<E>> {
        let mut data = Unpacker::new(Place::start(payload_size, unpacked_size));
        let parts = split(&mut data, unpacked_size, new_size, &mut read)?;
        data.place = parts[0].start;
        check(&mut data, parts, old_size, new_size, &mut read)?;
        data.place = parts[0].start;
        Ok(Self {
            control: data,
            difference: Unpacker::new(parts[1].start),
            extra: Unpacker::new(parts[2].start),
            triple: Triple::default(),
            missing: new_size,
            cursor: 0,
        })
    }

    /// Writes the next bytes of the new file to `out` and returns their number, which is less than
    /// its length only at the end. The caller compares the MD5s.
    ///
    /// # Errors
    ///
    /// If `read` fails or gives another payload than before, or memory runs out. What further
    /// calls give is then unspecified.
    pub fn fill<E>(
        &mut self,
        old: &[u8],
        mut read: impl FnMut(u64, &mut [u8]) -> Result<(), E>,
        out: &mut [u8],
    ) -> Result<usize, ApplyError<E>> {
        let len = out.len().min(self.missing as usize);
        let mut rest = &mut out[..len];
        while !rest.is_empty() {
            let count;
            if self.triple.added > 0 {
                count = rest.len().min(self.triple.added as usize);
                self.add(old, &mut rest[..count], &mut read)?;
            } else if self.triple.copied > 0 {
                count = rest.len().min(self.triple.copied as usize);
                rest[..count].fill(0);
                self.extra.add_to(&mut rest[..count], &mut read)?;
                self.triple.copied -= count as u32;
            } else {
                count = 0;
                self.cursor = self.cursor.saturating_add(self.triple.seek);
                self.triple = Triple::read(&mut self.control, &mut read)?;
            }
            rest = &mut rest[count..];
        }
        self.missing -= len as u32;
        Ok(len)
    }

    /// Fills `out` from the old file, which has zeros around it, and the difference part.
    fn add<E>(&mut self, old: &[u8], out: &mut [u8], read: Read<E>) -> Result<(), ApplyError<E>> {
        let len = out.len() as u32;
        let (before, within) = overlap(self.cursor, len, old.len());
        let (head, rest) = out.split_at_mut(before as usize);
        let (middle, tail) = rest.split_at_mut(within.len());
        head.fill(0);
        middle.copy_from_slice(&old[within]);
        tail.fill(0);
        self.triple.added -= len;
        self.cursor = self.cursor.saturating_add(len.into());
        self.difference.add_to(out, read)
    }
}

impl fmt::Debug for Applier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Applier")
            .field("missing", &self.missing)
            .finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, Default)]
struct Triple {
    added: u32,
    copied: u32,
    seek: i64,
}

impl Triple {
    fn read<E>(control: &mut Unpacker, read: Read<E>) -> Result<Self, ApplyError<E>> {
        // Implied triples are all zeros, and would never get anywhere.
        if control.has_ended(read)? {
            return Err(Codec::Delta.corrupt(UNFINISHED).into());
        }
        let bytes: [u8; TRIPLE_LEN as usize] = control.field(read)?;
        let (words, _) = bytes.as_chunks();
        let [added, copied, seek] = [0, 1, 2].map(|index| u32::from_le_bytes(words[index]));
        let magnitude = i64::from(seek & !BACKWARD);
        let sign = if seek & BACKWARD == 0 { 1 } else { -1 };
        Ok(Self {
            added,
            copied,
            seek: sign * magnitude,
        })
    }
}

const UNFINISHED: &str = "the control part ends before the new file is complete";

/// One of the three parts.
#[derive(Clone, Copy)]
struct Part {
    start: Place,
    len: u32,
    /// How much of it the payload has. The rest is zeros.
    present: u32,
}

impl Part {
    /// Uses up `len` bytes, and returns how many of them are present.
    fn take(&mut self, len: u32, reason: &'static str) -> Result<u32, Error> {
        self.len = (self.len.checked_sub(len)).ok_or(Codec::Delta.corrupt(reason))?;
        let present = self.present.min(len);
        self.present -= present;
        Ok(present)
    }
}

/// Reads the header, and finds the control, difference and extra parts.
fn split<E>(
    data: &mut Unpacker,
    unpacked_size: u32,
    new_size: u32,
    read: Read<E>,
) -> Result<[Part; 3], ApplyError<E>> {
    let corrupt = |reason| ApplyError::Delta(Codec::Delta.corrupt(reason));
    let rest = (unpacked_size.checked_sub(HEADER_LEN)).ok_or(corrupt("the header is cut short"))?;
    if data.field(read)? != MAGIC {
        return Err(corrupt("the BSDIFF40 signature is missing"));
    }
    let mut number = || data.field(read).map(u64::from_le_bytes);
    let (control, difference) = (number()?, number()?);
    if number()? != u64::from(new_size) {
        return Err(corrupt("the two sizes of the new file differ"));
    }
    let extra = u64::from(rest)
        .checked_sub(control)
        .ok_or(corrupt("the control part exceeds the payload"))?
        .checked_sub(difference)
        .ok_or(corrupt("the difference part exceeds the payload"))?;
    let mut part = |len: u64| {
        let (start, len) = (data.place, len as u32);
        data.skip(len, read).map(|present| Part {
            start,
            len,
            present,
        })
    };
    Ok([part(control)?, part(difference)?, part(extra)?])
}

/// Goes through the triples without making any output.
fn check<E>(
    triples: &mut Unpacker,
    [mut control, mut difference, mut extra]: [Part; 3],
    old_size: usize,
    mut missing: u32,
    read: Read<E>,
) -> Result<(), ApplyError<E>> {
    let (mut cursor, mut implied) = (0, 0);
    while missing > 0 {
        control.take(TRIPLE_LEN, UNFINISHED)?;
        let Triple {
            added,
            copied,
            seek,
        } = Triple::read(triples, read)?;
        missing = (added.checked_add(copied))
            .and_then(|len| missing.checked_sub(len))
            .ok_or(Codec::Delta.corrupt("the output exceeds the new size"))?;
        let present = difference.take(added, "the difference part ends early")?;
        let (_, from_old) = overlap(cursor + i64::from(present), added - present, old_size);
        implied += u64::from(added - present) - from_old.len() as u64;
        implied += u64::from(copied - extra.take(copied, "the extra part ends early")?);
        cursor += i64::from(added) + seek;
    }
    if implied > MAX_IMPLIED {
        let reason = "the payload is far too short for the new size";
        return Err(Codec::Delta.corrupt(reason).into());
    }
    Ok(())
}

/// Of `len` bytes from `cursor` on: how many lie before the old file, and which within it.
fn overlap(cursor: i64, len: u32, old_size: usize) -> (u32, Range<usize>) {
    let end = cursor.saturating_add(len.into());
    let [from, to] = [cursor, end].map(|at| (at.max(0) as u64).min(old_size as u64) as usize);
    let before = cursor.saturating_neg().clamp(0, len.into());
    (before as u32, from..to)
}
