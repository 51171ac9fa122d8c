//! Changing an archive on disk so that it is always the old one or the new one.

use super::{Overwrite, Staged};
use crate::{Archive, Editor, Error, Executor, IoError, OpenOptions, Sink, Source, Warning};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, vec::Vec};

/// Writes a file through `write`, and gives it its name only when that has succeeded and the data
/// is on disk. A failure or an interruption leaves no half file and harms no existing one.
///
/// # Errors
/// `write` fails, the file exists and may not be replaced, or another writer has it.
pub fn save<T>(
    path: impl AsRef<Path>,
    overwrite: Overwrite,
    write: impl FnOnce(&File) -> Result<T, Error>,
) -> Result<T, Error> {
    let existing = path
        .as_ref()
        .canonicalize()
        .ok()
        .filter(|_| overwrite == Overwrite::Yes);
    if existing.as_ref().is_some_and(|path| !path.is_file()) {
        return Err(io::Error::other("not a regular file").into());
    }
    let _lock = existing
        .as_ref()
        .map(|path| lock(path, false))
        .transpose()?;
    replace(
        existing.as_deref().unwrap_or(path.as_ref()),
        overwrite,
        write,
    )
}

fn replace<T>(
    path: &Path,
    overwrite: Overwrite,
    write: impl FnOnce(&File) -> Result<T, Error>,
) -> Result<T, Error> {
    let staged = Staged::new(path, overwrite)?;
    let result = write(&staged.file)?;
    staged.publish_durably()?;
    Ok(result)
}

fn lock(path: &Path, write: bool) -> Result<File, Error> {
    let file = File::options().read(true).write(write).open(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => return Err(Error::InUse),
        // A file system without locks is no reason to refuse the only writer.
        Err(TryLockError::Error(error)) if error.kind() != io::ErrorKind::Unsupported => {
            return Err(error.into());
        }
        _ => {}
    }
    // Another writer may have put a new file there between the opening and the locking.
    if same_file::Handle::from_file(file.try_clone()?)? != same_file::Handle::from_path(path)? {
        return Err(Error::InUse);
    }
    Ok(file)
}

/// An archive on disk that is locked against other writers, for one transaction.
///
/// Killed at any moment, or out of disk, a commit leaves the old archive or the new one.
/// The commit ends the lock; open the archive again to see or change the result. The
/// [crate's first example](crate) shows it in use.
#[derive(Debug)]
pub struct LockedArchive {
    archive: Archive<File>,
    path: PathBuf,
    options: OpenOptions,
    listfiles: Vec<Vec<u8>>,
    /// Why the file could be opened only for reading.
    read_only: Option<io::ErrorKind>,
    committed: AtomicBool,
}

impl LockedArchive {
    /// Locks and opens an archive.
    ///
    /// # Errors
    /// [`Error::InUse`] if another writer has it, or as for [`OpenOptions::open`].
    pub fn open(path: impl AsRef<Path>, options: OpenOptions) -> Result<Self, Error> {
        let options = options.file_name(path.as_ref().as_os_str().as_encoded_bytes());
        let path = path.as_ref().canonicalize()?;
        let (file, read_only) = match lock(&path, true) {
            Err(Error::Io(error)) => (
                lock(&path, false)?,
                error.downcast_ref().map(io::Error::kind),
            ),
            locked => (locked?, None),
        };
        Ok(Self {
            archive: options.open_source(file)?,
            path,
            options,
            listfiles: Vec::new(),
            read_only,
            committed: AtomicBool::new(false),
        })
    }

    /// The archive as it was when it was locked.
    pub fn archive(&self) -> &Archive<File> {
        &self.archive
    }

    /// Gives the edit more names to go by.
    pub fn add_listfile(&mut self, bytes: &[u8]) {
        self.listfiles.push(bytes.into());
    }

    /// Starts the edit, as [`edit`](crate::edit) does.
    ///
    /// # Errors
    /// As for [`Editor::new`].
    pub fn edit(&self) -> Result<Editor<'_, File>, Error> {
        let mut listing = self.archive.list()?;
        self.listfiles
            .iter()
            .try_for_each(|bytes| listing.add_listfile(bytes))?;
        crate::edit(listing)
    }

    /// Commits an edit: in place if the archive is regular, and else as [`compact`](Self::compact)
    /// does. Without changes, nothing is written. Returns what had to be left behind.
    ///
    /// # Errors
    /// As for [`compact`](Self::compact).
    pub fn commit(
        &self,
        editor: Editor<'_, File>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        if !editor.has_changes() {
            return self.begin(&editor).map(|_| Vec::new());
        }
        if !editor.can_append() {
            return self.compact(editor, executor);
        }
        let _transaction = self.begin(&editor)?;
        let file = self.archive.source();
        let mut sink = Appending {
            file,
            old_size: file.size()?,
            switched: false,
        };
        editor.append(&mut sink, executor).inspect_err(|_| {
            // The old archive is whole with or without what was appended.
            let _ = if sink.switched {
                Ok(())
            } else {
                file.set_len(sink.old_size)
            };
        })
    }

    /// Commits an edit, which may be empty, by writing the archive anew without its dead space and
    /// putting that in its place, with the same permissions.
    ///
    /// # Errors
    /// As for [`Editor::rewrite`], or the file is read-only, or this is a second commit. The
    /// archive is then as it was.
    pub fn compact(
        &self,
        editor: Editor<'_, File>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let _transaction = self.begin(&editor)?;
        replace(&self.path, Overwrite::Yes, |file| {
            self.rewrite(editor, file, executor)
        })
    }

    /// Like [`compact`](Self::compact), but to another file, leaving this one as it is.
    ///
    /// # Errors
    /// As for [`Editor::rewrite`] and [`save`].
    pub fn save_as(
        &self,
        editor: Editor<'_, File>,
        path: impl AsRef<Path>,
        overwrite: Overwrite,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        if path
            .as_ref()
            .canonicalize()
            .is_ok_and(|path| path == self.path)
        {
            return self.compact(editor, executor);
        }
        save(path, overwrite, |file| self.rewrite(editor, file, executor))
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
        use crate::{Locale, sign::Kind};
        let mut editor = self.edit()?;
        let _transaction = self.begin(&editor)?;
        let regular = self.archive.irregularities()?.is_empty() && editor.can_append();
        replace(&self.path, Overwrite::Yes, |file| {
            match self.archive.sign(key, tail) {
                Ok(signature) if regular => {
                    let mut old = self.archive.source();
                    io::Seek::rewind(&mut old)?;
                    io::copy(&mut old, &mut &*file)?;
                    return signature.write_to(file).map(|()| Vec::new());
                }
                Ok(_) | Err(Error::Refused { .. }) => {}
                Err(error) => return Err(error),
            }
            if key.kind() == Kind::Weak {
                editor.reserve_signature();
            } else if !editor.locales("(signature)")?.is_empty() {
                editor.remove("(signature)", Locale::NEUTRAL)?;
            }
            let warnings = self.rewrite(editor, file, executor)?;
            self.options
                .open_source(file)?
                .sign(key, tail)?
                .write_to(file)?;
            Ok(warnings)
        })
    }

    fn begin(&self, editor: &Editor<'_, File>) -> Result<Transaction<'_>, Error> {
        if let Some(kind) = self.read_only {
            return Err(io::Error::from(kind).into());
        }
        // Either would write tables that describe other bytes than the file has.
        if !core::ptr::eq(editor.archive(), &self.archive)
            || self.committed.swap(true, Ordering::Relaxed)
        {
            return Err(Error::refused(
                None,
                "a locked archive takes one commit, of its own editor; open it again",
            ));
        }
        Ok(Transaction(self.archive.source()))
    }

    fn rewrite(
        &self,
        editor: Editor<'_, File>,
        file: &File,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let origin = editor.archive().offset();
        let warnings = editor.rewrite(file, executor)?;
        // A decoy header may have been passed over only because its tables lay beyond the end.
        if self.options.strict(false).open_source(file)?.offset() != origin {
            return Err(Error::refused(
                None,
                "a false header before the archive would take over in the edited file",
            ));
        }
        Ok(warnings)
    }
}

/// Lets the next writer in once the commit is over, however that ends.
struct Transaction<'a>(&'a File);

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        // Failing that, the lock ends when the file is closed.
        let _ = self.0.unlock();
    }
}

/// Notices the write that switches the header, after which the appended bytes must stay.
struct Appending<'a> {
    file: &'a File,
    old_size: u64,
    switched: bool,
}

impl Sink for Appending<'_> {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        self.switched |= position < self.old_size;
        self.file.write_all_at(position, bytes)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        self.file.sync()
    }
}
