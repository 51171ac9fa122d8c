//! `.MPQ.part`: a header, the position of each block, and the blocks in the order of their arrival.

use super::stretches::{NOT_DOWNLOADED, number, read_by_blocks};
use crate::{Error, IoError, Part, Source};
use alloc::vec::Vec;
use core::{num::NonZeroU64, ops::Range};

const HEADER_LEN: usize = 0x34;
const VERSION: Range<usize> = 0..4;
const BUILD_START: Range<usize> = 4..7;
const STREAM_SIZE: Range<usize> = 0x28..0x30;
const BLOCK_SIZE: Range<usize> = 0x30..0x34;

const ENTRY_LEN: usize = 20;
const STATE: Range<usize> = 0..4;
const POSITION: Range<usize> = 4..12;
const PRESENT: u64 = 3;

#[derive(Debug)]
pub(super) struct Partial {
    pub size: u64,
    pub block_size: u64,
    /// Where each block is, if it has arrived whole.
    positions: Vec<Option<NonZeroU64>>,
}

impl Partial {
    pub(super) fn find(source: &impl Source, file_size: u64) -> Result<Option<Self>, Error> {
        let mut header = [0; HEADER_LEN];
        if file_size < HEADER_LEN as u64 {
            return Ok(None);
        }
        source.read_exact_at(0, &mut header)?;
        let (size, block_size) = (number(&header[STREAM_SIZE]), number(&header[BLOCK_SIZE]));
        if number(&header[VERSION]) != 2
            || !header[BUILD_START].iter().all(u8::is_ascii_digit)
            || !block_size.is_power_of_two()
        {
            return Ok(None);
        }
        let count = size.div_ceil(block_size);
        if count > (file_size - HEADER_LEN as u64) / ENTRY_LEN as u64 {
            return Err(Error::corrupt(
                Part::Archive,
                "the partial download ends within its list of blocks",
            ));
        }
        let list_end = HEADER_LEN as u64 + count * ENTRY_LEN as u64;
        let mut positions = Vec::new();
        positions.try_reserve_exact(usize::try_from(count).map_err(|_| Error::OutOfMemory)?)?;
        let mut piece = [0; 200 * ENTRY_LEN];
        for at in (HEADER_LEN as u64..list_end).step_by(piece.len()) {
            let len = (list_end - at).min(piece.len() as u64) as usize;
            source.read_exact_at(at, &mut piece[..len])?;
            for entry in piece[..len].chunks(ENTRY_LEN) {
                let (present, position) =
                    (number(&entry[STATE]) == PRESENT, number(&entry[POSITION]));
                if present && position < list_end {
                    return Err(Error::corrupt(
                        Part::Archive,
                        "a block of the partial download lies within its list of blocks",
                    ));
                }
                let len = block_size.min(size - positions.len() as u64 * block_size);
                let whole = len <= file_size.saturating_sub(position);
                positions.push(NonZeroU64::new(position).filter(|_| present && whole));
            }
        }
        Ok(Some(Self {
            size,
            block_size,
            positions,
        }))
    }

    pub(super) fn has(&self, block: u64) -> bool {
        self.positions[block as usize].is_some()
    }

    pub(super) fn read(
        &self,
        source: &impl Source,
        position: u64,
        buffer: &mut [u8],
    ) -> Result<(), IoError> {
        read_by_blocks(position, buffer, self.block_size, |block, offset, part| {
            let start = self.positions[block as usize].ok_or(NOT_DOWNLOADED)?;
            source.read_exact_at(start.get() + offset, part)
        })
    }
}
