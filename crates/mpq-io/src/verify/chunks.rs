//! Version 4's MD5s of raw chunks.

use crate::medium::Host;
use crate::{Archive, Entry, Error, Part, Source};
use core::ops::Range;

/// Stored bytes that are followed by the MD5s of their chunks, unless `chunk` is 0.
#[derive(Clone, Copy)]
pub(crate) struct Chunked {
    pub at: u64,
    pub len: u64,
    pub chunk: u64,
    pub part: Part,
}

impl Chunked {
    pub(crate) fn of_file<S: Source>(archive: &Archive<S>, entry: &Entry) -> Self {
        Self {
            at: archive.host().resolve(entry.position()),
            len: entry.stored_size(),
            chunk: archive.header().raw_chunk_size.into(),
            part: Part::File(entry.index),
        }
    }

    pub(crate) fn count(&self) -> u64 {
        match self.chunk {
            0 => 0,
            chunk => self.len.div_ceil(chunk),
        }
    }

    pub(crate) fn check_all(&self, host: Host<'_>) -> Result<(), Error> {
        if self.count() == 0 {
            Ok(())
        } else {
            self.check(host, 0..self.count())
        }
    }

    pub(crate) fn check(&self, host: Host<'_>, chunks: Range<u64>) -> Result<(), Error> {
        let Self { at, len, part, .. } = *self;
        let digests = self.count().saturating_mul(16);
        host.require(at, len.saturating_add(digests), part)?;
        let (first, count) = (at + len + 16 * chunks.start, chunks.end - chunks.start);
        for (n, expected) in chunks.zip(host.read_vec(first, 16 * count, part)?.as_chunks().0) {
            let start = n * self.chunk;
            if host.md5(at + start, self.chunk.min(len - start), part)? != *expected {
                let reason = "the MD5 of a raw chunk does not match";
                return Err(Error::corrupt(part, reason));
            }
        }
        Ok(())
    }
}
