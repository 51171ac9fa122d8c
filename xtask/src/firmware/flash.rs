//! The archives that the firmware reads, and what it must find in them.
//!
//! StormLib writes the main archive. What is expected comes from the inputs, and for lossy ADPCM
//! from StormLib's reader; our own reader has no part in it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use mpq::sign::{PrivateKey, Tail};
use mpq::{Archive, ArchiveOptions, Builder, Compression};

use crate::storm::flags::{Mask, Open, Storage};
use crate::storm::{CreateOptions, FileOptions, Storm};
use crate::workspace::read;

/// Where `memory.x.in` has the archives.
pub const ADDRESS: u32 = 0x0010_0000;
/// Numbered files; the large ones come on top.
pub const TILES: u32 = 20_000;
const SLOTS: u32 = 32_768;
/// More than twice the RAM, with a short last sector.
const LARGE: usize = 150_004;

pub struct Flash {
    pub bytes: Vec<u8>,
    /// What each large file reads as.
    pub files: BTreeMap<&'static str, Vec<u8>>,
}

impl Flash {
    pub fn make(storm: &Storm, root: &Path, scratch: &Path) -> Result<Self> {
        let mut files = BTreeMap::new();
        let mut assets = assets(storm, &scratch.join("assets.mpq"), &mut files)?;
        let key = String::from_utf8(read(&root.join("tests/keys/strong.pem"))?)?;
        let archive = Archive::new(&assets)?;
        ensure!(
            archive.header().hash_slots == SLOTS,
            "StormLib did not make {SLOTS} slots"
        );
        let signature = archive.sign(&PrivateKey::from_pem(&key)?, Tail::None)?;
        signature.write_to(&mut assets)?;
        let partitions = [
            assets,
            extras(&mut files)?,
            read(&root.join("tests/vectors/signed/weak.mpq"))?,
        ];

        // One spare byte, so that the first partition is not aligned for the driver.
        let mut bytes = vec![0; 8 * partitions.len() + 1];
        for (index, partition) in partitions.iter().enumerate() {
            let span = [bytes.len(), partition.len()].map(|word| (word as u32).to_le_bytes());
            bytes[8 * index..][..8].copy_from_slice(span.as_flattened());
            bytes.extend(partition);
        }
        Ok(Self { bytes, files })
    }

    /// The flash with one bit of `plain.bin` flipped, which only a digest or a signature can notice.
    pub fn damaged(&self) -> Result<Vec<u8>> {
        let start = &self.files["plain.bin"][..256];
        let at = self
            .bytes
            .windows(start.len())
            .position(|bytes| bytes == start);
        let mut bytes = self.bytes.clone();
        bytes[at.context("plain.bin is not stored plainly")? + LARGE - 1] ^= 1;
        Ok(bytes)
    }
}

pub fn tile(number: u32) -> String {
    format!("tile {number}")
}

fn assets(storm: &Storm, path: &Path, files: &mut BTreeMap<&str, Vec<u8>>) -> Result<Vec<u8>> {
    let options = CreateOptions {
        max_files: TILES + 16,
        listfile: None,
        ..CreateOptions::new(1)
    };
    let mut archive = storm.create(path, &options)?;
    let (packed, encrypted) = (Storage::COMPRESSED, Storage::ENCRYPTED | Storage::FIX_KEY);
    let large = [
        ("plain.bin", Storage::empty(), Mask::empty(), records(1)),
        ("encrypted.bin", encrypted, Mask::empty(), records(2)),
        (
            "pkware.bin",
            packed | encrypted | Storage::SECTOR_CHECKSUMS,
            Mask::PKWARE,
            records(3),
        ),
        ("huffman.bin", packed, Mask::HUFFMAN, records(4)),
        ("adpcm.bin", packed, Mask::ADPCM_MONO, sound()),
        (
            "huffman+adpcm.bin",
            packed | encrypted,
            Mask::HUFFMAN | Mask::ADPCM_STEREO,
            sound(),
        ),
        ("sparse.bin", packed, Mask::SPARSE, records(5)),
        ("zlib.bin", packed | encrypted, Mask::ZLIB, records(6)),
    ];
    for (name, storage, mask, content) in &large {
        let options = FileOptions {
            storage: *storage,
            mask: *mask,
            ..FileOptions::default()
        };
        archive.add(name.as_bytes(), content, &options)?;
    }
    for number in 0..TILES {
        let name = format!(r"tiles\{number}.txt");
        archive.add(
            name.as_bytes(),
            tile(number).as_bytes(),
            &FileOptions::default(),
        )?;
    }
    archive.close()?;

    let (bytes, archive) = (read(path)?, storm.open(path, Open::READ_ONLY)?);
    let ours = Archive::new(&bytes)?;
    for (name, _, mask, content) in large {
        let masks = ours.open_file(name)?.masks()?;
        ensure!(
            mask.is_empty() || masks == [mpq::Mask::from_bits(mask.bits())],
            "StormLib stored {name} with {masks:?}, which would test the wrong codec"
        );
        let lossy = mask.intersects(Mask::ADPCM_MONO | Mask::ADPCM_STEREO);
        files.insert(
            name,
            if lossy {
                archive.read(name.as_bytes(), 0)?
            } else {
                content
            },
        );
    }
    Ok(bytes)
}

/// Written by us, because StormLib 9.22 gets LZMA wrong.
fn extras(files: &mut BTreeMap<&str, Vec<u8>>) -> Result<Vec<u8>> {
    let mut builder = Builder::new(ArchiveOptions::new());
    for (name, compression, content) in [
        ("bzip2.bin", Compression::Bzip2, records(7)),
        ("lzma.bin", Compression::Lzma, records(8)),
    ] {
        builder.add_with(name, content.clone(), mpq::FileOptions::new(compression))?;
        files.insert(name, content);
    }
    Ok(builder.to_vec()?)
}

/// Lines of text padded with zeros, which every lossless codec shortens.
fn records(seed: u32) -> Vec<u8> {
    let record = |number: u32| {
        let mut bytes =
            format!("unit {number} has {} gold", number * number * seed % 9973).into_bytes();
        bytes.resize(30 + (number % 23) as usize, 0);
        bytes
    };
    (0..).flat_map(record).take(LARGE).collect()
}

/// 16-bit samples of two triangle waves.
fn sound() -> Vec<u8> {
    let wave = |time: i32, period: i32| (time % period - period / 2).abs() * 24_000 / period;
    (0..)
        .flat_map(|time| ((wave(time, 218) - wave(time, 74)) as i16).to_le_bytes())
        .take(LARGE)
        .collect()
}
