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
        if self.chunk == 0 {
            0
        } else {
            self.len.div_ceil(self.chunk)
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
        host.require(
            self.at,
            self.len.saturating_add(self.count().saturating_mul(16)),
            self.part,
        )?;
        let expected = host.read_vec(
            self.at + self.len + 16 * chunks.start,
            16 * (chunks.end - chunks.start),
            self.part,
        )?;
        for (n, expected) in chunks.zip(expected.as_chunks().0) {
            let start = n * self.chunk;
            if host.md5(self.at + start, self.chunk.min(self.len - start), self.part)? != *expected
            {
                return Err(Error::corrupt(
                    self.part,
                    "the MD5 of a raw chunk does not match",
                ));
            }
        }
        Ok(())
    }
}
