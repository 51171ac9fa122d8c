//! Writes a delta from an alignment of two files.

use alloc::vec::Vec;

use super::align::{self, Span};
use super::{BACKWARD, HEADER_LEN, MAGIC, TRIPLE_LEN, runs};
use crate::Error;

/// The payload of a `BSD0` delta.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bsd0 {
    /// The payload as it is stored: packed, if that is shorter.
    pub payload: Vec<u8>,
    /// Its size once unpacked, which the `PTCH` header records.
    pub unpacked_size: u32,
}

/// Makes the delta that turns `old` into `new`, in time proportional to their sizes.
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
    let control_len = TRIPLE_LEN * spans.len() as u64;
    let unpacked_size =
        u32::try_from(HEADER_LEN + control_len + new.len() as u64).map_err(|_| Error::TooLarge)?;

    let mut data = Vec::new();
    data.try_reserve_exact(unpacked_size as usize)?;
    data.extend(MAGIC);
    let difference_len = spans.iter().map(|span| span.len as u64).sum();
    data.extend(
        [control_len, difference_len, new.len() as u64]
            .map(u64::to_le_bytes)
            .as_flattened(),
    );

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
        data.extend(triple.map(u32::to_le_bytes).as_flattened());
    }
    for span in &spans {
        let bytes = new[span.new..span.new_end()].iter().zip(&old[span.old..]);
        data.extend(bytes.map(|(new, old)| new.wrapping_sub(*old)));
    }
    for (span, next) in pairs() {
        data.extend_from_slice(&new[span.new_end()..next.new]);
    }

    let packed = runs::pack(&data)?;
    Ok(Bsd0 {
        payload: if packed.len() < data.len() {
            packed
        } else {
            data
        },
        unpacked_size,
    })
}
