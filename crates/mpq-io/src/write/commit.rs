//! Committing an edit: in place by appending, or by writing the archive anew.

use super::assemble::{Assembly, Packed, Specials};
use super::draft::Data;
use super::editor::Editor;
use super::format::{Format, USUAL_SECTOR_SIZE};
use super::output::{Output, SizeLimit};
use super::pack::{self, Packer};
use super::piece::Crew;
use super::relocate::{self, Mode, Numbering, Relocation};
use super::slots::{Fit, Sizing};
use super::trailer;
use crate::error::{At, unless_damaged};
use crate::open::locate::ALIGNMENT;
use crate::{
    AttributeKinds, Attributes, BlockIndex, Error, Executor, Header, Irregularity, Locale, Part,
    Refusal, Sink, Source, Version, Warning, buffer, name, tables,
};
use alloc::vec::Vec;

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

    /// Whether [`append`](Self::append) is the better way to commit: it is possible, cannot pass
    /// the limit on size, and does not find more dead space than files. Committing by this rule
    /// keeps an archive within a small multiple of its content, at a constant cost per byte.
    pub fn should_append(&self) -> bool {
        /// Less than this is not worth a new file.
        const NEGLIGIBLE: u64 = 64 << 10;
        let (archive, format) = (self.archive(), Format::of(self.archive()));
        let (mut kept, mut tables) = (0, 4096 + 16 * u64::from(archive.header().hash_slots));
        for (_, link) in self.draft.live() {
            tables += 128 + self.draft.name(link).map_or(0, <[u8]>::len) as u64;
            if let Data::Old(item) = link.data {
                kept += format.with_digests(self.listing.items[item.get()].entry.stored_size());
            }
        }
        let new = self.draft.new_files();
        let added: u64 = new.map(|it| format.most_for(it.file.size)).sum();
        let end = self.trailer.end;
        let spans = archive.header().tables().into_iter();
        let used = spans.fold(kept, |sum, table| sum.saturating_add(table.stored_size));
        let own = self.trailer.archive_end.saturating_sub(archive.offset());
        // A rewrite copies what precedes the archive too.
        let wasteful =
            own.saturating_sub(used) > NEGLIGIBLE.max(used.saturating_add(archive.offset()));
        let most = end + added + tables + (self.trailer.kept.end - self.trailer.kept.start);
        self.can_append() && self.shrink.is_none() && !wasteful && most <= self.size_limit().bytes
    }

    /// Commits in place. `sink` must hold the archive being edited.
    ///
    /// New data and tables go after the end of the source and are synced; then one write switches
    /// the header. Cut off at any point, the archive is the old one or the new one. The cost
    /// follows the change and the tables, and the space of what was replaced stays taken. What an
    /// interrupted edit left is [cut off](Sink::cut_to) first.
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
            return Err(Refusal::CannotAppend.into());
        }
        let archive = self.archive();
        let start = match self.trailer.end {
            end if end < archive.size && sink.cut_to(end)? => end,
            _ => archive.size,
        };
        let mut out = Output::new(&mut sink, start, archive.offset(), self.size_limit());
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
        let (_, warnings) = self.write_anew(&mut sink, executor)?;
        Ok(warnings)
    }

    /// Like [`rewrite`](Self::rewrite), but without changes the result is never larger than the
    /// source. Some protected maps cannot be made regular in as few bytes; the sink, which must be
    /// able to [cut](Sink::cut_to), then gets a copy, with [`Warning::AlreadyCompact`].
    ///
    /// # Errors
    /// As for [`rewrite`](Self::rewrite).
    pub fn compact(
        self,
        mut sink: impl Sink + Send,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let (archive, changed, limit) = (self.archive(), self.changed, self.size_limit());
        let (size, warnings) = self.write_anew(&mut sink, executor)?;
        if changed || size <= archive.size || !sink.cut_to(0)? {
            return Ok(warnings);
        }
        let mut out = Output::new(&mut sink, 0, 0, limit);
        out.copy(archive.host(), 0..archive.size, Part::Archive)?;
        out.flush()?;
        buffer::filled(1, Warning::AlreadyCompact)
    }

    /// Also returns the size of the result.
    fn write_anew(
        self,
        sink: &mut (dyn Sink + Send),
        crew: &dyn Crew,
    ) -> Result<(u64, Vec<Warning>), Error> {
        let archive = self.archive();
        let mut out = Output::new(sink, 0, archive.offset(), self.size_limit());
        out.copy(archive.host(), 0..archive.offset(), Part::Archive)?;
        out.pad_to(archive.header().version.header_len().into())?;
        let (header, warnings) = self.commit(&mut out, crew, Mode::Rewrite)?;
        out.fill_in(0, header.emit(&mut [0; Header::MAX_LEN]))?;
        out.flush().map(|()| (out.end(), warnings))
    }

    fn size_limit(&self) -> SizeLimit {
        SizeLimit::of(self.archive().header().version, self.draft.policy())
    }

    /// Writes all but the header: old blocks, new files, special files, tables and the trailer.
    fn commit(
        mut self,
        out: &mut Output<'_>,
        crew: &dyn Crew,
        mode: Mode,
    ) -> Result<(Header, Vec<Warning>), Error> {
        let (archive, old) = (self.archive(), self.archive().header());
        let sizing = self.sizing(mode)?;
        let packed = self.packed_tables(mode)?;
        self.drop_what_no_longer_holds()?;
        self.report_unlisted()?;
        let attributes = self.old_attributes()?;
        let attributes = self.with_new_sums(attributes)?;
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
        let renumbered = numbering == Numbering::Dense && !self.draft.all_named();
        self.warn(Warning::Renumbered, renumbered)?;
        let mut rows = blocks.number(&mut self.draft, numbering, attributes.as_ref())?;

        let mut format = Format {
            attributes: attributes.map_or(AttributeKinds::NONE, |old| old.kinds()),
            game: self.draft.policy().game().or(archive.game()),
            ..Format::of(archive)
        };
        // StormLib refuses a shift of 0, but not one that only comes to 0.
        let disguised = format.sector_shift() == 0 && old.sector_shift != 0;
        if disguised && blocks.allows_sector_size(USUAL_SECTOR_SIZE) {
            format.sector_size = USUAL_SECTOR_SIZE;
        }
        let packer = match self.shrink.filter(|_| mode == Mode::Rewrite) {
            Some(shrink) => shrink(&mut self, &mut blocks, &mut format, crew)?,
            None => pack::pack as Packer,
        };
        let pins = blocks.carry(out, &format, &mut rows)?;
        self.warn(Warning::NotMoved(pins.len()), !pins.is_empty())?;

        let assembly = Assembly {
            format,
            rows,
            specials,
            extended: self.draft.extended || tables::pairs(old).1 && self.draft.all_named(),
            packed,
            sizing,
            packer,
            draft: self.draft,
        };
        let mut header = assembly.write(out, crew, &mut self.warnings)?;
        if header.sector_shift == 0 {
            header.sector_shift = old.sector_shift;
        }
        relocate::restore(archive, out, &pins)?;
        out.copy(archive.host(), self.trailer.kept, Part::Archive)?;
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

    fn drop_what_no_longer_holds(&mut self) -> Result<(), Error> {
        let archive = self.archive();
        let weak = archive
            .weak_signature_file()?
            .is_some_and(|(_, bytes)| bytes.iter().any(|byte| *byte != 0));
        if weak || self.reserve_signature {
            self.changed |= self.unlink(name::SIGNATURE);
        }
        self.warn(Warning::SignatureDropped, weak || self.trailer.signed)?;
        self.warn(Warning::FooterDropped, self.trailer.footer.is_some())?;
        let leftover = archive.size - self.trailer.end;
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

    /// The old attributes, with the kinds and the sums that the caller has set.
    fn with_new_sums(&mut self, old: Option<Attributes>) -> Result<Option<Attributes>, Error> {
        let (asked, sums) = (self.overrides.attributes, &self.overrides.sums);
        let kinds = asked.or(old.as_ref().map(Attributes::kinds));
        let Some(kinds) = kinds.filter(|_| asked.is_some() || !sums.is_empty()) else {
            return Ok(old);
        };
        let blocks = (0..self.archive().opened.tables.block_count()).map(BlockIndex);
        let of = |index| old.as_ref().map(|old| old.get(index)).unwrap_or_default();
        let mut files = buffer::collect(blocks.map(of))?;
        for (index, sums) in sums {
            *(files.get_mut(index.0 as usize)).ok_or(Error::NoSuchBlock(*index))? = *sums;
        }
        if kinds == AttributeKinds::NONE {
            self.unlink(name::ATTRIBUTES);
            return Ok(None);
        }
        let new = Attributes::new(kinds, files.into_iter());
        new.at(Part::Attributes).map(Some)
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
        let listfile = self.overrides.listfile.unwrap_or(listfile);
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
            true => Err(Refusal::ShortHashes.into()),
            false => Ok(()),
        }
    }

    /// Whether to close the gaps in the block table. Its indices are how nameless files are told
    /// apart, so theirs change only where keeping them would take a larger hash table.
    fn is_sparse(&self) -> bool {
        let (items, header) = (&self.listing.items, self.archive().header());
        let blocks = self.archive().opened.tables.block_count() as usize;
        let last = items.last().map_or(0, |item| item.entry.index.0);
        let slots = u64::from(header.hash_slots).min(self.archive().size / 16);
        blocks > 2 * self.draft.live().count() + 64
            && (self.draft.all_named() || self.draft.classic && u64::from(last) >= slots)
    }

    /// Only a compaction keeps tables compressed, so as not to grow.
    fn packed_tables(&self, mode: Mode) -> Result<Packed, Error> {
        let (archive, header) = (self.archive(), self.archive().header());
        let compacts = mode == Mode::Rewrite && !self.changed;
        if !compacts || header.version == Version::V1 || !cfg!(feature = "zlib") {
            return Ok(Packed::default());
        }
        let is_packed = |part, stored: u64| {
            let table = unless_damaged(archive.read_table(part))?.flatten();
            Ok::<_, Error>(table.is_some_and(|table| (1..table.len() as u64).contains(&stored)))
        };
        Ok(Packed {
            classic: is_packed(Part::HashTable, header.hash.stored_size)?
                || is_packed(Part::BlockTable, header.block.stored_size)?,
            extended: is_packed(Part::Het, header.het.stored_size)?
                || is_packed(Part::Bet, header.bet.stored_size)?,
        })
    }

    fn sizing(&self, mode: Mode) -> Result<Sizing, Error> {
        let unusable = [Irregularity::SlotCount, Irregularity::HashTableCut];
        let old_free = match unusable.iter().any(|it| self.irregularities.contains(*it)) {
            true => Vec::new(),
            false => self.archive().free_slots()?,
        };
        let fit = match mode {
            Mode::Append => Fit::Grow,
            Mode::Rewrite if self.shrink.is_some() => Fit::Tight,
            Mode::Rewrite if self.changed => Fit::Follow,
            Mode::Rewrite => Fit::Shrink,
        };
        Ok(Sizing { fit, old_free })
    }
}
