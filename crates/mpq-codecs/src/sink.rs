//! Where a decoder puts its output.

use alloc::vec::Vec;

use crate::{Codec, Decoded, Error};

/// The caller's slice, or the tail of a vector that grows with the output up to a limit.
pub(crate) enum Sink<'a> {
    Slice(&'a mut [u8]),
    Growing {
        vec: &'a mut Vec<u8>,
        start: usize,
        limit: usize,
        /// It is a pointer so that a program with only slices links no code that allocates.
        grow: fn(&mut Vec<u8>, usize, usize, usize) -> Option<()>,
    },
}

impl<'a> Sink<'a> {
    /// Appends at most `limit` bytes to `vec`.
    pub(crate) fn growing(vec: &'a mut Vec<u8>, limit: usize) -> Self {
        Self::Growing {
            start: vec.len(),
            vec,
            limit,
            grow,
        }
    }

    /// Lets `decode` append at most `limit` bytes to `vec`. A failure appends nothing.
    pub(crate) fn appending(
        vec: &mut Vec<u8>,
        limit: usize,
        decode: impl FnOnce(&mut Sink<'_>) -> Result<Decoded, Error>,
    ) -> Result<Decoded, Error> {
        let start = vec.len();
        let result = decode(&mut Sink::growing(vec, limit));
        vec.truncate(start + result.map_or(0, |decoded| decoded.len));
        result
    }

    pub(crate) fn limit(&self) -> usize {
        match self {
            Self::Slice(slice) => slice.len(),
            Self::Growing { limit, .. } => *limit,
        }
    }

    /// The most that is decoded, kept or not, to get to the checksum of an overlong stream.
    pub(crate) fn work_limit(&self) -> usize {
        self.limit().saturating_mul(2).saturating_add(64 << 10)
    }

    /// Whether a library that aborts on a full heap can have `bytes` while the output grows.
    #[cfg(not(any(feature = "fast", target_os = "none")))]
    pub(crate) fn has_headroom(&self, bytes: usize) -> bool {
        let growth = match self {
            Self::Slice(_) => 0,
            // A vector doubles, and may be in two places while it moves.
            Self::Growing {
                vec, start, limit, ..
            } => Some(start.saturating_add(*limit))
                .filter(|&end| end > vec.capacity())
                .map_or(0, |end| end.saturating_mul(3)),
        };
        crate::memory::headroom(bytes.saturating_add(growth)).is_ok()
    }

    /// The whole output buffer. It is shorter than `end` only if the limit is.
    #[inline]
    pub(crate) fn reach(&mut self, end: usize) -> Result<&mut [u8], Error> {
        match self {
            Self::Slice(slice) => Ok(slice),
            Self::Growing {
                vec,
                start,
                limit,
                grow,
            } => {
                if vec.len() - *start < end.min(*limit) {
                    grow(vec, *start, end, *limit).ok_or(Error::OutOfMemory)?;
                }
                Ok(&mut vec[*start..])
            }
        }
    }

    /// Calls `read` until it gives no more or the sink is full, and returns the length.
    fn fill(
        &mut self,
        mut read: impl FnMut(&mut [u8]) -> Result<usize, Error>,
    ) -> Result<usize, Error> {
        let mut len = 0;
        while len < self.limit() {
            match read(&mut self.reach(len + 1)?[len..])? {
                0 => break,
                count => len += count,
            }
        }
        Ok(len)
    }

    /// Like [`Self::fill`], but reads on to the end of the stream, where its checksum is.
    pub(crate) fn drain(
        &mut self,
        codec: Codec,
        mut read: impl FnMut(&mut [u8]) -> Result<usize, Error>,
    ) -> Result<Decoded, Error> {
        let len = self.fill(&mut read)?;
        let mut total = len;
        while len == self.limit() {
            match read(&mut [0; 256])? {
                0 => break,
                count => total = total.saturating_add(count),
            }
            if total > self.work_limit() {
                return Err(codec.corrupt(OVERLONG));
            }
        }
        Ok(Decoded {
            len,
            cut: total > len,
        })
    }
}

pub(crate) const OVERLONG: &str = "the stream holds far more than the plain size";

#[cold]
fn grow(vec: &mut Vec<u8>, start: usize, end: usize, limit: usize) -> Option<()> {
    let have = vec.len() - start;
    let want = end.max(have.saturating_mul(2)).max(4096).min(limit);
    if start == 0 {
        vec.try_reserve_exact(want - have).ok()?;
    } else {
        // The caller is collecting sector after sector, which must not take quadratic time.
        vec.try_reserve(want - have).ok()?;
    }
    vec.resize(start + want, 0);
    Some(())
}
