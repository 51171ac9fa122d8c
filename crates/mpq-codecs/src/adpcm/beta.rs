//! The different ADPCM of the StarCraft beta, which nothing writes any more.

use super::Channels;
use crate::sink::Sink;
use crate::{Codec, Decoded, Error};

const MAX_SCALE: i64 = 1 << 17;

/// By what each magnitude multiplies the scale, in 64ths.
fn gains(code_bits: u8) -> Option<&'static [u16]> {
    Some(match code_bits {
        2 => &[51, 102],
        3 => &[58, 58, 80, 112],
        4 => &[58, 58, 58, 58, 77, 102, 128, 154],
        6 => &[
            58, 58, 58, 58, 58, 58, 58, 58, 58, 58, 58, 58, 58, 58, 58, 58, 70, 83, 96, 109, 122,
            134, 147, 160, 173, 186, 198, 211, 224, 237, 250, 262,
        ],
        _ => return None,
    })
}

struct Channel {
    predictor: i64,
    scale: i64,
    /// The length of the ramp that is added to the last samples, and its direction.
    ramp: u8,
    direction: i64,
}

fn clamp(sample: i64) -> i64 {
    sample.clamp(i16::MIN.into(), i16::MAX.into())
}

/// The lowest bit of a byte as a sign, 1 being `odd`.
fn sign(byte: u8, odd: i64) -> i64 {
    if byte & 1 == 1 { odd } else { -odd }
}

pub(crate) fn decode_into(
    channels: Channels,
    stream: &[u8],
    sink: &mut Sink,
) -> Result<Decoded, Error> {
    let count = channels.count();
    let (header, codes) = stream
        .split_at_checked(1 + 5 * count)
        .ok_or(Codec::Adpcm.truncated())?;
    let code_bits = header[0];
    let gains = gains(code_bits).ok_or(Codec::Adpcm.corrupt("invalid code size"))?;
    let (ramps, words) = header[1..].split_at(count);
    let (scales, firsts) = words.as_chunks().0.split_at(count);
    let mut state = [0, count - 1].map(|channel| Channel {
        predictor: i16::from_le_bytes(firsts[channel]).into(),
        scale: i64::from(i16::from_le_bytes(scales[channel])) << code_bits,
        ramp: ramps[channel] >> 1,
        direction: sign(ramps[channel], 1),
    });

    let total = count + codes.len();
    let (out, _) = sink.reach(total.saturating_mul(2))?.as_chunks_mut();
    let decoded = Decoded {
        len: 2 * total.min(out.len()),
        cut: total > out.len(),
    };
    let mut slots = out.iter_mut();
    for (first, slot) in firsts.iter().zip(&mut slots) {
        *slot = *first;
    }
    for (index, (&code, slot)) in codes.iter().zip(slots).enumerate() {
        let channel = &mut state[index % count];
        let magnitude = code >> 1;
        let gain = gains
            .get(usize::from(magnitude))
            .ok_or(Codec::Adpcm.corrupt("a code is too large"))?;
        let decayed = (230 * channel.predictor + 128) >> 8;
        let change =
            ((i64::from(magnitude) + 1) * channel.scale + (1 << (code_bits - 1))) >> code_bits;
        channel.predictor = clamp(decayed + sign(code, -1) * change);
        channel.scale =
            ((i64::from(*gain) * channel.scale + 128) >> 6).clamp(1 << code_bits, MAX_SCALE);
        let unread = (codes.len() - 1 - index) / count;
        let ramp = usize::from(channel.ramp).saturating_sub(unread) as i64;
        *slot = (clamp(channel.predictor + channel.direction * ramp) as i16).to_le_bytes();
    }
    Ok(decoded)
}
