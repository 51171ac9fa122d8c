//! Writing an archive anew from the files that a game can read in it, and from nothing else.

mod choose;

use super::inside::Inside;
use super::remake::{Surroundings, Written, form_of};
use crate::{
    Archive, BlockIndex, Compaction, Draft, Error, Executor, FileName, FileOptions, Flags, Game,
    Listed, Listing, Locale, LockedArchive, Notice, Overwrite, Placement, Problem, Profile,
    Refusal, Source, Warning, recover_names,
};
use choose::{Fate, choose, failed};
use std::collections::{HashMap, HashSet};
use std::{boxed::Box, path::Path, vec::Vec};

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
        options.run(self.list()?, executor, |around, draft| {
            self.save_anew(output.as_ref(), overwrite, |file| {
                around.finish(draft, file, executor)
            })
        })
    }
}

impl RebuildOptions {
    /// Rebuilds an archive into an empty sink.
    #[cfg(feature = "session")]
    pub(crate) fn write<S: Source + Sync>(
        &self,
        listing: Listing<'_, S>,
        sink: impl crate::Sink,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        self.run(listing, executor, |around, draft| {
            around.finish(draft, sink, executor)
        })
    }

    /// Fills a draft, and has `save` write it only if nothing stands in the way.
    fn run<S: Source + Sync>(
        &self,
        mut listing: Listing<'_, S>,
        executor: &impl Executor,
        save: impl for<'a> FnOnce(
            &'a Surroundings,
            Draft<'a, &'a Archive<S>>,
        ) -> Result<Vec<Warning>, Error>,
    ) -> Result<Written, Problem> {
        let (archive, mut written) = (listing.archive(), Written::default());
        archive.check_complete()?;
        recover_names(&mut listing)?;
        let mut around = Surroundings::of(&listing, &mut written.notices)?;
        if let Some(prefix) = &self.prefix {
            around.before = prefix.clone();
        }
        let saved_by = game_of_save(archive);
        if saved_by.is_some() && !around.before.is_empty() {
            let reason = "the game would discard a save that has anything before it";
            return Err(Refusal::SaveLayout.because(None, reason).into());
        }
        let files = choose(&listing, &mut written.notices, executor)?;

        let usual = FileOptions::new(archive.usual_compression()?);
        let mut draft = around.draft(form_of(archive)?.listfile(true));
        match (saved_by.or(self.game), archive.sure_game()?) {
            (Some(game), _) => draft.set_policy(Profile::of(game)),
            (None, Some(game)) => draft.set_policy(Profile::advising(game)),
            (None, None) => draft.set_policy(&usual),
        }
        if self.smallest {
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
        written.warnings = save(&around, draft)?;
        Ok(written)
    }
}

/// The only game that reads the archive, if it is a save with a fixed layout.
fn game_of_save<S: Source>(archive: &Archive<S>) -> Option<Game> {
    let draft = Draft::<_>::edit(archive).ok()?;
    matches!(draft.placement(Compaction::ALWAYS), Placement::Fixed(_)).then_some(Game::Diablo)
}

/// The names whose file the game reads in some locale for lack of a neutral one, with that locale.
/// Other tools look only for the neutral file, which the game reads too.
fn to_make_neutral<'a, S: Source>(
    archive: &Archive<S>,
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

fn add<'a, S: Source + Sync>(
    draft: &mut Draft<'a, &'a Archive<S>>,
    archive: &'a Archive<S>,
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
