//! Applying and making BSD0 deltas.

#![cfg(feature = "delta")]

use mpq_codecs::delta::apply;
use mpq_codecs::{Codec, Error};

const BACK: u32 = 1 << 31;

fn unpacked(triples: &[[u32; 3]], difference_len: u64, new_size: u32, rest: &[u8]) -> Vec<u8> {
    let sizes = [12 * triples.len() as u64, difference_len, new_size.into()].map(u64::to_le_bytes);
    let control: Vec<u8> = triples
        .as_flattened()
        .iter()
        .flat_map(|word| word.to_le_bytes())
        .collect();
    [b"BSDIFF40", sizes.as_flattened(), &control, rest].concat()
}

/// Packs without any runs of zeros.
fn packed(data: &[u8]) -> Vec<u8> {
    [&[0, 0, 0, 0, 0x7F + data.len() as u8], data].concat()
}

#[track_caller]
fn assert_corrupt(result: Result<Vec<u8>, Error>) {
    assert!(matches!(
        result,
        Err(Error::Corrupt {
            codec: Codec::Delta,
            ..
        })
    ));
}

#[test]
fn bytes_outside_the_old_file_count_as_zero() {
    let payload = unpacked(&[[0, 0, BACK | 2], [6, 0, 0]], 6, 6, &[1; 6]);
    assert_eq!(
        apply(b"ab", &payload, payload.len() as u32, 6).unwrap(),
        b"\x01\x01bc\x01\x01"
    );
}

#[test]
fn missing_bytes_at_the_end_are_zeros() {
    let data = unpacked(&[[100, 3, 0]], 100, 103, &[1]);
    let new = apply(&[5; 100], &packed(&data), 32 + 12 + 103, 103).unwrap();
    assert_eq!(new, [&[6][..], &[5; 99], &[0; 3]].concat());
}

#[test]
fn running_past_any_part_is_an_error() {
    for (triple, difference_len, new_size) in [
        ([3, 0, 0], 2, 3),
        ([0, 3, 0], 2, 3),
        ([2, 2, 0], 2, 3),
        ([1, 1, 0], 2, 3),
        ([1, 0, 0], 5, 1),
    ] {
        let payload = unpacked(&[triple], difference_len, new_size, &[1; 4]);
        assert_corrupt(apply(b"old", &payload, payload.len() as u32, new_size));
    }
}

#[test]
fn a_few_bytes_cannot_ask_for_gigabytes() {
    let size = 1 << 31;
    assert_corrupt(apply(
        b"old",
        &packed(&unpacked(&[[0, size, 0]], 0, size, &[])),
        u32::MAX,
        size,
    ));
    let data = unpacked(&[[size, 0, 0]], size.into(), size, &[]);
    assert_corrupt(apply(b"old", &packed(&data), u32::MAX, size));
    // A control part of nothing but implied zeros.
    let data = [
        *b"BSDIFF40",
        u64::to_le_bytes(0xF000_0000),
        [0; 8],
        u64::to_le_bytes(1),
    ]
    .concat();
    assert_corrupt(apply(b"old", &packed(&data), u32::MAX, 1));
}

#[cfg(feature = "diff")]
mod making {
    use mpq_codecs::delta::{Applier, ApplyError, apply, diff};
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;
    use proptest::test_runner::RngSeed;

    const EMULATED: bool = cfg!(any(windows, target_endian = "big"));

    /// Returns the size of the payload.
    fn round_trip(old: &[u8], new: &[u8]) -> usize {
        let made = diff(old, new).unwrap();
        assert!(made.payload.len() <= made.unpacked_size as usize);
        assert!(apply(old, &made.payload, made.unpacked_size, new.len() as u32).unwrap() == new);
        made.payload.len()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: if EMULATED { 16 } else { 256 },
            rng_seed: RngSeed::Fixed(0x4253_4430),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn edits_round_trip_in_few_bytes(
            old in vec(any::<u8>(), 0..4000),
            edits in vec((any::<Index>(), 0..300usize, vec(any::<u8>(), 0..8)), 0..6),
        ) {
            let mut new = old.clone();
            for (at, removed, inserted) in &edits {
                let at = at.index(new.len() + 1);
                let moved: Vec<u8> = new.splice(at..new.len().min(at + removed), inserted.clone()).collect();
                new.extend(moved);
            }
            prop_assert!(round_trip(&old, &new) <= 80 + 70 * edits.len());
        }

        #[test]
        fn unrelated_files_round_trip(old in vec(0..2u8, 0..600), new in vec(0..2u8, 0..600)) {
            round_trip(&old, &new);
        }
    }

    #[test]
    fn a_delta_applies_in_pieces_of_any_size() {
        let old: Vec<u8> = (0..90_000u64).map(|at| (at.pow(3) >> 9) as u8).collect();
        let fresh = old.iter().rev().take(40_000).copied();
        let mut new: Vec<u8> = old[500..].iter().copied().chain(fresh).collect();
        for byte in new.iter_mut().step_by(50) {
            *byte ^= 1;
        }
        let made = diff(&old, &new).unwrap();
        let size = made.payload.len() as u32;
        let read = |at: u64, buffer: &mut [u8]| {
            assert!(buffer.len() <= 32 << 10);
            buffer.copy_from_slice(&made.payload[at as usize..][..buffer.len()]);
            Ok::<(), ()>(())
        };
        let start = || Applier::new(old.len(), size, made.unpacked_size, new.len() as u32, read);
        for piece in [7, 4096, 1 << 20] {
            let (mut applier, mut out) = (start().unwrap(), vec![0xEE; piece]);
            for expected in new.chunks(piece).chain([&[][..]]) {
                let len = applier.fill(&old, read, &mut out).unwrap();
                assert!(out[..len] == *expected);
            }
        }
        let failed = (start().unwrap()).fill(&old, |_, _| Err("unplugged"), &mut [0; 100]);
        assert_eq!(failed, Err(ApplyError::Read("unplugged")));
    }

    /// These take bsdiff's own search quadratic time: minutes at this size.
    #[test]
    fn repetitive_files_give_small_deltas() {
        for period in [1, 2, 7, 1000] {
            let old: Vec<u8> = (0..if EMULATED { 1 << 18 } else { 4 << 20 })
                .map(|at: u32| (at % period * 77 / 3) as u8)
                .collect();
            let mut new = old.clone();
            new.insert(5, 0xEE);
            new[old.len() / 2] ^= 0xFF;
            assert!(round_trip(&old, &new) < old.len() / 120);
            assert!(round_trip(&new, &old) < old.len() / 120);
        }
    }
}
