//! Writes a delta from an alignment of two files.

use alloc::vec::Vec;

use super::align::{self, Span};
use super::runs::COPY;
use super::{BACKWARD, HEADER_LEN, MAGIC, TRIPLE_LEN};
use crate::{Error, memory};

/// The payload of a `BSD0` delta.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bsd0 {
    /// The payload as it is stored: packed, if that is shorter.
    pub payload: Vec<u8>,
    /// Its size once unpacked, which the `PTCH` header records.
    pub unpacked_size: u32,
}

/// Makes the delta that turns `old` into `new`, in time proportional to their sizes. Besides the
/// result, it takes twice the size of `old` for an index, but at most 16 MiB or an eighth of `old`.
///
/// ```
/// use mpq_codecs::delta;
///
/// let old = b"The quick brown fox jumps over the lazy dog. ".repeat(50);
/// let new = [&old[..1000], b"Zug zug. ", &old[1000..]].concat();
/// let made = delta::diff(&old, &new)?;
/// assert!(made.payload.len() < 100);
/// assert_eq!(delta::apply(&old, &made.payload, made.unpacked_size, new.len() as u32)?, new);
/// # Ok::<(), mpq_codecs::Error>(())
/// ```
///
/// # Errors
///
/// If `old` has 2 GiB or more, the unpacked delta would have 4 GiB or more, or memory runs out.
pub fn diff(old: &[u8], new: &[u8]) -> Result<Bsd0, Error> {
    if old.len() >= BACKWARD as usize || u32::try_from(new.len()).is_err() {
        return Err(Error::TooLarge);
    }
    let spans = align::spans(old, new)?;
    let size = u64::from(HEADER_LEN) + control_len(&spans) + new.len() as u64;
    let unpacked_size = u32::try_from(size).map_err(|_| Error::TooLarge)?;

    // The unpacked data is as large as the new file, so it is not kept unless it is the payload.
    let mut packer = Packer::new(unpacked_size)?;
    write(old, new, &spans, |bytes| packer.push(bytes))?;
    let mut payload = packer.finish()?;
    if payload.len() >= unpacked_size as usize {
        payload.clear();
        write(old, new, &spans, |bytes| {
            memory::append(&mut payload, bytes)
        })?;
    }
    Ok(Bsd0 {
        payload,
        unpacked_size,
    })
}

fn control_len(spans: &[Span]) -> u64 {
    u64::from(TRIPLE_LEN) * spans.len() as u64
}

/// Hands the unpacked data to `emit`, in pieces.
fn write(
    old: &[u8],
    new: &[u8],
    spans: &[Span],
    mut emit: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    const PIECE: usize = 1024;

    let difference_len = spans.iter().map(|span| span.len as u64).sum();
    let sizes = [control_len(spans), difference_len, new.len() as u64];
    emit(&MAGIC)?;
    emit(sizes.map(u64::to_le_bytes).as_flattened())?;

    let pairs = || {
        spans.iter().enumerate().map(|(index, span)| {
            let end = Span {
                old: span.old_end(),
                new: new.len(),
                len: 0,
            };
            (span, spans.get(index + 1).copied().unwrap_or(end))
        })
    };
    for (span, next) in pairs() {
        let sign = if next.old < span.old_end() {
            BACKWARD
        } else {
            0
        };
        let seek = sign | next.old.abs_diff(span.old_end()) as u32;
        let triple = [span.len as u32, (next.new - span.new_end()) as u32, seek];
        emit(triple.map(u32::to_le_bytes).as_flattened())?;
    }
    let mut difference = [0; PIECE];
    for span in spans {
        let pieces = new[span.new..span.new_end()].chunks(PIECE);
        for (new, old) in pieces.zip(old[span.old..].chunks(PIECE)) {
            for (byte, (new, old)) in difference.iter_mut().zip(new.iter().zip(old)) {
                *byte = new.wrapping_sub(*old);
            }
            emit(&difference[..new.len()])?;
        }
    }
    for (span, next) in pairs() {
        for piece in new[span.new_end()..next.new].chunks(PIECE) {
            emit(piece)?;
        }
    }
    Ok(())
}

/// Packs data as it comes.
struct Packer {
    packed: Vec<u8>,
    /// What waits until a whole item's worth can be seen.
    waiting: Vec<u8>,
}

impl Packer {
    const MAX_RUN: usize = 128;

    fn new(unpacked_size: u32) -> Result<Self, Error> {
        let mut packed = Vec::new();
        memory::append(&mut packed, &unpacked_size.to_le_bytes())?;
        Ok(Self {
            packed,
            waiting: Vec::new(),
        })
    }

    fn push(&mut self, bytes: &[u8]) -> Result<(), Error> {
        memory::append(&mut self.waiting, bytes)?;
        self.pack_all_but(Self::MAX_RUN - 1)
    }

    fn finish(mut self) -> Result<Vec<u8>, Error> {
        self.pack_all_but(0).map(|()| self.packed)
    }

    fn pack_all_but(&mut self, kept: usize) -> Result<(), Error> {
        let mut rest = &self.waiting[..];
        while rest.len() > kept {
            // Doubling could reserve the size of the new file for nothing.
            if self.packed.capacity() - self.packed.len() <= Self::MAX_RUN {
                (self.packed).try_reserve_exact(self.packed.len() / 4 + 4 * Self::MAX_RUN)?;
            }
            let ahead = &rest[..rest.len().min(Self::MAX_RUN)];
            let mut count = ahead.iter().take_while(|&&byte| byte == 0).count();
            if count > 0 {
                self.packed.push((count - 1) as u8);
            } else {
                // A lone zero costs less among the copied bytes.
                count = ahead
                    .windows(2)
                    .position(|pair| pair == [0, 0])
                    .unwrap_or(ahead.len());
                self.packed.push(COPY + (count - 1) as u8);
                self.packed.extend_from_slice(&ahead[..count]);
            }
            rest = &rest[count..];
        }
        self.waiting.drain(..self.waiting.len() - rest.len());
        Ok(())
    }
}
