//! A sink that is filled from front to back, with small writes gathered into large ones.

use crate::buffer::{self, PIECE};
use crate::medium::Host;
use crate::{Error, Part, Refusal, Sink, Version};
use alloc::vec::Vec;
use core::ops::Range;

/// Writes are gathered up to this size. Firmware's sinks take pages of about as much.
const GATHERED: usize = if cfg!(feature = "std") { PIECE } else { 512 };

/// The most bytes that the host may have, and why.
#[derive(Clone, Copy)]
pub(super) struct SizeLimit {
    pub bytes: u64,
    pub reason: &'static str,
}

impl SizeLimit {
    pub(super) const NONE: Self = Self {
        bytes: u64::MAX,
        reason: "",
    };

    pub(super) fn of(version: Version, of_game: Option<(u64, &'static str)>) -> Self {
        let format = match version {
            Version::V1 => (u32::MAX.into(), "a version 1 archive cannot exceed 4 GiB"),
            _ => (1 << 48, "an archive cannot exceed 256 TiB"),
        };
        let (bytes, reason) = of_game.map_or(format, |own| own.min(format));
        Self { bytes, reason }
    }
}

pub(super) struct Output<'a> {
    sink: &'a mut dyn Sink,
    pending: Vec<u8>,
    /// Host position of the first pending byte.
    flushed: u64,
    /// Host position of the header.
    pub origin: u64,
    limit: SizeLimit,
    /// Host ranges that nothing may be written across, the nearest last.
    reserved: Vec<Range<u64>>,
}

impl<'a> Output<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, start: u64, origin: u64, limit: SizeLimit) -> Self {
        Self {
            sink,
            pending: Vec::new(),
            flushed: start,
            origin,
            limit,
            reserved: Vec::new(),
        }
    }

    /// The host position of the next byte.
    pub(super) fn end(&self) -> u64 {
        self.flushed + self.pending.len() as u64
    }

    /// The position of the next byte, from the header.
    pub(super) fn position(&self) -> u64 {
        self.end() - self.origin
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.check_limit(self.end() + bytes.len() as u64)?;
        if self.pending.len() + bytes.len() > GATHERED {
            self.flush()?;
        }
        if bytes.len() < GATHERED {
            return buffer::extend(&mut self.pending, bytes);
        }
        self.sink.write_all_at(self.flushed, bytes)?;
        self.flushed += bytes.len() as u64;
        Ok(())
    }

    fn check_limit(&self, end: u64) -> Result<(), Error> {
        if end > self.limit.bytes {
            return Err(Refusal::ArchiveTooLarge.because(None, self.limit.reason));
        }
        Ok(())
    }

    pub(super) fn copy(
        &mut self,
        host: Host<'_>,
        range: Range<u64>,
        part: Part,
    ) -> Result<(), Error> {
        host.stream(range, part, |bytes| self.write(bytes))
    }

    /// Keeps these host ranges, which are in order, clear for [`fill_in`](Self::fill_in).
    pub(super) fn reserve(&mut self, ranges: &[Range<u64>]) -> Result<(), Error> {
        self.reserved = buffer::collect(ranges.iter().rev().cloned())?;
        Ok(())
    }

    /// Moves on past every reserved range that the next `len` bytes would run into.
    pub(super) fn make_room(&mut self, len: u64) -> Result<(), Error> {
        while let Some(next) = self.reserved.last().cloned()
            && next.start < self.end().saturating_add(len)
        {
            self.reserved.pop();
            self.skip_to_host(next.end)?;
        }
        Ok(())
    }

    /// Writes zeros up to a host position.
    pub(super) fn pad_to_host(&mut self, end: u64) -> Result<(), Error> {
        const ZEROS: &[u8] = &[0; 512];
        while self.end() < end {
            self.write(&ZEROS[..(end - self.end()).min(ZEROS.len() as u64) as usize])?;
        }
        Ok(())
    }

    /// Leaves room up to a host position, for bytes that may be [filled in](Self::fill_in) later.
    fn skip_to_host(&mut self, end: u64) -> Result<(), Error> {
        if !self.sink.is_write_once() || end <= self.end() {
            return self.pad_to_host(end);
        }
        self.check_limit(end)?;
        self.seek(end - self.origin)
    }

    /// Leaves room up to a position in the archive.
    pub(super) fn skip_to(&mut self, position: u64) -> Result<(), Error> {
        self.skip_to_host(self.origin + position)
    }

    /// Writes bytes for which room was left.
    pub(super) fn fill_in(&mut self, position: u64, bytes: &[u8]) -> Result<(), Error> {
        let at = self.origin + position;
        match at.checked_sub(self.flushed) {
            Some(offset) => self.pending[offset as usize..][..bytes.len()].copy_from_slice(bytes),
            None => {
                self.flush()?;
                self.sink.write_all_at(at, bytes)?;
            }
        }
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<(), Error> {
        if !self.pending.is_empty() {
            self.sink.write_all_at(self.flushed, &self.pending)?;
            self.flushed = self.end();
            self.pending.clear();
        }
        Ok(())
    }

    /// Goes on at another position in the archive.
    pub(super) fn seek(&mut self, position: u64) -> Result<(), Error> {
        self.flush()?;
        self.flushed = self.origin + position;
        Ok(())
    }

    /// Ends a new archive with its header.
    pub(super) fn finish(&mut self, header: &[u8]) -> Result<(), Error> {
        self.fill_in(0, header)?;
        self.flush()?;
        if self.sink.is_write_once() {
            self.sink.sync()?;
        }
        Ok(())
    }

    /// Makes all that was written durable, and only then the header that leads to it.
    pub(super) fn switch(&mut self, header: &[u8]) -> Result<(), Error> {
        self.flush()?;
        self.sink.sync()?;
        self.sink.write_all_at(self.origin, header)?;
        Ok(self.sink.sync()?)
    }
}
