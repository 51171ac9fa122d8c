//! The PKWare decoder. Input: the plain size, then the stream.

#![no_main]

use mpq_codecs::{Compression, Framing, Level, checks};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((size, stream)) = mpq_fuzz::sized(data) else {
        return;
    };
    checks::pkware(stream, size);
    if let Some(plain) = checks::sector(Framing::Masked, &[&[0x08], stream].concat(), size) {
        checks::round_trip(
            Compression::Pkware,
            Level::DEFAULT,
            &plain[..plain.len().min(512)],
        );
    }
});
