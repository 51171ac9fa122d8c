//! Reading a file whole.

use super::FileReader;
use crate::{Archive, Error, Irregularities, Source, ToEntry};
use alloc::{borrow::Cow, vec::Vec};
use core::ops::Deref;

/// The bytes of a file, and what was overlooked to get them. It dereferences to `[u8]`.
///
/// A file that is stored plainly in an in-memory source is borrowed.
#[derive(Clone, Debug)]
pub struct Contents<'a> {
    bytes: Cow<'a, [u8]>,
    irregularities: Irregularities,
}

impl<S: Source> Archive<S> {
    /// Reads a whole file.
    ///
    /// # Errors
    /// As for [`open_file`](Self::open_file), or a sector is damaged, cut off or needs a missing
    /// codec. [`FileReader::read_to_vec`] also gives what precedes the damage.
    pub fn read(&self, file: impl ToEntry) -> Result<Contents<'_>, Error> {
        self.contents(self.open_file(file)?)
    }

    /// Reads a delta as the bytes that it is, from `PTCH` on.
    ///
    /// # Errors
    /// As for [`read`](Self::read), or the entry is not a delta.
    pub fn read_delta(&self, file: impl ToEntry) -> Result<Contents<'_>, Error> {
        self.contents(self.open_delta(file)?)
    }

    fn contents(&self, mut reader: FileReader<'_, S>) -> Result<Contents<'_>, Error> {
        let host = self.host();
        let bytes = match host.borrow(reader.stream.layout.resolve(host, 0), reader.size()) {
            Some(bytes) if reader.stream.layout.is_verbatim() => Cow::Borrowed(bytes),
            _ => {
                let mut bytes = Vec::new();
                reader.read_to_vec(&mut bytes)?;
                Cow::Owned(bytes)
            }
        };
        Ok(Contents {
            bytes,
            irregularities: reader.irregularities(),
        })
    }
}

impl Contents<'_> {
    /// What was overlooked, such as padding with zeros. Empty for a sound file.
    pub fn irregularities(&self) -> Irregularities {
        self.irregularities
    }

    /// The bytes, copied only if they were borrowed. Like any `Vec`, the copy aborts if memory
    /// runs out.
    pub fn into_vec(self) -> Vec<u8> {
        self.bytes.into_owned()
    }
}

impl From<Vec<u8>> for Contents<'_> {
    fn from(bytes: Vec<u8>) -> Self {
        Self {
            bytes: Cow::Owned(bytes),
            irregularities: Irregularities::default(),
        }
    }
}

impl Deref for Contents<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl AsRef<[u8]> for Contents<'_> {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Compares the bytes.
impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for Contents<'_> {
    fn eq(&self, other: &T) -> bool {
        *self.bytes == *other.as_ref()
    }
}

/// What is read from one archive can go into another.
impl Source for Contents<'_> {
    fn size(&self) -> Result<u64, crate::IoError> {
        self.bytes.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), crate::IoError> {
        self.bytes.read_exact_at(position, buffer)
    }

    fn as_slice(&self) -> Option<&[u8]> {
        Some(&self.bytes)
    }
}
