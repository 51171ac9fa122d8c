//! Tables that stay in the source.
//!
//! The cipher is sequential, so one pass records its state at checkpoints. A lookup then decrypts
//! from the checkpoint before the row that it wants.

use super::{COUNT_MASK, Classic, Tables, loaded::WRONG_MD5, pairs};
use crate::host::Host;
use crate::{BlockIndex, Error, Irregularities, Irregularity, Limits, Part};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_crypt::{Cipher, Key, NameHash};
use mpq_tables::{Block, Header, Slot, TableSpan, probe_ranges};

/// Slots and blocks are equally long.
const ROW: usize = Slot::LEN;
/// Rows read at a time, on the stack.
const BATCH: u32 = 16;
/// Per table, at 8 bytes each.
const MAX_CHECKPOINTS: u32 = 384;

#[derive(Debug)]
pub(super) struct InSource {
    slots: Rows,
    declared_slots: u32,
    blocks: Rows,
    hi_block: Option<u64>,
}

#[derive(Debug)]
struct Rows {
    at: u64,
    count: u32,
    stride: u32,
    checkpoints: Vec<Cipher>,
    part: Part,
}

/// Takes a row's number and content, and says whether to go on.
type Visit<'a> = &'a mut dyn FnMut(u32, &[u8; ROW]) -> Result<bool, Error>;

pub(crate) fn leave_in_source(
    host: Host<'_>,
    header: &Header,
    _: &Limits,
    found: &mut Irregularities,
) -> Result<Tables, Error> {
    if !pairs(header).0 {
        return Err(Error::Unsupported(
            "low-memory mode needs a hash and a block table",
        ));
    }
    let (declared_slots, declared_blocks) = (
        header.hash_slots & COUNT_MASK,
        header.block_count & COUNT_MASK,
    );
    let slots = Rows::new(
        host,
        header.hash,
        declared_slots,
        Key::HASH_TABLE,
        Part::HashTable,
    )?;
    let blocks = Rows::new(
        host,
        header.block,
        declared_blocks,
        Key::BLOCK_TABLE,
        Part::BlockTable,
    )?;
    found.note(Irregularity::HashTableCut, slots.count < declared_slots);
    found.note(Irregularity::BlockTableCut, blocks.count < declared_blocks);
    let hi_block = (header.hi_block.position != 0).then(|| host.resolve(header.hi_block.position));
    let classic = Classic::InSource(InSource {
        slots,
        declared_slots,
        blocks,
        hi_block,
    });
    Ok(Tables {
        classic: Some(classic),
        extended: None,
    })
}

impl Rows {
    fn new(
        host: Host<'_>,
        span: TableSpan,
        declared: u32,
        key: Key,
        part: Part,
    ) -> Result<Self, Error> {
        if span.stored_size != 0 && span.stored_size < u64::from(declared) * ROW as u64 {
            return Err(Error::Unsupported(
                "low-memory mode needs uncompressed tables",
            ));
        }
        let at = host.resolve(span.position);
        if let Some(md5) = span.md5.filter(|_| span.stored_size != 0)
            && md5 != host.md5(at, span.stored_size, part)?
        {
            return Err(Error::corrupt(part, WRONG_MD5));
        }
        let count = (host.available(at) / ROW as u64).min(declared.into()) as u32;
        let stride = count
            .div_ceil(MAX_CHECKPOINTS)
            .max(1)
            .next_multiple_of(BATCH);
        let mut rows = Self {
            at,
            count,
            stride,
            checkpoints: Vec::new(),
            part,
        };
        rows.checkpoints
            .try_reserve_exact(count.div_ceil(stride) as usize)?;
        let mut cipher = Cipher::new(key);
        for first in (0..count).step_by(stride as usize) {
            rows.checkpoints.push(cipher);
            rows.decrypt(
                host,
                &mut cipher,
                first..count.min(first + stride),
                &mut |_, _| Ok(true),
            )?;
        }
        Ok(rows)
    }

    fn decrypt(
        &self,
        host: Host<'_>,
        cipher: &mut Cipher,
        rows: Range<u32>,
        visit: Visit<'_>,
    ) -> Result<bool, Error> {
        let mut batch = [[0; ROW]; BATCH as usize];
        for first in rows.clone().step_by(BATCH as usize) {
            let batch = &mut batch[..BATCH.min(rows.end - first) as usize];
            host.read(
                self.at + u64::from(first) * ROW as u64,
                batch.as_flattened_mut(),
                self.part,
            )?;
            cipher.decrypt(batch.as_flattened_mut());
            for (number, row) in (first..).zip(batch) {
                if !visit(number, row)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Says whether `visit` went on to the end.
    fn visit(&self, host: Host<'_>, rows: Range<u32>, visit: Visit<'_>) -> Result<bool, Error> {
        if rows.is_empty() {
            return Ok(true);
        }
        let checkpoint = rows.start / self.stride;
        let mut cipher = self.checkpoints[checkpoint as usize];
        let mut from_start = |number, row: &_| {
            if number < rows.start {
                Ok(true)
            } else {
                visit(number, row)
            }
        };
        self.decrypt(
            host,
            &mut cipher,
            checkpoint * self.stride..rows.end,
            &mut from_start,
        )
    }
}

impl InSource {
    pub(super) fn block_count(&self) -> u32 {
        self.blocks.count
    }

    pub(super) fn block(
        &self,
        host: Host<'_>,
        BlockIndex(index): BlockIndex,
    ) -> Result<Option<Block>, Error> {
        if index >= self.blocks.count {
            return Ok(None);
        }
        let mut high = [0; 2];
        if let Some(at) = self.hi_block {
            host.read(
                at.saturating_add(2 * u64::from(index)),
                &mut high,
                Part::HiBlockTable,
            )?;
        }
        let mut block = None;
        self.blocks.visit(host, index..index + 1, &mut |_, row| {
            block = Some(Block::parse(row, u16::from_le_bytes(high)));
            Ok(true)
        })?;
        Ok(block)
    }

    pub(super) fn for_each_match(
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

    pub(super) fn for_each_slot(
        &self,
        host: Host<'_>,
        visit: &mut dyn FnMut(u32, Slot) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut each = |number, row: &_| visit(number, Slot::parse(row)).map(|()| true);
        self.slots
            .visit(host, 0..self.slots.count, &mut each)
            .map(drop)
    }
}
