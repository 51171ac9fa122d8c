//! Deciding what a commit writes beside the files: special files, numbering and table sizes.

use super::assemble::{Assembly, Packed, Special};
use super::draft::Draft;
use super::format::{Format, USUAL_SECTOR_SIZE};
use super::new_file::NewFile;
use super::piece::Workers;
use super::plan::{Numbering, Plan};
use super::relocate::{Mode, Relocation};
use super::slots::{Fit, Sizing};
use crate::error::unless_damaged;
use crate::listing::well_known;
use crate::{
    Archive, AttributeKinds, Compression, Error, FileOptions, FixedLayout, Irregularity, Locale,
    Part, Source, Version, Warning, buffer, name,
};
use alloc::vec::Vec;
use core::ops::Deref;

/// What has been decided about one commit.
pub(super) struct Prepared {
    mode: Mode,
    layout: Option<&'static FixedLayout>,
    /// The special files that are dropped or written anew. The others are carried over as they are.
    specials: Vec<Special>,
    numbering: Numbering,
    warnings: Vec<Warning>,
}

impl<'a, S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'a, A, C> {
    /// The new files that some name leads to.
    pub(super) fn new_files(&self) -> impl Iterator<Item = &NewFile<'_>> {
        let files = self.files.iter().filter(|file| file.links > 0);
        files.map(|file| file as &NewFile<'_>)
    }

    pub(super) fn format(&self) -> Format {
        let game = self.game();
        let attributes = (self.attributes.as_ref()).map_or(AttributeKinds::NONE, |it| it.kinds());
        if let Some(archive) = self.archive() {
            return Format {
                attributes,
                game,
                ..Format::of(archive)
            };
        }
        let options = &self.form.options;
        let version = self.form.version(&self.directory, &mut self.new_files());
        let raw_chunk = if version == Version::V4 {
            options.raw_chunk_size
        } else {
            0
        };
        Format {
            version,
            sector_size: options.sector_size,
            raw_chunk,
            attributes,
            game,
        }
    }

    /// Reads what the commit needs of the old archive, and makes the links of the special files.
    pub(super) fn prepare(
        &mut self,
        mode: Mode,
        layout: Option<&'static FixedLayout>,
    ) -> Result<Prepared, Error> {
        self.check_editable()?;
        self.attributes()?;
        if mode != Mode::Append || !self.can_extend_listfile()? {
            self.load_names()?;
            self.listfile = None;
        }
        let survey = self.old.as_ref().and_then(|old| old.survey.as_ref());
        let shadowed = self.directory.live().filter(|(_, link)| link.shadowed);
        let shadowed = shadowed.filter_map(|(_, link)| link.block.map(Warning::ShadowedDropped));
        let losses = survey.iter().flat_map(|it| &it.losses).copied();
        let mut warnings = buffer::collect(shadowed.chain(losses))?;
        let is_sparse = mode != Mode::Append && self.is_sparse();
        let is_untouched = survey.is_some_and(|it| it.irregularities.is_empty())
            && !self.pending.changes
            && warnings.is_empty();
        let (specials, numbering) = if is_untouched && !is_sparse && layout.is_none() {
            let numbering = if self.attributes.is_some() {
                Numbering::Same
            } else {
                Numbering::Trimmed
            };
            (Vec::new(), numbering)
        } else {
            let numbering = if is_sparse {
                Numbering::Dense
            } else {
                Numbering::Trimmed
            };
            (self.renew_specials(layout, &mut warnings)?, numbering)
        };
        if is_sparse && !self.directory.all_named() {
            buffer::push(&mut warnings, Warning::Renumbered)?;
        }
        Ok(Prepared {
            mode,
            layout,
            specials,
            numbering,
            warnings,
        })
    }

    /// Whether an append can do without the names that it does not touch. It then adds lines to the
    /// old `(listfile)`, and leaves the other files in their slots.
    fn can_extend_listfile(&mut self) -> Result<bool, Error> {
        let Some(old) = self.old.as_ref().filter(|_| !self.pending.all_names) else {
            return Ok(false);
        };
        if old.own_names.is_some() {
            return Ok(true);
        }
        let is_short = self.directory.het_mask != u64::MAX;
        if is_short
            || self.directory.classic && !self.sizing(Mode::Append, None)?.has_room(&self.directory)
        {
            return Ok(false);
        }
        if self.listfile.is_none() {
            let entry = old.archive.find(name::LISTFILE, Locale::NEUTRAL)?;
            let text = entry.and_then(|entry| old.archive.read_special(entry).ok());
            // Lines cannot be added to a text in UTF-16.
            self.listfile = text.filter(|it| !it.contains(&0) && it.first() < Some(&0xFE));
        }
        Ok(self.listfile.is_some())
    }

    /// Whether to close the gaps in the block table. Its indices are how nameless files are told
    /// apart, so theirs change only where keeping them would take a larger hash table.
    fn is_sparse(&self) -> bool {
        let Some(archive) = self.archive() else {
            return false;
        };
        let last = self
            .directory
            .all()
            .filter_map(|(_, link)| link.block)
            .max();
        let slots = u64::from(archive.header().hash_slots).min(archive.size / 16);
        archive.opened.tables.block_count() as usize > 2 * self.directory.count() + 64
            && (self.directory.all_named()
                || self.directory.classic && last.is_some_and(|it| u64::from(it.0) >= slots))
    }

    fn renew_specials(
        &mut self,
        layout: Option<&FixedLayout>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Special>, Error> {
        let has = |name| self.directory.find(name, Locale::NEUTRAL).is_some();
        let (mut had_listfile, mut own, mut is_signed) = (false, Default::default(), false);
        if let Some(old) = &self.old {
            let found = old.archive.find(name::LISTFILE, Locale::NEUTRAL)?;
            had_listfile = found.is_some_and(|entry| entry.locale == Locale::NEUTRAL);
            own = old.own_names.unwrap_or_default();
            is_signed = old.survey.as_ref().is_some_and(|it| it.weakly_signed);
        }
        let by_default = has(name::LISTFILE) || self.pending.new_names && !had_listfile;
        let listfile = self.settings.listfile.unwrap_or(by_default) && layout.is_none();
        if let Some(archive) = self
            .archive()
            .filter(|it| listfile && own.unreadable && !it.is_map())
            && let Some(error @ (Error::CompiledOut(_) | Error::LimitExceeded(..))) =
                archive.list()?.take_listfile_error()
        {
            // The names in it may be fine, and only out of this build's or these limits' reach.
            return Err(error);
        }
        let unlisted = layout.map_or(Ok(0), |_| self.count_unusual_names())?;
        let notes = [
            (has(name::ATTRIBUTES) && self.attributes.is_none())
                .then_some(Warning::AttributesDropped),
            (listfile && own.unreadable).then_some(Warning::ListfileReplaced),
            (listfile && own.stale_lines > 0)
                .then_some(Warning::StaleNamesDropped(own.stale_lines)),
            (unlisted > 0).then_some(Warning::NamesNotStored(unlisted)),
        ];
        (notes.into_iter().flatten()).try_for_each(|it| buffer::push(warnings, it))?;
        if layout.is_some() {
            // The game does not encrypt the files of its saves.
            self.files
                .iter_mut()
                .for_each(|it| it.options = it.options.unencrypted());
        }
        let wanted = [
            Some((name::LISTFILE, listfile)),
            (is_signed || self.pending.signature || layout.is_some())
                .then_some((name::SIGNATURE, self.pending.signature && layout.is_none())),
            Some((
                name::ATTRIBUTES,
                self.attributes.is_some() && layout.is_none(),
            )),
        ];
        let mut specials = Vec::new();
        for (name, wanted) in wanted.into_iter().flatten() {
            self.find_all(name)?;
            let link = match self.directory.find(name, Locale::NEUTRAL) {
                None if wanted => self.directory.claim(name, Locale::NEUTRAL, None)?,
                None => continue,
                Some(link) => link,
            };
            buffer::push(&mut specials, Special { name, link, wanted })?;
        }
        Ok(specials)
    }

    /// How many names a reader could not guess without a listfile.
    fn count_unusual_names(&self) -> Result<usize, Error> {
        let names = self.files().filter_map(|file| file.name);
        let mut count = names.filter(|name| !name::is_special(name)).count();
        well_known::for_each(&mut |name| {
            let named = self
                .directory
                .variants(name)
                .filter(|id| self.directory[*id].is_named());
            count = count.saturating_sub(named.count());
            Ok(())
        })?;
        Ok(count)
    }

    /// Gives every link its row, and finds out how the old blocks can be moved.
    pub(super) fn plan<'c>(
        &'c self,
        prepared: Prepared,
        workers: &'c dyn Workers,
    ) -> Result<(Assembly<'c>, Relocation), Error>
    where
        S: 'c,
    {
        let Prepared {
            mode,
            layout,
            specials,
            numbering,
            warnings,
        } = prepared;
        let mut assembly = Assembly::new(
            Plan::new(&self.directory, numbering)?,
            self.format(),
            specials,
            workers,
        );
        assembly.given = buffer::collect(self.files.iter().map(|file| file as &NewFile<'_>))?;
        (assembly.warnings, assembly.sizing) = (warnings, self.sizing(mode, layout)?);
        (assembly.attributes, assembly.listfile) =
            (self.attributes.as_ref(), self.listfile.as_deref());
        assembly.usual = self.settings.usual.compression;
        let mut relocation = Relocation::default();
        if let Some(old) = &self.old {
            let (archive, format) = (&*old.archive, &mut assembly.format);
            let is_regular = old
                .survey
                .as_ref()
                .is_some_and(|it| it.irregularities.is_empty());
            relocation = Relocation::examine(
                archive,
                &mut assembly.plan,
                mode,
                is_regular,
                &mut assembly.warnings,
            )?;
            // StormLib refuses a shift of 0, but not one that only comes to 0.
            let is_disguised = format.sector_shift() == 0 && archive.header().sector_shift != 0;
            if is_disguised && relocation.allows_sector_size(format.sector_size, USUAL_SECTOR_SIZE)
            {
                format.sector_size = USUAL_SECTOR_SIZE;
            }
            // An archive that lacks HET and BET gets them when it is laid out anew, if the names allow.
            let is_anew = mode != Mode::Append || archive.opened.tables.block_count() == 0;
            assembly.extended = self.directory.extended
                || is_anew && format.version >= Version::V3 && self.directory.all_named();
            assembly.packed = self.packed_tables(archive, mode)?;
        } else {
            let compress = self.form.options.compress_tables;
            assembly.extended = assembly.format.version >= Version::V3;
            assembly.packed = Packed {
                classic: compress,
                extended: compress,
            };
        }
        if let Some(shrink) = self.shrink.filter(|_| mode != Mode::Append) {
            shrink(
                self.archive().map(|it| &**it),
                &mut assembly,
                &mut relocation,
            )?;
        }
        assembly.number()?;
        Ok((assembly, relocation))
    }

    /// How to store a special file.
    pub(super) fn special_storage(&self, name: &[u8], size: u64) -> FileOptions {
        let usual = self.settings.policy().storage(name, size);
        match self.settings.specials {
            _ if name == name::SIGNATURE => FileOptions::new(Compression::None),
            Some(both) => both[usize::from(name == name::ATTRIBUTES)],
            None if self.old.is_some() || self.settings.policy.is_some() => usual,
            // Without a policy, they ask no more of a reader than the other files do.
            None => {
                let simple = [Compression::None, Compression::Implode, Compression::Pkware];
                let rank = |file: &NewFile<'_>| match file.options.compression {
                    method if method.is_lossy() => 2,
                    method => simple.iter().position(|it| *it == method).unwrap_or(3),
                };
                let method = self
                    .new_files()
                    .map(rank)
                    .max()
                    .and_then(|it| simple.get(it));
                usual.compression(*method.unwrap_or(&usual.compression))
            }
        }
    }

    /// Only a compaction keeps tables compressed, so as not to grow.
    fn packed_tables(&self, archive: &Archive<S>, mode: Mode) -> Result<Packed, Error> {
        let (header, compacts) = (
            archive.header(),
            mode != Mode::Append && !self.pending.changes,
        );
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

    fn sizing(&self, mode: Mode, layout: Option<&FixedLayout>) -> Result<Sizing, Error> {
        let fixed = layout.map(|it| it.entries);
        let fit = match fixed.or(self.settings.slots) {
            Some(slots) => Fit::Exact(slots),
            None if mode == Mode::Append => Fit::Grow,
            None if self.shrink.is_some() => Fit::Tight,
            None if self.pending.changes || self.old.is_none() => Fit::Follow,
            None => Fit::Shrink,
        };
        let limit = fixed.or(self.settings.policy().max_slots());
        let mut sizing = Sizing {
            fit,
            limit,
            appends: mode == Mode::Append,
            ..Sizing::default()
        };
        if let Some((archive, survey)) = self
            .old
            .as_ref()
            .and_then(|it| Some((&it.archive, it.survey.as_ref()?)))
        {
            let has = |irregularity| survey.irregularities.contains(irregularity);
            if !has(Irregularity::SlotCount) && !has(Irregularity::HashTableCut) {
                sizing.old_free = archive.free_slots()?;
            }
            sizing.has_twins = !survey.irregularities.is_empty();
        }
        Ok(sizing)
    }
}
