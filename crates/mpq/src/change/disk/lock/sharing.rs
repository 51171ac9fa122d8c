//! Windows, where a lock on the bytes would keep readers out, and an open file cannot be renamed
//! over but on recent NTFS.
//!
//! The lock is a handle that shares only reading. It must be closed for the rename; meanwhile a
//! gate file beside the archive, which vanishes with its process, tells other writers so.

use super::IfOpen;
use crate::Error;
use crate::change::disk::staged::{Staged, temporary_in};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{format, thread, time::Duration};
use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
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
    pub(crate) fn take(path: &Path) -> Result<Self, Error> {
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
        let permissions = self.file.take().ok_or(Error::InUse)?.metadata()?;
        let permissions = permissions.permissions();
        if permissions.readonly() {
            // A file with this attribute cannot be replaced. The new one has it already.
            let mut writable = permissions.clone();
            #[expect(clippy::permissions_set_readonly_false)]
            writable.set_readonly(false);
            let _ = fs::set_permissions(&self.path, writable);
        }
        let published = staged.publish_by(|from, to| rename(from, to, if_open));
        if published.is_err() && permissions.readonly() {
            let _ = fs::set_permissions(&self.path, permissions);
        }
        if let Ok(next) = patiently(|| Self::open(&self.path), |e| matches!(e, Error::InUse)) {
            *self = next;
        }
        Ok(published?)
    }
}

fn is_held(error: &io::Error) -> bool {
    error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32)
}

fn being_read() -> io::Error {
    io::Error::new(
        ErrorKind::ResourceBusy,
        "another program, such as a running game or an editor, has it open for reading; \
         close it there first",
    )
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
    let is_open = |error: &io::Error| is_held(error) || error.kind() == ErrorKind::PermissionDenied;
    match fs::rename(from, to) {
        Err(error) if is_open(&error) => {}
        renamed => return renamed,
    }
    let renamed = match if_open {
        IfOpen::Close(close) => close().and_then(|()| patiently(|| fs::rename(from, to), is_open)),
        IfOpen::MoveAside => patiently(|| move_aside(from, to), is_open),
    };
    // The same code stands for an open file and for a missing right.
    renamed.map_err(
        |error| match File::options().read(true).share_mode(0).open(to) {
            Err(probe) if is_open(&error) && is_held(&probe) => being_read(),
            _ => error,
        },
    )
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

/// Virus scanners and indexers open each new or changed file for a moment.
fn patiently<T, E>(
    mut attempt: impl FnMut() -> Result<T, E>,
    may_pass: impl Fn(&E) -> bool,
) -> Result<T, E> {
    for milliseconds in [1, 4, 15, 60, 200, 500] {
        match attempt() {
            Err(error) if may_pass(&error) => thread::sleep(Duration::from_millis(milliseconds)),
            result => return result,
        }
    }
    attempt()
}
