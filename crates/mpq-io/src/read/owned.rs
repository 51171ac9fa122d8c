//! Readers that keep their archive alive, and a file as the source of another archive.

#[cfg(feature = "std")]
use super::reader::io_traits;
use super::reader::reading_methods;
use super::stream::Stream;
use crate::support::lock::Lock;
use crate::{Archive, Error, IoError, Irregularities, Source, ToEntry};
use alloc::vec::Vec;
use core::ops::Deref;

/// A [`FileReader`](crate::FileReader) that holds its archive through `A`. With an `Arc` it is
/// `'static` and `Send`, so a function can return it and another thread can keep it.
///
/// ```
/// use mpq_io::{Archive, Error, OwnedReader};
/// use std::{io::BufRead, sync::Arc};
///
/// fn load(archive: &Arc<Archive<Vec<u8>>>, name: &str) -> Result<Box<dyn BufRead + Send>, Error> {
///     Ok(Box::new(OwnedReader::open(archive.clone(), name)?))
/// }
///
/// # let mut builder = mpq_io::Builder::new(mpq_io::ArchiveOptions::new());
/// # builder.add("names.txt", "Thrall\nJaina\n")?;
/// # let bytes = builder.to_vec()?;
/// let reader = load(&Arc::new(Archive::new(bytes)?), "names.txt")?;
/// assert_eq!(std::thread::spawn(|| reader.lines().count()).join().unwrap(), 2);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct OwnedReader<A> {
    archive: A,
    stream: Stream,
}

impl<S: Source, A: Deref<Target = Archive<S>>> OwnedReader<A> {
    /// Starts reading a file.
    ///
    /// # Errors
    /// As for [`Archive::open_file`].
    pub fn open(archive: A, file: impl ToEntry) -> Result<Self, Error> {
        let stream = archive.open_file(file)?.stream;
        Ok(Self { archive, stream })
    }

    reading_methods!();
}

#[cfg(feature = "std")]
io_traits!([S: Source, A: Deref<Target = Archive<S>>] OwnedReader<A>);

/// A file within an archive as a [`Source`], such as a map within a campaign. Only the sectors
/// that are asked for are decoded. With `std` it is `Sync` if `A` is `Send`.
///
/// ```
/// use mpq_io::{Archive, FileSource};
///
/// # use mpq_io::{ArchiveOptions, Builder};
/// # let mut inner = Builder::new(ArchiveOptions::new());
/// # inner.add("war3map.j", "function main")?;
/// # let mut outer = Builder::new(ArchiveOptions::new());
/// # outer.add("chapter1.w3x", inner.to_vec()?)?;
/// # let campaign = Archive::new(outer.to_vec()?)?;
/// let map = Archive::new(FileSource::open(&campaign, "chapter1.w3x")?)?;
/// assert_eq!(map.read("war3map.j")?, b"function main");
/// # Ok::<(), mpq_io::Error>(())
/// ```
#[derive(Debug)]
pub struct FileSource<A>(Lock<OwnedReader<A>>);

impl<S: Source, A: Deref<Target = Archive<S>>> FileSource<A> {
    /// Takes a file of the archive that `A` borrows or holds.
    ///
    /// # Errors
    /// As for [`Archive::open_file`].
    pub fn open(archive: A, file: impl ToEntry) -> Result<Self, Error> {
        Ok(Self(Lock::new(OwnedReader::open(archive, file)?)))
    }
}

impl<S: Source, A: Deref<Target = Archive<S>>> Source for FileSource<A> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.0.lock().size())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        (self.0.lock().read_exact_at(position, buffer)).map_err(Error::into_io)
    }

    fn will_read(&self, position: u64, len: u64) {
        self.0.lock().will_read(position, len);
    }
}
