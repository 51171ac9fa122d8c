//! An archive as a folder that can be kept in git, and built again.

mod cache;
mod manifest;
mod pack;
mod previous;
mod storage;
mod unpack;
mod words;

pub use manifest::Manifest;

use super::disk::{at, bytes, shown, unfit};
use crate::{Error, Overwrite, Refusal};
use std::path::{Path, PathBuf};
use std::{format, fs, vec::Vec};

const OWN_FOLDER: &str = ".mpq";
const MANIFEST: &str = "manifest.txt";

/// The bytes that a project keeps beside its manifest, each in a file of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Blob {
    Before,
    UserData,
    After,
    /// The archive with only the entries that could not be read, and with its surroundings.
    Kept,
}

impl Blob {
    const ALL: [Self; 4] = [Self::Before, Self::UserData, Self::After, Self::Kept];

    fn file_name(self) -> &'static str {
        match self {
            Self::Before => "before.bin",
            Self::UserData => "user-data.bin",
            Self::After => "after.bin",
            Self::Kept => "kept.mpq",
        }
    }
}

/// A folder with the files of an archive, and under `.mpq` all else that it takes to build it.
///
/// ```no_run
/// use mpq::{Opener, Overwrite, Project, Threads};
///
/// let project = Project::new("my-map").overwrite(Overwrite::Yes);
/// let unpacked = project.unpack(&mut Opener::new().open("map.w3x")?, &Threads::new())?;
/// std::fs::write("my-map/war3map.j", "// edited")?;
/// let packed = project.pack("map.w3x", &Threads::new())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Project {
    folder: PathBuf,
    overwrite: Overwrite,
    smallest: bool,
}

impl Project {
    /// The project in this folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            overwrite: Overwrite::No,
            smallest: false,
        }
    }

    /// Says whether unpacking may go into a folder that has files, and packing may replace an
    /// archive. By default either is an error.
    pub fn overwrite(mut self, overwrite: Overwrite) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Packs as [`Builder::set_smallest`](crate::Builder::set_smallest) does.
    pub fn smallest(mut self, smallest: bool) -> Self {
        self.smallest = smallest;
        self
    }

    /// Where to pack if nothing else is said: beside the folder, under its name with the
    /// extension that the archive had.
    ///
    /// # Errors
    /// The manifest cannot be read.
    pub fn usual_output(&self) -> Result<PathBuf, Error> {
        let extension = self.manifest()?.extension;
        let folder = match self.folder.file_name() {
            Some(_) => self.folder.clone(),
            None => self.folder.canonicalize().map_err(at(&self.folder))?,
        };
        let mut name = folder.file_name().unwrap_or_default().to_os_string();
        name.push(format!(".{}", extension.as_deref().unwrap_or("mpq")));
        Ok(folder.with_file_name(name))
    }

    fn own(&self, file_name: &str) -> PathBuf {
        self.folder.join(OWN_FOLDER).join(file_name)
    }

    fn invalid(&self, reason: &'static str) -> Error {
        Refusal::InvalidManifest.because(Some(bytes(&self.own(MANIFEST))), reason)
    }

    fn manifest(&self) -> Result<Manifest, Error> {
        let path = self.own(MANIFEST);
        if self.folder.is_dir() && path.symlink_metadata().is_err() {
            return Err(self.invalid("it is missing, so this is no unpacked archive"));
        }
        let place = format!("{}, ", shown(&path));
        Manifest::parse_at(&self.read_own(MANIFEST)?, &place)
    }

    fn read_own(&self, file_name: &str) -> Result<Vec<u8>, Error> {
        let path = self.own(file_name);
        self.check_link(&self.folder.join(OWN_FOLDER))?;
        self.check_link(&path)?;
        if !path.metadata().map_err(at(&path))?.is_file() {
            return Err(unfit(&path, "not a regular file"));
        }
        Ok(fs::read(&path).map_err(at(&path))?)
    }

    /// Projects are cloned from strangers, and what is packed gets published.
    fn check_link(&self, path: &Path) -> Result<(), Error> {
        if path == self.folder || !path.is_symlink() {
            return Ok(());
        }
        let root = self.folder.canonicalize().map_err(at(&self.folder))?;
        if !path.canonicalize().map_err(at(path))?.starts_with(root) {
            return Err(Refusal::LinkLeadsOut.of(bytes(path)));
        }
        Ok(())
    }
}
