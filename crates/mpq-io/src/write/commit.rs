//! Committing an edit: in place by appending, or by writing the archive anew.

use super::assemble::Assembly;
use super::draft::Data;
use super::output::Output;
use super::pack::Format;
use super::slots::OldTable;
use super::trailer;
use crate::error::unless_damaged;
use crate::open::locate::ALIGNMENT;
use crate::verify::signature::STRONG_LEN;
use crate::{
    AttributeKinds, Attributes, BlockIndex, Editor, Error, Executor, Header, Irregularity, Locale,
    Part, Sink, Source, Version, Warning, buffer, name, tables,
};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_tables::Slot;

impl<'a, S: Source> Editor<'a, S> {
    /// Whether [`append`](Self::append) is possible: the archive is regular, and stays readable
    /// while bytes are added after it.
    pub fn can_append(&self) -> bool {
        let (archive, header) = (self.archive(), self.archive().header());
        // StormLib finds the size of version 2's compressed block table from the end of the file.
        let sized_by_file = header.version == Version::V2
            && header.block.stored_size < 16 * u64::from(header.block_count);
        let one_write = archive.offset() % ALIGNMENT + u64::from(header.header_size) <= ALIGNMENT;
        self.irregularities.is_empty() && !sized_by_file && one_write
    }

    /// Commits in place. `sink` must hold the archive being edited.
    ///
    /// New data and tables go after the end of the source and are synced; then one write switches
    /// the header. Cut off at any point, the archive is the old one or the new one. The cost
    /// follows the change and the tables, and the space of what was replaced stays taken.
    ///
    /// Returns what had to be left behind. The open archive still shows the old state; open it
    /// again before another edit.
    ///
    /// # Errors
    /// As for [`rewrite`](Self::rewrite), or [`can_append`](Self::can_append) is false.
    pub fn append(
        self,
        sink: impl Sink + Send,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        if !self.can_append() {
            return Err(Error::refused(
                None,
                "this archive cannot be changed safely in place; rewrite it",
            ));
        }
        let archive = self.archive();
        let mut out = Output::new(
            sink,
            archive.size,
            archive.offset(),
            self.draft.size_limit(archive.header().version),
        );
        out.write(trailer::MARK)?;
        let (header, warnings) = self.commit(&mut out, executor, true)?;
        out.sync()?;
        out.fill_in(0, header.emit(&mut [0; Header::MAX_LEN]))?;
        out.sync().map(|()| warnings)
    }

    /// Commits by writing the whole archive to an empty sink, compacted, with whatever precedes it.
    ///
    /// Returns what had to be left behind.
    ///
    /// # Errors
    /// A source or the sink fails, a codec is compiled out, the archive grows past what its
    /// version or the policy allows, or something in it could not be kept.
    pub fn rewrite(
        self,
        sink: impl Sink + Send,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let (archive, version) = (self.archive(), self.archive().header().version);
        let mut out = Output::new(sink, 0, archive.offset(), self.draft.size_limit(version));
        archive
            .host()
            .stream(0..archive.offset(), Part::Archive, |bytes| out.write(bytes))?;
        out.pad_to(version.header_len().into())?;
        let (header, warnings) = self.commit(&mut out, executor, false)?;
        out.fill_in(0, header.emit(&mut [0; Header::MAX_LEN]))?;
        out.flush().map(|()| warnings)
    }

    fn commit(
        mut self,
        out: &mut Output<impl Sink + Send>,
        executor: &impl Executor,
        in_place: bool,
    ) -> Result<(Header, Vec<Warning>), Error> {
        let archive = self.archive();
        let (old, host) = (archive.header(), archive.host());
        let trailer = self.drop_signatures()?;
        self.report_unlisted()?;
        let (attributes, rewrite_attributes, listfile) = self.take_special_files(in_place)?;
        let mut groups = self.examine_blocks(in_place)?;
        let mut rows = self.assign_rows(
            &mut groups,
            attributes.as_ref(),
            in_place,
            !rewrite_attributes && attributes.is_some(),
        )?;
        self.carry(out, &mut groups, &mut rows, in_place)?;

        let mut placed = buffer::filled(self.draft.links.len(), BlockIndex(0))?;
        for group in &groups {
            group
                .links
                .iter()
                .for_each(|link| placed[*link] = BlockIndex(group.row as u32));
        }
        let all_named = self.draft.live().all(|(_, link)| link.name.is_some());
        let kinds = attributes
            .as_ref()
            .map_or(AttributeKinds::NONE, Attributes::kinds);
        let assembly = Assembly {
            format: Format {
                version: old.version,
                sector_size: archive.sector_size(),
                raw_chunk: old.raw_chunk_size,
                attributes: kinds,
            },
            rows,
            placed,
            listfile,
            attributes: rewrite_attributes,
            reserve_signature: self.reserve_signature,
            special_compression: None,
            classic: self.classic,
            extended: archive.opened.tables.extended.is_some() || tables::pairs(old).1 && all_named,
            compress_tables: false,
            old_table: self.old_table(!in_place)?,
            draft: self.draft,
        };
        let header = assembly.write(out, executor)?;
        host.stream(trailer, Part::Archive, |bytes| out.write(bytes))?;
        Ok((header, self.warnings))
    }

    pub(super) fn warn(&mut self, warning: Warning, applies: bool) -> Result<(), Error> {
        if applies {
            buffer::push(&mut self.warnings, warning)
        } else {
            Ok(())
        }
    }

    /// Removes a special file from the draft, and says whether it was there.
    fn unlink(&mut self, name: &[u8]) -> bool {
        self.draft
            .find(name, Locale::NEUTRAL)
            .map(|link| self.draft.links[link].data = Data::Removed)
            .is_some()
    }

    /// Returns the host range of what else follows the archive and is to follow it again.
    fn drop_signatures(&mut self) -> Result<Range<u64>, Error> {
        let archive = self.archive();
        let weak = archive
            .weak_signature_file()?
            .is_some_and(|(_, bytes)| bytes.iter().any(|byte| *byte != 0));
        if weak || self.reserve_signature {
            self.changed |= self.unlink(name::SIGNATURE);
        }
        let end = archive.signed_range()?.end.min(archive.size);
        let strong = archive.has_strong_signature_at(end)?;
        self.warn(Warning::SignatureDropped, weak || strong)?;
        // Where the archive's size is too small, its own files lie beyond it.
        let host = archive.host();
        let ends = self.listing.items.iter().map(|item| {
            host.resolve(item.entry.position())
                .saturating_add(item.entry.stored_size())
        });
        let start = ends
            .filter(|end| *end <= host.size)
            .fold(end + if strong { STRONG_LEN as u64 } else { 0 }, u64::max);
        let end = trailer::end(host, start)?;
        self.warn(Warning::LeftoverDropped(host.size - end), end < host.size)?;
        Ok(start..end)
    }

    fn report_unlisted(&mut self) -> Result<(), Error> {
        let archive = self.archive();
        let mut listed = self
            .listing
            .items
            .iter()
            .map(|item| item.entry.index)
            .peekable();
        let mut orphans = 0;
        for index in (0..archive.opened.tables.block_count()).map(BlockIndex) {
            let linked = core::iter::from_fn(|| listed.next_if_eq(&index)).count() > 0;
            let entry = if linked {
                None
            } else {
                archive.entry_at(index, Locale::NEUTRAL, None)?
            };
            orphans += usize::from(entry.is_some_and(|entry| !archive.is_decoy(&entry)));
        }
        self.warn(Warning::OrphansDropped(orphans), orphans > 0)?;
        self.warn(
            Warning::FalseEntriesDropped,
            self.irregularities.contains(Irregularity::FalseEntries),
        )
    }

    /// Returns the old attributes, whether to write new ones, and whether to write a listfile.
    /// In a compaction that changes nothing else, both files are carried over like any other.
    fn take_special_files(
        &mut self,
        in_place: bool,
    ) -> Result<(Option<Attributes>, bool, bool), Error> {
        let archive = self.archive();
        let wanted = self.draft.find(name::ATTRIBUTES, Locale::NEUTRAL).is_some();
        let attributes = if wanted {
            unless_damaged(archive.attributes())?.flatten()
        } else {
            None
        };
        let untouched = !self.changed && self.irregularities.is_empty() && self.warnings.is_empty();
        if untouched && (in_place || !self.is_sparse()) {
            return Ok((attributes, false, false));
        }
        self.warn(Warning::AttributesDropped, wanted && attributes.is_none())?;
        self.unlink(name::ATTRIBUTES);

        let had_listfile = self.listing.iter().any(|file| {
            file.name() == Some(name::LISTFILE) && file.entry().locale == Locale::NEUTRAL
        });
        let listfile = self.unlink(name::LISTFILE) || self.has_new_names && !had_listfile;
        match self.listing.listfile_error.take().filter(|_| listfile) {
            // The names in it may be fine, and only out of this build's or these limits' reach.
            Some(error @ (Error::CompiledOut(_) | Error::LimitExceeded(..)))
                if !archive.is_map() =>
            {
                return Err(error);
            }
            error => self.warn(Warning::ListfileReplaced, error.is_some())?,
        }
        self.warn(
            Warning::StaleNamesDropped(self.listing.stale_names),
            listfile && self.listing.stale_names > 0,
        )?;
        let rewrite_attributes = attributes.is_some();
        Ok((attributes, rewrite_attributes, listfile))
    }

    /// Whether to close the gaps in the block table. Its indices are how nameless files are
    /// told apart, so they change only when there are none and much is gained.
    pub(super) fn is_sparse(&self) -> bool {
        let blocks = self.archive().opened.tables.block_count() as usize;
        self.draft.live().all(|(_, link)| link.name.is_some())
            && blocks > 2 * self.draft.live().count() + 64
    }

    fn old_table(&self, shrink: bool) -> Result<Option<OldTable>, Error> {
        let archive = self.archive();
        let unusable = [Irregularity::SlotCount, Irregularity::HashTableCut];
        let mut free = Vec::new();
        if !unusable
            .iter()
            .any(|irregularity| self.irregularities.contains(*irregularity))
        {
            archive
                .opened
                .tables
                .for_each_slot(archive.host(), &mut |_, slot| {
                    buffer::push(&mut free, slot == Slot::Free)
                })?;
        }
        Ok((!free.is_empty()).then_some(OldTable { free, shrink }))
    }
}
