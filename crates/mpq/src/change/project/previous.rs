//! Finding the files that an earlier output already holds.

use super::manifest::{Identity, Kind, Line};
use super::storage::Storage;
use crate::{
    Archive, ArchiveOptions, Attributes, Entry, Error, Flags, HostFile, Locale, NameHashes,
    OpenOptions, Source, support,
};
use std::collections::HashMap;
use std::{fs::File, path::Path};

pub(super) struct Previous {
    pub archive: Archive<File>,
    attributes: Option<Attributes>,
    by_hashes: HashMap<(NameHashes, Locale), Entry>,
}

impl Previous {
    /// `None` unless it is an archive whose blocks mean the same in one of this form.
    pub(super) fn open(path: &Path, options: OpenOptions, form: &ArchiveOptions) -> Option<Self> {
        let archive = options.open_source(File::open(path).ok()?).ok()?;
        let header = archive.header();
        let fits =
            form.version == Some(header.version) && header.sector_size() == Some(form.sector_size);
        let listing = archive.list_unnamed().ok().filter(|_| fits)?;
        let entries = listing.iter().map(|it| (it.hashes(), it.entry()));
        Some(Self {
            by_hashes: entries.map(|(id, it)| ((id, it.locale()), it)).collect(),
            attributes: archive.attributes().ok().flatten(),
            archive,
        })
    }

    pub(super) fn find(&self, line: &Line, file: &HostFile) -> Option<Entry> {
        let locale = line.storage.0.locale;
        let entry = match &line.identity {
            Identity::Name(name) => self.archive.find(name, locale).ok()??,
            Identity::Hashes(hashes) => *self.by_hashes.get(&(*hashes, locale))?,
        };
        let is_file = !entry
            .flags()
            .intersects(Flags::DELTA | Flags::DELETE_MARKER);
        let fits = line.kind == Kind::File && entry.size() == file.size().ok()?;
        (is_file && fits && entry.locale() == locale).then_some(entry)
    }

    /// Whether an entry is stored as the line says, with the file's content.
    pub(super) fn holds(&self, entry: Entry, line: &Line, file: &HostFile) -> bool {
        let (wanted, attributes) = (line.storage, self.attributes.as_ref());
        let stored = Storage::of(&self.archive, attributes, entry, wanted.0.compression);
        stored == wanted && self.same_content(entry, file).unwrap_or(false)
    }

    fn same_content(&self, entry: Entry, file: &HostFile) -> Result<bool, Error> {
        const PIECE: u64 = 1 << 20;
        let mut reader = self.archive.open_file(entry)?;
        let len = entry.size().min(PIECE) as usize;
        let (mut old, mut new) = (support::zeros(len)?, support::zeros(len)?);
        for at in (0..entry.size()).step_by(PIECE as usize) {
            let len = (entry.size() - at).min(PIECE) as usize;
            reader.read_exact_at(at, &mut old[..len])?;
            file.read_exact_at(at, &mut new[..len])?;
            if old[..len] != new[..len] {
                return Ok(false);
            }
        }
        Ok(reader.irregularities().is_empty())
    }
}
