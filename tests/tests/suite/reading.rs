//! Names, locales, sectors, streams and errors.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, BlockIndex, Compression, Error, Flags, IoError, Locale, OpenOptions,
    Part, Source, Version,
};
use mpq_tables::{Key, NameHash, Slot};
use proptest::prelude::*;
use std::io::{Read, Seek, SeekFrom};

/// A source that is not a slice, and that remembers what was read.
pub struct Watched<'a>(
    pub &'a [u8],
    pub std::sync::Mutex<Vec<std::ops::Range<u64>>>,
);

impl Source for Watched<'_> {
    fn size(&self) -> Result<u64, IoError> {
        self.0.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.1
            .lock()
            .unwrap()
            .push(position..position + buffer.len() as u64);
        self.0.read_exact_at(position, buffer)
    }
}

#[test]
fn exact_names_come_before_turned_slashes() {
    let exact = ZLIB.keep_slashes(true).encrypt(true);
    let files: [(&str, &[u8], _); 4] = [
        ("a/b", b"1", exact),
        (r"a\b", b"2", exact),
        (r"\/\x.blp", b"3", exact),
        (r"c\d.txt", b"4", exact),
    ];
    for version in VERSIONS {
        let archive = Archive::new(build(ArchiveOptions::new().version(version), &files)).unwrap();
        for (name, content) in [
            ("a/b", "1"),
            (r"a\b", "2"),
            (r"\/\x.blp", "3"),
            ("c/d.txt", "4"),
            (r"C\D.TXT", "4"),
        ] {
            assert_eq!(archive.read(name).unwrap(), content);
        }
        assert_eq!(archive.list().unwrap().nameless(), 0);
    }
}

#[test]
fn names_with_sign_extended_hashes_are_found_by_scanning() {
    let name = "é.txt";
    let mut parts = Parts::new(&[("x", b"accented", PLAIN)]);
    Key::for_sign_extended_name(name).encrypt(&mut parts.data[32..]);
    parts.blocks[0].flags = Flags::EXISTS | Flags::ENCRYPTED;
    parts.slots = vec![Slot::Free; 8];
    parts.slots[(NameHash::new(name).home as usize + 3) % 8] = Slot::Used {
        check: NameHash::sign_extended_check(name),
        locale: NEUTRAL,
        index: 0,
    };
    let (grown, _) = edited(&parts.bytes(), false, |editor| {
        assert_eq!(editor.locales(name).unwrap(), [NEUTRAL]);
        (0..20).for_each(|n| editor.add(n.to_string(), "more").unwrap());
    });
    assert_eq!(
        Archive::new(parts.bytes()).unwrap().read(name).unwrap(),
        b"accented"
    );
    assert_eq!(
        Archive::new(&grown).unwrap().read(name).unwrap(),
        b"accented"
    );
    assert!(names(&Archive::new(&grown).unwrap()).contains(&name.into()));
}

#[test]
fn a_listfile_in_any_form_gives_the_same_names() {
    let archive = Archive::new(build(
        bare(),
        &[
            (r"a\b.txt", b"", PLAIN),
            ("模型.blp", b"", PLAIN),
            ("c;d", b"", PLAIN),
        ],
    ))
    .unwrap();
    let utf16: Vec<u8> = "\u{FEFF}a\\b.txt\r\n模型.blp\r\nc;d"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for list in [
        &b"\xEF\xBB\xBFa\\b.txt\r\xE6\xA8\xA1\xE5\x9E\x8B.blp\r\rc;d"[..],
        "a/b.txt;模型.blp;\n\n\nc;d \n".as_bytes(),
        &utf16,
    ] {
        let mut listing = archive.list().unwrap();
        listing.add_listfile(list).unwrap();
        assert!(
            listing
                .iter()
                .map(|file| file.name().unwrap())
                .eq([r"a\b.txt", "模型.blp", "c;d"].map(str::as_bytes))
        );
    }
}

#[test]
fn locales_fall_back_to_neutral_and_never_to_each_other() {
    let on_platform = GERMAN.with_platform(1);
    let files: [(&str, &[u8], _); 4] = [
        ("a", b"de", ZLIB.locale(GERMAN)),
        ("a", b"any", ZLIB),
        ("a", b"mac", ZLIB.locale(on_platform)),
        ("b", b"de", ZLIB.locale(GERMAN)),
    ];
    for version in VERSIONS {
        let archive = Archive::new(build(ArchiveOptions::new().version(version), &files)).unwrap();
        let read = |name, locale| {
            read_in(&archive, name, locale).map(|bytes| String::from_utf8(bytes).unwrap())
        };
        assert_eq!(
            [NEUTRAL, GERMAN, on_platform, Locale::new(0x40A)]
                .map(|locale| read("a", locale).unwrap()),
            ["any", "de", "mac", "any"]
        );
        assert_eq!(read("b", NEUTRAL), None);
        assert_eq!(names(&archive)[2..], ["a", "a", "a", "b"]);
    }
}

#[test]
fn the_last_of_two_neutral_slots_is_the_file() {
    let mut parts = Parts::new(&[("decoy", b"", PLAIN), ("map", b"real", PLAIN)]);
    parts.slots.fill(Slot::Free);
    parts.link("map", 0, NEUTRAL, 0);
    parts.link("map", 1, NEUTRAL, 1);
    let archive = Archive::new(parts.bytes()).unwrap();
    assert_eq!(archive.read("map").unwrap(), b"real");
    let mut listing = archive.list().unwrap();
    listing.add_name("map").unwrap();
    assert!(
        listing
            .iter()
            .map(|file| file.name())
            .eq([None, Some(&b"map"[..])])
    );
}

#[test]
fn junk_after_a_zlib_stream_is_ignored() {
    let plain = text(512, 1);
    let mut parts = Parts::new(&[("a", &plain, ZLIB)]);
    parts.set_sectors(
        0,
        &[&[sector(Compression::Zlib, &plain), b"junk".to_vec()].concat()],
    );
    assert_eq!(
        Archive::new(parts.bytes()).unwrap().read("a").unwrap(),
        plain
    );
}

#[test]
fn a_damaged_sector_is_named_and_what_precedes_it_is_delivered() {
    for (options, plain) in [
        (ZLIB, text(2000, 1)),
        (ZLIB.sector_checksums(true), noise(2000, 1)),
        (PKWARE.sector_checksums(true), text(2000, 1)),
    ] {
        let mut bytes = build(bare(), &[("a", &plain, options), ("b", b"fine", ZLIB)]);
        let third = 32 + u32::from_le_bytes(bytes[40..44].try_into().unwrap()) as usize;
        bytes[third + 20] ^= 0x40;
        let archive = Archive::new(&bytes).unwrap();
        let mut partial = Vec::new();
        let error = archive
            .open_file("a")
            .unwrap()
            .read_to_vec(&mut partial)
            .unwrap_err();
        assert!(
            matches!(
                error,
                Error::Corrupt {
                    part: Part::Sector(BlockIndex(0), 2),
                    ..
                }
            ),
            "{error}"
        );
        assert_eq!(partial, plain[..1024]);
        let (mut reader, mut buffer) = (archive.open_file("a").unwrap(), [0; 2000]);
        assert_eq!(reader.read_at(0, &mut buffer).unwrap(), 1024);
        assert!(
            reader.read_at(1024, &mut buffer).is_err()
                && reader.read_exact_at(0, &mut buffer).is_err()
        );
        assert_eq!(reader.read_at(1536, &mut buffer).unwrap(), 464);
        assert_eq!(archive.read("b").unwrap(), b"fine");
    }
}

#[test]
fn each_failure_has_its_own_error() {
    assert!(matches!(
        Archive::new(noise(5000, 1)),
        Err(Error::NotAnArchive)
    ));
    assert!(matches!(Archive::new([]), Err(Error::NotAnArchive)));
    assert!(matches!(
        Archive::new([&b"RIFF\0\0\0\0AVI LIST"[..], &[0; 496], &vector("v1.mpq")].concat()),
        Err(Error::NotAnArchive)
    ));
    for version in VERSIONS {
        let bytes = build(
            ArchiveOptions::new().version(version),
            &[("a", &text(900, 1), ZLIB)],
        );
        assert!(
            matches!(Archive::new(&bytes).unwrap().read("b"), Err(Error::NotFound(name)) if name.as_bytes() == b"b")
        );
        assert!(matches!(
            Archive::new(&bytes).unwrap().read(BlockIndex(9)),
            Err(Error::NoSuchBlock(_))
        ));
        for len in 4..bytes.len() {
            match Archive::new(&bytes[..len]) {
                Err(Error::Truncated(_)) => {}
                // HET and BET come first, and are enough.
                Ok(_) if version >= Version::V3 => {
                    assert!(problems(&bytes[..len])[0].contains("truncated"))
                }
                other => panic!("version {version} cut to {len}: {other:?}"),
            }
        }
    }
    let sealed = Archive::new(build(bare(), &[("a", &noise(99, 1), PLAIN.encrypt(true))])).unwrap();
    assert!(matches!(
        sealed.read(BlockIndex(0)),
        Err(Error::UnknownKey(BlockIndex(0)))
    ));
}

#[test]
fn verification_notices_a_flipped_bit_anywhere_in_version_4() {
    let bytes = build(
        ArchiveOptions::new()
            .version(Version::V4)
            .raw_chunk_size(64),
        &[("a", &text(300, 1), PKWARE), ("b", &noise(70, 1), PLAIN)],
    );
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 1;
        assert!(
            Archive::new(&flipped).is_err() || !problems(&flipped).is_empty(),
            "byte {at}"
        );
    }
}

#[test]
fn verification_checks_each_kind_of_sum() {
    for (kinds, word) in [
        (mpq::AttributeKinds::CRC32, "CRC32"),
        (mpq::AttributeKinds::MD5, "MD5"),
    ] {
        let mut bytes = build(
            ArchiveOptions::new().attributes(kinds),
            &[("big", &noise(700_000, 1), PLAIN)],
        );
        bytes[600_000] ^= 1;
        assert_eq!(
            problems(&bytes),
            [format!(
                "big: block 0 is corrupt: its {word} does not match"
            )]
        );
    }
}

#[test]
fn opening_reads_no_file_and_plain_files_are_borrowed() {
    let bytes = build(ArchiveOptions::new(), &[("a", &noise(5000, 1), PLAIN)]);
    let archive = Archive::new(Watched(&bytes, Default::default())).unwrap();
    assert!(
        archive
            .source()
            .1
            .lock()
            .unwrap()
            .iter()
            .all(|read| read.end <= 5032 || read.start >= archive.header().hash.position)
    );
    assert_eq!(
        Archive::new(&bytes).unwrap().read("a").unwrap().as_ptr(),
        bytes[32..].as_ptr()
    );
}

#[test]
fn eight_threads_share_one_archive() {
    let expected = xtask::expected::load(&repo("vectors/archives"))
        .unwrap()
        .into_iter()
        .find(|archive| archive.name == "v4.mpq")
        .unwrap();
    let archive = Archive::open(&expected.path).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                expected
                    .rows
                    .iter()
                    .cycle()
                    .take(200)
                    .for_each(|row| row.check(&archive).unwrap())
            });
        }
    });
}

proptest! {
    #![proptest_config(seeded(40))]

    /// The file has 600 sectors, so its table takes several windows.
    #[test]
    fn seeking_anywhere_gives_the_right_bytes(options in storage(), reads in prop::collection::vec((0..310_000_u64, 0..3000_usize), 12)) {
        let plain = [text(200_000, 1), noise(107_000, 2)].concat();
        let options = if matches!(options.compression, Compression::Bzip2 | Compression::SparseBzip2) { options.compression(Compression::Zlib) } else { options };
        let bytes = build(bare(), &[("a", &plain, options)]);
        let archive = OpenOptions::new().open_low_memory(Watched(&bytes, Default::default())).unwrap();
        let mut reader = archive.open_file("a").unwrap();
        for (position, len) in reads {
            reader.seek(SeekFrom::Start(position)).unwrap();
            let mut got = Vec::new();
            reader.by_ref().take(len as u64).read_to_end(&mut got).unwrap();
            let start = plain.len().min(position as usize);
            prop_assert_eq!(&got, &plain[start..plain.len().min(start + len)]);
        }
        prop_assert_eq!(reader.seek(SeekFrom::End(-1)).unwrap(), 306_999);
        prop_assert!(reader.seek(SeekFrom::Current(-307_000)).is_err());
    }
}
