//! Making an archive hold the files of a folder.

use super::disk::bytes;
use super::disk::cache::{Cache, Seen};
use super::edits::{Place, Taken};
use super::ignored::Rules;
use crate::names::paths::Host;
use crate::names::spelling::with_backslashes;
use crate::view::folder::Folder;
use crate::{
    Chain, ChainFile, Changes, Difference, DifferenceKind, Entry, Error, Executor, FileId,
    FileOptions, FileTime, Game, HostFile, Locale, LockedArchive, Name, Notice, Profile, Source,
    Warning, is_special, support,
};
use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{format, vec::Vec};

/// How [`LockedArchive::sync`] goes about it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SyncOptions {
    delete: bool,
    dry_run: bool,
    game: Option<Game>,
    time: Option<FileTime>,
    cache: Option<PathBuf>,
}

impl SyncOptions {
    /// Files are added and replaced, and none is removed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also removes the files that the folder lacks. Nameless files stay in any case, and so do
    /// those that `.mpqignore` matches.
    pub fn delete(mut self, delete: bool) -> Self {
        self.delete = delete;
        self
    }

    /// Only finds out what would change, and writes nothing.
    pub fn dry_run(mut self, dry_run: bool) -> Self {
        self.dry_run = dry_run;
        self
    }

    /// Stores the files as this game reads them.
    pub fn game(mut self, game: Game) -> Self {
        self.game = Some(game);
        self
    }

    /// Gives the files this time in place of their own.
    pub fn time(mut self, time: FileTime) -> Self {
        self.time = Some(time);
        self
    }

    /// A folder in which to remember the files that were found equal. They are then not read again
    /// until they or the archive change. It may be deleted at any time.
    pub fn cache(mut self, folder: impl Into<PathBuf>) -> Self {
        self.cache = Some(folder.into());
        self
    }

    /// The cache's own file for an archive and a folder.
    fn cache_for(&self, paths: [&Path; 2]) -> Option<PathBuf> {
        let folder = self.cache.as_ref().filter(|_| !self.dry_run)?;
        let [archive, synced] = paths.map(|path| path.canonicalize().ok());
        let name = md5::compute([bytes(&archive?), bytes(&synced?)].join(&0));
        fs::create_dir_all(folder).ok()?;
        Some(folder.join(format!("{name:x}")))
    }
}

/// What [`LockedArchive::sync`] has changed, or would have.
#[derive(Debug, Default)]
#[non_exhaustive]
#[must_use = "it may hold warnings"]
pub struct Synced {
    /// The files that were added, changed and removed. If there are none, nothing was written.
    pub differences: Vec<Difference>,
    /// What a person should hear of.
    pub notices: Vec<Notice>,
    /// What the commit had to leave behind.
    pub warnings: Vec<Warning>,
}

impl LockedArchive {
    /// Adds and replaces the files in which a folder differs from the archive, in one commit, and
    /// closes the archive. Contents are compared, and paths are taken as for a
    /// [patch](crate::Opener::patch).
    ///
    /// ```no_run
    /// let options = mpq::SyncOptions::new().delete(true);
    /// let synced = mpq::Opener::new().lock("patch-4.MPQ")?.sync("my-mod", &options, &mpq::Threads::new())?;
    /// println!("{} files differed", synced.differences.len());
    /// # Ok::<(), mpq::Error>(())
    /// ```
    ///
    /// # Errors
    /// The folder cannot be read, one of its files cannot be added, or as for [`commit`](Self::commit).
    /// The archive is then as it was.
    pub fn sync(
        self,
        folder: impl AsRef<Path>,
        options: &SyncOptions,
        executor: &impl Executor,
    ) -> Result<Synced, Error> {
        let (folder, path) = (folder.as_ref(), self.path.clone());
        let mut cache = Cache::start(options.cache_for([&path, folder]));
        let mut has_learned = false;
        let synced = self.transact(|locked| {
            let mut chain = Chain::new(locked.options.open_source(locked.archive().source())?);
            chain.listfiles = locked.listfiles.clone();
            chain.set_names(locked.names);
            chain.base().check_complete()?;
            let all = Folder::read(folder, Some(&path))?.beside(&chain)?;
            let extra = if options.delete {
                lacking(&chain, &all, folder)?
            } else {
                Vec::new()
            };
            let differing;
            (differing, has_learned) = compare(&chain, &all, &mut cache, executor)?;
            locked.apply(&differing, &extra, options, executor)
        })??;
        if has_learned || !synced.differences.is_empty() {
            cache.save(&path, File::open(&path).ok().as_ref().and_then(Seen::of));
        }
        Ok(synced)
    }

    fn apply(
        &self,
        differing: &[&Pair],
        extra: &[ChainFile],
        options: &SyncOptions,
        executor: &impl Executor,
    ) -> Result<Synced, Error> {
        let mut synced = Synced::default();
        if differing.is_empty() && extra.is_empty() {
            return Ok(synced);
        }
        let mut changes = self.changes(self.names)?;
        if let Some(game) = options.game {
            changes.set_policy(Profile::of(game));
        }
        let mut note =
            |kind, name, locale| synced.differences.push(Difference { kind, name, locale });
        // Removing comes first, since it makes room in the tables.
        for file in extra {
            let (name, locale) = (file.name().unwrap_or_default(), file.entry().locale());
            let id = changes.id_of(file)?;
            changes.index.draft().remove(id)?;
            note(DifferenceKind::Removed, self.names.shown(name), locale);
        }
        let mut named_blocks = None;
        for (file, origin) in differing {
            let (place, kind) = match origin {
                Some(origin) => (
                    Place::Existing(changes.id_of(origin)?),
                    DifferenceKind::Changed,
                ),
                None => (
                    changes.place_of_path(file.name(), None, &mut named_blocks)?,
                    DifferenceKind::Added,
                ),
            };
            let adjust = |mut stored: FileOptions| {
                stored.modified = options.time.or(file.modified());
                stored
            };
            changes.put(file.name(), place, Taken::Replace, file, adjust)?;
            let stored = origin.as_ref().and_then(ChainFile::name);
            let name = stored.map_or_else(
                || Name::new(with_backslashes(file.name())),
                |it| self.names.shown(it),
            );
            note(
                kind,
                name,
                origin
                    .as_ref()
                    .map_or(Locale::NEUTRAL, |it| it.entry().locale()),
            );
        }
        (synced.differences)
            .sort_by_cached_key(|it| (it.name.as_bytes().to_ascii_lowercase(), it.locale));
        let editor;
        (editor, synced.notices) = changes.finish();
        if !options.dry_run {
            synced.warnings = self.commit(editor, executor)?;
        }
        Ok(synced)
    }
}

impl<S: Source> Changes<'_, S> {
    /// The handle that the edit has for a file of the archive.
    fn id_of(&mut self, file: &ChainFile) -> Result<FileId, Error> {
        let (draft, entry) = (self.index.draft(), file.entry());
        match file.name() {
            Some(name) => draft
                .find(name, Some(entry.locale()))?
                .ok_or(Error::NoSuchBlock(entry.index())),
            None => draft.find_entry(entry),
        }
    }
}

/// A file on disk, and the one in the archive that it stands for.
type Pair = (HostFile, Option<ChainFile>);

/// The named files that the folder neither has nor ignores.
fn lacking<S: Source>(
    chain: &Chain<S>,
    all: &Folder,
    folder: &Path,
) -> Result<Vec<ChainFile>, Error> {
    let key =
        |file: &ChainFile| Some((chain.names().identity(file.name()?), file.entry().locale()));
    let present = HashSet::<_>::from_iter(
        all.files
            .iter()
            .filter_map(|(_, origin)| key(origin.as_ref()?)),
    );
    let (mut rules, mut lacking) = (Rules::for_packing(folder, &[])?, Vec::new());
    for file in chain.files()?.files {
        if let Some(name) = file
            .name()
            .filter(|name| !is_special(name) && !file.is_marker())
            && key(&file).is_some_and(|key| !present.contains(&key))
            && !rules.ignores(&Host::THIS.sanitize(&chain.names().readable(name)), false)?
        {
            support::push(&mut lacking, file)?;
        }
    }
    Ok(lacking)
}

/// The files that are new or differ, and whether the cache has learned of any that do not.
fn compare<'f>(
    chain: &Chain<&File>,
    all: &'f Folder,
    cache: &mut Cache,
    executor: &impl Executor,
) -> Result<(Vec<&'f Pair>, bool), Error> {
    let known = cache.of_archive(&chain.base().source().metadata()?);
    let check = |pair: &'f Pair| {
        let (file, Some(origin)) = pair else {
            return Ok((pair, false, None));
        };
        // The place is part of it, in case another writer gets in before the cache is saved.
        let place = [origin.entry().position(), origin.entry().stored_size()].map(u64::to_le_bytes);
        let fingerprint = cache.fingerprint(file, place.as_flattened());
        let is_same = fingerprint.is_some_and(|it| known.contains(&it))
            || has_content(chain, origin.entry(), file)?;
        Ok::<_, Error>((pair, is_same, fingerprint))
    };
    let (mut differing, mut same) = (Vec::new(), Vec::new());
    executor.run(
        all.files.chunks(32),
        |(), pairs| pairs.iter().map(check).collect::<Result<Vec<_>, _>>(),
        |checked| {
            for (pair, is_same, fingerprint) in checked? {
                differing.extend((!is_same).then_some(pair));
                same.extend(fingerprint.filter(|_| is_same));
            }
            Ok(())
        },
    )?;
    let has_learned = same.iter().any(|it| !known.contains(it));
    cache.fingerprints = same;
    Ok((differing, has_learned))
}

/// An entry that cannot be decoded has no file's content, so the folder's file mends it.
fn has_content<S: Source>(chain: &Chain<S>, entry: Entry, file: &HostFile) -> Result<bool, Error> {
    match file.is_content_of(chain.base(), entry) {
        Err(error @ (Error::Io(_) | Error::OutOfMemory | Error::LimitExceeded(..))) => Err(error),
        compared => Ok(compared.is_ok_and(|found| found.is_some())),
    }
}
