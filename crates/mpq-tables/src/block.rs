//! The block table and the hi-block table that extends it.

use crate::bytes::{filled, put_words, u16_at, u32_at};
use crate::error::ensure;
use crate::{Error, Flags};
use alloc::vec::Vec;
use core::fmt;

/// The number of a block in its archive, which is all the identity a nameless file has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct BlockIndex(pub u32);

impl fmt::Display for BlockIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Where and how a file is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Block {
    /// Position of the stored data, from the archive's header.
    pub position: u64,
    /// Bytes stored, without raw-chunk MD5s.
    pub stored_size: u32,
    /// Bytes once decoded; for a delta, once applied.
    pub size: u32,
    /// How it is stored.
    pub flags: Flags,
}

impl Block {
    /// Length in bytes of an entry of the block table.
    pub const LEN: usize = 16;

    /// Parses a decrypted entry; `high` is its word of the hi-block table, or 0.
    #[inline]
    pub fn parse(bytes: &[u8; Self::LEN], high: u16) -> Self {
        Self {
            position: u64::from(u32_at(bytes, 0)) | u64::from(high) << 32,
            stored_size: u32_at(bytes, 4),
            size: u32_at(bytes, 8),
            flags: Flags::from_bits(u32_at(bytes, 12)),
        }
    }
}

/// The block table, with the hi-block table if there is one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockTable {
    low: Vec<u8>,
    high: Vec<u8>,
}

impl BlockTable {
    /// A table of these blocks.
    ///
    /// # Errors
    /// A position needs more than 48 bits, or memory ran out.
    pub fn new(blocks: &[Block]) -> Result<Self, Error> {
        let furthest = blocks.iter().map(|block| block.position).max().unwrap_or(0);
        ensure(furthest < 1 << 48, "a position needs more than 48 bits")?;
        let count = blocks.len() as u64;
        let mut low = filled(count * Block::LEN as u64, 0)?;
        let mut high = filled(if furthest >> 32 == 0 { 0 } else { count * 2 }, 0)?;
        for (block, bytes) in blocks.iter().zip(low.chunks_mut(Block::LEN)) {
            put_words(
                bytes,
                &[
                    block.position as u32,
                    block.stored_size,
                    block.size,
                    block.flags.bits(),
                ],
            );
        }
        for (block, bytes) in blocks.iter().zip(high.as_chunks_mut().0) {
            *bytes = ((block.position >> 32) as u16).to_le_bytes();
        }
        Ok(Self { low, high })
    }

    /// Takes over the decrypted block table and the hi-block table, which may be empty.
    /// A partial last entry is ignored.
    ///
    /// # Errors
    /// The hi-block table is neither empty nor long enough.
    pub fn parse(mut block_table: Vec<u8>, mut hi_block_table: Vec<u8>) -> Result<Self, Error> {
        let count = (block_table.len() / Block::LEN).min(u32::MAX as usize);
        if !hi_block_table.is_empty() && hi_block_table.len() < 2 * count {
            return Err(Error::Truncated);
        }
        block_table.truncate(count * Block::LEN);
        hi_block_table.truncate(count * 2);
        Ok(Self {
            low: block_table,
            high: hi_block_table,
        })
    }

    /// The block table before encryption, and the hi-block table, empty unless it is needed.
    pub fn emit(self) -> (Vec<u8>, Vec<u8>) {
        (self.low, self.high)
    }

    /// The number of entries.
    pub fn count(&self) -> u32 {
        (self.low.len() / Block::LEN) as u32
    }

    /// One entry.
    #[inline]
    pub fn get(&self, index: BlockIndex) -> Option<Block> {
        let index = index.0 as usize;
        let bytes = self.low.as_chunks().0.get(index)?;
        let high = if self.high.is_empty() {
            0
        } else {
            u16_at(&self.high, 2 * index)
        };
        Some(Block::parse(bytes, high))
    }
}

#[test]
fn a_block_past_4_gib() {
    let block = Block {
        position: 0x3_0000_0020,
        stored_size: 5,
        size: 9,
        flags: Flags::EXISTS,
    };
    let (low, high) = BlockTable::new(&[block]).unwrap().emit();
    assert_eq!(low, b"\x20\0\0\0\x05\0\0\0\x09\0\0\0\0\0\0\x80");
    assert_eq!(high, [3, 0]);
    let table = BlockTable::parse(low.clone(), high).unwrap();
    assert_eq!(
        [0, 1].map(|n| table.get(BlockIndex(n))),
        [Some(block), None]
    );
    assert_eq!(
        BlockTable::parse(low, alloc::vec![3]),
        Err(Error::Truncated)
    );
    assert!(
        BlockTable::new(&[Block::default()])
            .unwrap()
            .emit()
            .1
            .is_empty()
    );
}
