//! Our own decoder. The output is its dictionary, so it needs only its probabilities: 16 KiB of heap
//! for the usual properties.

mod model;
mod range;

use alloc::vec::Vec;

use super::{INVALID, Size, Stream};
use crate::sink::Sink;
use crate::{Decoded, Error, lz, memory};
use model::{Model, Symbol};
use range::{EVEN, RangeDecoder};

/// Decodes the stream on the assumption that it holds `size` bytes.
pub(crate) fn decode(stream: Stream, size: Size, sink: &mut Sink) -> Result<Decoded, Error> {
    if let Some(len) = fill(stream, size, sink)? {
        return Ok(Decoded { len, cut: false });
    }
    // Only its end shows whether the stream really goes on, or the assumption was wrong.
    fill(
        stream,
        size,
        &mut Sink::growing(&mut Vec::new(), sink.work_limit()),
    )?;
    let len = sink.limit();
    Ok(Decoded { len, cut: true })
}

/// Returns the length, or `None` if there is more than the sink takes.
#[inline(never)]
fn fill(stream: Stream, size: Size, sink: &mut Sink) -> Result<Option<usize>, Error> {
    let mut coder = RangeDecoder::new(stream.body).ok_or(INVALID)?;
    let (context_bits, position_bits) = (stream.literal_context_bits, stream.literal_position_bits);
    let mut probabilities = Vec::new();
    memory::resize(
        &mut probabilities,
        Model::LEN + (0x300 << (context_bits + position_bits)),
        EVEN,
    )?;
    let mut rest = &mut probabilities[..];
    let mut model = Model::new(&mut rest).ok_or(Error::OutOfMemory)?;
    let (literals, _) = rest.as_chunks_mut();
    let total = match size {
        Size::Bytes(size) => size,
        Size::ToMarker => usize::MAX,
    };
    let dictionary = stream.dictionary(usize::MAX).next_multiple_of(16) as usize;

    let (mut out, mut at) = (sink.reach(0)?, 0);
    while at < total && !coder.overrun() {
        let len = match model.symbol(&mut coder, at & ((1 << stream.position_bits) - 1)) {
            Symbol::End if size == Size::ToMarker => break,
            Symbol::Copy(len) if model.distance() <= at.min(dictionary) && len <= total - at => {
                Some(len)
            }
            Symbol::Literal => None,
            _ => return Err(INVALID),
        };
        let end = at + len.unwrap_or(1);
        if end > out.len() {
            out = sink.reach(end)?;
        }
        if len.is_some() {
            copy(out, at, end, model.distance());
        } else if at < out.len() {
            let before = at.checked_sub(1).map_or(0, |at| usize::from(out[at]));
            let context =
                (at & ((1 << position_bits) - 1)) << context_bits | before >> (8 - context_bits);
            let hint = model.is_after_copy().then(|| out[at - model.distance()]);
            out[at] = model.literal(&mut coder, &mut literals[context], hint);
        }
        if end > out.len() {
            return Ok(None);
        }
        at = end;
    }
    if coder.overrun() || !coder.is_at_rest() {
        return Err(INVALID);
    }
    Ok(Some(at))
}

/// Copies as much as there is room for.
#[inline]
fn copy(out: &mut [u8], at: usize, end: usize, distance: usize) {
    #[cfg(feature = "fast")]
    if end + lz::SPILL <= out.len() {
        return lz::copy_wide(out, at, end, distance);
    }
    lz::copy(out, at, end.min(out.len()), distance);
}
