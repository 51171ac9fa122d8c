//! Whatever a user names as an archive to read.

use super::folder::FolderSource;
use super::split::FULL_PART;
use super::unwrapped::{Unwrapped, Wrapper, has_no_header};
use crate::change::disk::at;
use crate::{Archive, Error, IoError, Limit, Limits, Refusal, Source};
use std::io::{self, Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::{boxed::Box, fmt::Debug, format, fs::File, vec::Vec};

/// A stream up to this size stays in memory.
const IN_MEMORY: u64 = 2 << 20;

/// An archive to read: a file, a pipe or standard input, with or without a [`Wrapper`].
///
/// ```no_run
/// let input = mpq::Input::open("Installer Tome 1.MPQE", Some("0123456789ABCDEFGHIJKLMNOPQRSTUV"))?;
/// let archive = mpq::Archive::new(input)?;
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Debug)]
pub struct Input(Unwrapped<Held>);

/// A file, or the bytes of a small stream.
type Held = Box<dyn AnySource>;

trait AnySource: Source + Debug + Send + Sync + UnwindSafe + RefUnwindSafe {}

impl AnySource for File {}
impl AnySource for Vec<u8> {}
impl AnySource for FolderSource {}

impl Input {
    /// Opens a path. A split archive goes by `x.MPQ.0` or by `x.MPQ`. What cannot seek is read to
    /// its end, as by [`from_reader`](Self::from_reader).
    ///
    /// # Errors
    /// The file cannot be read, it is an `.MPQE` and there is no code, or as for
    /// [`Unwrapped::new`].
    pub fn open(path: impl AsRef<Path>, auth_code: Option<&str>) -> Result<Self, Error> {
        Self::open_within(path.as_ref(), auth_code, Limits::new().get(Limit::PipeSize))
    }

    /// `most` is the limit for a pipe.
    pub(crate) fn open_within(
        path: &Path,
        auth_code: Option<&str>,
        most: u64,
    ) -> Result<Self, Error> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && part(path, 0).is_file() => {
                return Self::open_within(&part(path, 0), auth_code, most);
            }
            file => file?,
        };
        match file.size() {
            Err(error) if path.is_dir() => return Err(error.into()),
            Err(_) => return Self::read_within(file, auth_code, most),
            Ok(_) => {}
        }
        let extension = path.extension().unwrap_or_default();
        if extension == "0"
            && let Some(split) = open_split(&path.with_extension(""), &file)?
        {
            return Ok(Self(split));
        }
        if extension.eq_ignore_ascii_case("mpqe") && auth_code.is_none() && has_no_header(&file) {
            return Err(Refusal::AuthCodeNeeded.into());
        }
        Self::new(Box::new(file), auth_code)
    }

    /// Reads a stream to its end. All but a small one goes to a temporary file without a name.
    ///
    /// # Errors
    /// The stream or the temporary file fails, the stream is longer than the default of
    /// [`Limit::PipeSize`], or as for [`Unwrapped::new`]. An [`Opener`](crate::Opener) takes another limit.
    pub fn from_reader(reader: impl Read, auth_code: Option<&str>) -> Result<Self, Error> {
        Self::read_within(reader, auth_code, Limits::new().get(Limit::PipeSize))
    }

    pub(crate) fn read_within(
        reader: impl Read,
        auth_code: Option<&str>,
        most: u64,
    ) -> Result<Self, Error> {
        let (mut reader, mut piece) = (reader.take(most.saturating_add(1)), Vec::new());
        let mut fill = |piece: &mut Vec<u8>| {
            reader.by_ref().take(IN_MEMORY).read_to_end(piece)?;
            match reader.limit() {
                0 => Err(Error::LimitExceeded(Limit::PipeSize, most)),
                _ => Ok(()),
            }
        };
        fill(&mut piece)?;
        if (piece.len() as u64) < IN_MEMORY {
            return Self::new(Box::new(piece), auth_code);
        }
        let folder = std::env::temp_dir();
        let mut file = tempfile::tempfile_in(&folder).map_err(at(&folder))?;
        while !piece.is_empty() {
            file.write_all(&piece).map_err(at(&folder))?;
            piece.clear();
            fill(&mut piece)?;
        }
        Self::new(Box::new(file), auth_code)
    }

    pub(crate) fn of_folder(folder: FolderSource) -> Result<Self, Error> {
        Self::new(Box::new(folder), None)
    }

    fn new(held: Held, auth_code: Option<&str>) -> Result<Self, Error> {
        Ok(Self(Unwrapped::new(held, auth_code)?))
    }

    /// The wrapper that was found.
    pub fn wrapper(&self) -> Option<Wrapper> {
        self.0.wrapper()
    }

    /// How many bytes have not been downloaded.
    pub fn missing(&self) -> u64 {
        self.0.missing()
    }

    /// The size of a block, and for each block whether it has been downloaded.
    pub fn blocks(&self) -> Option<(u64, impl Iterator<Item = bool>)> {
        self.0.blocks()
    }
}

/// Reads a whole file that goes with an archive, such as a listfile or a key. Unless it is a
/// regular file, which has an end, it may have at most 256 MiB.
///
/// # Errors
/// The file cannot be read, or is a pipe or a device that gives more.
pub fn read_input(path: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    if !file.metadata()?.is_file() {
        return read_pipe(file);
    }
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(crate) fn read_pipe(pipe: impl Read) -> Result<Vec<u8>, Error> {
    const MOST: u64 = 256 << 20;
    let mut bytes = Vec::new();
    if pipe.take(MOST + 1).read_to_end(&mut bytes)? as u64 > MOST {
        let reason = "more than 256 MiB came through this pipe; save them to a file, and name that";
        return Err(Refusal::FileTooLarge.because(None, reason));
    }
    Ok(bytes)
}

/// An edit goes by the bytes in the file, and would leave a wrapper in pieces. A footer is only
/// dropped, and what cannot be opened at all is for the edit to report.
pub(crate) fn refuse_wrapped(path: &Path) -> Result<(), Error> {
    let is_pipe = path.exists() && !path.is_file();
    match (!is_pipe).then(|| Input::open(path, None).map(|input| input.wrapper())) {
        Some(Ok(None | Some(Wrapper::Footer))) => Ok(()),
        Some(Ok(_) | Err(Error::Refused { .. })) => Err(Refusal::Wrapped.into()),
        _ => Ok(()),
    }
}

fn part(stem: &Path, number: usize) -> PathBuf {
    let mut path = stem.as_os_str().to_os_string();
    path.push(format!(".{number}"));
    path.into()
}

/// `None` for a plain archive that only has the name of a first part, as a backup may.
fn open_split(stem: &Path, first: &File) -> Result<Option<Unwrapped<Held>>, Error> {
    let mut last_size = first.size()?;
    if last_size > FULL_PART {
        return Ok(None);
    }
    let mut rest = Vec::<Held>::new();
    while last_size == FULL_PART {
        let path = part(stem, rest.len() + 1);
        let file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => break,
            file => file.map_err(at(&path))?,
        };
        last_size = file.size()?;
        rest.push(Box::new(file));
    }
    let split = Unwrapped::<Held>::split(Box::new(first.try_clone()?), rest)?;
    Ok((is_whole(&split) || !is_whole(first)).then_some(split))
}

fn is_whole(source: &dyn Source) -> bool {
    Archive::new(source).is_ok_and(|archive| {
        let end = archive.offset().saturating_add(archive.archive_size());
        source.size().is_ok_and(|size| end <= size) && archive.check_complete().is_ok()
    })
}

impl Source for Input {
    fn size(&self) -> Result<u64, IoError> {
        self.0.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.0.read_exact_at(position, buffer)
    }

    fn as_slice(&self) -> Option<&[u8]> {
        self.0.as_slice()
    }
}
