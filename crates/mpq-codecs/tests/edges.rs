//! Streams that are short, long, damaged or odd, and what the encoder does when nothing is saved.

#![cfg(all(
    feature = "pkware",
    feature = "huffman",
    feature = "adpcm",
    feature = "sparse",
    feature = "zlib",
    feature = "bzip2",
    feature = "lzma"
))]

use mpq_codecs::{Codec, Compression, Decoder, Encoder, Error, Framing, Level};

const STREAMS: [(Compression, Codec); 5] = [
    (Compression::Pkware, Codec::Pkware),
    (Compression::Huffman, Codec::Huffman),
    (Compression::Zlib, Codec::Zlib),
    (Compression::Bzip2, Codec::Bzip2),
    (Compression::Lzma, Codec::Lzma),
];

fn text() -> Vec<u8> {
    (0..300)
        .flat_map(|number| format!("unit {} ready\n", number * number).into_bytes())
        .collect()
}

fn encode(compression: Compression, plain: &[u8]) -> Vec<u8> {
    let mut sector = Vec::new();
    Encoder::new()
        .encode(compression, Level::DEFAULT, plain, &mut sector)
        .unwrap();
    sector
}

fn decode(sector: &[u8], size: usize) -> Result<(Vec<u8>, bool), Error> {
    let mut out = Vec::new();
    let decoded = Decoder::new().decode_to_vec(Framing::Masked, sector, size, &mut out)?;
    Ok((out, decoded.cut))
}

#[track_caller]
fn assert_corrupt(sector: &[u8], size: usize, blamed: Codec) {
    let result = decode(sector, size).map(|(out, _)| out.len());
    assert!(
        matches!(result, Err(Error::Corrupt { codec, .. }) if codec == blamed),
        "{result:?}"
    );
}

#[test]
fn coders_can_move_between_threads() {
    fn shared(_: impl Send + Sync) {}
    shared(const { Decoder::new() });
    shared(const { Encoder::new() });
    assert!(size_of::<Decoder>() <= 512);
}

#[test]
fn short_and_long_streams_are_reported() {
    let plain = text();
    for (compression, _) in STREAMS {
        let sector = encode(compression, &plain);
        assert_eq!(decode(&sector, plain.len() + 1), Ok((plain.clone(), false)));
        for size in [0, 1, 1000, plain.len() - 1] {
            assert_eq!(
                decode(&sector, size),
                Ok((plain[..size].to_vec(), true)),
                "{compression:?}"
            );
        }
    }
}

#[test]
fn junk_after_a_stream_is_ignored() {
    let plain = [text(), vec![0; 500]].concat();
    for compression in STREAMS
        .map(|(compression, _)| compression)
        .into_iter()
        .chain([Compression::Sparse])
    {
        let sector = [encode(compression, &plain), b"BZh9 and so on".repeat(3)].concat();
        assert_eq!(decode(&sector, plain.len()), Ok((plain.clone(), false)));
    }
}

#[test]
fn truncation_is_an_error() {
    let plain = &text()[..600];
    for (compression, codec) in STREAMS {
        let sector = encode(compression, plain);
        for len in 1..sector.len() {
            assert_corrupt(&sector[..len], u32::MAX as usize, codec);
        }
    }
}

#[test]
fn checksums_are_verified_even_when_the_output_is_cut() {
    let plain = text();
    for (compression, codec) in [STREAMS[2], STREAMS[3]] {
        let mut sector = encode(compression, &plain);
        // In the Adler-32, or in the CRC of the whole bzip2 stream.
        let at = sector.len() - 2;
        sector[at] ^= 1;
        assert_corrupt(&sector, plain.len(), codec);
        assert_corrupt(&sector, 10, codec);
    }
}

#[test]
fn the_way_to_a_checksum_is_bounded() {
    for (compression, codec) in [STREAMS[2], STREAMS[3]] {
        let most = 2 * 100 + 65_536;
        assert_eq!(
            decode(&encode(compression, &vec![7; most]), 100),
            Ok((vec![7; 100], true))
        );
        assert_corrupt(&encode(compression, &vec![7; most + 1]), 100, codec);
    }
}

#[test]
fn lzma_headers_of_other_writers() {
    let plain = text();
    let sector = encode(Compression::Lzma, &plain);
    assert_eq!(sector[..3], [0x12, 0x00, 0x5D]);

    let misplaced = [&[0x12, 0x5D, 0, 0, 0, 1, 0xCC], &sector[7..]].concat();
    let no_size = [&sector[..7], &[0; 8], &sector[15..]].concat();
    for sector in [misplaced, no_size] {
        assert_eq!(decode(&sector, plain.len()), Ok((plain.clone(), false)));
    }
    assert_corrupt(
        &[&[0x12, 1], &sector[2..]].concat(),
        plain.len(),
        Codec::Lzma,
    );
}

#[test]
fn a_wrong_size_in_an_lzma_header_is_ignored() {
    let text = text();
    let ending_in_a_run = [&text[..200], &[0; 3000]].concat();
    let samples = (500..520).map(|len| &text[..len]);
    for plain in samples.chain([&ending_in_a_run[..]]) {
        let (mut sector, len) = (encode(Compression::Lzma, plain), plain.len() as u64);
        for wrong in [0, 1, len - 1, len + 1, 2 * len, 1 << 31, 1 << 40, u64::MAX] {
            sector[7..15].copy_from_slice(&wrong.to_le_bytes());
            let decoded = decode(&sector, plain.len());
            assert!(decoded == Ok((plain.to_vec(), false)), "{wrong} for {len}");
        }
    }
}

#[test]
fn lzma_with_an_end_marker() {
    // printf 'zug zug zug zug' | xz --format=lzma
    let sector = [
        0x12, 0x00, 0x5D, 0x00, 0x00, 0x80, 0x00, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF,
        0x00, 0x3D, 0x1D, 0x49, 0x0D, 0x19, 0xC6, 0xC8, 0x4E, 0x87, 0xFF, 0xFF, 0xE0, 0x37, 0x80,
        0x00,
    ];
    assert_eq!(
        decode(&sector, 15),
        Ok((b"zug zug zug zug".to_vec(), false))
    );
    assert_eq!(
        decode(&sector, 99),
        Ok((b"zug zug zug zug".to_vec(), false))
    );
    assert_eq!(decode(&sector, 7), Ok((b"zug zug".to_vec(), true)));
}

#[test]
fn pkware_copies_zeros_from_before_the_start() {
    // The literal `A`, and three bytes from two back.
    let bits: u64 = 0x82 | 0b111 << 9 | 0b11 << 12 | 1 << 14 | 0xFF01 << 18;
    let sector = [&[0x08, 0, 4], &bits.to_le_bytes()[..5]].concat();
    assert_eq!(decode(&sector, 100), Ok((b"A\0A\0".to_vec(), false)));
}

#[test]
fn huffman_needs_no_end_code_once_the_output_is_full() {
    let sector = [0x01, 0x01, 0x07, 0x86, 0x93, 0xC3, 0x4B];
    assert_eq!(decode(&sector, 6), Ok((b"\x00\x01\xFFMPQ".to_vec(), false)));
    assert_corrupt(&sector, 7, Codec::Huffman);
}

#[test]
fn sparse_may_not_state_more_than_the_plain_size() {
    assert_corrupt(&[0x20, 0, 0, 0, 9, 6], 8, Codec::Sparse);
}

#[test]
fn any_combination_of_methods_decodes() {
    let plain = [text(), vec![0; 500]].concat();
    let mut data = plain.clone();
    let mut mask = 0;
    for compression in [Compression::Sparse, Compression::Huffman, Compression::Zlib] {
        let sector = encode(compression, &data);
        assert!(sector.len() < data.len());
        mask |= sector[0];
        data = sector[1..].to_vec();
    }
    assert_eq!(mask, 0x23);
    assert_eq!(
        decode(&[&[mask], &data[..]].concat(), plain.len()),
        Ok((plain, false))
    );
}

#[test]
fn stages_that_save_nothing_are_left_out() {
    assert_eq!(encode(Compression::SparseZlib, &text())[0], 0x02);
    assert_eq!(
        encode(Compression::SparseBzip2, &[0; 100]),
        [0x20, 0, 0, 0, 100, 97]
    );
    // With its mask, the stream for six zeros would be just as long.
    assert_eq!(encode(Compression::Sparse, &[0; 6]), [0; 6]);
    assert_eq!(encode(Compression::Sparse, &[0; 7]), [0x20, 0, 0, 0, 7, 4]);
}

#[test]
fn adpcm_comes_with_huffman_or_not_at_all() {
    for len in 0..80 {
        let plain = vec![9; len];
        let sector = encode(Compression::AdpcmMono, &plain);
        assert!(
            sector == plain || len % 2 == 0 && sector[0] == 0x41,
            "{len}"
        );
    }
    assert_eq!(encode(Compression::AdpcmMono, &[9; 80])[..2], [0x41, 7]);
}

#[test]
fn the_odd_byte_that_adpcm_drops_is_zero() {
    for compression in [Compression::AdpcmMono, Compression::AdpcmStereo] {
        let sector = encode(compression, &[9; 400]);
        let (even, _) = decode(&sector, 400).unwrap();
        assert_eq!(
            decode(&sector, 401),
            Ok(([&even[..], &[0]].concat(), false))
        );
        assert_eq!(decode(&sector, 402), Ok((even, false)));
    }
}

#[test]
#[cfg(feature = "zopfli")]
fn the_smallest_level_beats_the_best() {
    let plain = &text()[..1500];
    let [best, smallest] = [Level::BEST, Level::SMALLEST].map(|level| {
        let mut sector = Vec::new();
        (Encoder::new().encode(Compression::Zlib, level, plain, &mut sector)).unwrap();
        sector
    });
    assert!(smallest.len() < best.len());
    let mut out = [0; 1500];
    let (read, _) = zlib_rs::decompress_slice(&mut out, &smallest[1..], Default::default());
    assert_eq!(read, plain);
}

#[test]
fn noise_stays_raw_and_an_even_spread_that_repeats_still_shrinks() {
    let mut state = 1_u64;
    let noise = Vec::from_iter((0..4096).map(|_| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 56) as u8
    }));
    assert_eq!(encode(Compression::Zlib, &noise), noise);
    let ramp = Vec::from_iter((0..4096).map(|at| at as u8));
    let seven_bits = Vec::from_iter(noise.iter().map(|byte| byte / 2));
    for plain in [ramp, [&noise[..], &noise[..200]].concat(), seven_bits] {
        let sector = encode(Compression::Zlib, &plain);
        assert!(sector.len() < plain.len());
        assert_eq!(decode(&sector, plain.len()).unwrap().0, plain);
    }
    // The sparse stage shrinks this, and hands noise on to zlib.
    let mixed = [&noise[..2000], &[0; 2000]].concat();
    let sector = encode(Compression::SparseZlib, &mixed);
    assert_eq!(decode(&sector, mixed.len()).unwrap().0, mixed);
}
