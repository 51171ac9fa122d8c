//! The one guard on every output.

use super::staged::{Overwrite, Staged, already_exists, sync_name};
use super::writer::{Writer, resolve};
use super::{at, bytes};
use crate::{Error, Refusal, Warning};
use same_file::Handle;
use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{format, vec::Vec};

/// Keeps outputs off the files that are being read, and off links, pipes and devices. Everything
/// that this crate writes to disk passes one.
///
/// An output that the user named may be a link to a file, which then gets the data. Within a
/// folder that is written to, no link is followed or replaced.
///
/// ```no_run
/// let guard = mpq::Guard::new().protect(["names.txt"]);
/// let opener = mpq::Opener::new().listfile(std::fs::read("names.txt")?).guard(guard);
/// let chain = opener.open("old.mpq")?;
/// assert!(chain.guard().check("./names.txt").is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Guard {
    inputs: Vec<Arc<Inputs>>,
}

/// Paths that are read. They are looked at only once an output is about to replace something.
#[derive(Debug)]
struct Inputs {
    paths: Vec<PathBuf>,
    found: OnceLock<Found>,
}

#[derive(Debug, Default)]
struct Found {
    /// A file of another size need not be opened to be compared.
    sizes: HashSet<u64>,
    identities: HashSet<u64>,
}

impl Guard {
    /// A guard that knows of no inputs yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds files that are read, under whatever name or link. `-` stands for standard input, and a
    /// split archive for all its parts.
    pub fn protect(mut self, inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        self.inputs.push(Arc::new(Inputs {
            paths: inputs.into_iter().map(Into::into).collect(),
            found: OnceLock::new(),
        }));
        self
    }

    /// Adds the inputs of another guard.
    pub fn and(mut self, other: &Self) -> Self {
        self.inputs.extend(other.inputs.iter().cloned());
        self
    }

    /// Checks a file that the user named as the output.
    ///
    /// # Errors
    /// It is an input, `-`, or anything but a regular file or a link to one.
    pub fn check(&self, output: impl AsRef<Path>) -> Result<(), Error> {
        let output = output.as_ref();
        refuse_dash(output)?;
        let reason = match output.metadata() {
            Ok(found) if found.is_dir() => "it is a folder, and the output is a file",
            Ok(found) if !found.is_file() => "it is a pipe or a device, and the output is a file",
            _ if output.is_symlink() && resolve(output).is_err() => {
                "it is a symbolic link that leads to no file"
            }
            Ok(found) => return self.refuse_input(output, &found),
            Err(_) => return Ok(()),
        };
        Err(Refusal::NotAPlainFile.because(None, reason))
    }

    /// Checks a path that the user did not name, and says whether a file is there.
    pub(crate) fn check_within(&self, path: &Path) -> Result<bool, Error> {
        let reason = match path.symlink_metadata() {
            Err(_) => return Ok(false),
            Ok(found) if found.is_file() => return self.refuse_input(path, &found).map(|()| true),
            Ok(found) if found.is_symlink() => "a symbolic link is in the way, and is left alone",
            Ok(found) if found.is_dir() => "a folder is in the way of a file",
            Ok(_) => "a pipe or a device is in the way, and is left alone",
        };
        Err(Refusal::InTheWay.because(Some(bytes(path)), reason))
    }

    /// Starts a file at a path that the user did not name.
    pub(crate) fn stage(&self, path: &Path, overwrite: Overwrite) -> Result<Staged, Error> {
        if self.check_within(path)? && overwrite == Overwrite::No {
            return Err(at(path)(already_exists()).into());
        }
        Ok(Staged::new(path, overwrite).map_err(at(path))?)
    }

    pub(super) fn refuse_input(&self, path: &Path, metadata: &Metadata) -> Result<(), Error> {
        let is_among = |inputs: &Arc<Inputs>| {
            let found = inputs.found.get_or_init(|| Found::at(&inputs.paths));
            found.sizes.contains(&metadata.len())
                && Handle::from_path(path).is_ok_and(|it| found.identities.contains(&identity(&it)))
        };
        if self.inputs.iter().any(is_among) {
            return Err(Refusal::OutputIsInput.of(bytes(path)));
        }
        Ok(())
    }

    /// Writes a file through `write`, and gives it its name only when that has succeeded and the
    /// data is on disk. A failure or an interruption leaves no half file and harms no existing one.
    /// A file that is replaced hands down its owner, permissions, access list and extended
    /// attributes; the warnings say what was lost with it.
    ///
    /// # Errors
    /// As for [`check`](Self::check); or `write` fails, the file exists and may not be replaced, or
    /// another writer has it. On Windows, a reader can be in the way too.
    pub fn save<T>(
        &self,
        path: impl AsRef<Path>,
        overwrite: Overwrite,
        write: impl FnOnce(&File) -> Result<T, Error>,
    ) -> Result<(T, Vec<Warning>), Error> {
        let path = path.as_ref();
        self.check(path)?;
        if let (Ok(existing), Overwrite::Yes) = (resolve(path), overwrite) {
            let writer = Writer::open(&existing)?;
            writer.lock()?;
            let staged = Staged::successor(&existing)?;
            let result = write(&staged.file)?;
            return Ok((result, writer.replace(staged)?));
        }
        let staged = Staged::new(path, overwrite)?;
        let result = write(&staged.file)?;
        staged.file.sync_all()?;
        staged.publish()?;
        sync_name(path);
        Ok((result, Vec::new()))
    }

    /// Writes a small file into a folder that the user named, which is created if need be.
    ///
    /// # Errors
    /// The file cannot be written, or something is in its place that may not be replaced.
    pub fn save_in(
        &self,
        folder: impl AsRef<Path>,
        file_name: &str,
        overwrite: Overwrite,
        content: &[u8],
    ) -> Result<(), Error> {
        create_folder(folder.as_ref())?;
        let path = folder.as_ref().join(file_name);
        let mut staged = self.stage(&path, overwrite)?;
        let written = staged.file.write_all(content);
        Ok(written.and_then(|()| staged.publish()).map_err(at(&path))?)
    }
}

impl Found {
    fn at(paths: &[PathBuf]) -> Self {
        let mut found = Self::default();
        let mut add = |path: &Path| {
            let handle = match path {
                _ if path == Path::new("-") => Handle::stdin().ok(),
                // Opening a pipe would wait for a writer.
                _ => path.is_file().then(|| Handle::from_path(path).ok())?,
            }?;
            found.sizes.insert(handle.as_file().metadata().ok()?.len());
            Some(found.identities.insert(identity(&handle)))
        };
        for path in paths {
            let stem = match add(path) {
                Some(_) if path.extension().is_some_and(|it| it == "0") => path.with_extension(""),
                Some(_) => continue,
                None => path.clone(),
            };
            let mut number = 0;
            while add(&stem.with_added_extension(format!("{number}"))).is_some() {
                number += 1;
            }
        }
        found
    }
}

/// What tells a file from every other. Keeping the handles would keep thousands of files open.
pub(crate) fn identity(handle: &Handle) -> u64 {
    let mut hasher = DefaultHasher::new();
    handle.hash(&mut hasher);
    hasher.finish()
}

/// Whoever names `-` as an output wants standard output, not a file of that name.
pub(crate) fn refuse_dash(output: &Path) -> Result<(), Error> {
    if output.as_os_str() == "-" {
        let reason = "this cannot be written to standard output; name a file or a folder";
        return Err(Refusal::NotAPlainFile.because(None, reason));
    }
    Ok(())
}

/// Creates a folder that the user named as the output.
pub(crate) fn create_folder(folder: &Path) -> Result<(), Error> {
    refuse_dash(folder)?;
    let explain = |error| {
        let present = folder.ancestors().find(|it| it.symlink_metadata().is_ok());
        let no_folder =
            std::io::Error::new(std::io::ErrorKind::NotADirectory, "it is not a folder");
        let file = present.filter(|path| !path.is_dir());
        file.map_or_else(|| at(folder)(error), |file| at(file)(no_folder))
    };
    Ok(fs::create_dir_all(folder).map_err(explain)?)
}

/// Creates a folder within one that the user named, without following a link.
pub(crate) fn create_within(folder: &Path) -> Result<(), Error> {
    match fs::create_dir(folder) {
        Err(error) if error.kind() != std::io::ErrorKind::AlreadyExists => {
            Err(at(folder)(error).into())
        }
        Err(_) if !folder.symlink_metadata().map_err(at(folder))?.is_dir() => {
            Err(no_folder(folder))
        }
        _ => Ok(()),
    }
}

pub(crate) fn no_folder(path: &Path) -> Error {
    let reason = "a file or a symbolic link is in the way of a folder";
    Refusal::InTheWay.because(Some(bytes(path)), reason)
}
