//! bzip2 by `libbz2-rs-sys`. All of this crate's unsafe code is here.

use alloc::vec::Vec;
use core::ffi::{c_int, c_uint};
use core::ptr;

use libbz2_rs_sys as bz;

use super::{Blocks, INVALID, TRUNCATED, units_for};
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, memory};

#[derive(Clone, Copy)]
enum Direction {
    Compress,
    Decompress,
}

/// An initialised stream. The library remembers its address, which the borrow keeps fixed.
struct Stream<'a> {
    raw: *mut bz::bz_stream,
    direction: Direction,
    _place: core::marker::PhantomData<&'a mut bz::bz_stream>,
}

const fn blank() -> bz::bz_stream {
    bz::bz_stream {
        next_in: ptr::null(),
        avail_in: 0,
        total_in_lo32: 0,
        total_in_hi32: 0,
        next_out: ptr::null_mut(),
        avail_out: 0,
        total_out_lo32: 0,
        total_out_hi32: 0,
        state: ptr::null_mut(),
        bzalloc: None,
        bzfree: None,
        opaque: ptr::null_mut(),
    }
}

impl<'a> Stream<'a> {
    /// `units` is the block size, and matters only for compressing.
    fn new(place: &'a mut bz::bz_stream, direction: Direction, units: u8) -> Result<Self, Error> {
        // Firmware trades half the speed for 2.5 bytes of state per byte, not 4.
        let small = cfg!(target_os = "none").into();
        *place = blank();
        let raw = ptr::from_mut(place);
        // SAFETY: `raw` points to a blank stream, which selects the default allocator.
        let status = unsafe {
            match direction {
                Direction::Compress => bz::BZ2_bzCompressInit(raw, units.into(), 0, 0),
                Direction::Decompress => bz::BZ2_bzDecompressInit(raw, 0, small),
            }
        };
        if status != bz::BZ_OK {
            return Err(Error::OutOfMemory);
        }
        Ok(Self {
            raw,
            direction,
            _place: core::marker::PhantomData,
        })
    }

    /// Consumes some of `input`, and returns the status and the number of bytes written.
    fn step(&mut self, input: &mut &[u8], out: &mut [u8]) -> (c_int, usize) {
        let clamp = |len: usize| c_uint::try_from(len).unwrap_or(c_uint::MAX);
        let (offered, room) = (clamp(input.len()), clamp(out.len()));
        // SAFETY: the stream is initialised for this direction and has not moved. Both buffers
        // are valid for the given lengths during the call, and the next call replaces them.
        let (status, unread, unused) = unsafe {
            (*self.raw).next_in = input.as_ptr().cast();
            (*self.raw).avail_in = offered;
            (*self.raw).next_out = out.as_mut_ptr().cast();
            (*self.raw).avail_out = room;
            let status = match self.direction {
                Direction::Compress => bz::BZ2_bzCompress(self.raw, bz::BZ_FINISH),
                Direction::Decompress => bz::BZ2_bzDecompress(self.raw),
            };
            (status, (*self.raw).avail_in, (*self.raw).avail_out)
        };
        *input = &input[(offered - unread) as usize..];
        (status, (room - unused) as usize)
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        // SAFETY: the stream is initialised for this direction, has not moved, and ends only here.
        unsafe {
            match self.direction {
                Direction::Compress => bz::BZ2_bzCompressEnd(self.raw),
                Direction::Decompress => bz::BZ2_bzDecompressEnd(self.raw),
            };
        }
    }
}

pub(crate) fn decode(blocks: Blocks, sink: &mut Sink) -> Result<Decoded, Error> {
    let mut place = blank();
    let mut stream = Stream::new(&mut place, Direction::Decompress, blocks.units)?;
    let check = |(status, len)| match status {
        bz::BZ_OK | bz::BZ_STREAM_END => Ok((status == bz::BZ_STREAM_END, len)),
        bz::BZ_MEM_ERROR => Err(Error::OutOfMemory),
        _ => Err(INVALID),
    };
    check(stream.step(&mut &blocks.header()[..], &mut [0]))?;
    let mut input = blocks.body;
    let mut ended = false;
    sink.drain(Codec::Bzip2, |out| {
        if ended {
            return Ok(0);
        }
        let len;
        (ended, len) = check(stream.step(&mut input, out))?;
        if len == 0 && !ended {
            Err(TRUNCATED)
        } else {
            Ok(len)
        }
    })
}

/// Appends the stream for `plain`, which is below 4 GiB.
pub(crate) fn encode(mut plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    let mut place = blank();
    let mut stream = Stream::new(&mut place, Direction::Compress, units_for(plain.len()))?;
    let room = plain.len().min(1 << 18) + 1024;
    loop {
        let start = out.len();
        memory::resize(out, start + room, 0)?;
        let (status, len) = stream.step(&mut plain, &mut out[start..]);
        out.truncate(start + len);
        match status {
            bz::BZ_FINISH_OK => {}
            bz::BZ_STREAM_END => return Ok(()),
            _ => return Err(Error::TooLarge),
        }
    }
}
