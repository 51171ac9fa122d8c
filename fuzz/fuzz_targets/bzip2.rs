//! The bzip2 decoder. Input: the plain size, then the stream.

#![no_main]

use mpq_codecs::{Compression, Framing, Level, checks};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((size, stream)) = mpq_fuzz::sized(data) else {
        return;
    };
    // Long streams and the encoder are slow, and reach little that short ones do not.
    let stream = &stream[..stream.len().min(2048)];
    checks::bzip2(stream, size);
    if let Some(plain) = checks::sector(Framing::Masked, &[&[0x10], stream].concat(), size)
        && size % 8 == 0
    {
        checks::round_trip(
            Compression::Bzip2,
            Level::DEFAULT,
            &plain[..plain.len().min(256)],
        );
    }
});
