//! The length of the hi-block table (two bytes), that table, and a decrypted block table.

#![no_main]

use mpq_tables::{Block, BlockIndex, BlockTable, Error, Flags};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((high, low)) =
        mpq_fuzz::sized(data).and_then(|(len, rest)| rest.split_at_checked(len))
    else {
        return;
    };
    let count = low.len() / Block::LEN;
    let table = match BlockTable::parse(low.to_vec(), high.to_vec()) {
        Ok(table) => table,
        Err(error) => return assert!(error == Error::Truncated && high.len() < 2 * count),
    };
    let blocks = all(&table);
    assert_eq!((blocks.len(), table.count() as usize), (count, count));
    assert_eq!(table.get(BlockIndex(u32::MAX)), None);
    for block in blocks.iter().take(4) {
        assert_eq!(Flags::from_bits(block.flags.bits()), block.flags);
        assert!(block.flags.names().count() as u32 <= block.flags.bits().count_ones());
    }

    let (new_low, new_high) = BlockTable::new(&blocks).unwrap().emit();
    assert_eq!(new_low, low[..count * Block::LEN]);
    assert_eq!(
        new_high.is_empty(),
        blocks.iter().all(|block| block.position >> 32 == 0)
    );
    assert_eq!(all(&BlockTable::parse(new_low, new_high).unwrap()), blocks);
});

fn all(table: &BlockTable) -> Vec<Block> {
    (0..)
        .map_while(|index| table.get(BlockIndex(index)))
        .collect()
}
