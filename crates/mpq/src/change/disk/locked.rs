//! An archive on disk, opened for one edit.

use super::guard::Guard;
use super::staged::Overwrite;
use super::writer::{Writer, resolve};
use crate::games::follow_game;
use crate::names::spelling::is_worth_trying;
use crate::support::Shared;
use crate::{
    Archive, Changes, Compaction, Editor, Error, Executor, Listing, Names, OpenOptions, Refusal,
    Warning,
};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs::File, path::Path, path::PathBuf, vec::Vec};

/// An archive on disk that is locked against other writers, for one transaction.
///
/// Killed at any moment, or out of disk, a commit within [`transact`](Self::transact) leaves the
/// old archive or the new one.
/// The commit ends the lock; open the archive again to see or change the result. The
/// [crate's first example](crate) shows it in use.
#[derive(Debug)]
pub struct LockedArchive {
    archive: Archive<File>,
    writer: Writer,
    /// As it was given.
    pub(crate) path: PathBuf,
    pub(crate) options: OpenOptions,
    pub(crate) listfiles: Vec<Shared>,
    /// How the names of the listfiles may be spelled in it.
    pub(crate) names: Names,
    pub(crate) guard: Guard,
    committed: AtomicBool,
}

impl LockedArchive {
    /// Locks and opens an archive.
    ///
    /// # Errors
    /// [`Error::InUse`] if another writer has it; it is partial, split or encrypted; or as for [`OpenOptions::open`].
    pub fn open(path: impl AsRef<Path>, options: OpenOptions) -> Result<Self, Error> {
        let options = options.file_name(super::bytes(path.as_ref()));
        crate::wrappers::refuse_wrapped(path.as_ref())?;
        let writer = Writer::open(path.as_ref())?;
        writer.lock()?;
        Ok(Self {
            archive: options.open_source(writer.lasting_reader()?)?,
            writer,
            path: path.as_ref().into(),
            options,
            listfiles: Vec::new(),
            names: Names::new(),
            guard: Guard::new(),
            committed: AtomicBool::new(false),
        })
    }

    /// Runs `work`, which edits and commits, and closes the archive. If the commit has written a
    /// new file, that takes the old one's place only then, still under the lock.
    ///
    /// Windows cannot rename over an open file but on recent NTFS. Elsewhere on Windows, a commit
    /// outside of this call must first move the old file aside, and a kill just then leaves both
    /// under temporary names.
    ///
    /// # Errors
    /// The new file cannot be put in place; the archive is then as it was. The inner result is
    /// that of `work`.
    pub fn transact<T, E>(
        self,
        work: impl FnOnce(&Self) -> Result<T, E>,
    ) -> Result<Result<T, E>, Error> {
        self.writer.defer();
        let result = work(&self);
        drop(self.archive);
        self.writer.finish().map(|()| result)
    }

    /// The archive as it was when it was locked.
    pub fn archive(&self) -> &Archive<File> {
        &self.archive
    }

    /// Gives the edit more names to go by.
    pub fn add_listfile(&mut self, bytes: &[u8]) {
        self.listfiles.push(Shared::new(bytes.into()));
    }

    /// Starts the edit, as [`edit`](crate::edit) does.
    ///
    /// # Errors
    /// As for [`Editor::new`].
    pub fn edit(&self) -> Result<Editor<'_, File>, Error> {
        crate::edit(self.list()?)
    }

    /// A listing with the names of the listfiles.
    pub(crate) fn list(&self) -> Result<Listing<'_, File>, Error> {
        let mut listing = self.archive.list()?;
        for bytes in &self.listfiles {
            if is_worth_trying(bytes, listing.nameless() > 0) {
                listing.add_listfile(bytes)?;
                listing.add_listfile(&self.names.respell(bytes)?)?;
            }
        }
        Ok(listing)
    }

    /// Starts the edit for names as people type them. Unlike [`edit`](Self::edit), it lists the
    /// archive only if the changes need that.
    ///
    /// # Errors
    /// As for [`Editor::new`].
    pub fn changes(&self, names: Names) -> Result<Changes<'_, File>, Error> {
        if !self.listfiles.is_empty() {
            return Ok(Changes::new(self.edit()?, names));
        }
        let mut editor = Editor::open(&self.archive)?;
        follow_game(editor.draft())?;
        Ok(Changes::new(editor, names))
    }

    /// Commits an edit: in place if [that is better](Editor::should_append), and else as
    /// [`compact`](Self::compact) does. Without changes, nothing is written. Returns what had to be left behind.
    ///
    /// # Errors
    /// As for [`compact`](Self::compact).
    pub fn commit(
        &self,
        mut editor: Editor<'_, File>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let _transaction = self.begin(&editor)?;
        if !editor.has_changes() {
            return Ok(Vec::new());
        }
        let committed = (self.writer).commit(editor.draft(), Compaction::WHEN_WASTEFUL, executor);
        Ok(committed?.warnings)
    }

    /// Commits an edit, which may be empty, by writing the archive anew without its dead space and
    /// putting that in its place, with the same permissions. Where no new file can take the
    /// old one's place, that is [overwritten](crate::Draft::overwrite).
    ///
    /// # Errors
    /// As for [`Editor::rewrite`], or the file is read-only, or this is a second commit. The
    /// archive is then as it was.
    pub fn compact(
        &self,
        mut editor: Editor<'_, File>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let _transaction = self.begin(&editor)?;
        let committed = (self.writer).commit(editor.draft(), Compaction::ALWAYS, executor);
        Ok(committed?.warnings)
    }

    /// Like [`compact`](Self::compact), but to another file, leaving this one as it is.
    ///
    /// # Errors
    /// As for [`Editor::rewrite`] and [`Guard::save`].
    pub fn save_as(
        &self,
        editor: Editor<'_, File>,
        path: impl AsRef<Path>,
        overwrite: Overwrite,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        if self.is_at(path.as_ref()) {
            return self.compact(editor, executor);
        }
        let (of_archive, of_file) = self
            .guard
            .save(path, overwrite, |file| editor.compact(file, executor))?;
        Ok([of_archive, of_file].concat())
    }

    /// Whether a path is the archive's own. A hard link is another name, which keeps the old contents.
    fn is_at(&self, path: &Path) -> bool {
        let is_own = |own| resolve(path).is_ok_and(|path| path == own);
        self.writer.is_at(path) && self.writer.path().is_none_or(is_own)
    }

    /// Like [`save_as`](Self::save_as), for a file that `write` makes from nothing.
    pub(crate) fn save_anew(
        &self,
        path: &Path,
        overwrite: Overwrite,
        write: impl FnOnce(&File) -> Result<Vec<Warning>, Error>,
    ) -> Result<Vec<Warning>, Error> {
        if !self.is_at(path) {
            let (of_archive, of_file) = self.guard.save(path, overwrite, write)?;
            return Ok([of_archive, of_file].concat());
        }
        let _transaction = self.begin_for(&self.archive)?;
        let reason =
            "no new file can take the archive's place in its folder; write to another output";
        let staged = self
            .writer
            .stage()?
            .ok_or(Refusal::InTheWay.because(None, reason))?;
        Ok([write(&staged.file)?, self.writer.replace(staged)?].concat())
    }

    /// Signs the archive, in place of any signature that it has. The key's size decides the kind;
    /// see [`Archive::sign`]. Returns what had to be left behind to make room.
    ///
    /// # Errors
    /// As for [`compact`](Self::compact) and [`Archive::sign`].
    #[cfg(feature = "sign")]
    pub fn sign(
        &self,
        key: &crate::sign::PrivateKey,
        tail: crate::sign::Tail<'_>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let mut editor = self.edit()?;
        let _transaction = self.begin(&editor)?;
        let signed = self.writer.sign(editor.draft(), key, tail, executor);
        Ok(signed?.warnings)
    }

    fn begin(&self, editor: &Editor<'_, File>) -> Result<Transaction<'_>, Error> {
        self.begin_for(editor.archive())
    }

    fn begin_for(&self, edited: &Archive<File>) -> Result<Transaction<'_>, Error> {
        drop(self.writer.file()?);
        // Another archive's editor, or a second commit, would write tables that do not fit the file.
        if !core::ptr::eq(edited, &self.archive) || self.committed.swap(true, Ordering::Relaxed) {
            return Err(Refusal::AlreadyCommitted.into());
        }
        Ok(Transaction(&self.writer))
    }
}

/// Lets the next writer in once the commit is over, however that ends.
struct Transaction<'a>(&'a Writer);

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        self.0.unlock();
    }
}
