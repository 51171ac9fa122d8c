//! Keeping a folder from being unpacked into while it is packed, or unpacked into by another.

use super::{CACHE, OWN_FOLDER, Project};
use crate::change::disk::guard::create_within;
use crate::change::disk::{at, bytes};
use crate::{Error, Refusal};
use std::fs::{File, TryLockError};
use std::io::Write;

/// It holds until it is dropped.
pub(super) struct Lock {
    _file: File,
}

impl Project {
    /// Makes the cache's folder, and locks for one unpacking.
    pub(super) fn lock_alone(&self) -> Result<Lock, Error> {
        self.lock(self.lock_file()?, File::try_lock)
    }

    /// Locks for any number of packings. `None` if the cache cannot be written, which they do not need.
    pub(super) fn lock_shared(&self) -> Result<Option<Lock>, Error> {
        let file = self.own("").is_dir().then(|| self.lock_file().ok());
        let lock = |file| self.lock(file, File::try_lock_shared);
        file.flatten().map(lock).transpose()
    }

    fn lock_file(&self) -> Result<File, Error> {
        let cache = self.own(CACHE);
        create_within(&self.folder.join(OWN_FOLDER))?;
        create_within(&cache)?;
        let (ignore, lock) = (cache.join(".gitignore"), cache.join("lock"));
        if let Ok(mut file) = File::create_new(&ignore) {
            let unmade = |_: &_| drop(std::fs::remove_file(&ignore));
            (file.write_all(b"*\n").inspect_err(unmade)).map_err(at(&ignore))?;
        }
        crate::Guard::new().check_within(&lock)?;
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        Ok(options.open(&lock).map_err(at(&lock))?)
    }

    fn lock(&self, file: File, how: fn(&File) -> Result<(), TryLockError>) -> Result<Lock, Error> {
        match how(&file) {
            Err(TryLockError::WouldBlock) => {
                let reason = "another program is packing this folder, or unpacking into it";
                Err(Refusal::InTheWay.because(Some(bytes(&self.folder)), reason))
            }
            // Some network file systems have no locks.
            _ => Ok(Lock { _file: file }),
        }
    }
}
