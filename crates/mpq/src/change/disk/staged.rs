//! A file that gets its name only once it is complete.

use super::{access, rename, unnamed};
use crate::{Name, Warning};
use std::fs::File;
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};
use std::{format, vec::Vec};
use tempfile::{NamedTempFile, TempPath};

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
    io::Error::new(ErrorKind::AlreadyExists, "already exists")
}

#[derive(Debug)]
pub(crate) struct Staged {
    pub file: File,
    /// Its name meanwhile, where the system has no files without one.
    temporary: Option<TempPath>,
    /// The system deletes it when it is closed.
    vanishing: bool,
    target: PathBuf,
    overwrite: Overwrite,
}

impl Staged {
    /// A file with the permissions that new files get.
    pub(crate) fn new(target: &Path, overwrite: Overwrite) -> io::Result<Self> {
        if overwrite == Overwrite::No && target.symlink_metadata().is_ok() {
            return Err(already_exists());
        }
        Self::create(target, overwrite, false)
    }

    /// A file that nobody else can read until it has [inherited](Self::inherit) from the target.
    pub(super) fn successor(target: &Path) -> io::Result<Self> {
        Self::create(target, Overwrite::Yes, true)
    }

    fn create(target: &Path, overwrite: Overwrite, private: bool) -> io::Result<Self> {
        let (file, temporary) = match unnamed::create(folder_of(target), private) {
            Some(file) => (file, None),
            None => {
                let (file, path) = create_named(folder_of(target), private)?;
                (file, Some(path))
            }
        };
        Ok(Self {
            vanishing: access::set_vanishing(&file, true),
            file,
            temporary,
            target: target.into(),
            overwrite,
        })
    }

    /// Takes over who may do what with the target, and says what will be lost with that file.
    pub(super) fn inherit(&mut self, old: &File) -> io::Result<Vec<Warning>> {
        let others = access::links(old)?.saturating_sub(1);
        // A vanishing file cannot be opened by its name.
        self.keep();
        let kept = access::copy(old, &self.file, self.temporary.as_deref())?;
        self.vanishing |= access::set_vanishing(&self.file, true);
        let warnings = [
            (others > 0).then_some(Warning::HardLinksParted(others)),
            (!kept).then_some(Warning::PermissionsChanged),
        ];
        Ok(warnings.into_iter().flatten().collect())
    }

    /// Gives the file its name in one step.
    pub(crate) fn publish(self) -> io::Result<()> {
        self.publish_by(rename::replace)
    }

    /// Publishes, with `replace` for the step that may take the name from another file.
    pub(super) fn publish_by(
        mut self,
        replace: impl FnOnce(&Path, &Path) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.temporary.is_none() && unnamed::link(&self.file, &self.target).is_ok() {
            return Ok(());
        }
        let mut temporary = self.take_name()?;
        drop(self.file);
        if self.overwrite == Overwrite::No {
            match temporary.persist_noclobber(long(&self.target)?) {
                Ok(()) => return Ok(()),
                Err(_) if self.target.symlink_metadata().is_ok() => return Err(already_exists()),
                // Some file systems have neither hard links nor a rename that spares the target.
                Err(refused) => temporary = refused.path,
            }
        }
        replace(&temporary, &self.target)?;
        temporary.disable_cleanup(true);
        Ok(())
    }

    /// Gives it a temporary name if it has none. `file` is then the one that gets published.
    #[cfg(not(windows))]
    pub(super) fn name(&mut self) -> io::Result<()> {
        self.temporary = Some(self.take_name()?);
        Ok(())
    }

    fn keep(&mut self) {
        self.vanishing = self.vanishing && !access::set_vanishing(&self.file, false);
    }

    fn take_name(&mut self) -> io::Result<TempPath> {
        self.keep();
        if let Some(temporary) = self.temporary.take_if(|_| !self.vanishing) {
            return Ok(temporary);
        }
        let folder = folder_of(&self.target);
        if let Ok(linked) = temporary_in(folder, |path| unnamed::link(&self.file, path)) {
            return Ok(linked.into_temp_path());
        }
        // This file system can give it no name that lasts.
        let (mut copy, path) = create_named(folder, true)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut copy)?;
        copy.set_modified(self.file.metadata()?.modified()?)?;
        access::copy(&self.file, &copy, Some(&path))?;
        copy.sync_all()?;
        self.file = copy;
        Ok(path)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes a new name in the folder of `path` survive a crash.
pub(crate) fn sync_name(path: &Path) {
    // Not every system can sync a folder, and the file is whole either way.
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

pub(super) fn temporary_in<T>(
    folder: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new()
        .prefix(".mpq-")
        .suffix(".partial")
        .make_in(long(folder)?, make)
}

fn create_named(folder: &Path, private: bool) -> io::Result<(File, TempPath)> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    access::allow_vanishing(&mut options);
    if private {
        access::keep_private(&mut options);
    }
    let created = temporary_in(folder, |path| options.open(path)).map_err(|error| {
        let folder = folder.as_os_str().as_encoded_bytes();
        let folder = Name::new(folder.strip_prefix(br"\\?\").unwrap_or(folder));
        let message = format!("cannot make a new file in the folder {folder}: {error}");
        io::Error::new(error.kind(), message)
    })?;
    Ok(created.into_parts())
}

/// The form of a path that Windows takes beyond 260 characters. `std` finds it by itself, but
/// `tempfile` does not.
fn long(path: &Path) -> io::Result<PathBuf> {
    use std::path::{Component, Prefix};
    if !cfg!(windows) {
        return Ok(path.into());
    }
    let path = std::path::absolute(path)?;
    let mut parts = path.components();
    let Some(Component::Prefix(prefix)) = parts.next() else {
        return Ok(path);
    };
    let mut long = PathBuf::from(match prefix.kind() {
        Prefix::Disk(letter) => format!(r"\\?\{}:\", char::from(letter)),
        Prefix::UNC(host, share) => format!(r"\\?\UNC\{}\{}\", host.display(), share.display()),
        _ => return Ok(path),
    });
    long.extend(parts);
    Ok(long)
}

#[cfg(all(test, windows))]
#[test]
fn a_kill_leaves_no_partial_file() {
    let (folder, old) = (tempfile::tempdir().unwrap(), tempfile::tempfile().unwrap());
    let mut staged = Staged::successor(&folder.path().join("a.mpq")).unwrap();
    io::Write::write_all(&mut staged.file, b"half").unwrap();
    staged.inherit(&old).unwrap();
    // A kill closes handles, and runs no destructor.
    core::mem::forget(staged.temporary);
    drop(staged.file);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
