//! StarCraft II's code for data with many runs of zeros.
//!
//! ```
//! let mut stream = Vec::new();
//! mpq_codecs::sparse::encode(&[7, 0, 0, 0, 0, 0], &mut stream)?;
//! assert_eq!(stream, [0, 0, 0, 6, 0x80, 7, 2]);
//! # Ok::<(), mpq_codecs::Error>(())
//! ```

use alloc::vec::Vec;

use crate::sink::Sink;
use crate::{Codec, Decoded, Error};

/// Items from this byte up are followed by bytes to copy; those below stand for zeros.
const COPY: u8 = 0x80;
const MAX_COPY: usize = 128;
const MIN_ZEROS: usize = 3;
const MAX_ZEROS: usize = 130;

/// Decodes `stream` into `out`.
///
/// # Errors
///
/// If the stream ends early.
pub fn decode(stream: &[u8], out: &mut [u8]) -> Result<Decoded, Error> {
    decode_into(stream, &mut Sink::Slice(out))
}

pub(crate) fn decode_into(stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
    const TRUNCATED: Error = Codec::Sparse.truncated();

    let (size, mut items) = stream.split_first_chunk().ok_or(TRUNCATED)?;
    let size = usize::try_from(u32::from_be_bytes(*size)).unwrap_or(usize::MAX);
    if size > sink.limit() {
        return Err(Codec::Sparse.corrupt("the stated length exceeds the plain size"));
    }
    let mut len = 0;
    while len < size {
        let (&item, rest) = items.split_first().ok_or(TRUNCATED)?;
        items = rest;
        // Blizzard's encoder overstates the last count.
        let missing = size - len;
        if item >= COPY {
            let count = missing.min(usize::from(item - COPY) + 1);
            let bytes = items.split_off(..count).ok_or(TRUNCATED)?;
            sink.reach(len + count)?[len..len + count].copy_from_slice(bytes);
            len += count;
        } else {
            let count = missing.min(usize::from(item) + MIN_ZEROS);
            sink.reach(len + count)?[len..len + count].fill(0);
            len += count;
        }
    }
    Ok(Decoded { len, cut: false })
}

/// Appends the stream for `plain` to `out`.
///
/// # Errors
///
/// If `plain` has 4 GiB or more, or memory runs out.
pub fn encode(plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    let size = u32::try_from(plain.len()).map_err(|_| Error::TooLarge)?;
    out.try_reserve(plain.len() + plain.len() / MAX_COPY + 5)?;
    out.extend_from_slice(&size.to_be_bytes());
    let mut rest = plain;
    while !rest.is_empty() {
        let run = rest
            .windows(MIN_ZEROS)
            .position(|bytes| bytes == [0; MIN_ZEROS]);
        let (copied, tail) = rest.split_at(run.unwrap_or(rest.len()));
        for bytes in copied.chunks(MAX_COPY) {
            out.push(COPY + (bytes.len() - 1) as u8);
            out.extend_from_slice(bytes);
        }
        let mut zeros = tail.iter().take_while(|&&byte| byte == 0).count();
        rest = &tail[zeros..];
        while zeros > 0 {
            // Never leave fewer zeros than an item can hold.
            let count = if zeros <= MAX_ZEROS {
                zeros
            } else {
                MAX_ZEROS.min(zeros - MIN_ZEROS)
            };
            out.push((count - MIN_ZEROS) as u8);
            zeros -= count;
        }
    }
    Ok(())
}
