//! Files on disk as the input of an archive.

use super::stamp::Stamp;
use super::{at, bytes, unfit};
use crate::{Archive, Entry, Error, IoError, Irregularities, Refusal, Source, support};
use std::path::{Path, PathBuf};
use std::{fs, io, time::SystemTime, vec::Vec};

/// A file on disk that is opened only while it is read, so that any number can wait in a builder.
#[derive(Clone, Debug)]
pub struct HostFile {
    path: PathBuf,
    pub(crate) name: Vec<u8>,
    pub(crate) stamp: Stamp,
}

/// A file or a folder that a walk has come to.
pub(crate) struct Candidate<'a> {
    pub path: &'a Path,
    /// Its path within the root, with `/` between folders. That of the root itself is empty.
    pub name: &'a [u8],
    pub is_folder: bool,
    pub is_link: bool,
}

impl Candidate<'_> {
    pub(crate) fn file_name(&self) -> &[u8] {
        self.name
            .rsplit(|byte| *byte == b'/')
            .next()
            .unwrap_or_default()
    }
}

/// The last `depth` parts of a path, with `/` between them.
pub(crate) fn last_parts(path: &Path, depth: usize) -> Vec<u8> {
    let parts = path.iter().rev().take(depth);
    let mut parts = Vec::from_iter(parts.map(|part| part.as_encoded_bytes()));
    parts.reverse();
    parts.join(&b'/')
}

impl HostFile {
    /// A file under its file name, or all files below a folder under their paths within it, in an
    /// order that does not depend on the file system. Symbolic links are followed.
    ///
    /// `except` is the archive being written, which must not be packed into itself.
    ///
    /// # Errors
    /// Something cannot be read, links form a loop, there is something else than files and
    /// folders, or `path` is `except` itself.
    pub fn collect(path: impl AsRef<Path>, except: Option<&Path>) -> Result<Vec<Self>, Error> {
        Self::collect_but(path.as_ref(), except, &mut |_| Ok(false))
    }

    /// Collects all but what is `excluded`, which is not even looked at.
    pub(crate) fn collect_but(
        root: &Path,
        except: Option<&Path>,
        excluded: &mut dyn FnMut(&Candidate<'_>) -> Result<bool, Error>,
    ) -> Result<Vec<Self>, Error> {
        let except = except.and_then(|path| Some((path, fs::metadata(path).ok()?.len())));
        let mut files = Vec::new();
        let mut walk = walkdir::WalkDir::new(root).follow_links(true).into_iter();
        while let Some(found) = walk.next() {
            let (path, depth, is_folder, is_link) = match &found {
                Ok(it) => (
                    it.path(),
                    it.depth(),
                    it.file_type().is_dir(),
                    it.path_is_symlink(),
                ),
                Err(error) => (error.path().unwrap_or(root), error.depth(), false, true),
            };
            let name = last_parts(path, depth);
            if excluded(&Candidate {
                path,
                name: &name,
                is_folder,
                is_link,
            })? {
                if is_folder {
                    walk.skip_current_dir();
                }
                continue;
            }
            let found = found.and_then(|found| Ok((found.metadata()?, found)));
            let (metadata, found) = found.map_err(|error| {
                let path = error.path().unwrap_or(root).to_path_buf();
                let cause = error.into_io_error().map(at(&path));
                cause.map_or_else(|| unfit(&path, "symbolic links form a loop"), Error::Io)
            })?;
            let is_output = |(output, size)| {
                size == metadata.len()
                    && same_file::is_same_file(output, found.path()).unwrap_or(false)
            };
            let is_output = metadata.is_file() && except.is_some_and(is_output);
            if is_output && found.depth() == 0 {
                return Err(Refusal::OutputIsInput.of(bytes(root)));
            }
            if metadata.is_dir() || is_output {
                continue;
            }
            if !metadata.is_file() {
                return Err(unfit(found.path(), "neither a regular file nor a folder"));
            }
            files.push(Self {
                name: if depth == 0 {
                    last_parts(root, 1)
                } else {
                    name
                },
                path: found.into_path(),
                stamp: Stamp::of(&metadata),
            });
        }
        files.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(files)
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The name for it in an archive, with `/` between folders, which adding turns into `\`.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// If an entry has this file's content, what was overlooked in reading it.
    pub(crate) fn is_content_of<S: Source>(
        &self,
        archive: &Archive<S>,
        entry: Entry,
    ) -> Result<Option<Irregularities>, Error> {
        if entry.size() != self.stamp.size {
            return Ok(None);
        }
        let mut reader = archive.open_file(entry)?;
        let stored = |at, buffer: &mut _| reader.read_exact_at(at, buffer);
        let own = |at, buffer: &mut _| Ok(self.read_exact_at(at, buffer)?);
        Ok((!support::differ(entry.size(), stored, own)?).then(|| reader.irregularities()))
    }

    /// When it was last changed, if the system knows.
    pub fn modified(&self) -> Option<crate::FileTime> {
        let (seconds, nanoseconds) =
            match self.stamp.modified?.duration_since(SystemTime::UNIX_EPOCH) {
                Ok(after) => (i64::try_from(after.as_secs()).ok()?, after.subsec_nanos()),
                Err(before) => (-i64::try_from(before.duration().as_secs()).ok()?, 0),
            };
        crate::FileTime::from_unix(seconds, nanoseconds)
    }
}

impl Source for HostFile {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.stamp.size)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        use io::{Read, Seek};
        let mut read = || {
            let mut file = fs::File::open(&self.path)?;
            let now = file.metadata()?;
            if (now.len(), now.modified().ok()) != (self.stamp.size, self.stamp.modified) {
                return Err(io::Error::other("changed while it was being packed"));
            }
            if position > 0 {
                file.seek(io::SeekFrom::Start(position))?;
            }
            file.read_exact(buffer)
        };
        read().map_err(at(&self.path))
    }
}
