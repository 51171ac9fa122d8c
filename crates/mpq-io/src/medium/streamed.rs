//! A file that World of Warcraft was still downloading. It has its full length, and a footer says
//! which of its blocks have arrived.

use crate::{Error, IoError, Source, buffer};
use alloc::vec::Vec;

/// The `ptv3` footer of such a file. It holds a bit for each block of the stream before it, and
/// ends in 24 bytes that describe them.
#[derive(Debug)]
pub struct DownloadFooter {
    stream_size: u64,
    block_size: u64,
    /// A block's bit is set once it has arrived.
    bitmap: Vec<u8>,
}

impl DownloadFooter {
    /// Reads the footer that ends at this position, if one does.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn find(source: &dyn Source, end: u64) -> Result<Option<Self>, Error> {
        let mut bytes = [0; 24];
        let Some(at) = end.checked_sub(bytes.len() as u64) else {
            return Ok(None);
        };
        match source.read_exact_at(at, &mut bytes) {
            Err(error) if error.is_not_downloaded() || error.is_hole() => return Ok(None),
            result => result?,
        }
        let word = |n: usize| u64::from(u32::from_le_bytes(bytes.as_chunks().0[n]));
        let (stream_size, block_size) = (word(3) | word(4) << 32, word(5));
        if !bytes.starts_with(b"ptv3\x03\0\0\0")
            || block_size == 0
            || at.checked_sub(stream_size) != Some(stream_size.div_ceil(block_size).div_ceil(8))
        {
            return Ok(None);
        }
        let mut bitmap = buffer::filled(buffer::to_usize(at - stream_size)?, 0)?;
        source.read_exact_at(stream_size, &mut bitmap)?;
        Ok(Some(Self {
            stream_size,
            block_size,
            bitmap,
        }))
    }

    /// The length of the stream, which is where the footer starts.
    pub fn stream_size(&self) -> u64 {
        self.stream_size
    }

    /// The length of one block.
    pub fn block_size(&self) -> u64 {
        self.block_size
    }

    /// Whether any of these bytes of the stream have not arrived.
    pub fn lacks(&self, position: u64, len: u64) -> bool {
        let end = position.saturating_add(len).min(self.stream_size);
        position < end
            && (position / self.block_size..end.div_ceil(self.block_size))
                .any(|block| self.bitmap[(block / 8) as usize] >> (block % 8) & 1 == 0)
    }
}

/// A source in which the blocks that have not arrived cannot be read.
pub(crate) struct Streamed<S> {
    pub inner: S,
    /// The footer, if it says that blocks are missing.
    unfinished: Option<DownloadFooter>,
}

impl<S: Source> Streamed<S> {
    /// Looks for no footer.
    pub(crate) fn whole(inner: S) -> Self {
        Self {
            inner,
            unfinished: None,
        }
    }

    pub(crate) fn new(inner: S) -> Result<Self, Error> {
        let footer = DownloadFooter::find(&inner, inner.size()?)?;
        let unfinished = footer.filter(|footer| footer.lacks(0, u64::MAX));
        Ok(Self { inner, unfinished })
    }

    fn unfinished(&self) -> Option<&DownloadFooter> {
        // Firmware should not pay for what only a game's downloader makes.
        self.unfinished
            .as_ref()
            .filter(|_| cfg!(not(target_os = "none")))
    }
}

impl<S: Source> Source for Streamed<S> {
    fn size(&self) -> Result<u64, IoError> {
        self.inner.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let len = buffer.len() as u64;
        if self.unfinished().is_some_and(|it| it.lacks(position, len)) {
            return Err(IoError::HOLE);
        }
        self.inner.read_exact_at(position, buffer)
    }

    fn will_read(&self, position: u64, len: u64) {
        self.inner.will_read(position, len);
    }

    fn as_slice(&self) -> Option<&[u8]> {
        self.inner
            .as_slice()
            .filter(|_| self.unfinished().is_none())
    }
}
