//! Blizzard's lossy code for 16-bit little-endian samples. It spends a byte on each sample, and
//! leaves the packing to Huffman.
//!
//! ```
//! use mpq_codecs::Level;
//! use mpq_codecs::adpcm::{self, Channels};
//!
//! let plain = [1000, 1005, 1400].map(i16::to_le_bytes);
//! let mut stream = Vec::new();
//! adpcm::encode(Channels::Mono, Level::DEFAULT, plain.as_flattened(), &mut stream)?;
//!
//! let mut out = [[0; 2]; 3];
//! adpcm::decode(Channels::Mono, &stream, out.as_flattened_mut())?;
//! assert_eq!(out.map(i16::from_le_bytes), [1000, 1000, 1420]);
//! # Ok::<(), mpq_codecs::Error>(())
//! ```

pub(crate) mod beta;
mod channel;

use alloc::vec::Vec;
use core::mem;

use channel::{Channel, GROW, MOST_CODES};

use crate::sink::Sink;
use crate::{Codec, Decoded, Error, Level, memory};

/// How many channels are interleaved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channels {
    /// One.
    Mono,
    /// Two.
    Stereo,
}

impl Channels {
    const fn count(self) -> usize {
        match self {
            Self::Mono => 1,
            Self::Stereo => 2,
        }
    }
}

/// Decodes `stream` into `out`.
///
/// # Errors
///
/// If the stream ends within its header.
pub fn decode(channels: Channels, stream: &[u8], out: &mut [u8]) -> Result<Decoded, Error> {
    decode_into(channels, stream, &mut Sink::Slice(out))
}

/// Like [`decode_into`], with a zero for the odd last byte of a sector, which encoders drop.
pub(crate) fn decode_sector(
    channels: Channels,
    stream: &[u8],
    sink: &mut Sink,
) -> Result<Decoded, Error> {
    let mut decoded = decode_into(channels, stream, sink)?;
    if decoded.len + 1 == sink.limit() && !decoded.cut {
        sink.reach(decoded.len + 1)?[decoded.len] = 0;
        decoded.len += 1;
    }
    Ok(decoded)
}

fn decode_into(channels: Channels, stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
    let (header, codes) = stream
        .split_at_checked(2 + 2 * channels.count())
        .ok_or(Codec::Adpcm.truncated())?;
    // Steps have 15 bits, so all larger shifts act alike.
    let shift = u32::from(header[1].min(15));
    let (firsts, _) = header[2..].as_chunks();
    let (out, _) = sink
        .reach((firsts.len() + codes.len()).saturating_mul(2))?
        .as_chunks_mut();
    let Some((head, tail)) = out.split_at_mut_checked(firsts.len()) else {
        out.copy_from_slice(&firsts[..out.len()]);
        return Ok(Decoded {
            len: 2 * out.len(),
            cut: true,
        });
    };
    head.copy_from_slice(firsts);
    let state = [firsts[0], firsts[firsts.len() - 1]].map(Channel::new);
    let (count, cut) = match channels {
        Channels::Mono => expand::<false>(state, shift, codes, tail),
        Channels::Stereo => expand::<true>(state, shift, codes, tail),
    };
    Ok(Decoded {
        len: 2 * (firsts.len() + count),
        cut,
    })
}

/// Returns the number of samples written, and whether more were left.
fn expand<const STEREO: bool>(
    [mut current, mut other]: [Channel; 2],
    shift: u32,
    codes: &[u8],
    out: &mut [[u8; 2]],
) -> (usize, bool) {
    let mut count = 0;
    for &code in codes {
        current.apply(code, shift);
        if code == GROW {
            continue;
        }
        let Some(slot) = out.get_mut(count) else {
            return (count, true);
        };
        *slot = (current.predictor as i16).to_le_bytes();
        count += 1;
        if STEREO {
            mem::swap(&mut current, &mut other);
        }
    }
    (count, false)
}

/// Appends the stream for the samples in `plain` to `out`. An odd last byte is lost.
///
/// # Errors
///
/// If memory runs out.
pub fn encode(
    channels: Channels,
    level: Level,
    plain: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let shift = level.adpcm_shift();
    let (samples, _) = plain.as_chunks();
    let (firsts, samples) = samples.split_at(samples.len().min(channels.count()));
    memory::all_or_nothing(out, |out| {
        memory::append(out, &[0, shift])?;
        memory::append(out, firsts.as_flattened())?;
        let (Some(&first), Some(&last)) = (firsts.first(), firsts.last()) else {
            return Ok(());
        };
        let mut state = [first, last].map(Channel::new);
        let mut codes = [0; BATCH * MOST_CODES];
        for batch in samples.chunks(BATCH) {
            let len = match shift {
                // A known shift unrolls the loop over its bits.
                4 if cfg!(feature = "fast") => quantise(channels, &mut state, batch, 4, &mut codes),
                5 if cfg!(feature = "fast") => quantise(channels, &mut state, batch, 5, &mut codes),
                _ => quantise(channels, &mut state, batch, shift.into(), &mut codes),
            };
            memory::append(out, &codes[..len])?;
        }
        Ok(())
    })
}

/// The samples that are encoded at a time.
const BATCH: usize = 64;

/// Writes the codes that follow `samples`, and returns their number.
#[inline(always)]
fn quantise(
    channels: Channels,
    state: &mut [Channel; 2],
    samples: &[[u8; 2]],
    shift: u32,
    codes: &mut [u8; BATCH * MOST_CODES],
) -> usize {
    let [mut current, mut other] = *state;
    let mut len = 0;
    for &sample in samples {
        let sample = i16::from_le_bytes(sample).into();
        while current.lags(sample) {
            current.apply(GROW, shift);
            codes[len] = GROW;
            len += 1;
        }
        codes[len] = current.approach(sample, shift);
        len += 1;
        if channels == Channels::Stereo {
            mem::swap(&mut current, &mut other);
        }
    }
    *state = [current, other];
    len
}
