//! Taking an old block into the edited archive without decoding it.

use super::format::Format;
use super::output::Output;
use super::stored::{BlockPlan, BlockWriter, ChunkDigests};
use crate::error::unless_damaged;
use crate::read::layout::{Layout, Shape};
use crate::verify::chunks::Chunked;
use crate::{Archive, Entry, Error, Flags, Game, Part, Refusal, Source};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_crypt::Key;
use mpq_tables::{Block, sort};

/// How a block gets into the new archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Transfer {
    /// Its bytes mean the same anywhere.
    Copy,
    /// Its sectors are laid down again, under a new key or a new table.
    Rebuild,
    /// Its bytes stay at their position.
    Stay,
    /// It is a protector's decoy.
    Drop,
}

/// An old block on its way into the new archive.
pub(super) struct Carried {
    pub entry: Entry,
    /// The key from its new name, if that differs.
    pub new_key: Option<Key>,
    pub transfer: Transfer,
    /// The host bytes that it needs.
    pub extent: Range<u64>,
    /// Its flags, less those that are known to be false.
    flags: Flags,
}

impl Carried {
    /// Finds out how a block can be moved. In a `regular` archive its stored size is believed.
    pub(super) fn examine<S: Source>(
        archive: &Archive<S>,
        entry: Entry,
        new_key: Option<Key>,
        regular: bool,
        format: &Format,
    ) -> Result<Self, Error> {
        let host = archive.host();
        let at = host.resolve(entry.position());
        let extent = |len: u64| at..at + len.min(host.available(at));
        let mut carried = Self {
            entry,
            new_key,
            transfer: Transfer::Copy,
            extent: extent(0),
            flags: entry.stored_flags(),
        };
        if entry.size() == 0 && !entry.flags.contains(Flags::DELTA) {
            return Ok(carried);
        }
        let key_moves =
            new_key.is_some() || entry.flags.contains(Flags::ENCRYPTED | Flags::FIX_KEY);
        let new_digests = key_moves || format.raw_chunk != archive.header().raw_chunk_size;
        let (mut layout, key_known) =
            match Layout::new(archive.erased(), &entry, Default::default()) {
                Err(Error::UnknownKey(_)) => (None, false),
                layout => (unless_damaged(layout)?, true),
            };
        let sectors = match &mut layout {
            Some(layout) => unless_damaged(sector_extent(archive, layout))?,
            None => None,
        };
        // Laying sectors down again makes new raw-chunk MD5s, which must not cover up damage.
        let damaged = new_digests
            && unless_damaged(Chunked::of_file(archive, &entry).check_all(host))?.is_none();
        if let Some((sectors, layout)) = sectors.as_ref().zip(layout.as_ref()).filter(|_| !damaged)
        {
            let table_end = layout.resolve(host, 0) + layout.table_len();
            let tidy = sectors.start >= table_end
                && sectors.end.checked_sub(at) == Some(entry.stored_size());
            carried.extent = at.min(sectors.start)..table_end.min(host.size).max(sectors.end);
            let (transfer, flags) = if tidy && !key_moves {
                (
                    Transfer::Copy,
                    entry.stored_flags() & Game::known_flags(None),
                )
            } else {
                (Transfer::Rebuild, entry.flags)
            };
            carried.transfer = transfer;
            carried.flags =
                flags.with(Flags::SINGLE_UNIT, matches!(layout.shape, Shape::Single(_)));
            return Ok(carried);
        }

        if new_key.is_some() {
            return Err(Refusal::DamagedFile.into());
        }
        let starts_well = match &mut layout {
            Some(layout) => unless_damaged(layout.span(host, 0))?
                .is_some_and(|(offset, _)| layout.resolve(host, offset) < host.size),
            None => !key_known,
        };
        // No file is stored in more than its size, two words per sector, and a little slack.
        let most = entry.size() + 8 * entry.size().div_ceil(archive.sector_size().into()) + 1024;
        carried.extent = extent(if regular {
            entry.stored_size()
        } else {
            most.max(entry.stored_size().min(2 * most))
        });
        // Readers follow the sector table, wherever the stored size says that the block ends.
        if let Some(sectors) = sectors {
            carried.extent = at.min(sectors.start)..carried.extent.end.max(sectors.end);
        }
        let is_whole = carried.extent.end - at == entry.stored_size();
        carried.transfer = if regular && !key_moves && !damaged && is_whole {
            Transfer::Copy
        } else if !regular && !starts_well && archive.is_map() {
            Transfer::Drop
        } else {
            Transfer::Stay
        };
        Ok(carried)
    }

    pub(super) fn stored_size(&self) -> u64 {
        self.extent.end - self.extent.start
    }

    /// The most bytes that writing it takes.
    pub(super) fn room(&self, format: &Format) -> u64 {
        // A new table may have a word for the checksums, and that a last offset.
        let may_grow =
            self.transfer == Transfer::Rebuild && self.flags.contains(Flags::SECTOR_CHECKSUMS);
        let slack = if may_grow { 8 } else { 0 };
        format.with_digests(self.stored_size() + slack)
    }

    /// The host bytes to keep if it stays, its raw-chunk MD5s included.
    pub(super) fn pinned<S: Source>(&self, archive: &Archive<S>) -> Range<u64> {
        let stored = self.entry.stored_size();
        let digests = Format::of(archive).with_digests(stored) - stored;
        self.extent.start.min(archive.size)..(self.extent.end + digests).min(archive.size)
    }

    /// Writes it at the output's position, unless it stays, and returns its new block entry.
    pub(super) fn write<S: Source>(
        &self,
        archive: &Archive<S>,
        out: &mut Output<'_>,
        format: &Format,
    ) -> Result<Block, Error> {
        let (host, mut block) = (archive.host(), self.entry.block);
        let (part, len) = (Part::File(self.entry.index), self.stored_size());
        block.flags = self.flags;
        match self.transfer {
            Transfer::Stay | Transfer::Drop => {
                let available = host.available(host.resolve(block.position));
                block.stored_size = available.min(block.stored_size.into()) as u32;
            }
            Transfer::Copy => {
                (block.position, block.stored_size) = (out.position(), len as u32);
                // The old MD5s go along, so that damage stays visible.
                let with_digests = self.extent.start..self.extent.start + format.with_digests(len);
                let same_chunks = format.raw_chunk == archive.header().raw_chunk_size;
                let (range, chunk) = if same_chunks && with_digests.end <= host.size {
                    (with_digests, 0)
                } else {
                    (self.extent.clone(), format.raw_chunk)
                };
                let mut digests = ChunkDigests::new(chunk, 0);
                host.stream(range, part, |bytes| digests.write(out, bytes))?;
                digests.finish(out)?;
            }
            Transfer::Rebuild => block = self.rebuild(archive, out, format)?,
        }
        Ok(block)
    }

    fn rebuild<S: Source>(
        &self,
        archive: &Archive<S>,
        out: &mut Output<'_>,
        format: &Format,
    ) -> Result<Block, Error> {
        let (host, old) = (archive.host(), self.entry.block);
        let mut layout = Layout::new(archive.erased(), &self.entry, Default::default())?;
        let mut old_key = layout.key;
        if self.entry.flags.contains(Flags::FIX_KEY) {
            old_key = old_key.map(|key| key.unadjusted(old.position, old.size));
        }
        let plan = BlockPlan {
            size: old.size,
            flags: self.flags,
            key: self.new_key.or(old_key).unwrap_or(Key::new(0)),
            sectors: layout.sectors(),
            patch_info: layout.patch_info,
            raw_chunk: format.raw_chunk,
        };
        let mut writer = BlockWriter::start(out, plan)?;
        let mut scratch = Vec::new();
        for sector in 0..layout.sectors() {
            writer.sector(out, layout.stored_sector(host, sector, &mut scratch)?)?;
        }
        let (at, len) = unless_damaged(layout.checksum_block(host))?.unwrap_or_default();
        let checksums = host.read_vec(at, len.into(), Part::File(layout.index))?;
        writer.finish(out, &checksums)
    }
}

/// The host bytes from the first sector to the end of the checksums, if all of them are there.
fn sector_extent<S: Source>(
    archive: &Archive<S>,
    layout: &mut Layout,
) -> Result<Range<u64>, Error> {
    let host = archive.host();
    let first = (layout.size > 0).then(|| layout.span(host, 0));
    let (first, _) = first.transpose()?.unwrap_or_default();
    let (start, mut len) = (layout.resolve(host, first), 0);
    for sector in 0..layout.sectors() {
        len += u64::from(layout.span(host, sector)?.1);
        host.require(start, len, Part::File(layout.index))?;
    }
    let checksums = unless_damaged(layout.checksum_block(host))?.map_or(0, |(_, len)| len);
    Ok(start..start + len + u64::from(checksums))
}

/// Blocks that overlap cannot each be copied: the archive could grow without bound.
pub(super) fn pin_overlaps(blocks: &mut [&mut Carried], header: Range<u64>) {
    sort::sort_by_key(blocks, |block| (block.extent.start, block.entry.index));
    let mut furthest: Option<usize> = None;
    for i in 0..blocks.len() {
        let extent = blocks[i].extent.clone();
        // The header is about to change, so whatever reaches into it has to move.
        let movable_only =
            blocks[i].new_key.is_some() || extent.start < header.end && header.start < extent.end;
        if extent.is_empty()
            || blocks[i].transfer == Transfer::Drop
            || movable_only && blocks[i].transfer != Transfer::Stay
        {
            continue;
        }
        if let Some(other) = furthest.filter(|other| blocks[*other].extent.end > extent.start) {
            (blocks[i].transfer, blocks[other].transfer) = (Transfer::Stay, Transfer::Stay);
        }
        if furthest.is_none_or(|other| blocks[other].extent.end < extent.end) {
            furthest = Some(i);
        }
    }
}
