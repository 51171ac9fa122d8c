//! Flattening a chain into one archive.

use super::remake::{Surroundings, Written, form_of, reachable};
use crate::{
    Chain, ChainFile, Contents, Error, Executor, Flags, IoError, Name, Notice, Overwrite, Problem,
    Profile, Source, Version, is_reserved, save_with_warnings,
};
use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::{path::Path, vec::Vec};

impl<S: Source + Sync> Chain<S> {
    /// Writes one archive that reads as the whole chain does, in the form of the base and with
    /// what precedes that. Files without a delta are copied as stored where they can be.
    ///
    /// ```no_run
    /// let chain = mpq::Opener::new().patch("patch.MPQ").open("common.MPQ")?;
    /// let written = chain.flatten("all.MPQ", mpq::Overwrite::No, &mpq::Threads::new())?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// An archive looks incomplete, a file cannot be read, `output` is one of the archives, or as
    /// for [`save`](crate::save).
    pub fn flatten(
        &self,
        output: impl AsRef<Path>,
        overwrite: Overwrite,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        self.check_output(&output)?;
        self.archives().try_for_each(|one| one.check_complete())?;
        let mut notices = Vec::new();
        let listings = self.listings(&[], &mut notices)?;
        let around = Surroundings::of(&listings[0], &mut notices)?;
        let (mut real, mut strays, mut decoys) = (HashSet::new(), HashMap::new(), 0);
        for (layer, listing) in listings.iter().enumerate() {
            let (kept, dropped) = reachable(listing)?;
            decoys += dropped;
            for file in kept {
                let entry = file.entry();
                real.insert((layer, entry.index(), file.hashes(), entry.locale()));
                if file.is_stray() {
                    strays.insert((layer, entry.index()), file.hashes());
                }
            }
        }
        notices.extend((decoys > 0).then_some(Notice::DecoysDropped(decoys)));
        let mut all = self.entries_in(&listings, notices)?;
        all.files.retain(|file| {
            let entry = file.entry();
            match file.hashes() {
                _ if file.is_marker() => false,
                Some(hashes) => real.remove(&(file.layer(), entry.index(), hashes, entry.locale())),
                None => !file.name().is_some_and(describes_its_archive),
            }
        });
        (all.files).sort_by_key(|file| (file.layer(), file.entry().index(), file.name().is_none()));

        let mut options = form_of(self.base())?.listfile(true);
        let versions = self.archives().map(|archive| archive.header().version);
        let stored: u64 = all.files.iter().map(|it| it.entry().stored_size()).sum();
        let needs_more = stored >> 32 != 0;
        options.version = versions.chain(needs_more.then_some(Version::V2)).max();
        let game = self.base().game();
        // A patch has a later version than a map's game reads, only to hold deltas.
        if let Some(game) = game.filter(|_| !needs_more)
            && options
                .version
                .is_some_and(|it| Profile::of(game).admit_version(it).is_err())
        {
            options.version = Some(self.base().header().version);
        }
        options.classic_tables |= self.archives().any(|it| it.header().hash_slots > 0);

        let (archives, recent) = (self.archives().collect::<Vec<_>>(), Mutex::default());
        let mut builder = around.builder(options);
        if let Some(game) = game {
            builder.set_policy(Profile::advising(game));
        }
        let (mut written, mut last) = (Written::default(), None);
        for file in &all.files {
            let (archive, entry) = (archives[file.layer()], file.entry());
            let block = (file.layer(), entry.index());
            let hashes = file.hashes().or_else(|| strays.get(&block).copied());
            let name = file.name().unwrap_or_default();
            let failed = |error| problem(self.name_of(file), error);
            if let Some(hashes) = hashes.filter(|_| last.replace(block) == Some(block)) {
                builder.add_alias(hashes, entry.locale()).map_err(failed)?;
                continue;
            }
            last = Some(block);
            written.files += 1;
            let added = if entry.flags().contains(Flags::DELTA) {
                let options = builder.default_options(name, entry.size());
                let options = options.locale(entry.locale()).keep_slashes(true);
                let content = Patched {
                    chain: self,
                    file,
                    held: Mutex::default(),
                    recent: &recent,
                };
                match hashes {
                    Some(hashes) => builder.add_nameless(hashes, content, options),
                    None => builder.add_with(name, content, options),
                }
            } else {
                // This finds patches in the wrong order.
                if file.has_history() {
                    self.open_file(file).map_err(failed)?;
                }
                written.copied += 1;
                match hashes {
                    Some(hashes) => builder.add_stored_nameless(hashes, archive, entry),
                    None => builder.add_stored(name, archive, entry),
                }
            };
            added.map_err(failed)?;
        }
        let write = |file: &_| around.finish(builder, file, executor);
        let (of_archive, of_file) = save_with_warnings(output, overwrite, write)?;
        written.warnings = [of_archive, of_file].concat();
        written.notices = all.notices;
        Ok(written)
    }
}

pub(super) fn problem(name: Name, error: Error) -> Problem {
    let mut problem = Problem::from(error);
    problem.name = Some(name);
    problem
}

fn describes_its_archive(name: &[u8]) -> bool {
    is_reserved(name) || name.eq_ignore_ascii_case(b"(patch_metadata)")
}

/// A file that is patched when it is read, so that only the last few are in memory.
struct Patched<'a, 'c, S> {
    chain: &'c Chain<S>,
    file: &'a ChainFile,
    held: Mutex<Weak<Contents<'c>>>,
    recent: &'a Mutex<VecDeque<Arc<Contents<'c>>>>,
}

impl<S: Source> Source for Patched<'_, '_, S> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.file.entry().size())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        /// Pieces are read in order, so few files are under way at once.
        const KEPT: usize = 3;
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(contents) = held.upgrade() {
            return contents.read_exact_at(position, buffer);
        }
        let contents = self.chain.read_file(self.file);
        let failed = |error| IoError::new(problem(self.chain.name_of(self.file), error));
        let contents = Arc::new(contents.map_err(failed)?);
        *held = Arc::downgrade(&contents);
        if buffer.len() < contents.len() {
            let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
            recent.push_front(contents.clone());
            recent.truncate(KEPT);
        }
        contents.read_exact_at(position, buffer)
    }
}
