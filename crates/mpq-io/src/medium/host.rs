//! The source as an archive sees it: with a known end, and positions that count from the header.

use crate::buffer::{self, PIECE};
use crate::{Error, Header, Part, Source, Version};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_tables::md5;

#[derive(Clone, Copy)]
pub(crate) struct Host<'a> {
    pub source: &'a dyn Source,
    pub size: u64,
    /// Where the archive's header is.
    pub origin: u64,
    /// Version 1 adds positions in 32 bits, which lets them point before the header.
    pub wraps: bool,
}

impl<'a> Host<'a> {
    /// A source with the archive at its start.
    pub(crate) fn whole(source: &'a dyn Source, size: u64) -> Self {
        Self {
            source,
            size,
            origin: 0,
            wraps: false,
        }
    }

    /// The same source, for the archive whose header is at `origin`.
    pub(crate) fn of(self, origin: u64, header: &Header) -> Self {
        Self {
            origin,
            wraps: header.version == Version::V1,
            ..self
        }
    }

    /// The host position of a position in the archive.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn resolve(&self, position: u64) -> u64 {
        let sum = self.origin.saturating_add(position);
        if self.wraps { sum & 0xFFFF_FFFF } else { sum }
    }

    /// Bytes from a host position to the end.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn available(&self, at: u64) -> u64 {
        self.size.saturating_sub(at)
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn require(&self, at: u64, len: u64, part: Part) -> Result<(), Error> {
        if len <= self.available(at) {
            Ok(())
        } else {
            Err(Error::Truncated(part))
        }
    }

    pub(crate) fn read(&self, at: u64, buffer: &mut [u8], part: Part) -> Result<(), Error> {
        self.require(at, buffer.len() as u64, part)?;
        if buffer.is_empty() {
            return Ok(());
        }
        match self.source.read_exact_at(at, buffer) {
            // Unlike a source that fails, this is no reason to give up on the rest.
            Err(error) if cfg!(not(target_os = "none")) && error.is_hole() => {
                Err(Error::corrupt(part, crate::error::NOT_DOWNLOADED))
            }
            result => Ok(result?),
        }
    }

    /// See [`Source::will_read`].
    pub(crate) fn will_read(&self, at: u64, len: u64) {
        self.source.will_read(at, len.min(self.available(at)));
    }

    /// Reads as much of `buffer` as the host has.
    pub(crate) fn read_up_to<'b>(
        &self,
        at: u64,
        buffer: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        let len = self.available(at).min(buffer.len() as u64) as usize;
        self.read(at, &mut buffer[..len], Part::Archive)?;
        Ok(&mut buffer[..len])
    }

    /// Allocates only once the bytes are known to be there.
    pub(crate) fn read_vec(&self, at: u64, len: u64, part: Part) -> Result<Vec<u8>, Error> {
        self.require(at, len, part)?;
        let mut bytes = buffer::filled(buffer::to_usize(len)?, 0)?;
        self.read(at, &mut bytes, part)?;
        Ok(bytes)
    }

    pub(crate) fn borrow(&self, at: u64, len: u64) -> Option<&'a [u8]> {
        self.source
            .as_slice()?
            .get(usize::try_from(at).ok()?..)?
            .get(..usize::try_from(len).ok()?)
    }

    /// Passes a range of the host to `visit` in pieces.
    pub(crate) fn stream(
        &self,
        range: Range<u64>,
        part: Part,
        mut visit: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let len = range.end.saturating_sub(range.start);
        self.require(range.start, len, part)?;
        if let Some(bytes) = self.borrow(range.start, len) {
            return visit(bytes);
        }
        self.will_read(range.start, len);
        let mut piece = buffer::filled(len.min(PIECE as u64) as usize, 0)?;
        let mut at = range.start;
        while at < range.end {
            let piece = &mut piece[..(range.end - at).min(PIECE as u64) as usize];
            self.read(at, piece, part)?;
            visit(piece)?;
            at += piece.len() as u64;
        }
        Ok(())
    }

    pub(crate) fn md5(&self, at: u64, len: u64, part: Part) -> Result<[u8; 16], Error> {
        let mut md5 = md5::Context::new();
        self.stream(at..at.saturating_add(len), part, |piece| {
            md5.consume(piece);
            Ok(())
        })?;
        Ok(md5.finalize().0)
    }
}
