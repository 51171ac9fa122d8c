//! Bringing the edits of a live archive to the disk.
//!
//! The first commit is an [`Editor`]'s. Some programs commit after every file, and each such commit
//! would leave dead tables behind, so later ones are those of a [`Series`] where that can be.

use super::archive::LiveArchive;
use super::catalog::{ATTRIBUTES, LISTFILE};
use super::edit::Specials;
use super::file::{Body, LiveFile};
use crate::change::disk::{Snapshot, Writer};
use crate::{
    Archive, Compression, Editor, Error, Executor, FileOptions, Flags, Listing, Series,
    SingleThread, Source, Threads,
};
use std::collections::{BTreeMap, BTreeSet};
use std::{format, io, vec::Vec};

/// After this many commits in a row, more are likely, and tidying waits for the last.
const STREAK: u32 = 8;
/// Dead tables are tolerated up to this size, and up to a quarter of the archive.
const WASTE: u64 = 1 << 20;
/// Less is packed sooner than threads start.
const THREADS_PAY: u64 = 96 << 10;

impl LiveArchive {
    fn writer(&self) -> Result<&Writer, Error> {
        let denied = || io::Error::from(io::ErrorKind::PermissionDenied).into();
        self.writer.as_ref().ok_or_else(denied)
    }

    /// The files that the disk does not have yet, or not under their names.
    fn unsaved(&self) -> impl Iterator<Item = &LiveFile> {
        let links = self.catalog.links[self.edits.first_unsaved..].iter();
        links
            .filter(|link| !link.saved && !link.gone)
            .map(|link| &link.file)
    }

    fn dropped(&self) -> impl Iterator<Item = &LiveFile> {
        let links = self.edits.dropped.iter();
        links.map(|link| &self.catalog.links[*link].file)
    }

    /// Commits the edits. Killed at any moment, it leaves the last commit or this one.
    ///
    /// # Errors
    /// As for [`LockedArchive::commit`](crate::LockedArchive::commit). The edits then still wait.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.commit(self.history.streak < STREAK)
    }

    /// Commits the edits, leaves the archive tidy, and lets other writers in.
    ///
    /// # Errors
    /// As for [`flush`](Self::flush).
    pub fn finish(&mut self) -> Result<(), Error> {
        self.commit(true)?;
        self.writer = None;
        Ok(())
    }

    /// Makes everything show the last commit, unless edits wait. This comes before every question
    /// about the archive as a whole or about where a file lies.
    ///
    /// # Errors
    /// The archive cannot be read again.
    pub fn settle(&mut self) -> Result<(), Error> {
        if self.edits.stale && !self.edits.unsaved {
            self.commit(true)?;
            self.history.streak = 0;
            self.reload()?;
        }
        Ok(())
    }

    fn commit(&mut self, tidy: bool) -> Result<(), Error> {
        if self.edits.unsaved || tidy && self.run.is_some() {
            let sizes = self.unsaved().map(|file| match &file.body {
                Body::Pending(pending) => pending.data.size().unwrap_or(0),
                Body::Stored(..) => 0,
            });
            // A pool that outlived the call would hang a program that forks.
            let threads = Threads::with_count(usize::from(sizes.sum::<u64>() < THREADS_PAY));
            if !self.continue_series(tidy, &threads)? {
                self.end_run()?;
                self.through_editor(false, &threads)?;
            }
            self.history.commits += 1;
            self.history.streak += 1;
        }
        self.mark_saved();
        Ok(())
    }

    fn mark_saved(&mut self) {
        let links = &mut self.catalog.links[self.edits.first_unsaved..];
        links.iter_mut().for_each(|link| link.saved = true);
        self.edits.first_unsaved = self.catalog.links.len();
        self.edits.dropped.clear();
        self.edits.unsaved = false;
        self.edits.stale |= self.edits.outdated.is_some();
        // On Windows only the writer can move the readers of a file aside to replace it.
        if self.run.is_none() && !cfg!(windows) {
            self.writer = None;
        }
    }

    /// Commits the edits by writing the archive anew, without its dead space.
    ///
    /// # Errors
    /// As for [`LockedArchive::compact`](crate::LockedArchive::compact).
    pub fn compact(&mut self, executor: &impl Executor) -> Result<(), Error> {
        self.prepare()?;
        let unsaved = self.edits.unsaved;
        self.touch()?;
        self.edits.unsaved = unsaved;
        self.run = None;
        let result = self.through_editor(true, executor);
        if result.is_ok() || !unsaved {
            self.mark_saved();
        }
        result
    }

    /// Commits the edits, and then signs the archive.
    ///
    /// # Errors
    /// As for [`flush`](Self::flush) and [`LockedArchive::sign`](crate::LockedArchive::sign).
    #[cfg(feature = "sign")]
    pub fn sign(&mut self, key: &crate::sign::PrivateKey) -> Result<(), Error> {
        self.commit(true)?;
        self.prepare()?;
        self.touch()?;
        let result = self.with_editor(|editor, writer| {
            let tail = crate::sign::Tail::None;
            writer.sign(editor, &self.options.open, key, tail, &SingleThread)
        });
        self.mark_saved();
        result.map(drop)
    }

    fn listing<'a>(&self, archive: &'a Archive<Snapshot>) -> Result<Listing<'a, Snapshot>, Error> {
        let mut listing = archive.list()?;
        if listing.nameless() > 0 {
            let mut names = self.catalog.names();
            names.try_for_each(|name| listing.add_name(name).map(drop))?;
        }
        Ok(listing)
    }

    fn end_run(&mut self) -> Result<(), Error> {
        match self.run.take() {
            Some(mut run) => run.commit(&self.writer()?.file()?, &[], &[], true, &SingleThread),
            None => Ok(()),
        }
    }

    /// Commits through a series, and says whether that could be done.
    fn continue_series(&mut self, tidy: bool, executor: &impl Executor) -> Result<bool, Error> {
        let mut run = self.run.take();
        let removed = self
            .dropped()
            .map(|file| Some((file.name.as_deref()?, file.locale)));
        let added = self.unsaved().map(|file| match &file.body {
            Body::Pending(pending) if !pending.delta => {
                let data: &(dyn Source + Sync) = &pending.data;
                Some((
                    file.name.as_deref()?,
                    data,
                    pending.options.locale(file.locale),
                ))
            }
            _ => None,
        });
        let plain = self.history.commits > 0
            && self.edits.kinds.is_none()
            && self.edits.sums.is_empty()
            && self.capacity() == self.archive().present_slots();
        let (removed, added): (Option<Vec<_>>, Option<Vec<_>>) =
            (removed.collect(), added.collect());
        let (true, Some(removed), Some(added), Some(specials)) =
            (plain, removed, added, self.history.specials)
        else {
            self.run = run;
            return Ok(false);
        };
        if run.is_none() {
            let archive = self.options.open.open_source(self.writer()?.snapshot()?)?;
            run = Series::new(&self.listing(&archive)?, specials)?;
        }
        let Some(mut series) = run.take_if(|series| series.takes(&added)) else {
            self.run = run;
            return Ok(false);
        };
        series.commit(&self.writer()?.file()?, &removed, &added, tidy, executor)?;
        self.run = (!tidy).then_some(series);
        Ok(true)
    }

    fn through_editor(&mut self, compact: bool, executor: &impl Executor) -> Result<(), Error> {
        let size = self.archive().archive_size();
        let wasteful = self.history.waste > WASTE.max(size / 4);
        let mut rewritten = compact || wasteful || self.history.empty;
        let specials = self.with_editor(|editor, writer| {
            let specials = [LISTFILE, ATTRIBUTES].map(|name| editor.default_options(name, 0));
            rewritten |= !editor.can_append();
            match rewritten {
                true => writer.compact(editor, &self.options.open, executor),
                false => writer.append(editor, executor),
            }
            .map(|_| specials)
        })?;
        let tables = self
            .archive()
            .header()
            .tables()
            .map(|table| table.stored_size);
        let lists = self.edits.outdated.iter().flatten();
        let lists = lists.filter_map(|file| Some(self.details(file).ok()?.entry.stored_size()));
        let dead = lists
            .chain(tables)
            .fold(self.history.waste, u64::saturating_add);
        self.history.waste = if rewritten { 0 } else { dead };
        (self.history.empty, self.history.specials) = (false, Some(specials));
        Ok(())
    }

    /// Hands `commit` an editor of the archive on disk that holds the edits.
    fn with_editor<T>(
        &self,
        commit: impl FnOnce(Editor<'_, Snapshot>, &Writer) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let writer = self.writer()?;
        let archive = self.options.open.open_source(writer.snapshot()?)?;
        #[expect(clippy::needless_late_init, reason = "it must outlive the editor")]
        let policy;
        let mut editor = crate::edit(self.listing(&archive)?)?;
        let as_before = || [LISTFILE, ATTRIBUTES].map(|name| self.storage_of(name, &editor));
        policy = Specials(self.history.specials.unwrap_or_else(as_before));
        editor.set_policy(&policy);
        editor.set_listfile(self.wants_listfile());
        if let Some(kinds) = self.edits.kinds {
            editor.set_attributes(kinds);
        }
        // The size that a protector claims for a table is none to keep.
        let resized = self.capacity() != archive.present_slots();
        if self.catalog.classic && (resized || archive.irregularities()?.is_empty()) {
            editor.set_hash_slots(self.capacity());
        }
        self.replay(&mut editor)?;
        commit(editor, writer)
    }

    /// A special file keeps its flags, and gets a method that the archive's game reads.
    fn storage_of(&self, name: &[u8], editor: &Editor<'_, Snapshot>) -> FileOptions {
        let usual = editor.default_options(name, 0);
        let Some(Body::Stored(entry, _)) = self.outdated(name).map(|file| &file.body) else {
            return usual;
        };
        let has = |flag| entry.flags().contains(flag);
        let compression = match usual.compression {
            _ if has(Flags::IMPLODED) => Compression::Implode,
            _ if !has(Flags::COMPRESSED) => Compression::None,
            Compression::Implode => Compression::Pkware,
            usual => usual,
        };
        FileOptions::new(compression)
            .encrypt(has(Flags::ENCRYPTED))
            .fix_key(has(Flags::ENCRYPTED | Flags::FIX_KEY))
            .single_unit(has(Flags::SINGLE_UNIT))
            .sector_checksums(has(Flags::SECTOR_CHECKSUMS))
    }

    fn replay<'a>(&'a self, editor: &mut Editor<'a, Snapshot>) -> Result<(), Error> {
        let origin = |file: &LiveFile| match file.body {
            Body::Stored(_, link) => Some(link),
            Body::Pending(_) => None,
        };
        // Files may have changed places, so each that moves first gets a name that none has.
        let waiting = |link| format!("(moving file {link})");
        let moving = BTreeSet::from_iter(self.unsaved().filter_map(origin));
        let moved_from = self
            .dropped()
            .filter_map(|file| Some((origin(file)?, file.locale)));
        let moved_from = BTreeMap::from_iter(moved_from);
        for file in self.dropped() {
            let moves = origin(file).filter(|link| moving.contains(link));
            match (&file.name, &file.body, moves.map(waiting)) {
                (Some(name), _, Some(waiting)) => editor.rename(name, file.locale, waiting)?,
                (Some(name), _, None) => editor.remove(name, file.locale)?,
                (None, Body::Stored(entry, _), Some(waiting)) => {
                    editor.rename_entry(*entry, waiting, file.locale)?
                }
                (None, Body::Stored(entry, _), None) => editor.remove_entry(*entry)?,
                (None, Body::Pending(_), _) => {}
            }
        }
        let mut files = Vec::from_iter(self.unsaved());
        files.sort_by_key(|file| file.index);
        for file in files {
            let name = file.name.as_deref().unwrap_or_default();
            match &file.body {
                Body::Stored(entry, link) => {
                    let was = moved_from.get(link).copied().unwrap_or(entry.locale());
                    editor.move_to((waiting(*link).as_bytes(), was), (name, file.locale))?;
                }
                Body::Pending(pending) => {
                    let options = pending.options.locale(file.locale);
                    match pending.delta {
                        true => editor.add_delta(name, &pending.data, options)?,
                        false => editor.add_with(name, &pending.data, options)?,
                    }
                }
            }
        }
        for (link, sums) in &self.edits.sums {
            editor.set_sums(self.catalog.links[*link].file.index, *sums)?;
        }
        Ok(())
    }
}
