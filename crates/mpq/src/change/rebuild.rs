//! Writing an archive anew from the files that a game can read in it, and from nothing else.

use super::inside::Inside;
use super::remake::{Surroundings, Written, form_of, reachable};
use crate::report::problem;
use crate::{
    Archive, BlockIndex, Compaction, Draft, Entry, Error, Executor, FileName, FileOptions, Flags,
    Game, Listed, Listing, Locale, LockedArchive, Notice, Overwrite, Placement, Problem, Profile,
    Refusal, Source, is_reserved, recover_names, support,
};
use std::collections::{HashMap, HashSet};
use std::{boxed::Box, fs::File, path::Path, vec::Vec};

/// A block with more nameless slots than this has them as decoys, and not as further names.
const MOST_ALIASES: usize = 4;

/// What [`LockedArchive::rebuild`] changes beside making the archive regular.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RebuildOptions {
    prefix: Option<Vec<u8>>,
    game: Option<Game>,
    smallest: bool,
}

impl RebuildOptions {
    /// Nothing else changes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts these bytes, such as a [map header](crate::read_prefix), in place of what precedes the archive.
    pub fn prefix(mut self, prefix: impl Into<Vec<u8>>) -> Self {
        self.prefix = Some(prefix.into());
        self
    }

    /// Stores the files as this game reads them.
    pub fn game(mut self, game: Game) -> Self {
        self.game = Some(game);
        self
    }

    /// As [`Draft::set_smallest`].
    pub fn smallest(mut self, smallest: bool) -> Self {
        self.smallest = smallest;
        self
    }
}

/// What becomes of an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Copied,
    /// It is stored in a way that only a game puts up with.
    StoredAnew,
    /// Its key is unknown, so it cannot be told from a file.
    CopiedUnread,
    Decoy,
}

impl LockedArchive {
    /// Writes a regular archive, one that [strict mode](crate::OpenOptions::strict) and other tools
    /// accept, with every file that a game can read in this one. It leaves out a protector's decoys
    /// and any signature, and stores the names that [`recover_names`] finds. `output` may be the
    /// archive's own path.
    ///
    /// # Errors
    /// The archive looks incomplete, a file is damaged or cannot be moved without its name, or as for
    /// [`save_as`](Self::save_as). The archive is then as it was.
    pub fn rebuild(
        &self,
        options: &RebuildOptions,
        output: impl AsRef<Path>,
        overwrite: Overwrite,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        let (archive, mut written) = (self.archive(), Written::default());
        archive.check_complete()?;
        let mut listing = self.list()?;
        recover_names(&mut listing)?;
        let mut around = Surroundings::of(&listing, &mut written.notices)?;
        if let Some(prefix) = &options.prefix {
            around.before = prefix.clone();
        }
        let save = game_of_save(archive);
        if save.is_some() && !around.before.is_empty() {
            let reason = "the game would discard a save that has anything before it";
            return Err(Refusal::SaveLayout.because(None, reason).into());
        }
        let files = choose(&listing, &mut written.notices, executor)?;

        let usual = FileOptions::new(archive.usual_compression()?);
        let mut draft = around.draft(form_of(archive)?.listfile(true));
        match (save.or(options.game), archive.sure_game()?) {
            (Some(game), _) => draft.set_policy(Profile::of(game)),
            (None, Some(game)) => draft.set_policy(Profile::advising(game)),
            (None, None) => draft.set_policy(&usual),
        }
        if options.smallest {
            draft.set_smallest();
        }
        let neutral = to_make_neutral(archive, &files);
        for (file, fate) in &files {
            let is_neutral = file
                .name()
                .is_some_and(|name| neutral.contains(&(name, file.entry().locale())));
            add(&mut draft, archive, file, *fate, is_neutral)
                .map_err(|error| failed(file, error))?;
        }
        let mut numbered = files.iter().zip((0..).map(BlockIndex));
        if numbered.any(|((file, _), index)| file.name().is_none() && file.entry().index() != index)
        {
            written.notices.push(Notice::Renumbered);
        }
        written.files = files.len();
        written.copied = files
            .iter()
            .filter(|(_, fate)| *fate != Fate::StoredAnew)
            .count();
        written.warnings = self.save_anew(output.as_ref(), overwrite, |file| {
            around.finish(draft, file, executor)
        })?;
        Ok(written)
    }
}

/// The only game that reads the archive, if it is a save with a fixed layout.
fn game_of_save(archive: &Archive<File>) -> Option<Game> {
    let draft = Draft::<_>::edit(archive).ok()?;
    matches!(draft.placement(Compaction::ALWAYS), Placement::Fixed(_)).then_some(Game::Diablo)
}

fn failed(file: &Listed<'_>, error: Error) -> Problem {
    problem(Some(file.entry()), file.name(), error)
}

/// The entries that go into the new archive.
fn choose<'a>(
    listing: &'a Listing<'_, File>,
    notices: &mut Vec<Notice>,
    executor: &impl Executor,
) -> Result<Vec<(Listed<'a>, Fate)>, Problem> {
    let archive = listing.archive();
    let is_protected = !listing.irregularities()?.is_empty();
    let (mut files, mut decoys) = reachable(listing)?;
    files.retain(|file| !file.name().is_some_and(is_reserved));
    let before = files.len();
    let blocks = files.chunk_by(|a, b| a.entry().index() == b.entry().index());
    let files = Vec::from_iter(blocks.flat_map(|slots| {
        let has_decoys = slots.iter().filter(|it| it.name().is_none()).count() > MOST_ALIASES;
        // The named slots come first.
        let wanted = slots
            .iter()
            .enumerate()
            .filter(move |(at, it)| *at == 0 || it.name().is_some() || !has_decoys);
        wanted.map(|(_, file)| *file)
    }));
    let mut fates = Vec::new();
    let examine = |_: &mut (), file: &Listed<'_>| {
        fate_of(archive, file, is_protected).map_err(|error| failed(file, error))
    };
    executor.run(files.iter(), examine, |fate| {
        support::push(&mut fates, fate)
    })?;
    let fates = fates.into_iter().collect::<Result<Vec<_>, _>>()?;
    let files = Vec::from_iter(
        files
            .into_iter()
            .zip(fates)
            .filter(|(_, fate)| *fate != Fate::Decoy),
    );
    decoys += before - files.len();

    // A copy takes its checksums along, but a file that is stored anew would get good ones.
    let anew = files.iter().filter(|(_, fate)| *fate == Fate::StoredAnew);
    let anew = HashSet::<_>::from_iter(anew.map(|(file, _)| file.entry().index()));
    let report = listing.verify_files(|entry| anew.contains(&entry.index()), executor)?;
    report
        .problems
        .into_iter()
        .find(|it| it.entry.is_some_and(|it| anew.contains(&it.index())))
        .map_or(Ok(()), Err)?;

    let unread = files
        .iter()
        .filter(|(_, fate)| *fate == Fate::CopiedUnread)
        .count();
    notices.extend((decoys > 0).then_some(Notice::DecoysDropped(decoys)));
    notices.extend((unread > 0).then_some(Notice::KeptAsStored(unread)));
    Ok(files)
}

fn fate_of(archive: &Archive<File>, file: &Listed<'_>, is_protected: bool) -> Result<Fate, Error> {
    let entry = file.entry();
    if entry
        .flags()
        .intersects(Flags::DELTA | Flags::DELETE_MARKER)
    {
        return Ok(Fate::Copied);
    }
    let mut read = 0;
    let decoded = archive.open_file(entry).and_then(|mut reader| {
        let mut buffer = support::zeros(entry.size().min(256 << 10) as usize)?;
        while read < entry.size() {
            read += reader.read_at(read, &mut buffer)? as u64;
        }
        Ok(reader.irregularities())
    });
    let is_plain = entry.stored_flags() == entry.flags() && lies_within(archive, entry)?;
    // A sector table gives its key away, so a compressed file without one has no table.
    let has_no_table = entry
        .flags()
        .intersects(Flags::COMPRESSED | Flags::IMPLODED)
        && !entry.flags().contains(Flags::SINGLE_UNIT);
    match decoded {
        Ok(found) if found.is_empty() && is_plain => Ok(Fate::Copied),
        Ok(_) => Ok(Fate::StoredAnew),
        Err(Error::UnknownKey(_)) if is_protected && (has_no_table || !is_plain) => Ok(Fate::Decoy),
        Err(Error::UnknownKey(_)) if !entry.flags().contains(Flags::FIX_KEY) => {
            Ok(Fate::CopiedUnread)
        }
        Err(Error::Corrupt { .. } | Error::Truncated(_))
            if is_protected
                && (file.name().is_none()
                    || read == 0 && entry.locale() != archive.default_locale()) =>
        {
            Ok(Fate::Decoy)
        }
        Err(error) => Err(error),
    }
}

fn lies_within(archive: &Archive<File>, entry: Entry) -> Result<bool, Error> {
    Ok(archive.offset_of(entry).saturating_add(entry.stored_size()) <= archive.source().size()?)
}

/// The names whose file the game reads in some locale for lack of a neutral one, with that locale.
/// Other tools look only for the neutral file, which the game reads too.
fn to_make_neutral<'a>(
    archive: &Archive<File>,
    files: &[(Listed<'a>, Fate)],
) -> HashSet<(&'a [u8], Locale)> {
    let mut locales = HashMap::<_, Vec<_>>::new();
    for (file, _) in files
        .iter()
        .filter(|_| archive.game() == Some(Game::StarCraft))
    {
        locales
            .entry(file.name())
            .or_default()
            .push(file.entry().locale());
    }
    locales.retain(|_, all| !all.contains(&Locale::NEUTRAL));
    let usual = locales
        .into_iter()
        .filter_map(|(name, all)| Some((name?, archive.default_locale().usual_among(all)?)));
    usual.collect()
}

fn add<'a>(
    draft: &mut Draft<'a, &'a Archive<File>>,
    archive: &'a Archive<File>,
    file: &Listed<'_>,
    fate: Fate,
    is_neutral: bool,
) -> Result<(), Error> {
    let (entry, name) = (file.entry(), file.name().unwrap_or_default());
    // A stray name has other hashes than it would get now.
    let known = file.name().filter(|_| !file.is_stray());
    let label = known.map_or(FileName::Hashes(file.hashes()), FileName::Known);
    let options = draft
        .default_options(name, entry.size())
        .locale(entry.locale())
        .keep_slashes(true);
    let options = if known.is_some() {
        options
    } else {
        options.encrypt(false).fix_key(false)
    };
    let id = match fate {
        // A single unit can only be decoded whole, so that is done once.
        Fate::StoredAnew if entry.stored_flags().contains(Flags::SINGLE_UNIT) => {
            draft.add(label, Box::new(archive.read(entry)?), options)?
        }
        Fate::StoredAnew => draft.add(label, Box::new(Inside { archive, entry }), options)?,
        _ => draft.add_stored(label, archive, entry)?,
    };
    if is_neutral && known.is_some() {
        draft.rename(id, name, Locale::NEUTRAL)?;
    }
    Ok(())
}
