//! The one writer of a file on disk: it opens and locks the file, and puts another in its place.
//!
//! The archive is the file that was opened, wherever that is moved to. Its path matters only for
//! a rename, which is made only while the path still names that file.

use super::access;
use super::lock::{IfOpen, Lock};
use super::snapshot::{Opened, Snapshot};
use super::staged::{Staged, sync_name};
use crate::{Error, Refusal, Warning};
use same_file::Handle;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};
use std::{io, vec::Vec};

/// Holds a file against other writers, through any number of commits.
#[derive(Debug)]
pub(super) struct Writer {
    /// Where the file was, past all symbolic links. It has none if it was named by a descriptor.
    path: Option<PathBuf>,
    state: Mutex<State>,
}

#[derive(Debug)]
struct State {
    opened: Opened,
    /// Why the file could be opened only for reading.
    read_only: Option<io::ErrorKind>,
    lock: Option<Lock>,
    readers: Readers,
}

/// Who else in this program has the file open, which decides how a new one takes its place.
#[derive(Debug)]
enum Readers {
    Snapshots,
    /// There is a reader that cannot be closed.
    Lasting,
    /// There is a reader that is closed before [`Writer::finish`]. A new file waits until then.
    Closing(Option<Staged>),
}

/// A file that a commit has replaced, and that has no name left, gets this time. It tells other
/// programs which still have the file open that its successor is at their path.
fn replaced_mark() -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(0x4D_5051)
}

impl Writer {
    /// A file that cannot be written is opened too, and refuses only its commits.
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let (file, read_only) = Lock::open_file(path)?;
        let state = State {
            opened: Opened::new(file),
            read_only,
            lock: None,
            readers: Readers::Snapshots,
        };
        // Whoever names a file by its descriptor will read the result through that.
        let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
        let is_descriptor =
            folder.is_some_and(|it| it.starts_with("/proc") || it == Path::new("/dev/fd"));
        Ok(Self {
            path: resolve(path).ok().filter(|_| !is_descriptor),
            state: Mutex::new(state),
        })
    }

    /// Whether a path leads to the file that was opened.
    pub(super) fn is_at(&self, path: &Path) -> bool {
        let opened = self.state().opened.file().and_then(Handle::from_file);
        path.is_file()
            && opened.is_ok_and(|opened| Handle::from_path(path).is_ok_and(|it| it == opened))
    }

    /// The path, for as long as it names the file that was opened.
    pub(super) fn path(&self) -> Option<&Path> {
        self.path.as_deref().filter(|path| self.is_at(path))
    }

    /// Keeps other writers out. If one of them has replaced the file, its successor is opened.
    pub(super) fn lock(&self) -> Result<(), Error> {
        if self.is_locked() {
            return Ok(());
        }
        if let Some(path) = self.successor()? {
            let (file, read_only) = Lock::open_file(path)?;
            let mut state = self.state();
            (state.opened, state.read_only) = (Opened::new(file), read_only);
        }
        let (file, read_only) = (self.reader()?, self.state().read_only);
        let lock = Lock::take(file, read_only, self.path.as_deref())?;
        // Another writer may have put a new file there between the look and the locking.
        if !matches!(self.successor(), Ok(None)) {
            return Err(Error::InUse);
        }
        self.state().lock = Some(lock);
        Ok(())
    }

    /// The path, if a commit has put another file there.
    ///
    /// # Errors
    /// Something else has taken the file's last name, so that a commit to it would be lost.
    fn successor(&self) -> Result<Option<&Path>, Error> {
        let path = self.path.as_deref();
        let Some(path) = path.filter(|it| it.exists() && !self.is_at(it)) else {
            return Ok(None);
        };
        let file = self.reader()?;
        let is_orphan = access::links(&file)? == 0;
        // On Windows the writer has closed the old file by then, and cannot mark it.
        if file.metadata()?.modified().ok() == Some(replaced_mark()) || cfg!(windows) && is_orphan {
            return Ok(Some(path));
        }
        if is_orphan || cfg!(windows) {
            return Err(Refusal::Replaced.into());
        }
        Ok(None)
    }

    pub(super) fn is_locked(&self) -> bool {
        self.state().lock.is_some()
    }

    /// Lets the next writer in, unless a new file is still to be put in place.
    pub(super) fn unlock(&self) {
        let mut state = self.state();
        if !matches!(state.readers, Readers::Closing(Some(_))) {
            state.lock = None;
        }
    }

    /// The file as it is now, whatever is committed later.
    pub(super) fn snapshot(&self) -> Result<Snapshot, Error> {
        Ok(self.state().opened.snapshot()?)
    }

    /// Lets the snapshots go on with a copy, before the bytes that they read are overwritten.
    pub(super) fn detach_snapshots(&self) -> Result<(), Error> {
        let (file, mut state) = (self.reader()?, self.state());
        state.opened.release()?;
        state.opened = Opened::new(file);
        Ok(())
    }

    /// An empty file that can take the old one's place, if the path and its folder allow that.
    pub(super) fn stage(&self) -> Result<Option<Staged>, Error> {
        use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
        let Some(path) = self.path() else {
            return Ok(None);
        };
        match Staged::successor(path) {
            Ok(staged) => Ok(access::may_replace(path, &staged.file)?.then_some(staged)),
            Err(error) if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Puts a new file in the old one's place, with its permissions, and says what that loses.
    pub(super) fn replace(&self, mut staged: Staged) -> Result<Vec<Warning>, Error> {
        let warnings = staged.inherit(&self.reader()?)?;
        staged.file.sync_all()?;
        self.publish(staged).map(|()| warnings)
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

    fn publish(&self, staged: Staged) -> Result<(), Error> {
        let path = self.path().ok_or(Refusal::Replaced)?;
        let state = &mut *self.state();
        let old = cfg!(unix).then(|| state.opened.file()).transpose()?;
        let old = old.filter(|old| access::links(old).is_ok_and(|links| links == 1));
        let mut close = || state.opened.release();
        let if_open = match &mut state.readers {
            Readers::Snapshots => IfOpen::Close(&mut close),
            Readers::Lasting => IfOpen::MoveAside,
            Readers::Closing(waiting) => {
                *waiting = Some(staged);
                return Ok(());
            }
        };
        let lock = state.lock.as_mut().ok_or(Refusal::AlreadyCommitted)?;
        let replaced = lock.replace(staged, if_open);
        if let (Ok(_old_lock), Some(old)) = (&replaced, old) {
            // Without the mark, others refuse their next commit, which loses nothing.
            let _ = old.set_modified(replaced_mark());
        }
        if replaced.is_ok() || state.opened.file().is_err() {
            state.opened = Opened::new(lock.reader()?);
        }
        sync_name(path);
        replaced.map(drop)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The locked file, open for writing. It must be dropped before the file is replaced.
    pub(super) fn file(&self) -> Result<File, Error> {
        let lock = &self.state().lock;
        lock.as_ref().ok_or(Refusal::AlreadyCommitted)?.writer()
    }

    pub(super) fn reader(&self) -> Result<File, Error> {
        Ok(self.state().opened.file()?)
    }
}

/// The path of an existing file, past all symbolic links.
pub(super) fn resolve(path: &Path) -> io::Result<PathBuf> {
    // On Windows, RAM disks and some shared folders cannot tell.
    path.canonicalize().or_else(|error| {
        let is_plain = path.symlink_metadata().is_ok_and(|found| found.is_file());
        std::path::absolute(path).and_then(|path| is_plain.then_some(path).ok_or(error))
    })
}
