//! A file that World of Warcraft was still downloading. It has its full length, and a footer says
//! which of its blocks have arrived.

use crate::{Error, IoError, Source, buffer};
use alloc::vec::Vec;

const FOOTER_LEN: usize = 24;

/// A source in which the blocks that have not arrived cannot be read.
pub(crate) struct Streamed<S> {
    pub inner: S,
    /// A bit for each block, set if it is there. Empty if all are.
    arrived: Vec<u8>,
    block_size: u64,
    /// Where the blocks end and the bitmap starts.
    end: u64,
}

impl<S: Source> Streamed<S> {
    /// Looks for no footer.
    pub(crate) fn whole(inner: S) -> Self {
        Self {
            inner,
            arrived: Vec::new(),
            block_size: 1,
            end: 0,
        }
    }

    pub(crate) fn new(inner: S) -> Result<Self, Error> {
        let mut this = Self::whole(inner);
        let Some(at) = this.inner.size()?.checked_sub(FOOTER_LEN as u64) else {
            return Ok(this);
        };
        let mut footer = [0; FOOTER_LEN];
        match this.inner.read_exact_at(at, &mut footer) {
            Err(error) if error.is_not_downloaded() => return Ok(this),
            result => result?,
        }
        let word = |n: usize| u64::from(u32::from_le_bytes(footer.as_chunks().0[n]));
        let (end, block_size) = (word(3) | word(4) << 32, word(5));
        if !footer.starts_with(b"ptv3\x03\0\0\0") || block_size == 0 {
            return Ok(this);
        }
        let blocks = end.div_ceil(block_size);
        if at.checked_sub(end) == Some(blocks.div_ceil(8)) {
            let mut arrived = buffer::filled(buffer::to_usize(at - end)?, 0)?;
            this.inner.read_exact_at(end, &mut arrived)?;
            (this.arrived, this.block_size, this.end) = (arrived, block_size, end);
            if !this.lacks(0, end) {
                this.arrived = Vec::new();
            }
        }
        Ok(this)
    }

    pub(crate) fn is_partial(&self) -> bool {
        // Firmware should not pay for what only a game's downloader makes.
        cfg!(not(target_os = "none")) && !self.arrived.is_empty()
    }

    fn lacks(&self, position: u64, len: u64) -> bool {
        let end = position.saturating_add(len).min(self.end);
        position < end
            && (position / self.block_size..end.div_ceil(self.block_size))
                .any(|block| self.arrived[(block / 8) as usize] >> (block % 8) & 1 == 0)
    }
}

impl<S: Source> Source for Streamed<S> {
    fn size(&self) -> Result<u64, IoError> {
        self.inner.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        if self.is_partial() && self.lacks(position, buffer.len() as u64) {
            return Err(IoError::not_downloaded());
        }
        self.inner.read_exact_at(position, buffer)
    }

    fn as_slice(&self) -> Option<&[u8]> {
        self.inner.as_slice().filter(|_| !self.is_partial())
    }
}
