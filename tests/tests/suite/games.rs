//! Game profiles, and finding names.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Compression, FileOptions, Flags, Game, OpenOptions, Profile, Version,
};

fn faults(game: Game, bytes: &[u8]) -> Vec<String> {
    let archive = OpenOptions::new().game(game).open_source(bytes).unwrap();
    Profile::of(game)
        .check(&archive.list().unwrap())
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn each_game_reads_what_its_profile_writes() {
    let (packed, sealed) = (Flags::COMPRESSED, Flags::ENCRYPTED | Flags::FIX_KEY);
    for &game in Game::ALL {
        let mut builder = Profile::of(game).builder();
        for name in ["small.txt", "a.wav", "a.MP3", "a.smk"] {
            builder.add(name, text(3000, 1)).unwrap();
        }
        let bytes = builder.to_vec().unwrap();
        assert_eq!(faults(game, &bytes), [""; 0], "{game}");
        let archive = Archive::new(&bytes).unwrap();
        let flags = |name| {
            archive
                .find(name, NEUTRAL)
                .unwrap()
                .unwrap()
                .flags()
                .with(Flags::EXISTS, false)
        };
        let (version, usual, plain) = match game.name() {
            "diablo" => (1, Flags::IMPLODED | Flags::ENCRYPTED, "a.smk"),
            "starcraft" | "warcraft2" | "diablo2" => (1, packed | sealed, "a.smk"),
            "warcraft3" | "wow-vanilla" => (1, packed, "a.mp3"),
            "wow-tbc" | "wow-wotlk" => (2, packed | Flags::SECTOR_CHECKSUMS, "a.mp3"),
            _ => (4, packed | Flags::SINGLE_UNIT, "a.mp3"),
        };
        assert_eq!(
            (
                archive.header().version.number(),
                flags("small.txt"),
                flags("(listfile)"),
                flags(plain)
            ),
            (version, usual, usual, Flags::NONE),
            "{game}"
        );
        assert_eq!(
            flags("a.wav"),
            if game == Game::Diablo {
                Flags::ENCRYPTED
            } else {
                usual
            }
        );
    }
}

#[test]
fn what_a_game_cannot_read_is_refused_and_found() {
    for (game, options, why) in [
        (Game::Diablo, PKWARE, "no compression but implode"),
        (Game::StarCraft, ZLIB, "zlib"),
        (Game::StarCraft, PKWARE.single_unit(true), "single units"),
        (
            Game::Warcraft3,
            ZLIB.sector_checksums(true),
            "sector checksums",
        ),
        (
            Game::Warcraft3,
            FileOptions::new(Compression::Bzip2).encrypt(true),
            "bzip2",
        ),
        (
            Game::WowWotlk,
            FileOptions::new(Compression::SparseZlib),
            "sparse",
        ),
        (
            Game::StarCraft2,
            FileOptions::new(Compression::Huffman),
            "Huffman",
        ),
    ] {
        let content = [text(2000, 1), vec![0; 2000]].concat();
        let refusal = Profile::of(game)
            .builder()
            .add_with("(user data)", &content, options)
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(why), "{refusal}");
        let found = faults(
            game,
            &build(
                bare().sector_size(4096),
                &[("(user data)", &content, options)],
            ),
        );
        assert_eq!(found, [refusal]);
    }
    for (game, version) in [
        (Game::Warcraft3, Version::V2),
        (Game::StarCraft, Version::V4),
        (Game::WowTbc, Version::V3),
    ] {
        assert!(
            faults(game, &build(bare().version(version), &[("a", b"a", PLAIN)]))[0]
                .contains("format version")
        );
    }
}

#[test]
fn new_files_use_what_the_archive_is_read_with() {
    let implode = FileOptions::new(Compression::Implode);
    for (name, old, flag, mask) in [
        (SCENARIO, ZLIB, Flags::COMPRESSED, Some(8)),
        ("hero", implode, Flags::IMPLODED, None),
        ("other", implode, Flags::IMPLODED, None),
        ("other", PKWARE, Flags::COMPRESSED, Some(8)),
        ("other", ZLIB, Flags::COMPRESSED, Some(2)),
    ] {
        let bytes = build(ArchiveOptions::new(), &[(name, &text(900, 1), old)]);
        let archive = Archive::new(
            edited(&bytes, true, |editor| {
                editor.add("new".repeat(40), text(900, 2)).unwrap()
            })
            .0,
        )
        .unwrap();
        for name in [&"new".repeat(40), "(listfile)"] {
            assert!(
                archive
                    .find(name, NEUTRAL)
                    .unwrap()
                    .unwrap()
                    .flags()
                    .contains(flag)
            );
            assert_eq!(
                archive
                    .open_file(name)
                    .unwrap()
                    .masks()
                    .unwrap()
                    .first()
                    .map(|mask| mask.bits()),
                mask
            );
        }
    }
}

#[test]
fn names_come_back_from_strings_and_their_variants() {
    let script = br#"call Play("war3mapImported\\horn.wav") set m = "Fire.mdl" Art=ReplaceableTextures\CommandButtons\BTNAxe.tga,x"#;
    let sealed = PLAIN.encrypt(true);
    let files: [(&str, &[u8], _); 8] = [
        ("war3map.j", script, ZLIB),
        (r"war3mapImported\horn.wav", b"1", sealed),
        (
            r"war3mapImported\Fire.mdx",
            b"unreadable without its name\0\x01\x02Textures\\Flame.blp\0",
            sealed,
        ),
        (r"war3mapImported\Fire_portrait.mdx", b"2", sealed),
        (r"Textures\Flame.blp", b"3", sealed),
        (
            r"ReplaceableTextures\CommandButtons\BTNAxe.blp",
            b"4",
            sealed,
        ),
        (
            r"ReplaceableTextures\CommandButtonsDisabled\DISBTNAxe.blp",
            b"5",
            sealed,
        ),
        ("mentioned nowhere.txt", b"6", sealed),
    ];
    let archive = Archive::new(build(bare(), &files)).unwrap();
    let mut listing = archive.list().unwrap();
    assert_eq!(
        (
            listing.nameless(),
            mpq::recover_names(&mut listing).unwrap()
        ),
        (7, 6)
    );
    assert!(
        listing
            .iter()
            .filter_map(|file| file.name())
            .eq(files[..7].iter().map(|file| file.0.as_bytes()))
    );
}
