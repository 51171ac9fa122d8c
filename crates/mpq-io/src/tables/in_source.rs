//! Tables that stay in the source, with checkpoints of the cipher that make lookups quick.

use super::{COUNT_MASK, Classic, Lookups, Tables, VisitSlot, loaded::WRONG_MD5, pairs};
use crate::medium::Host;
use crate::minimal::tables::{BATCH, InSource, ROW, Rows};
use crate::{BlockIndex, Error, Irregularities, Irregularity, Limits, Part, buffer};
use alloc::vec::Vec;
use mpq_crypt::Cipher;
use mpq_tables::{Block, Header, Slot};

/// Per table, at 8 bytes each.
const MAX_CHECKPOINTS: u32 = 384;

#[derive(Debug)]
pub(super) struct Checkpointed {
    rows: InSource<Vec<Cipher>>,
    hi_block: Option<u64>,
}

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
    let InSource {
        slots,
        declared_slots,
        blocks,
    } = InSource::new(host, header);
    let declared_blocks = header.block_count & COUNT_MASK;
    found.note(Irregularity::HashTableCut, slots.count < declared_slots);
    found.note(Irregularity::BlockTableCut, blocks.count < declared_blocks);
    let rows = InSource {
        slots: with_checkpoints(host, slots)?,
        declared_slots,
        blocks: with_checkpoints(host, blocks)?,
    };
    let hi_block = (header.hi_block.position != 0).then(|| host.resolve(header.hi_block.position));
    let classic = Classic::InSource(Checkpointed { rows, hi_block });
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
        Some(Classic::InSource(tables)) => tables.rows.for_each_match(host, hash, visit),
        _ => Ok(()),
    },
    slots: |tables, host, visit| match &tables.classic {
        Some(Classic::InSource(tables)) => tables.for_each_slot(host, visit),
        _ => Ok(()),
    },
    in_het: |_, _| None,
};

/// Decrypts a table once, and notes the cipher's state on the way.
fn with_checkpoints(host: Host<'_>, table: Rows<[Cipher; 1]>) -> Result<Rows<Vec<Cipher>>, Error> {
    let (count, [mut cipher]) = (table.count, table.checkpoints);
    let stride = count.div_ceil(MAX_CHECKPOINTS).max(1);
    let mut rows = Rows {
        at: table.at,
        count,
        stride: stride.next_multiple_of(BATCH),
        checkpoints: Vec::new(),
        part: table.part,
    };
    (rows.checkpoints).try_reserve_exact(count.div_ceil(rows.stride) as usize)?;
    host.will_read(rows.at, u64::from(count) * ROW as u64);
    let mut first = 0;
    while first < count {
        buffer::push(&mut rows.checkpoints, cipher)?;
        let end = count.min(first + rows.stride);
        rows.decrypt(host, &mut cipher, first..end, end, &mut |_, _| Ok(true))?;
        first = end;
    }
    Ok(rows)
}

impl Checkpointed {
    pub(super) fn block_count(&self) -> u32 {
        self.rows.blocks.count
    }

    fn block(&self, host: Host<'_>, index: BlockIndex) -> Result<Option<Block>, Error> {
        let mut high = [0; 2];
        if let Some(at) = self.hi_block.filter(|_| index.0 < self.block_count()) {
            let at = at.saturating_add(2 * u64::from(index.0));
            host.read(at, &mut high, Part::HiBlockTable)?;
        }
        self.rows.block(host, index, u16::from_le_bytes(high))
    }

    fn for_each_slot(&self, host: Host<'_>, visit: VisitSlot<'_>) -> Result<(), Error> {
        let mut each = |number, row: &_| visit(number, Slot::parse(row)).map(|()| true);
        let slots = &self.rows.slots;
        slots.visit(host, 0..slots.count, &mut each).map(drop)
    }
}
