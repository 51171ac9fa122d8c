//! Turns StormLib's archives into forms that it reads but does not write.

use anyhow::{Context, Result};

use super::codecs::compress;
use crate::storm::flags::{Mask, Storage};
use crate::storm::{Storm, TableKey};

/// Offsets in the header.
const ARCHIVE_SIZE: usize = 0x08;
const VERSION: usize = 0x0C;
const HASH_SLOTS: usize = 0x18;
const ARCHIVE_SIZE_64: usize = 0x2C;
const RAW_CHUNK_SIZE: usize = 0x6C;
const HEADER_MD5: usize = 0xC0;

/// Where the header describes one table. The last two fields exist only in version 4.
struct Table {
    key: TableKey,
    /// A classic table's entry count. HET and BET have an envelope with their size instead.
    count: Option<usize>,
    position: usize,
    stored_size: usize,
    md5: usize,
}

const HET: Table = Table {
    key: TableKey::Hash,
    count: None,
    position: 0x3C,
    stored_size: 0x5C,
    md5: 0xB0,
};
const BET: Table = Table {
    key: TableKey::Block,
    count: None,
    position: 0x34,
    stored_size: 0x64,
    md5: 0xA0,
};
const HASH: Table = Table {
    key: TableKey::Hash,
    count: Some(HASH_SLOTS),
    position: 0x10,
    stored_size: 0x44,
    md5: 0x80,
};
const BLOCK: Table = Table {
    key: TableKey::Block,
    count: Some(0x1C),
    position: 0x14,
    stored_size: 0x4C,
    md5: 0x70,
};

const ENVELOPE_LEN: usize = 12;
const ENTRY_LEN: usize = 16;

/// These archives are small, so the upper half of every 64-bit field stays zero.
fn get(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]) as usize
}

fn set(bytes: &mut [u8], at: usize, value: usize) {
    put(bytes, at, &(value as u32).to_le_bytes());
}

fn put(bytes: &mut [u8], at: usize, value: &[u8]) {
    bytes[at..at + value.len()].copy_from_slice(value);
}

impl Table {
    /// The envelope, which is empty for a classic table, and the encrypted body.
    fn split<'a>(&self, archive: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        let stored = &archive[get(archive, self.position)..];
        match self.count {
            Some(count) => (&[], &stored[..get(archive, count) * ENTRY_LEN]),
            None => stored[..ENVELOPE_LEN + get(stored, 8)].split_at(ENVELOPE_LEN),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tables {
    pub compressed: bool,
    /// Leaves out the hash and block tables. The header keeps its block count, because StormLib
    /// 9.22 aborts without one.
    pub het_bet_only: bool,
}

/// Writes the tables of an archive of version 2 or later anew.
pub fn tables(storm: &Storm, old: &[u8], form: Tables) -> Result<Vec<u8>> {
    let version = old[VERSION] + 1;
    let tables = if version < 3 {
        &[HASH, BLOCK][..]
    } else {
        &[HET, BET, HASH, BLOCK]
    };
    let mut new = old[..get(old, tables[0].position)].to_vec();
    for table in tables {
        let (envelope, body) = table.split(old);
        let stored = if form.het_bet_only && envelope.is_empty() {
            Vec::new()
        } else if form.compressed {
            compressed(storm, old, table)?
        } else {
            [envelope, body].concat()
        };
        let position = if stored.is_empty() { 0 } else { new.len() };
        set(&mut new, table.position, position);
        new.extend(&stored);
        if version == 4 {
            set(&mut new, table.stored_size, stored.len());
            put(
                &mut new,
                table.md5,
                &if stored.is_empty() {
                    [0; 16]
                } else {
                    md5::compute(&stored).0
                },
            );
            let chunk_size = get(old, RAW_CHUNK_SIZE);
            if chunk_size != 0 && !envelope.is_empty() {
                new.extend(
                    stored
                        .chunks(chunk_size)
                        .flat_map(|chunk| md5::compute(chunk).0),
                );
            }
        }
    }
    let size = new.len();
    set(&mut new, ARCHIVE_SIZE, size);
    if form.het_bet_only {
        set(&mut new, HASH_SLOTS, 0);
    }
    if version >= 3 {
        set(&mut new, ARCHIVE_SIZE_64, size);
    }
    if version == 4 {
        let digest = md5::compute(&new[..HEADER_MD5]);
        put(&mut new, HEADER_MD5, &digest.0);
    }
    Ok(new)
}

fn compressed(storm: &Storm, archive: &[u8], table: &Table) -> Result<Vec<u8>> {
    let (envelope, body) = table.split(archive);
    let (mut envelope, mut body) = (envelope.to_vec(), storm.decrypt(body, table.key)?);
    if table.position == HET.position {
        body = roomy_het(&body, &storm.decrypt(BET.split(archive).1, BET.key)?);
        set(&mut envelope, 8, body.len());
    }
    // StormLib takes a saving below the size of the envelope for none at all.
    let packed = compress(storm, &body, Mask::ZLIB, 0, 0)?
        .filter(|packed| packed.len() + envelope.len() < body.len());
    Ok([
        envelope,
        storm.encrypt(&packed.context("a table does not compress")?, table.key)?,
    ]
    .concat())
}

/// The same HET with many free slots. StormLib fills its own too tightly to compress.
fn roomy_het(het: &[u8], bet: &[u8]) -> Vec<u8> {
    const HEAD_LEN: usize = 32;
    const SLOTS: usize = 101;
    let (entries, old_slots, width) = (get(het, 4), get(het, 8), get(het, 0x10));
    let (old_tags, old_indices) = het[HEAD_LEN..].split_at(old_slots);
    // BET ends with the lower seven bytes of each name's hash; the tag is the eighth.
    let hashes = bet[bet.len() - 7 * entries..].as_chunks::<7>().0;

    let (mut tags, mut indices) = ([0; SLOTS], vec![0xFF; (SLOTS * width).div_ceil(8)]);
    for (old_slot, &tag) in old_tags.iter().enumerate().filter(|(_, tag)| **tag != 0) {
        let bits = (old_slot * width..)
            .take(width)
            .map(|bit| old_indices[bit / 8] >> (bit % 8) & 1);
        let index = bits
            .clone()
            .enumerate()
            .map(|(i, bit)| usize::from(bit) << i)
            .sum::<usize>();
        let hash = hashes[index]
            .iter()
            .rfold(u64::from(tag), |hash, &byte| hash << 8 | u64::from(byte));
        let mut slot = (hash % SLOTS as u64) as usize;
        while tags[slot] != 0 {
            slot = (slot + 1) % SLOTS;
        }
        tags[slot] = tag;
        for (at, bit) in (slot * width..).zip(bits) {
            indices[at / 8] ^= (1 - bit) << (at % 8);
        }
    }
    let mut new = [&het[..HEAD_LEN], &tags, &indices].concat();
    for (at, value) in [(0, new.len()), (8, SLOTS), (0x1C, indices.len())] {
        set(&mut new, at, value);
    }
    new
}

/// Puts a user data block before an archive, laid out as in a StarCraft II replay.
pub fn with_user_data(archive: &[u8], data: &[u8]) -> Vec<u8> {
    const CAPACITY: usize = 512;
    const HEADER_POSITION: usize = 1024;
    let mut host = vec![0; HEADER_POSITION];
    put(&mut host, 0, b"MPQ\x1B");
    set(&mut host, 4, CAPACITY);
    set(&mut host, 8, HEADER_POSITION);
    set(&mut host, 12, data.len());
    put(&mut host[..16 + CAPACITY], 16, data);
    [&host, archive].concat()
}

/// A sector table and `sectors`, as a compressed file stores them.
pub fn sectored(sectors: &[Vec<u8>]) -> Vec<u8> {
    let mut stored = vec![0; 4 * (sectors.len() + 1)];
    for (i, sector) in sectors.iter().chain([&Vec::new()]).enumerate() {
        let start = stored.len();
        set(&mut stored, 4 * i, start);
        stored.extend(sector);
    }
    stored
}

/// Declares the plain file in `block` of a version 1 or 2 archive to be [`sectored`] data that
/// decodes to `size` bytes.
pub fn relabel(
    storm: &Storm,
    archive: &mut [u8],
    block: usize,
    size: usize,
    storage: Storage,
) -> Result<()> {
    let mut entries = storm.decrypt(BLOCK.split(archive).1, BLOCK.key)?;
    set(&mut entries, block * ENTRY_LEN + 8, size);
    put(
        &mut entries,
        block * ENTRY_LEN + 12,
        &(storage | Storage::EXISTS).bits().to_le_bytes(),
    );
    put(
        archive,
        get(archive, BLOCK.position),
        &storm.encrypt(&entries, BLOCK.key)?,
    );
    Ok(())
}

/// Gives the unencrypted file in `block` of a version 1 or 2 archive another name.
pub fn rename(storm: &Storm, archive: &mut [u8], block: usize, name: &str) -> Result<()> {
    const BLOCK_INDEX: usize = 12;
    const DELETED: usize = 0xFFFF_FFFE;
    let mut table = storm.decrypt(HASH.split(archive).1, HASH.key)?;
    let slots = table.as_chunks_mut::<ENTRY_LEN>().0;
    let old = slots
        .iter_mut()
        .find(|slot| get(*slot, BLOCK_INDEX) == block)
        .context("no slot has that block")?;
    old.fill(0xFF);
    set(old, BLOCK_INDEX, DELETED);

    let [home, first_check, second_check] = storm.name_hashes(name)?.map(|hash| hash as usize);
    let mut probe = (0..slots.len()).map(|step| (home + step) % slots.len());
    let number = probe
        .find(|&i| get(&slots[i], BLOCK_INDEX) >= DELETED)
        .context("no slot is free")?;
    for (at, word) in [
        (0, first_check),
        (4, second_check),
        (8, 0),
        (BLOCK_INDEX, block),
    ] {
        set(&mut slots[number], at, word);
    }
    put(
        archive,
        get(archive, HASH.position),
        &storm.encrypt(&table, HASH.key)?,
    );
    Ok(())
}
