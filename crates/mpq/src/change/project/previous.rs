//! Finding a file in an archive that may already hold it: an earlier output, or an original.

use super::line::{Identity, Kind, Line};
use super::storage::Storage;
use crate::{
    Archive, ArchiveOptions, Entry, Flags, HostFile, Locale, NameHashes, OpenOptions, Source,
};
use std::collections::HashMap;
use std::sync::OnceLock;

pub(super) struct Previous<S> {
    pub archive: Archive<S>,
    by_hashes: OnceLock<HashMap<(NameHashes, Locale), Entry>>,
}

impl<S: Source> Previous<S> {
    /// `None` unless it is an archive whose blocks mean the same in one of this form.
    pub(super) fn open(source: S, options: OpenOptions, form: &ArchiveOptions) -> Option<Self> {
        let archive = options.open_source(source).ok()?;
        let header = archive.header();
        let fits =
            form.version == Some(header.version) && header.sector_size() == Some(form.sector_size);
        fits.then_some(Self {
            archive,
            by_hashes: OnceLock::new(),
        })
    }

    pub(super) fn find(&self, line: &Line, file: &HostFile) -> Option<Entry> {
        let locale = line.storage.0.locale;
        let entry = match &line.identity {
            Identity::Name(name) => self.archive.find(name, locale).ok()??,
            Identity::Hashes(hashes) => *self.by_hashes().get(&(*hashes, locale))?,
        };
        let is_file = !entry
            .flags()
            .intersects(Flags::DELTA | Flags::DELETE_MARKER);
        let fits = line.kind == Kind::File && entry.size() == file.size().ok()?;
        (is_file && fits && entry.locale() == locale).then_some(entry)
    }

    fn by_hashes(&self) -> &HashMap<(NameHashes, Locale), Entry> {
        self.by_hashes.get_or_init(|| {
            let listing = self.archive.list_unnamed();
            let all = listing.iter().flat_map(|listing| listing.iter());
            all.map(|it| ((it.hashes(), it.entry().locale()), it.entry()))
                .collect()
        })
    }

    /// The entry that is stored as the line says, with the file's content.
    pub(super) fn holding(&self, line: &Line, file: &HostFile) -> Option<Entry> {
        let entry = self.find(line, file)?;
        let stored = Storage::of(&self.archive, None, entry, line.storage.0.compression);
        let is_same = || Some(file.is_content_of(&self.archive, entry).ok()??.is_empty());
        (stored.is_like(line.storage) && is_same()?).then_some(entry)
    }
}
