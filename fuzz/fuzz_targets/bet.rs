//! The decrypted, decompressed body of a BET table.

#![no_main]

use mpq_fuzz as _;
use mpq_tables::{BetTable, Block, BlockIndex};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(table) = BetTable::parse(data.to_vec()) else {
        return;
    };
    // Work must follow the bytes that are there, not a count that they claim.
    assert!(table.count() as usize <= data.len());
    let blocks = all(&table);
    assert_eq!(blocks.len(), table.count() as usize);
    assert_eq!(BetTable::parse(table.clone().emit()), Ok(table));

    let entries: Vec<_> = blocks.iter().map(|&block| (block, None)).collect();
    let rebuilt = BetTable::new(&entries).unwrap().emit();
    assert_eq!(all(&BetTable::parse(rebuilt).unwrap()), blocks);
});

fn all(table: &BetTable) -> Vec<Block> {
    (0..)
        .map_while(|index| table.get(BlockIndex(index)))
        .collect()
}
