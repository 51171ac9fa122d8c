//! Tables that stay in the source.
//!
//! The cipher is sequential, so one pass records its state at checkpoints. A lookup then decrypts
//! from the checkpoint before the row that it wants.

use super::{
    COUNT_MASK, Classic, Lookups, Tables, VisitMatch, VisitSlot, loaded::WRONG_MD5, pairs,
};
use crate::medium::Host;
use crate::{BlockIndex, Error, Irregularities, Irregularity, Limits, Part, buffer};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_crypt::{Cipher, Key, NameHash};
use mpq_tables::{Block, Header, Slot, probe_ranges};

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
    for (span, count, part) in [
        (&header.hash, header.hash_slots, Part::HashTable),
        (&header.block, header.block_count, Part::BlockTable),
    ] {
        if span.stored_size == 0 {
            continue;
        }
        if span.stored_size < u64::from(count & COUNT_MASK) * ROW as u64 {
            return Err(Error::Unsupported(
                "low-memory mode needs uncompressed tables",
            ));
        }
        if let Some(md5) = span.md5
            && md5 != host.md5(host.resolve(span.position), span.stored_size, part)?
        {
            return Err(Error::corrupt(part, WRONG_MD5));
        }
    }
    leave_unchecked(host, header, found)
}

/// For tables that are known to be uncompressed and to have no MD5, as in version 1.
pub(crate) fn leave_unchecked(
    host: Host<'_>,
    header: &Header,
    found: &mut Irregularities,
) -> Result<Tables, Error> {
    let declared_slots = header.hash_slots & COUNT_MASK;
    let declared_blocks = header.block_count & COUNT_MASK;
    let slots = Rows::new(
        host,
        header.hash.position,
        declared_slots,
        Key::HASH_TABLE,
        Part::HashTable,
    )?;
    let blocks = Rows::new(
        host,
        header.block.position,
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
        deltas: Vec::new(),
        lookups: &LOOKUPS,
    })
}

static LOOKUPS: Lookups = Lookups {
    block: |tables, host, index| match &tables.classic {
        Some(Classic::InSource(tables)) => tables.block(host, index),
        _ => Ok(None),
    },
    matches: |tables, host, hash, visit| match &tables.classic {
        Some(Classic::InSource(tables)) => tables.for_each_match(host, hash, visit),
        _ => Ok(()),
    },
    slots: |tables, host, visit| match &tables.classic {
        Some(Classic::InSource(tables)) => tables.for_each_slot(host, visit),
        _ => Ok(()),
    },
    in_het: |_, _| None,
};

impl Rows {
    fn new(
        host: Host<'_>,
        position: u64,
        declared: u32,
        key: Key,
        part: Part,
    ) -> Result<Self, Error> {
        let at = host.resolve(position);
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
        let mut first = 0;
        while first < count {
            buffer::push(&mut rows.checkpoints, cipher)?;
            let end = count.min(first + stride);
            rows.decrypt(host, &mut cipher, first..end, end, &mut |_, _| Ok(true))?;
            first = end;
        }
        Ok(rows)
    }

    /// Decrypts `rows`, and visits those from `wanted` on.
    fn decrypt(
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

    /// Says whether `visit` went on to the end.
    fn visit(&self, host: Host<'_>, rows: Range<u32>, visit: Visit<'_>) -> Result<bool, Error> {
        if rows.is_empty() {
            return Ok(true);
        }
        let checkpoint = rows.start / self.stride;
        let mut cipher = self.checkpoints[checkpoint as usize];
        let from_checkpoint = checkpoint * self.stride..rows.end;
        self.decrypt(host, &mut cipher, from_checkpoint, rows.start, visit)
    }
}

impl InSource {
    pub(super) fn block_count(&self) -> u32 {
        self.blocks.count
    }

    fn block(&self, host: Host<'_>, BlockIndex(index): BlockIndex) -> Result<Option<Block>, Error> {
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

    fn for_each_match(
        &self,
        host: Host<'_>,
        hash: NameHash,
        visit: VisitMatch<'_>,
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

    fn for_each_slot(&self, host: Host<'_>, visit: VisitSlot<'_>) -> Result<(), Error> {
        let mut each = |number, row: &_| visit(number, Slot::parse(row)).map(|()| true);
        self.slots
            .visit(host, 0..self.slots.count, &mut each)
            .map(drop)
    }
}
