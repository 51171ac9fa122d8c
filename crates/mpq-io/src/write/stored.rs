//! Laying down one block: patch info, sector table, encrypted sectors, checksums, raw-chunk MD5s.

use super::output::Output;
use crate::error::At;
use crate::{Error, Flags, Part, Refusal, buffer};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_crypt::Key;
use mpq_tables::md5;
use mpq_tables::{Block, PatchInfo, SectorTable};

/// The MD5s of version 4's raw chunks, computed as the bytes pass.
pub(super) struct ChunkDigests {
    chunk: usize,
    /// The first chunks hold the sector table, which is known last. They wait here.
    held: Vec<u8>,
    hold: usize,
    current: md5::Context,
    filled: usize,
    digests: Vec<u8>,
}

impl ChunkDigests {
    /// A `chunk` of 0 means that no MD5s are written. The first `late` bytes can still be changed.
    pub(super) fn new(chunk: u32, late: usize) -> Self {
        let hold = late.checked_next_multiple_of(chunk as usize).unwrap_or(0);
        Self {
            chunk: chunk as usize,
            held: Vec::new(),
            hold,
            current: md5::Context::new(),
            filled: 0,
            digests: Vec::new(),
        }
    }

    pub(super) fn write(&mut self, out: &mut Output<'_>, bytes: &[u8]) -> Result<(), Error> {
        out.write(bytes)?;
        self.add(bytes)
    }

    fn add(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let (early, mut bytes) = bytes.split_at(bytes.len().min(self.hold - self.held.len()));
        buffer::extend(&mut self.held, early)?;
        while self.chunk != 0 && !bytes.is_empty() {
            let (part, rest) = bytes.split_at(bytes.len().min(self.chunk - self.filled));
            self.current.consume(part);
            (self.filled, bytes) = ((self.filled + part.len()) % self.chunk, rest);
            if self.filled == 0 {
                let digest = core::mem::take(&mut self.current).finalize();
                buffer::extend(&mut self.digests, &digest.0)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(self, out: &mut Output<'_>) -> Result<(), Error> {
        for chunk in self.held.chunks(self.chunk.max(1)) {
            out.write(&md5::compute(chunk).0)?;
        }
        out.write(&self.digests)?;
        if self.filled == 0 {
            Ok(())
        } else {
            out.write(&self.current.finalize().0)
        }
    }
}

pub(super) struct BlockWriter {
    block: Block,
    key: Option<Key>,
    /// Where the sector table is in the block.
    table: Range<usize>,
    lengths: Vec<u32>,
    digests: ChunkDigests,
}

pub(super) struct BlockPlan {
    pub size: u32,
    pub flags: Flags,
    /// The key from the name, before its adjustment. It is used only if the flags say so.
    pub key: Key,
    pub sectors: u32,
    pub patch_info: Option<PatchInfo>,
    pub raw_chunk: u32,
}

const TOO_LARGE: &str = "a file must be smaller than 4 GiB as stored";

impl BlockWriter {
    pub(super) fn start(out: &mut Output<'_>, plan: BlockPlan) -> Result<Self, Error> {
        let BlockPlan { size, flags, .. } = plan;
        let block = Block {
            position: out.position(),
            stored_size: 0,
            size,
            flags,
        };
        let mut key = plan.key;
        if flags.contains(Flags::FIX_KEY) {
            key = key.adjusted(block.position, size);
        }
        let has_table = plan.sectors > 0
            && flags.intersects(Flags::COMPRESSED | Flags::IMPLODED)
            && !flags.contains(Flags::SINGLE_UNIT);
        let table_len = SectorTable::len_for(plan.sectors, flags.contains(Flags::SECTOR_CHECKSUMS));
        let table_len = if has_table { table_len } else { 0 };
        let table_start = plan.patch_info.map_or(0, |_| PatchInfo::LEN);
        let table = table_start..table_start + buffer::to_usize(table_len)?;
        let mut digests = ChunkDigests::new(plan.raw_chunk, table.end);
        if let Some(mut info) = plan.patch_info {
            info.len = PatchInfo::LEN as u32;
            digests.write(out, &info.emit())?;
        }
        out.skip_to(out.position() + table_len)?;
        digests.add(&buffer::filled(table.len(), 0)?)?;
        Ok(Self {
            block,
            key: flags.contains(Flags::ENCRYPTED).then_some(key),
            table,
            lengths: Vec::new(),
            digests,
        })
    }

    /// Writes the next sector, which is encrypted in place if need be.
    pub(super) fn sector(&mut self, out: &mut Output<'_>, stored: &mut [u8]) -> Result<(), Error> {
        if let Some(key) = self.key {
            key.for_sector(self.lengths.len() as u32).encrypt(stored);
        }
        buffer::push(&mut self.lengths, stored.len() as u32)?;
        self.digests.write(out, stored)
    }

    /// `checksums` is the checksum block as stored; it counts only if the flags announce one.
    pub(super) fn finish(mut self, out: &mut Output<'_>, checksums: &[u8]) -> Result<Block, Error> {
        let len = self.table.len();
        if len > 0 && self.block.flags.contains(Flags::SECTOR_CHECKSUMS) {
            buffer::push(&mut self.lengths, checksums.len() as u32)?;
            self.digests.write(out, checksums)?;
        }
        self.block.stored_size = u32::try_from(out.position() - self.block.position)
            .map_err(|_| Refusal::FileTooLarge.because(None, TOO_LARGE))?;
        if len > 0 {
            let mut table = SectorTable::emit(len as u32, &self.lengths).at(Part::Archive)?;
            if let Some(key) = self.key {
                key.for_sector_table().encrypt(&mut table);
            }
            out.fill_in(self.block.position + self.table.start as u64, &table)?;
            if let Some(held) = self.digests.held.get_mut(self.table) {
                held.copy_from_slice(&table);
            }
        }
        self.digests.finish(out)?;
        Ok(self.block)
    }
}
