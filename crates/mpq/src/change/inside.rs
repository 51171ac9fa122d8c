//! A file of one archive as content for another.

use crate::{Archive, Entry, IoError, Source};

/// A file inside an archive, decoded only while the other is written.
pub(super) struct Inside<'a, S> {
    pub archive: &'a Archive<S>,
    pub entry: Entry,
}

impl<S: Source> Source for Inside<'_, S> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.entry.size())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.archive
            .open_file(self.entry)
            .and_then(|mut file| file.read_exact_at(position, buffer))
            .map_err(IoError::new)
    }
}
