//! The one writer of a file: its commits, each of which leaves the old archive or the new one.

use super::lock::{IfOpen, Lock};
use super::snapshot::{Snapshot, Snapshots};
use super::staged::{Staged, sync_name};
use crate::change::origin::check_origin;
use crate::{Editor, Error, Executor, IoError, OpenOptions, Refusal, Sink, Source, Warning};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{io, vec::Vec};

/// Holds a file against other writers, through any number of commits. The editor of each must be
/// of the file as it is then.
#[derive(Debug)]
pub(crate) struct Writer {
    path: PathBuf,
    state: Mutex<State>,
}

#[derive(Debug)]
struct State {
    lock: Option<Lock>,
    snapshots: Snapshots,
    readers: Readers,
}

/// Who else in this program has the file open, which decides how a new one takes its place.
#[derive(Debug)]
enum Readers {
    Snapshots,
    /// One that cannot be closed.
    Lasting,
    /// One that is closed before [`Writer::finish`], for which the new file waits.
    Closing(Option<Staged>),
}

impl Writer {
    /// A file that cannot be written is locked too, and refuses only its commits.
    pub(crate) fn lock(path: &Path) -> Result<Self, Error> {
        let path = resolve(path)?;
        let state = Mutex::new(State {
            lock: Some(Lock::take(&path)?),
            snapshots: Snapshots::default(),
            readers: Readers::Snapshots,
        });
        Ok(Self { path, state })
    }

    /// Where the file is, past all symbolic links.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn check_writable(&self) -> Result<(), Error> {
        self.file().map(drop)
    }

    /// The file as it is now, whatever is committed later.
    #[cfg_attr(not(feature = "live"), expect(dead_code))]
    pub(crate) fn snapshot(&self) -> Result<Snapshot, Error> {
        let state = &mut *self.state();
        let lock = state.lock.as_ref().ok_or_else(spent)?;
        Ok(state.snapshots.take(|| lock.reader())?)
    }

    /// Commits in place where that is safe and not wasteful, and else as
    /// [`compact`](Self::compact) does.
    pub(crate) fn commit(
        &self,
        editor: Editor<'_, impl Source>,
        options: &OpenOptions,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        if !editor.has_changes() {
            return self.check_writable().map(|()| Vec::new());
        }
        if editor.should_append() || editor.can_append() && !self.is_replaceable() {
            return self.append(editor, executor);
        }
        self.compact(editor, options, executor)
    }

    /// Whether a new file can take the old one's place with nothing lost.
    fn is_replaceable(&self) -> bool {
        let inherits = |(mut staged, old): (Staged, File)| staged.inherit(&old).ok();
        let both = Staged::successor(&self.path).ok().zip(self.reader().ok());
        both.and_then(inherits).is_some_and(|lost| lost.is_empty())
    }

    /// Commits in place, or not at all.
    pub(crate) fn append(
        &self,
        editor: Editor<'_, impl Source>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let file = self.file()?;
        let mut sink = Appending {
            file: &file,
            old_size: file.size()?,
            switched: false,
        };
        let appended = editor.append(&mut sink, executor);
        if appended.is_err() && !sink.switched {
            // The old archive is whole with or without what was appended.
            let _ = file.set_len(sink.old_size);
        }
        appended
    }

    pub(crate) fn compact(
        &self,
        editor: Editor<'_, impl Source>,
        options: &OpenOptions,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        self.check_writable()?;
        self.replace(|file| compact(editor, file, options, executor))
            .map(join)
    }

    #[cfg(feature = "sign")]
    pub(crate) fn sign(
        &self,
        editor: Editor<'_, impl Source>,
        options: &OpenOptions,
        key: &crate::sign::PrivateKey,
        tail: crate::sign::Tail<'_>,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        self.check_writable()?;
        let sign =
            |file: &File| crate::sign_copy(editor, file, file, *options, key, tail, executor);
        self.replace(sign).map(join)
    }

    /// Has a new file written, and puts it in the old one's place, with its permissions.
    pub(crate) fn replace<T>(
        &self,
        write: impl FnOnce(&File) -> Result<T, Error>,
    ) -> Result<(T, Vec<Warning>), Error> {
        let mut staged = Staged::successor(&self.path)?;
        let result = write(&staged.file)?;
        let warnings = staged.inherit(&self.reader()?)?;
        staged.file.sync_all()?;
        self.publish(staged)?;
        Ok((result, warnings))
    }

    /// A plain file for an archive to own.
    pub(super) fn lasting_reader(&self) -> Result<File, Error> {
        self.state().readers = Readers::Lasting;
        self.reader()
    }

    /// Promises that the lasting reader will be closed, and [`finish`](Self::finish) called then.
    pub(super) fn defer(&self) {
        self.state().readers = Readers::Closing(None);
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        let readers = core::mem::replace(&mut self.state().readers, Readers::Snapshots);
        match readers {
            Readers::Closing(Some(staged)) => self.publish(staged),
            _ => Ok(()),
        }
    }

    /// Lets the next writer in, unless a new file is still to be put in place.
    pub(super) fn unlock(&self) {
        let mut state = self.state();
        if !matches!(state.readers, Readers::Closing(Some(_))) {
            state.lock = None;
        }
    }

    fn publish(&self, staged: Staged) -> Result<(), Error> {
        let state = &mut *self.state();
        let mut close = || state.snapshots.release();
        let if_open = match &mut state.readers {
            Readers::Snapshots => IfOpen::Close(&mut close),
            Readers::Lasting => IfOpen::MoveAside,
            Readers::Closing(waiting) => {
                *waiting = Some(staged);
                return Ok(());
            }
        };
        let lock = state.lock.as_mut().ok_or_else(spent)?;
        lock.replace(staged, if_open)?;
        state.snapshots = Snapshots::default();
        sync_name(&self.path);
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The file, open for reading and writing. It must be dropped before the next commit.
    pub(crate) fn file(&self) -> Result<File, Error> {
        self.state().lock.as_ref().ok_or_else(spent)?.writer()
    }

    fn reader(&self) -> Result<File, Error> {
        Ok(self.state().lock.as_ref().ok_or_else(spent)?.reader()?)
    }
}

pub(super) fn spent() -> Error {
    Refusal::AlreadyCommitted.into()
}

/// The path of an existing file, past all symbolic links.
pub(super) fn resolve(path: &Path) -> io::Result<PathBuf> {
    // On Windows, RAM disks and some shared folders cannot tell.
    path.canonicalize().or_else(|error| {
        let is_plain = path.symlink_metadata().is_ok_and(|found| found.is_file());
        std::path::absolute(path).and_then(|path| is_plain.then_some(path).ok_or(error))
    })
}

pub(super) fn join((mut first, second): (Vec<Warning>, Vec<Warning>)) -> Vec<Warning> {
    first.extend(second);
    first
}

pub(super) fn compact(
    editor: Editor<'_, impl Source>,
    file: &File,
    options: &OpenOptions,
    executor: &impl Executor,
) -> Result<Vec<Warning>, Error> {
    let origin = editor.archive().offset();
    let warnings = editor.compact(file, executor)?;
    check_origin(file, options, origin).map(|()| warnings)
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

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        let cut = self.file.cut_to(len)?;
        if cut {
            self.old_size = len;
        }
        Ok(cut)
    }
}
