//! A pass over all entries, to tell real ones from decoys and to report what is irregular.

use crate::Irregularity::{Aliases, DuplicateNames, FalseEntries, IgnoredFlags};
use crate::Irregularity::{IndexHighBits, StoredSize, WrappedPosition};
use crate::error::unless_damaged;
use crate::{
    Archive, Attributes, BlockIndex, Entry, Error, Flags, Irregularities, Irregularity, Locale,
    Source, buffer,
};
use alloc::vec::Vec;
use mpq_tables::{Slot, sort};

impl<S: Source> Archive<S> {
    /// What is irregular in the header, the tables and `(attributes)`. What is irregular inside a
    /// file shows when that is read.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn irregularities(&self) -> Result<Irregularities, Error> {
        Ok(self.inspect()?.0)
    }

    /// The [irregularities](Self::irregularities), and `(attributes)` if that could be read.
    pub(crate) fn inspect(&self) -> Result<(Irregularities, Option<Attributes>), Error> {
        let (host, tables) = (self.host(), &self.opened.tables);
        let mut found = self.opened.at.found;
        // For each block: whether a slot leads to it, whether several do, and any with high bits.
        let mut uses = buffer::filled(tables.block_count() as usize, [false; 3])?;
        let mut names = Vec::new();
        tables.for_each_slot(host, &mut |number, slot| {
            match (slot, tables.to_match(number, slot)) {
                (Slot::Used { index, .. }, Some(it)) => {
                    let marks = &mut uses[it.index.0 as usize];
                    *marks = [true, marks[0], marks[2] || index != it.index.0];
                    buffer::push(&mut names, (it.check, it.locale))?;
                }
                _ => found.note(FalseEntries, matches!(slot, Slot::Used { .. })),
            }
            Ok(())
        })?;
        // The blocks are taken in their own order, which is far quicker than that of the slots.
        for (index, [_, is_shared, has_high_bits]) in (0..).zip(uses).filter(|it| it.1[0]) {
            let entry = self.entry_at(BlockIndex(index), Locale::NEUTRAL, None)?;
            let Some(entry) = entry.filter(|entry| !self.is_decoy(entry)) else {
                found.note(FalseEntries, true);
                continue;
            };
            found.note(IndexHighBits, has_high_bits);
            found.note(Aliases, is_shared);
            found.note(IgnoredFlags, entry.flags != entry.stored_flags());
            if entry.size() != 0 {
                let at = host.resolve(entry.position());
                found.note(WrappedPosition, at < host.origin);
                found.note(StoredSize, entry.stored_size() > host.available(at));
            }
        }
        // Numbers sort faster than pairs, so the locales are looked at only among equal hashes.
        sort::sort_by_key(&mut names, |(check, _)| *check);
        for same in names.chunk_by_mut(|a, b| a.0 == b.0) {
            sort::sort(same);
            found.note(DuplicateNames, same.windows(2).any(|it| it[0] == it[1]));
        }
        let attributes = match self.attributes() {
            Err(Error::CompiledOut(_) | Error::LimitExceeded(..)) => Some(None),
            attributes => unless_damaged(attributes)?,
        };
        found.note(Irregularity::Attributes, attributes.is_none());
        Ok((found, attributes.flatten()))
    }

    /// Whether an entry cannot be a file, in an archive where such entries are to be expected.
    /// In any other archive it is a damaged file, which must be listed and fail.
    pub(crate) fn is_decoy(&self, entry: &Entry) -> bool {
        let (host, found) = (self.host(), self.opened.at.found);
        if entry.size() == 0
            || found.contains(Irregularity::Truncated)
            || found.is_empty() && !self.is_map()
        {
            return false;
        }
        let stored_plainly = !entry.is_packed() && !entry.flags.contains(Flags::DELTA);
        host.resolve(entry.position()) >= host.size
            || stored_plainly && entry.size() > host.size
            || entry.size() >= 1 << 31 && !found.is_empty()
            || entry.size() >= 1 << 30 && entry.stored_size() > host.size && self.is_map()
    }
}
