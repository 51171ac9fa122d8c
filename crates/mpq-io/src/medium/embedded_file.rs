//! A file of an `embedded-io` file system as a source and a sink.

use crate::{IoError, Sink, Source};
use core::cell::RefCell;
use embedded_io::{Error, ErrorKind, Read, ReadExactError, Seek, SeekFrom, Write};

/// Anything that is `embedded_io`'s `Read` and `Seek`, such as a file on an SD card, as a
/// [`Source`]. If it is `Write` too, a reference to it is a [`Sink`], so one file serves as both.
///
/// ```
/// use embedded_io::{Read, Seek, Write};
/// use mpq_io::{Editor, EmbeddedFile, Error, OpenOptions, SingleThread};
///
/// fn save(file: impl Read + Write + Seek, hero: &[u8]) -> Result<(), Error> {
///     let file = EmbeddedFile::new(file);
///     let archive = OpenOptions::new().open_low_memory(&file)?;
///     let mut editor = Editor::open(&archive)?;
///     editor.replace("hero", hero)?;
///     editor.append(&file, &SingleThread).map(drop)
/// }
/// ```
#[derive(Debug)]
pub struct EmbeddedFile<F>(RefCell<F>);

impl<F: Seek> EmbeddedFile<F> {
    /// Takes a file, wherever its position is.
    pub const fn new(file: F) -> Self {
        Self(RefCell::new(file))
    }

    /// Gives the file back.
    pub fn into_inner(self) -> F {
        self.0.into_inner()
    }
}

impl<F: Read + Seek> Source for EmbeddedFile<F> {
    fn size(&self) -> Result<u64, IoError> {
        self.0.borrow_mut().seek(SeekFrom::End(0)).map_err(failure)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let mut file = self.0.borrow_mut();
        file.seek(SeekFrom::Start(position)).map_err(failure)?;
        file.read_exact(buffer).map_err(|error| match error {
            ReadExactError::UnexpectedEof => IoError::PAST_THE_END,
            ReadExactError::Other(error) => failure(error),
        })
    }
}

impl<F: Write + Seek> Sink for &EmbeddedFile<F> {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        let mut file = self.0.borrow_mut();
        file.seek(SeekFrom::Start(position)).map_err(failure)?;
        file.write_all(bytes).map_err(failure)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        self.0.borrow_mut().flush().map_err(failure)
    }
}

/// Keeps only the kind, since boxing the error would allocate.
fn failure(error: impl Error) -> IoError {
    IoError::message(match error.kind() {
        ErrorKind::PermissionDenied => "the file is not open for this",
        ErrorKind::OutOfMemory | ErrorKind::WriteZero => "the medium is full",
        ErrorKind::InvalidInput => "the file refused a position",
        ErrorKind::InvalidData => "the file system is damaged",
        ErrorKind::TimedOut => "the medium timed out",
        _ => "the medium failed",
    })
}
