//! The zlib decoder. Input: the plain size, then the stream.

#![no_main]

use mpq_codecs::{Compression, Framing, Level, checks};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((size, stream)) = mpq_fuzz::sized(data) else {
        return;
    };
    checks::zlib(stream, size);
    if let Some(plain) = checks::sector(Framing::Masked, &[&[0x02], stream].concat(), size) {
        checks::round_trip(
            Compression::Zlib,
            Level::DEFAULT,
            &plain[..plain.len().min(512)],
        );
    }
});
