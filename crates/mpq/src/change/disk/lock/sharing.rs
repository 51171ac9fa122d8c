//! Windows, where a lock on the bytes would keep readers out, and an open file cannot be renamed
//! over but on recent NTFS.
//!
//! The lock is a handle that shares only reading. It must be closed for the rename; meanwhile a
//! gate file beside the archive, which vanishes with its process, tells other writers so.

use super::IfOpen;
use crate::Error;
use crate::change::disk::rename::{being_read, insist, is_held, may_be_open, patiently};
use crate::change::disk::staged::{Staged, temporary_in};
use std::format;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use windows_sys::Win32::Storage::FileSystem::{FILE_FLAG_DELETE_ON_CLOSE, FILE_SHARE_READ};

#[derive(Debug)]
pub(crate) struct Lock {
    path: PathBuf,
    /// `None` once another program has taken the file in the moment after a rename.
    file: Option<File>,
    /// Why the file could be opened only for reading.
    read_only: Option<ErrorKind>,
}

impl Lock {
    /// Opens a file only for reading, since the lock's own handle shares nothing else.
    pub(crate) fn open_file(path: &Path) -> Result<(File, Option<ErrorKind>), Error> {
        match File::open(path) {
            Err(error) if is_held(&error) => Err(Error::InUse),
            file => Ok((file?, None)),
        }
    }

    pub(crate) fn take(_: File, _: Option<ErrorKind>, path: Option<&Path>) -> Result<Self, Error> {
        let path = path.ok_or(io::Error::from(ErrorKind::NotFound))?;
        let lock = Self::open(path)?;
        match gate(path, false) {
            Err(error) if is_held(&error) => Err(Error::InUse),
            _ => Ok(lock),
        }
    }

    fn open(path: &Path) -> Result<Self, Error> {
        let open = |write| {
            let mut options = File::options();
            options.read(true).write(write);
            options.share_mode(FILE_SHARE_READ).open(path)
        };
        let (file, read_only) = match open(true) {
            Ok(file) => (file, None),
            Err(refusal) => match open(false) {
                Err(error) if is_held(&error) => return Err(Error::InUse),
                Err(error) => return Err(error.into()),
                Ok(file) if is_held(&refusal) => (file, Some(ErrorKind::ResourceBusy)),
                Ok(file) => (file, Some(refusal.kind())),
            },
        };
        Ok(Self {
            path: path.into(),
            file: Some(file),
            read_only,
        })
    }

    /// A handle of its own, so that the lock can end before it does.
    pub(crate) fn reader(&self) -> io::Result<File> {
        File::open(&self.path)
    }

    pub(crate) fn writer(&self) -> Result<File, Error> {
        match (&self.file, self.read_only) {
            (None, _) => Err(Error::InUse),
            (_, Some(ErrorKind::ResourceBusy)) => Err(being_read().into()),
            (_, Some(kind)) => Err(io::Error::from(kind).into()),
            (Some(file), None) => Ok(file.try_clone()?),
        }
    }

    /// Puts the new file in place, and holds that one from then on.
    pub(crate) fn replace(&mut self, staged: Staged, if_open: IfOpen<'_>) -> Result<(), Error> {
        let _gate = gate(&self.path, true)?;
        drop(self.file.take().ok_or(Error::InUse)?);
        let published = staged.publish_by(|from, to| rename(from, to, if_open));
        if let Ok(next) = patiently(|| Self::open(&self.path), |e| matches!(e, Error::InUse)) {
            *self = next;
        }
        Ok(published?)
    }
}

/// Only the holder of the archive opens its gate, so two never meet here but during a rename.
fn gate(archive: &Path, create: bool) -> io::Result<File> {
    let name = archive.file_name().unwrap_or_default().to_string_lossy();
    let name = format!(".mpq-{:x}.lock", md5::compute(name.to_uppercase()));
    File::options()
        .write(true)
        .create(create)
        .share_mode(0)
        .custom_flags(FILE_FLAG_DELETE_ON_CLOSE)
        .open(archive.with_file_name(name))
}

fn rename(from: &Path, to: &Path, if_open: IfOpen<'_>) -> io::Result<()> {
    let plainly = || fs::rename(from, to);
    insist(to, || match (plainly(), if_open) {
        (Err(error), IfOpen::Close(close)) if may_be_open(&error) => {
            close().and_then(|()| patiently(plainly, may_be_open))
        }
        (Err(error), IfOpen::MoveAside) if may_be_open(&error) => {
            patiently(|| move_aside(from, to), may_be_open)
        }
        (renamed, _) => renamed,
    })
}

fn move_aside(from: &Path, to: &Path) -> io::Result<()> {
    let folder = to.parent().unwrap_or(to);
    let mut old = temporary_in(folder, |path| File::create_new(path).map(drop))?.into_temp_path();
    fs::rename(to, &old)?;
    fs::rename(from, to).inspect_err(|_| {
        old.disable_cleanup(true);
        let _ = fs::rename(&old, to);
    })
}
