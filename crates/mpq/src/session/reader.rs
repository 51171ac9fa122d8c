//! Reading a file of a session, whether its content is old or new.

use super::state::{Session, no_such_file};
use crate::names::spelling::strip_end;
use crate::text::is_text;
use crate::{Chain, Error, Irregularities, Names, OwnedChainReader, Source, support};
use alloc::{boxed::Box, vec::Vec};
use core::ops::{Deref, Range};

/// The kind of a file shows in this many bytes.
const START: u64 = 512;

/// Archives with these extensions may start with anything.
const ARCHIVES: &str = ".mpq .w3m .w3x .w3n .scm .scx .sv .hsv .s2ma .sc2map .sc2mod .sc2data \
    .sc2assets .sc2replay .stormmap .stormmod .stormreplay";

/// Reads one file of a [`Session`] at any position.
#[derive(Debug)]
pub struct SessionReader<A, C> {
    content: Content<A, C>,
    size: u64,
    pub(super) names: Names,
    has_archive_name: bool,
}

#[derive(Debug)]
enum Content<A, C> {
    Old(Box<OwnedChainReader<A>>),
    New(C),
}

impl<S: Source, A: Clone + Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// Starts reading a file.
    ///
    /// # Errors
    /// There is no such file, or as for [`Chain::open_file`].
    pub fn open(&self, file: usize) -> Result<SessionReader<A, C>, Error> {
        let file = self.file(file).ok_or_else(no_such_file)?;
        let (size, content) = match (file.content, file.old) {
            (Some(new), _) => (file.size, Content::New(new.clone())),
            (None, old) => {
                let old = old.ok_or_else(no_such_file)?;
                let reader = OwnedChainReader::open(self.chain.clone(), old)?;
                (reader.size(), Content::Old(Box::new(reader)))
            }
        };
        let is_end = |end: &str| strip_end(file.name.as_bytes(), end.as_bytes()).is_some();
        Ok(SessionReader {
            content,
            size,
            names: self.chain.names(),
            has_archive_name: ARCHIVES.split_whitespace().any(is_end),
        })
    }
}

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source> SessionReader<A, C> {
    /// The size of the file.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// What was overlooked so far.
    pub fn irregularities(&self) -> Irregularities {
        match &self.content {
            Content::Old(reader) => reader.irregularities(),
            Content::New(_) => Irregularities::default(),
        }
    }

    /// Fills all of `buffer` from `position` on.
    ///
    /// # Errors
    /// The file cannot be read there, or it ends first.
    pub fn read_exact_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<(), Error> {
        match &mut self.content {
            Content::Old(reader) => reader.read_exact_at(position, buffer),
            Content::New(content) => Ok(content.read_exact_at(position, buffer)?),
        }
    }

    /// The bytes in a range, as far as the file has them.
    ///
    /// # Errors
    /// The file cannot be read there, or memory runs out.
    pub fn read(&mut self, range: Range<u64>) -> Result<Vec<u8>, Error> {
        let len = range.end.min(self.size).saturating_sub(range.start);
        let mut bytes = support::zeros(len.try_into().or(Err(Error::OutOfMemory))?)?;
        self.read_exact_at(range.start.min(self.size), &mut bytes)?;
        Ok(bytes)
    }

    /// Whether the file starts as a text does.
    ///
    /// # Errors
    /// Its start cannot be read.
    pub fn is_text(&mut self) -> Result<bool, Error> {
        Ok(is_text(&self.read(0..START)?))
    }

    /// Whether the file seems to be an archive itself, by its name or its start.
    ///
    /// # Errors
    /// Its start cannot be read.
    pub fn is_archive(&mut self) -> Result<bool, Error> {
        let start = self.read(0..4)?;
        Ok(self.has_archive_name || matches!(&start[..], b"MPQ\x1A" | b"MPQ\x1B" | b"HM3W"))
    }
}
