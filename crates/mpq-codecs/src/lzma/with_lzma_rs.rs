//! LZMA decoding by `lzma-rs`, which can only run a stream to its end.

use std::io;

use lzma_rs::decompress::raw::{LzmaDecoder, LzmaParams, LzmaProperties};

use super::{Size, Stream};
use crate::Decoded;
use crate::sink::Sink;

/// The most that it takes for `len` bytes: its tables, and a window that grows by doubling.
#[cfg(not(feature = "fast"))]
pub(super) fn memory(stream: Stream, len: usize) -> usize {
    (stream.dictionary(len) as usize)
        .saturating_mul(3)
        .saturating_add(
            (0x600 << (stream.literal_context_bits + stream.literal_position_bits)) + (64 << 10),
        )
}

/// Decodes a sound stream whose header gives the size of the sink.
pub(crate) fn decode(mut stream: Stream, sink: &mut Sink) -> Option<Decoded> {
    let size = sink.limit();
    if stream.size != Size::Bytes(size) {
        return None;
    }
    let properties = LzmaProperties {
        lc: stream.literal_context_bits,
        lp: stream.literal_position_bits,
        pb: stream.position_bits,
    };
    let parameters = LzmaParams::new(properties, stream.dictionary(size), Some(size as u64));
    let mut writer = SinkWriter { sink, len: 0 };
    LzmaDecoder::new(parameters, None)
        .ok()?
        .decompress(&mut stream.body, &mut writer)
        .ok()?;
    Some(Decoded {
        len: writer.len,
        cut: false,
    })
}

struct SinkWriter<'a, 'b> {
    sink: &'a mut Sink<'b>,
    len: usize,
}

impl io::Write for SinkWriter<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let out = self
            .sink
            .reach(self.len + bytes.len())
            .map_err(|_| io::ErrorKind::OutOfMemory)?;
        let count = (&mut out[self.len..]).write(bytes)?;
        self.len += count;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
