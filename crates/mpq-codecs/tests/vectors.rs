//! Streams whose meaning is known from outside this crate.

#![cfg_attr(
    not(feature = "pkware"),
    allow(dead_code, reason = "helpers of codecs that are off")
)]

use mpq_codecs::{Decoded, Decoder, Error, Framing};

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

#[track_caller]
fn assert_decodes(framing: Framing, sector: &[u8], plain: &[u8]) {
    let mut out = vec![0xAA; plain.len()];
    let Decoded { len, cut, .. } = Decoder::new().decode(framing, sector, &mut out).unwrap();
    assert_eq!((&out[..len], cut), (plain, false));
}

#[cfg(feature = "adpcm")]
fn samples(values: &[i16]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

#[test]
fn masks() {
    let decode = |framing, sector: &[u8]| Decoder::new().decode(framing, sector, &mut [0; 8]);
    assert_eq!(decode(Framing::Masked, &[]), Err(Error::MissingMask));
    for mask in [0x00, 0x04, 0x06, 0xFF] {
        assert_eq!(
            decode(Framing::Masked, &[mask, 0]),
            Err(Error::UnknownMask(mask))
        );
    }
    assert_eq!(
        decode(Framing::StarCraftBeta, &[0x12, 0]),
        Err(Error::UnknownMask(0x12))
    );
    for (bits, name) in [
        (0x22, "sparse+zlib"),
        (0x30, "sparse+bzip2"),
        (0x88, "pkware+adpcm-stereo"),
        (
            0xFB,
            "sparse+bzip2+pkware+zlib+huffman+adpcm-stereo+adpcm-mono",
        ),
        (0x04, "0x04"),
    ] {
        assert_eq!(mpq_codecs::Mask::from_bits(bits).to_string(), name);
    }
}

#[test]
#[cfg(feature = "pkware")]
fn pkware() {
    use mpq_codecs::Level;
    use mpq_codecs::pkware::{Dictionary, Mode, encode};

    let binary = "00 04 82 24 25 8F 80 7F";
    let ascii = "01 06 8A EE 99 B6 D7 35 6F E8 8A EF 99 80 7F";
    for (mode, dictionary, plain, stream) in [
        (Mode::Binary, Dictionary::Kib1, "AIAIAIAIAIAIA", binary),
        (Mode::Ascii, Dictionary::Kib4, "to be or not to be", ascii),
    ] {
        assert_decodes(Framing::Imploded, &hex(stream), plain.as_bytes());
        let mut ours = Vec::new();
        encode(
            mode,
            dictionary,
            Level::DEFAULT,
            plain.as_bytes(),
            &mut ours,
        )
        .unwrap();
        assert!(ours.len() <= hex(stream).len());
        assert_decodes(Framing::Imploded, &ours, plain.as_bytes());
    }
}

#[test]
#[cfg(feature = "huffman")]
fn huffman() {
    use mpq_codecs::huffman::{Type, encode};

    for (plain, stream) in [
        (
            "61 62 72 61 63 61 64 61 62 72 61",
            "00 08 73 31 92 D3 1F EB 22 EB 0E 09",
        ),
        ("00 01 FF 4D 50 51", "01 07 86 93 C3 4B 8C"),
        ("48 69 20 E9 E9 21", "02 91 2D CB 49 67 51 4E B9"),
        (
            "00 04 E8 03 80 81 45 02 E8",
            "07 19 4A 41 FF F6 A5 DB 9D 74 0A",
        ),
    ] {
        assert_decodes(Framing::Masked, &hex(&format!("01 {stream}")), &hex(plain));
        let mut ours = Vec::new();
        encode(Type::new(hex(stream)[0]).unwrap(), &hex(plain), &mut ours).unwrap();
        assert_eq!(ours, hex(stream));
    }
}

#[test]
#[cfg(feature = "adpcm")]
fn adpcm() {
    use mpq_codecs::Level;
    use mpq_codecs::adpcm::{Channels, encode};

    for (channels, sector, input, output) in [
        (
            Channels::Mono,
            "40 00 04 E8 03 80 0E 81 81 81 0F 48 41",
            [1000, 1005, 1400, 9000, 8000, -200],
            [1000, 1000, 1420, 9219, 7749, 172],
        ),
        (
            Channels::Stereo,
            "80 00 04 64 00 9C FF 80 81 81 45 01 08",
            [100, -100, 100, -3000, 600, -2500],
            [100, -100, 100, -3082, 577, -2568],
        ),
    ] {
        assert_decodes(Framing::Masked, &hex(sector), &samples(&output));
        let mut ours = Vec::new();
        encode(channels, Level::DEFAULT, &samples(&input), &mut ours).unwrap();
        assert_eq!(ours, hex(sector)[1..]);
    }
}

#[test]
#[cfg(feature = "adpcm")]
fn starcraft_beta_adpcm() {
    let sector = hex("10 04 05 64 00 18 FC 0E 03 08 0F");
    assert_decodes(
        Framing::StarCraftBeta,
        &sector,
        &samples(&[-1000, -98, -570, 580, -1580]),
    );
    // The same in both channels.
    let sector = hex("20 04 05 05 64 00 64 00 18 FC 18 FC 0E 0E 03 03 08 08 0F 0F");
    let twice = [-1000, -1000, -98, -98, -570, -570, 580, 580, -1580, -1580];
    assert_decodes(Framing::StarCraftBeta, &sector, &samples(&twice));
}

#[test]
#[cfg(feature = "sparse")]
fn sparse() {
    let plain = hex("01 02 00 00 00 00 00 00 03 00 04 05");
    let sector = hex("20 00 00 00 0C 81 01 02 03 83 03 00 04 05");
    assert_decodes(Framing::Masked, &sector, &plain);
    let mut ours = Vec::new();
    mpq_codecs::sparse::encode(&plain, &mut ours).unwrap();
    assert_eq!(ours, sector[1..]);

    // Blizzard's oversized last items.
    let plain = hex("01 00 00 00 00 00 00 00 00 07 08");
    assert_decodes(
        Framing::Masked,
        &hex("20 00 00 00 0B 80 01 05 FF 07 08"),
        &plain,
    );
    assert_decodes(Framing::Masked, &hex("20 00 00 00 03 80 01 7F"), &[1, 0, 0]);
}

#[test]
#[cfg(feature = "delta")]
fn delta() {
    let payload = hex(
        "40 00 00 00 88 42 53 44 49 46 46 34 30 18 06 80 06 06 80 08 06 80 04 02 80 02 02 80
         04 01 81 80 02 0D 80 01 01 81 58 59",
    );
    assert_eq!(
        mpq_codecs::delta::apply(b"abcdefgh", &payload, 64, 8).unwrap(),
        b"abceXYab"
    );
}

#[test]
fn a_codec_that_is_compiled_out_names_its_feature() {
    let missing = Error::CompiledOut(mpq_codecs::Codec::Lzma);
    let result = Decoder::new().decode(Framing::Masked, &[0x12], &mut []);
    assert_eq!(result == Err(missing), cfg!(not(feature = "lzma")));
    assert_eq!(
        missing.to_string(),
        "LZMA support is compiled out; enable the cargo feature `lzma`"
    );
}
