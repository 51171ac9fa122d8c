//! A pass over all entries, to tell real ones from decoys and to report what is irregular.

use crate::error::unless_damaged;
use crate::support::sort;
use crate::{Archive, Entry, Error, Flags, Irregularities, Irregularity, Source, buffer};
use alloc::vec::Vec;
use mpq_tables::Slot;

impl<S: Source> Archive<S> {
    /// What is irregular in the header, the tables and `(attributes)`. What is irregular inside a
    /// file shows when that is read.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn irregularities(&self) -> Result<Irregularities, Error> {
        let (host, tables) = (self.host(), &self.opened.tables);
        let mut found = self.opened.at.found;
        let mut used = buffer::filled(tables.block_count() as usize, false)?;
        let mut names = Vec::new();
        tables.for_each_slot(host, &mut |number, slot| {
            let Slot::Used { index, .. } = slot else {
                return Ok(());
            };
            let entry = match tables.to_match(number, slot) {
                Some(slot) => {
                    buffer::push(&mut names, (slot.check, slot.locale))?;
                    self.entry_at(slot.index, slot.locale, None)?
                }
                None => None,
            };
            let Some(entry) = entry.filter(|entry| !self.is_decoy(entry)) else {
                found.note(Irregularity::FalseEntries, true);
                return Ok(());
            };
            let at = host.resolve(entry.position());
            found.note(Irregularity::IndexHighBits, index != entry.index.0);
            found.note(
                Irregularity::Aliases,
                core::mem::replace(&mut used[entry.index.0 as usize], true),
            );
            found.note(
                Irregularity::IgnoredFlags,
                entry.flags != entry.stored_flags(),
            );
            if entry.size() != 0 {
                found.note(Irregularity::WrappedPosition, at < host.origin);
                found.note(
                    Irregularity::StoredSize,
                    entry.stored_size() > host.available(at),
                );
            }
            Ok(())
        })?;
        sort::sort(&mut names);
        found.note(
            Irregularity::DuplicateNames,
            names.windows(2).any(|pair| pair[0] == pair[1]),
        );
        let attributes = match self.attributes() {
            Err(Error::CompiledOut(_) | Error::LimitExceeded(..)) => Some(None),
            attributes => unless_damaged(attributes)?,
        };
        found.note(Irregularity::Attributes, attributes.is_none());
        Ok(found)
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
