//! Where the sectors of a file are and how they are stored, if its entry tells the truth.

use crate::medium::Host;
use crate::{BlockIndex, Entry, Error, Flags, Irregularities, Part};
use mpq_codecs::Framing;
use mpq_crypt::Key;
use mpq_tables::{Header, PatchInfo, SectorTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Uncompressed sectors, end to end.
    Plain,
    /// One sector of this stored length.
    Single(u32),
    /// Sectors that a table leads to.
    Table,
}

/// A way to read a file's sector table.
pub(crate) trait SectorOffsets {
    /// The offset and stored length of a sector, which may not exceed `max_len`.
    fn get(
        &mut self,
        host: Host<'_>,
        index: BlockIndex,
        sector: u32,
        max_len: u32,
    ) -> Result<(u32, u32), Error>;
}

#[derive(Debug)]
pub(crate) struct Layout<O> {
    pub index: BlockIndex,
    /// Position in the archive of what follows the patch info.
    pub start: u64,
    pub patch_info: Option<PatchInfo>,
    /// Bytes once decoded; for a delta, those of the delta itself.
    pub size: u32,
    /// The bytes that it claims to take from `start` on.
    pub stored_size: u32,
    /// Decoded bytes in every sector but the last.
    pub unit: u32,
    pub key: Option<Key>,
    pub framing: Option<Framing>,
    pub shape: Shape,
    pub has_checksums: bool,
    pub found: Irregularities,
    pub offsets: O,
}

impl<O: SectorOffsets> Layout<O> {
    /// The layout of a file in sectors. It reads nothing, and leaves `offsets` as they are.
    pub(crate) fn in_sectors(entry: &Entry, sector_size: u32, masked: Framing, offsets: O) -> Self {
        let flags = entry.flags;
        let framing = if flags.contains(Flags::COMPRESSED) {
            Some(masked)
        } else {
            flags.contains(Flags::IMPLODED).then_some(Framing::Imploded)
        };
        let mut key = entry.key.filter(|_| flags.contains(Flags::ENCRYPTED));
        if flags.contains(Flags::FIX_KEY) {
            key = key.map(|key| key.adjusted(entry.position(), entry.block.size));
        }
        Self {
            index: entry.index,
            start: entry.position(),
            patch_info: None,
            size: entry.block.size,
            stored_size: entry.block.stored_size,
            unit: sector_size,
            key,
            framing,
            shape: framing.map_or(Shape::Plain, |_| Shape::Table),
            has_checksums: framing.is_some() && flags.contains(Flags::SECTOR_CHECKSUMS),
            found: Irregularities::default(),
            offsets,
        }
    }

    /// Makes the file, which must not be empty, one sector. If it is compressed, that has `len` bytes.
    pub(crate) fn make_single(&mut self, len: u32) {
        let len = self.framing.map_or(self.size, |_| len);
        (self.shape, self.unit, self.has_checksums) = (Shape::Single(len), self.size, false);
    }

    pub(crate) fn sectors(&self) -> u32 {
        self.size.div_ceil(self.unit)
    }

    pub(crate) fn table_len(&self) -> u64 {
        match self.shape {
            Shape::Table => SectorTable::len_for(self.sectors(), self.has_checksums),
            _ => 0,
        }
    }

    pub(crate) fn plain_size(&self, sector: u32) -> u32 {
        (self.size - sector * self.unit).min(self.unit)
    }

    /// Whether the stored bytes are the file, so that sectors mean nothing.
    pub(crate) fn is_verbatim(&self) -> bool {
        self.key.is_none()
            && (self.shape == Shape::Plain || self.shape == Shape::Single(self.size))
            && self.found.is_empty()
    }

    /// The host position of an offset into the stored data.
    pub(crate) fn resolve(&self, host: Host<'_>, offset: u32) -> u64 {
        host.resolve(self.start.saturating_add(offset.into()))
    }

    /// The offset and stored length of a sector.
    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn span(&mut self, host: Host<'_>, sector: u32) -> Result<(u32, u32), Error> {
        match self.shape {
            Shape::Plain => Ok((sector * self.unit, self.plain_size(sector))),
            Shape::Single(len) => Ok((0, len)),
            Shape::Table => self.offsets.get(host, self.index, sector, self.unit),
        }
    }

    /// Reads the sector at this offset and decrypts it, but does not decompress it.
    pub(crate) fn read_stored(
        &self,
        host: Host<'_>,
        sector: u32,
        offset: u32,
        stored: &mut [u8],
    ) -> Result<(), Error> {
        let part = Part::Sector(self.index, sector);
        host.read(self.resolve(host, offset), stored, part)?;
        if let Some(key) = self.key {
            key.for_sector(sector).decrypt(stored);
        }
        Ok(())
    }

    /// The host position and length of the checksum block; the length is 0 if there is none.
    pub(crate) fn checksum_block(&mut self, host: Host<'_>) -> Result<(u64, u32), Error> {
        if !self.has_checksums {
            return Ok((0, 0));
        }
        let (index, sectors) = (self.index, self.sectors());
        let (first, _) = self.offsets.get(host, index, 0, u32::MAX)?;
        let (offset, len) = self.offsets.get(host, index, sectors, u32::MAX)?;
        // World of Warcraft sets the flag also with spare words after the table, or a last of 0.
        if u64::from(first) != self.table_len() || offset.wrapping_add(len) == 0 {
            return Ok((0, 0));
        }
        let (at, part) = (self.resolve(host, offset), Part::File(index));
        if len > 4 * sectors {
            return Err(Error::corrupt(part, "its checksums are too long"));
        }
        host.require(at, len.into(), part)?;
        Ok((at, len))
    }
}

/// The StarCraft beta gave two mask bits another meaning. Only their sizes give its archives away.
pub(crate) fn masked_framing(header: &Header) -> Framing {
    match (header.header_size, header.archive_size) {
        (32, 0x0002_8FB3 | 0x0351_853D | 0x0AEC_8960) => Framing::StarCraftBeta,
        _ => Framing::Masked,
    }
}
