//! An archive as a folder that can be kept in git, and built again.

mod describe;
mod git;
mod kept;
mod line;
mod lock;
mod manifest;
mod originals;
mod pack;
mod pairing;
mod previous;
mod reuse;
mod storage;
mod survey;
#[cfg(all(test, feature = "zlib"))]
mod tests;
mod times;
mod unpack;
mod unreadable;
mod update;
mod words;

pub use manifest::Manifest;

use super::disk::{at, bytes, shown, unfit};
use crate::names::paths::to_host;
use crate::{Archive, Error, Overwrite, Refusal};
use std::path::{Path, PathBuf};
use std::{format, fs, string::String, vec::Vec};

const OWN_FOLDER: &str = ".mpq";
const MANIFEST: &str = "manifest.txt";
const TIMES: &str = "times.txt";
/// The folder of the files that are kept as they were stored.
const STORED: &str = "stored";
/// The folder of what only this computer needs. It keeps itself out of git.
const CACHE: &str = "cache";
/// It exists while an unpacking changes the folder, and after one that was interrupted.
const JOURNAL: &str = "unfinished.txt";

/// The bytes that a project keeps beside its manifest, each in a file of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Blob {
    Before,
    UserData,
    After,
    /// The archive with only the entries that could not be read, and with its surroundings.
    Kept,
    /// The same with all other entries too, for a map whose decoys overlap them.
    Whole,
}

impl Blob {
    const ALL: [Self; 5] = [
        Self::Before,
        Self::UserData,
        Self::After,
        Self::Kept,
        Self::Whole,
    ];

    fn file_name(self) -> &'static str {
        match self {
            Self::Before => "before.bin",
            Self::UserData => "user-data.bin",
            Self::After => "after.bin",
            Self::Kept => "kept.mpq",
            Self::Whole => "whole.mpq",
        }
    }
}

/// A folder with the files of an archive, and under `.mpq` all else that it takes to build it.
/// A `.mpqignore` in git's syntax keeps other files out of the archive.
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
    excluded: Vec<String>,
}

impl Project {
    /// The project in this folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            overwrite: Overwrite::No,
            smallest: false,
            excluded: Vec::new(),
        }
    }

    /// Says whether unpacking may replace and remove the folder's files, and packing may replace an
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

    /// Leaves what this pattern matches out of the archive, as a last line of `.mpqignore` would.
    #[cfg(feature = "patterns")]
    pub fn exclude(mut self, pattern: impl Into<String>) -> Self {
        self.excluded.push(pattern.into());
        self
    }

    /// Where to pack if nothing else is said: beside the folder, under its name with the
    /// extension that the archive had.
    ///
    /// # Errors
    /// The manifest cannot be read, or a link is there that leads to no archive.
    pub fn usual_output(&self) -> Result<PathBuf, Error> {
        self.check_finished()?;
        let extension = self.manifest()?.extension;
        let folder = match self.folder.file_name() {
            Some(_) => self.folder.clone(),
            None => self.folder.canonicalize().map_err(at(&self.folder))?,
        };
        let mut name = folder.file_name().unwrap_or_default().to_os_string();
        name.push(format!(".{}", extension.as_deref().unwrap_or("mpq")));
        let output = folder.with_file_name(name);
        // The user did not name this path, and the link may have come with a stranger's repository.
        if output.is_symlink() && !(output.is_file() && Archive::open(&output).is_ok()) {
            let reason =
                "this symbolic link leads to no archive, and is left alone; name the output";
            return Err(Refusal::InTheWay.because(Some(bytes(&output)), reason));
        }
        Ok(output)
    }

    /// Where a path of the manifest is on disk.
    fn path(&self, within: impl AsRef<[u8]>) -> PathBuf {
        self.folder.join(to_host(within.as_ref().into()))
    }

    fn check_finished(&self) -> Result<(), Error> {
        match self.own(JOURNAL).symlink_metadata() {
            Ok(_) => {
                let reason =
                    "an unpacking did not finish, so the folder may hold parts of two archives";
                Err(Refusal::Unfinished.because(Some(bytes(&self.own(JOURNAL))), reason))
            }
            Err(_) => Ok(()),
        }
    }

    fn own(&self, file_name: &str) -> PathBuf {
        self.folder.join(OWN_FOLDER).join(file_name)
    }

    /// The same as a path of the manifest.
    fn own_path(file_name: &str) -> String {
        format!("{OWN_FOLDER}/{file_name}")
    }

    fn original_path(line: &line::Line) -> String {
        Self::own_path(&format!("{STORED}/{}", line.original()))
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
        let mut manifest = Manifest::parse_at(&self.read_own(MANIFEST)?, &place)?;
        if self.own(TIMES).symlink_metadata().is_ok() {
            times::apply(&self.read_own(TIMES)?, &mut manifest.files);
        }
        Ok(manifest)
    }

    fn blob(&self, manifest: &Manifest, blob: Blob) -> Result<Option<Vec<u8>>, Error> {
        let wanted = manifest.blobs.contains(&blob);
        wanted.then(|| self.read_own(blob.file_name())).transpose()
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
