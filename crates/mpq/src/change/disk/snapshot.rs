//! The file that was opened, and what it held at one time, for readers that outlive a commit.

use crate::{IoError, Source};
use std::fs::File;
use std::io::{self, Seek};
use std::sync::{Arc, PoisonError, RwLock};

/// An append changes no byte that a reader needs, so an open file and its old size are enough.
#[derive(Debug)]
pub(super) struct Snapshot {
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

/// The handle that all snapshots of one file share, unless it has been released.
#[derive(Debug)]
pub(super) struct Opened(Option<Arc<RwLock<File>>>);

impl Opened {
    pub(super) fn new(file: File) -> Self {
        Self(Some(Arc::new(RwLock::new(file))))
    }

    /// Another handle on the file.
    pub(super) fn file(&self) -> io::Result<File> {
        let shared = self.0.as_ref().ok_or(io::ErrorKind::NotFound)?;
        let file = shared.read().unwrap_or_else(PoisonError::into_inner);
        file.try_clone()
    }

    pub(super) fn snapshot(&self) -> Result<Snapshot, IoError> {
        let file = (self.0.clone()).ok_or(io::Error::from(io::ErrorKind::NotFound))?;
        let size = file.read().unwrap_or_else(PoisonError::into_inner).size()?;
        Ok(Snapshot { file, size })
    }

    /// Closes the file. Snapshots that are still in use go on with a copy that has no name.
    pub(super) fn release(&mut self) -> io::Result<()> {
        if let Some(shared) = self.0.as_ref().filter(|it| Arc::strong_count(it) > 1) {
            let mut file = shared.write().unwrap_or_else(PoisonError::into_inner);
            let mut copy = tempfile::tempfile()?;
            file.rewind()?;
            io::copy(&mut *file, &mut copy)?;
            *file = copy;
        }
        self.0 = None;
        Ok(())
    }
}
