//! Streaming one file through the caller's buffer.

use super::layout::{Layout, Shape};
use super::offsets::OffsetCursor;
use super::sector::{TOO_LONG, has_checksum, misfit};
use crate::error::{At, WRONG_CHECKSUM};
use crate::medium::Host;
use crate::{Entry, Error, Flags, Part};
use core::fmt;
use mpq_codecs::{Decoder, Framing};

/// A file of a [`MinimalArchive`](crate::MinimalArchive) being read, at any position and in any
/// order.
pub struct MinimalReader<'a> {
    host: Host<'a>,
    layout: Layout<OffsetCursor>,
    decoder: Decoder,
    /// The host position of the sector checksums, if there are any that can be read in place.
    checksums: Option<u64>,
    /// Room for one decoded sector, and for one as it is stored.
    plain: &'a mut [u8],
    stored: &'a mut [u8],
    /// The sector that `plain` holds.
    cached: Option<u32>,
}

impl<'a> MinimalReader<'a> {
    pub(super) fn new(
        host: Host<'a>,
        entry: Entry,
        (sector_size, masked): (u32, Framing),
        buffer: &'a mut [u8],
    ) -> Result<Self, Error> {
        let entry = entry.with_content()?;
        let mut layout = Layout::in_sectors(&entry, sector_size, masked, OffsetCursor::default());
        layout.offsets = OffsetCursor::new(layout.resolve(host, 0), layout.key);
        let (mut checksums, mut room) = (None, 0);
        if layout.size > 0 {
            if entry.flags.contains(Flags::ENCRYPTED) && layout.key.is_none() {
                return Err(Error::UnknownKey(entry.index));
            }
            if entry.flags.contains(Flags::SINGLE_UNIT) {
                layout.make_single(layout.stored_size);
            }
            let (at, len) = layout.checksum_block(host)?;
            checksums = (len == 4 * layout.sectors()).then_some(at);
            if !layout.is_verbatim() {
                room = layout.plain_size(0) as usize;
            }
        }
        if buffer.len() / 2 < room {
            return Err(Error::Unsupported("a buffer of less than two sectors"));
        }
        let (plain, stored) = buffer.split_at_mut(room);
        Ok(Self {
            host,
            layout,
            decoder: Decoder::new(),
            checksums,
            plain,
            stored,
            cached: None,
        })
    }

    /// The size of the file.
    pub fn size(&self) -> u64 {
        self.layout.size.into()
    }

    /// Reads from `position` until `buffer` is full or the file ends, and returns the length read.
    ///
    /// # Errors
    /// The source fails, or a sector is damaged, cut off or needs a missing codec.
    pub fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        let mut position = position.min(self.size()) as u32;
        let len = (self.layout.size - position).min(buffer.len().try_into().unwrap_or(u32::MAX));
        let mut rest = &mut buffer[..len as usize];
        if self.layout.is_verbatim() {
            let sector = position / self.layout.unit;
            self.layout.read_stored(self.host, sector, position, rest)?;
            return Ok(len as usize);
        }
        while !rest.is_empty() {
            let (sector, within) = (position / self.layout.unit, position % self.layout.unit);
            if self.cached != Some(sector) {
                self.cached = None;
                self.load(sector)?;
                self.cached = Some(sector);
            }
            let plain = &self.plain[within as usize..];
            let (part, after) = rest.split_at_mut(rest.len().min(plain.len()));
            part.copy_from_slice(&plain[..part.len()]);
            (position, rest) = (position + part.len() as u32, after);
        }
        Ok(len as usize)
    }

    fn load(&mut self, sector: u32) -> Result<(), Error> {
        let layout = &mut self.layout;
        let part = Part::Sector(layout.index, sector);
        let ((offset, len), size) = (layout.span(self.host, sector)?, layout.plain_size(sector));
        if len > size {
            return Err(Error::corrupt(part, TOO_LONG));
        }
        if layout.shape == Shape::Table && u64::from(offset) < layout.table_len() {
            return Err(Error::corrupt(part, "it lies within the sector table"));
        }
        let stored = &mut self.stored[..len as usize];
        let plain = &mut self.plain[..size as usize];
        layout.read_stored(self.host, sector, offset, stored)?;
        if let Some(at) = self.checksums {
            let mut word = [0; 4];
            self.host
                .read(at + 4 * u64::from(sector), &mut word, part)?;
            if !has_checksum(stored, word) {
                return Err(Error::corrupt(part, WRONG_CHECKSUM));
            }
        }
        let Some(framing) = layout.framing.filter(|_| len < size) else {
            plain.copy_from_slice(stored);
            return Ok(());
        };
        let decoded = self.decoder.decode(framing, stored, plain).at(part)?;
        match misfit(decoded.len, decoded.cut, plain.len()) {
            Some((_, reason)) => Err(Error::corrupt(part, reason)),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for MinimalReader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("MinimalReader")
            .field("layout", &self.layout))
        .finish_non_exhaustive()
    }
}
