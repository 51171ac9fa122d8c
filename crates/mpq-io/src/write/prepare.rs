//! Deciding what a commit writes beside the files: special files, numbering and table sizes.

use super::assemble::{Assembly, Packed, Special};
use super::directory::Data;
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

/// The special files that a commit drops or writes anew, and what to say of those. A commit that
/// changes nothing has none, and carries them over like any other file.
type Specials = Option<(Vec<Special>, Vec<Warning>)>;

impl<'a, S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'a, A, C> {
    /// The new files that some name leads to.
    pub(super) fn new_files(&self) -> impl Iterator<Item = &NewFile<'_>> {
        let files = self.files.iter().filter(|file| file.links > 0);
        files.map(|file| file as &NewFile<'_>)
    }

    pub(super) fn format(&self) -> Format {
        let mut format = match self.archive() {
            Some(archive) => Format::of(archive),
            None => self.form.format(&self.directory, &mut self.new_files()),
        };
        format.attributes =
            (self.attributes.as_ref()).map_or(AttributeKinds::NONE, |it| it.kinds());
        format.game = self.game();
        format
    }

    /// Reads what the commit needs of the old archive, and makes the links of the special files.
    pub(super) fn prepare(
        &mut self,
        mode: Mode,
        layout: Option<&FixedLayout>,
    ) -> Result<Specials, Error> {
        self.check_editable()?;
        self.attributes()?;
        if mode != Mode::Append || !self.can_extend_listfile()? {
            self.load_names()?;
            self.listfile = None;
        }
        let survey = self.surveyed().map(|(_, survey)| survey);
        let shadowed = self.directory.live().filter(|(_, link)| link.shadowed);
        let shadowed = shadowed.filter_map(|(_, link)| link.block.map(Warning::ShadowedDropped));
        let losses = survey.iter().flat_map(|it| &it.losses).copied();
        let mut warnings = buffer::collect(shadowed.chain(losses))?;
        let is_untouched = self.is_regular() && !self.pending.changes && warnings.is_empty();
        if is_untouched && !self.is_sparse(mode) && layout.is_none() {
            return Ok(None);
        }
        if self.is_sparse(mode) && !self.directory.all_named() {
            buffer::push(&mut warnings, Warning::Renumbered)?;
        }
        let specials = self.renew_specials(layout.is_some(), &mut warnings)?;
        Ok(Some((specials, warnings)))
    }

    /// Whether an append can do without the names that it does not touch. It then adds lines to the
    /// old `(listfile)`, and leaves the other files in their slots.
    fn can_extend_listfile(&mut self) -> Result<bool, Error> {
        let Some(old) = self.old.as_ref().filter(|_| !self.pending.all_names) else {
            return Ok(false);
        };
        let has_names = old.own_names.is_some();
        if has_names && self.listfile.is_none() {
            return Ok(true);
        }
        let has_room =
            || Ok::<_, Error>(self.sizing(Mode::Append, None)?.has_room(&self.directory));
        let is_short = self.directory.het_mask != u64::MAX;
        if !has_names && (is_short || self.directory.classic && !has_room()?) {
            return Ok(false);
        }
        if self.listfile.as_ref().is_none_or(Vec::is_empty) {
            let entry = old.archive.find(name::LISTFILE, Locale::NEUTRAL)?;
            let text = entry.and_then(|entry| old.archive.read_special(entry).ok());
            // Lines cannot be added to a text in UTF-16.
            self.listfile = text.filter(|it| !it.contains(&0) && it.first() < Some(&0xFE));
        }
        Ok(self.listfile.is_some())
    }

    /// Whether to close the gaps in the block table. Its indices are how nameless files are told
    /// apart, so theirs change only where keeping them would take a larger hash table. The
    /// table of a fixed layout has its size whatever the gaps.
    fn is_sparse(&self, mode: Mode) -> bool {
        let may_shrink = mode != Mode::Append && self.fixed_layout().is_none();
        let Some(archive) = self.archive().filter(|_| may_shrink) else {
            return false;
        };
        let last = self.directory.all().filter_map(|it| it.1.block).max();
        let slots = u64::from(archive.header().hash_slots).min(archive.size / 16);
        archive.opened.tables.block_count() as usize > 2 * self.directory.count() + 64
            && (self.directory.all_named()
                || self.directory.classic && last.is_some_and(|it| u64::from(it.0) >= slots))
    }

    /// Decides which special files the result has, and makes their links. A saved game has none.
    fn renew_specials(
        &mut self,
        is_save: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Special>, Error> {
        let has = |name| self.directory.find(name, Locale::NEUTRAL).is_some();
        let own = (self.old.as_ref().and_then(|old| old.own_names)).unwrap_or_default();
        let mut listfile = has(name::LISTFILE) || self.pending.new_names || self.pending.all_names;
        let mut is_signed = false;
        if let Some((archive, survey)) = self.surveyed() {
            let old = archive.find(name::LISTFILE, Locale::NEUTRAL)?;
            // One that was removed on purpose does not come back. A decoy never was one.
            let was_real =
                old.is_some_and(|it| it.locale == Locale::NEUTRAL && !archive.is_decoy(&it));
            listfile &= has(name::LISTFILE) || !was_real;
            is_signed = survey.weakly_signed;
        }
        let listfile = self.settings.listfile.unwrap_or(listfile) && !is_save;
        if listfile && own.unreadable {
            if let Some(archive) = self.archive().filter(|it| !it.is_map())
                && let Some(error @ (Error::CompiledOut(_) | Error::LimitExceeded(..))) =
                    archive.list()?.take_listfile_error()
            {
                // The names in it may be fine, and only out of this build's or these limits' reach.
                return Err(error);
            }
            buffer::push(warnings, Warning::ListfileReplaced)?;
        }
        if listfile && own.stale_lines > 0 {
            buffer::push(warnings, Warning::StaleNamesDropped(own.stale_lines))?;
        }
        if has(name::ATTRIBUTES) && self.attributes.is_none() {
            buffer::push(warnings, Warning::AttributesDropped)?;
        }
        if is_save {
            if let count @ 1.. = self.count_unusual_names()? {
                buffer::push(warnings, Warning::NamesNotStored(count))?;
            }
            // The game does not encrypt the files of its saves.
            for file in &mut self.files {
                file.options = file.options.unencrypted();
            }
        }
        // An empty `(signature)` is carried over, for a later signature to go into.
        let renews_signature = is_signed || self.pending.signature || is_save;
        let wanted = [
            Some((name::LISTFILE, listfile)),
            renews_signature.then_some((name::SIGNATURE, self.pending.signature && !is_save)),
            Some((name::ATTRIBUTES, self.attributes.is_some() && !is_save)),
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
            let links = self.directory.variants(name).map(|id| &self.directory[id]);
            count = count.saturating_sub(links.filter(|it| it.is_named()).count());
            Ok(())
        })?;
        Ok(count)
    }

    /// Gives every link its row, and finds out how the old blocks can be moved.
    pub(super) fn plan<'c>(
        &'c self,
        mode: Mode,
        layout: Option<&FixedLayout>,
        specials: Specials,
        workers: &'c dyn Workers,
    ) -> Result<(Assembly<'c>, Relocation), Error>
    where
        S: 'c,
    {
        let numbering = match specials {
            None if self.attributes.is_some() => Numbering::Same,
            _ if self.is_sparse(mode) => Numbering::Dense,
            _ => Numbering::Trimmed,
        };
        let (specials, mut warnings) = specials.unwrap_or_default();
        let mut plan = Plan::new(&self.directory, numbering)?;
        for special in &specials {
            plan.data[special.link.get()] = Data::Removed;
        }
        let (archive, mut format) = (self.archive().map(|it| &**it), self.format());
        let mut relocation = Relocation::default();
        if let Some(old) = archive {
            relocation =
                Relocation::examine(old, &mut plan, mode, self.is_regular(), &mut warnings)?;
            // A protector may give a sector shift whose bits that count are 0. StormLib opens that,
            // but not a true 0, so such an archive gets the usual sector size if its files allow.
            let is_disguised = format.sector_shift() == 0 && old.header().sector_shift != 0;
            if is_disguised && relocation.allows_sector_size(512, USUAL_SECTOR_SIZE) {
                format.sector_size = USUAL_SECTOR_SIZE;
            }
        }
        // An archive that lacks HET and BET gets them when it is laid out anew, if the names allow.
        let is_anew =
            mode != Mode::Append || archive.is_some_and(|it| it.header().block_count == 0);
        let extended = self.directory.extended || is_anew && self.directory.all_named();
        let mut assembly = Assembly {
            plan,
            format,
            given: buffer::collect(self.files.iter().map(|file| file as &NewFile<'_>))?,
            recompressed: Vec::new(),
            numbered: Vec::new(),
            specials,
            attributes: self.attributes.as_ref(),
            listfile: None,
            settings: &self.settings,
            extended: extended && format.version >= Version::V3,
            packed: self.packed_tables(mode)?,
            sizing: self.sizing(mode, layout)?,
            packer: super::pack::pack,
            workers,
            warnings,
        };
        if let Some(shrink) = self.shrink.filter(|_| mode != Mode::Append) {
            shrink(archive, &mut assembly, &mut relocation)?;
        }
        assembly.number()?;
        Ok((assembly, relocation))
    }

    /// How to store a special file.
    pub(super) fn special_storage(&self, name: &[u8], size: u64) -> FileOptions {
        let usual = self.settings.policy().storage(name, size);
        match self.settings.specials {
            _ if name == name::SIGNATURE || self.settings.quick => {
                FileOptions::new(Compression::None)
            }
            Some(both) => both[usize::from(name == name::ATTRIBUTES)],
            None if self.old.is_some() || self.settings.policy.is_some() => usual,
            // Without a policy, they ask no more of a reader than the other files do.
            None => {
                let simple = [Compression::None, Compression::Implode, Compression::Pkware];
                let rank = |file: &NewFile<'_>| match file.options.compression {
                    method if method.is_lossy() => 2,
                    method => simple.iter().position(|it| *it == method).unwrap_or(3),
                };
                let highest = self.new_files().map(rank).max();
                let method = highest.and_then(|rank| simple.get(rank));
                usual.compression(*method.unwrap_or(&usual.compression))
            }
        }
    }

    /// Decides which tables to compress. An edit compresses none, but a compaction keeps them as
    /// they were, so that the archive does not grow.
    fn packed_tables(&self, mode: Mode) -> Result<Packed, Error> {
        let Some(archive) = self.archive() else {
            let both = self.form.options.compress_tables;
            return Ok(Packed {
                classic: both,
                extended: both,
            });
        };
        let header = archive.header();
        let compacts = mode != Mode::Append && !self.has_changes();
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
        if let Some((archive, survey)) = self.surveyed() {
            let has = |irregularity| survey.irregularities.contains(irregularity);
            if !has(Irregularity::SlotCount) && !has(Irregularity::HashTableCut) {
                sizing.old_free = archive.free_slots()?;
            }
            sizing.has_twins = !survey.irregularities.is_empty();
        }
        Ok(sizing)
    }
}
