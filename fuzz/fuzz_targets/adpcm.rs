//! The ADPCM decoders, the StarCraft beta's too. Input: the plain size, then the stream.

#![no_main]

use mpq_codecs::{Compression, Framing, Level, checks};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((size, stream)) = mpq_fuzz::sized(data) else {
        return;
    };
    for (framing, mask, compression) in [
        (Framing::Masked, 0x40, Compression::AdpcmMono),
        (Framing::Masked, 0x80, Compression::AdpcmStereo),
        (Framing::Masked, 0x41, Compression::AdpcmMono),
        (Framing::StarCraftBeta, 0x10, Compression::AdpcmMono),
        (Framing::StarCraftBeta, 0x20, Compression::AdpcmStereo),
    ] {
        if let Some(plain) = checks::sector(framing, &[&[mask], stream].concat(), size) {
            let is_padded = plain.len() == size && plain.last() == Some(&0);
            assert!(plain.len() % 2 == 0 || is_padded);
            checks::round_trip(compression, Level::DEFAULT, &plain[..plain.len().min(1024)]);
        }
    }
});
