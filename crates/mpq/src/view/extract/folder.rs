//! Writing files below a folder without following what is already there.

use crate::change::disk::guard::{create_folder, create_within};
use crate::change::disk::{Staged, at};
use crate::{Error, FileTime, Guard, Overwrite, Receiver};
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};
use std::time::{Duration, SystemTime};

pub(crate) struct Folder<'a> {
    root: &'a Path,
    overwrite: Overwrite,
    guard: &'a Guard,
    /// Folders that are known to be real ones.
    made: RwLock<HashSet<PathBuf>>,
}

impl<'a> Folder<'a> {
    pub(crate) fn create(
        root: &'a Path,
        overwrite: Overwrite,
        guard: &'a Guard,
    ) -> Result<Self, Error> {
        create_folder(root)?;
        Ok(Self {
            root,
            overwrite,
            guard,
            made: RwLock::default(),
        })
    }

    /// Makes the folders on the way to a path below the root.
    pub(super) fn prepare(&self, path: &Path) -> Result<(), Error> {
        let made = || self.made.read().unwrap_or_else(PoisonError::into_inner);
        let is_new = |folder: &&Path| *folder != self.root && !made().contains(*folder);
        let missing = std::vec::Vec::from_iter(path.ancestors().skip(1).take_while(is_new));
        for folder in missing.into_iter().rev() {
            create_within(folder)?;
            let mut made = self.made.write().unwrap_or_else(PoisonError::into_inner);
            made.insert(folder.into());
        }
        Ok(())
    }

    pub(crate) fn output<'p>(
        &'p self,
        path: &'p Path,
        size: u64,
        modified: Option<FileTime>,
    ) -> Result<Output<'p>, Error> {
        self.prepare(path)?;
        Ok(Output {
            path,
            size,
            modified,
            folder: self,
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
        if link {
            if self.guard.check_within(path)? && self.overwrite == Overwrite::Yes {
                fs::remove_file(path).map_err(at(path))?;
            }
            // FAT has no hard links, and NTFS only 1,023 for a file.
            if fs::hard_link(original, path).is_ok() {
                return Ok(false);
            }
        }
        let mut staged = self.guard.stage(path, self.overwrite)?;
        let copy = || {
            let mut from = File::open(original)?;
            io::copy(&mut from, &mut staged.file)?;
            let _ = staged.file.set_modified(from.metadata()?.modified()?);
            staged.publish().map(|()| true)
        };
        Ok(copy().map_err(at(path))?)
    }
}

/// Staging a file up to this size would cost a quarter more, to cover a kill during one short write.
const DIRECT: u64 = 16 << 10;

/// One file being written. If that fails, nothing is left under its name.
pub(crate) struct Output<'a> {
    path: &'a Path,
    size: u64,
    modified: Option<FileTime>,
    folder: &'a Folder<'a>,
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
            // The guard says what is in the way.
            Err(_) => return Ok(false),
            Ok(file) => file,
        };
        file.write_all(bytes)
            .inspect_err(|_| drop(fs::remove_file(self.path)))?;
        self.stamp(&file);
        Ok(true)
    }
}

impl Receiver for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let staged = match &mut self.staged {
            Some(staged) => staged,
            None => {
                if self.size <= DIRECT
                    && bytes.len() as u64 == self.size
                    && self.write_directly(bytes).map_err(at(self.path))?
                {
                    return Ok(());
                }
                let Folder {
                    guard, overwrite, ..
                } = self.folder;
                self.staged.insert(guard.stage(self.path, *overwrite)?)
            }
        };
        Ok(staged.file.write_all(bytes).map_err(at(self.path))?)
    }

    fn finish(mut self) -> Result<(), Error> {
        let Some(staged) = self.staged.take() else {
            return Ok(());
        };
        self.stamp(&staged.file);
        Ok(staged.publish().map_err(at(self.path))?)
    }
}
