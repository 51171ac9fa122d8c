//! Hostile sizes.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Compression, Error, Flags, Game, Limit, Limits, OpenOptions,
    SingleThread,
};
use mpq_tables::{NameHash, Slot};
use proptest::prelude::*;

#[test]
fn each_limit_gives_an_error_that_names_it() {
    let bytes = [
        vec![0; 1024],
        build(
            ArchiveOptions::new(),
            &[("a", &text(5000, 1), ZLIB), ("b", &text(5000, 2), ZLIB)],
        ),
    ]
    .concat();
    let verify = |limits| {
        let archive = OpenOptions::new().limits(limits).open_source(&bytes)?;
        archive.read("a")?;
        archive
            .list()?
            .verify(&SingleThread)
            .map(|report| assert!(report.problems.is_empty()))
    };
    for (limit, too_low, enough) in [
        (Limit::TableSize, 127, 128),
        (Limit::FileSize, 4999, 5000),
        (Limit::SectorSize, 4095, 4096),
        (Limit::HeaderSearch, 1023, 1024),
        (Limit::TotalSize, 9999, 10_200),
    ] {
        let error = verify(Limits::new().with(limit, too_low)).unwrap_err();
        assert!(
            matches!(error, Error::LimitExceeded(which, value) if (which, value) == (limit, too_low)),
            "{error}"
        );
        verify(Limits::new().with(limit, enough)).unwrap();
    }
}

#[test]
fn memory_follows_the_bytes_and_not_the_claim() {
    let stored = sector(Compression::Zlib, &[1; 400]);
    for flags in [
        Flags::NONE,
        Flags::ENCRYPTED,
        Flags::COMPRESSED,
        Flags::COMPRESSED | Flags::SINGLE_UNIT,
    ] {
        for (shift, game) in [
            (3, Game::WowTbc),
            (20, Game::WowTbc),
            (3, Game::StarCraft),
            (21, Game::StarCraft),
        ] {
            let mut parts = Parts::new(&[("a", &[1; 400], ZLIB)]);
            parts.set_sectors(0, &[&stored, &stored]);
            if flags.contains(Flags::SINGLE_UNIT) {
                parts.blocks[0].position += 12;
            }
            (
                parts.header.sector_shift,
                parts.blocks[0].size,
                parts.blocks[0].flags,
            ) = (shift, 0x7FFF_FFFF, flags | Flags::EXISTS);
            let archive = OpenOptions::new()
                .game(game)
                .open_source(parts.bytes())
                .unwrap();
            let mut out = Vec::new();
            assert!(
                archive
                    .open_file("a")
                    .unwrap()
                    .read_to_vec(&mut out)
                    .is_err()
            );
            assert!(
                out.capacity() <= 1 << 20,
                "{flags:?} {shift} {game}: {}",
                out.capacity()
            );
        }
    }
}

#[test]
fn padding_is_limited() {
    let mut parts = Parts::new(&[(SCENARIO, &[1; 400], ZLIB)]);
    parts.set_sectors(0, &[&[][..]; 100]);
    (parts.header.sector_shift, parts.blocks[0].size) = (11, 100 << 20);
    assert!(matches!(
        Archive::new(parts.bytes()).unwrap().read(SCENARIO),
        Err(Error::LimitExceeded(Limit::Padding, _))
    ));
}

/// A probe per line would visit 10¹¹ slots, and never finish.
#[test]
fn a_full_table_and_a_million_lines() {
    let mut parts = Parts::new(&[("x", b"content", PLAIN)]);
    let slot = |n: u32| Slot::Used {
        check: NameHash::new(format!("file{n}")).check,
        locale: NEUTRAL,
        index: 0,
    };
    parts.slots = (0..1 << 17).map(slot).collect();
    let archive = Archive::new(parts.bytes()).unwrap();
    let mut listing = archive.list().unwrap();
    listing
        .add_listfile(
            (0..1_000_000)
                .map(|n| format!("file{n}\n"))
                .collect::<String>()
                .as_bytes(),
        )
        .unwrap();
    assert_eq!(
        listing.iter().filter(|file| file.name().is_some()).count(),
        1 << 17
    );
    assert!((0..100_000).all(|n| {
        archive
            .find(format!("other{n}"), NEUTRAL)
            .unwrap()
            .is_none()
    }));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn mutated_archives_fail_cleanly_or_edit_without_loss(which in 0..5_usize, flips in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6)) {
        let mut bytes = vector(["sample.mpq", "no-listfile.mpq", "compressed-tables-v2.mpq", "het-bet-only-v3.mpq", "locales.mpq"][which]);
        for (i, (at, byte)) in flips.into_iter().enumerate() {
            let at = at.index(if i % 2 == 0 { bytes.len() } else { 68 });
            bytes[at] = byte;
        }
        mpq_tests::exercise(&bytes);
    }
}
