//! Edits, case by case.

#![allow(deprecated, reason = "released programs make these calls")]

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, BlockIndex, Editor, Error, Flags, Header, SingleThread, Version,
    Warning,
};
use mpq_tables::{Block, Slot};

#[test]
fn the_table_grows_around_a_nameless_file() {
    for (version, in_place) in VERSIONS
        .into_iter()
        .flat_map(|version| [(version, true), (version, false)])
    {
        let mut bytes = build(
            bare().version(version),
            &[("secret", &text(900, 1), ZLIB.fix_key(true))],
        );
        assert_eq!(Header::parse(&bytes).unwrap().hash_slots, 4);
        for round in 0..4 {
            (bytes, _) = edited(&bytes, in_place, |editor| {
                (0..5).for_each(|n| editor.add(format!("{round}-{n}"), "new").unwrap())
            });
            assert_eq!(
                Archive::new(&bytes).unwrap().read("secret").unwrap(),
                text(900, 1)
            );
            assert_sound(&bytes);
        }
        assert_eq!(Archive::new(&bytes).unwrap().list().unwrap().nameless(), 1);
    }
}

#[test]
fn compaction_shrinks_a_table_that_is_far_too_large() {
    for listfile in [true, false] {
        let mut parts = Parts::of(&build(
            bare().listfile(listfile),
            &[("a", b"1", ZLIB), ("b", b"2", ZLIB), ("c", b"3", ZLIB)],
        ));
        parts.slots = vec![Slot::Free; 131_072];
        ["a", "b", "c", "(listfile)"]
            .into_iter()
            .zip(0..parts.blocks.len() as u32)
            .for_each(|(name, index)| parts.link(name, 0, NEUTRAL, index));
        let archive = Archive::new(edited(&parts.bytes(), false, |_| {}).0).unwrap();
        assert!(archive.header().hash_slots <= 8);
        assert_eq!(
            ["a", "b", "c"].map(|name| archive.read(name).unwrap()[0]),
            *b"123"
        );
    }
}

#[test]
fn either_pair_of_tables_alone_finds_every_file() {
    let old = build(
        bare().version(Version::V4),
        &[("nameless", b"old", ZLIB.encrypt(true))],
    );
    let (bytes, _) = edited(&old, true, |editor| editor.add("new", "new").unwrap());
    let drop_classic: fn(&mut Header) =
        |header| (header.hash_slots, header.hash, header.block) = Default::default();
    for drop_pair in [drop_classic, |header| {
        (header.het, header.bet) = Default::default()
    }] {
        let mut header = Header::parse(&bytes).unwrap();
        drop_pair(&mut header);
        let archive = Archive::new([header.emit(&mut [0; 208]), &bytes[208..]].concat()).unwrap();
        assert!(
            archive.read("nameless").unwrap() == b"old" && archive.read("new").unwrap() == b"new"
        );
    }
}

#[test]
fn compaction_without_a_listfile_keeps_every_kind_of_file() {
    let (content, single) = (text(1300, 1), ZLIB.single_unit(true));
    let storage = [
        PLAIN,
        PLAIN.encrypt(true),
        ZLIB.encrypt(true),
        ZLIB.fix_key(true).sector_checksums(true),
        single.encrypt(true),
        PLAIN.fix_key(true),
        single.fix_key(true),
        ZLIB,
    ];
    let names = ["0", "1", "2", "3", "4", "5", "6", "7"];
    for version in VERSIONS {
        let gap = noise(50_000, 1);
        let mut files = vec![("gap", &gap[..], PLAIN)];
        files.extend(
            names
                .into_iter()
                .zip(storage)
                .map(|(name, options)| (name, &content[..], options)),
        );
        let (holed, _) = edited(&build(bare().version(version), &files), true, |editor| {
            editor.remove("gap", NEUTRAL).unwrap()
        });
        let (bytes, warnings) = edited(&holed, false, |_| {});
        assert_eq!(warnings, [Warning::NotMoved(2)]);
        let (before, after) = (Archive::new(&holed).unwrap(), Archive::new(&bytes).unwrap());
        for name in names {
            assert_eq!(after.read(name).unwrap(), content, "{name}");
            let [old, new] =
                [&before, &after].map(|archive| archive.find(name, NEUTRAL).unwrap().unwrap());
            assert_eq!(
                (old.index(), old.stored_size()),
                (new.index(), new.stored_size())
            );
            assert!(
                name == "7" || (old.position() == new.position()) == ["5", "6"].contains(&name),
                "{name}"
            );
        }
        assert_sound(&bytes);
    }
}

#[test]
fn untouched_files_are_copied_as_stored() {
    let bytes = vector("codecs-v2.mpq");
    let (rewritten, _) = edited(&bytes, false, |editor| editor.add("new", "new").unwrap());
    let (old, new) = (
        Archive::new(&bytes).unwrap(),
        Archive::new(&rewritten).unwrap(),
    );
    for name in names(&old)
        .into_iter()
        .filter(|name| !name.starts_with('('))
    {
        let stored = [&old, &new].map(|archive| {
            let entry = archive.find(&name, NEUTRAL).unwrap().unwrap();
            &archive.source()[entry.position() as usize..][..entry.stored_size() as usize]
        });
        assert_eq!(stored[0], stored[1], "{name}");
    }
}

#[test]
fn a_replacement_of_the_same_size_takes_effect() {
    let (old, mut new) = (noise(3000, 1), noise(3000, 1));
    new[1234] ^= 1;
    let (bytes, _) = edited(
        &build(ArchiveOptions::new(), &[(r"a\b", &old, PLAIN)]),
        true,
        |editor| editor.replace("A/B", new.clone()).unwrap(),
    );
    assert_eq!(Archive::new(&bytes).unwrap().read(r"a\b").unwrap(), new);
    assert_eq!(names(&Archive::new(&bytes).unwrap())[2..], [r"a\b"]);
    assert_sound(&bytes);
}

#[test]
fn what_surrounds_the_archive_is_kept() {
    for (name, in_place) in [
        ("prefixed.mpq", true),
        ("prefixed.mpq", false),
        ("user-data-v4.mpq", true),
        ("user-data-v2.mpq", false),
    ] {
        let payload = noise(200_000, 1);
        let old = [vector(name), payload.clone()].concat();
        let (bytes, warnings) = edited(&old, in_place, |editor| editor.add("new", "new").unwrap());
        assert!(
            bytes.starts_with(&old[..Archive::new(&old).unwrap().offset() as usize])
                && bytes.ends_with(&payload)
        );
        assert_eq!(warnings, []);
    }
}

#[test]
fn what_an_interrupted_edit_left_is_told_from_a_footer() {
    let old = [vector("sample.mpq"), b"footer".to_vec()].concat();
    let (finished, _) = edited(&old, true, |editor| {
        editor.add("new", noise(900, 1)).unwrap()
    });
    let interrupted = [&old, &finished[old.len()..][..500]].concat();
    let (bytes, warnings) = edited(&interrupted, false, |_| {});
    assert_eq!(warnings, [Warning::LeftoverDropped(500)]);
    assert!(bytes.ends_with(b"footer") && bytes.len() < old.len() + 100);
}

#[test]
fn nothing_is_dropped_without_a_warning() {
    let mut parts = Parts::new(&[
        ("l", b"a\r\nstale\r\n", PLAIN),
        ("a", b"hidden", PLAIN),
        ("b", b"real", PLAIN),
        ("orphan", b"x", PLAIN),
    ]);
    parts.slots = vec![Slot::Free; 64];
    for (name, step, index) in [
        ("(listfile)", 0, 0),
        ("a", 0, 1),
        ("a", 1, 2),
        ("beyond", 0, 99),
    ] {
        parts.link(name, step, NEUTRAL, index);
    }
    // Anywhere but in a map, a lost block beside a slot that leads nowhere is damage.
    let map = [&b"HM3W"[..], &[0; 508], &parts.bytes()].concat();
    let (bytes, warnings) = edited(&map, false, |_| {});
    use Warning::*;
    assert_eq!(
        warnings,
        [
            ShadowedDropped(BlockIndex(1)),
            OrphansDropped(1),
            FalseEntriesDropped,
            StaleNamesDropped(1)
        ]
    );
    assert_eq!(Archive::new(&bytes).unwrap().read("a").unwrap(), b"real");
    assert_sound(&bytes);
}

#[test]
fn nameless_twins_keep_their_order_or_the_edit_is_refused() {
    let mut parts = Parts::new(&[("x", b"decoy", PLAIN), ("y", b"real", PLAIN)]);
    parts.slots = vec![Slot::Free; 8];
    parts.link("twin", 0, NEUTRAL, 0);
    parts.link("twin", 1, NEUTRAL, 1);
    let (bytes, _) = edited(&parts.bytes(), false, |editor| {
        editor.add("one", "1").unwrap()
    });
    let archive = Archive::new(bytes).unwrap();
    assert_eq!(archive.read("twin").unwrap(), b"real");
    let mut editor = Editor::new(archive.list().unwrap()).unwrap();
    (0..9).for_each(|n| editor.add(n.to_string(), "more").unwrap());
    assert!(
        editor
            .rewrite(Vec::new(), &SingleThread)
            .unwrap_err()
            .to_string()
            .contains("give a listfile")
    );
}

#[test]
fn a_block_that_stays_keeps_the_sectors_beyond_its_stored_size() {
    const NAME: &str = r"storage\zlib-adjusted-checksums.txt";
    let mut bytes = vector("v4.mpq");
    let entry = Archive::new(&bytes).unwrap().entry(NAME).unwrap();
    let content = Archive::new(&bytes).unwrap().read(NAME).unwrap().into_vec();
    // With a false size its raw-chunk MD5s seem wrong too, so it cannot get a new key.
    let row =
        Header::parse(&bytes).unwrap().block.position as usize + 16 * entry.index().0 as usize;
    mpq_tables::fuzzing::decrypt_tables(&mut bytes);
    bytes[row + 4..][..4].copy_from_slice(&100_u32.to_le_bytes());
    mpq_tables::fuzzing::encrypt_tables(&mut bytes);
    assert_eq!(
        Archive::new(&bytes)
            .unwrap()
            .entry(NAME)
            .unwrap()
            .stored_size(),
        100
    );

    let (bytes, _) = edited(&bytes, false, |editor| editor.add("new", "new").unwrap());
    assert_eq!(Archive::new(&bytes).unwrap().read(NAME).unwrap(), content);
}

#[test]
fn overlapping_decoys_do_not_multiply() {
    let content = noise(100_000, 1);
    let mut parts = Parts::new(&[("real", &content, PLAIN)]);
    parts.slots = vec![Slot::Deleted; 2048];
    for n in 1..1000 {
        parts.blocks.push(Block {
            position: 32 + u64::from(n),
            stored_size: 90_000,
            size: 90_000,
            flags: Flags::EXISTS,
        });
        parts.slots[n as usize] = Slot::Used {
            check: n.into(),
            locale: NEUTRAL,
            index: n,
        };
    }
    parts.slots[0] = Slot::Used {
        check: mpq_tables::NameHash::new("real").check,
        locale: NEUTRAL,
        index: 0,
    };
    let (bytes, _) = edited(&parts.bytes(), false, |editor| {
        editor.add("new", "new").unwrap()
    });
    let archive = Archive::new(&bytes).unwrap();
    assert!(bytes.len() < 200_000 && archive.read("real").unwrap() == content);
    assert_eq!(archive.read(BlockIndex(999)).unwrap(), content[999..90_999]);
}

#[test]
fn renaming_one_alias_of_an_encrypted_block_keeps_the_other() {
    let mut parts = Parts::new(&[(r"a\same", &text(900, 1), ZLIB.fix_key(true))]);
    parts.slots = vec![Slot::Free; 64];
    parts.link(r"a\same", 0, NEUTRAL, 0);
    parts.link(r"b\same", 0, NEUTRAL, 0);
    let archive = Archive::new(
        edited(&parts.bytes(), false, |editor| {
            editor.rename("b/same", NEUTRAL, "other").unwrap()
        })
        .0,
    )
    .unwrap();
    assert!(
        archive.read(r"a\same").unwrap() == text(900, 1)
            && archive.read("other").unwrap() == text(900, 1)
    );
}

#[test]
fn compaction_does_not_launder_damage() {
    for options in [PLAIN, PLAIN.fix_key(true)] {
        let mut bytes = build(
            bare().listfile(true).version(Version::V4),
            &[("gone", b"gone", PLAIN), ("a", &noise(900, 1), options)],
        );
        bytes[700] ^= 1;
        assert_eq!(
            problems(
                &edited(&bytes, false, |editor| editor
                    .remove("gone", NEUTRAL)
                    .unwrap())
                .0
            )
            .len(),
            1
        );
    }
    let bytes = vector("v4.mpq");
    let cut = Archive::new(&bytes[..bytes.len() - 1]).unwrap();
    assert!(matches!(
        Editor::new(cut.list().unwrap()),
        Err(Error::Refused { .. })
    ));
}

#[test]
fn nameless_entries_are_replaced_removed_and_renamed() {
    let old = text(900, 1);
    let files = ["removed", "renamed", "replaced"].map(|name| (name, &old[..], ZLIB.fix_key(true)));
    let het_only = bare().version(Version::V4).classic_tables(false);
    let forms = VERSIONS.map(|version| bare().version(version));
    for form in forms.into_iter().chain([het_only]) {
        for in_place in [true, false] {
            let (bytes, _) = edited(&build(form, &files), in_place, |editor| {
                let entries: Vec<_> = editor.listing().iter().map(|file| file.entry()).collect();
                editor.remove_entry(entries[0]).unwrap();
                let again = editor.remove_entry(entries[0]);
                assert!(matches!(again, Err(Error::NoSuchBlock(_))));
                editor.rename_entry(entries[1], "a/b", NEUTRAL).unwrap();
                editor
                    .replace_entry(entries[2], "new", ZLIB.fix_key(true))
                    .unwrap();
            });
            let archive = Archive::new(&bytes).unwrap();
            assert_eq!(archive.read("replaced").unwrap(), b"new");
            assert_eq!(archive.read(BlockIndex(2)).unwrap(), b"new");
            assert_eq!(archive.read(r"a\b").unwrap(), old);
            assert_eq!(read_in(&archive, "removed", NEUTRAL), None);
            assert_eq!(read_in(&archive, "renamed", NEUTRAL), None);
            assert_sound(&bytes);
        }
    }
}

#[test]
fn a_decoy_listfile_does_not_keep_new_names_out() {
    let map = build(bare().listfile(true), &[(SCENARIO, b"scenario", PLAIN)]);
    let mut parts = Parts::of(&map);
    parts.blocks[1].position = 1 << 30;
    let (result, _) = edited(&parts.bytes(), false, |it| {
        it.add("new.wav", "new").unwrap()
    });
    let archive = Archive::new(result).unwrap();
    assert!(names(&archive).contains(&"new.wav".into()));
}
