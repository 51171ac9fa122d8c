//! Archives that are damaged in the ways that the games overlook.

use crate::support::*;
use mpq::Irregularity::{self, *};
use mpq::{Archive, ArchiveOptions, Compression, Error, Flags, Game, Header, OpenOptions};
use mpq_tables::{Block, Slot, UserDataHeader};

fn map() -> Parts {
    Parts::new(&[(SCENARIO, &text(1500, 1), PKWARE)])
}

fn after(start: &[u8], archive: Vec<u8>) -> Vec<u8> {
    [start, &[0; 512][start.len()..], &archive].concat()
}

fn falsified(falsify: fn(&mut Header)) -> Vec<u8> {
    map().bytes_with(falsify)
}

fn changed(change: impl FnOnce(&mut Parts)) -> Vec<u8> {
    let mut parts = map();
    change(&mut parts);
    parts.bytes()
}

/// The map's sectors, then their table, which leads back to them.
fn sectors_before_their_table(parts: &mut Parts) {
    let len = parts.blocks[0].stored_size;
    let table: Vec<u8> = parts.data[32..48]
        .as_chunks()
        .0
        .iter()
        .flat_map(|word| u32::from_le_bytes(*word).wrapping_sub(len).to_le_bytes())
        .collect();
    parts.blocks[0].position = parts.data.len() as u64;
    parts.data.extend(table);
}

fn tables_before_the_header() -> Vec<u8> {
    let parts = map();
    let bytes = parts.bytes_with(|header| {
        (header.hash.position, header.block.position) = (0xFFFF_FE00, 0xFFFF_FE40)
    });
    after(
        &bytes[parts.data.len()..],
        bytes[..parts.data.len()].to_vec(),
    )
}

fn protections() -> Vec<(Irregularity, Vec<u8>)> {
    let decoy = falsified(|header| header.hash.position = 0x7000_0000);
    let user_data = UserDataHeader {
        capacity: 8,
        header_position: 16,
        used: 8,
    };
    vec![
        (
            HeaderSize,
            falsified(|header| header.header_size = u32::MAX),
        ),
        (Version, falsified(|header| header.version_field = 1)),
        (Version, falsified(|header| header.version_field = 3)),
        (
            Version,
            falsified(|header| (header.version_field, header.header_size) = (1, 44)),
        ),
        (
            Version,
            falsified(|header| (header.version_field, header.header_size) = (2, 68)),
        ),
        (ArchiveSize, falsified(|header| header.archive_size = 0)),
        (
            ArchiveSize,
            falsified(|header| header.archive_size = 0x7FFF_FFFF),
        ),
        (
            SectorShift,
            falsified(|header| header.sector_shift = 0xAB40),
        ),
        (
            CountHighBits,
            falsified(|header| header.hash_slots |= 0x5000_0000),
        ),
        (
            BlockTableCut,
            falsified(|header| header.block_count = 0x10_0000),
        ),
        (DecoyHeader, after(&decoy[..32], map().bytes())),
        (
            DecoyHeader,
            after(
                &falsified(|header| header.header_size = 16)[..32],
                map().bytes(),
            ),
        ),
        (
            DecoyHeader,
            after(
                &falsified(|header| {
                    (
                        header.hash.position,
                        header.block.position,
                        header.hash_slots,
                    ) = (0, 0, 1 << 24)
                })[..32],
                map().bytes(),
            ),
        ),
        (FalseUserData, after(&user_data.emit(), map().bytes())),
        (WrappedPosition, tables_before_the_header()),
        (HashTableCut, {
            let mut parts = map();
            let used = *parts
                .slots
                .iter()
                .find(|slot| **slot != Slot::Free)
                .unwrap();
            parts.slots = vec![used, Slot::Free];
            parts.bytes_with(|header| header.hash_slots = 1 << 22)
        }),
        (
            SlotCount,
            changed(|parts| {
                let (used, home) = (
                    *parts
                        .slots
                        .iter()
                        .find(|slot| **slot != Slot::Free)
                        .unwrap(),
                    mpq_tables::NameHash::new(SCENARIO).home,
                );
                parts.slots = vec![Slot::Free; 10_000];
                parts.slots[(home & 9999) as usize] = used;
            }),
        ),
        (
            IndexHighBits,
            changed(|parts| parts.link(SCENARIO, 0, NEUTRAL, 0x4000_0000)),
        ),
        (
            FalseEntries,
            changed(|parts| parts.link(SCENARIO, 1, NEUTRAL, 77)),
        ),
        (
            FalseEntries,
            changed(|parts| {
                parts.blocks.push(Block {
                    position: 1 << 30,
                    stored_size: 9,
                    size: 9,
                    flags: Flags::EXISTS,
                });
                parts.link("(listfile)", 1, NEUTRAL, 1);
            }),
        ),
        (
            DuplicateNames,
            changed(|parts| {
                parts.blocks.push(Block {
                    flags: Flags::EXISTS,
                    ..Block::default()
                });
                parts.link(SCENARIO, 0, NEUTRAL, 1);
                parts.link(SCENARIO, 1, NEUTRAL, 0);
            }),
        ),
        (
            IgnoredFlags,
            changed(|parts| {
                parts.blocks[0].flags =
                    parts.blocks[0].flags | Flags::SINGLE_UNIT | Flags::DELTA | Flags::DELETE_MARKER
            }),
        ),
        (
            StoredSize,
            changed(|parts| parts.blocks[0].stored_size = u32::MAX),
        ),
        (StoredSize, changed(sectors_before_their_table)),
        (
            Attributes,
            changed(|parts| {
                parts.blocks.push(Block {
                    flags: Flags::EXISTS,
                    ..Block::default()
                });
                parts.slots.fill(Slot::Deleted);
                parts.link(SCENARIO, 0, NEUTRAL, 0);
                parts.link("(attributes)", 2, NEUTRAL, 1);
            }),
        ),
    ]
}

#[test]
fn every_protection_is_overlooked_reported_and_refused_when_strict() {
    for (i, (irregularity, bytes)) in protections().into_iter().enumerate() {
        let options = OpenOptions::new();
        for options in [
            options,
            options.file_name("map.scx"),
            options.file_name("map.mpq"),
            options.game(Game::StarCraft),
        ] {
            for archive in [options.open_source(&bytes), options.open_low_memory(&bytes)] {
                let archive = archive.unwrap_or_else(|error| panic!("case {i}: {error}"));
                assert_eq!(archive.game(), Some(Game::StarCraft), "case {i}");
                assert_eq!(archive.read(SCENARIO).unwrap(), text(1500, 1), "case {i}");
                assert!(
                    archive.irregularities().unwrap().contains(irregularity),
                    "case {i}: {:?}",
                    archive.irregularities()
                );
            }
            assert!(
                matches!(
                    options.strict(true).open_source(&bytes),
                    Err(Error::Irregular(_))
                ),
                "case {i}"
            );
        }
    }
    assert!(
        OpenOptions::new()
            .strict(true)
            .open_source(map().bytes())
            .is_ok()
    );
}

#[test]
fn every_protection_survives_an_edit() {
    for (i, (_, bytes)) in protections().into_iter().enumerate() {
        let (edited, _) = edited(&bytes, false, |editor| {
            assert!(!editor.can_append(), "case {i}");
            editor.add("new", "new").unwrap();
        });
        let archive = Archive::new(&edited).unwrap();
        assert_eq!(
            (
                archive.read(SCENARIO).unwrap().into_vec(),
                archive.read("new").unwrap().into_vec()
            ),
            (text(1500, 1), b"new".into()),
            "case {i}"
        );
        assert_eq!(problems(&edited), [""; 0], "case {i}");
    }
}

#[test]
fn only_a_map_has_its_sectors_padded_or_cut_and_the_caller_is_told() {
    let (short, long) = (
        sector(Compression::Pkware, &[7; 500]),
        sector(Compression::Pkware, &[7; 600]),
    );
    let padded = [&[7; 500][..], &[0; 12]].concat();
    for (stored, expected, found) in [
        (&short[..], &padded[..], ShortSector),
        (&[], &[0; 512], ShortSector),
        (&long, &[7; 512], LongSector),
    ] {
        let mut parts = Parts::new(&[("a", &[7; 512], PKWARE)]);
        parts.set_sectors(0, &[stored]);
        let read = |options: OpenOptions| {
            options
                .open_source(parts.bytes())
                .unwrap()
                .read("a")
                .map(|contents| (contents.irregularities(), contents.into_vec()))
        };
        assert!(matches!(
            read(OpenOptions::new()),
            Err(Error::Corrupt { .. })
        ));
        assert!(matches!(
            read(OpenOptions::new().game(Game::Diablo2)),
            Err(Error::Corrupt { .. })
        ));
        assert!(
            matches!(read(OpenOptions::new().game(Game::StarCraft).strict(true)), Err(Error::Irregular(which)) if which == found)
        );
        let (told, bytes) = read(OpenOptions::new().game(Game::StarCraft)).unwrap();
        assert!(told.iter().eq([found]) && bytes == expected);
    }
}

#[test]
fn the_game_settles_what_content_cannot() {
    let mut parts = Parts::new(&[("a", &text(1500, 1), PKWARE)]);
    parts.blocks[0].flags = parts.blocks[0].flags | Flags::SINGLE_UNIT;
    assert!(Archive::new(parts.bytes()).unwrap().read("a").is_err());
    let dll = [
        &b"MZ"[..],
        &[0; 58],
        &[64, 0, 0, 0],
        b"PE\0\0",
        &[0; 19],
        &[0x20],
    ]
    .concat();
    for (options, bytes) in [
        (OpenOptions::new().game(Game::Warcraft3), parts.bytes()),
        (OpenOptions::new().file_name("A.W3X"), parts.bytes()),
        (OpenOptions::new(), after(b"HM3W", parts.bytes())),
        (OpenOptions::new(), after(&dll, parts.bytes())),
    ] {
        assert_eq!(
            options.open_source(bytes).unwrap().read("a").unwrap(),
            text(1500, 1)
        );
    }
}

#[test]
fn a_real_single_unit_in_a_map_is_still_read() {
    for options in [ZLIB, PLAIN.encrypt(true), ZLIB.fix_key(true)] {
        for plain in [
            text(1500, 1),
            noise(1500, 1),
            b"\x0C\0\0\0\x10\0\0\0 like a table".to_vec(),
        ] {
            let archive = Archive::new(build(
                bare(),
                &[(SCENARIO, &plain, options.single_unit(true))],
            ))
            .unwrap();
            assert_eq!(archive.read(SCENARIO).unwrap(), plain);
        }
    }
}

#[test]
fn starcraft_finds_a_scenario_that_exists_in_one_language_and_replaces_that() {
    let bytes = build(bare(), &[(SCENARIO, b"old", PKWARE.locale(GERMAN))]);
    assert_eq!(
        Archive::new(&bytes).unwrap().read(SCENARIO).unwrap(),
        b"old"
    );
    let archive = Archive::new(
        edited(&bytes, true, |editor| {
            editor.replace(SCENARIO, "new").unwrap()
        })
        .0,
    )
    .unwrap();
    assert_eq!(
        [NEUTRAL, GERMAN].map(|locale| read_in(&archive, SCENARIO, locale).unwrap()),
        [b"new"; 2]
    );
}

#[test]
fn version_4_goes_by_its_md5s() {
    let bytes = build(
        ArchiveOptions::new().version(mpq::Version::V4),
        &[("a", b"real", ZLIB.single_unit(true))],
    );
    let header = Header::parse(&bytes).unwrap();
    let mut decoy = bytes[..208].to_vec();
    decoy[200] ^= 1;
    for start in [&decoy[..], b"HM3W"] {
        let archive = Archive::new(after(start, bytes.clone())).unwrap();
        assert_eq!(
            (archive.offset(), archive.header().version),
            (512, mpq::Version::V4)
        );
    }
    for table in [header.het, header.bet, header.hash, header.block] {
        let mut damaged = bytes.clone();
        damaged[table.position as usize + 13] ^= 1;
        let archive = Archive::new(&damaged).unwrap();
        assert_eq!(archive.read("a").unwrap(), b"real");
        assert!(archive.irregularities().unwrap().contains(UnusableTables));
        assert_sound(&edited(&damaged, false, |_| {}).0);
    }
}

#[test]
fn a_file_that_the_end_cuts_off_gives_what_there_is() {
    let mut parts = Parts::new(&[(SCENARIO, b"start", PLAIN)]);
    parts.blocks[0].size = 110;
    let (bytes, mut partial) = (parts.bytes(), Vec::new());
    let error = Archive::new(&bytes)
        .unwrap()
        .open_file(SCENARIO)
        .unwrap()
        .read_to_vec(&mut partial)
        .unwrap_err();
    assert!(matches!(error, Error::Truncated(_)) && partial == bytes[32..]);
}

#[test]
fn where_the_two_pairs_disagree_the_hash_table_names_the_file() {
    let mut bytes = build(
        bare().listfile(true).version(mpq::Version::V3),
        &[("a", b"by HET", PLAIN), ("b", b"by hash", PLAIN)],
    );
    let mut parts = Parts::of(&bytes);
    for slot in &mut parts.slots {
        if let Slot::Used {
            index: index @ 0, ..
        } = slot
        {
            *index = 1;
        }
    }
    let mut slots: Vec<u8> = parts.slots.iter().flat_map(Slot::emit).collect();
    mpq_tables::Key::HASH_TABLE.encrypt(&mut slots);
    bytes[parts.data.len()..][..slots.len()].copy_from_slice(&slots);
    let (rewritten, warnings) = edited(&bytes, false, |_| {});
    assert!(warnings.contains(&mpq::Warning::ShadowedDropped(mpq::BlockIndex(0))));
    for archive in [&bytes, &rewritten].map(|bytes| Archive::new(bytes).unwrap()) {
        assert_eq!(archive.read("a").unwrap(), b"by hash");
        assert_eq!(names(&archive), ["(listfile)", "a", "b"]);
    }
}
