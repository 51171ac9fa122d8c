//! A file that gets its name only once it is complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Whether an existing file may be replaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Overwrite {
    /// An existing file is an error.
    #[default]
    No,
    /// An existing file is replaced, once the new one is complete.
    Yes,
}

pub(crate) fn already_exists() -> io::Error {
    io::Error::new(io::ErrorKind::AlreadyExists, "already exists")
}

pub(crate) struct Staged {
    pub file: File,
    /// Its name meanwhile, where the system has no files without one.
    temporary: Option<TempPath>,
    target: PathBuf,
    overwrite: Overwrite,
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn temporary_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".mpq-").suffix(".partial");
    names
}

impl Staged {
    pub(crate) fn new(target: &Path, overwrite: Overwrite) -> io::Result<Self> {
        if overwrite == Overwrite::No && target.symlink_metadata().is_ok() {
            return Err(already_exists());
        }
        let (file, temporary) = match unnamed::create(folder_of(target)) {
            Some(file) => (file, None),
            None => {
                let create = |path: &Path| {
                    File::options()
                        .read(true)
                        .write(true)
                        .create_new(true)
                        .open(path)
                };
                let (file, path) = temporary_names()
                    .make_in(folder_of(target), create)?
                    .into_parts();
                (file, Some(path))
            }
        };
        Ok(Self {
            file,
            temporary,
            target: target.into(),
            overwrite,
        })
    }

    /// Gives the file its name in one step. A symbolic link there is replaced, not followed.
    pub(crate) fn publish(self) -> io::Result<()> {
        let link = |path: &Path| unnamed::link(&self.file, path);
        let temporary = match (self.temporary, self.overwrite) {
            (None, overwrite) => match link(&self.target) {
                Err(error)
                    if error.kind() == io::ErrorKind::AlreadyExists
                        && overwrite == Overwrite::Yes =>
                {
                    temporary_names()
                        .make_in(folder_of(&self.target), link)?
                        .into_temp_path()
                }
                linked => return linked,
            },
            (Some(temporary), Overwrite::No) => {
                return Ok(temporary.persist_noclobber(&self.target)?);
            }
            (Some(temporary), Overwrite::Yes) => temporary,
        };
        Ok(temporary.persist(&self.target)?)
    }

    /// Publishes so that a crash leaves the old file or the new one, with the old one's permissions.
    pub(crate) fn publish_durably(self) -> io::Result<()> {
        if let Ok(old) = fs::metadata(&self.target) {
            // Only the superuser may give a file away; for others it becomes their own.
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                let _ = fchown(&self.file, Some(old.uid()), Some(old.gid()))
                    .or_else(|_| fchown(&self.file, None, Some(old.gid())));
            }
            self.file.set_permissions(old.permissions())?;
        }
        self.file.sync_all()?;
        let folder = folder_of(&self.target).to_path_buf();
        self.publish()?;
        // Not every system can sync a folder, and the file is whole either way.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// A file without a name vanishes with its process, so not even a kill leaves half of one behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::{format, fs::File, io, os::fd::AsRawFd, path::Path, string::String, sync::OnceLock};

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        static HAS_PROC: OnceLock<bool> = OnceLock::new();
        HAS_PROC
            .get_or_init(|| Path::new(&handle(&file)).exists())
            .then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            handle(file),
            CWD,
            path,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::{fs::File, io, path::Path};

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
