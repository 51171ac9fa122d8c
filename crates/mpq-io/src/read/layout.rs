//! Where the sectors of a file are, and how they are stored.

use super::offsets::Offsets;
use crate::buffer;
use crate::error::{At, unless_damaged};
use crate::medium::Host;
use crate::open::Recovery;
use crate::{Archive, BlockIndex, Entry, Error, Flags, Irregularities, Irregularity, Part, Source};
use alloc::vec::Vec;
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

#[derive(Debug)]
pub(crate) struct Layout {
    pub index: BlockIndex,
    /// Position in the archive of what follows the patch info.
    start: u64,
    pub patch_info: Option<PatchInfo>,
    /// Bytes once decoded; for a delta, those of the delta itself.
    pub size: u32,
    /// Decoded bytes in every sector but the last.
    pub unit: u32,
    pub key: Option<Key>,
    pub framing: Option<Framing>,
    pub shape: Shape,
    pub has_checksums: bool,
    pub found: Irregularities,
    pub offsets: Offsets,
}

impl Layout {
    /// `offsets` is any earlier layout's, for its buffers.
    pub(crate) fn new<S: Source>(
        archive: &Archive<S>,
        entry: &Entry,
        offsets: Offsets,
    ) -> Result<Self, Error> {
        let host = archive.host();
        let framing = match entry.flags {
            flags if flags.contains(Flags::COMPRESSED) => Some(masked_framing(archive.header())),
            flags => flags.contains(Flags::IMPLODED).then_some(Framing::Imploded),
        };
        let mut layout = Self {
            index: entry.index,
            start: entry.position(),
            patch_info: None,
            size: entry.block.size,
            unit: archive.sector_size(),
            key: None,
            framing,
            shape: Shape::Plain,
            has_checksums: false,
            found: Irregularities::default(),
            offsets,
        };
        layout.examine(host, entry, archive.opened.recovery)?;
        Ok(layout)
    }

    fn examine(
        &mut self,
        host: Host<'_>,
        entry: &Entry,
        recovery: Option<&Recovery>,
    ) -> Result<(), Error> {
        let part = Part::File(self.index);
        let mut stored = entry.block.stored_size;
        if entry.flags.contains(Flags::DELTA) {
            let mut bytes = [0; PatchInfo::LEN];
            host.read(self.resolve(host, 0), &mut bytes, part)?;
            let info = PatchInfo::parse(&bytes).at(part)?;
            self.start = self.start.saturating_add(info.len.into());
            (self.size, self.patch_info) = (info.delta_size, Some(info));
            stored = stored.saturating_sub(info.len);
        }
        if self.size == 0 {
            return Ok(());
        }
        let encrypted = entry.flags.contains(Flags::ENCRYPTED);
        self.key = entry.key.filter(|_| encrypted);
        if entry.flags.contains(Flags::FIX_KEY) {
            self.key = (self.key).map(|key| key.adjusted(entry.position(), entry.block.size));
        }
        let at = self.resolve(host, 0);
        let mut single = entry.flags.contains(Flags::SINGLE_UNIT);
        if self.framing.is_some() && !single {
            if encrypted
                && self.key.is_none()
                && let Some(recovery) = recovery
            {
                let (sectors, first) = (self.sectors(), self.plain_size(0));
                self.key = (recovery.key_from_sector_table)(host, at, sectors, first, stored)?;
            }
            self.shape = Shape::Table;
            self.has_checksums = entry.flags.contains(Flags::SECTOR_CHECKSUMS);
            self.offsets
                .reset(at, self.sectors() + u32::from(self.has_checksums), self.key)?;
            // A flag that the game ignores is mostly a protector's lie. Where it is the truth,
            // the game would fail, and the data is still worth having.
            single = entry.stored_flags().contains(Flags::SINGLE_UNIT)
                && !self.starts_with_table(host, stored)?;
            self.found.note(Irregularity::SingleUnit, single);
        }
        if single {
            // Some writers keep a stream that came out longer. Past that, the size is false.
            let most = self.size.saturating_add(self.size / 4).saturating_add(1024);
            let len = match self.framing {
                None => self.size,
                Some(_) if stored <= most && u64::from(stored) <= host.available(at) => stored,
                Some(_) => stored.min(self.size),
            };
            (self.shape, self.unit, self.has_checksums) = (Shape::Single(len), self.size, false);
        }
        if encrypted && self.key.is_none() {
            let key = match recovery {
                Some(recovery) if self.shape != Shape::Table => {
                    (recovery.key_from_file_header)(host, at, self.size)?
                }
                _ => None,
            };
            self.key = Some(key.ok_or(Error::UnknownKey(self.index))?);
        }
        Ok(())
    }

    fn starts_with_table(&mut self, host: Host<'_>, stored: u32) -> Result<bool, Error> {
        let Some((first, len)) = unless_damaged(self.span(host, 0))? else {
            return Ok(false);
        };
        let sound = len > 0
            && u64::from(first) >= self.table_len()
            && u64::from(len) <= host.available(self.resolve(host, first));
        // An uncompressed unit may start like a table by chance, but will not end like one.
        Ok(sound
            && (stored != self.size
                || unless_damaged(self.span(host, self.sectors() - 1))?
                    .is_some_and(|(at, len)| at.wrapping_add(len) == stored)))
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

    /// Reads a sector into a scratch buffer and decrypts it, but does not decompress it.
    pub(crate) fn stored_sector<'b>(
        &mut self,
        host: Host<'_>,
        sector: u32,
        scratch: &'b mut Vec<u8>,
    ) -> Result<&'b mut [u8], Error> {
        let (offset, len) = self.span(host, sector)?;
        let at = self.resolve(host, offset);
        let stored = buffer::scratch(scratch, len as usize)?;
        host.read(at, stored, Part::Sector(self.index, sector))?;
        if let Some(key) = self.key {
            key.for_sector(sector).decrypt(stored);
        }
        Ok(stored)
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
