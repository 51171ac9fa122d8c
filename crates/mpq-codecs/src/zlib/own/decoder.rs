//! Decodes a whole zlib stream.

use alloc::vec::Vec;

use super::inflate::{Inflater, Stop};
use crate::memory::Lazy;
use crate::sink::{OVERLONG, Sink};
use crate::zlib::{adler32, check_trailer, strip_header};
use crate::{Codec, Decoded, Error};

pub(crate) struct Decoder(Lazy<Inflater, 1>);

impl Decoder {
    pub(crate) const fn new() -> Self {
        Self(Lazy::new())
    }

    pub(crate) fn decode(&mut self, stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
        let body = strip_header(stream)?;
        if let Some(len) = self.verified(body, sink)? {
            return Ok(Decoded { len, cut: false });
        }
        // The checksum covers everything, so an overlong stream is decoded again in full.
        let mut whole = Vec::new();
        let mut spare = Sink::growing(&mut whole, sink.work_limit());
        let total = self
            .verified(body, &mut spare)?
            .ok_or(Codec::Zlib.corrupt(OVERLONG))?;
        let decoded = Decoded::of(total, sink.limit());
        sink.reach(decoded.len)?[..decoded.len].copy_from_slice(&whole[..decoded.len]);
        Ok(decoded)
    }

    /// `stream` with the right checksum, so that a fuzzer's changes get past it.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn with_right_checksum(stream: &[u8], sink: &mut Sink) -> Option<Vec<u8>> {
        let (len, rest) = Inflater::default().inflate(stream.get(2..)?, sink).ok()?;
        let adler = adler32(&sink.reach(len).ok()?[..len]).to_be_bytes();
        Some(
            [
                &crate::zlib::HEADER,
                &stream[2..stream.len() - rest.len()],
                &adler,
            ]
            .concat(),
        )
    }

    /// Returns the length, or `None` if the sink is too small.
    fn verified(&mut self, body: &[u8], sink: &mut Sink) -> Result<Option<usize>, Error> {
        let [inflater] = self.0.get()?;
        match inflater.inflate(body, sink) {
            Ok((len, rest)) => {
                check_trailer(rest, adler32(&sink.reach(len)?[..len]))?;
                Ok(Some(len))
            }
            Err(Stop::Full) => Ok(None),
            Err(Stop::Failed(error)) => Err(error),
        }
    }
}
