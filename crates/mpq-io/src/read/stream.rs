//! Streaming one file. It is compiled once, whatever the source is and whoever holds the archive.

use super::layout::{Layout, Shape};
use super::offsets::Offsets;
use super::unpack::{Checks, FileState, Rules, Stored, Target, Unpacker, starts_like_stream};
use crate::archive::ArchiveRef;
use crate::buffer::{self, PIECE};
use crate::error::ZEROS;
use crate::medium::zeros;
use crate::{Entry, Error, Irregularity, Limit, Mask, Part};
use alloc::vec::Vec;
use mpq_codecs::Framing;

/// Stored bytes fetched in one read: small enough to stay in the cache while they are decoded.
const RUN: u32 = if PIECE > 64 << 10 { 64 << 10 } else { 0 };

/// A reader without its archive, which each call is given.
#[derive(Debug)]
pub(crate) struct Stream {
    pub layout: Layout,
    unpacker: Unpacker,
    stored: Vec<u8>,
    /// The file's bytes from `cache_start` on: one sector, or a piece of a verbatim file.
    cache: Vec<u8>,
    cache_start: u32,
    #[cfg(feature = "std")]
    pub cursor: u64,
}

fn layout_within_limits(
    archive: ArchiveRef<'_>,
    entry: &Entry,
    offsets: Offsets,
) -> Result<Layout, Error> {
    let (layout, limits) = (
        Layout::new(archive, entry, offsets)?,
        &archive.options.limits,
    );
    limits.check(Limit::FileSize, layout.size.into())?;
    if !matches!(layout.shape, Shape::Single(_)) {
        limits.check(Limit::SectorSize, layout.plain_size(0).into())?;
    }
    Ok(layout)
}

impl Stream {
    /// A delta is read as the bytes that it is.
    pub(super) fn new(archive: ArchiveRef<'_>, entry: &Entry) -> Result<Self, Error> {
        Ok(Self {
            layout: layout_within_limits(archive, entry, Offsets::default())?,
            unpacker: Unpacker::default(),
            stored: Vec::new(),
            cache: Vec::new(),
            cache_start: 0,
            #[cfg(feature = "std")]
            cursor: 0,
        })
    }

    /// Goes on with another file, and keeps the buffers.
    pub(super) fn turn_to(&mut self, archive: ArchiveRef<'_>, entry: &Entry) -> Result<(), Error> {
        let offsets = core::mem::take(&mut self.layout.offsets);
        self.layout = layout_within_limits(archive, entry, offsets)?;
        self.unpacker.file = FileState::default();
        self.cache.clear();
        #[cfg(feature = "std")]
        (self.cursor = 0);
        Ok(())
    }

    pub(super) fn check_sectors(&mut self, all: bool) {
        self.unpacker.checks = if all { Checks::All } else { Checks::None };
        self.cache.clear();
    }

    pub(super) fn has_sector_checksums(&mut self, archive: ArchiveRef<'_>) -> Result<bool, Error> {
        let all = (self.unpacker).load_checksums(archive.host, &mut self.layout)?;
        Ok(all.first_chunk().is_some_and(|first| *first != [0; 4]))
    }

    /// Fails unless the first sector is where the file says, without decoding it.
    pub(crate) fn check_start(&mut self, archive: ArchiveRef<'_>) -> Result<(), Error> {
        let (host, layout) = (archive.host, &mut self.layout);
        let (offset, len) = layout.span(host, 0)?;
        let part = Part::File(layout.index);
        if u64::from(offset) < layout.table_len() {
            return Err(Error::corrupt(
                part,
                "its sector table is too short for its size",
            ));
        }
        host.require(layout.resolve(host, offset), len.into(), part)
    }

    pub(crate) fn met_lossy_sector(&self) -> bool {
        self.unpacker.file.lossy
    }

    #[cfg(feature = "std")]
    pub(super) fn seek(&mut self, to: std::io::SeekFrom) -> std::io::Result<u64> {
        use std::io::{self, SeekFrom};

        let cursor = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => u64::from(self.layout.size).checked_add_signed(offset),
            SeekFrom::Current(offset) => self.cursor.checked_add_signed(offset),
        };
        let reason = "seek before the start of the file";
        let outside = || io::Error::new(io::ErrorKind::InvalidInput, reason);
        self.cursor = cursor.ok_or_else(outside)?;
        Ok(self.cursor)
    }

    pub(super) fn will_read(&mut self, archive: ArchiveRef<'_>, position: u64, len: u64) {
        let within = |at: u64| at.min(self.layout.size.into()) as u32;
        let (start, end) = (within(position), within(position.saturating_add(len)));
        self.layout.announce(archive.host, start, end);
    }

    pub(super) fn read_at(
        &mut self,
        archive: ArchiveRef<'_>,
        position: u64,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        match self.fill(archive, position, buffer) {
            (0, Err(error)) => Err(error),
            (len, _) => Ok(len),
        }
    }

    pub(super) fn read_exact_at(
        &mut self,
        archive: ArchiveRef<'_>,
        position: u64,
        buffer: &mut [u8],
    ) -> Result<(), Error> {
        match self.fill(archive, position, buffer) {
            (len, Ok(())) if len < buffer.len() => {
                Err(Error::Truncated(Part::File(self.layout.index)))
            }
            (_, result) => result,
        }
    }

    /// Appends the bytes from `start`, where a sector starts, to `end`, where one ends.
    pub(crate) fn append(
        &mut self,
        archive: ArchiveRef<'_>,
        mut start: u32,
        end: u32,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        // The size is only a claim, so trust it no further than the source makes believable.
        let believable = archive.host.size.saturating_mul(16).min(64 << 20);
        let believable = believable.max(PIECE as u64) as u32;
        while start < end {
            let before = out.len();
            let result =
                if self.layout.unit.min(end - start) > PIECE as u32 && !self.layout.is_verbatim() {
                    self.append_sector(archive, start / self.layout.unit, out)
                } else {
                    let unit = if self.layout.is_verbatim() {
                        1
                    } else {
                        self.layout.unit
                    };
                    let len = (end - start).min((PIECE as u32 / unit).max(1) * unit) as usize;
                    if out.capacity() - before < len {
                        out.try_reserve_exact(
                            ((end - start) as usize).min(before.max(believable as usize)),
                        )?;
                    }
                    buffer::resize(out, before + len)?;
                    let (len, result) = self.fill(archive, start.into(), &mut out[before..]);
                    out.truncate(before + len);
                    result
                };
            if result.as_ref().is_err_and(Error::awaits_download) {
                self.layout.announce(archive.host, start, end);
            }
            result?;
            start += (out.len() - before) as u32;
        }
        Ok(())
    }

    fn fill(
        &mut self,
        archive: ArchiveRef<'_>,
        position: u64,
        buffer: &mut [u8],
    ) -> (usize, Result<(), Error>) {
        let rest = u64::from(self.layout.size).saturating_sub(position);
        let wanted = rest.min(buffer.len() as u64) as usize;
        let mut done = 0;
        while done < wanted {
            let at = position as u32 + done as u32;
            if let Err(error) = self.step(archive, at, &mut buffer[..wanted], &mut done) {
                if error.awaits_download() {
                    self.will_read(archive, position, wanted as u64);
                }
                return (done, Err(error));
            }
        }
        (done, Ok(()))
    }

    /// Reads some bytes from `position` to `buffer[*done..]`, and advances `done`.
    fn step(
        &mut self,
        archive: ArchiveRef<'_>,
        position: u32,
        buffer: &mut [u8],
        done: &mut usize,
    ) -> Result<(), Error> {
        let (layout, out) = (&self.layout, &mut buffer[*done..]);
        if self.cached(position).is_empty() {
            if layout.is_verbatim() {
                *done += self.read_verbatim(archive, position, out)?;
                return Ok(());
            }
            let (sector, within) = (position / layout.unit, position % layout.unit);
            if within == 0 && out.len() >= layout.plain_size(sector) as usize {
                let whole = if out.len() as u32 == layout.size - position {
                    layout.sectors() - sector
                } else {
                    out.len() as u32 / layout.unit
                };
                return self.unpack_run(archive, sector, whole, Target::Slice(out), done);
            }
        }
        let bytes = self.buffered(archive, position)?;
        let len = out.len().min(bytes.len());
        out[..len].copy_from_slice(&bytes[..len]);
        *done += len;
        Ok(())
    }

    fn read_verbatim(
        &self,
        ArchiveRef { host, .. }: ArchiveRef<'_>,
        position: u32,
        out: &mut [u8],
    ) -> Result<usize, Error> {
        match host.read_up_to(self.layout.resolve(host, position), out)? {
            [] => Err(Error::Truncated(Part::File(self.layout.index))),
            bytes => Ok(bytes.len()),
        }
    }

    fn cached(&self, position: u32) -> &[u8] {
        let within = position.checked_sub(self.cache_start);
        (within.and_then(|within| self.cache.get(within as usize..))).unwrap_or_default()
    }

    /// Some bytes from `position` on, which must lie within the file.
    pub(super) fn buffered(
        &mut self,
        archive: ArchiveRef<'_>,
        position: u32,
    ) -> Result<&[u8], Error> {
        if self.cached(position).is_empty() {
            let mut cache = core::mem::take(&mut self.cache);
            cache.clear();
            // Only `BufRead` buffers a verbatim file, whose single unit may be of any size.
            if cfg!(feature = "std") && self.layout.is_verbatim() {
                buffer::resize(
                    &mut cache,
                    (self.layout.size - position).min(8 << 10) as usize,
                )?;
                let len = self.read_verbatim(archive, position, &mut cache)?;
                cache.truncate(len);
                self.cache_start = position;
            } else {
                let sector = position / self.layout.unit;
                self.append_sector(archive, sector, &mut cache)?;
                self.cache_start = sector * self.layout.unit;
            }
            self.cache = cache;
        }
        Ok(self.cached(position))
    }

    fn append_sector(
        &mut self,
        archive: ArchiveRef<'_>,
        sector: u32,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let before = out.len();
        let result = self.unpack_run(archive, sector, 1, Target::Append(out), &mut 0);
        if result.is_err() {
            out.truncate(before);
        }
        result
    }

    /// Fetches up to `most` sectors in one read and unpacks them, adding their sizes to `done`.
    fn unpack_run(
        &mut self,
        archive: ArchiveRef<'_>,
        first: u32,
        most: u32,
        mut target: Target<'_>,
        done: &mut usize,
    ) -> Result<(), Error> {
        let (host, layout, stored) = (archive.host, &mut self.layout, &mut self.stored);
        let (offset, mut len) = layout.span(host, first)?;
        let index = layout.index;
        let part = || Part::Sector(index, first);
        if layout.shape == Shape::Table && (offset, len) == (0, 0) {
            return Err(Error::corrupt(part(), ZEROS));
        }
        let at = layout.resolve(host, offset);
        host.require(at, len.into(), part())?;
        let backwards = layout.shape == Shape::Table && at < layout.resolve(host, 0);
        layout.found.note(Irregularity::SectorOrder, backwards);
        let mut end = first + 1;
        let room = host.available(at).min(RUN.into());
        while RUN != 0 && end < first + most {
            // A bad sector is left to the run that starts with it.
            match layout.span(host, end) {
                Ok((_, next)) if u64::from(len) + u64::from(next) <= room => {
                    (len, end) = (len + next, end + 1)
                }
                _ => break,
            }
        }

        let borrowed = host.borrow(at, len.into()).filter(|_| layout.key.is_none());
        if borrowed.is_none() {
            host.read(at, buffer::scratch(stored, len as usize)?, part())?;
        }
        let rules = Rules {
            host,
            options: archive.options,
            is_map: archive.is_map(),
            is_regular: archive.opened.at.found.is_empty(),
        };
        let (mut taken, mut given) = (0, 0);
        for sector in first..end {
            let range = taken..taken + layout.span(host, sector)?.1 as usize;
            taken = range.end;
            let mut had_gap = false;
            let bytes = match borrowed {
                Some(bytes) => bytes.get(range),
                None => stored.get_mut(range).map(|bytes| {
                    if let Some(key) = layout.key {
                        had_gap = zeros::has_gap(bytes);
                        key.for_sector(sector).decrypt(bytes);
                    }
                    &*bytes
                }),
            };
            let bytes = bytes.ok_or(Error::corrupt(
                Part::Sector(layout.index, sector),
                "it changed while it was read",
            ))?;
            let size = layout.plain_size(sector) as usize;
            let target = match &mut target {
                Target::Slice(out) => Target::Slice(&mut out[given..given + size]),
                Target::Append(out) => Target::Append(out),
            };
            let stored = Stored { bytes, had_gap };
            (self.unpacker).unpack(rules, layout, sector, stored, target)?;
            given += size;
            *done += size;
        }
        Ok(())
    }

    pub(super) fn masks(&mut self, archive: ArchiveRef<'_>) -> Result<Vec<Mask>, Error> {
        let (host, layout) = (archive.host, &mut self.layout);
        let mut masks = Vec::new();
        let has_masks = layout.framing.is_some_and(|it| it != Framing::Imploded);
        for sector in (0..layout.sectors()).take_while(|_| has_masks) {
            let (offset, len) = layout.span(host, sector)?;
            if len == 0 || len == layout.plain_size(sector) {
                continue;
            }
            let mut word = [0; 4];
            let word = &mut word[..len.min(4) as usize];
            let at = layout.resolve(host, offset);
            host.read(at, word, Part::Sector(layout.index, sector))?;
            if let Some(key) = layout.key {
                key.for_sector(sector).decrypt(word);
            }
            let raw = len > layout.plain_size(sector) && !starts_like_stream(Framing::Masked, word);
            if !raw && !masks.contains(&Mask::from_bits(word[0])) {
                buffer::push(&mut masks, Mask::from_bits(word[0]))?;
            }
        }
        Ok(masks)
    }
}
