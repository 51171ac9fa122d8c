//! Committing an edit: in place by appending, or by writing the archive anew.

use super::assemble::{Assembly, Specials};
use super::draft::Data;
use super::editor::Editor;
use super::output::{Output, SizeLimit};
use super::pack::Format;
use super::relocate::{Mode, Numbering, Relocation};
use super::slots::OldTable;
use super::trailer::{self, Trailer};
use crate::error::unless_damaged;
use crate::open::locate::ALIGNMENT;
use crate::{
    AttributeKinds, Attributes, BlockIndex, Error, Executor, Header, Irregularity, Locale, Part,
    Sink, Source, Version, Warning, buffer, name, tables,
};
use alloc::vec::Vec;

impl<S: Source> Editor<'_, S> {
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
        mut sink: impl Sink + Send,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        if !self.can_append() {
            return Err(Error::refused(
                None,
                "this archive cannot be changed safely in place; rewrite it",
            ));
        }
        let archive = self.archive();
        let mut out = Output::new(&mut sink, archive.size, archive.offset(), self.size_limit());
        out.write(trailer::MARK)?;
        let (header, warnings) = self.commit(&mut out, executor, Mode::Append)?;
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
        mut sink: impl Sink + Send,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let archive = self.archive();
        let mut out = Output::new(&mut sink, 0, archive.offset(), self.size_limit());
        out.copy(archive.host(), 0..archive.offset(), Part::Archive)?;
        out.pad_to(archive.header().version.header_len().into())?;
        let (header, warnings) = self.commit(&mut out, executor, Mode::Rewrite)?;
        out.fill_in(0, header.emit(&mut [0; Header::MAX_LEN]))?;
        out.flush().map(|()| warnings)
    }

    fn size_limit(&self) -> SizeLimit {
        SizeLimit::of(self.archive().header().version, self.draft.policy())
    }

    /// Writes all but the header: old blocks, new files, special files, tables and the trailer.
    fn commit(
        mut self,
        out: &mut Output<'_>,
        executor: &impl Executor,
        mode: Mode,
    ) -> Result<(Header, Vec<Warning>), Error> {
        let (archive, old) = (self.archive(), self.archive().header());
        let trailer = self.listing.trailer()?;
        self.drop_signatures(&trailer)?;
        self.report_unlisted()?;
        let attributes = self.old_attributes()?;
        let specials = self.renew_specials(mode, attributes.as_ref())?;

        let regular = self.irregularities.is_empty();
        let (draft, warnings) = (&mut self.draft, &mut self.warnings);
        let mut blocks = Relocation::examine(&self.listing, draft, mode, regular, warnings)?;
        self.refuse_short_hashes()?;
        let numbering = match mode {
            _ if attributes.is_some() && !specials.attributes => Numbering::Same,
            Mode::Rewrite if self.is_sparse() => Numbering::Dense,
            _ => Numbering::Trimmed,
        };
        let mut rows = blocks.number(&mut self.draft, numbering, attributes.as_ref())?;
        blocks.carry(out, &mut rows, &mut self.warnings)?;

        let assembly = Assembly {
            format: Format {
                version: old.version,
                sector_size: archive.sector_size(),
                raw_chunk: old.raw_chunk_size,
                attributes: attributes.map_or(AttributeKinds::NONE, |old| old.kinds()),
            },
            rows,
            specials,
            extended: archive.opened.tables.extended.is_some()
                || tables::pairs(old).1 && self.draft.all_named(),
            compress_tables: false,
            old_table: self.old_table(mode)?,
            draft: self.draft,
        };
        let header = assembly.write(out, executor)?;
        out.copy(archive.host(), trailer.kept, Part::Archive)?;
        Ok((header, self.warnings))
    }

    fn warn(&mut self, warning: Warning, applies: bool) -> Result<(), Error> {
        match applies {
            true => buffer::push(&mut self.warnings, warning),
            false => Ok(()),
        }
    }

    /// Removes a special file from the draft, and says whether it was there.
    fn unlink(&mut self, name: &[u8]) -> bool {
        let link = self.draft.find(name, Locale::NEUTRAL);
        if let Some(link) = link {
            self.draft.point(link, Data::Removed);
        }
        link.is_some()
    }

    fn drop_signatures(&mut self, trailer: &Trailer) -> Result<(), Error> {
        let archive = self.archive();
        let weak = archive
            .weak_signature_file()?
            .is_some_and(|(_, bytes)| bytes.iter().any(|byte| *byte != 0));
        if weak || self.reserve_signature {
            self.changed |= self.unlink(name::SIGNATURE);
        }
        self.warn(Warning::SignatureDropped, weak || trailer.signed)?;
        let leftover = archive.size - trailer.kept.end;
        self.warn(Warning::LeftoverDropped(leftover), leftover > 0)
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

    fn has_attributes(&self) -> bool {
        self.draft.find(name::ATTRIBUTES, Locale::NEUTRAL).is_some()
    }

    fn old_attributes(&self) -> Result<Option<Attributes>, Error> {
        match self.has_attributes() {
            true => Ok(unless_damaged(self.archive().attributes())?.flatten()),
            false => Ok(None),
        }
    }

    /// Unlinks the special files that are to be written anew. In a compaction that changes nothing
    /// else, they are carried over like any other.
    fn renew_specials(
        &mut self,
        mode: Mode,
        attributes: Option<&Attributes>,
    ) -> Result<Specials, Error> {
        let archive = self.archive();
        let untouched = !self.changed && self.irregularities.is_empty() && self.warnings.is_empty();
        if untouched && (mode == Mode::Append || !self.is_sparse()) {
            return Ok(Specials::default());
        }
        self.warn(
            Warning::AttributesDropped,
            self.has_attributes() && attributes.is_none(),
        )?;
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
        Ok(Specials {
            listfile,
            attributes: attributes.is_some(),
            signature: self.reserve_signature,
            compression: None,
        })
    }

    fn refuse_short_hashes(&self) -> Result<(), Error> {
        let mut nameless = self.draft.live().filter(|(_, link)| !link.is_named());
        match nameless.any(|(_, link)| link.het.is_some_and(|hash| hash.get() >> 63 == 0)) {
            true => Err(Error::refused(
                None,
                "HET has hashes shorter than 64 bits, which cannot be rewritten without the names",
            )),
            false => Ok(()),
        }
    }

    /// Whether to close the gaps in the block table. Its indices are how nameless files are
    /// told apart, so they change only when there are none and much is gained.
    fn is_sparse(&self) -> bool {
        let blocks = self.archive().opened.tables.block_count() as usize;
        self.draft.all_named() && blocks > 2 * self.draft.live().count() + 64
    }

    fn old_table(&self, mode: Mode) -> Result<Option<OldTable>, Error> {
        let archive = self.archive();
        let unusable = [Irregularity::SlotCount, Irregularity::HashTableCut];
        if unusable.iter().any(|it| self.irregularities.contains(*it)) {
            return Ok(None);
        }
        let free = archive.free_slots()?;
        let shrink = mode == Mode::Rewrite;
        Ok((!free.is_empty()).then_some(OldTable { free, shrink }))
    }
}
