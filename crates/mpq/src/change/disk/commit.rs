//! Committing a draft to its file on disk, so that a kill leaves the old archive or the new one.

use super::writer::Writer;
use crate::Placement::Appended;
use crate::{Archive, Committed, Compaction, Draft, Error, Executor, IoError, Sink, Source};
use core::ops::Deref;
use std::{fs::File, vec::Vec};

impl Writer {
    /// Appends if `compaction` allows that, and otherwise writes the archive anew.
    pub(super) fn commit<S: Source>(
        &self,
        draft: &mut Draft<'_, impl Deref<Target = Archive<S>>, impl Source + Sync>,
        compaction: Compaction,
        executor: &impl Executor,
    ) -> Result<Committed, Error> {
        let placement = draft.placement(compaction);
        let can_append = compaction != Compaction::ALWAYS
            && (placement == Appended || draft.placement(Compaction::NEVER) == Appended)
            && self.holds(draft.archive())?;
        if !can_append || placement != Appended {
            let write = |draft: &mut Draft<'_, _, _>, file: &File| draft.compact(file, executor);
            match self.rewrite(draft, can_append, executor, write) {
                // The room for a copy may be lacking where that for the change is not.
                Err(Error::Io(_)) if can_append && self.holds(draft.archive())? => {}
                rewritten => return rewritten,
            }
        }
        self.in_place(|sink| draft.commit(Appended, sink, executor))
    }

    /// Has `write` make a new file of the draft, which is renamed over the old one. If that cannot
    /// be done, or would lose links or permissions and must be `lossless`, the old file gets the
    /// new one's bytes instead.
    pub(super) fn rewrite<'a, S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync>(
        &self,
        draft: &mut Draft<'a, A, C>,
        lossless: bool,
        executor: &impl Executor,
        write: impl FnOnce(&mut Draft<'a, A, C>, &File) -> Result<Committed, Error>,
    ) -> Result<Committed, Error> {
        drop(self.file()?);
        let loses_nothing = || {
            let (mut trial, old) = (self.stage().ok()??, self.reader().ok()?);
            trial.inherit(&old).ok().filter(Vec::is_empty)
        };
        if let Some(staged) = self.stage()?
            && (!lossless || loses_nothing().is_some())
        {
            let mut committed = write(draft, &staged.file)?;
            committed.warnings.extend(self.replace(staged)?);
            return Ok(committed);
        }
        if !self.holds(draft.archive())? {
            return Err(Error::Changed);
        }
        let compacted = tempfile::tempfile()?;
        let committed = write(draft, &compacted)?;
        self.detach_snapshots()?;
        self.in_place(|sink| draft.overwrite(&compacted, sink, executor))?;
        Ok(committed)
    }

    /// Writes the archive anew with a signature.
    #[cfg(feature = "sign")]
    pub(super) fn sign<S: Source>(
        &self,
        draft: &mut Draft<'_, impl Deref<Target = Archive<S>>, impl Source + Sync>,
        key: &crate::sign::PrivateKey,
        tail: crate::sign::Tail<'_>,
        executor: &impl Executor,
    ) -> Result<Committed, Error> {
        self.rewrite(draft, false, executor, |draft, file| {
            draft.sign(key, tail, file, file, executor)
        })
    }

    /// Whether the file still ends where a draft's archive does. After a commit that failed late it
    /// does not, and bytes that are in use would be taken for free ones.
    fn holds<S: Source>(
        &self,
        archive: Option<&impl Deref<Target = Archive<S>>>,
    ) -> Result<bool, Error> {
        let size = archive.map(|archive| archive.source().size()).transpose()?;
        Ok(size == Some(self.file()?.size()?))
    }

    fn in_place<T>(
        &self,
        write: impl FnOnce(&mut Appending) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let file = self.file()?;
        let mut sink = Appending {
            old_size: file.size()?,
            file,
            switched: false,
        };
        let result = write(&mut sink);
        if result.is_err() && !sink.switched {
            // The old archive is whole with or without what was appended.
            let _ = sink.file.set_len(sink.old_size);
        }
        result
    }
}

/// Notices the write that switches the header, after which the appended bytes must stay.
struct Appending {
    file: File,
    old_size: u64,
    switched: bool,
}

impl Sink for Appending {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        self.switched |= position < self.old_size;
        self.file.write_all_at(position, bytes)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        self.file.sync()
    }

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        let cut = self.file.cut_to(len)?;
        if cut {
            self.old_size = len;
        }
        Ok(cut)
    }
}
