//! Inputs, and a way to take an archive apart and put it together wrongly.

use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Builder, Compression, Editor, FileOptions, Header,
    Locale, SingleThread, Source, Version, Warning,
};
use mpq_tables::{Block, BlockTable, Key, NameHash, Slot};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::path::{Path, PathBuf};

pub const NEUTRAL: Locale = Locale::NEUTRAL;
pub const GERMAN: Locale = Locale::new(0x407);
pub const SCENARIO: &str = r"staredit\scenario.chk";
pub const VERSIONS: [Version; 4] = [Version::V1, Version::V2, Version::V3, Version::V4];
pub const PLAIN: FileOptions = FileOptions::new(Compression::None);
pub const ZLIB: FileOptions = FileOptions::new(Compression::Zlib);
pub const PKWARE: FileOptions = FileOptions::new(Compression::Pkware);

pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn vector(name: &str) -> Vec<u8> {
    std::fs::read(repo("vectors/archives").join(name)).unwrap()
}

/// The cases find faults of logic, which are the same on every system. So Wine and QEMU, which are
/// slow, run only the first of them.
pub fn seeded(cases: u32) -> Config {
    let is_emulated = cfg!(any(windows, target_endian = "big"));
    Config {
        cases: if is_emulated { cases.min(40) } else { cases },
        rng_seed: RngSeed::Fixed(0x4D50_511A),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Bytes that do not compress.
pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let step = |state: &u64| {
        Some(
            state
                .wrapping_mul(6364136223846793005)
                .wrapping_add(1442695040888963407),
        )
    };
    std::iter::successors(Some(seed), step)
        .skip(2)
        .take(len)
        .map(|state| (state >> 56) as u8)
        .collect()
}

/// Bytes that do.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const WORDS: [&str; 8] = [
        "footman ",
        "grunt ",
        "gold\r\n",
        "\0\0\0\0\0\0\0\0",
        "lumber ",
        "peon ",
        "= 100;",
        "tower ",
    ];
    noise(len, seed)
        .into_iter()
        .flat_map(|byte| WORDS[usize::from(byte % 8)].bytes())
        .take(len)
        .collect()
}

pub fn content() -> impl Strategy<Value = Vec<u8>> {
    let len = prop_oneof![0..10_usize, 508..517_usize, 1020..1029_usize, 0..3000_usize];
    (len, any::<u64>(), 0..3).prop_map(|(len, seed, kind)| match kind {
        0 => noise(len, seed),
        1 => text(len, seed),
        _ => [text(len / 2, seed), noise(len - len / 2, seed)].concat(),
    })
}

/// Every lossless way to store a file that all versions allow.
pub fn storage() -> impl Strategy<Value = FileOptions> {
    use Compression::*;
    let method = proptest::sample::select(
        &[
            None,
            Implode,
            Pkware,
            Zlib,
            Bzip2,
            Sparse,
            SparseZlib,
            SparseBzip2,
        ][..],
    );
    (method, any::<[bool; 4]>()).prop_map(|(method, [a, b, c, d])| {
        FileOptions::new(method)
            .encrypt(a)
            .fix_key(a && b)
            .single_unit(c)
            .sector_checksums(d)
    })
}

pub fn form() -> impl Strategy<Value = ArchiveOptions> {
    (
        0..4_usize,
        any::<[bool; 4]>(),
        prop_oneof![Just(0), Just(100), Just(0x4000)],
    )
        .prop_map(|(version, [a, b, c, d], chunk)| {
            let options = ArchiveOptions::new()
                .version(VERSIONS[version])
                .sector_size(512)
                .raw_chunk_size(chunk)
                .listfile(a);
            options
                .attributes(if b {
                    options.attributes
                } else {
                    AttributeKinds::NONE
                })
                .classic_tables(c || version < 2)
                .compress_tables(d && version > 0)
        })
}

/// Sectors of 512 bytes and no special files.
pub fn bare() -> ArchiveOptions {
    ArchiveOptions::new()
        .sector_size(512)
        .listfile(false)
        .attributes(AttributeKinds::NONE)
}

pub fn build(options: ArchiveOptions, files: &[(&str, &[u8], FileOptions)]) -> Vec<u8> {
    let mut builder = Builder::new(options);
    for (name, content, storage) in files {
        builder.add_with(name, *content, *storage).unwrap();
    }
    builder.to_vec().unwrap()
}

pub fn read_in(archive: &Archive<impl Source>, name: &str, locale: Locale) -> Option<Vec<u8>> {
    archive
        .find(name, locale)
        .unwrap()
        .map(|entry| archive.read(entry).unwrap().into_vec())
}

pub fn names(archive: &Archive<impl Source>) -> Vec<String> {
    let listing = archive.list().unwrap();
    let mut names: Vec<_> = listing
        .iter()
        .filter_map(|file| file.name())
        .map(|name| String::from_utf8_lossy(name).into_owned())
        .collect();
    names.sort();
    names
}

pub fn problems(bytes: &[u8]) -> Vec<String> {
    let archive = Archive::new(bytes).unwrap();
    archive
        .list()
        .unwrap()
        .verify(&SingleThread)
        .unwrap()
        .problems
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[track_caller]
pub fn assert_sound(bytes: &[u8]) {
    assert_eq!(problems(bytes), [""; 0]);
    let found = Archive::new(bytes).unwrap().irregularities().unwrap();
    assert!(found.is_empty(), "{found:?}");
}

/// Commits an edit in place, or by rewriting, and returns the result.
pub fn edited(
    bytes: &[u8],
    in_place: bool,
    change: impl FnOnce(&mut Editor<'_, &[u8]>),
) -> (Vec<u8>, Vec<Warning>) {
    let archive = Archive::new(bytes).unwrap();
    let mut editor = mpq::edit(archive.list().unwrap()).unwrap();
    change(&mut editor);
    let mut result = if in_place { bytes.to_vec() } else { Vec::new() };
    let warnings = if in_place {
        editor.append(&mut result, &SingleThread)
    } else {
        editor.rewrite(&mut result, &SingleThread)
    };
    (result, warnings.unwrap())
}

/// A version 1 archive in pieces.
pub struct Parts {
    pub header: Header,
    /// From the header to the tables.
    pub data: Vec<u8>,
    pub slots: Vec<Slot>,
    pub blocks: Vec<Block>,
}

impl Parts {
    pub fn new(files: &[(&str, &[u8], FileOptions)]) -> Self {
        Self::of(&build(bare(), files))
    }

    pub fn of(bytes: &[u8]) -> Self {
        let header = Header::parse(bytes).unwrap();
        let table = |span: mpq_tables::TableSpan, key: Key| {
            let mut table = bytes[span.position as usize..][..span.stored_size as usize].to_vec();
            key.decrypt(&mut table);
            table.as_chunks::<16>().0.to_vec()
        };
        Self {
            header,
            data: bytes[..header.hash.position as usize].to_vec(),
            slots: table(header.hash, Key::HASH_TABLE)
                .iter()
                .map(Slot::parse)
                .collect(),
            blocks: table(header.block, Key::BLOCK_TABLE)
                .iter()
                .map(|row| Block::parse(row, 0))
                .collect(),
        }
    }

    /// Puts a name this many slots past its home.
    pub fn link(&mut self, name: impl AsRef<[u8]>, step: usize, locale: Locale, index: u32) {
        let (hash, count) = (NameHash::new(name), self.slots.len());
        self.slots[(hash.home as usize + step) % count] = Slot::Used {
            check: hash.check,
            locale,
            index,
        };
    }

    /// Replaces the data of an unencrypted, compressed block by these stored sectors.
    pub fn set_sectors(&mut self, block: usize, sectors: &[&[u8]]) {
        let lengths: Vec<_> = sectors.iter().map(|sector| sector.len() as u32).collect();
        let stored = [
            mpq_tables::SectorTable::emit(4 * lengths.len() as u32 + 4, &lengths).unwrap(),
            sectors.concat(),
        ]
        .concat();
        (self.blocks[block].position, self.blocks[block].stored_size) =
            (self.data.len() as u64, stored.len() as u32);
        self.data.extend(stored);
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.bytes_with(|_| {})
    }

    pub fn bytes_with(&self, falsify: impl FnOnce(&mut Header)) -> Vec<u8> {
        let mut slots: Vec<u8> = self.slots.iter().flat_map(Slot::emit).collect();
        let mut blocks = BlockTable::new(&self.blocks).unwrap().emit().0;
        Key::HASH_TABLE.encrypt(&mut slots);
        Key::BLOCK_TABLE.encrypt(&mut blocks);
        let mut header = self.header;
        (header.hash_slots, header.block_count) =
            (self.slots.len() as u32, self.blocks.len() as u32);
        header.hash.position = self.data.len() as u64;
        header.block.position = header.hash.position + slots.len() as u64;
        header.archive_size = header.block.position + blocks.len() as u64;
        falsify(&mut header);
        [
            header.emit(&mut [0; 208]),
            &self.data[32..],
            &slots,
            &blocks,
        ]
        .concat()
    }
}

/// One stored sector.
pub fn sector(compression: Compression, plain: &[u8]) -> Vec<u8> {
    let mut stored = Vec::new();
    mpq_codecs::Encoder::new()
        .encode(compression, mpq::Level::DEFAULT, plain, &mut stored)
        .unwrap();
    assert!(stored.len() < plain.len());
    stored
}
