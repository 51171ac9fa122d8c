//! What the golden archives hold. `tests/vectors/README.md` lists them.

use std::path::Path;

use anyhow::{Context, Result};

use super::codecs::{self, mask_name};
use super::golden::{File, Golden};
use super::inputs::{echoes, noise, periodic, sparse, text, wav};
use super::repack::{self, Tables};
use super::sample;
use crate::storm::flags::{Attributes, Mask, Storage};
use crate::storm::{CreateOptions, Literals, Storm};

pub fn generate(storm: &Storm, folder: &Path) -> Result<()> {
    let mut golden = Golden::new(storm, folder);
    golden.add("sample", with_attributes(1), &sample::files())?;
    storage(&mut golden)?;
    lossless_codecs(&mut golden)?;
    hand_packed_codecs(&mut golden)?;
    adpcm(&mut golden)?;
    names(&mut golden)?;
    tables(&mut golden)?;
    hosts(&mut golden)?;
    golden.finish()
}

/// The smallest that StormLib reads. It keeps files of several sectors small.
const SECTOR: u32 = 1024;

fn small_sectors(options: CreateOptions) -> CreateOptions {
    CreateOptions {
        sector_size: SECTOR,
        raw_chunk_size: options.raw_chunk_size.min(SECTOR),
        ..options
    }
}

fn with_attributes(version: u32) -> CreateOptions {
    let attributes = Attributes::CRC32 | Attributes::TIME | Attributes::MD5;
    CreateOptions {
        attributes,
        ..CreateOptions::new(version)
    }
}

fn plain(name: &str, data: impl Into<Vec<u8>>) -> File {
    File::new(name, data, Storage::empty(), Mask::empty())
}

fn zlib(name: &str, data: impl Into<Vec<u8>>, more: Storage) -> File {
    File::new(name, data, Storage::COMPRESSED | more, Mask::ZLIB)
}

const ADJUSTED: Storage = Storage::ENCRYPTED.union(Storage::FIX_KEY);

/// A few files for archives whose point lies elsewhere.
fn assorted() -> Vec<File> {
    vec![
        plain("plain.txt", text(100)),
        zlib("dir\\packed.txt", text(5000), Storage::empty()),
        zlib("dir\\sub\\secret.bin", echoes(3000), ADJUSTED),
        plain("empty", []),
    ]
}

/// Every legal set of flags, with a name for it.
fn storages() -> Vec<(String, Storage)> {
    let none = Storage::empty();
    let mut all = Vec::new();
    for (packing, a) in [
        ("plain", none),
        ("imploded", Storage::IMPLODED),
        ("zlib", Storage::COMPRESSED),
    ] {
        for (key, b) in [
            ("", none),
            ("-encrypted", Storage::ENCRYPTED),
            ("-adjusted", ADJUSTED),
        ] {
            for (layout, c) in [
                ("", none),
                ("-single", Storage::SINGLE_UNIT),
                ("-checksums", Storage::SECTOR_CHECKSUMS),
            ] {
                if a != none || c != Storage::SECTOR_CHECKSUMS {
                    all.push((format!("{packing}{key}{layout}"), a | b | c));
                }
            }
        }
    }
    all
}

fn storage(golden: &mut Golden<'_>) -> Result<()> {
    let sector = SECTOR as usize;
    for version in 1..=4 {
        let mut files = Vec::new();
        // Lengths differ, so that no two files are alike and all four cipher remainders occur.
        for (i, (name, storage)) in storages().into_iter().enumerate() {
            files.push(File::new(
                &format!("storage\\{name}.txt"),
                text(sector + 200 + i),
                storage,
                Mask::ZLIB,
            ));
        }
        for len in [1, 3, sector - 1, sector, sector + 1, 2 * sector] {
            files.push(zlib(
                &format!("sizes\\{len}.txt"),
                text(len),
                Storage::ENCRYPTED,
            ));
        }
        let mixed = [text(sector), noise(sector), periodic(30 * sector + 5)].concat();
        files.push(zlib(
            "raw-sector.bin",
            mixed,
            ADJUSTED | Storage::SECTOR_CHECKSUMS,
        ));
        files.push(zlib("raw-single.bin", noise(301), Storage::SINGLE_UNIT));
        golden.add(
            &format!("v{version}"),
            small_sectors(with_attributes(version)),
            &files,
        )?;
    }
    for version in [1, 4] {
        let empty = |(name, storage): (String, _)| File::new(&name, [], storage, Mask::ZLIB);
        let files: Vec<_> = storages().into_iter().map(empty).collect();
        golden.add(
            &format!("empty-files-v{version}"),
            with_attributes(version),
            &files,
        )?;
    }
    golden.add(
        "no-files",
        CreateOptions {
            listfile: None,
            ..CreateOptions::new(1)
        },
        &[],
    )
}

fn lossless_codecs(golden: &mut Golden<'_>) -> Result<()> {
    let file = |mask: Mask| {
        let data = if mask.contains(Mask::SPARSE) {
            sparse(9000)
        } else {
            text(5000)
        };
        File::new(&mask_name(mask), data, Storage::COMPRESSED, mask)
    };
    let old = [
        Mask::HUFFMAN,
        Mask::ZLIB,
        Mask::PKWARE,
        Mask::BZIP2,
        Mask::HUFFMAN | Mask::ZLIB,
        Mask::SPARSE | Mask::PKWARE,
    ];
    golden.add("codecs-v1", with_attributes(1), &old.map(file))?;
    let new = [
        Mask::ZLIB,
        Mask::PKWARE,
        Mask::BZIP2,
        Mask::SPARSE,
        Mask::SPARSE | Mask::ZLIB,
        Mask::SPARSE | Mask::BZIP2,
    ];
    golden.add("codecs-v2", with_attributes(2), &new.map(file))
}

/// Forms that StormLib's archive writer has no option for.
fn hand_packed_codecs(golden: &mut Golden<'_>) -> Result<()> {
    let (storm, folder) = (golden.storm, golden.folder);
    let packed = |name: &str, data| File::new(name, data, Storage::COMPRESSED, Mask::empty());

    let mut files = Vec::new();
    for kind in 0..=8 {
        let file = packed(
            &format!("huffman-type{kind}"),
            codecs::huffman_input(kind, 700),
        );
        files.push(file.encoded_by(SECTOR, |sector| {
            codecs::compress(storm, sector, Mask::HUFFMAN, kind, 0)?
                .context("Huffman saves nothing")
        })?);
    }
    for (mode, literals) in [("binary", Literals::Binary), ("ascii", Literals::Ascii)] {
        for dictionary in [1024, 2048, 4096] {
            let file = File::new(
                &format!("pkware-{mode}-{dictionary}"),
                text(1500),
                Storage::IMPLODED,
                Mask::empty(),
            );
            files.push(file.encoded_by(SECTOR, |sector| {
                storm.implode_with(sector, literals, dictionary)
            })?);
        }
    }
    golden.add("codec-modes", small_sectors(CreateOptions::new(1)), &files)?;

    let options = CreateOptions::new(2);
    let from_storm = |name, form: usize| {
        packed(name, text(6000)).encoded_by(options.sector_size, |sector| {
            Ok(codecs::storm_lzma(storm, sector)?[form].clone())
        })
    };
    let from_xz = packed("xz.txt", text(7000)).encoded_by(options.sector_size, |sector| {
        Ok(codecs::with_lzma_size(
            codecs::xz(folder, sector, "preset=6")?,
            sector.len(),
        ))
    })?;
    golden.add(
        "lzma",
        options,
        &[from_xz, from_storm("no-end-marker.txt", 0)?],
    )?;
    golden.add(
        "lzma-old-stormlib",
        options,
        &[from_storm("faulty.txt", 1)?.unreadable_for_stormlib()],
    )
}

/// Without `(attributes)`, whose sums would describe the samples before the loss.
fn adpcm(golden: &mut Golden<'_>) -> Result<()> {
    let files = [
        File::new(
            "mono.wav",
            wav(3000, 1),
            Storage::COMPRESSED,
            Mask::ADPCM_MONO | Mask::HUFFMAN,
        ),
        File::new(
            "stereo.wav",
            wav(2000, 2),
            Storage::COMPRESSED | ADJUSTED,
            Mask::ADPCM_STEREO | Mask::HUFFMAN,
        ),
    ];
    golden.add("adpcm", small_sectors(CreateOptions::new(1)), &files)
}

fn names(golden: &mut Golden<'_>) -> Result<()> {
    let files = [
        plain("greeting.txt", "Hello"),
        plain("greeting.txt", "Guten Tag").locale(0x407),
        zlib("greeting.txt", "Hola", ADJUSTED).locale(0x40A),
        plain("french-only.txt", "Bonjour").locale(0x40C),
    ];
    golden.add("locales", with_attributes(1), &files)?;

    let names = [
        "模型\\剑.blp",
        "a..blp",
        "a .blp",
        "50%.txt",
        "MixedCase\\File.TXT",
    ];
    golden.add(
        "names",
        CreateOptions::new(1),
        &names.map(|name| zlib(name, name, Storage::ENCRYPTED)),
    )?;

    // The keys must be recovered: from the sector table, or else from a well-known start.
    let nameless = [
        plain("plain.txt", text(100)),
        zlib("encrypted.txt", text(5000), Storage::ENCRYPTED),
        zlib(
            "adjusted.txt",
            text(5001),
            ADJUSTED | Storage::SECTOR_CHECKSUMS,
        ),
        File::new(
            "imploded.txt",
            text(900),
            Storage::IMPLODED | ADJUSTED,
            Mask::empty(),
        ),
        File::new("sound.wav", wav(100, 1), Storage::ENCRYPTED, Mask::empty()),
        File::new(
            "page.xml",
            "<?xml version=\"1.0\"?><page/>",
            ADJUSTED,
            Mask::empty(),
        ),
    ];
    golden.add(
        "no-listfile",
        CreateOptions {
            listfile: None,
            ..CreateOptions::new(1)
        },
        &nameless,
    )?;

    // Laid over `sample.mpq`, this hides one of its files and replaces another.
    let files = [
        File::new(
            "scripts\\intro.txt",
            [],
            Storage::DELETE_MARKER,
            Mask::empty(),
        ),
        plain("readme.txt", "This archive patches sample.mpq.\r\n"),
    ];
    golden.add("delete-marker", CreateOptions::new(2), &files)
}

fn tables(golden: &mut Golden<'_>) -> Result<()> {
    let storm = golden.storm;
    let mut repacked = |name: &str, options: CreateOptions, form| {
        let name = format!("{name}-v{}", options.version);
        golden.add_reworked(&name, options, &assorted(), |bytes| {
            repack::tables(storm, &bytes, form)
        })
    };
    for version in 2..=4 {
        repacked(
            "compressed-tables",
            with_attributes(version),
            Tables {
                compressed: true,
                het_bet_only: false,
            },
        )?;
    }
    for version in 3..=4 {
        repacked(
            "het-bet-only",
            with_attributes(version),
            Tables {
                compressed: false,
                het_bet_only: true,
            },
        )?;
    }
    repacked(
        "het-bet-only-compressed",
        with_attributes(4),
        Tables {
            compressed: true,
            het_bet_only: true,
        },
    )
}

/// What may stand around the archive proper.
fn hosts(golden: &mut Golden<'_>) -> Result<()> {
    for version in [2, 4] {
        golden.add_reworked(
            &format!("user-data-v{version}"),
            with_attributes(version),
            &assorted(),
            |bytes| Ok(repack::with_user_data(&bytes, b"user data of a replay")),
        )?;
    }
    golden.add_reworked("prefixed", CreateOptions::new(1), &assorted(), |bytes| {
        Ok([text(1536), bytes].concat())
    })
}
