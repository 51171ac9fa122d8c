//! Opening a live archive, and asking it for files.

use super::catalog::{ATTRIBUTES, Catalog, LISTFILE, Link, SIGNATURE};
use super::file::{Body, Details, LiveFile, Pending};
use super::medium::Medium;
use super::spool::Spool;
use crate::change::disk::Writer;
use crate::{
    Archive, ArchiveOptions, AttributeKinds, Attributes, BlockIndex, Entry, Error, FileAttributes,
    FileOptions, Listing, Locale, OpenOptions, Series,
};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs::File, sync::Arc, vec::Vec};

/// How to open a [`LiveArchive`].
#[derive(Clone, Copy, Debug)]
pub struct LiveOptions {
    /// How to find and read the archive.
    pub open: OpenOptions,
    /// Whether to take names from `(listfile)`. No other name is guessed.
    pub listfile: bool,
    /// Whether to read `(attributes)`.
    pub attributes: bool,
    /// Whether a commit adds `(listfile)` to an archive that has none.
    pub force_listfile: bool,
}

/// An open archive with the edits that it has not committed yet.
///
/// It locks its file from the first edit to the commit. Edits that are not committed are lost.
#[derive(Debug)]
pub struct LiveArchive {
    pub(super) catalog: Catalog,
    pub(super) attributes: Option<Attributes>,
    pub(super) options: LiveOptions,
    /// Without one it is read-only.
    pub(super) path: Option<PathBuf>,
    pub(super) spool: Arc<Spool>,
    pub(super) edits: Edits,
    pub(super) history: History,
    pub(super) run: Option<Series>,
    pub(super) writer: Option<Writer>,
}

/// What has changed since the catalog was read.
#[derive(Debug, Default)]
pub(super) struct Edits {
    /// Whether a commit has something to write.
    pub unsaved: bool,
    /// Whether the file on disk has moved on from the catalog's archive.
    pub stale: bool,
    /// The links that are gone, but still on disk.
    pub dropped: Vec<usize>,
    /// No earlier link waits for a commit.
    pub first_unsaved: usize,
    /// The special files, once an edit has outdated them.
    pub outdated: Option<Vec<LiveFile>>,
    pub kinds: Option<AttributeKinds>,
    /// New sums, by the link that a file had when the archive was read.
    pub sums: BTreeMap<usize, FileAttributes>,
}

/// What outlasts a commit.
#[derive(Debug, Default)]
pub(super) struct History {
    /// The archive is new and has no files, so that writing it anew costs nothing.
    pub empty: bool,
    /// How `(listfile)` and `(attributes)` are stored, once that is settled.
    pub specials: Option<[FileOptions; 2]>,
    pub commits: u32,
    /// Commits since the last look at the archive.
    pub streak: u32,
    /// Bytes of tables that these commits have left dead.
    pub waste: u64,
}

/// Gives a listing the names that the archive itself holds.
fn own_names(listing: &mut Listing<'_, Medium>, options: &LiveOptions) -> Result<(), Error> {
    if options.attributes {
        listing.add_name(ATTRIBUTES)?;
    }
    if !options.listfile {
        return Ok(());
    }
    for name in [LISTFILE, ATTRIBUTES, SIGNATURE] {
        listing.add_name(name)?;
    }
    listing.add_own_listfiles()
}

fn load(
    medium: Medium,
    options: &LiveOptions,
    earlier: Option<&Catalog>,
) -> Result<(Catalog, Option<Attributes>), Error> {
    let archive = options.open.open_source(medium)?;
    let attributes = options
        .attributes
        .then(|| archive.attributes().ok().flatten());
    let catalog = Catalog::new(archive, |listing| {
        own_names(listing, options)?;
        let earlier = earlier.filter(|_| listing.nameless() > 0);
        let mut names = earlier.into_iter().flat_map(Catalog::names);
        names.try_for_each(|name| listing.add_name(name).map(drop))
    })?;
    Ok((catalog, attributes.flatten()))
}

impl LiveArchive {
    /// Opens the archive in any source, for reading.
    ///
    /// # Errors
    /// As for [`OpenOptions::open_source`].
    pub fn read_only(medium: Medium, options: LiveOptions) -> Result<Self, Error> {
        let (catalog, attributes) = load(medium, &options, None)?;
        Ok(Self {
            catalog,
            attributes,
            options,
            path: None,
            spool: Spool::new(Path::new("")),
            edits: Edits::default(),
            history: History::default(),
            run: None,
            writer: None,
        })
    }

    /// Opens the archive in a file, for reading and changing.
    ///
    /// # Errors
    /// As for [`OpenOptions::open`].
    pub fn open(path: &Path, options: LiveOptions) -> Result<Self, Error> {
        let mut live = Self::read_only(Medium::new(File::open(path)?), options)?;
        live.path = Some(path.canonicalize()?);
        Ok(live)
    }

    pub(super) fn folder(&self) -> &Path {
        let folder = self.path.as_deref().and_then(Path::parent);
        folder.unwrap_or(Path::new("."))
    }

    /// Reads the archive again, as it is on disk now. No edit may be waiting.
    pub(super) fn reload(&mut self) -> Result<(), Error> {
        let medium = match (&self.writer, &self.path) {
            (Some(writer), _) => Medium::new(writer.snapshot()?),
            (None, Some(path)) => Medium::new(File::open(path)?),
            (None, None) => return Ok(()),
        };
        (self.catalog, self.attributes) = load(medium, &self.options, Some(&self.catalog))?;
        (self.spool, self.edits) = (Spool::new(self.folder()), Edits::default());
        Ok(())
    }

    /// The archive without the edits. Call [`settle`](Self::settle) first.
    pub fn archive(&self) -> &Arc<Archive<Medium>> {
        &self.catalog.archive
    }

    /// Whether it was opened for changing.
    pub fn is_writable(&self) -> bool {
        self.path.is_some()
    }

    /// Whether a commit would write something.
    pub fn has_changes(&self) -> bool {
        self.edits.unsaved
    }

    /// How many files there are. Between an edit and its commit the special files do not count.
    pub fn count(&self) -> usize {
        self.catalog.count()
    }

    /// How many of them are deltas.
    pub fn deltas(&self) -> usize {
        let files = self.catalog.links.iter().filter(|link| !link.gone);
        let is_delta = |link: &&Link| match &link.file.body {
            Body::Stored(entry, _) => entry.flags().contains(crate::Flags::DELTA),
            Body::Pending(pending) => pending.delta,
        };
        files.filter(is_delta).count()
    }

    /// How many files the table has room for.
    pub fn capacity(&self) -> u32 {
        self.catalog.capacity
    }

    /// What `(attributes)` holds, or will.
    pub fn attribute_kinds(&self) -> AttributeKinds {
        let stored = self.attributes.as_ref().map(Attributes::kinds);
        self.edits.kinds.or(stored).unwrap_or(AttributeKinds::NONE)
    }

    /// The file of a name in exactly this locale. If it had no name, it keeps this one.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn find_exact(&mut self, name: &[u8], locale: Locale) -> Result<Option<LiveFile>, Error> {
        self.catalog.exact(name, locale)
    }

    /// Like [`find_exact`](Self::find_exact), but a neutral file stands in for a missing one.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn find(&mut self, name: &[u8], locale: Locale) -> Result<Option<LiveFile>, Error> {
        match self.catalog.exact(name, locale)? {
            None if locale != Locale::NEUTRAL => self.catalog.exact(name, Locale::NEUTRAL),
            found => Ok(found),
        }
    }

    /// A file that has this block.
    pub fn at_block(&self, index: BlockIndex) -> Option<LiveFile> {
        self.catalog.at_block(index)
    }

    /// The locales of a name.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn locales(&mut self, name: &[u8]) -> Result<Vec<Locale>, Error> {
        self.catalog.locales(name)
    }

    /// The first file at or after a place in the table, and its place. Places count from 0, and
    /// outlast edits.
    pub fn next(&self, from: u64) -> Option<(u64, LiveFile)> {
        self.catalog.next(from)
    }

    /// Tries the names of a listfile, or else of the archive's own, on the files that have none.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn add_listfile(&mut self, bytes: Option<&[u8]>) -> Result<(), Error> {
        let all = LiveOptions {
            listfile: true,
            ..self.options
        };
        self.catalog.learn(|listing| match bytes {
            Some(bytes) => listing.add_listfile(bytes),
            None => own_names(listing, &all),
        })
    }

    /// An archive and an entry in it to read a file from. One that waits is packed for that.
    ///
    /// # Errors
    /// The spool cannot be read or written.
    pub fn content(&self, file: &LiveFile) -> Result<(Arc<Archive<Medium>>, Details), Error> {
        match &file.body {
            Body::Stored(entry, link) => Ok((self.archive().clone(), self.stored(*entry, *link))),
            Body::Pending(pending) => self.preview(file, pending),
        }
    }

    /// How a file is stored.
    ///
    /// # Errors
    /// As for [`content`](Self::content).
    pub fn details(&self, file: &LiveFile) -> Result<Details, Error> {
        match &file.body {
            Body::Stored(entry, link) => Ok(self.stored(*entry, *link)),
            Body::Pending(pending) => match pending.details.get() {
                Some(details) => Ok(*details),
                None => Ok(self.preview(file, pending)?.1),
            },
        }
    }

    /// How an entry of [`archive`](Self::archive) is stored.
    pub fn details_of(&self, entry: Entry) -> Details {
        let stored = self.attributes.as_ref().map(|all| all.get(entry.index()));
        Details {
            entry,
            position: entry.position(),
            attributes: stored.unwrap_or_default(),
        }
    }

    fn stored(&self, entry: Entry, link: usize) -> Details {
        let mut details = self.details_of(entry);
        if let Some(sums) = self.edits.sums.get(&link) {
            details.attributes = *sums;
        }
        details
    }

    /// The form of the archive, as far as it decides how a file is stored.
    pub(super) fn form(&self) -> ArchiveOptions {
        let header = self.archive().header();
        ArchiveOptions::new()
            .version(header.version)
            .sector_size(header.sector_size().unwrap_or(512).min(16 << 20))
            .raw_chunk_size(header.raw_chunk_size)
            .attributes(AttributeKinds::CRC32 | AttributeKinds::MD5 | AttributeKinds::TIME)
    }

    fn preview(
        &self,
        file: &LiveFile,
        pending: &Pending,
    ) -> Result<(Arc<Archive<Medium>>, Details), Error> {
        let name = file.name.as_deref().unwrap_or_default();
        let (archive, entry) = pending.preview(name, self.form(), self.folder())?;
        let attributes = archive.attributes()?.map(|all| all.get(entry.index()));
        let details = Details {
            entry,
            position: self.archive().archive_size(),
            attributes: attributes.unwrap_or_default(),
        };
        pending.details.get_or_init(|| details);
        Ok((Arc::new(archive), details))
    }
}
