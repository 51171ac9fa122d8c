//! Saves of Diablo, made and checked without the library's writer and reader.
//!
//! The game discards a save whose header or tables are anywhere else than where it puts them.

use crate::rows::{FREE_SLOT, Row, check_words, decrypted, encrypted, link};
use mpq_codecs::{Compression, Encoder, Level};
use mpq_tables::Key;

/// The length of each table.
const ROWS: usize = 2048;
const BLOCK_TABLE: usize = 104;
const HASH_TABLE: usize = BLOCK_TABLE + 16 * ROWS;
const DATA: usize = HASH_TABLE + 16 * ROWS;
const SECTOR: usize = 4096;
const EXISTS_AND_IMPLODED: u32 = 0x8000_0100;

/// A save with these files, all imploded, and with a row for free space after the first.
pub fn save(files: &[(&str, &[u8])]) -> Vec<u8> {
    const FREE_SPACE: usize = 700;
    let (mut blocks, mut slots) = (Vec::new(), vec![FREE_SLOT; ROWS]);
    let mut data = Vec::new();
    for (name, content) in files {
        link(&mut slots, name, blocks.len());
        let (position, stored) = ((DATA + data.len()) as u32, imploded(content));
        let (stored_size, size) = (stored.len() as u32, content.len() as u32);
        blocks.push([position, stored_size, size, EXISTS_AND_IMPLODED]);
        data.extend(stored);
        if blocks.len() == 1 {
            blocks.push([position + stored_size, FREE_SPACE as u32, 0, 0]);
            data.extend([0xAA; FREE_SPACE]);
        }
    }
    blocks.resize(ROWS, [0; 4]);
    let (blocks, slots) = (
        encrypted(&blocks, Key::BLOCK_TABLE),
        encrypted(&slots, Key::HASH_TABLE),
    );
    [header(DATA + data.len()), blocks, slots, data].concat()
}

/// Every way in which a file departs from the layout of a save.
pub fn layout_problems(save: &[u8]) -> Vec<String> {
    if save.len() < DATA || save[..BLOCK_TABLE] != header(save.len()) {
        let fields = save.as_chunks().0.iter().take(8).skip(1);
        let fields = Vec::from_iter(fields.map(|field| u32::from_le_bytes(*field)));
        return vec![format!("the header is not that of a save: {fields:?}")];
    }
    let mut problems = Vec::new();
    let slots = decrypted(&save[HASH_TABLE..DATA], Key::HASH_TABLE);
    for name in ["(listfile)", "(attributes)"] {
        let words = check_words(name);
        let is_its = |slot: &Row| slot[..2] == words && (slot[3] as usize) < ROWS;
        if slots.iter().any(is_its) {
            problems.push(format!("the save has {name}"));
        }
    }

    let mut blocks = decrypted(&save[BLOCK_TABLE..HASH_TABLE], Key::BLOCK_TABLE);
    blocks.retain(|row| *row != [0; 4]);
    blocks.sort_unstable();
    let mut end = DATA as u64;
    for row @ [position, stored_size, size, flags] in blocks {
        if flags == 0 && size != 0 {
            problems.push(format!("{row:?} is neither a file nor free space"));
        }
        // The game writes into free space, so that must not overlap anything either.
        if u64::from(position) < end {
            problems.push(format!("{row:?} overlaps what comes before it"));
        }
        end = end.max(u64::from(position) + u64::from(stored_size));
    }
    if end > save.len() as u64 {
        problems.push("a block ends beyond the file".into());
    }
    problems
}

/// The header with its padding.
fn header(file_len: usize) -> Vec<u8> {
    const VERSION_1_WITH_4_KIB_SECTORS: usize = 3 << 16;
    let form = VERSION_1_WITH_4_KIB_SECTORS;
    let fields = [32, file_len, form, HASH_TABLE, BLOCK_TABLE, ROWS, ROWS];
    let fields = fields.map(|field| (field as u32).to_le_bytes());
    let mut header = [b"MPQ\x1A", fields.as_flattened()].concat();
    header.resize(BLOCK_TABLE, 0);
    header
}

/// The sector table and the sectors of a file.
fn imploded(content: &[u8]) -> Vec<u8> {
    let start = 4 * (content.len().div_ceil(SECTOR) + 1);
    let (mut table, mut sectors) = ((start as u32).to_le_bytes().to_vec(), Vec::new());
    for plain in content.chunks(SECTOR) {
        let mut stored = Vec::new();
        Encoder::new()
            .encode(Compression::Implode, Level::DEFAULT, plain, &mut stored)
            .expect("any sector can be imploded");
        let is_smaller = stored.len() < plain.len();
        sectors.extend(if is_smaller { &stored } else { plain });
        table.extend(((start + sectors.len()) as u32).to_le_bytes());
    }
    [table, sectors].concat()
}
