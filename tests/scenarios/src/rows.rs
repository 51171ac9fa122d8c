//! Hash and block tables as plain words, for the archives that are made by hand.

use mpq_tables::{Key, NameHash};

/// A row of either table.
pub(crate) type Row = [u32; 4];

pub(crate) const FREE_SLOT: Row = [u32::MAX; 4];

/// The two words by which a slot is known to be that of a name.
pub(crate) fn check_words(name: &str) -> [u32; 2] {
    let check = NameHash::new(name).check;
    [check as u32, (check >> 32) as u32]
}

/// Makes a name lead to a block, in the neutral locale.
pub(crate) fn link(slots: &mut [Row], name: &str, block: usize) {
    let home = NameHash::new(name).home as usize % slots.len();
    let mut probe = (home..slots.len()).chain(0..home);
    let free = probe.find(|at| slots[*at] == FREE_SLOT);
    let [first, second] = check_words(name);
    slots[free.expect("the table has room")] = [first, second, 0, block as u32];
}

pub(crate) fn encrypted(rows: &[Row], key: Key) -> Vec<u8> {
    let words = rows.as_flattened().iter();
    let mut bytes = Vec::from_iter(words.flat_map(|word| word.to_le_bytes()));
    key.encrypt(&mut bytes);
    bytes
}

pub(crate) fn decrypted(table: &[u8], key: Key) -> Vec<Row> {
    let mut bytes = table.to_vec();
    key.decrypt(&mut bytes);
    let words = bytes.as_chunks().0.iter();
    let words = Vec::from_iter(words.map(|word| u32::from_le_bytes(*word)));
    words.as_chunks().0.to_vec()
}
