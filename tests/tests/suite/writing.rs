//! New archives.

#![allow(deprecated, reason = "released programs make these calls")]

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Builder, Compression, Error, FileOptions, FileTime,
    Flags, Threads, Version,
};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn whole_archives_read_back(form in form(), files in prop::collection::vec((content(), storage()), 0..6), prefix in 0..700_usize, user_data in prop::option::of(content())) {
        let prefix = text(prefix, 1);
        let mut builder = Builder::new(form);
        builder.set_prefix(&prefix);
        user_data.iter().for_each(|data| builder.set_user_data(data));
        for (i, (content, options)) in files.iter().enumerate() {
            builder.add_with(format!("dir/file{i}"), content, *options).unwrap();
        }
        let bytes = builder.to_vec().unwrap();
        assert_sound(&bytes);
        prop_assert!(bytes.starts_with(&prefix));
        let archive = Archive::new(&bytes).unwrap();
        prop_assert_eq!((Some(archive.header().version), archive.user_data().unwrap()), (form.version, user_data));
        for (i, (content, _)) in files.iter().enumerate() {
            prop_assert_eq!(&archive.read(format!(r"dir\file{i}")).unwrap().into_vec(), content);
        }
        prop_assert_eq!(archive.list().unwrap().nameless(), if form.listfile { 0 } else { files.len() });
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let large = [text(900_000, 1), noise(300_001, 2)].concat();
    let write = |threads| {
        let (mut builder, mut bytes) = (
            Builder::new(ArchiveOptions::new().version(Version::V4)),
            Vec::new(),
        );
        builder
            .add_with("large", &large, ZLIB.fix_key(true).sector_checksums(true))
            .unwrap();
        (0..200).for_each(|n| {
            builder
                .add_with(format!("{n}"), text(n * 50, n as u64), PKWARE)
                .unwrap()
        });
        builder
            .write_to(&mut bytes, &Threads::with_count(threads))
            .unwrap();
        bytes
    };
    let bytes = write(1);
    assert!(bytes == write(2) && bytes == write(7));
    assert_sound(&bytes);
    assert_eq!(Archive::new(bytes).unwrap().read("large").unwrap(), large);
}

#[test]
fn an_empty_file_is_no_delete_marker() {
    for options in [
        PLAIN,
        ZLIB,
        ZLIB.single_unit(true),
        ZLIB.fix_key(true).sector_checksums(true),
    ] {
        let archive =
            Archive::new(build(ArchiveOptions::new(), &[("empty", b"", options)])).unwrap();
        let entry = archive.find("empty", NEUTRAL).unwrap().unwrap();
        assert_eq!(
            (
                entry.size(),
                entry.stored_size(),
                entry.flags().contains(Flags::DELETE_MARKER)
            ),
            (0, 0, false)
        );
        assert_eq!(archive.read(entry).unwrap(), b"");
    }
}

#[test]
fn the_version_is_the_lowest_that_other_readers_understand() {
    let version = |options, storage| {
        Archive::new(build(options, &[("a", &text(999, 1), storage)]))
            .unwrap()
            .header()
            .version
    };
    let (usual, lzma) = (ArchiveOptions::new(), FileOptions::new(Compression::Lzma));
    assert_eq!(
        [
            version(usual, ZLIB),
            version(usual, lzma),
            version(usual.compress_tables(true), ZLIB)
        ],
        [Version::V1, Version::V2, Version::V2]
    );
    for (form, storage) in [
        (usual.version(Version::V1), lzma),
        (
            usual.version(Version::V2),
            FileOptions::new(Compression::Huffman),
        ),
    ] {
        assert!(matches!(
            Builder::new(form).add_with("a", "a", storage),
            Err(Error::Refused { .. })
        ));
    }
    for form in [
        usual.sector_size(1000),
        usual.version(Version::V1).compress_tables(true),
        usual.version(Version::V2).classic_tables(false),
    ] {
        assert!(matches!(
            Builder::new(form).to_vec(),
            Err(Error::Refused { .. })
        ));
    }
}

#[test]
fn names_that_would_be_lost_are_refused() {
    let mut builder = Builder::new(ArchiveOptions::new());
    builder.add("Dir/File", "1").unwrap();
    assert!(
        matches!(builder.add(r"dir\file", "2"), Err(Error::AlreadyExists(first)) if first.as_bytes() == br"Dir\File")
    );
    for name in ["", "a\nb", "(LISTFILE)", "(attributes)", "(signature)"] {
        assert!(
            matches!(builder.add(name, "3"), Err(Error::Refused { .. })),
            "{name:?}"
        );
    }
    assert_eq!(
        Archive::new(builder.to_vec().unwrap())
            .unwrap()
            .read("(listfile)")
            .unwrap(),
        "Dir\\File\r\n"
    );

    let mut het_only = Builder::new(ArchiveOptions::new().classic_tables(false));
    het_only.add(r"a\b", "1").unwrap();
    assert!(
        het_only
            .add_with("a/b", "2", ZLIB.keep_slashes(true))
            .is_err()
            && het_only.add_with("c", "3", ZLIB.locale(GERMAN)).is_err()
    );
    let inner = vector("sample.mpq");
    let mut prefixed = Builder::new(ArchiveOptions::new());
    prefixed.set_prefix(&inner);
    assert!(matches!(prefixed.to_vec(), Err(Error::Refused { .. })));
}

#[test]
fn attributes_hold_the_standard_sums() {
    let kinds = AttributeKinds::CRC32 | AttributeKinds::TIME | AttributeKinds::MD5;
    let archive = Archive::new(build(
        ArchiveOptions::new().attributes(kinds),
        &[("a", b"123456789", ZLIB.modified(FileTime(77)))],
    ))
    .unwrap();
    let known = archive
        .attributes()
        .unwrap()
        .unwrap()
        .get(mpq::BlockIndex(0));
    assert_eq!(
        (known.crc32, known.modified),
        (Some(0xCBF4_3926), Some(FileTime(77)))
    );
    assert_eq!(
        known.md5.map(u128::from_be_bytes),
        Some(0x25f9e794323b453885f5181f1b624d0b)
    );
}

fn wav(channels: u16, bits: u16) -> Vec<u8> {
    // Arcs of parabolas, since QEMU lacks an instruction that PowerPC's `sin` uses.
    let samples: Vec<u8> = (0..6000_i16)
        .flat_map(|n| (n % 94 * (94 - n % 94) * [4, -4][n as usize / 94 % 2]).to_le_bytes())
        .collect();
    let format = [
        &1_u16.to_le_bytes()[..],
        &channels.to_le_bytes(),
        &[0; 10],
        &bits.to_le_bytes(),
    ]
    .concat();
    [
        &b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0"[..],
        &format,
        b"data",
        &12_000_u32.to_le_bytes(),
        &samples,
        b"LIST",
        &text(700, 1),
    ]
    .concat()
}

#[test]
fn adpcm_touches_only_the_samples_of_16_bit_pcm() {
    let adpcm = FileOptions::new(Compression::AdpcmMono);
    for (plain, mask) in [
        (wav(1, 16), Some(0x41)),
        (wav(2, 16), Some(0x81)),
        (wav(1, 8), None),
        (wav(6, 16), None),
        (text(12_748, 1), None),
    ] {
        let bytes = build(
            ArchiveOptions::new().sector_size(512),
            &[("a.wav", &plain, adpcm)],
        );
        assert_sound(&bytes);
        let archive = Archive::new(bytes).unwrap();
        let masks = archive.open_file("a.wav").unwrap().masks().unwrap();
        assert_eq!(
            masks.iter().map(|mask| mask.bits()).find(|mask| *mask != 8),
            mask
        );
        let read = archive.read("a.wav").unwrap();
        assert_eq!(
            (&read[..512], &read[12_044..], read == plain),
            (&plain[..512], &plain[12_044..], mask.is_none())
        );
        let sample =
            |bytes: &[u8], at: usize| i32::from(i16::from_le_bytes([bytes[at], bytes[at + 1]]));
        assert!(
            (44..12_044)
                .step_by(2)
                .all(|at| (sample(&read, at) - sample(&plain, at)).abs() < 200)
        );
    }
    assert!(
        Builder::new(bare())
            .add_with("a.wav", wav(1, 16), adpcm.single_unit(true))
            .is_err()
    );
}
