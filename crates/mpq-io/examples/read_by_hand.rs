//! Prints one file of a regular archive, with only `mpq-tables`, `mpq-crypt` and `mpq-codecs`. It
//! shows how the format fits together; `mpq-io` also reads what departs from it.
//!
//!     cargo run --example read_by_hand -- map.w3x war3map.j

use mpq_codecs::{Decoder, Framing};
use mpq_crypt::{Key, NameHash};
use mpq_tables::{Block, BlockTable, Flags, HashTable, Header, Locale, SectorTable};
use std::io::Write;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    let [_, path, name] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: read_by_hand ARCHIVE NAME".into());
    };
    Ok(std::io::stdout().write_all(&read(&std::fs::read(path)?, name)?)?)
}

fn read(file: &[u8], name: &str) -> Result<Vec<u8>> {
    // The header is at a multiple of 512, and all positions count from it.
    let mut starts = (0..file.len()).step_by(512).map(|at| &file[at..]);
    let archive = (starts.find(|rest| rest.starts_with(&Header::MAGIC))).ok_or("no header")?;
    let header = Header::parse(archive)?;
    let (hash, blocks) = (header.hash, header.block);
    let hash = decrypted(
        archive,
        hash.position,
        hash.stored_size,
        Some(Key::HASH_TABLE),
    )?;
    let blocks = decrypted(
        archive,
        blocks.position,
        blocks.stored_size,
        Some(Key::BLOCK_TABLE),
    )?;
    let hash = HashTable::parse(hash, header.hash_slots)?;
    let blocks = BlockTable::parse(blocks, Vec::new())?;

    let slot = hash.find(NameHash::new(name), Locale::NEUTRAL, blocks.count());
    let block = (slot.and_then(|slot| blocks.get(slot.block()?))).ok_or("no such file")?;
    let mut key = block
        .flags
        .contains(Flags::ENCRYPTED)
        .then(|| Key::for_name(name));
    if block.flags.contains(Flags::FIX_KEY) {
        key = key.map(|key| key.adjusted(block.position, block.size));
    }
    let sector_size = header.sector_size().ok_or("no sector size")?;
    decode(archive, block, sector_size, key)
}

fn decode(archive: &[u8], block: Block, sector_size: u32, key: Option<Key>) -> Result<Vec<u8>> {
    let is_single = block.flags.contains(Flags::SINGLE_UNIT);
    let is_packed = block.flags.intersects(Flags::COMPRESSED | Flags::IMPLODED);
    let unit = if is_single {
        block.size.max(1)
    } else {
        sector_size
    };
    let sectors = block.size.div_ceil(unit);
    // Compressed sectors differ in length, so a table of their offsets precedes them.
    let mut table = Vec::new();
    if is_packed && !is_single && sectors > 0 {
        let len = SectorTable::len_for(sectors, false);
        table = decrypted(archive, block.position, len, key.map(Key::for_sector_table))?;
    }
    let framing = if block.flags.contains(Flags::COMPRESSED) {
        Framing::Masked
    } else {
        Framing::Imploded
    };
    let (mut decoder, mut content) = (Decoder::new(), Vec::new());
    for sector in 0..sectors {
        let size = unit.min(block.size - sector * unit);
        let (offset, len) = if !is_packed {
            (sector * unit, size)
        } else if is_single {
            (0, block.stored_size)
        } else {
            SectorTable::parse(&table)?.sector(sector, size)?
        };
        let at = block.position + u64::from(offset);
        let stored = decrypted(
            archive,
            at,
            len.into(),
            key.map(|key| key.for_sector(sector)),
        )?;
        // A sector that did not get shorter is stored as it is.
        if len == size {
            content.extend(stored);
        } else if decoder
            .decode_to_vec(framing, &stored, size as usize, &mut content)?
            .len
            != size as usize
        {
            return Err("a sector is too short".into());
        }
    }
    Ok(content)
}

fn decrypted(archive: &[u8], position: u64, len: u64, key: Option<Key>) -> Result<Vec<u8>> {
    let range = usize::try_from(position)?..usize::try_from(position.saturating_add(len))?;
    let mut bytes = archive.get(range).ok_or("the archive is cut off")?.to_vec();
    if let Some(key) = key {
        key.decrypt(&mut bytes);
    }
    Ok(bytes)
}

#[test]
fn it_reads_what_stormlib_wrote() {
    for bytes in [
        &include_bytes!("../../../tests/vectors/archives/v1.mpq")[..],
        include_bytes!("../../../tests/vectors/archives/prefixed.mpq"),
    ] {
        let archive = mpq_io::Archive::new(bytes).unwrap();
        for file in archive.list().unwrap().iter() {
            let name = str::from_utf8(file.name().unwrap()).unwrap();
            assert!(
                archive.read(name).unwrap() == read(bytes, name).unwrap(),
                "{name}"
            );
        }
    }
}
