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
    /// Opens a file for [`take`](Self::take), and says why not for writing, if so.
    pub(crate) fn open_file(path: &Path) -> Result<(File, Option<io::ErrorKind>), Error> {
        // NFS gives an exclusive lock only to a descriptor that may write.
        match File::options().read(true).write(true).open(path) {
            Ok(file) => Ok((file, None)),
            Err(error) => Ok((File::open(path)?, Some(error.kind()))),
        }
    }

    pub(crate) fn take(
        file: File,
        read_only: Option<io::ErrorKind>,
        _: Option<&Path>,
    ) -> Result<Self, Error> {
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

    /// Puts the new file in place, and holds that one from then on. Returns the old lock.
    pub(crate) fn replace(&mut self, mut staged: Staged, _: IfOpen<'_>) -> Result<Self, Error> {
        staged.name()?;
        let next = Self::take(staged.file.try_clone()?, None, None)?;
        staged.publish()?;
        Ok(core::mem::replace(self, next))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Readers share the open file. Failing this, the lock ends when they close it.
        let _ = self.file.unlock();
    }
}
