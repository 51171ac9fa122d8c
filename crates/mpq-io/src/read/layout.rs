//! The layout of any file: a delta, one whose key is unknown, or one whose entry lies.

use super::offsets::Offsets;
use crate::archive::ArchiveRef;
use crate::error::{At, unless_damaged};
use crate::medium::Host;
pub(crate) use crate::minimal::layout::{Shape, masked_framing};
use crate::open::Recovery;
use crate::{Entry, Error, Flags, Irregularity, Part, buffer, minimal};
use alloc::vec::Vec;
use mpq_tables::PatchInfo;

pub(crate) type Layout = minimal::layout::Layout<Offsets>;

impl Layout {
    /// `offsets` is any earlier layout's, for its buffers.
    pub(crate) fn new(
        archive: ArchiveRef<'_>,
        entry: &Entry,
        offsets: Offsets,
    ) -> Result<Self, Error> {
        let masked = masked_framing(&archive.opened.at.header);
        let mut layout = Self::in_sectors(entry, archive.sector_size(), masked, offsets);
        layout.examine(archive.host, entry, archive.opened.recovery)?;
        Ok(layout)
    }

    fn examine(
        &mut self,
        host: Host<'_>,
        entry: &Entry,
        recovery: Option<&Recovery>,
    ) -> Result<(), Error> {
        if entry.flags.contains(Flags::DELTA) {
            let (part, mut bytes) = (Part::File(self.index), [0; PatchInfo::LEN]);
            host.read(self.resolve(host, 0), &mut bytes, part)?;
            let info = PatchInfo::parse(&bytes).at(part)?;
            self.start = self.start.saturating_add(info.len.into());
            (self.size, self.patch_info) = (info.delta_size, Some(info));
            self.stored_size = self.stored_size.saturating_sub(info.len);
        }
        if self.size == 0 {
            (self.shape, self.key, self.has_checksums) = (Shape::Plain, None, false);
            return Ok(());
        }
        let (at, stored) = (self.resolve(host, 0), self.stored_size);
        let encrypted = entry.flags.contains(Flags::ENCRYPTED);
        let mut single = entry.flags.contains(Flags::SINGLE_UNIT);
        if self.shape == Shape::Table && !single {
            if encrypted
                && self.key.is_none()
                && let Some(recovery) = recovery
            {
                let (sectors, first) = (self.sectors(), self.plain_size(0));
                self.key = (recovery.key_from_sector_table)(host, at, sectors, first, stored)?;
            }
            self.offsets
                .reset(at, self.sectors() + u32::from(self.has_checksums), self.key)?;
            // A flag that the game ignores is mostly a protector's lie. Where it is the truth,
            // the game would fail, and the data is still worth having.
            single = entry.stored_flags().contains(Flags::SINGLE_UNIT)
                && !self.starts_with_table(host)?;
            self.found.note(Irregularity::SingleUnit, single);
        }
        if single {
            // Some writers keep a stream that came out longer. Past that, the size is false.
            let most = self.size.saturating_add(self.size / 4).saturating_add(1024);
            let is_true = stored <= most && u64::from(stored) <= host.available(at);
            self.make_single(if is_true {
                stored
            } else {
                stored.min(self.size)
            });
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

    fn starts_with_table(&mut self, host: Host<'_>) -> Result<bool, Error> {
        let Some((first, len)) = unless_damaged(self.span(host, 0))? else {
            return Ok(false);
        };
        let sound = len > 0
            && u64::from(first) >= self.table_len()
            && u64::from(len) <= host.available(self.resolve(host, first));
        // An uncompressed unit may start like a table by chance, but will not end like one.
        Ok(sound
            && (self.stored_size != self.size
                || unless_damaged(self.span(host, self.sectors() - 1))?
                    .is_some_and(|(at, len)| at.wrapping_add(len) == self.stored_size)))
    }

    /// Reads a sector into a scratch buffer and decrypts it, but does not decompress it.
    pub(crate) fn stored_sector<'b>(
        &mut self,
        host: Host<'_>,
        sector: u32,
        scratch: &'b mut Vec<u8>,
    ) -> Result<&'b mut [u8], Error> {
        let (offset, len) = self.span(host, sector)?;
        let stored = buffer::scratch(scratch, len as usize)?;
        self.read_stored(host, sector, offset, stored)?;
        Ok(stored)
    }

    /// Tells the source which stored bytes the file's bytes from `start` to `end` will take.
    pub(crate) fn announce(&mut self, host: Host<'_>, start: u32, end: u32) {
        let (mut from, mut len) = (start, u64::from(end.saturating_sub(start)));
        if len == 0 {
            return;
        }
        if len == self.size.into() && self.framing.is_some() {
            // A protector's stored size may be anything.
            len = (len + 2 * self.table_len()).min(self.stored_size.into());
        } else if !self.is_verbatim() {
            host.will_read(self.resolve(host, 0), self.table_len());
            let spans = [start, end - 1].map(|at| self.span(host, at / self.unit).ok());
            let [Some((first, _)), Some((last, last_len))] = spans else {
                return;
            };
            let most = len + 2 * u64::from(self.unit);
            from = first;
            len = most.min(last.wrapping_add(last_len).wrapping_sub(first).into());
            if let Ok((at, len)) = self.checksum_block(host) {
                host.will_read(at, len.into());
            }
        }
        host.will_read(self.resolve(host, from), len);
    }
}
