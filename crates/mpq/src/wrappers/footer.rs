//! The `ptv3` footer: the stream, a bit for each of its blocks, and 24 bytes that describe them.

use super::stretches::{NOT_DOWNLOADED, number};
use crate::{Error, IoError, Source};
use alloc::vec::Vec;
use core::ops::Range;

const LEN: usize = 24;
const MAGIC: &[u8] = b"ptv3\x03\0\0\0";
const STREAM_SIZE: Range<usize> = 0x0C..0x14;
const BLOCK_SIZE: Range<usize> = 0x14..0x18;

#[derive(Debug)]
pub(super) struct Footer {
    pub size: u64,
    pub block_size: u64,
    bitmap: Vec<u8>,
}

impl Footer {
    pub(super) fn find(source: &impl Source, file_size: u64) -> Result<Option<Self>, Error> {
        let Some(start) = file_size.checked_sub(LEN as u64) else {
            return Ok(None);
        };
        let mut bytes = [0; LEN];
        source.read_exact_at(start, &mut bytes)?;
        let (size, block_size) = (number(&bytes[STREAM_SIZE]), number(&bytes[BLOCK_SIZE]));
        if !bytes.starts_with(MAGIC) || block_size == 0 {
            return Ok(None);
        }
        let len = size.div_ceil(block_size).div_ceil(8);
        if size.checked_add(len) != Some(start) {
            return Ok(None);
        }
        let len = usize::try_from(len).map_err(|_| Error::OutOfMemory)?;
        let mut bitmap = Vec::new();
        bitmap.try_reserve_exact(len)?;
        bitmap.resize(len, 0);
        source.read_exact_at(size, &mut bitmap)?;
        Ok(Some(Self {
            size,
            block_size,
            bitmap,
        }))
    }

    pub(super) fn has(&self, block: u64) -> bool {
        self.bitmap[(block / 8) as usize] >> (block % 8) & 1 == 1
    }

    pub(super) fn read(
        &self,
        source: &impl Source,
        position: u64,
        buffer: &mut [u8],
    ) -> Result<(), IoError> {
        let end = position + buffer.len() as u64;
        if !(position / self.block_size..end.div_ceil(self.block_size)).all(|block| self.has(block))
        {
            return Err(NOT_DOWNLOADED);
        }
        source.read_exact_at(position, buffer)
    }
}
