//! An open archive: what it says of itself, and the way from a name to an entry.

mod entry;
mod evidence;
mod inside;
mod lookup;
pub(crate) mod name;

pub use entry::{Entry, ToEntry};
pub(crate) use lookup::ArchiveRef;

use crate::error::At;
use crate::medium::{Host, Streamed};
use crate::open::{Opened, locate::UserData};
use crate::{
    Attributes, BlockIndex, Error, Game, Header, Limit, Limits, Locale, OpenOptions, Part, Source,
    Version,
};
use alloc::vec::Vec;
use core::fmt;
use mpq_crypt::Key;

/// An open archive. It never changes, and is `Sync` when its source is.
///
/// ```
/// use mpq_io::{Archive, ArchiveOptions, Builder};
///
/// # let mut builder = Builder::new(ArchiveOptions::new());
/// # builder.add(r"docs\readme.txt", "hello")?;
/// # let bytes = builder.to_vec()?;
/// let archive = Archive::new(bytes)?;
/// assert_eq!(archive.read("docs/README.txt")?, b"hello");
/// # Ok::<(), mpq_io::Error>(())
/// ```
pub struct Archive<S> {
    pub(crate) source: Streamed<S>,
    pub(crate) size: u64,
    pub(crate) opened: Opened,
    pub(crate) options: OpenOptions,
}

impl<S: Source> Archive<S> {
    /// Opens the archive in a slice, a `Vec` or any other source, with the default options.
    ///
    /// # Errors
    /// As for [`OpenOptions::open_source`].
    pub fn new(source: S) -> Result<Self, Error> {
        OpenOptions::new().open_source(source)
    }

    /// The source.
    pub fn source(&self) -> &S {
        &self.source.inner
    }

    /// Closes the archive and gives its source back.
    pub fn into_source(self) -> S {
        self.source.inner
    }

    /// The header, with its fields as found.
    pub fn header(&self) -> &Header {
        &self.opened.at.header
    }

    /// Where in the source the header is. What precedes it is a map header, user data or a program.
    pub fn offset(&self) -> u64 {
        self.opened.at.origin
    }

    /// The size from the header on. Unlike the header's field, it is right for a version 2
    /// archive above 4 GiB, or one whose field is 0.
    pub fn archive_size(&self) -> u64 {
        self.opened.at.archive_size()
    }

    /// The locale that is read when none is asked for: neutral, but en-US in a StarCraft map,
    /// whose neutral scenario is often a decoy.
    pub fn default_locale(&self) -> Locale {
        Game::default_locale(self.game())
    }

    /// The game whose rules apply: the caller's choice, or else the guess, if there is one.
    pub fn game(&self) -> Option<Game> {
        self.opened.game
    }

    /// The limits that it was opened with.
    pub fn limits(&self) -> &Limits {
        &self.options.limits
    }

    pub(crate) fn sector_size(&self) -> u32 {
        self.erased().sector_size()
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn host(&self) -> Host<'_> {
        let wraps = self.header().version == Version::V1;
        Host {
            source: &self.source,
            size: self.size,
            origin: self.offset(),
            wraps,
        }
    }

    pub(crate) fn erased(&self) -> ArchiveRef<'_> {
        ArchiveRef {
            host: self.host(),
            opened: &self.opened,
            options: &self.options,
        }
    }

    pub(crate) fn is_map(&self) -> bool {
        self.erased().is_map()
    }

    /// The entry that the game reads for a name when it runs in `locale`; a neutral one stands in
    /// for a missing translation. No listfile is needed.
    ///
    /// Case does not matter. The name is tried as it is, then with `/` turned into `\`.
    ///
    /// # Errors
    /// The source fails in low-memory mode, or memory runs out.
    pub fn find(&self, name: impl AsRef<[u8]>, locale: Locale) -> Result<Option<Entry>, Error> {
        self.erased().find(name.as_ref(), Some(locale))
    }

    /// The entry that a name stands for when no locale is asked for, as in [`read`](Self::read):
    /// that of the [default locale](Self::default_locale), or else the neutral one, or else that of
    /// the name's only locale. In a StarCraft map, any language will do in the end.
    ///
    /// # Errors
    /// As for [`find`](Self::find).
    pub fn find_default(&self, name: impl AsRef<[u8]>) -> Result<Option<Entry>, Error> {
        self.erased().find(name.as_ref(), None)
    }

    /// The entry behind a name or a block index.
    ///
    /// # Errors
    /// There is no such file, or as for [`find`](Self::find).
    pub fn entry(&self, file: impl ToEntry) -> Result<Entry, Error> {
        file.resolve(self)
    }

    /// The entry of a name in each locale that has one, by locale. No listfile is needed.
    ///
    /// # Errors
    /// As for [`find`](Self::find).
    pub fn find_all(&self, name: impl AsRef<[u8]>) -> Result<Vec<Entry>, Error> {
        self.erased().find_all(name.as_ref())
    }

    /// The entry of a block, if that is a file.
    pub(crate) fn entry_at(
        &self,
        index: BlockIndex,
        locale: Locale,
        key: Option<Key>,
    ) -> Result<Option<Entry>, Error> {
        self.erased().entry_at(index, locale, key)
    }

    /// The data in use in the user data block, or else the `(user data)` file. StarCraft II keeps
    /// a replay's game version and length here.
    ///
    /// # Errors
    /// The data cannot be read.
    pub fn user_data(&self) -> Result<Option<Vec<u8>>, Error> {
        if let Some(UserData { at, len, .. }) = self.opened.at.user_data {
            let bytes = self.host().read_vec(at, len.into(), Part::UserData)?;
            return Ok(Some(bytes));
        }
        self.find(name::USER_DATA, Locale::NEUTRAL)?
            .map(|entry| self.read_special(entry))
            .transpose()
    }

    /// The checksums and times in `(attributes)`, if the archive has that file.
    ///
    /// # Errors
    /// The file cannot be read or does not fit the archive. Everything else works without it.
    pub fn attributes(&self) -> Result<Option<Attributes>, Error> {
        let Some(entry) = self.find(name::ATTRIBUTES, Locale::NEUTRAL)? else {
            return Ok(None);
        };
        let blocks = self.opened.tables.block_count();
        // No layout takes more than 32 bytes an entry, so a decoy need not be decoded.
        if entry.size() > 8 + 32 * u64::from(blocks) {
            return Err(Error::corrupt(
                Part::Attributes,
                "its length does not fit the block count",
            ));
        }
        let bytes = self.read_special(entry)?;
        Ok(Some(Attributes::parse(bytes, blocks).at(Part::Attributes)?))
    }

    pub(crate) fn read_special(&self, entry: Entry) -> Result<Vec<u8>, Error> {
        self.limits().check(Limit::TableSize, entry.size())?;
        let mut bytes = Vec::new();
        self.open_file(entry)?.read_to_vec(&mut bytes)?;
        Ok(bytes)
    }
}

impl<S> fmt::Debug for Archive<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive")
            .field("at", &self.opened.at)
            .field("game", &self.opened.game)
            .finish_non_exhaustive()
    }
}
