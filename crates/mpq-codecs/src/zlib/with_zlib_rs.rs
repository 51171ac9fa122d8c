//! Deflate by `zlib-rs`.

use alloc::vec::Vec;

use zlib_rs::{Deflate, DeflateFlush, Inflate, InflateFlush, Status};

use super::{INVALID, TRUNCATED, check_trailer};
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, Level, memory};

const WINDOW_BITS: u8 = 15;

/// `zlib-rs` panics if it cannot allocate its state, so see first whether that much can be had.
fn probe_heap(bytes: usize) -> Result<(), Error> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes)?;
    core::hint::black_box(&mut probe);
    Ok(())
}

/// Decodes Deflate data and checks the Adler-32 after it.
pub(crate) fn decode(body: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
    probe_heap(48 << 10)?;
    let mut inflate = Inflate::new(false, WINDOW_BITS);
    let mut adler = 1;
    let mut ended = false;
    let decoded = sink.drain(Codec::Zlib, |out| {
        if ended {
            return Ok(0);
        }
        let (input, before) = (&body[inflate.total_in() as usize..], inflate.total_out());
        let status = inflate
            .decompress(input, out, InflateFlush::NoFlush)
            .map_err(|_| INVALID)?;
        let len = (inflate.total_out() - before) as usize;
        adler = zlib_rs::adler32::adler32(adler, &out[..len]);
        ended = status == Status::StreamEnd;
        if len == 0 && !ended {
            Err(TRUNCATED)
        } else {
            Ok(len)
        }
    })?;
    check_trailer(&body[inflate.total_in() as usize..], adler)?;
    Ok(decoded)
}

pub(crate) struct Encoder(Option<(Level, Deflate)>);

impl Encoder {
    pub(crate) const fn new() -> Self {
        Self(None)
    }

    /// Appends bare Deflate data.
    pub(crate) fn encode(
        &mut self,
        level: Level,
        plain: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let deflate = match &mut self.0 {
            Some((current, deflate)) if *current == level => {
                deflate.reset();
                deflate
            }
            slot => {
                *slot = None;
                probe_heap(384 << 10)?;
                &mut slot
                    .insert((level, Deflate::new(level.get().into(), false, WINDOW_BITS)))
                    .1
            }
        };
        let start = out.len();
        loop {
            let (read, written) = (
                deflate.total_in() as usize,
                start + deflate.total_out() as usize,
            );
            memory::resize(out, written + plain.len().min(1 << 18) + 64, 0)?;
            let status = deflate
                .compress(&plain[read..], &mut out[written..], DeflateFlush::Finish)
                .map_err(|_| Error::OutOfMemory)?;
            if status == Status::StreamEnd {
                out.truncate(start + deflate.total_out() as usize);
                return Ok(());
            }
        }
    }
}
