//! One edit of a borrowed archive, with content of any type.

use super::builder::adding_methods;
use super::draft::Draft;
use super::new_file::boxed;
use crate::{
    Archive, Compaction, Entry, Error, Executor, FileId, FileOptions, Listing, Locale, Name,
    NameHashes, Placement, Policy, Sink, Source, Warning, buffer, name,
};
use alloc::vec::Vec;
use core::fmt;
use mpq_tables::sort;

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
    listing: Listing<'a, S>,
    draft: Draft<'a, &'a Archive<S>>,
}

impl<'a, S: Source> Editor<'a, S> {
    /// Starts an edit. The more names the listing has, the tidier the result.
    ///
    /// # Errors
    /// As for [`Draft::check_editable`].
    pub fn new(listing: Listing<'a, S>) -> Result<Self, Error> {
        let mut draft = Draft::edit(listing.archive())?;
        draft.add_names(&listing)?;
        draft.check_editable()?;
        Ok(Self { listing, draft })
    }

    /// Starts an edit without listing the archive, which makes a small edit of a large one quick.
    ///
    /// # Errors
    /// As for [`Draft::check_editable`].
    pub fn open(archive: &'a Archive<S>) -> Result<Self, Error> {
        Self::new(Listing::of(archive, Vec::new())?)
    }

    /// The archive as it was before the edit.
    pub fn archive(&self) -> &'a Archive<S> {
        self.listing.archive()
    }

    /// The listing that [`new`](Self::new) was given, with the names that have been met since. After
    /// [`open`](Self::open) it is empty.
    pub fn listing(&self) -> &Listing<'a, S> {
        &self.listing
    }

    /// The draft behind the edit, which lists and reads the files as they are now, and changes them
    /// by handle, nameless ones too.
    pub fn draft(&mut self) -> &mut Draft<'a, &'a Archive<S>> {
        &mut self.draft
    }

    adding_methods!();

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
    /// As for [`Draft::add`], except that the name may be taken.
    pub fn replace_with(
        &mut self,
        name: impl AsRef<[u8]>,
        content: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        match self.find(name.as_ref(), options.locale)? {
            Some(id) => self.draft.replace(id, boxed(content)?, options).map(drop),
            None => self.add_with(name, content, options),
        }
    }

    /// Removes a name in one locale; see [`Draft::remove`].
    ///
    /// # Errors
    /// [`Error::NotFound`] if it is not there in exactly that locale.
    pub fn remove(&mut self, name: impl AsRef<[u8]>, locale: Locale) -> Result<(), Error> {
        let id = self.existing(name.as_ref(), locale)?;
        self.draft.remove(id)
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
        let id = self.existing(old.as_ref(), locale)?;
        self.rename_to(id, new.as_ref(), self.draft.directory[id].locale)
    }

    /// The locales that a name has, with the changes so far.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn locales(&mut self, name: impl AsRef<[u8]>) -> Result<Vec<Locale>, Error> {
        self.listing.add_name(&name)?;
        let ids = self.draft.find_all(name)?.into_iter();
        let mut locales = buffer::collect(ids.map(|id| self.draft.directory[id].locale))?;
        sort::sort(&mut locales);
        locales.dedup();
        Ok(locales)
    }

    /// See [`Draft::reserve_signature`].
    pub fn reserve_signature(&mut self) {
        self.draft.reserve_signature();
    }

    /// See [`Draft::store_names`].
    pub fn store_names(&mut self) {
        self.draft.store_names();
    }

    /// Whether any change has been collected.
    pub fn has_changes(&self) -> bool {
        self.draft.has_changes()
    }

    /// Whether [`append`](Self::append) is possible.
    pub fn can_append(&self) -> bool {
        self.draft.can_append()
    }

    /// Whether [`append`](Self::append) is the better way to commit, by
    /// [`Compaction::WHEN_WASTEFUL`].
    pub fn should_append(&self) -> bool {
        self.draft.placement(Compaction::WHEN_WASTEFUL) == Placement::Appended
    }

    /// Commits [in place](Placement::Appended), and returns what had to be left behind. The open
    /// archive still shows the old state; open it again before another edit.
    ///
    /// # Errors
    /// As for [`Draft::commit`].
    pub fn append(
        mut self,
        sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let committed = self.draft.commit(Placement::Appended, sink, executor)?;
        Ok(committed.warnings)
    }

    /// Commits to an [empty sink](Placement::NewFile), and returns what had to be left behind.
    ///
    /// # Errors
    /// As for [`Draft::commit`].
    pub fn rewrite(
        mut self,
        sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let placement = self.draft.placement(Compaction::ALWAYS);
        Ok(self.draft.commit(placement, sink, executor)?.warnings)
    }

    /// Like [`rewrite`](Self::rewrite), but [never to a larger size](Draft::compact).
    ///
    /// # Errors
    /// As for [`Draft::commit`].
    pub fn compact(
        mut self,
        sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        Ok(self.draft.compact(sink, executor)?.warnings)
    }

    fn find(&mut self, name: &[u8], locale: Locale) -> Result<Option<FileId>, Error> {
        self.listing.add_name(name)?;
        self.draft.find(name, Some(locale))
    }

    fn existing(&mut self, name: &[u8], locale: Locale) -> Result<FileId, Error> {
        (self.find(name, locale)?).ok_or_else(|| Error::NotFound(Name::new(name)))
    }

    fn rename_to(&mut self, id: FileId, name: &[u8], locale: Locale) -> Result<(), Error> {
        let turned = name::with_backslashes(name)?;
        let name = turned.as_deref().unwrap_or(name);
        self.draft.rename(id, name, locale).map(drop)
    }
}

/// Each of these is one of the draft's own ways to change a file.
#[allow(clippy::missing_errors_doc)]
impl<'a, S: Source> Editor<'a, S> {
    /// Adds a nameless file.
    #[deprecated = "use `Draft::add` on `draft()`"]
    pub fn add_nameless(
        &mut self,
        hashes: NameHashes,
        content: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        self.draft.add(hashes, boxed(content)?, options).map(drop)
    }

    /// Copies a nameless file of another archive.
    #[deprecated = "use `Draft::add_stored` on `draft()`"]
    pub fn add_stored_nameless<T: Source + Sync>(
        &mut self,
        hashes: NameHashes,
        archive: &'a Archive<T>,
        entry: Entry,
    ) -> Result<(), Error> {
        self.draft.add_stored(hashes, archive, entry).map(drop)
    }

    /// Gives an entry new content.
    #[deprecated = "use `Draft::find_entry` and `Draft::replace` on `draft()`"]
    pub fn replace_entry(
        &mut self,
        entry: Entry,
        content: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        let id = self.draft.find_entry(entry)?;
        self.draft.replace(id, boxed(content)?, options).map(drop)
    }

    /// Removes an entry.
    #[deprecated = "use `Draft::find_entry` and `Draft::remove` on `draft()`"]
    pub fn remove_entry(&mut self, entry: Entry) -> Result<(), Error> {
        let id = self.draft.find_entry(entry)?;
        self.draft.remove(id)
    }

    /// Gives an entry a new name and locale.
    #[deprecated = "use `Draft::find_entry` and `Draft::rename` on `draft()`"]
    pub fn rename_entry(
        &mut self,
        entry: Entry,
        new: impl AsRef<[u8]>,
        locale: Locale,
    ) -> Result<(), Error> {
        let id = self.draft.find_entry(entry)?;
        self.rename_to(id, new.as_ref(), locale)
    }

    /// Moves a file from one locale to another.
    #[deprecated = "use `Draft::find` and `Draft::rename` on `draft()`"]
    pub fn set_locale(
        &mut self,
        name: impl AsRef<[u8]>,
        from: Locale,
        to: Locale,
    ) -> Result<(), Error> {
        let id = self.existing(name.as_ref(), from)?;
        self.draft.rename(id, self.draft.name_of(id)?, to).map(drop)
    }
}

impl<S: Source + Sync> Editor<'_, S> {
    /// See [`Draft::set_smallest`].
    pub fn set_smallest(&mut self) {
        self.draft.set_smallest();
    }
}

impl<S> fmt::Debug for Editor<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Editor").field(&self.draft).finish()
    }
}
