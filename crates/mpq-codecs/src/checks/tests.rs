//! Runs the checks on generated data, whole and damaged.

use alloc::vec::Vec;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{COMPRESSIONS, outcome};
use crate::{Compression, Encoder, Framing, Level};

/// Where CI runs the tests unoptimised, and in part under an emulator.
const EMULATED: bool = cfg!(any(windows, target_endian = "big"));

/// Noise, few different bytes, runs and repeats.
fn data() -> impl Strategy<Value = Vec<u8>> {
    let piece = (
        0..4u8,
        vec(any::<u8>(), 1..200),
        any::<Index>(),
        1..700usize,
    );
    vec(piece, 0..24).prop_map(|pieces| {
        let mut data = Vec::new();
        for (kind, noise, from, len) in pieces {
            match kind {
                0 => data.extend(noise),
                1 => data.extend(noise.iter().map(|byte| byte % 4)),
                2 => data.extend(noise.iter().take(len % 20).cycle().take(len)),
                _ => {
                    data.push(0);
                    let from = from.index(data.len());
                    for at in from..from + len {
                        data.push(data[at]);
                    }
                }
            }
        }
        data
    })
}

fn level() -> impl Strategy<Value = Level> {
    (1..=9u8).prop_map(|level| Level::new(level).unwrap())
}

fn encoded(compression: Compression, plain: &[u8]) -> Vec<u8> {
    let mut sector = Vec::new();
    Encoder::new()
        .encode(compression, Level::DEFAULT, plain, &mut sector)
        .unwrap();
    sector
}

/// Bytes of which each is half as frequent as the last, which gives the longest code words.
fn skewed(len: usize) -> Vec<u8> {
    let mut state: u64 = 1;
    let mut next = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        state
    };
    (0..len)
        .map(|_| (8 * next().leading_zeros() as u64 + (next() >> 61)) as u8)
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: if EMULATED { 24 } else { 600 },
        rng_seed: RngSeed::Fixed(0x4D50_511A),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn sectors_round_trip(compression in select(&COMPRESSIONS), level in level(), plain in data()) {
        super::round_trip(compression, level, &plain);
    }

    #[test]
    fn all_options_round_trip(choice in 0..18u8, level in level(), plain in data()) {
        super::options(choice, level, &plain);
    }

    #[test]
    fn damaged_sectors_are_survived(
        compression in select(&COMPRESSIONS[2..]),
        plain in data(),
        flips in vec((any::<Index>(), 0..8u8), 0..3),
        size in 0..8000usize,
    ) {
        let mut sector = encoded(compression, &plain);
        sector.push(0);
        for (at, bit) in flips {
            *at.get_mut(&mut sector) ^= 1 << bit;
        }
        super::sector(Framing::Masked, &sector, size);
        super::sector(Framing::StarCraftBeta, &sector, size);
        for check in [super::pkware, super::zlib, super::bzip2, super::lzma] {
            check(&sector[1..], size);
        }
    }
}

#[test]
fn large_units_round_trip() {
    let noise = skewed(40_000);
    let periodic = b"abc".repeat(30_000);
    let mixed = [
        &noise[..],
        &[0; 70_000],
        &noise[9000..],
        &noise[20_000..],
        &periodic,
    ]
    .concat();
    for plain in [&periodic, &mixed].into_iter().skip(EMULATED.into()) {
        for compression in COMPRESSIONS {
            super::round_trip(compression, Level::DEFAULT, plain);
        }
        super::options(5, Level::DEFAULT, plain);
    }
}

/// The checks allow a first decoder to hand over. On ordinary streams it must not.
#[test]
fn first_bzip2_decoders_finish_ordinary_streams() {
    use crate::bzip2::{self, Blocks};

    // The last has two blocks.
    let long = if EMULATED { 20_000 } else { 920_000 };
    for plain in [skewed(1000), b"ab".repeat(20_000), skewed(long)] {
        let sector = encoded(Compression::Bzip2, &plain);
        let check = |decode: fn(Blocks, &mut crate::sink::Sink) -> Option<crate::Decoded>| {
            let decoded = outcome(plain.len(), |sink| {
                Ok(decode(Blocks::parse(&sector[1..], sink)?, sink).unwrap())
            });
            assert!(decoded == Ok((plain.clone(), false)));
        };
        check(|blocks, sink| bzip2::own::Decoder::new().decode(blocks, sink).ok());
        #[cfg(feature = "std")]
        check(bzip2::with_bzip2_rs::decode);
    }
}

#[test]
fn each_lzma_decoder_finishes_an_ordinary_stream() {
    use crate::lzma::{self, Size, Stream};

    let plain = skewed(9000);
    let sector = encoded(Compression::Lzma, &plain);
    let check = |decode: fn(Stream, &mut crate::sink::Sink) -> Option<crate::Decoded>| {
        let decoded = outcome(plain.len(), |sink| {
            Ok(decode(Stream::parse(&sector[1..])?, sink).unwrap())
        });
        assert_eq!(decoded, Ok((plain.clone(), false)));
    };
    check(|stream, sink| lzma::own::decode(stream, Size::Bytes(9000), sink).ok());
    #[cfg(feature = "std")]
    check(lzma::with_lzma_rs::decode);
}

#[test]
fn damage_near_the_end_of_an_lzma_stream_gives_no_wrong_bytes() {
    use crate::lzma::{self, Size, Stream};

    let plain = skewed(900);
    let sector = encoded(Compression::Lzma, &plain);
    for bit in 8 * (sector.len() - 8)..8 * sector.len() {
        let mut damaged = sector.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let stream = Stream::parse(&damaged[1..]).unwrap();
        assert!(
            outcome(900, |sink| lzma::own::decode(
                stream,
                Size::Bytes(900),
                sink
            ))
            .is_err()
        );
    }
}

#[test]
fn lzma_streams_with_any_properties_decode() {
    let plain = [skewed(3000), b"abcde".repeat(900), skewed(3000)].concat();
    for (lc, lp, pb) in [(0, 0, 0), (4, 0, 4), (0, 4, 1), (2, 2, 3), (8, 0, 2)] {
        let mut options = lzma_rust2::LzmaOptions::with_preset(6);
        (options.lc, options.lp, options.pb, options.dict_size) = (lc, lp, pb, 1 << 14);
        let mut body = alloc::vec![0; plain.len()];
        let mut encoder = lzma_rust2::MicroLzmaEncoder::new(&options).unwrap();
        let (_, len) = encoder.compress_prefix(&plain, &mut body).unwrap();
        let header = [
            0,
            options.get_props(),
            0,
            0x40,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
        ];
        let stream = [&header, &body[1..len]].concat();
        let decoded = outcome(plain.len(), |sink| crate::lzma::decode(&stream, sink));
        assert!(decoded == Ok((plain.clone(), false)), "{lc} {lp} {pb}");
    }
}

#[test]
fn streams_of_zlib_rs_decode() {
    let plain = [skewed(50_000), b"abcde".repeat(9000)].concat();
    let mut buffer = alloc::vec![0; zlib_rs::compress_bound(plain.len())];
    // Stored blocks, fixed codes and codes of their own.
    for level in [0, 1, 6, 9] {
        let (stream, _) =
            zlib_rs::compress_slice(&mut buffer, &plain, zlib_rs::DeflateConfig::new(level));
        let ours = outcome(plain.len(), |sink| {
            crate::zlib::own::Decoder::new().decode(stream, sink)
        });
        assert!(ours == Ok((plain.clone(), false)));
        super::zlib(stream, plain.len());
        super::zlib(stream, plain.len() - 1000);
    }
}
