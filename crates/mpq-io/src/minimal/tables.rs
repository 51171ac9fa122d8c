//! The hash and block tables, read where they are in the source.
//!
//! The cipher is sequential, so a lookup decrypts from the last checkpoint before the row that it
//! wants. Without a heap, the only checkpoint is the start of the table.

use crate::medium::Host;
use crate::{BlockIndex, Error, Part};
use core::ops::Range;
use mpq_crypt::{Cipher, Key, NameHash};
use mpq_tables::{Block, Header, Slot, probe_ranges};

/// The games multiply counts by 16 in 32 bits.
pub(crate) const COUNT_MASK: u32 = 0x0FFF_FFFF;
/// Slots and blocks are equally long.
pub(crate) const ROW: usize = Slot::LEN;
/// This many rows are read at a time, on the stack.
pub(crate) const BATCH: u32 = 16;

/// Both tables. `C` holds the checkpoints of each.
#[derive(Debug)]
pub(crate) struct InSource<C = [Cipher; 1]> {
    pub slots: Rows<C>,
    pub declared_slots: u32,
    pub blocks: Rows<C>,
}

/// The rows of one table, as far as the source has them.
#[derive(Debug)]
pub(crate) struct Rows<C> {
    pub at: u64,
    pub count: u32,
    /// The number of rows from one checkpoint to the next.
    pub stride: u32,
    pub checkpoints: C,
    pub part: Part,
}

/// Takes a row's number and content, and says whether to go on.
type Visit<'a> = &'a mut dyn FnMut(u32, &[u8; ROW]) -> Result<bool, Error>;

impl InSource {
    /// Reads nothing. The tables must be uncompressed.
    pub(crate) fn new(host: Host<'_>, header: &Header) -> Self {
        let rows = |position, declared: u32, key, part| {
            let at = host.resolve(position);
            let present = host.available(at) / ROW as u64;
            Rows {
                at,
                count: present.min((declared & COUNT_MASK).into()) as u32,
                stride: u32::MAX,
                checkpoints: [Cipher::new(key)],
                part,
            }
        };
        let Header { hash, block, .. } = header;
        let (slots, blocks) = (header.hash_slots, header.block_count);
        Self {
            slots: rows(hash.position, slots, Key::HASH_TABLE, Part::HashTable),
            declared_slots: slots & COUNT_MASK,
            blocks: rows(block.position, blocks, Key::BLOCK_TABLE, Part::BlockTable),
        }
    }
}

impl<C: AsRef<[Cipher]>> InSource<C> {
    /// A row of the block table. `high` is its word of the hi-block table.
    pub(crate) fn block(
        &self,
        host: Host<'_>,
        BlockIndex(index): BlockIndex,
        high: u16,
    ) -> Result<Option<Block>, Error> {
        let mut block = None;
        let row = index..index.saturating_add(1).min(self.blocks.count);
        self.blocks.visit(host, row, &mut |_, row| {
            block = Some(Block::parse(row, high));
            Ok(true)
        })?;
        Ok(block)
    }

    /// Visits the number and the content of each slot of a name, in probe order.
    pub(crate) fn for_each_match(
        &self,
        host: Host<'_>,
        hash: NameHash,
        visit: &mut dyn FnMut(u32, Slot),
    ) -> Result<(), Error> {
        let mut probe = |number, row: &_| {
            let slot = Slot::parse(row);
            if matches!(slot, Slot::Used { check, .. } if check == hash.check) {
                visit(number, slot);
            }
            Ok(slot != Slot::Free)
        };
        for range in probe_ranges(hash.home, self.declared_slots, self.slots.count) {
            if !self.slots.visit(host, range, &mut probe)? {
                break;
            }
        }
        Ok(())
    }
}

impl<C: AsRef<[Cipher]>> Rows<C> {
    /// Says whether `visit` went on to the end.
    pub(crate) fn visit(
        &self,
        host: Host<'_>,
        rows: Range<u32>,
        visit: Visit<'_>,
    ) -> Result<bool, Error> {
        if rows.is_empty() {
            return Ok(true);
        }
        let checkpoint = rows.start / self.stride;
        let mut cipher = self.checkpoints.as_ref()[checkpoint as usize];
        let from_checkpoint = checkpoint * self.stride..rows.end;
        self.decrypt(host, &mut cipher, from_checkpoint, rows.start, visit)
    }

    /// Decrypts `rows`, and visits those from `wanted` on.
    pub(crate) fn decrypt(
        &self,
        host: Host<'_>,
        cipher: &mut Cipher,
        mut rows: Range<u32>,
        wanted: u32,
        visit: Visit<'_>,
    ) -> Result<bool, Error> {
        let mut batch = [[0; ROW]; BATCH as usize];
        while !rows.is_empty() {
            let batch = &mut batch[..rows.len().min(BATCH as usize)];
            let at = self.at + u64::from(rows.start) * ROW as u64;
            host.read(at, batch.as_flattened_mut(), self.part)?;
            cipher.decrypt(batch.as_flattened_mut());
            for row in batch {
                if rows.start >= wanted && !visit(rows.start, row)? {
                    return Ok(false);
                }
                rows.start += 1;
            }
        }
        Ok(true)
    }
}
