//! `.MPQ.0`, `.MPQ.1` and so on: the stream in blocks, each followed by a digest.
//!
//! The form of the digests is unproved, so they are not checked.

use super::stretches::read_by_blocks;
use crate::{Error, IoError, Refusal, Source};
use alloc::vec::Vec;

const BLOCK: u64 = 0x4000;
const DIGEST: u64 = 32;
const BLOCKS_PER_PART: u64 = 0x2000;
pub(super) const FULL_PART: u64 = BLOCKS_PER_PART * (BLOCK + DIGEST);

#[derive(Debug)]
pub(super) struct Split<S> {
    pub size: u64,
    /// The parts after the first.
    rest: Vec<S>,
}

impl<S: Source> Split<S> {
    /// Takes parts from `more` until one is short.
    pub(super) fn new(first: &S, mut more: impl Iterator<Item = S>) -> Result<Self, Error> {
        let (mut size, mut rest) = (0, Vec::new());
        let mut len = first.size()?;
        loop {
            if len > FULL_PART {
                return Err(Refusal::PartTooLarge.into());
            }
            let tail = len % (BLOCK + DIGEST);
            size += len / (BLOCK + DIGEST) * BLOCK + tail.saturating_sub(DIGEST);
            let Some(next) = (len == FULL_PART).then(|| more.next()).flatten() else {
                return Ok(Self { size, rest });
            };
            len = next.size()?;
            rest.try_reserve(1)?;
            rest.push(next);
        }
    }

    pub(super) fn read(&self, first: &S, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        read_by_blocks(position, buffer, BLOCK, |block, offset, bytes| {
            let part = match (block / BLOCKS_PER_PART) as usize {
                0 => first,
                number => &self.rest[number - 1],
            };
            part.read_exact_at(block % BLOCKS_PER_PART * (BLOCK + DIGEST) + offset, bytes)
        })
    }
}
