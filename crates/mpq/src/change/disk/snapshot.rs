//! A file as it was at one time, for readers that outlive a commit.

use crate::{IoError, Source};
use std::fs::File;
use std::io::{self, Seek};
use std::sync::{Arc, PoisonError, RwLock, Weak};

/// Commits only add to a file or put another in its place, so an open file and its old size do.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    file: Arc<RwLock<File>>,
    size: u64,
}

impl Source for Snapshot {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.size)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let file = self.file.read().unwrap_or_else(PoisonError::into_inner);
        file.read_exact_at(position, buffer)
    }
}

/// All snapshots of one file, which share a handle.
#[derive(Debug, Default)]
pub(super) struct Snapshots(Weak<RwLock<File>>);

impl Snapshots {
    pub(super) fn take(
        &mut self,
        open: impl FnOnce() -> io::Result<File>,
    ) -> Result<Snapshot, IoError> {
        let file = match self.0.upgrade() {
            Some(file) => file,
            None => Arc::new(RwLock::new(open()?)),
        };
        self.0 = Arc::downgrade(&file);
        let size = file.read().unwrap_or_else(PoisonError::into_inner).size()?;
        Ok(Snapshot { file, size })
    }

    /// Closes the file. Snapshots that are still in use go on with a copy that has no name.
    pub(super) fn release(&mut self) -> io::Result<()> {
        if let Some(shared) = self.0.upgrade() {
            let mut file = shared.write().unwrap_or_else(PoisonError::into_inner);
            let mut copy = tempfile::tempfile()?;
            file.rewind()?;
            io::copy(&mut *file, &mut copy)?;
            *file = copy;
        }
        *self = Self::default();
        Ok(())
    }
}
