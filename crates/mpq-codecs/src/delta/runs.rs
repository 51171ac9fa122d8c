//! The run-length packing of a payload. Unlike in the sparse codec, zero runs start at length 1.

use alloc::vec::Vec;

use super::error::ApplyError;
use crate::memory;

/// Items from this byte up are followed by bytes to copy; those below stand for zeros.
pub(super) const COPY: u8 = 0x80;
/// The unpacked size, which comes first and which nothing reads.
const PREFIX_LEN: u32 = 4;
const BUFFER_LEN: u32 = 32 << 10;

/// Fills a buffer from an offset in the payload.
pub(super) type Read<'a, E> = &'a mut dyn FnMut(u64, &mut [u8]) -> Result<(), E>;

/// A place in the unpacked data.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The next byte of the payload, and the end of that.
    offset: u32,
    end: u32,
    /// What is left of the current item: one of these is 0.
    zeros: u32,
    bytes: u32,
}

impl Place {
    /// A payload is packed if it is shorter than its unpacked size.
    pub(super) fn start(payload_size: u32, unpacked_size: u32) -> Self {
        let (offset, end, bytes) = if payload_size < unpacked_size {
            (PREFIX_LEN.min(payload_size), payload_size, 0)
        } else {
            (0, unpacked_size, unpacked_size)
        };
        Self {
            offset,
            end,
            zeros: 0,
            bytes,
        }
    }
}

/// Reads on from a place. Past the end of the payload there are zeros.
pub(super) struct Unpacker {
    pub(super) place: Place,
    buffer: Vec<u8>,
    /// The offset in the payload of what the buffer holds.
    buffered: u32,
}

impl Unpacker {
    pub(super) fn new(place: Place) -> Self {
        Self {
            place,
            buffer: Vec::new(),
            buffered: 0,
        }
    }

    /// Moves on by `len` bytes, and returns how many of them the payload had.
    pub(super) fn skip<E>(&mut self, len: u32, read: Read<E>) -> Result<u32, ApplyError<E>> {
        let mut left = len;
        while left > 0 && self.next_item(left, read)? {
            let place = &mut self.place;
            let (zeros, bytes) = (place.zeros.min(left), place.bytes.min(left));
            place.zeros -= zeros;
            place.bytes -= bytes;
            place.offset += bytes;
            left -= zeros + bytes;
        }
        Ok(len - left)
    }

    /// Adds the next bytes to those of `out`, which is shorter than 4 GiB.
    pub(super) fn add_to<E>(
        &mut self,
        mut out: &mut [u8],
        read: Read<E>,
    ) -> Result<(), ApplyError<E>> {
        while !out.is_empty() && self.next_item(out.len() as u32, read)? {
            let count;
            if self.place.zeros > 0 {
                count = out.len().min(self.place.zeros as usize);
                self.place.zeros -= count as u32;
            } else {
                let wanted = out.len().min(self.place.bytes as usize);
                let ahead = self.ahead(read)?;
                count = wanted.min(ahead.len());
                for (byte, addend) in out.iter_mut().zip(&ahead[..count]) {
                    *byte = byte.wrapping_add(*addend);
                }
                self.place.bytes -= count as u32;
                self.place.offset += count as u32;
            }
            out = &mut out[count..];
        }
        Ok(())
    }

    pub(super) fn has_ended<E>(&mut self, read: Read<E>) -> Result<bool, ApplyError<E>> {
        self.next_item(1, read).map(|more| !more)
    }

    /// The next `N` bytes.
    pub(super) fn field<const N: usize, E>(
        &mut self,
        read: Read<E>,
    ) -> Result<[u8; N], ApplyError<E>> {
        let mut field = [0; N];
        self.add_to(&mut field, read).map(|()| field)
    }

    /// Makes sure that an item is under way, unless the payload has ended. Runs of zeros are
    /// joined until there are `wanted`.
    #[inline]
    fn next_item<E>(&mut self, wanted: u32, read: Read<E>) -> Result<bool, ApplyError<E>> {
        while self.place.zeros == 0 && self.place.bytes == 0 {
            if self.place.offset == self.place.end {
                return Ok(false);
            }
            let ahead = self.ahead(read)?;
            let (mut items, mut zeros) = (0, 0);
            for &item in ahead.iter().take_while(|&&item| item < COPY) {
                (items, zeros) = (items + 1, zeros + u32::from(item) + 1);
                if zeros >= wanted {
                    break;
                }
            }
            let first = ahead[0];
            let place = &mut self.place;
            place.offset += items.max(1);
            place.zeros = zeros;
            if first >= COPY {
                place.bytes = (u32::from(first - COPY) + 1).min(place.end - place.offset);
            }
        }
        Ok(true)
    }

    /// At least one of the payload's next bytes, of which the caller knows that there are some.
    #[inline]
    fn ahead<E>(&mut self, read: Read<E>) -> Result<&[u8], ApplyError<E>> {
        let Place { offset, end, .. } = self.place;
        if offset < self.buffered || (offset - self.buffered) as usize >= self.buffer.len() {
            self.refill(offset, BUFFER_LEN.min(end - offset), read)?;
        }
        Ok(&self.buffer[(offset - self.buffered) as usize..])
    }

    #[cold]
    fn refill<E>(&mut self, offset: u32, len: u32, read: Read<E>) -> Result<(), ApplyError<E>> {
        memory::resize(&mut self.buffer, len as usize, 0)?;
        self.buffered = offset;
        let result = read(offset.into(), &mut self.buffer);
        if result.is_err() {
            self.buffer.clear();
        }
        result.map_err(ApplyError::Read)
    }
}
