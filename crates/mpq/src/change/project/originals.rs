//! Files that are also kept as they were stored, since packing could not store them as well: sounds
//! in ADPCM, which loses a little each time, and what another tool has compressed much better.
//!
//! Each is an archive of one file, so that two branches never change the same one. Packing takes it
//! only while the folder's file has that very content.

use super::line::{Kind, Line};
use super::manifest::Manifest;
use super::update::Update;
use super::{Project, STORED};
use crate::change::disk::{Candidate, at};
use crate::{
    Archive, ArchiveOptions, AttributeKinds, Compaction, Compression, Draft, Entry, Error,
    Executor, HostFile, IoError, Level, SingleThread, Sink, Source,
};
use std::collections::HashMap;
use std::{boxed::Box, fs::File, path::Path, vec::Vec};

/// By how many percent the files together may grow. The rest of 5% is for the tables.
const GROWTH: u64 = 2;

/// With more files than this, a sample is compressed first, of one in so many.
const MANY: usize = 2000;
const STRIDE: usize = 13;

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

/// Makes archives of one file each.
struct Single<'a, S: Source> {
    archive: &'a Archive<S>,
    draft: Draft<'a, &'a Archive<S>>,
}

impl<'a, S: Source + Sync> Single<'a, S> {
    fn new(archive: &'a Archive<S>, form: ArchiveOptions) -> Self {
        let draft = Draft::new(form.listfile(false).attributes(AttributeKinds::NONE));
        Self { archive, draft }
    }

    /// Writes the file compressed at a level, or else as it is stored.
    fn write(
        &mut self,
        file: &Unpacked<'_>,
        level: Option<Level>,
        sink: impl Sink,
    ) -> Result<(), Error> {
        let (draft, name) = (&mut self.draft, file.line.name());
        let id = match level {
            Some(level) => draft.add(
                name,
                Box::new(File::open(file.content)?),
                file.line.options().level(level),
            ),
            None => draft.add_stored(name, self.archive, file.entry),
        }?;
        let committed = draft.commit(draft.placement(Compaction::ALWAYS), sink, &SingleThread);
        draft.remove(id).and(committed.map(drop))
    }

    /// How many bytes more a file takes at this level than as it is stored.
    fn growth(&mut self, file: &Unpacked<'_>, level: Level) -> i64 {
        let mut length = |level| {
            let mut length = Length(0);
            self.write(file, level, &mut length).ok()?;
            Some(length.0 as i64)
        };
        let can_grow = file.line.storage.0.compression != Compression::None;
        let growth = can_grow.then(|| Some(length(Some(level))? - length(None)?));
        growth.flatten().unwrap_or(0)
    }
}

/// Does `work` for each file. A draft studies the whole archive before it takes its first file, so
/// one serves many.
fn each<'a, 'f, S: Source + Sync, T: Send>(
    (archive, form): (&'a Archive<S>, ArchiveOptions),
    files: &[Unpacked<'f>],
    executor: &impl Executor,
    work: impl Fn(&mut Single<'a, S>, &Unpacked<'f>) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let (mut all, jobs) = (Vec::new(), files.chunks(files.len().div_ceil(64).max(1)));
    let work = |_: &mut (), files: &[Unpacked<'f>]| {
        let mut single = Single::new(archive, form);
        Vec::from_iter(files.iter().map(|file| work(&mut single, file)))
    };
    executor.run(jobs, work, |results| {
        all.extend(results);
        Ok(())
    })?;
    Ok(all)
}

/// Sets the manifest's level, and adds the originals that packing needs at that level.
pub(super) fn keep<'f, S: Source + Sync>(
    archive: &Archive<S>,
    manifest: &mut Manifest,
    files: impl Iterator<Item = Unpacked<'f>>,
    update: &mut Update<'_>,
    executor: &impl Executor,
) -> Result<(), Error> {
    let chosen;
    (manifest.level, chosen) = choose(archive, manifest, files, executor)?;
    let places: HashMap<_, _> = chosen
        .iter()
        .map(|it| (&it.line.path, update.place()))
        .collect();
    let write = |single: &mut Single<'_, S>, file: &Unpacked<'_>| {
        let place = &places[&file.line.path];
        single.write(file, None, File::create(place).map_err(at(place))?)
    };
    for (file, written) in
        chosen
            .iter()
            .zip(each((archive, manifest.form), &chosen, executor, write)?)
    {
        written?;
        update.add_waiting(
            Project::original_path(file.line),
            places[&file.line.path].clone(),
        );
    }
    Ok(())
}

/// Chooses the level for packing, and the files that need their originals at that level.
fn choose<'a, S: Source + Sync>(
    archive: &Archive<S>,
    manifest: &Manifest,
    files: impl Iterator<Item = Unpacked<'a>>,
    executor: &impl Executor,
) -> Result<(Option<Level>, Vec<Unpacked<'a>>), Error> {
    let files = files.filter(|it| it.line.kind == Kind::File && it.line.shares.is_none());
    let (mut chosen, others): (Vec<_>, Vec<_>) =
        files.partition(|it| it.line.storage.0.compression.is_lossy());
    let allowed = (archive.archive_size().min(archive.source().size()?) / 100 * GROWTH) as i64;
    if others.len() > MANY && sample_fits(archive, manifest, &others, allowed, executor)? {
        return Ok((manifest.level, chosen));
    }
    let weigh = |level| {
        let growth =
            |single: &mut Single<'_, S>, file: &Unpacked<'a>| (single.growth(file, level), *file);
        let all = each((archive, manifest.form), &others, executor, growth)?;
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

/// Whether a sample, with all the large files in it, foretells less than half the allowed growth.
fn sample_fits<S: Source + Sync>(
    archive: &Archive<S>,
    manifest: &Manifest,
    files: &[Unpacked<'_>],
    allowed: i64,
    executor: &impl Executor,
) -> Result<bool, Error> {
    let is_large = |file: &Unpacked<'_>| file.entry.stored_size() as i64 > allowed / 8;
    let numbered = files.iter().enumerate();
    let sample = Vec::from_iter(
        numbered
            .filter(|(at, it)| at % STRIDE == 0 || is_large(it))
            .map(|it| *it.1),
    );
    let level = manifest.level.unwrap_or(Level::DEFAULT);
    let growth = |single: &mut Single<'_, S>, file: &Unpacked<'_>| {
        single.growth(file, level) * if is_large(file) { 1 } else { STRIDE as i64 }
    };
    let all = each((archive, manifest.form), &sample, executor, growth)?;
    Ok(all.iter().sum::<i64>() <= allowed / 2)
}

impl Project {
    /// The originals, by file name.
    pub(super) fn originals(&self) -> Result<HashMap<Vec<u8>, HostFile>, Error> {
        let folder = self.own(STORED);
        if !folder.is_dir() {
            return Ok(HashMap::new());
        }
        let mut check = |found: &Candidate<'_>| self.check_link(found.path).map(|()| false);
        let files = HostFile::collect_but(&folder, None, &mut check)?;
        Ok(files.into_iter().map(|it| (it.name().into(), it)).collect())
    }
}
