//! Writing files below a folder without following what is already there.

use crate::change::disk::{Staged, already_exists, at, unfit};
use crate::{Error, FileTime, Overwrite, Receiver};
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};
use std::time::{Duration, SystemTime};

pub(crate) struct Folder<'a> {
    root: &'a Path,
    overwrite: Overwrite,
    /// Folders that are known to be real ones.
    made: RwLock<HashSet<PathBuf>>,
}

impl<'a> Folder<'a> {
    pub(crate) fn create(root: &'a Path, overwrite: Overwrite) -> Result<Self, Error> {
        fs::create_dir_all(root).map_err(|error| {
            let present = root.ancestors().find(|it| it.symlink_metadata().is_ok());
            let no_folder = io::Error::new(io::ErrorKind::NotADirectory, "it is not a folder");
            let file = present.filter(|path| !path.is_dir());
            file.map_or_else(|| at(root)(error), |file| at(file)(no_folder))
        })?;
        Ok(Self {
            root,
            overwrite,
            made: RwLock::default(),
        })
    }

    /// Makes the folders on the way to a path below the root.
    fn prepare(&self, path: &Path) -> Result<(), Error> {
        let made = || self.made.read().unwrap_or_else(PoisonError::into_inner);
        let is_new = |folder: &&Path| *folder != self.root && !made().contains(*folder);
        let missing = std::vec::Vec::from_iter(path.ancestors().skip(1).take_while(is_new));
        for folder in missing.into_iter().rev() {
            match fs::create_dir(folder) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                    return Err(at(folder)(error).into());
                }
                Err(_) if !folder.symlink_metadata().map_err(at(folder))?.is_dir() => {
                    let reason = "a file or a symbolic link is in the way of a folder";
                    return Err(unfit(folder, reason));
                }
                _ => {}
            }
            let mut made = self.made.write().unwrap_or_else(PoisonError::into_inner);
            made.insert(folder.into());
        }
        Ok(())
    }

    pub(crate) fn output<'p>(
        &self,
        path: &'p Path,
        size: u64,
        modified: Option<FileTime>,
    ) -> Result<Output<'p>, Error> {
        self.prepare(path)?;
        Ok(Output {
            path,
            size,
            modified,
            overwrite: self.overwrite,
            staged: None,
        })
    }

    /// Writes a whole file.
    pub(crate) fn put(&self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let mut output = self.output(path, bytes.len() as u64, None)?;
        output.write(bytes).and_then(|()| output.finish())
    }

    /// Gives a file that was extracted a second name: as a hard link if `link` and the file system
    /// allows it, else as a copy. Returns whether it is a copy.
    pub(crate) fn alias(&self, original: &Path, path: &Path, link: bool) -> Result<bool, Error> {
        self.prepare(path)?;
        let make = || {
            if link {
                if self.overwrite == Overwrite::Yes && path.symlink_metadata().is_ok() {
                    fs::remove_file(path)?;
                }
                // FAT has no hard links, and NTFS only 1,023 for a file.
                if fs::hard_link(original, path).is_ok() {
                    return Ok(false);
                }
            }
            let (mut from, mut staged) =
                (File::open(original)?, Staged::new(path, self.overwrite)?);
            io::copy(&mut from, &mut staged.file)?;
            let _ = staged.file.set_modified(from.metadata()?.modified()?);
            staged.publish().map(|()| true)
        };
        Ok(make().map_err(at(path))?)
    }
}

/// Staging a file up to this size would cost a quarter more, to cover a kill during one short write.
const DIRECT: u64 = 16 << 10;

/// One file being written. If that fails, nothing is left under its name.
pub(crate) struct Output<'a> {
    path: &'a Path,
    size: u64,
    modified: Option<FileTime>,
    overwrite: Overwrite,
    staged: Option<Staged>,
}

impl Output<'_> {
    fn stamp(&self, file: &File) {
        let Some((seconds, nanoseconds)) = self.modified.map(FileTime::to_unix) else {
            return;
        };
        let whole = Duration::from_secs(seconds.unsigned_abs());
        let time = match seconds {
            ..0 => SystemTime::UNIX_EPOCH.checked_sub(whole),
            _ => SystemTime::UNIX_EPOCH.checked_add(whole),
        };
        let time = time.and_then(|it| it.checked_add(Duration::from_nanos(nanoseconds.into())));
        // A time that the file system cannot hold is no reason to lose the file.
        let _ = time.map(|time| file.set_modified(time));
    }

    /// A small file that has decoded in full needs no detour, unless it replaces another.
    fn write_directly(&self, bytes: &[u8]) -> io::Result<bool> {
        let mut file = match File::create_new(self.path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            Err(_) if self.overwrite == Overwrite::No => return Err(already_exists()),
            Err(_) => return Ok(false),
            Ok(file) => file,
        };
        file.write_all(bytes)
            .inspect_err(|_| drop(fs::remove_file(self.path)))?;
        self.stamp(&file);
        Ok(true)
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let staged = match &mut self.staged {
            Some(staged) => staged,
            None => {
                if self.size <= DIRECT
                    && bytes.len() as u64 == self.size
                    && self.write_directly(bytes)?
                {
                    return Ok(());
                }
                self.staged.insert(Staged::new(self.path, self.overwrite)?)
            }
        };
        staged.file.write_all(bytes)
    }
}

impl Receiver for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        Ok(self.append(bytes).map_err(at(self.path))?)
    }

    fn finish(mut self) -> Result<(), Error> {
        let Some(staged) = self.staged.take() else {
            return Ok(());
        };
        self.stamp(&staged.file);
        Ok(staged.publish().map_err(at(self.path))?)
    }
}
