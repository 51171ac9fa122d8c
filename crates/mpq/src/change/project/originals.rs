//! Files that are also kept as they were stored, since packing could not store them as well: sounds
//! in ADPCM, which loses a little each time, and what another tool has compressed much better.
//!
//! Each is an archive of one file, so that two branches never change the same one. Packing takes it
//! only while the folder's file has that very content.

use super::line::{Kind, Line};
use super::manifest::Manifest;
use super::{Project, STORED};
use crate::change::disk::Candidate;
use crate::names::spelling::fold;
use crate::{
    Archive, ArchiveOptions, AttributeKinds, Compaction, Draft, Entry, Error, Executor, HostFile,
    IoError, Level, SingleThread, Sink, Source,
};
use std::collections::HashMap;
use std::{boxed::Box, format, fs::File, path::Path, string::String, vec::Vec};

/// By how many percent the files together may grow. The rest of 5% is for the tables.
const GROWTH: u64 = 2;

/// Where the original of the file with this path is, if it has one.
pub(super) fn path_for(path: &[u8]) -> String {
    Project::own_path(&format!("{STORED}/{:x}", md5::compute(fold(path))))
}

/// An entry, and the file that has its content.
#[derive(Clone, Copy)]
pub(super) struct Unpacked<'a> {
    pub line: &'a Line,
    pub entry: Entry,
    pub content: &'a Path,
}

/// Counts what is written.
struct Length(u64);

impl Sink for Length {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        self.0 = self.0.max(position + bytes.len() as u64);
        Ok(())
    }
}

impl Unpacked<'_> {
    /// Writes the archive of this one file: compressed at a level, or else as it is stored.
    fn write<S: Source + Sync>(
        &self,
        archive: &Archive<S>,
        form: ArchiveOptions,
        level: Option<Level>,
        sink: impl Sink + Send,
    ) -> Result<(), Error> {
        let form = form.listfile(false).attributes(AttributeKinds::NONE);
        let (name, options) = (self.line.name(), self.line.options());
        let mut draft = Draft::<&Archive<S>>::new(form);
        draft.set_policy(&options);
        match level {
            Some(level) => draft.add(
                name,
                Box::new(File::open(self.content)?),
                options.level(level),
            ),
            None => draft.add_stored(name, archive, self.entry),
        }?;
        (draft.commit(draft.placement(Compaction::ALWAYS), sink, &SingleThread)).map(drop)
    }

    pub(super) fn original<S: Source + Sync>(
        &self,
        archive: &Archive<S>,
        form: ArchiveOptions,
    ) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.write(archive, form, None, &mut bytes).map(|()| bytes)
    }

    /// How many bytes more it takes at this level than as it is stored.
    fn growth<S: Source + Sync>(
        &self,
        archive: &Archive<S>,
        form: ArchiveOptions,
        level: Level,
    ) -> i64 {
        let length = |level| {
            let mut length = Length(0);
            self.write(archive, form, level, &mut length).ok()?;
            Some(length.0 as i64)
        };
        let can_grow = self.entry.size() > u64::from(self.entry.stored_size());
        let growth = can_grow.then(|| Some(length(Some(level))? - length(None)?));
        growth.flatten().unwrap_or(0)
    }
}

/// Chooses the level for packing, and the files that need their originals at that level.
pub(super) fn choose<'a, S: Source + Sync>(
    archive: &Archive<S>,
    manifest: &Manifest,
    files: impl Iterator<Item = Unpacked<'a>>,
    executor: &impl Executor,
) -> Result<(Option<Level>, Vec<Unpacked<'a>>), Error> {
    let files = files.filter(|it| it.line.kind == Kind::File && it.line.shares.is_none());
    let (mut chosen, others): (Vec<_>, Vec<_>) =
        files.partition(|it| it.line.storage.0.compression.is_lossy());
    let allowed = (archive.archive_size().min(archive.source().size()?) / 100 * GROWTH) as i64;
    let weigh = |level| {
        let mut all = Vec::new();
        let work =
            |_: &mut (), file: &Unpacked<'a>| (file.growth(archive, manifest.form, level), *file);
        executor.run(others.iter(), work, |it| crate::support::push(&mut all, it))?;
        Ok::<_, Error>((all.iter().map(|it| it.0).sum::<i64>() - allowed, all))
    };
    let (mut excess, mut weighed) = weigh(manifest.level.unwrap_or(Level::DEFAULT))?;
    if excess > 0 && manifest.level.is_none() && weigh(Level::BEST)?.0 <= 0 {
        return Ok((Some(Level::BEST), chosen));
    }
    weighed.sort_by_key(|(growth, _)| -growth);
    for (growth, file) in weighed {
        chosen.extend((excess > 0).then_some(file));
        excess -= growth.max(0);
    }
    Ok((manifest.level, chosen))
}

impl Project {
    /// The originals, by their [paths](path_for).
    pub(super) fn originals(&self) -> Result<HashMap<Vec<u8>, HostFile>, Error> {
        let folder = self.own(STORED);
        if !folder.is_dir() {
            return Ok(HashMap::new());
        }
        let mut check = |found: &Candidate<'_>| self.check_link(found.path).map(|()| false);
        let path = |file: &HostFile| [Self::own_path(STORED).as_bytes(), file.name()].join(&b'/');
        let files = HostFile::collect_but(&folder, None, &mut check)?;
        Ok(files.into_iter().map(|it| (path(&it), it)).collect())
    }
}
