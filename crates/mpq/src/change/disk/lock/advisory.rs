//! Where a lock binds only those who ask for it, and an open file can be renamed over.

use super::IfOpen;
use crate::Error;
use crate::change::disk::staged::Staged;
use std::fs::{File, TryLockError};
use std::{io, path::Path};

#[derive(Debug)]
pub(crate) struct Lock {
    file: File,
    /// Why the file could be opened only for reading.
    read_only: Option<io::ErrorKind>,
}

impl Lock {
    pub(crate) fn take(path: &Path) -> Result<Self, Error> {
        // NFS gives an exclusive lock only to a descriptor that may write.
        let lock = match File::options().read(true).write(true).open(path) {
            Ok(file) => Self::of(file, None)?,
            Err(error) => Self::of(File::open(path)?, Some(error.kind()))?,
        };
        // Another writer may have put a new file there between the opening and the locking.
        let locked = same_file::Handle::from_file(lock.file.try_clone()?)?;
        if locked != same_file::Handle::from_path(path)? {
            return Err(Error::InUse);
        }
        Ok(lock)
    }

    fn of(file: File, read_only: Option<io::ErrorKind>) -> Result<Self, Error> {
        let locked = match file.try_lock() {
            Err(TryLockError::Error(_)) if read_only.is_some() => file.try_lock_shared(),
            locked => locked,
        };
        match locked {
            Err(TryLockError::WouldBlock) => Err(Error::InUse),
            // A file system without locks is no reason to refuse the only writer.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Self { file, read_only }),
        }
    }

    /// The same open file, since SMB keeps any other from reading what is locked.
    pub(crate) fn reader(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    pub(crate) fn writer(&self) -> Result<File, Error> {
        match self.read_only {
            Some(kind) => Err(io::Error::from(kind).into()),
            None => Ok(self.file.try_clone()?),
        }
    }

    /// Puts the new file in place, and holds that one from then on.
    pub(crate) fn replace(&mut self, mut staged: Staged, _: IfOpen<'_>) -> Result<(), Error> {
        staged.name()?;
        let next = Self::of(staged.file.try_clone()?, None)?;
        staged.publish()?;
        *self = next;
        Ok(())
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Readers share the open file. Failing this, the lock ends when they close it.
        let _ = self.file.unlock();
    }
}
