//! Telling an unfinished download from a protector's work.

use crate::{Archive, Error, Irregularity, Part, Source};

impl<S: Source> Archive<S> {
    /// Checks that the archive is all there.
    ///
    /// # Errors
    /// The file looks incomplete, or the source fails.
    pub fn check_complete(&self) -> Result<(), Error> {
        let (host, header, found) = (self.host(), self.header(), self.opened.at.found);
        if found.contains(Irregularity::Truncated) {
            return Err(Error::Truncated(Part::Archive));
        }
        let table = header.block;
        if found.is_empty() && table.stored_size >= 8 {
            let at = host.resolve(table.position) + table.stored_size - 8;
            if host.read_up_to(at, &mut [0; 8])? == [0; 8] {
                let reason = "it has a run of zeros, so the file looks incomplete";
                return Err(Error::corrupt(Part::BlockTable, reason));
            }
        }
        Ok(())
    }

    /// [`check_complete`](Self::check_complete), and a search for gaps in the files' data.
    pub(crate) fn check_for_gaps(&self) -> Result<(), Error> {
        if self.source.is_partial() {
            return Err(Error::corrupt(Part::Archive, crate::error::NOT_DOWNLOADED));
        }
        self.check_complete()
    }
}
