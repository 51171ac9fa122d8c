//! The reader of one file, which borrows its archive.

use super::stream::Stream;
use crate::{Archive, Entry, Error, Flags, Irregularities, Mask, Part, Source, ToEntry};
use alloc::vec::Vec;

/// A file being read, at any position and in any order. With `std` it is `Read`, `BufRead` and
/// `Seek`. An [`OwnedReader`](crate::OwnedReader) is the same without the borrow.
///
/// It holds one stored and one decoded sector, a window of the sector table, and the file's sector
/// checksums if it needs them. A single unit is one sector.
#[derive(Debug)]
pub struct FileReader<'a, S> {
    archive: &'a Archive<S>,
    pub(crate) stream: Stream,
}

impl<S: Source> Archive<S> {
    /// Starts reading a file.
    ///
    /// # Errors
    /// There is no such file, it is a delta or a delete marker, its key is unknown, or it exceeds
    /// a limit.
    pub fn open_file(&self, file: impl ToEntry) -> Result<FileReader<'_, S>, Error> {
        FileReader::new(self, &file.resolve(self)?.with_content()?)
    }

    /// Starts reading a delta as the bytes that it is, from `PTCH` on.
    ///
    /// # Errors
    /// As for [`open_file`](Self::open_file), or the entry is not a delta.
    pub fn open_delta(&self, file: impl ToEntry) -> Result<FileReader<'_, S>, Error> {
        let entry = file.resolve(self)?;
        if !entry.flags.contains(Flags::DELTA) {
            return Err(Error::corrupt(Part::File(entry.index), "it is not a delta"));
        }
        FileReader::new(self, &entry)
    }
}

impl<'a, S: Source> FileReader<'a, S> {
    /// Unlike [`Archive::open_file`], this reads a delta as the bytes that it is.
    pub(crate) fn new(archive: &'a Archive<S>, entry: &Entry) -> Result<Self, Error> {
        let stream = Stream::new(archive.erased(), entry)?;
        Ok(Self { archive, stream })
    }

    /// Turns to another file of the archive, keeping buffers and codec state. This is the fast way
    /// to read many small files.
    ///
    /// # Errors
    /// As for [`Archive::open_file`].
    pub fn reopen(self, file: impl ToEntry) -> Result<Self, Error> {
        let entry = file.resolve(self.archive)?.with_content()?;
        self.turn_to(&entry)
    }

    pub(crate) fn turn_to(mut self, entry: &Entry) -> Result<Self, Error> {
        self.stream.turn_to(self.archive.erased(), entry)?;
        Ok(self)
    }

    reading_methods!();

    /// Holds every sector against its checksum and forgives no mismatch, or checks none.
    pub fn check_sectors(&mut self, all: bool) {
        self.stream.check_sectors(all);
    }

    /// Whether it has the sector checksums that its flags may announce, from its first sector on.
    ///
    /// # Errors
    /// The source fails, or the file is damaged.
    pub fn has_sector_checksums(&mut self) -> Result<bool, Error> {
        self.stream.has_sector_checksums(self.archive.erased())
    }

    /// The compression masks of the file's sectors, each once, without decoding any. Imploded
    /// files and raw sectors have none.
    ///
    /// # Errors
    /// The source fails, or the sector table is damaged.
    pub fn masks(&mut self) -> Result<Vec<Mask>, Error> {
        self.stream.masks(self.archive.erased())
    }
}

#[cfg(feature = "std")]
io_traits!([S: Source] FileReader<'_, S>);

/// Writes the methods that both readers forward to their stream.
macro_rules! reading_methods {
    () => {
        /// The size of the file.
        pub fn size(&self) -> u64 {
            self.stream.layout.size.into()
        }

        /// What was overlooked in the sectors read so far, such as padding with zeros.
        pub fn irregularities(&self) -> Irregularities {
            self.stream.layout.found
        }

        /// Reads from `position` until `buffer` is full or the file ends, and returns the length
        /// read. Whole sectors decode straight into `buffer`.
        ///
        /// A damaged sector ends the read early; the error comes when a read starts at it. So all
        /// that precedes the damage can be had, and a short count alone does not mean the end.
        ///
        /// # Errors
        /// The source fails, or the sector at `position` is damaged, cut off or needs a missing
        /// codec.
        pub fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<usize, Error> {
            self.stream.read_at(self.archive.erased(), position, buffer)
        }

        /// Fills all of `buffer` from `position` on.
        ///
        /// # Errors
        /// As for [`read_at`](Self::read_at), for any sector; or the file ends first.
        pub fn read_exact_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<(), Error> {
            (self.stream).read_exact_at(self.archive.erased(), position, buffer)
        }

        /// Appends the whole file to `out`. After an error, `out` has all that precedes the damage.
        ///
        /// # Errors
        /// As for [`read_at`](Self::read_at), for any sector.
        pub fn read_to_vec(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
            let size = self.stream.layout.size;
            self.stream.append(self.archive.erased(), 0, size, out)
        }

        /// Says that these bytes are about to be read in pieces, so that a source which
        /// [fetches](crate::Fetcher) can get them all at once.
        pub fn will_read(&mut self, position: u64, len: u64) {
            self.stream.will_read(self.archive.erased(), position, len);
        }
    };
}

/// Makes a reader `Read`, `BufRead` and `Seek`.
#[cfg(feature = "std")]
macro_rules! io_traits {
    ([$($generics:tt)*] $type:ty) => {
        impl<$($generics)*> std::io::Read for $type {
            fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
                let len = self.read_at(self.stream.cursor, buffer)?;
                self.stream.cursor += len as u64;
                Ok(len)
            }
        }

        impl<$($generics)*> std::io::BufRead for $type {
            fn fill_buf(&mut self) -> std::io::Result<&[u8]> {
                let cursor = self.stream.cursor;
                if cursor >= self.size() {
                    return Ok(&[]);
                }
                Ok(self.stream.buffered(self.archive.erased(), cursor as u32)?)
            }

            fn consume(&mut self, len: usize) {
                self.stream.cursor = self.stream.cursor.saturating_add(len as u64);
            }
        }

        impl<$($generics)*> std::io::Seek for $type {
            fn seek(&mut self, to: std::io::SeekFrom) -> std::io::Result<u64> {
                self.stream.seek(to)
            }
        }
    };
}

#[cfg(feature = "std")]
pub(super) use io_traits;
pub(super) use reading_methods;
