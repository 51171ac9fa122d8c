//! Files on disk as the input of an archive.

use super::stamp::Stamp;
use super::{at, bytes, unfit};
use crate::{Error, IoError, Refusal, Source};
use std::path::{Path, PathBuf};
use std::{fs, io, time::SystemTime, vec::Vec};

/// A file on disk that is opened only while it is read, so that any number can wait in a builder.
#[derive(Clone, Debug)]
pub struct HostFile {
    path: PathBuf,
    pub(crate) name: Vec<u8>,
    pub(crate) stamp: Stamp,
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
        Self::collect_but(path.as_ref(), except, &|_, _| false)
    }

    /// Collects all but the paths for which `excluded` holds, which are not even looked at. Its
    /// second argument says whether the path may be a symbolic link.
    pub(crate) fn collect_but(
        root: &Path,
        except: Option<&Path>,
        excluded: &dyn Fn(&Path, bool) -> bool,
    ) -> Result<Vec<Self>, Error> {
        let except = except.and_then(|path| Some((path, fs::metadata(path).ok()?.len())));
        let mut files = Vec::new();
        let walk = walkdir::WalkDir::new(root).follow_links(true).into_iter();
        for found in walk.filter_entry(|found| !excluded(found.path(), found.path_is_symlink())) {
            if let Err(error) = &found
                && error.path().is_some_and(|path| excluded(path, true))
            {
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
            let parts = found.path().iter().rev().take(found.depth().max(1));
            let mut parts = Vec::from_iter(parts.map(|part| part.as_encoded_bytes()));
            parts.reverse();
            files.push(Self {
                name: parts.join(&b'/'),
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

/// Checks that writing one file does not destroy another that is being read.
///
/// # Errors
/// The two paths lead to the same file.
pub fn check_distinct(output: impl AsRef<Path>, input: impl AsRef<Path>) -> Result<(), Error> {
    // Opening a pipe to compare it would wait for a writer.
    let both_files = output.as_ref().is_file() && input.as_ref().is_file();
    if both_files && same_file::is_same_file(&output, &input).unwrap_or(false) {
        return Err(Refusal::OutputIsInput.of(bytes(input.as_ref())));
    }
    Ok(())
}
