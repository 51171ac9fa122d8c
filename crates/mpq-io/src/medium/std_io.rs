//! What the `std` feature adds: files, paths and `std::io`.

use crate::{Archive, Error, IoError, OpenOptions, Sink, Source};
use std::{fs::File, io, path::Path};

impl From<io::Error> for IoError {
    fn from(error: io::Error) -> Self {
        Self::new(error)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error.into())
    }
}

/// The [`Error`] stays available through `io::Error::downcast`.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match &error {
            Error::Io(cause) => cause
                .downcast_ref()
                .map_or(io::ErrorKind::Other, Self::kind),
            Error::NotFound(_) | Error::NoSuchBlock(_) => io::ErrorKind::NotFound,
            Error::Truncated(_) => io::ErrorKind::UnexpectedEof,
            Error::Corrupt { .. } | Error::NotAnArchive => io::ErrorKind::InvalidData,
            Error::OutOfMemory => io::ErrorKind::OutOfMemory,
            _ => io::ErrorKind::Other,
        };
        Self::new(kind, error)
    }
}

#[cfg(unix)]
use std::os::unix::fs::FileExt;

/// Positional I/O under the names that Unix gives it.
#[cfg(not(unix))]
trait FileExt {
    fn read_exact_at(&self, buffer: &mut [u8], position: u64) -> io::Result<()>;
    fn write_all_at(&self, bytes: &[u8], position: u64) -> io::Result<()>;
}

#[cfg(not(unix))]
impl FileExt for File {
    #[cfg(windows)]
    fn read_exact_at(&self, mut buffer: &mut [u8], mut position: u64) -> io::Result<()> {
        while !buffer.is_empty() {
            match std::os::windows::fs::FileExt::seek_read(self, buffer, position)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                len => (buffer, position) = (&mut buffer[len..], position + len as u64),
            }
        }
        Ok(())
    }

    #[cfg(not(windows))]
    fn read_exact_at(&self, buffer: &mut [u8], position: u64) -> io::Result<()> {
        at(self, position, |mut file| {
            io::Read::read_exact(&mut file, buffer)
        })
    }

    #[cfg(windows)]
    fn write_all_at(&self, mut bytes: &[u8], mut position: u64) -> io::Result<()> {
        while !bytes.is_empty() {
            match std::os::windows::fs::FileExt::seek_write(self, bytes, position)? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                len => (bytes, position) = (&bytes[len..], position + len as u64),
            }
        }
        Ok(())
    }

    #[cfg(not(windows))]
    fn write_all_at(&self, bytes: &[u8], position: u64) -> io::Result<()> {
        at(self, position, |mut file| {
            io::Write::write_all(&mut file, bytes)
        })
    }
}

/// Where there is no positional I/O, a lock keeps other threads from moving the cursor.
#[cfg(not(any(unix, windows)))]
fn at(
    mut file: &File,
    position: u64,
    then: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    static CURSOR: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = CURSOR.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(position))?;
    then(file)
}

impl Source for File {
    fn size(&self) -> Result<u64, IoError> {
        let metadata = self.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::from(io::ErrorKind::IsADirectory).into());
        }
        if metadata.is_file() {
            return Ok(metadata.len());
        }
        // Devices report no length, and a pipe must fail here instead of seeming empty.
        Ok(io::Seek::seek(&mut &*self, io::SeekFrom::End(0))?)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        Ok(FileExt::read_exact_at(self, buffer, position)?)
    }
}

impl Sink for &File {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        Ok(FileExt::write_all_at(*self, bytes, position)?)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        Ok(self.sync_data()?)
    }

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        self.set_len(len)?;
        Ok(true)
    }
}

impl Sink for File {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        Sink::write_all_at(&mut &*self, position, bytes)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        Sink::sync(&mut &*self)
    }

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        Sink::cut_to(&mut &*self, len)
    }
}

impl Archive<File> {
    /// Opens the archive in a file.
    ///
    /// # Errors
    /// As for [`OpenOptions::open_source`], or the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        OpenOptions::new().open(path)
    }
}

impl OpenOptions {
    /// Opens the archive in a file, whose extension helps to guess the game.
    ///
    /// # Errors
    /// As for [`open_source`](Self::open_source), or the file cannot be opened.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Archive<File>, Error> {
        let path = path.as_ref();
        self.file_name(path.as_os_str().as_encoded_bytes())
            .open_source(File::open(path)?)
    }
}

/// All its bytes, wherever its position is.
impl<T: AsRef<[u8]>> Source for io::Cursor<T> {
    fn size(&self) -> Result<u64, IoError> {
        self.get_ref().as_ref().size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.get_ref().as_ref().read_exact_at(position, buffer)
    }

    fn as_slice(&self) -> Option<&[u8]> {
        Some(self.get_ref().as_ref())
    }
}

/// Positions count from the start of its bytes, and its own position stays as it is.
impl<T: Sink> Sink for io::Cursor<T> {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        self.get_mut().write_all_at(position, bytes)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        self.get_mut().sync()
    }

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        self.get_mut().cut_to(len)
    }
}
