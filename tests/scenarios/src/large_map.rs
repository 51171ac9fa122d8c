//! A Warcraft III map just below the game's limit, which is too large for the table.

use crate::rows::{FREE_SLOT, encrypted, link};
use mpq::Sink;
use mpq_tables::Key;
use std::fs::File;
use std::path::Path;

/// The size that a map must not exceed.
pub const LIMIT: u64 = 1 << 31;
/// How many bytes the map is short of the limit.
pub const ROOM: usize = 16 << 10;

/// Writes the map, and returns its size. Its one file is a hole, so it takes next to no disk space.
pub fn write(path: &Path) -> u64 {
    const SLOTS: u32 = 16;
    const EXISTS: u32 = 0x8000_0000;
    let size = LIMIT as u32 - ROOM as u32;
    let block_table = size - 16;
    let hash_table = block_table - 16 * SLOTS;
    let fields = [32, size, 3 << 16, hash_table, block_table, SLOTS, 1].map(u32::to_le_bytes);
    let header = [b"MPQ\x1A", fields.as_flattened()].concat();

    let mut slots = [FREE_SLOT; SLOTS as usize];
    link(&mut slots, "war3map.w3e", 0);
    let block = [32, hash_table - 32, hash_table - 32, EXISTS];
    let tables = [
        encrypted(&slots, Key::HASH_TABLE),
        encrypted(&[block], Key::BLOCK_TABLE),
    ];

    let mut file = File::create(path).expect("the folder is writable");
    for (position, bytes) in [(0, header), (hash_table, tables.concat())] {
        let written = Sink::write_all_at(&mut file, position.into(), &bytes);
        written.expect("the file system has sparse files");
    }
    size.into()
}
