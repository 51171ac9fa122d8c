//! An archive on disk that stays open while it changes.

use super::save::save_with_warnings;
use super::staged::Overwrite;
use super::stamp::Stamp;
use super::writer::Writer;
use crate::games::follow_game;
use crate::{
    Archive, Committed, Compaction, Draft, Error, Executor, IoError, OpenOptions, SingleThread,
    Sink, Source, Warning,
};
use std::{fs::File, path::Path, sync::Arc, vec::Vec};

/// Any source, shared between threads.
pub type SharedSource = Arc<dyn Source + Send + Sync>;

/// A draft that owns its archive and its new content.
pub type OwnedDraft<C> = Draft<'static, Arc<Archive<SharedSource>>, C>;

/// An archive on disk with its [draft](Draft), which can be read between changes and flushed any
/// number of times. `C` is the type of new content. What is not flushed is lost.
///
/// It stays with the file that it opened, even if that is moved. Other writers may have the file
/// between a flush and the next [`lock`](Self::lock).
///
/// ```no_run
/// use mpq::{ArchiveFile, Compaction, OpenOptions, SingleThread};
///
/// let mut log = ArchiveFile::open("log.mpq", OpenOptions::new())?;
/// for day in 0..7 {
///     let (name, draft) = (format!("{day}.txt"), log.lock()?);
///     draft.add(&name, "nothing happened", draft.default_options(&name, 16))?;
///     log.flush(Compaction::WHEN_WASTEFUL, &SingleThread)?;
/// }
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Debug)]
pub struct ArchiveFile<C> {
    draft: OwnedDraft<C>,
    writer: Writer,
    options: OpenOptions,
    /// The file as the draft knows it, to notice the commits of others.
    stamp: Stamp,
    /// Whether the draft has been made ready for changes.
    is_ready: bool,
}

impl<C: Source + Sync> ArchiveFile<C> {
    /// Opens an archive, without locking it yet.
    ///
    /// # Errors
    /// As for [`OpenOptions::open`].
    pub fn open(path: impl AsRef<Path>, options: OpenOptions) -> Result<Self, Error> {
        let options = options.file_name(super::bytes(path.as_ref()));
        let writer = Writer::open(path.as_ref())?;
        let (draft, stamp) = load(&writer, &options)?;
        Ok(Self {
            draft,
            writer,
            options,
            stamp,
            is_ready: false,
        })
    }

    /// Writes a new draft as an archive, and opens that. If the file exists, the archive follows what
    /// it holds, at a multiple of 512 bytes.
    ///
    /// # Errors
    /// As for [`Draft::commit`] and [`open`](Self::open), or another writer has the file.
    pub fn create(
        path: impl AsRef<Path>,
        mut draft: OwnedDraft<C>,
        options: OpenOptions,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut write = |file: &File| {
            let size = file.size()?;
            let written = draft.compact(After(file, size.next_multiple_of(512)), &SingleThread);
            written.map(drop).inspect_err(|_| drop(file.set_len(size)))
        };
        if path.is_symlink() && !path.exists() {
            File::create(path)?;
        }
        if path.exists() {
            let writer = Writer::open(path)?;
            writer.lock()?;
            let file = writer.file()?;
            write(&file)?;
            file.sync_all()?;
        } else {
            save_with_warnings(std::path::absolute(path)?, Overwrite::Yes, write)?;
        }
        Self::open(path, options)
    }

    /// The draft, to read.
    pub fn draft(&self) -> &OwnedDraft<C> {
        &self.draft
    }

    /// The draft, to look up names in. Take it through [`lock`](Self::lock) to change it.
    pub fn draft_mut(&mut self) -> &mut OwnedDraft<C> {
        &mut self.draft
    }

    /// Keeps other writers out until the next flush, and gives the draft to change, with the defaults
    /// and limits of the archive's game. If another writer has committed meanwhile, it is a new
    /// draft of that result, without the old one's settings and handles.
    ///
    /// # Errors
    /// [`Error::InUse`] if another writer has the file; it is read-only, partial, split or
    /// encrypted; or as for [`Draft::check_editable`].
    pub fn lock(&mut self) -> Result<&mut OwnedDraft<C>, Error> {
        if !self.writer.is_locked() {
            self.writer.lock()?;
            self.catch_up().inspect_err(|_| self.writer.unlock())?;
        }
        Ok(&mut self.draft)
    }

    fn catch_up(&mut self) -> Result<(), Error> {
        let stamp = Stamp::of(&self.writer.file()?.metadata()?);
        let has_changed = (self.draft.archive()).map_or(Ok(true), |it| it.has_changed())?;
        if has_changed || !stamp.has_content_of(&self.stamp) {
            if self.draft.has_changes() {
                return Err(Error::Changed);
            }
            self.reload()?;
        }
        if !self.is_ready {
            (self.writer.path()).map_or(Ok(()), crate::wrappers::refuse_wrapped)?;
            follow_game(&mut self.draft)?;
            self.is_ready = true;
        }
        self.draft.check_editable()
    }

    /// Starts a new draft of the file as it is now, with the names that the old one knew.
    fn reload(&mut self) -> Result<(), Error> {
        let (mut draft, stamp) = load(&self.writer, &self.options)?;
        draft.load_names()?;
        for name in self.draft.files().filter_map(|file| file.name) {
            draft.find_all(name)?;
        }
        (self.draft, self.stamp, self.is_ready) = (draft, stamp, false);
        Ok(())
    }

    /// Commits the changes, if there are any or the compaction is [`ALWAYS`](Compaction::ALWAYS), and
    /// returns what had to be left behind. Killed at any moment, it leaves the last commit or this one.
    ///
    /// # Errors
    /// As for [`lock`](Self::lock) and [`Draft::commit`]. The changes then still wait.
    pub fn flush(
        &mut self,
        compaction: Compaction,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        if !self.draft.has_changes() && compaction != Compaction::ALWAYS {
            self.writer.unlock();
            return Ok(Vec::new());
        }
        self.lock()?;
        let committed = self.writer.commit(&mut self.draft, compaction, executor)?;
        self.resume(committed)
    }

    /// Commits the changes and signs the result, as [`LockedArchive::sign`](crate::LockedArchive::sign)
    /// does.
    ///
    /// # Errors
    /// As for [`flush`](Self::flush) and [`Archive::sign`].
    #[cfg(feature = "sign")]
    pub fn sign(
        &mut self,
        key: &crate::sign::PrivateKey,
        tail: crate::sign::Tail<'_>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        self.lock()?;
        let committed = self.writer.sign(&mut self.draft, key, tail, executor)?;
        self.resume(committed)
    }

    /// Goes on from a commit, and lets the next writer in.
    fn resume(&mut self, mut committed: Committed) -> Result<Vec<Warning>, Error> {
        let warnings = core::mem::take(&mut committed.warnings);
        self.draft
            .resume(committed, Arc::new(self.writer.snapshot()?))?;
        self.stamp = Stamp::of(&self.writer.reader()?.metadata()?);
        self.writer.unlock();
        Ok(warnings)
    }
}

fn load<C: Source + Sync>(
    writer: &Writer,
    options: &OpenOptions,
) -> Result<(OwnedDraft<C>, Stamp), Error> {
    let stamp = || Ok::<_, Error>(Stamp::of(&writer.reader()?.metadata()?));
    // Another program's commit can land between taking the snapshot and reading its header.
    for _ in 0..20 {
        let before = stamp()?;
        let opened = options.open_source::<SharedSource>(Arc::new(writer.snapshot()?));
        if stamp()?.has_content_of(&before)
            || opened.as_ref().is_ok_and(|it| it.check_complete().is_ok())
        {
            return Ok((Draft::edit(Arc::new(opened?))?, before));
        }
    }
    Err(Error::Changed)
}

/// A file from a position on.
struct After<'a>(&'a File, u64);

impl Sink for After<'_> {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        self.0.write_all_at(self.1 + position, bytes)
    }
}
