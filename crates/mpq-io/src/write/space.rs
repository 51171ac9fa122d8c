//! How much of an archive is in use.

use super::format::Format;
use crate::{Error, Listing, Source, Version, buffer};
use mpq_tables::sort;

impl<S: Source> Listing<'_, S> {
    /// The bytes from the header on that no table and no file uses: what edits in place have
    /// replaced, and what an interrupted one left. Data that follows the archive is not counted.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn dead_space(&self) -> Result<u64, Error> {
        let (archive, trailer) = (self.archive(), self.trailer()?);
        let used = self.used_before(trailer.archive_end)?;
        let len = trailer.archive_end.saturating_sub(archive.offset());
        Ok(len.saturating_sub(used) + (archive.size - trailer.end))
    }

    /// The bytes between the header and `end` that the files, the tables or the header use.
    fn used_before(&self, end: u64) -> Result<u64, Error> {
        let (archive, header) = (self.archive(), self.archive().header());
        let (host, format) = (archive.host(), Format::of(archive));
        let chunked = |position, len| (position, format.with_digests(len));
        let blocks =
            (self.items.iter()).map(|it| chunked(it.entry.position(), it.entry.stored_size()));
        let extended = [header.het, header.bet].into_iter();
        let extended = extended.filter(|_| header.version >= Version::V3);
        let classic = [header.hash, header.block, header.hi_block].into_iter();
        let parts = blocks
            .chain(extended.map(|it| chunked(it.position, it.stored_size.min(host.size))))
            .chain(classic.map(|it| (it.position, it.stored_size)))
            .chain([(0, header.version.header_len().into())]);
        let mut parts = buffer::collect(parts.map(|(at, len)| (host.resolve(at), len)))?;
        sort::sort(&mut parts);
        let (mut used, mut reached) = (0, host.origin);
        for (start, len) in parts {
            let stop = start.saturating_add(len).min(end);
            used += stop.saturating_sub(start.max(reached));
            if len > 0 && start < end {
                reached = reached.max(stop);
            }
        }
        Ok(used)
    }
}
