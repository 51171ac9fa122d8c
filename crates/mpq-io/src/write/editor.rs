//! Collecting the changes of one edit.

use super::add::{adding_methods, refuse_reserved};
use super::draft::{Data, Draft, ItemId, Link, LinkId};
use super::format::Format;
use super::new_file::{Kind, NewFile};
use super::pack::Packer;
use super::piece::Crew;
use super::policy;
use super::relocate::Relocation;
use super::trailer::Trailer;
use crate::listing::{Id, Standing};
use crate::support::sort;
use crate::{
    Archive, AttributeKinds, BlockIndex, Error, FileAttributes, FileOptions, Game, Irregularities,
    Irregularity, Listing, Locale, Name, NameHashes, Refusal, Source, Version, Warning, buffer,
    name, tables,
};
use alloc::vec::Vec;
use core::fmt;
use mpq_crypt::NameHash;

/// One transaction on an archive: collect changes, then commit them once.
///
/// Nothing is written before the commit, and a call that fails changes nothing. Files that are not
/// touched are never recompressed, and those whose names are unknown survive too.
///
/// ```
/// use mpq_io::{Archive, Editor, Locale, SingleThread};
///
/// # let mut builder = mpq_io::Builder::new(mpq_io::ArchiveOptions::new());
/// # builder.add("old.txt", "hello")?;
/// # let bytes = builder.to_vec()?;
/// let archive = Archive::new(bytes)?;
/// let mut editor = Editor::new(archive.list()?)?;
/// editor.rename("old.txt", Locale::NEUTRAL, "new.txt")?;
/// editor.add("more.txt", "world")?;
/// let mut edited = Vec::new();
/// let warnings = editor.rewrite(&mut edited, &SingleThread)?;
/// assert!(warnings.is_empty());
/// assert_eq!(Archive::new(edited)?.read("new.txt")?, b"hello");
/// # Ok::<(), mpq_io::Error>(())
/// ```
pub struct Editor<'a, S> {
    pub(super) listing: Listing<'a, S>,
    pub(super) draft: Draft<'a>,
    pub(super) irregularities: Irregularities,
    pub(super) warnings: Vec<Warning>,
    pub(super) changed: bool,
    /// A name was given that only a listfile can keep.
    pub(super) has_new_names: bool,
    pub(super) reserve_signature: bool,
    pub(super) trailer: Trailer,
    pub(super) overrides: Overrides,
    pub(super) shrink: Option<Shrink<'a, S>>,
}

/// What a caller has decided in place of the commit.
#[derive(Default)]
pub(super) struct Overrides {
    pub listfile: Option<bool>,
    pub attributes: Option<AttributeKinds>,
    pub sums: Vec<(BlockIndex, FileAttributes)>,
}

/// Prepares the smallest archive. As a pointer, it is linked only into programs that ask for it.
type Shrink<'a, S> =
    fn(&mut Editor<'a, S>, &mut Relocation<'a, S>, &mut Format, &dyn Crew) -> Result<Packer, Error>;

impl<'a, S: Source> Editor<'a, S> {
    /// Starts an edit. The more names the listing has, the tidier the result.
    ///
    /// New files default to a compression that the archive's game reads or, if that is unknown,
    /// that the archive already uses.
    ///
    /// # Errors
    /// The archive is incomplete, its source fails, or memory runs out.
    pub fn new(listing: Listing<'a, S>) -> Result<Self, Error> {
        let archive = listing.archive();
        let irregularities = archive.irregularities()?;
        if irregularities.contains(Irregularity::Truncated) {
            return Err(Refusal::Incomplete.into());
        }
        archive.check_for_gaps()?;
        let trailer = listing.trailer()?;
        trailer.refuse_unfinished()?;
        let header = archive.header();
        if header.version == Version::V1
            && (header.version_field, header.header_size) == (3, Version::V4.header_len())
        {
            return Err(Error::refused(
                None,
                "this version 4 archive was opened for a game that knows only version 1",
            ));
        }
        // A hash table that did not load can be made anew only from names.
        let classic = archive.opened.tables.has_classic()
            || tables::pairs(archive.header()).0 && listing.nameless() == 0;
        let mut draft = Draft::new(classic, Some(archive.header().version));
        // With some to spare, so that a small edit moves nothing.
        draft.reserve(listing.items.len() + 16)?;
        draft.extended = archive.opened.tables.extended.is_some();
        draft.usual.compression = policy::usual_in(&listing);
        let mut editor = Self {
            listing,
            draft,
            irregularities,
            warnings: Vec::new(),
            changed: false,
            has_new_names: false,
            reserve_signature: false,
            trailer,
            overrides: Overrides::default(),
            shrink: None,
        };
        for id in (0..editor.listing.items.len() as u32).map(ItemId) {
            let item = &editor.listing.items[id.get()];
            let link = editor.draft.push(Link {
                het: item.het,
                old_slot: matches!(item.id, Id::Classic(_)).then_some(item.slot),
                data: Data::Old(id),
                ..Link::nameless(item.id, item.entry.locale)
            })?;
            editor.take_name(link)?;
        }
        Ok(editor)
    }

    /// The archive as it was before the edit.
    pub fn archive(&self) -> &'a Archive<S> {
        self.listing.archive()
    }

    /// The entries as they were before the edit, with the names known so far.
    pub fn listing(&self) -> &Listing<'a, S> {
        &self.listing
    }

    adding_methods!();

    /// The options that [`add`](Self::add) and [`replace`](Self::replace) would use, as a base
    /// for others. Where the name is there in the [default locale](Archive::default_locale), they
    /// have that.
    pub fn default_options(&self, name: impl AsRef<[u8]>, size: u64) -> FileOptions {
        let (name, locale) = (name.as_ref(), self.archive().default_locale());
        let options = self.draft.policy().storage(name, size);
        if locale == Locale::NEUTRAL || options.locale != Locale::NEUTRAL {
            return options;
        }
        let turned = name::with_backslashes(name).ok().flatten();
        let mut spellings = [Some(name), turned.as_deref()].into_iter().flatten();
        match spellings.any(|name| self.draft.find(name, locale).is_some()) {
            true => options.locale(locale),
            false => options,
        }
    }

    fn add_file(&mut self, name: &[u8], file: NewFile<'a>) -> Result<(), Error> {
        let taken = self.lookup(name, file.options.locale)?;
        if let Some(link) = taken.filter(|_| !file.options.keep_slashes) {
            let stored = self.draft.name(&self.draft[link]).unwrap_or(name);
            return Err(Error::AlreadyExists(Name::new(stored)));
        }
        self.put(name, file, None)
    }

    fn add_hashed(&mut self, hashes: NameHashes, file: NewFile<'a>) -> Result<(), Error> {
        self.draft.add_nameless(hashes, file)?;
        self.changed = true;
        Ok(())
    }

    /// Adds a file with the default options, in place of any that has its name.
    ///
    /// # Errors
    /// As for [`replace_with`](Self::replace_with).
    pub fn replace(
        &mut self,
        name: impl AsRef<[u8]>,
        content: impl Source + Sync + 'a,
    ) -> Result<(), Error> {
        let options = self.default_options(&name, content.size()?);
        self.replace_with(name, content, options)
    }

    /// Adds a file, in place of any that has its name in its locale.
    ///
    /// # Errors
    /// As for [`add_with`](Self::add_with), except that the name may be taken.
    pub fn replace_with(
        &mut self,
        name: impl AsRef<[u8]>,
        content: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        let name = name.as_ref();
        let old = self.lookup(name, options.locale)?;
        self.put(name, NewFile::new(name, content, options, Kind::File)?, old)
    }

    /// Removes a name in one locale. Removing `(listfile)` or `(attributes)` leaves the archive
    /// without it.
    ///
    /// # Errors
    /// [`Error::NotFound`] if it is not there in exactly that locale.
    pub fn remove(&mut self, name: impl AsRef<[u8]>, locale: Locale) -> Result<(), Error> {
        let link = self.existing(name.as_ref(), locale)?;
        self.draft.point(link, Data::Removed);
        self.changed = true;
        Ok(())
    }

    /// Renames a file in one locale. A `/` in the new name becomes `\`.
    ///
    /// # Errors
    /// The old name is not there, or the new one is taken, reserved or impossible.
    pub fn rename(
        &mut self,
        old: impl AsRef<[u8]>,
        locale: Locale,
        new: impl AsRef<[u8]>,
    ) -> Result<(), Error> {
        let link = self.existing(old.as_ref(), locale)?;
        self.relink(link, Some(new.as_ref()), self.draft[link].locale)
    }

    /// Moves a file from one locale to another.
    ///
    /// # Errors
    /// The name is not there in the first locale, or is taken in the second.
    pub fn set_locale(
        &mut self,
        name: impl AsRef<[u8]>,
        from: Locale,
        to: Locale,
    ) -> Result<(), Error> {
        let link = self.existing(name.as_ref(), from)?;
        self.relink(link, None, to)
    }

    /// The locales that a name has, with the changes so far.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn locales(&mut self, name: impl AsRef<[u8]>) -> Result<Vec<Locale>, Error> {
        let variants = self.variants(name.as_ref())?;
        let mut locales = buffer::collect(variants.iter().map(|link| self.draft[*link].locale))?;
        sort::sort(&mut locales);
        locales.dedup();
        Ok(locales)
    }

    /// Gives the result an empty `(signature)` file, for a weak signature to go into.
    pub fn reserve_signature(&mut self) {
        (self.reserve_signature, self.changed) = (true, true);
    }

    /// Has the commit write every name that is known to `(listfile)`, also where the archive had
    /// none.
    pub fn store_names(&mut self) {
        (self.has_new_names, self.changed) = (true, true);
    }

    /// Whether any change has been collected.
    pub fn has_changes(&self) -> bool {
        self.changed
    }

    /// Adds a file. In place of another, it takes that one's spelling and locale.
    pub(super) fn put(
        &mut self,
        name: &[u8],
        mut file: NewFile<'a>,
        replaced: Option<LinkId>,
    ) -> Result<(), Error> {
        let old = replaced.map(|link| &self.draft[link]);
        let name = buffer::copy(old.and_then(|link| self.draft.name(link)).unwrap_or(name))?;
        if let Some(old) = old {
            file.options = file.options.locale(old.locale).keep_slashes(true);
        }
        self.draft.add(&name, file, replaced)?;
        self.has_new_names |= replaced.is_none();
        self.changed = true;
        Ok(())
    }

    /// Moves a file to a locale, under a new name if one is given.
    pub(super) fn relink(
        &mut self,
        link: LinkId,
        new: Option<&[u8]>,
        locale: Locale,
    ) -> Result<(), Error> {
        let old = self.draft.name(&self.draft[link]).unwrap_or_default();
        let turned = name::with_backslashes(new.unwrap_or_default())?;
        let name = buffer::copy(turned.as_deref().or(new).unwrap_or(old))?;
        self.relink_as(link, &name, locale)
    }

    pub(super) fn relink_as(
        &mut self,
        link: LinkId,
        name: &[u8],
        locale: Locale,
    ) -> Result<(), Error> {
        refuse_reserved(self.draft.name(&self.draft[link]).unwrap_or_default())?;
        refuse_reserved(name)?;
        self.variants(name)?;
        let new = self.draft.claim(name, locale, Some(link))?;
        self.draft.point(new, self.draft[link].data);
        self.draft.point(link, Data::Removed);
        (self.changed, self.has_new_names) = (true, true);
        Ok(())
    }

    pub(super) fn existing(&mut self, name: &[u8], locale: Locale) -> Result<LinkId, Error> {
        self.lookup(name, locale)?
            .ok_or_else(|| Error::NotFound(Name::new(name)))
    }

    /// The link in exactly this locale, or the one that StarCraft reads for lack of a neutral one.
    fn lookup(&mut self, name: &[u8], locale: Locale) -> Result<Option<LinkId>, Error> {
        let variants = self.variants(name)?;
        let any_language =
            self.archive().game() == Some(Game::StarCraft) && locale == Locale::NEUTRAL;
        Ok(match variants[..] {
            [only] if any_language && self.draft[only].old_slot.is_some() => Some(only),
            _ => variants
                .into_iter()
                .find(|link| self.draft[*link].locale == locale),
        })
    }

    /// The links of a name, those of its exact spelling first. They may only now get that name.
    fn variants(&mut self, name: &[u8]) -> Result<Vec<LinkId>, Error> {
        self.listing.add_name(name)?;
        let turned = name::with_backslashes(name)?;
        let spellings = [Some(name), turned.as_deref()].into_iter().flatten();
        let mut links =
            buffer::collect(spellings.flat_map(|spelling| self.draft.variants(spelling)))?;
        for link in &links {
            self.take_name(*link)?;
        }
        links.retain(|link| self.draft[*link].data != Data::Removed);
        Ok(links)
    }

    /// Brings a nameless link up to date with the listing.
    fn take_name(&mut self, link: LinkId) -> Result<(), Error> {
        let item = match self.draft[link].data {
            Data::Old(item) if !self.draft[link].is_named() => &self.listing.items[item.get()],
            _ => return Ok(()),
        };
        if item.standing == Standing::Shadowed {
            self.draft[link].data = Data::Removed;
            let warning = Warning::ShadowedDropped(item.entry.index);
            return buffer::push(&mut self.warnings, warning);
        }
        if let Some(name) = self.listing.name_of(item) {
            self.draft.set_name(link, name)?;
            self.draft[link].home =
                (item.standing == Standing::Named).then(|| NameHash::new(name).home);
        }
        Ok(())
    }
}

impl<S> fmt::Debug for Editor<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Editor")
            .field("files", &self.draft.live().count())
            .field("changed", &self.changed)
            .finish_non_exhaustive()
    }
}
