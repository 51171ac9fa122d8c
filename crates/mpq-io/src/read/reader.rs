//! Streaming one file.

use super::layout::{Layout, Shape};
use super::offsets::Offsets;
use super::unpack::{Checks, FileState, Rules, Stored, Target, Unpacker, starts_like_stream};
use crate::buffer::{self, PIECE};
use crate::error::ZEROS;
use crate::medium::zeros;
use crate::{
    Archive, Entry, Error, Flags, Irregularities, Irregularity, Limit, Mask, Part, Source, ToEntry,
};
use alloc::vec::Vec;
use mpq_codecs::Framing;

/// Stored bytes fetched in one read: small enough to stay in the cache while they are decoded.
const RUN: u32 = if PIECE > 64 << 10 { 64 << 10 } else { 0 };

/// A file being read, at any position and in any order. With `std` it is `Read` and `Seek`.
///
/// It holds one stored and one decoded sector, a window of the sector table, and the file's sector
/// checksums if it needs them. A single unit is one sector.
#[derive(Debug)]
pub struct FileReader<'a, S> {
    archive: &'a Archive<S>,
    pub(crate) layout: Layout,
    unpacker: Unpacker,
    stored: Vec<u8>,
    cache: Vec<u8>,
    cached: Option<u32>,
    #[cfg(feature = "std")]
    pub(crate) cursor: u64,
}

impl<S: Source> Archive<S> {
    /// Starts reading a file.
    ///
    /// # Errors
    /// There is no such file, it is a delta or a delete marker, its key is unknown, or it exceeds
    /// a limit.
    pub fn open_file(&self, file: impl ToEntry) -> Result<FileReader<'_, S>, Error> {
        FileReader::new(self, &with_content(file.resolve(self)?)?)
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

fn with_content(entry: Entry) -> Result<Entry, Error> {
    match entry.flags {
        flags if flags.contains(Flags::DELETE_MARKER) => Err(Error::IsDeleteMarker),
        flags if flags.contains(Flags::DELTA) => Err(Error::IsDelta),
        _ => Ok(entry),
    }
}

fn layout_within_limits<S: Source>(
    archive: &Archive<S>,
    entry: &Entry,
    offsets: Offsets,
) -> Result<Layout, Error> {
    let (layout, limits) = (Layout::new(archive, entry, offsets)?, archive.limits());
    limits.check(Limit::FileSize, layout.size.into())?;
    if !matches!(layout.shape, Shape::Single(_)) {
        limits.check(Limit::SectorSize, layout.plain_size(0).into())?;
    }
    Ok(layout)
}

impl<'a, S: Source> FileReader<'a, S> {
    /// Unlike [`Archive::open_file`], this reads a delta as the bytes that it is.
    pub(crate) fn new(archive: &'a Archive<S>, entry: &Entry) -> Result<Self, Error> {
        Ok(Self {
            archive,
            layout: layout_within_limits(archive, entry, Offsets::default())?,
            unpacker: Unpacker::default(),
            stored: Vec::new(),
            cache: Vec::new(),
            cached: None,
            #[cfg(feature = "std")]
            cursor: 0,
        })
    }

    /// Turns to another file of the archive, keeping buffers and codec state. This is the fast way
    /// to read many small files.
    ///
    /// # Errors
    /// As for [`Archive::open_file`].
    pub fn reopen(self, file: impl ToEntry) -> Result<Self, Error> {
        let entry = with_content(file.resolve(self.archive)?)?;
        self.turn_to(&entry)
    }

    pub(crate) fn turn_to(mut self, entry: &Entry) -> Result<Self, Error> {
        self.layout = layout_within_limits(self.archive, entry, self.layout.offsets)?;
        self.unpacker.file = FileState::default();
        self.cached = None;
        #[cfg(feature = "std")]
        (self.cursor = 0);
        Ok(self)
    }

    /// The size of the file.
    pub fn size(&self) -> u64 {
        self.layout.size.into()
    }

    /// What was overlooked in the sectors read so far, such as padding with zeros.
    pub fn irregularities(&self) -> Irregularities {
        self.layout.found
    }

    /// Holds every sector against its checksum and forgives no mismatch, or checks none.
    pub fn check_sectors(&mut self, all: bool) {
        self.unpacker.checks = if all { Checks::All } else { Checks::None };
        self.cached = None;
    }

    /// Whether it has the sector checksums that its flags may announce, from its first sector on.
    ///
    /// # Errors
    /// The source fails, or the file is damaged.
    pub fn has_sector_checksums(&mut self) -> Result<bool, Error> {
        let all = (self.unpacker).load_checksums(self.archive.host(), &mut self.layout)?;
        Ok(all.first_chunk().is_some_and(|first| *first != [0; 4]))
    }

    /// Fails unless the first sector is where the file says, without decoding it.
    pub(crate) fn check_start(&mut self) -> Result<(), Error> {
        let (host, layout) = (self.archive.host(), &mut self.layout);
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

    /// Reads from `position` until `buffer` is full or the file ends, and returns the length read.
    /// Whole sectors decode straight into `buffer`.
    ///
    /// A damaged sector ends the read early; the error comes when a read starts at it. So all
    /// that precedes the damage can be had, and a short count alone does not mean the end.
    ///
    /// # Errors
    /// The source fails, or the sector at `position` is damaged, cut off or needs a missing codec.
    pub fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        match self.fill(position, buffer) {
            (0, Err(error)) => Err(error),
            (len, _) => Ok(len),
        }
    }

    /// Fills all of `buffer` from `position` on.
    ///
    /// # Errors
    /// As for [`read_at`](Self::read_at), for any sector; or the file ends first.
    pub fn read_exact_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<(), Error> {
        match self.fill(position, buffer) {
            (len, Ok(())) if len < buffer.len() => {
                Err(Error::Truncated(Part::File(self.layout.index)))
            }
            (_, result) => result,
        }
    }

    /// Appends the whole file to `out`. After an error, `out` has all that precedes the damage.
    ///
    /// # Errors
    /// As for [`read_at`](Self::read_at), for any sector.
    pub fn read_to_vec(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        self.append(0, self.layout.size, out)
    }

    /// Appends the bytes from `start`, where a sector starts, to `end`, where one ends.
    pub(crate) fn append(
        &mut self,
        mut start: u32,
        end: u32,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        // The size is only a claim, so trust it no further than the source makes believable.
        let believable = self.archive.size.saturating_mul(16).min(64 << 20);
        let believable = believable.max(PIECE as u64) as u32;
        while start < end {
            let before = out.len();
            let result = if self.layout.unit.min(end - start) > PIECE as u32 && !self.is_verbatim()
            {
                self.append_sector(start / self.layout.unit, out)
            } else {
                let unit = if self.is_verbatim() {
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
                let (len, result) = self.fill(start.into(), &mut out[before..]);
                out.truncate(before + len);
                result
            };
            result?;
            start += (out.len() - before) as u32;
        }
        Ok(())
    }

    /// Whether the stored bytes are the file, so that sectors mean nothing.
    pub(crate) fn is_verbatim(&self) -> bool {
        let layout = &self.layout;
        layout.key.is_none()
            && [Shape::Plain, Shape::Single(layout.size)].contains(&layout.shape)
            && layout.found.is_empty()
    }

    fn fill(&mut self, position: u64, buffer: &mut [u8]) -> (usize, Result<(), Error>) {
        let rest = self.size().saturating_sub(position);
        let wanted = rest.min(buffer.len() as u64) as usize;
        let mut done = 0;
        while done < wanted {
            let position = position as u32 + done as u32;
            if let Err(error) = self.step(position, &mut buffer[..wanted], &mut done) {
                return (done, Err(error));
            }
        }
        (done, Ok(()))
    }

    /// Reads some bytes from `position` to `buffer[*done..]`, and advances `done`.
    fn step(&mut self, position: u32, buffer: &mut [u8], done: &mut usize) -> Result<(), Error> {
        let (host, out) = (self.archive.host(), &mut buffer[*done..]);
        let sector = position / self.layout.unit;
        let within = (position % self.layout.unit) as usize;
        if self.is_verbatim() {
            let at = self.layout.resolve(host, position);
            let len @ 1.. = host.read_up_to(at, out)?.len() else {
                return Err(Error::Truncated(Part::File(self.layout.index)));
            };
            *done += len;
            return Ok(());
        }
        if self.cached != Some(sector) {
            if within == 0 && out.len() >= self.layout.plain_size(sector) as usize {
                let to_the_end = out.len() as u32 == self.layout.size - position;
                let whole = if to_the_end {
                    self.layout.sectors() - sector
                } else {
                    out.len() as u32 / self.layout.unit
                };
                return self.unpack_run(sector, whole, Target::Slice(out), done);
            }
            let mut cache = core::mem::take(&mut self.cache);
            cache.clear();
            let result = self.append_sector(sector, &mut cache);
            (self.cache, self.cached) = (cache, result.is_ok().then_some(sector));
            result?;
        }
        let len = out.len().min(self.cache.len() - within);
        out[..len].copy_from_slice(&self.cache[within..within + len]);
        *done += len;
        Ok(())
    }

    fn append_sector(&mut self, sector: u32, out: &mut Vec<u8>) -> Result<(), Error> {
        let before = out.len();
        let result = self.unpack_run(sector, 1, Target::Append(out), &mut 0);
        if result.is_err() {
            out.truncate(before);
        }
        result
    }

    /// Fetches up to `most` sectors in one read and unpacks them, adding their sizes to `done`.
    fn unpack_run(
        &mut self,
        first: u32,
        most: u32,
        mut target: Target<'_>,
        done: &mut usize,
    ) -> Result<(), Error> {
        let (archive, layout, stored) = (self.archive, &mut self.layout, &mut self.stored);
        let host = archive.host();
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
            options: &archive.options,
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

    /// The compression masks of the file's sectors, each once, without decoding any. Imploded
    /// files and raw sectors have none.
    ///
    /// # Errors
    /// The source fails, or the sector table is damaged.
    pub fn masks(&mut self) -> Result<Vec<Mask>, Error> {
        let (host, layout) = (self.archive.host(), &mut self.layout);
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
